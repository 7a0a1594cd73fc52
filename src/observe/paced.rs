//! A machine that pauses at checkpoints, to be looked at.

use std::sync::atomic::Ordering::Relaxed;

use xpi_runtime::{Activity, Config, Machine, Program};

use super::control::Control;
use super::result::Status;

/// The run pauses after this many syncs, then after twice as many in all, and so on. Counting syncs
/// and not seconds keeps a seeded run the same on every computer.
const FIRST_CHECKPOINT: u64 = 1024;
pub(super) const LONGEST_STRETCH: u64 = 1 << 20;

pub(super) struct Paced {
    pub machine: Machine,
    /// The syncs that it has been allowed so far.
    pub allowed: u64,
    unstarted: Option<Program>,
}

impl Paced {
    /// Nothing runs before it is first [let go on](Self::go_on): a seeded run must not begin before
    /// all of its start is there to choose from.
    pub fn start(config: Config) -> Self {
        let machine = config.max_syncs(0).start().unwrap_or_else(|error| panic!("{error}"));
        Self { machine, allowed: 0, unstarted: None }
    }

    /// On threads it starts with the first syncs, or its first task would only end for want of them.
    pub fn spawn(&mut self, program: &Program, is_seeded: bool) {
        if is_seeded { self.machine.spawn(program) } else { self.unstarted = Some(program.clone()) }
    }

    /// To the next checkpoint, or to `limit` syncs in all.
    pub fn go_on(&mut self, limit: u64) {
        let more = self.allowed.clamp(FIRST_CHECKPOINT, LONGEST_STRETCH);
        let more = more.min(limit.saturating_sub(self.allowed));
        self.allowed += more;
        self.machine.allow(more);
        self.unstarted.take().into_iter().for_each(|program| self.machine.spawn(program));
    }

    /// Whether it has come to rest, rather than to a checkpoint.
    pub async fn rests(&self, control: &Control) -> Result<bool, Status> {
        let activity = tokio::select! {
            biased;
            reason = control.stopped() => return Err(reason),
            activity = self.machine.settled() => activity,
        };
        control.syncs.fetch_max(self.allowed, Relaxed);
        Ok(activity != Activity::Paused)
    }

    /// With `leak` the program is about to end, and freeing a large store would only delay that.
    pub fn end(self, leak: bool) {
        if leak {
            std::mem::forget(self.machine);
        }
    }
}
