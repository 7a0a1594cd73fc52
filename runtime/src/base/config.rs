//! How a machine is set up.

use std::sync::Arc;

use super::sync::AtomicU64;

/// Who decides what happens next.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Schedule {
    /// Tokio's threads.
    #[default]
    Threads,
    /// One task, which draws every choice from this seed.
    Seeded(u64),
    /// One task, which makes these [choices](crate::Machine::choices) and then always the first.
    Replay(Arc<[u32]>),
}

/// Which side goes first when a [marked](crate::syntax::Marks) process waits at each end of a channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Strategy {
    /// The consumer. A supplier starts when its message is needed, and the message is kept for
    /// later readers where a fresh copy would send the same.
    CallByName,
    /// The supplier.
    CallByValue,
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

/// The last numbers that a trace has given out.
#[derive(Debug, Default)]
pub(crate) struct Serials {
    pub event: AtomicU64,
    pub label: AtomicU64,
    pub task: AtomicU64,
}

/// The settings of a [`Machine`](crate::Machine).
#[derive(Clone, Debug)]
#[must_use]
pub struct Config {
    pub(crate) schedule: Schedule,
    pub(crate) record: bool,
    pub(crate) plain: bool,
    pub(crate) strategy: Option<Strategy>,
    pub(crate) keep_blocked: bool,
    pub(crate) logged: bool,
    pub(crate) serials: Option<Arc<Serials>>,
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
            strategy: None,
            keep_blocked: false,
            logged: true,
            serials: None,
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

    /// Whether to keep the [choices](crate::Machine::choices) of a seeded or replayed schedule.
    pub fn record_choices(self, record: bool) -> Self {
        Self { record, ..self }
    }

    /// Turns the short cuts off: every message goes through its channel's tokio mpsc to a task that
    /// awaits it, every replica is a spawned task, and every forwarder runs that is no link of a
    /// [strategy](Self::strategy). A seeded machine still has one task, and so no mpsc.
    pub fn plain(self, plain: bool) -> Self {
        Self { plain, ..self }
    }

    /// Runs replication by its [marks](crate::syntax::Marks): a marked process waits on its channel,
    /// and each partner gets a copy of its own. Without a strategy, every source meets every server.
    ///
    /// The host takes part by [`watch`](crate::Channel::watch), [`probe`](crate::Channel::probe) and
    /// [`offer`](crate::Channel::offer). A replication that is neither marked nor a forwarder is
    /// [stuck](crate::StuckKind::Unmarked), as are sums, matches and prefixes.
    pub fn strategy(self, strategy: Strategy) -> Self {
        Self { strategy: Some(strategy), ..self }
    }

    /// Whether [`blocked`](crate::Machine::blocked) is to list what the collector has freed, too.
    /// Programs then stay loaded as long as the machine lasts.
    pub fn keep_blocked(self, keep_blocked: bool) -> Self {
        Self { keep_blocked, ..self }
    }

    /// Whether the machine's events and barbs go to the `tracing` subscriber, as they do by default.
    pub fn logged(self, logged: bool) -> Self {
        Self { logged, ..self }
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

    /// The machine pauses after this many syncs, until it is [allowed](crate::Machine::allow) more.
    pub fn max_syncs(self, syncs: u64) -> Self {
        Self { max_syncs: Some(syncs), ..self }
    }

    /// Collects garbage every few steps, which is very slow. It is for testing the collector.
    #[doc(hidden)]
    pub fn collect_always(self, collect_always: bool) -> Self {
        Self { collect_always, ..self }
    }

    pub(crate) fn is_seeded(&self) -> bool {
        self.schedule != Schedule::Threads
    }

    pub(crate) fn speculation_budget(&self) -> u64 {
        self.speculation.unwrap_or(if self.is_seeded() { 400 } else { 1_000_000 })
    }
}
