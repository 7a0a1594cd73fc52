//! The order of the jobs within one turn.

use std::collections::VecDeque;

use super::Worker;
use crate::store::entry::{Extras, PendingMessage, Receiver};
use crate::store::gc_state::CELL_WEIGHT;
use crate::store::job::{Job, Join, Match, Sender};
use crate::store::value::{ChanId, Value};

/// A turn does this much work even if a collection is waiting for it to end.
const SHORTEST_TURN: u64 = 256;

/// Few blocks have more slots.
const FRAME: usize = 16;

/// Every choice of a seeded run.
pub(crate) trait Choices {
    fn choose(&mut self, options: usize) -> usize;
    /// The next job, which the caller takes with `swap_remove_front`. The first is the oldest.
    fn pick_job(&mut self, jobs: usize) -> usize;
    /// Whether such a job is made ready at once.
    fn runs_early(&mut self, work: Background) -> bool;
}

/// Work that normally waits until nothing else is left.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Background {
    Speculation,
    Unwanted,
}

/// What a turn has not got to.
#[derive(Default)]
pub(crate) struct Queues {
    /// The trampoline: the last one runs next.
    pub jobs: VecDeque<Job>,
    /// Each of these is to be a task of its own.
    pub replicas: Vec<Job>,
    /// Each of these carries a message, and is to go through the channel's mpsc.
    pub posted: Vec<(ChanId, Job)>,
    pub deferred: Vec<Job>,
    pub speculation: Vec<Job>,
    /// Syncs that it may still make.
    pub fuel: u64,
    pub woke_host: bool,
    /// Whether some job has waited through the whole turn.
    pub has_backlog: bool,
}

impl Queues {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.jobs.is_empty()
            && self.replicas.is_empty()
            && self.posted.is_empty()
            && self.deferred.is_empty()
            && self.speculation.is_empty()
    }
}

