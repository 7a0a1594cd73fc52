//! A message that races with the speculation under its input.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use shuttle::future::yield_now;
use shuttle::rand::{Rng, thread_rng};

use super::{detour, drain, explore, forward, program};
use crate::syntax::{Name, NodeId};
use crate::{Builder, Channel, Program};

/// Three detours of `x` to `to`, which are three nested syncs.
fn detours(build: &mut Builder, x: Name, to: Name) -> NodeId {
    let [first, second, third] = [(); 3].map(|()| detour(build, x, to));
    let two = build.par(first, second);
    build.par(two, third)
}

/// Sends each name on each channel after a random delay, and expects `copies` of `b` on `o`.
fn race(program: Program, messages: &'static [(&str, &str)], copies: usize) {
    let seen: Arc<[AtomicBool; 3]> = Arc::default();
    let note = seen.clone();
    explore(async move |machine| {
        machine.spawn(&program);
        for (on, name) in messages {
            for _ in 0..thread_rng().gen_range(0..150) {
                yield_now().await;
            }
            machine.channel(on).try_send(machine.channel(name)).unwrap();
        }
        machine.idle().await;
        note[machine.stats().nested_syncs.div_ceil(2).min(2) as usize].store(true, Relaxed);
        machine.settled().await;
        assert_eq!(drain::<Channel>(&machine.channel("o")), vec![machine.channel("b"); copies]);
        assert_eq!(machine.waiting(1), (Vec::new(), 0));
    });
    let seen = seen.each_ref().map(|seen| seen.load(Relaxed));
    assert_eq!(seen, [true; 3], "it came before, during and after the nested syncs");
}

#[test]
fn a_commit_loses_and_doubles_nothing() {
    let waits = program(|build| {
        let (w, o, x) = (build.free("w"), build.free("o"), build.bound("x"));
        let body = detours(build, x, o);
        build.input(w, x, body)
    });
    race(waits, &[("w", "b")], 3);
}

#[test]
fn nor_when_the_body_listens_on_the_name_that_comes() {
    let waits = program(|build| {
        let (w, b, o, x) = (build.free("w"), build.free("b"), build.free("o"), build.bound("x"));
        let (sends, pass) = (detours(build, x, x), forward(build, b, o));
        let server = build.replicate(pass);
        let body = build.par(sends, server);
        build.input(w, x, body)
    });
    race(waits, &[("w", "b")], 3);
}

#[test]
fn nor_under_two_inputs() {
    let waits = program(|build| {
        let (w, v, to, x) = (build.free("w"), build.free("v"), build.bound("to"), build.bound("x"));
        let body = detours(build, x, to);
        let inner = build.input(v, x, body);
        build.input(w, to, inner)
    });
    race(waits, &[("w", "o"), ("v", "b")], 3);
}

#[test]
fn nor_for_a_server() {
    let server = program(|build| {
        let (w, o, x) = (build.free("w"), build.free("o"), build.bound("x"));
        let body = detours(build, x, o);
        let once = build.input(w, x, body);
        build.replicate(once)
    });
    race(server, &[("w", "b"), ("w", "b")], 6);
}
