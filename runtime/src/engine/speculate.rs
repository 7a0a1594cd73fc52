//! Non-blocking input: running the body of a waiting input ahead, and committing that work.
//!
//! ```text
//!        P → Q
//! ───────────────────
//!  a(x).P → a(x).Q
//! ```
//!
//! The body sees only stand-ins, so the ordinary machine runs it and nothing gets in or out. A
//! commit binds the stand-ins and moves what waits on them to the real channels; the body's own
//! channels need no change, so its cost does not grow with the work that was done.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Worker;
use crate::base::sync::Mutex;
use crate::store::cell::{Assumed, First, State};
use crate::store::closure::{Captured, Closure, Frame};
use crate::store::entry::{Behaviour, Extras, Receiver};
use crate::store::job::{Job, Sender};
use crate::store::seal::{Fate, MetInSeal, OfferOrder, Progress, Seal, Stage};
use crate::store::source::{self, Trail};
use crate::store::value::{Boxed, ChanId, Value};
use crate::store::visit::Visit;

/// How many of the newest receivers, and of the newest servers, one look at a channel considers.
const LOOKED_AT: usize = 16;

pub(super) struct Sealed {
    pub under: Option<Arc<str>>,
    pub held: Vec<Job>,
    fate: Arc<Fate>,
    /// What the speculations that were committed into this one had spent.
    inherited: u64,
}

