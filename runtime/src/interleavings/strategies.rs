//! Threads of control that race on a strategy's endpoints, which have no lock.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex};

use shuttle::future::spawn;

use super::{explore_with, forward, program};
use crate::syntax::{Marks, Name, NodeId};
use crate::{Builder, Config, Environment, Machine, Notice, Program, Reply, Span, Strategy, Tag};

/// Notes the watch of each name that arrives, and watches both halves of each pair.
#[derive(Default)]
struct Arrivals(Mutex<Vec<u32>>);

impl Environment for Arrivals {
    fn notice<'a>(&self, notice: Notice<'a>, reply: &mut Reply<'a>) {
        match notice {
            Notice::Single(Tag(watch), _) => self.0.lock().unwrap().push(watch),
            Notice::Pair(Tag(watch), first, second) => {
                reply.watch(first, Tag(2 * watch));
                reply.watch(second, Tag(2 * watch + 1));
            }
            notice => panic!("{notice:?}"),
        }
    }
}

fn supplier(build: &mut Builder, on: Name, body: NodeId) -> NodeId {
    build.replicate_marked(body, Marks::new(Some(on), None), Span::NONE)
}

/// `new a. (!a{ new c. (!c{ v => c } | c(y).new n. a<n>) } | !p{ PAIR } | !q{ PAIR })`, where `!a{ P }`
/// supplies `a`, and a `PAIR` sends two names that are each supplied from `a`.
fn four_readers() -> Program {
    program(|build| {
        let (a, c, y, v) = (build.bound("a"), build.bound("c"), build.bound("y"), build.free("v"));
        let (constant, inner) = (forward(build, v, c), build.bound("n"));
        let (constant, answer) = (supplier(build, c, constant), build.send(a, inner));
        let answer = build.restrict(inner, answer);
        let waits = build.input(c, y, answer);
        let both = build.par(constant, waits);
        let body = build.restrict(c, both);
        let mut all = supplier(build, a, body);
        for out in ["p", "q"].map(|name| build.free(name)) {
            let halves = ["l", "r"].map(|name| build.bound(name));
            let mut body = build.send_pair(out, halves[0], halves[1]);
            for half in halves {
                let link = forward(build, a, half);
                let link = supplier(build, half, link);
                body = build.par(body, link);
            }
            let body = halves.into_iter().fold(body, |body, half| build.restrict(half, body));
            let reader = supplier(build, out, body);
            all = build.par(all, reader);
        }
        build.restrict(a, all)
    })
}

/// Two watches and the constant come from three tasks. Gives the counts of syncs that were seen.
fn race(strategy: Strategy) -> BTreeSet<u64> {
    let (program, seen) = (four_readers(), Arc::new(Mutex::new(BTreeSet::new())));
    let note = seen.clone();
    explore_with(Config::new().strategy(strategy), async move |machine: Machine| {
        let arrivals = Arc::new(Arrivals::default());
        machine.set_environment(arrivals.clone());
        machine.spawn(&program);
        let [p, q, v] = ["p", "q", "v"].map(|name| machine.channel(name));
        let watches = [(p, 1), (q, 2)].map(|(it, tag)| spawn(async move { it.watch(Tag(tag)) }));
        v.offer(0_u32);
        for watch in watches {
            watch.await.unwrap();
        }
        machine.settled().await;
        let arrived = super::sorted(arrivals.0.lock().unwrap().clone());
        assert_eq!(arrived, [2, 3, 4, 5], "each reader gets one message");
        let syncs = machine.stats().syncs;
        note.lock().unwrap().insert(syncs);
    });
    seen.lock().unwrap().clone()
}

#[test]
fn readers_race_for_a_memoized_message() {
    // Two pairs, four names, and one more for each copy of the supplier.
    let syncs = race(Strategy::CallByName);
    assert!(syncs.len() > 1 && syncs.is_subset(&(7..=10).collect()), "{syncs:?}");
}

#[test]
fn by_value_each_reader_gets_a_copy_of_its_own() {
    assert_eq!(race(Strategy::CallByValue), [10].into());
}
