//! All work that is not being done this instant, and the count of tasks that tells idleness.
//!
//! A task holds its jobs only during a turn. Between turns they lie here, where the collector and
//! a shutdown can see them.

use std::collections::VecDeque;

use crate::job::Job;

/// More waiting inputs than this are not noted for speculation; the budget would not reach them.
pub(crate) const MOST_CANDIDATES: usize = 1024;

/// A task's place in the pool.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Seat(usize);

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
    seats: Vec<VecDeque<Job>>,
    vacant: Vec<Seat>,
    /// Seats whose tasks ended for want of allowed syncs.
    parked: Vec<Seat>,
    /// Tasks that have a seat. Work is in flight exactly while this is not zero.
    pub tasks: usize,
    /// Jobs from the host, for whichever task has the next turn.
    pub inbox: VecDeque<Job>,
    /// Work that nothing wants, for when no other is left.
    pub deferred: Vec<Job>,
    /// That work joins the rest at the end of each turn instead.
    pub hurries_unwanted: bool,
    pub speculation: VecDeque<Job>,
    pub speculating: bool,
    /// Syncs that are allowed and not reserved by a running turn.
    pub allowance: u64,
    pub paused: bool,
    pub splits: Splits,
}

/// When to give some of a task's jobs to a new one. A sequential computation leaves a few small
/// jobs at the end of every turn, and waking a thread for those only slows it down.
#[derive(Debug, Default)]
pub(crate) struct Splits {
    turns_since: u32,
    /// How many turns must pass between two.
    patience: u32,
}

impl Splits {
    const MOST_PATIENCE: u32 = 64;

    /// Called at the end of a turn that has jobs to spare.
    pub fn is_due(&mut self, has_free_thread: bool) -> bool {
        let due = has_free_thread && self.turns_since >= self.patience;
        self.turns_since = if due { 0 } else { self.turns_since.saturating_add(1) };
        due
    }

    /// One of several tasks has run out of jobs.
    pub fn task_ended(&mut self) {
        let paid_off = self.turns_since > 4;
        self.patience = if paid_off { 0 } else { (2 * self.patience + 2).min(Self::MOST_PATIENCE) };
    }
}

impl Pool {
    pub fn jobs(&self) -> impl Iterator<Item = &Job> {
        self.seats.iter().flatten().chain(&self.inbox)
    }

    pub fn at(&mut self, seat: Seat) -> &mut VecDeque<Job> {
        &mut self.seats[seat.0]
    }

    /// Seats a task, which the caller must spawn.
    pub fn seat(&mut self, jobs: VecDeque<Job>) -> Seat {
        let seat = self.vacant.pop().unwrap_or_else(|| {
            self.seats.push(VecDeque::new());
            Seat(self.seats.len() - 1)
        });
        *self.at(seat) = jobs;
        self.tasks += 1;
        seat
    }

    pub fn retire(&mut self, seat: Seat) {
        self.tasks -= 1;
        self.vacant.push(seat);
    }

    pub fn park(&mut self, seat: Seat) {
        self.tasks -= 1;
        self.parked.push(seat);
    }

    pub fn may_run(&self) -> bool {
        self.allowance > 0 && !self.paused
    }

    /// Seats that can go on again. The caller must spawn their tasks.
    pub fn unpark(&mut self) -> Vec<Seat> {
        let resumed = if self.may_run() { std::mem::take(&mut self.parked) } else { Vec::new() };
        self.tasks += resumed.len();
        resumed
    }

    /// Seats with work, whether their tasks run or are parked.
    pub fn occupied(&self) -> usize {
        self.tasks + self.parked.len()
    }

    pub fn stands_still(&self) -> bool {
        self.tasks == 0 && !self.speculating
    }

    pub fn note_speculation(&mut self, jobs: Vec<Job>) {
        for job in jobs {
            if self.speculation.len() < MOST_CANDIDATES || matches!(job, Job::Advance(_)) {
                self.speculation.push_back(job);
            }
        }
    }

    pub fn activity(&self, handlers: usize) -> Activity {
        if self.tasks > 0 {
            Activity::Busy
        } else if !self.parked.is_empty() {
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