impl Worker<'_> {
    pub(crate) fn speculate(&mut self, job: Job, length: u64) {
        match job {
            _ if self.core.budget.is_used_up() => {}
            Job::Speculate(channel) => self.seal_inputs(channel),
            Job::Advance(seal) => self.advance(seal, length),
            _ => unreachable!("only these two jobs are speculative"),
        }
    }

    /// For a receiver or a server that is about to wait.
    #[inline(always)]
    pub(super) fn note_if_sealed(&self, extra: &mut Extras) {
        if let Some(sealed) = self.sealed.as_ref().filter(|_| self.core.config.keep_blocked) {
            extra.make().made_in = Some(sealed.fate.clone());
        }
    }

    fn seal_inputs(&mut self, channel: ChanId) {
        let mut state = self.store.cell(channel).lock();
        for receiver in state.each_receiver().rev().take(LOOKED_AT) {
            if let Receiver::Body(closure, extra) = receiver {
                self.seal(closure, extra);
            }
        }
        for server in state.servers.iter_mut().rev().take(LOOKED_AT) {
            if let Behaviour::Body(closure) = &server.behaviour {
                self.seal(closure, &mut server.extra);
            }
        }
    }

    fn seal(&mut self, closure: &Closure, extra: &mut Extras) {
        let taken = extra.get().is_some_and(|extra| {
            extra.seal.is_some() || extra.claim.is_some() || source::spare(&extra.trail).is_some()
        });
        if !taken && self.block(closure.code).can_speculate {
            let seal = Arc::new(Seal {
                stage: Mutex::new(Stage::Unstarted(closure.clone(), extra.trail().clone())),
                under: self.tracing.then(|| self.input_text(closure.code).into()),
                code: closure.code,
                fate: Arc::default(),
                visit: Visit::default(),
            });
            extra.make().seal = Some(seal.clone());
            self.left.speculation.push(Job::Advance(seal));
        }
    }

    fn advance(&mut self, seal: Arc<Seal>, length: u64) {
        let budget = &self.core.budget;
        let before = self.work;
        let mut stage = seal.stage.lock();
        if let Stage::Unstarted(closure, trail) = &*stage {
            *stage = Stage::Running(self.begin(closure, trail.clone()));
        }
        let Stage::Running(progress) = &mut *stage else { return };

        self.swap_work(progress);
        self.sealed = Some(Sealed {
            under: seal.under.clone(),
            held: std::mem::take(&mut progress.held),
            fate: seal.fate.clone(),
            inherited: 0,
        });
        let hurried = std::mem::replace(&mut self.hurried, false);
        let end = self.work + length.min(budget.each().saturating_sub(progress.loan.spent));
        while self.work < end
            && let Some(job) = self.next_sealed_job()
        {
            self.work += 1;
            self.perform(job);
        }
        self.hurried = hurried;
        if let Some(sealed) = self.sealed.take() {
            progress.held = sealed.held;
            progress.loan.spent += sealed.inherited;
        }
        self.swap_work(progress);

        progress.loan.spent += self.work - before;
        budget.spend(self.work - before);
        // So that a loop does not keep the other jobs waiting.
        progress.jobs.rotate_left(progress.jobs.len().min(1));
        let unfinished = !progress.jobs.is_empty() || !progress.deferred.is_empty();
        let goes_on = unfinished && progress.loan.spent < budget.each();
        drop(stage);
        if goes_on {
            self.left.speculation.push(Job::Advance(seal));
        }
    }

    fn swap_work(&mut self, progress: &mut Progress) {
        std::mem::swap(&mut self.left.jobs, &mut progress.jobs);
        std::mem::swap(&mut self.left.deferred, &mut progress.deferred);
    }

    /// Nothing outside wants anything yet, so unwanted meetings are all that many bodies can do.
    fn next_sealed_job(&mut self) -> Option<Job> {
        if self.left.jobs.is_empty() {
            self.left.jobs.extend(self.left.deferred.drain(..).rev());
        }
        match &mut self.chooser {
            Some(chooser) => self.left.jobs.swap_remove_front(chooser.choose(self.left.jobs.len())),
            None => self.left.jobs.pop_back(),
        }
    }

    fn begin(&mut self, closure: &Closure, trail: Trail) -> Progress {
        let mut progress = Progress::default();
        progress.loan.lender = (!self.seeded).then(|| self.core.budget.clone());
        let mut known = FxHashMap::default();
        let captured: Vec<Value> = (closure.captured.to_vec().iter())
            .map(|value| self.stand_in(value, &mut known, &mut progress))
            .collect();
        let names = self.binder_texts(closure.code);
        progress.placeholders = names.map(|name| self.new_channel(|| name)).collect();
        let holes = progress.placeholders.iter().map(|&id| Value::Hole(id));
        let message = match self.block(closure.code).param.pattern() {
            Some((_, tag, _)) => Value::tuple(tag.cloned(), holes.collect()),
            None => Value::Hole(progress.placeholders[0]),
        };
        let closure = Closure { code: closure.code, captured: Captured::new(captured.iter()) };
        progress.jobs.push_back(Job::enter(closure, Some(message), trail));
        progress
    }

    fn stand_in(
        &mut self,
        value: &Value,
        known: &mut FxHashMap<ChanId, ChanId>,
        progress: &mut Progress,
    ) -> Value {
        let value = self.store.resolve(value.clone());
        if let Some(&hole) = value.id().and_then(|id| known.get(&id)) {
            return Value::Hole(hole);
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
                let hole = self.new_channel(|| "pair");
                if let Some(real) = value.id() {
                    known.insert(real, hole);
                    if self.tracing {
                        self.core.tracer.label_like(hole, real);
                    }
                }
                progress.stand_ins.push((hole, value));
                Value::Hole(hole)
            }
        }
    }

    /// Makes the speculation real. If it assumed a message of another kind, or had not begun, it is
    /// dropped instead, which nothing outside can tell, and the caller runs the body from its start.
    #[cold]
    pub(super) fn commit(
        &mut self,
        seal: &Seal,
        channel: ChanId,
        message: &Value,
        trail: &Trail,
    ) -> bool {
        let stage = std::mem::replace(&mut *seal.stage.lock(), Stage::Over);
        let Stage::Running(mut progress) = stage else { return false };
        self.shade(|reach| reach.progress(&progress));
        let spent = std::mem::take(&mut progress.loan.spent);
        match &mut self.sealed {
            Some(outer) => outer.inherited += spent,
            None => self.core.budget.repay(spent),
        }

        let (message, param) = (self.store.resolve(message.clone()), &self.block(seal.code).param);
        let mut parts = Vec::new();
        if param.pattern().is_none() {
            parts.push(message.clone());
        } else if !self.open(&message, param, &mut parts) {
            return false;
        }
        let mut bindings = std::mem::take(&mut progress.stand_ins);
        bindings.extend(progress.placeholders.iter().copied().zip(parts.iter().cloned()));
        // What a spare copy sets off must carry its trail, and the work done ahead does not.
        if source::spare(trail).is_some()
            || !bindings.iter().all(|(hole, real)| self.fits(*hole, real))
        {
            return false;
        }

        seal.fate.0.get_or_init(|| self.sealed.as_ref().map(|outer| outer.fate.clone()));
        let event = self.trace_commit(seal, channel, trail);
        self.tell_opened(&message, param, &parts, trail);
        self.left.jobs.extend(progress.held.into_iter().chain(progress.jobs));
        self.left.deferred.append(&mut progress.deferred);
        for (hole, real) in bindings {
            self.bind_stand_in(hole, &real, event);
        }
        true
    }

    fn fits(&self, hole: ChanId, real: &Value) -> bool {
        let real = self.store.resolve(real.clone());
        match self.store.cell(hole).lock().assumed {
            Assumed::Anything => true,
            Assumed::NoTuple => !real.is_tuple(),
            Assumed::Channel => real.id().is_some(),
        }
    }

    /// Everything is moved by jobs, which run only once all the stand-ins are bound.
    fn bind_stand_in(&mut self, hole: ChanId, real: &Value, commit: u64) {
        let cell = self.store.cell(hole);
        let real = self.store.resolve(real.clone());
        let bound = State { first: First::Bound(real.clone()), ..State::default() };
        let mut state = std::mem::replace(&mut *cell.lock(), bound);
        let Some(channel) = self.assume(&real, state.assumed).id() else { return };

        let first_job = self.left.jobs.len();
        if cell.is_wanted() {
            self.push(Job::Want(channel));
        }
        state.waiters.drain(|(server, _)| self.push(Job::Await(channel, server)));
        while let Some(receiver) = state.take_receiver(0) {
            self.push(Job::Listen(channel, Box::new(receiver)));
        }
        let order = Arc::new(OfferOrder::new(&state.offers));
        state.servers.drain(|mut server| {
            let met = std::mem::take(&mut server.met);
            if met > 0 {
                server.extra.make().met_in_seal.push(MetInSeal { order: order.clone(), met });
            }
            self.push(Job::Serve(channel, Box::new(server)));
        });
        state.take_offers().drain(|mut offer| {
            offer.trail = self.trace_release(
                channel,
                |worker| worker.source_text(channel, &offer.source),
                commit,
                &offer.trail,
            );
            self.push(Job::Offer(channel, offer, Sender::Process));
        });
        while let Some(mut letter) = state.pop_letter() {
            let text = |worker: &Self| worker.message_text(channel, &letter.value);
            letter.extra =
                Extras::of(&self.trace_release(channel, text, commit, letter.extra.trail()));
            self.push(Job::Deliver(channel, letter, Sender::Process));
        }
        self.first_written_first(first_job);
        if let Some(mut reach) = self.store.reach(&mut self.shaded).filter(|_| self.marking) {
            self.left.jobs.range(first_job..).for_each(|job| reach.job(job));
        }
    }
}