impl Worker<'_> {
    #[inline]
    pub fn finish(mut self) -> Queues {
        self.queue_next();
        self.core.findings.add_counts(self.counts);
        self.core.gc.charge(1 + self.work as usize + CELL_WEIGHT * self.cells);
        if !self.shaded.is_empty() {
            self.core.gc.add_shaded(&mut self.shaded);
        }
        self.store.give_back(self.alloc_buffer);
        self.queues
    }

    #[inline]
    pub fn has_jobs(&self) -> bool {
        !self.queues.jobs.is_empty() || !self.next.is_none() || self.held.is_some()
    }

    fn queue_next(&mut self) {
        if let Some((channel, closure)) = self.held.take() {
            self.push(Job::Listen(channel, Box::new(Receiver::Body(closure, Extras(None)))));
        }
        match self.next.take() {
            (ChanId::NOWHERE, _) => {}
            (to, Value::Name(from)) if self.strategy.is_some() => {
                self.push(Job::Join(Join { from, to, thread: self.thread, origin: None }))
            }
            (channel, value) => {
                let message = PendingMessage { value, extra: Extras::default() };
                self.push(Job::Deliver(channel, message, Sender::Process));
            }
        }
    }

    /// The newest job runs first, which keeps a computation small and in the cache. What the turn
    /// leaves goes to the end of the line, oldest first, so that neither a loop nor a long tail call
    /// keeps other jobs waiting, and with them all that they hold.
    pub fn run(&mut self, length: u64) {
        let (gc, mut older) = (&self.core.gc, self.queues.jobs.len());
        let mut frame = Vec::with_capacity(FRAME);
        while self.queues.fuel > 0 {
            self.work += 1;
            match self.next.take() {
                (ChanId::NOWHERE, _) if self.held.is_some() => self.let_go(),
                (ChanId::NOWHERE, _) => {
                    let Some(job) = self.queues.jobs.pop_back() else { break };
                    older = older.min(self.queues.jobs.len());
                    match job {
                        Job::Join(Join { from, to, thread, origin: None }) => {
                            self.thread = thread;
                            self.join(from, to, &mut frame, &None);
                        }
                        Job::Deliver(
                            to,
                            PendingMessage { value, extra: Extras(None) },
                            Sender::Process,
                        ) if self.hurried && self.strategy.is_none() => self.next.set(to, value),
                        job => self.perform(job),
                    }
                }
                (to, Value::Name(from)) if self.strategy.is_some() => {
                    self.join(from, to, &mut frame, &None)
                }
                (channel, value) => self.deliver_at_once(channel, value, &mut frame),
            }
            if self.work >= length || (gc.is_due() && self.work >= SHORTEST_TURN) {
                break;
            }
        }
        self.queue_next();
        self.queues.has_backlog = older > 0;
        self.first_written_first(older);
        self.queues.jobs.rotate_right(self.queues.jobs.len() - older);
    }

    /// The same under a seed. While the host is at work, it gets to answer after every step.
    pub fn run_chosen(&mut self, length: u64, host_is_busy: impl Fn() -> bool) {
        let length = if host_is_busy() { 1 } else { length };
        let (mut deferred, mut speculation) = (Vec::new(), Vec::new());
        while self.queues.fuel > 0 && self.work < length && !self.queues.jobs.is_empty() {
            let Some(chooser) = &mut self.chooser else { break };
            let picked = chooser.pick_job(self.queues.jobs.len());
            // What the host has sent was never a new job.
            self.look_out(picked..picked + 1, std::iter::empty());
            let job = self.queues.jobs.swap_remove_front(picked);
            let older = self.queues.jobs.len();
            self.work += 1;
            job.into_iter().for_each(|job| self.perform(job));
            self.look_out(older..self.queues.jobs.len(), std::iter::empty());
            let (Some(chooser), left) = (&mut self.chooser, &mut self.queues) else { break };
            let background = [
                (Background::Unwanted, &mut left.deferred, &mut deferred),
                (Background::Speculation, &mut left.speculation, &mut speculation),
            ];
            for (kind, new, later) in background {
                for job in new.drain(..) {
                    if chooser.runs_early(kind) {
                        left.jobs.push_back(job)
                    } else {
                        later.push(job)
                    }
                }
            }
            if host_is_busy() {
                break;
            }
        }
        (self.queues.deferred, self.queues.speculation) = (deferred, speculation);
    }

    #[inline(never)]
    pub(super) fn perform(&mut self, job: Job) {
        match job {
            Job::Deliver(channel, message, sender) => self.deliver(channel, message, sender),
            Job::Offer(channel, offer, sender) => self.offer(channel, offer, sender),
            Job::Listen(channel, receiver) => self.listen(channel, *receiver),
            Job::Serve(channel, server) => self.serve(channel, *server),
            Job::MeetSource(server) => self.meet_source(server),
            Job::MeetUnwanted(channel) => self.meet_unwanted(channel),
            Job::Unfold(offer) => self.unfold(&offer),
            Job::Activate(server) => self.activate(server),
            Job::WhenWanted(channel, server) => self.activate_when_wanted(channel, server),
            Job::Want(channel) => self.want_now(channel),
            Job::Sync(matched) => {
                let Match { channel, supply, receiver, thread } = *matched;
                self.thread = thread;
                self.sync(channel, supply, receiver);
            }
            Job::Enter(entry) => self.enter_later(entry),
            Job::Renew(standby) => {
                self.start_standby(standby.template.clone(), standby.origin.clone())
            }
            Job::Join(Join { from, to, thread, origin }) => {
                self.thread = thread;
                self.with_frame(|worker, frame| worker.join(from, to, frame, &origin));
            }
            Job::Report(stuck) => self.report(stuck, &None),
            Job::Speculate(_) | Job::Advance(_) => self.speculate(job, 1),
        }
    }

    /// Turns the jobs from `low` on around, so that the first that was pushed runs first.
    #[inline]
    pub(super) fn first_written_first(&mut self, mut low: usize) {
        let mut high = self.queues.jobs.len();
        while low + 1 < high {
            high -= 1;
            self.queues.jobs.swap(low, high);
            low += 1;
        }
    }
}
