//! Work is counted at every moment, as it passes between tasks and handlers.

use shuttle::future::{spawn, yield_now};

use super::{drain, explore, relay, sorted};
use crate::{Activity, Machine};

/// From `in` through a process, a handler and another process to `out`.
fn pipeline(machine: &Machine) {
    machine.spawn(relay("in", "handler"));
    machine.spawn(relay("last", "out"));
    let last = machine.channel("last");
    machine.channel("handler").serve(move |n: u32| {
        last.try_send(n).unwrap();
        async {}
    });
}

#[test]
fn idle_returns_when_all_is_done() {
    explore(async |machine| {
        pipeline(&machine);
        (0..2_u32).for_each(|n| machine.channel("in").try_send(n).unwrap());
        machine.idle().await;
        assert_eq!(sorted(drain(&machine.channel("out"))), [0, 1]);
        machine.shutdown_now().await;
    });
}

#[test]
fn it_is_busy_at_every_moment_before() {
    explore(async |machine| {
        machine.set_speculation(0);
        pipeline(&machine);
        let output = machine.channel("out");
        machine.channel("in").try_send(0_u32).unwrap();
        while machine.activity() == Activity::Busy {
            yield_now().await;
        }
        assert_eq!(output.waiting(), 1);
        machine.shutdown_now().await;
    });
}

#[test]
fn it_is_busy_while_a_handler_hands_work_to_the_pool() {
    explore(async |machine| {
        machine.set_speculation(0);
        pipeline(&machine);
        let output = machine.channel("out");
        machine.channel("handler").try_send(0_u32).unwrap();
        // Without a yield, which would cost this task its priority.
        for _ in 0..40 {
            assert!(machine.activity() == Activity::Busy || output.waiting() == 1);
        }
        machine.shutdown_now().await;
    });
}

#[test]
fn a_shutdown_accounts_for_every_message() {
    explore(async |machine| {
        let (input, output) = (machine.channel("in"), machine.channel("out"));
        machine.spawn(super::program(|build| {
            let (from, to) = (build.free("in"), build.free("out"));
            let once = super::forward(build, from, to);
            build.replicate(once)
        }));
        let (log, handled) = std::sync::mpsc::channel();
        output.serve(move |n: u32| std::future::ready(log.send(n)));
        input.try_send(0_u32).unwrap();
        let sender = spawn(async move { usize::from(input.try_send(1_u32).is_ok()) });
        let report = machine.shutdown_now().await;
        let known = handled.try_iter().count() + report.undelivered.len() + report.interrupted;
        assert_eq!(known, 1 + sender.await.unwrap());
    });
}
