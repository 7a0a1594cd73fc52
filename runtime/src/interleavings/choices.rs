//! Sums that race for each other, and for the host.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use shuttle::future::spawn;

use super::{drain, explore, program};
use crate::syntax::Data;
use crate::{Channel, Machine, Program};

/// `go(_).(sends<me>.done<sent> + takes(x).done<took>)`
fn sum(go: &str, sends: &str, takes: &str) -> Program {
    program(|build| {
        let [go, sends, takes, done] = [go, sends, takes, "done"].map(|name| build.free(name));
        let [signal, x] = ["signal", "x"].map(|name| build.bound(name));
        let [after_output, after_input] = [sends, takes].map(|used| build.send(done, used));
        let output = build.send_then(sends, Data::Name(go), after_output);
        let input = build.input(takes, x, after_input);
        let sum = build.sum(output, input);
        build.input(go, signal, sum)
    })
}

/// Each sum is set off by a task of its own, which then runs it.
async fn race(machine: &Machine, sums: &[(&'static str, &str, &str)]) -> Vec<Channel> {
    sums.iter().for_each(|&(go, sends, takes)| machine.spawn(sum(go, sends, takes)));
    machine.idle().await;
    let signals: Vec<_> = (sums.iter().map(|&(go, ..)| machine.channel(go)))
        .map(|go| spawn(async move { go.try_send(0_u32).unwrap() }))
        .collect();
    for signal in signals {
        signal.await.unwrap();
    }
    machine.settled().await;
    drain(&machine.channel("done"))
}

#[test]
fn two_sums_that_race_on_two_channels_agree_on_one() {
    static SEEN: [AtomicBool; 2] = [const { AtomicBool::new(false) }; 2];
    explore(async |machine| {
        let done = race(&machine, &[("left", "a", "b"), ("right", "b", "a")]).await;
        assert!(done.len() == 2 && done[0] == done[1], "{done:?}");
        SEEN[usize::from(done[0] == machine.channel("a"))].store(true, Relaxed);
        assert_eq!((machine.waiting(1).0, machine.blocked()), (Vec::new(), Vec::new()));
    });
    assert!(SEEN.iter().all(|seen| seen.load(Relaxed)), "each channel was chosen");
}

#[test]
fn of_three_sums_in_a_ring_one_is_left() {
    explore(async |machine| {
        let done = race(&machine, &[("p", "a", "b"), ("q", "b", "c"), ("r", "c", "a")]).await;
        assert!(done.len() == 2 && done[0] == done[1], "{done:?}");
        assert_eq!((machine.waiting(1).0.len(), machine.blocked().len()), (1, 1));
    });
}

#[test]
fn the_host_gets_only_one_branch_of_a_sum() {
    explore(async |machine| {
        machine.spawn(sum("go", "a", "b"));
        let (a, b) = (machine.channel("a"), machine.channel("b"));
        let sender = spawn(async move { b.try_send(1_u32).unwrap() });
        machine.channel("go").try_send(0_u32).unwrap();
        let took = a.try_recv::<Channel>().unwrap().is_some();
        sender.await.unwrap();
        machine.settled().await;
        let used = machine.channel(if took { "a" } else { "b" });
        assert_eq!(drain::<Channel>(&machine.channel("done")), [used]);
        assert_eq!((a.waiting(), machine.channel("b").waiting()), (0, usize::from(took)));
    });
}
