//! Timing, and a row of the table.

use std::fmt;
use std::time::{Duration, Instant};

use tokio::runtime::{Builder, Runtime};

pub fn runtime(threads: usize) -> Runtime {
    let mut builder =
        if threads == 1 { Builder::new_current_thread() } else { Builder::new_multi_thread() };
    builder.worker_threads(threads).enable_time().build().unwrap()
}

pub fn time(work: impl FnOnce()) -> Duration {
    let start = Instant::now();
    work();
    start.elapsed()
}

/// The median time of each contender. They take turns, so that a busy spell hits them alike.
pub fn medians<const N: usize>(
    rounds: usize,
    mut contenders: [&mut dyn FnMut() -> Duration; N],
) -> [Duration; N] {
    let rounds: Vec<_> =
        (0..rounds).map(|_| contenders.each_mut().map(|contender| contender())).collect();
    std::array::from_fn(|place| median(rounds.iter().map(|round| round[place]).collect()))
}

pub fn median<T: Ord>(mut figures: Vec<T>) -> T {
    figures.sort();
    figures.swap_remove(figures.len() / 2)
}

pub fn shown(time: Duration) -> String {
    match time.as_secs_f64() * 1e3 {
        ms if ms < 10.0 => format!("{ms:.2} ms"),
        ms => format!("{ms:.0} ms"),
    }
}

pub fn mebibytes(bytes: u64) -> String {
    format!("{:.0} MiB", bytes as f64 / f64::from(1 << 20))
}

#[derive(Default)]
pub struct Row {
    pub workload: String,
    pub ours: String,
    pub plain: String,
    pub beside: String,
    pub ratio: String,
}

impl Row {
    pub fn timed(
        workload: &str,
        ours: Duration,
        plain: Option<Duration>,
        peer: &str,
        theirs: Duration,
    ) -> Self {
        Self {
            workload: workload.to_owned(),
            ours: shown(ours),
            plain: plain.map(shown).unwrap_or_default(),
            beside: format!("{peer}: {}", shown(theirs)),
            ratio: match theirs.div_duration_f64(ours) {
                ratio @ ..1.0 => format!("{:.2} times as slow", ratio.recip()),
                ratio @ ..100.0 => format!("{ratio:.2} times as fast"),
                _ => "over 100 times as fast".to_owned(),
            },
        }
    }
}

impl fmt::Display for Row {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "| {} | {} | {} | {} | {} |",
            self.workload, self.ours, self.plain, self.beside, self.ratio
        )
    }
}
