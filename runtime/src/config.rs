//! How a machine is set up.

use std::sync::Arc;

use crate::machine::Machine;
use crate::sync::Executor;

/// Who decides what happens next.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Schedule {
    /// Tokio's threads.
    #[default]
    Threads,
    /// One task, which draws every choice from this seed.
    Seeded(u64),
    /// One task, which makes these [choices](Machine::choices) and then always the first.
    Replay(Arc<[u32]>),
}

/// What becomes of meetings of sources and servers that nothing waits for.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Unwanted {
    /// They happen once no other work is left.
    #[default]
    Run,
    /// They never happen, so replicated processes are lazy.
    Skip,
    /// `Run` until each of these names has shown its barb, then `Skip`.
    UntilBarbs(Vec<Arc<str>>),
}

/// There is no tokio runtime to start a machine on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("a machine must be started from within a tokio runtime")]
#[non_exhaustive]
pub struct NoRuntime;

/// The settings of a [`Machine`].
#[derive(Clone, Debug)]
#[must_use]
pub struct Config {
    pub(crate) schedule: Schedule,
    pub(crate) record: bool,
    pub(crate) plain: bool,
    pub(crate) speculation: Option<u64>,
    pub(crate) unwanted: Unwanted,
    pub(crate) max_syncs: Option<u64>,
    pub(crate) collect_always: bool,
}

impl Default for Config {
    fn default() -> Self {
        Self::new()
    }
}

impl Config {
    /// Real threads, short cuts, speculation, and no limit.
    pub fn new() -> Self {
        Self {
            schedule: Schedule::Threads,
            record: false,
            plain: false,
            speculation: None,
            unwanted: Unwanted::Run,
            max_syncs: None,
            collect_always: false,
        }
    }

    /// Sets who decides what happens next.
    pub fn schedule(self, schedule: Schedule) -> Self {
        Self { schedule, ..self }
    }

    /// Short for a [`Schedule::Seeded`]. For the host's own tasks to repeat too, use a
    /// current-thread runtime.
    pub fn seed(self, seed: u64) -> Self {
        self.schedule(Schedule::Seeded(seed))
    }

    /// Whether to keep the [choices](Machine::choices) of a seeded or replayed schedule.
    pub fn record_choices(self, record: bool) -> Self {
        Self { record, ..self }
    }

    /// Turns the short cuts off: every message passes through its channel's mpsc, every replica is
    /// a task of its own, and every forwarder is started.
    pub fn plain(self, plain: bool) -> Self {
        Self { plain, ..self }
    }

    /// How much work may be done ahead under one waiting input; all of them together get twice
    /// that. A unit is one message, one receiver or one private name. With 0, input blocks.
    ///
    /// The default is a million, or 400 under a seeded schedule.
    pub fn speculation(self, budget: u64) -> Self {
        Self { speculation: Some(budget), ..self }
    }

    /// Sets what becomes of work that nothing waits for.
    pub fn unwanted(self, unwanted: Unwanted) -> Self {
        Self { unwanted, ..self }
    }

    /// The machine pauses after this many syncs, until it is [allowed](Machine::allow) more.
    pub fn max_syncs(self, syncs: u64) -> Self {
        Self { max_syncs: Some(syncs), ..self }
    }

    /// Collects garbage every few steps, which is very slow. It is for testing the collector.
    #[doc(hidden)]
    pub fn collect_always(self, collect_always: bool) -> Self {
        Self { collect_always, ..self }
    }

    /// Starts a machine on the caller's tokio runtime.
    pub fn start(self) -> Result<Machine, NoRuntime> {
        Ok(Machine::start(self, Executor::current().ok_or(NoRuntime)?))
    }

    pub(crate) fn speculation_budget(&self) -> u64 {
        self.speculation.unwrap_or(if self.schedule == Schedule::Threads { 1_000_000 } else { 400 })
    }
}
