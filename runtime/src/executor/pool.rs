//! The work that no task is doing this instant, and the count of tasks that tells idleness.
//!
//! A task of the pool holds its jobs only during a turn. Between turns they lie in its queue here,
//! where the collector and a shutdown can see them.

use std::collections::VecDeque;

use crate::base::queue::Queue;
use crate::engine::{MOST_CANDIDATES, Route};
use crate::store::{Job, Roots};

/// The place of one task's queue of jobs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct QueueId(usize);

/// What a machine is doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Activity {
    /// Processes or handlers are at work.
    Busy,
    /// Work is left, but no more syncs are allowed.
    Paused,
    /// Only speculation is going on.
    Speculating,
    /// Nothing will happen until the host does something.
    Settled,
    /// The machine was shut down.
    Stopped,
}

#[derive(Debug, Default)]
pub(crate) struct Pool {
    queues: Vec<VecDeque<Job>>,
    vacant: Vec<QueueId>,
    /// Queues whose tasks ended because no more syncs were allowed.
    parked: Vec<QueueId>,
    /// Queues that have a task.
    pub tasks: usize,
    /// Whether a plain run has anything [in flight](super::plain).
    pub has_in_flight: bool,
    /// A plain run's messages and replicas that wait to be launched.
    pub outbox: Queue<(Route, Job)>,
    /// Jobs from the host, for whichever task has the next turn.
    pub inject: VecDeque<Job>,
    /// Work that nothing wants, for when no other is left.
    pub deferred: Vec<Job>,
    /// Whether deferred work joins the rest at the end of each turn instead.
    pub runs_unwanted_early: bool,
    pub speculation: VecDeque<Job>,
    pub speculating: bool,
    pub splits: Splits,
    pub threads: usize,
    /// How often inputs were noted for speculation while its budget was used up.
    starved: u64,
    /// Whether to collect, since freeing dead speculations gives their budget back.
    pub wants_refund: bool,
}

/// When to give some of a task's jobs to a new one. A sequential computation leaves a few small
/// jobs at the end of every turn, and waking a thread for those only slows it down.
#[derive(Debug, Default)]
pub(crate) struct Splits {
    turns_since: u32,
    /// How many turns must pass between two splits.
    backoff: u32,
}

impl Splits {
    const MOST_BACKOFF: u32 = 64;

    /// Called at the end of a turn that has jobs to spare.
    pub fn is_due(&mut self, has_free_thread: bool) -> bool {
        let due = has_free_thread && self.turns_since >= self.backoff;
        self.turns_since = if due { 0 } else { self.turns_since.saturating_add(1) };
        due
    }

    /// One of several tasks has run out of jobs. If that is soon after a split, it was not worth it.
    pub fn task_ended(&mut self) {
        let paid_off = self.turns_since > 4;
        self.backoff = if paid_off { 0 } else { (2 * self.backoff + 2).min(Self::MOST_BACKOFF) };
    }
}

impl Roots for Pool {
    fn each_job(&self, visit: &mut dyn FnMut(&Job)) {
        let outbox = self.outbox.iter().map(|(_, job)| job);
        self.queues.iter().flatten().chain(&self.inject).chain(outbox).for_each(visit);
    }

    fn unwanted(&mut self) -> &mut Vec<Job> {
        &mut self.deferred
    }

    fn speculation(&mut self) -> &mut VecDeque<Job> {
        &mut self.speculation
    }

    fn threads_at_work(&self) -> usize {
        self.occupied().min(self.threads)
    }
}

impl Pool {
    pub fn new(threads: usize) -> Self {
        Self { threads, ..Self::default() }
    }

    /// Inputs were noted for speculation. If its budget `is_used_up`, a collection is asked for,
    /// at doubling intervals for as long as that does not help.
    pub fn note_budget(&mut self, is_used_up: bool) {
        self.starved = if is_used_up { self.starved + 1 } else { 0 };
        self.wants_refund |= self.starved.is_power_of_two();
    }

    pub fn at(&mut self, queue: QueueId) -> &mut VecDeque<Job> {
        &mut self.queues[queue.0]
    }

    /// The caller must spawn a task for the new queue.
    pub fn add_queue(&mut self, jobs: VecDeque<Job>) -> QueueId {
        let queue = self.vacant.pop().unwrap_or_else(|| {
            self.queues.push(VecDeque::new());
            QueueId(self.queues.len() - 1)
        });
        *self.at(queue) = jobs;
        self.tasks += 1;
        queue
    }

    pub fn retire(&mut self, queue: QueueId) {
        self.tasks -= 1;
        self.vacant.push(queue);
    }

    pub fn park(&mut self, queue: QueueId) {
        self.tasks -= 1;
        self.parked.push(queue);
    }

    /// Takes out some of the jobs that wait. No turn may be under way.
    pub fn take_jobs_if(&mut self, goes: impl Fn(&Job) -> bool) -> Vec<Job> {
        let mut gone = Vec::new();
        for jobs in self.queues.iter_mut().chain([&mut self.inject]) {
            for job in std::mem::take(jobs) {
                if goes(&job) { gone.push(job) } else { jobs.push_back(job) }
            }
        }
        gone
    }

    /// The caller must spawn a task for each.
    pub fn unpark(&mut self) -> Vec<QueueId> {
        self.tasks += self.parked.len();
        std::mem::take(&mut self.parked)
    }

    /// How many queues have work, running or parked. A plain run's messages and replicas count as one.
    pub fn occupied(&self) -> usize {
        self.tasks + self.parked.len() + usize::from(self.has_in_flight || !self.outbox.is_empty())
    }

    pub fn is_running(&self) -> bool {
        self.tasks > 0 || self.has_in_flight
    }

    pub fn stands_still(&self) -> bool {
        !self.is_running() && !self.speculating
    }

    pub fn note_speculation(&mut self, jobs: Vec<Job>) {
        for job in jobs {
            if self.speculation.len() < MOST_CANDIDATES || matches!(job, Job::Advance(_)) {
                self.speculation.push_back(job);
            }
        }
    }

    pub fn activity(&self, handlers: usize, may_run: bool) -> Activity {
        // An outbox that may run is waiting for a collection to begin.
        if self.is_running() || (may_run && !self.outbox.is_empty()) {
            Activity::Busy
        } else if self.occupied() > 0 {
            Activity::Paused
        } else if handlers > 0 {
            Activity::Busy
        } else if self.speculating {
            Activity::Speculating
        } else {
            Activity::Settled
        }
    }
}
