//! The host's `Drop` runs under no lock of the machine, and inside no call that has nothing to do with it.

use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use xpi_runtime::{Builder, Channel, Machine, Message};

thread_local! {
    static IS_IN_CALL: Cell<bool> = const { Cell::new(false) };
}

#[derive(Default)]
struct Counts {
    dropped: AtomicUsize,
    inside_a_call: AtomicUsize,
}

/// It uses the machine as it is dropped.
struct Nosy(Arc<Counts>, Channel);

impl Drop for Nosy {
    fn drop(&mut self) {
        self.0.dropped.fetch_add(1, SeqCst);
        self.0.inside_a_call.fetch_add(IS_IN_CALL.get().into(), SeqCst);
        // It fails only for those that last until the machine's end.
        let _ = self.1.try_send(self.1.fresh());
    }
}

#[tokio::test]
async fn a_drop_that_sends_runs_in_no_call_however_many_channels_live() {
    let (machine, counts) = (Machine::new(), Arc::new(Counts::default()));
    let (farewells, live) =
        (machine.fresh(), Vec::from_iter((0..100_000).map(|_| machine.fresh())));
    IS_IN_CALL.set(true);
    for _ in 0..300_000 {
        machine.fresh().try_send(Nosy(counts.clone(), farewells.clone())).unwrap();
    }
    IS_IN_CALL.set(false);
    machine.collect().await;
    machine.settled().await;
    assert_eq!((counts.dropped.load(SeqCst), counts.inside_a_call.load(SeqCst)), (300_000, 0));
    assert_eq!((farewells.waiting(), live.len()), (300_000, 100_000));
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn nor_under_the_lock_of_a_speculation_that_it_commits() {
    // w(x).new c. (c<v> | c(y).o<x>)
    let mut build = Builder::new();
    let [w, v, o] = ["w", "v", "o"].map(|name| build.free(name));
    let [x, c, y] = ["x", "c", "y"].map(|name| build.bound(name));
    let (send, last) = (build.send(c, v), build.send(o, x));
    let take = build.input(c, y, last);
    let both = build.par(send, take);
    let private = build.restrict(c, both);
    let root = build.input(w, x, private);
    let process = build.finish(root).unwrap();

    let (machine, counts) = (Machine::new(), Arc::new(Counts::default()));
    let nosy = Nosy(counts.clone(), machine.channel("w"));
    machine.spawn_with(process, [("v", Message::new(nosy))]);
    machine.settled().await;
    assert_eq!(machine.stats().nested_syncs, 1);
    machine.channel("w").send(()).await.unwrap();
    machine.channel("o").recv::<()>().await.unwrap();
    machine.collect().await;
    machine.channel("w").recv::<Channel>().await.unwrap();
    assert_eq!(counts.dropped.load(SeqCst), 1);
}
