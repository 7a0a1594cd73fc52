//! When work is asked to stop, and when it is given up.

use std::time::Duration;

use crate::commands::watch::Bounds;
use crate::observe::{Limit, Status};

/// Work that is nearly prepared may still begin, stop at once, and leave the next terms their turn.
const SPARE_TIME_TO_PREPARE: Duration = Duration::from_millis(500);
const SPARE_MEMORY: u64 = 32 << 20;

/// The least time that stopped work gets to print what it saw.
const SPARE_TIME_TO_FINISH: Duration = Duration::from_secs(3);

/// It gets a fifth of its limit of memory more, and at least this. With what it takes between two
/// looks, that keeps a limit of 300 MiB or more to within a quarter.
const MEMORY_TO_FINISH: u64 = 64 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Phase {
    /// Reading, encoding and compiling, or all of a command that runs nothing.
    Preparing,
    /// Work that stops when it is asked to.
    Watched,
    /// Printing what that work saw.
    Finishing,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Watch {
    pub phase: Phase,
    pub bounds: Bounds,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Usage {
    pub elapsed: Duration,
    /// Without the time spent waiting for other programs.
    pub worked: Duration,
    pub memory: u64,
    pub since_interrupt: Option<Duration>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Order {
    GoOn,
    Stop(Limit),
    End(Status),
}

impl Watch {
    pub fn new(bounds: Bounds) -> Self {
        Self { phase: Phase::Preparing, bounds }
    }

    pub fn order(self, usage: Usage) -> Order {
        let Bounds { timeout, max_memory } = self.bounds;
        let timeout = timeout.unwrap_or(Duration::MAX);
        let (patience, spare_time, spare_memory) = match self.phase {
            Phase::Preparing => (SPARE_TIME_TO_PREPARE, SPARE_TIME_TO_PREPARE, SPARE_MEMORY),
            Phase::Watched | Phase::Finishing => (
                2 * SPARE_TIME_TO_FINISH,
                SPARE_TIME_TO_FINISH.max(timeout / 2),
                MEMORY_TO_FINISH.max(max_memory / 5),
            ),
        };
        let is_watched = self.phase == Phase::Watched;
        if usage.since_interrupt.is_some_and(|time| time > patience) {
            Order::End(Status::Interrupted)
        } else if usage.memory > max_memory.saturating_add(spare_memory) {
            Order::End(Status::Limit(Limit::Memory))
        } else if usage.worked > timeout.saturating_add(spare_time) {
            Order::End(Status::Limit(Limit::Time))
        } else if is_watched && usage.memory > max_memory {
            Order::Stop(Limit::Memory)
        } else if is_watched && usage.elapsed > timeout {
            Order::Stop(Limit::Time)
        } else {
            Order::GoOn
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Order::{End, GoOn, Stop};
    use super::*;

    fn orders(usage: Usage) -> [Order; 3] {
        let watch =
            Watch::new(Bounds { timeout: Some(Duration::from_secs(20)), max_memory: 2 << 30 });
        [Phase::Preparing, Phase::Watched, Phase::Finishing]
            .map(|phase| Watch { phase, ..watch }.order(usage))
    }

    #[test]
    fn by_default_all_ends_within_30_seconds_and_2460_mib() {
        let (time, memory) = (End(Status::Limit(Limit::Time)), End(Status::Limit(Limit::Memory)));
        let after = |millis| {
            let elapsed = Duration::from_millis(millis);
            orders(Usage { elapsed, worked: elapsed, ..Usage::default() })
        };
        assert_eq!(after(19_999), [GoOn; 3]);
        assert_eq!(after(21_000), [time, Stop(Limit::Time), GoOn]);
        assert_eq!(after(30_001), [time; 3]);
        let using = |mib: u64| orders(Usage { memory: mib << 20, ..Usage::default() });
        assert_eq!(using(2048), [GoOn; 3]);
        assert_eq!(using(2100), [memory, Stop(Limit::Memory), GoOn]);
        assert_eq!(using(2460), [memory; 3]);
    }

    #[test]
    fn a_slow_reader_loses_no_output() {
        let usage = Usage { elapsed: Duration::from_secs(3600), ..Usage::default() };
        assert_eq!(orders(usage), [GoOn, Stop(Limit::Time), GoOn]);
    }

    #[test]
    fn an_interruption_waits_only_for_work_that_has_something_to_show() {
        let after = |seconds| {
            orders(Usage {
                since_interrupt: Some(Duration::from_secs(seconds)),
                ..Usage::default()
            })
        };
        assert_eq!(after(1), [End(Status::Interrupted), GoOn, GoOn]);
        assert_eq!(after(7), [End(Status::Interrupted); 3]);
    }
}
