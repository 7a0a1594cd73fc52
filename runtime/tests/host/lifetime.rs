use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Weak};

use tokio::runtime::{Builder, Handle};
use tokio::task::yield_now;
use xpi_runtime::{
    Activity, Channel, Config, Environment, Machine, Notice, RecvError, Reply, SendError,
};

use crate::{PATIENCE, Sum, drain, forwarder};

/// One message goes round for ever.
fn spin(machine: &Machine) {
    machine.spawn(forwarder("spin", "spin"));
    machine.channel("spin").try_send(()).unwrap();
}

/// Holds a channel, and so the machine that holds it.
struct Holder {
    _channel: Channel,
    _alive: Arc<()>,
}

impl Environment for Holder {
    fn notice<'a>(&self, _: Notice<'a>, _: &mut Reply<'a>) {}
}

fn holder(channel: &Channel) -> (Holder, Weak<()>) {
    let alive = Arc::new(());
    let watch = Arc::downgrade(&alive);
    (Holder { _channel: channel.clone(), _alive: alive }, watch)
}

#[tokio::test]
async fn dropping_the_machine_ends_every_task() {
    let tasks = || Handle::current().metrics().num_alive_tasks();
    let machine = Machine::new();
    spin(&machine);
    let (stuck, asleep, closure) = (machine.fresh(), machine.fresh(), machine.fresh());
    stuck.actor(Sum::default);
    asleep.actor(Sum::default);
    closure.serve(|_: u32| std::future::pending::<()>());
    [&stuck, &closure].into_iter().for_each(|channel| channel.try_send(99_u32).unwrap());
    for _ in 0..10 {
        yield_now().await;
    }
    assert_eq!(tasks(), 5);
    drop(machine);
    for _ in 0..10 {
        yield_now().await;
    }
    assert_eq!(tasks(), 0);
    assert!(matches!(asleep.try_send(1_u32), Err(SendError::Closed(_))));
}

#[tokio::test]
async fn dropping_the_machine_frees_what_holds_its_channels() {
    let machine = Machine::new();
    let channel = machine.fresh();
    let [sent, offered, environment] = [(); 3].map(|()| holder(&channel));
    channel.try_send(sent.0).unwrap();
    channel.offer(offered.0);
    assert!(machine.set_environment(Arc::new(environment.0)));
    let alive = || [&sent.1, &offered.1, &environment.1].map(Weak::strong_count);
    assert_eq!(alive(), [1; 3]);
    drop(machine);
    assert_eq!(alive(), [0; 3]);
}

struct Farewell(Channel);

impl Drop for Farewell {
    fn drop(&mut self) {
        // It fails only for those that last until the machine's end.
        let _ = self.0.try_send(1_u32);
    }
}

#[tokio::test]
async fn a_value_may_use_the_machine_as_it_is_collected() {
    let machine = Machine::new();
    let farewells = machine.fresh();
    let mut heard = 0;
    for _ in 0..100_000 {
        machine.fresh().try_send(Farewell(farewells.clone())).unwrap();
        heard += drain(&farewells).len();
    }
    assert!(heard > 67_000, "{heard}");
    // Values are dropped on another thread, which may still be at it.
    machine.collect().await;
    machine.idle().await;
    assert_eq!(heard + drain(&farewells).len(), 100_000);
    assert_eq!(machine.shutdown_now().await.undelivered.len(), 0);
}

#[tokio::test]
async fn a_busy_machine_starves_no_task_and_no_process() {
    let machine = Machine::new();
    spin(&machine);
    let (endless, taken) = (machine.fresh(), Arc::new(AtomicUsize::new(0)));
    endless.offer(());
    let count = taken.clone();
    tokio::spawn(async move {
        while endless.recv::<()>().await.is_ok() {
            count.fetch_add(1, SeqCst);
        }
    });
    machine.spawn(forwarder("in", "sum"));
    machine.channel("sum").actor(Sum::default);
    for n in 1..=20 {
        assert_eq!(machine.channel("in").ask::<u32>(1_u32, PATIENCE).await.unwrap(), n);
        let before = machine.stats().syncs;
        tokio::spawn(async {}).await.unwrap();
        assert!(machine.stats().syncs - before < 50_000);
    }
    assert_eq!(machine.activity(), Activity::Busy);
    assert!(machine.stats().syncs > 10_000 && taken.load(SeqCst) > 0);
}

#[test]
fn a_machine_ends_with_its_tokio_runtime() {
    let runtime = || Builder::new_current_thread().enable_time().start_paused(true).build();
    assert!(Config::new().start().is_err());
    for busy_before_the_end in [true, false] {
        let first = runtime().unwrap();
        let machine = first.block_on(async { Machine::new() });
        if busy_before_the_end {
            spin(&machine);
        }
        drop(first);
        if !busy_before_the_end {
            spin(&machine);
        }
        let rest = async {
            assert_eq!(machine.idle().await, Activity::Stopped);
            assert!(matches!(machine.fresh().recv::<u32>().await, Err(RecvError::Closed)));
            assert!(!machine.shutdown(PATIENCE).await.drained);
        };
        runtime().unwrap().block_on(async { tokio::time::timeout(PATIENCE, rest).await }).unwrap();
    }
}
