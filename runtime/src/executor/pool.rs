//! All work that is not being done this instant, and the count of tasks that tells idleness.
//!
//! A task holds its jobs only during a turn. Between turns they lie here, where the collector and
//! a shutdown can see them.

use std::collections::VecDeque;
use std::sync::Arc;

use crate::base::sync::Mutex;
use crate::engine::MOST_CANDIDATES;
use crate::store::collect::Roots;
use crate::store::job::Job;

/// A job that carries a message through an mpsc. Nobody can look into that, so the pool keeps a
/// second reference for the collector.
#[derive(Clone, Debug)]
pub(super) struct Envelope {
    seat: Seat,
    job: Arc<Mutex<Option<Job>>>,
}

impl Envelope {
    pub fn cause(&self) -> u64 {
        self.job.lock().as_ref().map_or(0, Job::cause)
    }
}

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
    /// By the seat that its job will have.
    in_transit: Vec<Option<Envelope>>,
    vacant: Vec<Seat>,
    /// Seats whose tasks ended for want of allowed syncs.
    parked: Vec<Seat>,
    /// Tasks and envelopes that have a seat. Work is in flight exactly while this is not zero.
    pub tasks: usize,
    /// Jobs from the host, for whichever task has the next turn.
    pub inject: VecDeque<Job>,
    /// Work that nothing wants, for when no other is left.
    pub deferred: Vec<Job>,
    /// That work joins the rest at the end of each turn instead.
    pub runs_unwanted_early: bool,
    pub speculation: VecDeque<Job>,
    pub speculating: bool,
    /// Syncs that are allowed and not reserved by a running turn.
    pub allowance: u64,
    pub paused: bool,
    pub splits: Splits,
    pub threads: usize,
    /// How often inputs were noted for speculation while its budget was used up.
    starved: u64,
    /// A collection may win some of it back.
    pub seeks_repayment: bool,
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

impl Roots for Pool {
    fn each_job(&self, visit: &mut dyn FnMut(&Job)) {
        self.seats.iter().flatten().chain(&self.inject).for_each(&mut *visit);
        self.in_transit.iter().flatten().for_each(|it| it.job.lock().iter().for_each(&mut *visit));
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
    pub fn new(allowance: u64, threads: usize) -> Self {
        Self { allowance, threads, ..Self::default() }
    }

    pub(super) fn enclose(&mut self, job: Job) -> Envelope {
        let envelope =
            Envelope { seat: self.seat(VecDeque::new()), job: Arc::new(Mutex::new(Some(job))) };
        self.in_transit.resize(self.seats.len(), None);
        self.in_transit[envelope.seat.0] = Some(envelope.clone());
        envelope
    }

    /// Seats its job, unless the machine has ended.
    pub(super) fn open(&mut self, Envelope { seat, job }: Envelope) -> Option<Seat> {
        self.in_transit.get_mut(seat.0)?.take()?;
        self.at(seat).extend(job.lock().take());
        Some(seat)
    }

    /// The budget of speculation is used up, and more inputs have come. Those that used it may be
    /// dead by now, which is looked into less often the longer it does not help.
    pub fn starve(&mut self) {
        self.starved += 1;
        self.seeks_repayment |= self.starved.is_power_of_two();
    }

    pub fn feed(&mut self) {
        self.starved = 0;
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

    /// Takes out some of the jobs that wait. No turn may be under way.
    pub fn take_jobs_if(&mut self, goes: impl Fn(&Job) -> bool) -> Vec<Job> {
        let mut gone = Vec::new();
        for jobs in self.seats.iter_mut().chain([&mut self.inject]) {
            for job in std::mem::take(jobs) {
                if goes(&job) { gone.push(job) } else { jobs.push_back(job) }
            }
        }
        gone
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
