//! Non-blocking input: running the body of a waiting input ahead, and committing that work.
//!
//! ```text
//!        P → Q
//! ───────────────────
//!  a(x).P → a(x).Q
//! ```
//!
//! The body sees only *stand-ins*: fresh channels in place of its message and its free names. So the
//! ordinary machine runs it, and nothing gets in or out. A *commit* binds the stand-ins and moves what
//! waits on them to the real channels. The body's own channels need no change, so the cost of a
//! commit does not grow with the work that was done.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Mode, Worker};
use crate::base::sync::Mutex;
use crate::store::{
    Assumed, Boxed, Captured, ChanId, Closure, CommitState, Continuation, Extras, FirstEntry,
    Frame, Job, MetAhead, OfferOrder, Origin, Progress, Receiver, Sender, Speculation, Stage,
    State, Value, Visit, standby_of,
};

/// How many of the newest receivers, and of the newest servers, one look at a channel considers.
const LOOKED_AT: usize = 16;

pub(super) struct SpeculationScope {
    /// Jobs that must wait for the commit.
    pub after_commit: Vec<Job>,
    commit_state: Arc<CommitState>,
    /// What the speculations that were committed into this one had spent.
    inherited: u64,
}

impl Worker<'_> {
    pub(crate) fn speculate(&mut self, job: Job, length: u64) {
        match job {
            _ if self.core.budget.is_used_up() => {}
            Job::Speculate(channel) => self.speculate_on(channel),
            Job::Advance(speculation) => self.advance(speculation, length),
            _ => unreachable!("only these two jobs are speculative"),
        }
    }

    /// Records the running speculation on a receiver or a server that is about to wait, for reports.
    #[inline(always)]
    pub(super) fn note_scope(&self, extra: &mut Extras) {
        if let Some(scope) = self.scope.as_ref().filter(|_| self.core.config.keep_blocked) {
            extra.make().made_in = Some(scope.commit_state.clone());
        }
    }

    fn speculate_on(&mut self, channel: ChanId) {
        let mut state = self.store.cell(channel).lock();
        for receiver in state.each_receiver().rev().take(LOOKED_AT) {
            if let Receiver::Process(Continuation::Body(closure), extra) = receiver {
                self.speculation(closure, extra);
            }
        }
        for server in state.servers.iter_mut().rev().take(LOOKED_AT) {
            if let Continuation::Body(closure) = &server.continuation {
                self.speculation(closure, &mut server.extra);
            }
        }
    }

    fn speculation(&mut self, closure: &Closure, extra: &mut Extras) {
        let taken = extra.get().is_some_and(|extra| {
            extra.speculation.is_some()
                || extra.claim.is_some()
                || standby_of(&extra.origin).is_some()
        });
        if !taken && self.block(closure.code).can_speculate {
            let speculation = Arc::new(Speculation {
                stage: Mutex::new(Stage::Unstarted(closure.clone(), extra.origin().clone())),
                code: closure.code,
                commit_state: Arc::default(),
                visit: Visit::default(),
            });
            extra.make().speculation = Some(speculation.clone());
            self.agenda.speculation.push(Job::Advance(speculation));
        }
    }

    fn advance(&mut self, speculation: Arc<Speculation>, length: u64) {
        let budget = &self.core.budget;
        let before = self.work;
        let mut stage = speculation.stage.lock();
        if let Stage::Unstarted(closure, origin) = &*stage {
            *stage = Stage::Running(self.begin(closure, origin.clone()));
        }
        let Stage::Running(progress) = &mut *stage else { return };

        self.swap_work(progress);
        self.scope = Some(Box::new(SpeculationScope {
            after_commit: std::mem::take(&mut progress.after_commit),
            commit_state: speculation.commit_state.clone(),
            inherited: 0,
        }));
        let mode = self.mode;
        self.mode = if mode == Mode::Seeded { mode } else { Mode::Stepwise };
        if let Some(trace) = &mut self.trace {
            trace.under = Some(trace.input_text(speculation.code).into());
        }
        let end = self.work + length.min(budget.each().saturating_sub(progress.used.spent));
        while self.work < end
            && let Some(job) = self.next_speculative_job()
        {
            self.work += 1;
            self.perform(job);
        }
        self.mode = mode;
        self.trace.iter_mut().for_each(|trace| trace.under = None);
        if let Some(scope) = self.scope.take() {
            progress.after_commit = scope.after_commit;
            progress.used.spent += scope.inherited;
        }
        self.swap_work(progress);

        progress.used.spent += self.work - before;
        budget.spend(self.work - before);
        // So that a loop does not keep the other jobs waiting.
        progress.jobs.rotate_left(progress.jobs.len().min(1));
        let unfinished = !progress.jobs.is_empty() || !progress.deferred.is_empty();
        let goes_on = unfinished && progress.used.spent < budget.each();
        drop(stage);
        if goes_on {
            self.agenda.speculation.push(Job::Advance(speculation));
        }
    }

    fn swap_work(&mut self, progress: &mut Progress) {
        std::mem::swap(&mut self.agenda.jobs, &mut progress.jobs);
        std::mem::swap(&mut self.agenda.deferred, &mut progress.deferred);
    }

    /// Nothing outside wants anything yet, so unwanted meetings are all that many bodies can do.
    fn next_speculative_job(&mut self) -> Option<Job> {
        if self.agenda.jobs.is_empty() {
            self.agenda.jobs.extend(self.agenda.deferred.drain(..).rev());
        }
        match &mut self.chooser {
            Some(chooser) => {
                self.agenda.jobs.swap_remove_front(chooser.choose(self.agenda.jobs.len()))
            }
            None => self.agenda.jobs.pop_back(),
        }
    }

    fn begin(&mut self, closure: &Closure, origin: Origin) -> Progress {
        let mut progress = Progress::default();
        progress.used.refund_to = (self.mode != Mode::Seeded).then(|| self.core.budget.clone());
        let mut known = FxHashMap::default();
        let captured: Vec<Value> = (closure.captured.to_vec().iter())
            .map(|value| self.stand_in(value, &mut known, &mut progress))
            .collect();
        let names = self.store.binder_texts(closure.code);
        progress.placeholders = names.map(|name| self.new_channel(|| name)).collect();
        let stand_ins = progress.placeholders.iter().map(|&id| Value::StandIn(id));
        let message = match self.block(closure.code).param.pattern() {
            Some((_, tag, _)) => Value::tuple(tag.cloned(), stand_ins.collect()),
            None => Value::StandIn(progress.placeholders[0]),
        };
        let closure = Closure { code: closure.code, captured: Captured::new(captured.iter()) };
        progress.jobs.push_back(Job::enter(closure, Some(message), origin));
        progress
    }

    fn stand_in(
        &mut self,
        value: &Value,
        known: &mut FxHashMap<ChanId, ChanId>,
        progress: &mut Progress,
    ) -> Value {
        let value = self.store.resolve(value.clone());
        if let Some(&stand_in) = value.id().and_then(|id| known.get(&id)) {
            return Value::StandIn(stand_in);
        }
        match (&value, value.parts()) {
            (Value::Boxed(boxed), _) if matches!(**boxed, Boxed::Host(_)) => value,
            (Value::Frame(innermost), _) => {
                let chain: Vec<_> =
                    std::iter::successors(Some(innermost), |frame| frame.parent.as_ref()).collect();
                let copy =
                    chain.into_iter().rev().fold(None, |parent: Option<Arc<Frame>>, frame| {
                        self.work += frame.slots.len() as u64;
                        let link = parent.iter().cloned().map(Value::Frame);
                        let slots = link.chain(
                            frame.values().iter().map(|slot| self.stand_in(slot, known, progress)),
                        );
                        Some(Arc::new(Frame::new(slots.collect(), parent)))
                    });
                copy.map_or(value.clone(), Value::Frame)
            }
            // Opening a probe's tuple is seen outside, so that stays behind a stand-in.
            (_, Some((tag, parts))) if value.probe().is_none() => Value::tuple(
                tag,
                parts.iter().map(|it| self.stand_in(it, known, progress)).collect(),
            ),
            _ => {
                let stand_in = self.new_channel(|| "pair");
                if let Some(real) = value.id() {
                    known.insert(real, stand_in);
                    if self.trace.is_some() {
                        self.core.tracer.label_like(stand_in, real);
                    }
                }
                progress.stand_ins.push((stand_in, value));
                Value::StandIn(stand_in)
            }
        }
    }

    /// Makes the speculation real. False if it assumed a message of another kind, or had not begun: it
    /// is then dropped unseen, and the caller runs the body from its start.
    #[cold]
    pub(super) fn commit(
        &mut self,
        speculation: &Speculation,
        channel: ChanId,
        message: &Value,
        origin: &Origin,
    ) -> bool {
        let stage = std::mem::replace(&mut *speculation.stage.lock(), Stage::Over);
        let Stage::Running(mut progress) = stage else { return false };
        self.heap.shade(|scanner| scanner.progress(&progress));
        let spent = std::mem::take(&mut progress.used.spent);
        match &mut self.scope {
            Some(outer) => outer.inherited += spent,
            None => self.core.budget.repay(spent),
        }

        let (message, param) =
            (self.store.resolve(message.clone()), &self.block(speculation.code).param);
        let mut parts = Vec::new();
        if param.pattern().is_none() {
            parts.push(message.clone());
        } else if !self.open(&message, param, &mut parts) {
            return false;
        }
        let mut bindings = std::mem::take(&mut progress.stand_ins);
        bindings.extend(progress.placeholders.iter().copied().zip(parts.iter().cloned()));
        // What a standby copy sets off must carry its origin, and the work done ahead does not.
        if standby_of(origin).is_some()
            || !bindings.iter().all(|(stand_in, real)| self.fits(*stand_in, real))
        {
            return false;
        }

        speculation
            .commit_state
            .0
            .get_or_init(|| self.scope.as_ref().map(|outer| outer.commit_state.clone()));
        let event =
            self.trace.as_ref().map_or(0, |it| it.commit(speculation.code, channel, origin));
        self.tell_opened(&message, param, &parts, origin);
        self.agenda.jobs.extend(progress.after_commit.into_iter().chain(progress.jobs));
        self.agenda.deferred.append(&mut progress.deferred);
        for (stand_in, real) in bindings {
            self.bind_stand_in(stand_in, &real, event);
        }
        true
    }

    fn fits(&self, stand_in: ChanId, real: &Value) -> bool {
        let real = self.store.resolve(real.clone());
        match self.store.cell(stand_in).lock().assumed {
            Assumed::Anything => true,
            Assumed::NoTuple => !real.is_tuple(),
            Assumed::Channel => real.id().is_some(),
        }
    }

    /// Moves what waits on the stand-in to the real channel. That is left to jobs, which run only
    /// once all the stand-ins are bound.
    fn bind_stand_in(&mut self, stand_in: ChanId, real: &Value, commit: u64) {
        let cell = self.store.cell(stand_in);
        let real = self.store.resolve(real.clone());
        let bound = State { first: FirstEntry::Bound(real.clone()), ..State::default() };
        let mut state = std::mem::replace(&mut *cell.lock(), bound);
        let Some(channel) = self.assume(&real, state.assumed).id() else { return };

        let first_job = self.agenda.jobs.len();
        if cell.is_wanted() {
            self.push(Job::Want(channel));
        }
        state.waiters.drain(|(server, _)| self.push(Job::WhenWanted(channel, server)));
        while let Some(receiver) = state.take_receiver(0) {
            self.push(Job::Listen(channel, Box::new(receiver)));
        }
        let order = Arc::new(OfferOrder::new(&state.offers));
        state.servers.drain(|mut server| {
            let met = std::mem::take(&mut server.met);
            if met > 0 {
                server.extra.make().met_ahead.push(MetAhead { order: order.clone(), met });
            }
            self.push(Job::Serve(channel, Box::new(server)));
        });
        state.take_offers().drain(|mut offer| {
            if let Some(trace) = &self.trace {
                let sent = trace.source(channel, &offer.source);
                offer.origin = trace.send(sent, None, commit, &offer.origin);
            }
            self.push(Job::Offer(channel, offer, Sender::Process));
        });
        while let Some(mut message) = state.pop_message() {
            let origin = message.extra.origin();
            message.extra = Extras::of(&match &self.trace {
                Some(it) => it.send(it.message(channel, &message.value), None, commit, origin),
                None => origin.clone(),
            });
            self.push(Job::Deliver(channel, message, Sender::Process));
        }
        self.agenda.reverse_jobs_from(first_job);
        self.heap
            .shade(|scanner| self.agenda.jobs.range(first_job..).for_each(|it| scanner.job(it)));
    }
}
