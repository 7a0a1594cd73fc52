//! Memory, as Linux reports it. Each figure comes from a process of its own: this program, run again.

use std::process::Command;

use tokio::sync::mpsc;
use xpi::{Config, Process};

use crate::measure::{Row, mebibytes, runtime};
use crate::{messaging, scaling};

pub const PROBE: &str = "--probe";

const WAITING_DEPTH: u32 = 20;

/// The peak resident memory of a process, in bytes.
pub fn peak_of(process: &str) -> Option<u64> {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    let kilobytes =
        status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?.trim().strip_suffix("kB")?;
    Some(kilobytes.trim().parse::<u64>().ok()? * 1024)
}

/// The numbers that a probe prints; the last is how much its peak memory grew.
pub fn probed(words: &[&str]) -> Vec<u64> {
    let output =
        Command::new(std::env::current_exe().unwrap()).arg(PROBE).args(words).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout)
        .unwrap()
        .split_whitespace()
        .map(|number| number.parse().unwrap())
        .collect()
}

pub fn probe(words: &[String]) {
    let peak = || peak_of("self").expect("memory is measured on Linux");
    let before = peak();
    match words.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["waiting", "tokio"] => runtime(1).block_on(tokio_waiting()),
        ["waiting", mode] => runtime(1).block_on(our_waiting(mode == "plain")),
        ["ring", hops] => messaging::our_ring(hops.parse().unwrap(), false),
        ["calls", calls] => messaging::our_calls(calls.parse().unwrap(), false, 1),
        ["model", name, size] => crate::models::probe(name, size.parse().unwrap()),
        [shape, size] => scaling::probe(shape, size.parse().unwrap()),
        _ => panic!("no such probe: {words:?}"),
    }
    println!("{}", peak() - before);
}

/// A tree of processes, each waiting on a channel of its own to pass a message from `go` on to two more.
pub fn waiting_tree(depth: u32) -> Process {
    let level = |level| {
        format!("!t{level}(c).new l, r. (t{0}<l> | t{0}<r> | c(x).(l<x> | r<x>))", level - 1)
    };
    let levels: Vec<_> = (2..=depth).map(level).collect();
    xpi::process(&format!("!t1(c).c(x).0 | {} | t{depth}<go>", levels.join(" | "))).unwrap()
}

async fn our_waiting(plain: bool) {
    let machine = Config::new().plain(plain).start().unwrap();
    machine.spawn(waiting_tree(WAITING_DEPTH));
    machine.settled().await;
    let made = machine.stats().syncs;
    machine.channel("go").send(()).await.unwrap();
    machine.settled().await;
    assert_eq!((made, machine.stats().syncs), ((1 << WAITING_DEPTH) - 1, 2 * made));
}

async fn tokio_waiting() {
    let (done, mut finished) = mpsc::unbounded_channel();
    let spawn = |_| {
        let ((sender, mut receiver), done) = (mpsc::unbounded_channel::<u64>(), done.clone());
        tokio::spawn(async move { done.send(receiver.recv().await).unwrap() });
        sender
    };
    let senders: Vec<_> = (1..1 << WAITING_DEPTH).map(spawn).collect();
    for sender in senders {
        sender.send(1).unwrap();
        assert_eq!(finished.recv().await, Some(Some(1)));
    }
}

pub fn waiting() -> Vec<Row> {
    let [ours, plain, peer] =
        ["short", "plain", "tokio"].map(|mode| probed(&["waiting", mode])[0] >> WAITING_DEPTH);
    vec![Row {
        workload: "a million waiting processes, peak bytes each".to_owned(),
        ours: ours.to_string(),
        plain: plain.to_string(),
        beside: format!("tokio: {peer}"),
        ratio: format!("{:.2} times as much", ours as f64 / peer as f64),
    }]
}

pub fn constant() -> Vec<Row> {
    let row = |name: &str, unit: &str| {
        let [long, short] = ["10000000", "1000000"].map(|length| probed(&[name, length])[0]);
        Row {
            workload: format!("memory of the {name}, 10 million {unit}"),
            ours: mebibytes(long),
            beside: format!("a million: {}", mebibytes(short)),
            ratio: format!("{:.2} times as much", long as f64 / short as f64),
            ..Row::default()
        }
    };
    vec![row("ring", "hops"), row("calls", "calls")]
}
