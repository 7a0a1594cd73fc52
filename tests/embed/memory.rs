//! Memory stays flat. Run each long test alone, for it reads the whole process's size.

use tokio::runtime::{Builder, Runtime};
use xpi::{Machine, Value};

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

fn stays_flat(what: &str, count: u32, run: impl Fn(u32)) {
    let [early, late] = [count / 10, count - count / 10].map(|count| {
        run(count);
        memory_stats::memory_stats().unwrap().physical_mem / 1024
    });
    println!("{count} {what}: {early} KiB resident after a tenth, {late} KiB at the end");
    assert!(late < early + early / 4);
}

#[test]
#[ignore = "takes a minute or two"]
fn ten_million_asks() {
    stays_flat("asks", 10_000_000, asks(&Runtime::new().unwrap()));
}

#[test]
#[ignore = "takes a minute or two"]
fn a_million_calls() {
    stays_flat("calls", 1_000_000, calls(&Runtime::new().unwrap()));
}
