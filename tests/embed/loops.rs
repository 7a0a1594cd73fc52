//! Memory follows what is live, whatever the shape of a loop.

use std::collections::HashSet;

use tokio::runtime::Builder;
use xpi::{Channel, Limit, Machine, Runner, Status, Subject, Term};

use crate::program;

const SYNCS: u64 = 400_000;

/// The most bytes that a run holds at once. On one thread, whose allocations are counted exactly.
fn peak(subject: &Subject, syncs: u64) -> u64 {
    let runtime = Builder::new_current_thread().build().unwrap();
    let counts = allocation_counter::measure(|| {
        let run = runtime.block_on(Runner::new().max_steps(syncs).run(subject));
        assert_eq!(run.status, Status::Limit(Limit::Steps));
    });
    counts.bytes_max
}

fn stays_flat(what: &str, subject: Subject) {
    let [short, long] = [SYNCS / 4, SYNCS].map(|syncs| peak(&subject, syncs));
    assert!(long < short + short / 2 && long < 20 << 20, "{what}: {short} and then {long} bytes");
}

#[test]
fn processes_that_leave_garbage_behind() {
    let wide: Vec<_> = (0..25).map(|name| format!("a{name}<x>")).collect();
    let wide =
        format!("!loop(p).new c, w. (w(x).({}) | c<w> | loop<c>) | loop<t>", wide.join(" | "));
    for text in [
        "new dead. (!loop(x).(loop<x> | dead<x>) | loop<t>)",
        "new dead. (!loop(x).(loop<x> | dead(y).o<y>) | loop<t>)",
        &wide,
        "!loop(x).new c. (c<x> | (silent(y).0 + c(y).loop<y>)) | loop<t>",
        "!loop(x).new c. (c(y).loop<y> | (silent<x> + c<x>)) | loop<t>",
    ] {
        stays_flat(text, xpi::process(text).unwrap().into());
    }
}

#[test]
fn terms_that_loop() {
    for text in [
        r"(\x. x x) (\x. x x)",
        r"(\x. (\u. x x) (g a)) (\x. (\u. x x) (g a))",
        r"(\f. (\x. f (x x)) (\x. f (x x))) (\y. y)",
    ] {
        stays_flat(text, (&text.parse::<Term>().unwrap()).into());
    }
}

/// The encoding of Ω, with the argument and the result in this order.
fn omega(halves: impl Fn(&str, &str) -> String) -> String {
    let call = |f: &str, x: &str, to: &str| {
        format!("!{f}({}).(!({x} => v) | !(d => {to}))", halves("v", "d"))
    };
    let half =
        |on: &str| format!("!new x, b. ({} | {on}<{}>)", call("x", "x", "b"), halves("x", "b"));
    format!("new f, g. ({} | {} | {})", half("f"), half("g"), call("f", "g", "out"))
}

#[test]
fn a_tail_call_leaves_nothing_whichever_half_is_its_result() {
    for text in [omega(|x, b| format!("{x}, {b}")), omega(|x, b| format!("{b}, {x}"))] {
        stays_flat(&text, xpi::process(&text).unwrap().into());
    }
}

#[test]
fn a_burst_is_given_back() {
    let runtime = Builder::new_current_thread().build().unwrap();
    let machine = runtime.block_on(async { Machine::new() });
    let counts = allocation_counter::measure(|| {
        drop(Vec::from_iter((0..200_000).map(|_| machine.fresh())));
        runtime.block_on(async {
            for _ in 0..1000 {
                tokio::task::yield_now().await;
            }
        });
    });
    assert!(counts.bytes_current < counts.bytes_max as i64 / 8, "{counts:?}");
}

#[tokio::test]
async fn each_of_300_servers_or_sources_gets_a_turn() {
    let machine = Machine::new();
    let parts = (0..300).map(|n| format!("!ask(x).served<n{n}> | !offered<n{n}>"));
    machine.spawn(program(&parts.collect::<Vec<_>>().join(" | ")));
    let [ask, served, offered] = ["ask", "served", "offered"].map(|name| machine.channel(name));
    let (mut servers, mut sources) = (HashSet::new(), HashSet::new());
    machine.idle().await;
    for _ in 0..300 {
        ask.send(()).await.unwrap();
        servers.insert(served.recv::<Channel>().await.unwrap());
        sources.insert(offered.recv::<Channel>().await.unwrap());
    }
    assert_eq!((servers.len(), sources.len()), (300, 300));
}

#[tokio::test]
async fn dead_speculations_pay_their_budget_back() {
    let machine = xpi::Config::new().speculation(1000).start().unwrap();
    let looping = program("w(x).new c. (!c(y).new d. (d<y> | d(z).c<z>) | c<x>)");
    let dead = [machine.fresh(), machine.fresh()];
    for input in &dead {
        machine.spawn_with(&looping, [("w", xpi::Message::new(input.clone()))]);
    }
    machine.settled().await;
    drop(dead);
    let before = machine.stats().nested_syncs;
    machine.spawn(program("v(x).new c. (c<x> | c(y).o<y>)"));
    machine.settled().await;
    assert_eq!(machine.stats().nested_syncs, before + 1);
}

/// If each task that is dropped emptied the store again, this would take many minutes.
#[test]
fn a_runtime_ends_with_many_tasks_of_a_plain_machine() {
    let level = |at| format!("!t{at}(c).new l, r. (t{0}<l> | t{0}<r> | c<l> | c<r>)", at - 1);
    let levels: Vec<_> = (1..=16).map(level).collect();
    let runtime = Builder::new_current_thread().build().unwrap();
    let machine = runtime.block_on(async {
        let machine = xpi::Config::new().plain(true).start().unwrap();
        machine.spawn(program(&format!("{} | t16<root>", levels.join(" | "))));
        machine.settled().await;
        machine
    });
    assert!(runtime.metrics().num_alive_tasks() > 60_000);
    drop(runtime);
    assert_eq!(machine.activity(), xpi::Activity::Stopped);
}
