//! How long the collector holds up a call of the host.

use std::time::Duration;

use xpi::Machine;

use crate::measure::{Row, median, runtime, shown, time};
use crate::memory::waiting_tree;

/// The longest of enough calls for several collections, while `2^depth` processes wait.
async fn longest_call(depth: u32) -> Duration {
    let machine = Machine::new();
    machine.spawn(waiting_tree(depth));
    machine.settled().await;
    let call = |n: u32| time(|| machine.fresh().try_send(n).unwrap());
    let longest = (0..8 << depth).map(call).max().unwrap();
    machine.channel("go").send(()).await.unwrap();
    machine.settled().await;
    assert_eq!(machine.stats().syncs, (2 << depth) - 2);
    longest
}

pub fn longest() -> Vec<Row> {
    let rows = [(20, "a million"), (22, "four million")].map(|(depth, count)| Row {
        workload: format!("the longest call of the host, among {count} waiting processes"),
        ours: shown(median((0..3).map(|_| runtime(2).block_on(longest_call(depth))).collect())),
        ..Row::default()
    });
    rows.into()
}
