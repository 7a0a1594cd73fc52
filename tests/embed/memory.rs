//! Memory stays flat. Run each long test alone, for it reads the whole process's size.

use std::sync::Arc;

use tokio::runtime::{Builder, Runtime};
use xpi::{Behaviour, Context, Machine, Value};

use crate::{PATIENCE, PEIRCE, net, program};

/// Asks that pass through a process to a closure.
fn asks(runtime: &Runtime) -> impl Fn(u32) {
    let machine = runtime.block_on(async { Machine::new() });
    machine.spawn(program("!front(n, reply).new r. (back<n, r> | r(m).reply<m>)"));
    machine.channel("back").serve(|n: u32| async move { n + 1 });
    move |count| {
        let front = machine.channel("front");
        let asks = async move {
            for n in 0..count {
                assert_eq!(front.ask::<u32>(n, PATIENCE).await.unwrap(), n + 1);
            }
        };
        runtime.block_on(runtime.spawn(asks)).unwrap();
    }
}

/// Calls that are cut off by their first answer, with a host function still waiting.
fn calls(runtime: &Runtime) -> impl Fn(u32) {
    let peirce = net(PEIRCE);
    move |count| {
        let peirce = peirce.clone();
        let calls = async move {
            for n in 0..count {
                let body =
                    Value::lazy_function(move |exit| async move { exit.apply(n).get().await });
                assert_eq!(peirce.call().arg(body).first::<u32>().await.unwrap(), n);
            }
        };
        runtime.block_on(runtime.spawn(calls)).unwrap();
    }
}

/// On one thread, whose allocations are counted exactly.
fn one_thread() -> Runtime {
    Builder::new_current_thread().enable_time().build().unwrap()
}

#[test]
fn asks_leave_nothing_behind() {
    let runtime = one_thread();
    let run = asks(&runtime);
    run(30_000);
    let kept = allocation_counter::measure(|| run(100_000)).bytes_current;
    assert!(kept < 100_000, "{kept} bytes");
}

#[test]
fn calls_leave_nothing_behind() {
    let runtime = one_thread();
    let run = calls(&runtime);
    run(10);
    let kept = allocation_counter::measure(|| run(5_000)).bytes_current;
    assert!(kept < 5_000, "{kept} bytes");
}

struct Ballast(Vec<u8>);

impl Behaviour for Ballast {
    type Request = u8;
    type Reply = ();

    async fn on_message(&mut self, byte: u8, _: &mut Context<Self>) {
        self.0.push(byte);
    }
}

#[test]
fn actors_that_are_dropped_leave_nothing_behind() {
    let runtime = one_thread();
    let machine = runtime.block_on(async { Machine::new() });
    let peak = |actors: u32| {
        let churn = async {
            for _ in 0..actors {
                machine.start(Ballast(vec![0; 1024])).await.unwrap().send(1).await.unwrap();
            }
            machine.idle().await
        };
        allocation_counter::measure(|| _ = runtime.block_on(churn)).bytes_max
    };
    let [few, many] = [20_000, 200_000].map(peak);
    assert!(many < 2 * few && many < 16 << 20, "{few} and then {many} bytes");
}

#[tokio::test]
async fn large_values_on_dropped_channels_do_not_pile_up() {
    let (machine, alive, mut most) = (Machine::new(), Arc::new(()), 0);
    for _ in 0..20_000 {
        machine.fresh().send((alive.clone(), Vec::<u8>::with_capacity(256 << 10))).await.unwrap();
        machine.idle().await;
        most = most.max(Arc::strong_count(&alive));
    }
    assert!(most < 400, "{most} values of 256 KiB were alive at once");
}

fn stays_flat(what: &str, count: u32, run: impl Fn(u32)) {
    let [early, late] = [count / 10, count - count / 10].map(|count| {
        run(count);
        memory_stats::memory_stats().unwrap().physical_mem / 1024
    });
    println!("{count} {what}: {early} KiB resident after a tenth, {late} KiB at the end");
    assert!(late < early + early / 4);
}

#[test]
#[ignore = "takes a minute or two with --release, and five or more without"]
fn ten_million_asks() {
    stays_flat("asks", 10_000_000, asks(&Runtime::new().unwrap()));
}

#[test]
#[ignore = "takes a minute or two"]
fn a_million_calls() {
    stays_flat("calls", 1_000_000, calls(&Runtime::new().unwrap()));
}
