//! The order of the jobs within one turn.

use super::evaluate::FRAME;
use super::schedule::Background;
use super::{Mode, Worker};
use crate::store::{ChanId, Extras, Job, Join, PendingMessage, Receiver, Sender, Value};

/// A turn does this much work even if a collection is waiting for it to end.
const SHORTEST_TURN: u64 = 256;

impl Worker<'_> {
    /// Queues the pending input and the next step as jobs, since only jobs outlast a turn.
    pub(super) fn queue_next_step(&mut self) {
        if let Some((channel, closure)) = self.agenda.pending_input.take() {
            self.push(Job::Listen(channel, Box::new(Receiver::input(closure, Extras(None)))));
        }
        match self.agenda.next.take() {
            (ChanId::NOWHERE, _) => {}
            (to, Value::Name(from)) if self.strategy.is_some() => {
                self.push(Job::Join(Join { from, to, thread: self.thread, origin: None }))
            }
            (channel, value) => {
                self.push(Job::Deliver(channel, PendingMessage::new(value), Sender::Process))
            }
        }
    }

    /// Does jobs until [`work`](Self::work) reaches `length`, or the fuel is used up.
    ///
    /// The newest job runs first, which keeps a computation small and in the cache. Jobs that this
    /// turn made and left go behind the older ones, so that a loop cannot keep those waiting.
    pub fn run_turn(&mut self, length: u64) {
        self.frame.reserve(FRAME);
        let older = self.with_frame(|worker, frame| worker.run_jobs(frame, length));
        self.queue_next_step();
        self.agenda.has_backlog = older > 0;
        self.agenda.reverse_jobs_from(older);
        self.agenda.jobs.rotate_right(self.agenda.jobs.len() - older);
    }

    /// Gives how many of the jobs that were queued before the turn are left.
    #[inline(always)]
    fn run_jobs(&mut self, frame: &mut Vec<Value>, length: u64) -> usize {
        let (gc, mut older) = (&self.core.gc, self.agenda.jobs.len());
        while self.agenda.fuel > 0 {
            self.work += 1;
            match self.agenda.next.take() {
                (ChanId::NOWHERE, _) if self.agenda.pending_input.is_some() => {
                    self.flush_pending_input()
                }
                (ChanId::NOWHERE, _) => {
                    let Some(job) = self.agenda.jobs.pop_back() else { break };
                    older = older.min(self.agenda.jobs.len());
                    // The two commonest jobs are done here, which saves the call of `perform`.
                    match job {
                        Job::Join(Join { from, to, thread, origin: None }) => {
                            self.thread = thread;
                            self.join(from, to, frame, &None);
                        }
                        Job::Deliver(
                            to,
                            PendingMessage { value, extra: Extras(None) },
                            Sender::Process,
                        ) if self.mode == Mode::Direct && self.strategy.is_none() => {
                            self.agenda.next.set(to, value)
                        }
                        job => self.perform(job),
                    }
                }
                (to, Value::Name(from)) if self.strategy.is_some() => {
                    self.join(from, to, frame, &None)
                }
                (channel, value) => self.deliver_at_once(channel, value, frame),
            }
            if self.work >= length || (gc.is_due() && self.work >= SHORTEST_TURN) {
                break;
            }
        }
        older
    }

    /// Does jobs in the order that the seed picks. While a handler of the host is at work, the turn
    /// ends after every job, so that the handler's answer can come between any two.
    pub fn run_seeded_turn(&mut self, length: u64, host_is_busy: impl Fn() -> bool) {
        let length = if host_is_busy() { 1 } else { length };
        let (mut deferred, mut speculation) = (Vec::new(), Vec::new());
        while self.agenda.fuel > 0 && self.work < length && !self.agenda.jobs.is_empty() {
            let Some(chooser) = &mut self.chooser else { break };
            let picked = chooser.pick_job(self.agenda.jobs.len());
            // New jobs are shown below, but the host's come from outside the turn, so show this one too.
            self.show_sends(picked..picked + 1, std::iter::empty());
            let job = self.agenda.jobs.swap_remove_front(picked);
            let older = self.agenda.jobs.len();
            self.work += 1;
            job.into_iter().for_each(|job| self.perform(job));
            self.show_sends(older..self.agenda.jobs.len(), std::iter::empty());
            let (Some(chooser), left) = (&mut self.chooser, &mut self.agenda) else { break };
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
        (self.agenda.deferred, self.agenda.speculation) = (deferred, speculation);
    }

    #[inline(never)]
    pub fn perform(&mut self, job: Job) {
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
            Job::Sync(matched) => self.sync_matched(matched),
            Job::Enter(entry) => self.enter_job(entry),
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
}
