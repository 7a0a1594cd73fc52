//! Work under the limits of time and memory, and what is said when it meets one.

use std::io;
use std::sync::Arc;
use std::time::Duration;

use super::args::LimitArgs;
use super::host::Host;
use super::output::{Out, counted};
use super::remark::Remark;
use crate::observe::{Control, Limit, Status};

/// This leaves time to print what was seen within 30 s.
pub(crate) const DEFAULT_TIMEOUT: Duration = Duration::from_secs(20);

#[derive(Clone, Copy, Debug)]
pub(crate) struct Bounds {
    pub timeout: Option<Duration>,
    pub max_memory: u64,
}

impl Bounds {
    pub fn new(limits: &LimitArgs, default_timeout: Option<Duration>) -> Self {
        Self { timeout: limits.timeout.or(default_timeout), max_memory: limits.max_memory }
    }

    pub fn time_limit(self) -> String {
        format!("the time limit of {} s", self.timeout.unwrap_or_default().as_secs_f64())
    }

    pub fn memory_limit(self) -> String {
        let size = match (self.max_memory.max(1).ilog2() / 10).min(4) {
            0 => format!("{} B", self.max_memory),
            power => {
                let unit = ["KiB", "MiB", "GiB", "TiB"][power as usize - 1];
                format!("{:.2} {unit}", self.max_memory as f64 / 1024_f64.powi(power as i32))
            }
        };
        format!("the memory limit of {size}")
    }
}

pub(crate) struct Watchdog {
    pub control: Arc<Control>,
    host: Arc<dyn Host>,
    bounds: Bounds,
}

impl Watchdog {
    /// These limits hold from here on.
    pub fn start(
        out: &Out,
        limits: &LimitArgs,
        default_timeout: Option<Duration>,
        shows_progress: bool,
    ) -> io::Result<Self> {
        let (host, bounds) = (out.host.clone(), Bounds::new(limits, default_timeout));
        Ok(Self { control: host.limit(bounds, shows_progress)?, host, bounds })
    }

    /// Does work that stops when [`control`](Self::control) asks it to.
    pub fn watching<T>(&self, work: impl FnOnce() -> T) -> T {
        self.control.reset();
        self.host.set_watched(true);
        let result = work();
        self.host.set_watched(false);
        result
    }

    /// Says which limit ended the work, and how to raise it.
    pub fn explain(&self, status: Status, max_steps: u64) {
        let Status::Limit(limit) = status else { return };
        let raise = "If it should end by itself, raise";
        let reached = match limit {
            Limit::Steps => {
                let steps = counted(max_steps, "step");
                format!("the limit of {steps}; this may never end. {raise} --max-steps")
            }
            Limit::Time => {
                format!("{}; this may never end. {raise} --timeout", self.bounds.time_limit())
            }
            Limit::Memory => {
                let limit = self.bounds.memory_limit();
                format!("{limit}; this may grow for ever. {raise} --max-memory")
            }
            Limit::Size => {
                "the limit on the size of a result: the proof is endless, or too large to read back"
                    .to_owned()
            }
        };
        self.host.remark(Remark::note(format_args!("stopped at {reached}")));
    }
}
