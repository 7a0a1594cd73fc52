//! What a worker has yet to do, and what it leaves to the executor when its turn ends.

use std::collections::VecDeque;

use crate::base::one_or_many::OneOrMany;
use crate::store::{ChanId, Closure, Job, Value};

/// More waiting inputs than this are not noted for speculation; the budget would not reach them.
pub(crate) const MOST_CANDIDATES: usize = 1024;

/// Where a job goes in a plain run.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Route {
    /// It is a message, for the mpsc of its channel.
    Mpsc,
    /// It is a replica, for a task of its own.
    Spawn,
}

#[derive(Default)]
pub(crate) struct Agenda {
    pub(super) next: NextStep,
    /// The newest input on a channel that its own block made. It is not put on the channel while there
    /// is a next step: that is often its answer, which then needs no lock.
    pub(super) pending_input: Option<(ChanId, Closure)>,
    /// The last one runs first.
    pub jobs: VecDeque<Job>,
    /// What a plain run sends and spawns, once the turn is over.
    pub outbox: OneOrMany<(Route, Job)>,
    /// Work that nothing wants yet.
    pub deferred: Vec<Job>,
    pub speculation: Vec<Job>,
    /// How many jobs of speculation the pool has already.
    pub candidates: usize,
    /// Syncs that the turn may still make.
    pub fuel: u64,
    pub woke_host: bool,
    /// Whether some job has waited through the whole turn.
    pub has_backlog: bool,
}

impl Agenda {
    #[inline]
    pub fn has_jobs(&self) -> bool {
        !self.jobs.is_empty() || !self.next.is_none() || self.pending_input.is_some()
    }

    /// Whether there is more for the executor than the outbox.
    #[inline]
    pub fn needs_pool(&self) -> bool {
        !(self.jobs.is_empty() && self.deferred.is_empty() && self.speculation.is_empty())
    }

    /// Reverses the jobs from `low` on, so that the first that was pushed runs first.
    #[inline]
    pub(super) fn reverse_jobs_from(&mut self, mut low: usize) {
        let mut high = self.jobs.len();
        while low + 1 < high {
            high -= 1;
            self.jobs.swap(low, high);
            low += 1;
        }
    }
}

/// The step that runs before every job and is never queued, like tokio's LIFO slot. In the open
/// schedule it is a message, and under a strategy a [join](Self::set_join).
pub(super) struct NextStep {
    /// `NOWHERE` if there is no such step.
    channel: ChanId,
    value: Value,
}

impl Default for NextStep {
    #[inline(always)]
    fn default() -> Self {
        Self { channel: ChanId::NOWHERE, value: Value::Name(ChanId::NOWHERE) }
    }
}

impl NextStep {
    #[inline(always)]
    pub fn is_none(&self) -> bool {
        self.channel == ChanId::NOWHERE
    }

    /// The slot must be empty, so its old value needs no drop.
    #[inline(always)]
    pub fn set(&mut self, channel: ChanId, value: Value) {
        std::mem::forget(std::mem::replace(self, Self { channel, value }));
    }

    /// A join is stored as the message `to<from>`. No run has both kinds of step, so the hottest loop
    /// needs no enum to tell them apart.
    #[inline(always)]
    pub fn set_join(&mut self, from: ChanId, to: ChanId) {
        self.set(to, Value::Name(from));
    }

    #[inline(always)]
    pub fn take(&mut self) -> (ChanId, Value) {
        let Self { channel, value } = std::mem::take(self);
        (channel, value)
    }
}
