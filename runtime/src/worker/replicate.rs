//! Replication on demand: sources, their meetings with servers, and spare copies.

use std::sync::Arc;

use smallvec::SmallVec;

use super::Worker;
use super::block::Site;
use crate::code::{Op, Operand, Param, Shape};
use crate::heap::cell::{Behaviour, Offer, ServerRef, State};
use crate::job::{Entry, Job, Mode, Supply};
use crate::source::{self, Source, Spare, Template, Trail};
use crate::sync::{AtomicBool, Mutex, MutexGuard, SeqCst};
use crate::value::{Boxed, ChanId, Closure, CodeRef, Value, read};

impl Worker<'_> {
    pub(super) fn draw_unwanted(&mut self, channel: ChanId) {
        let mut state = self.shared.heap.cell(channel).lock();
        state.deferred = false;
        let behind =
            state.servers.iter().filter(|server| (server.met as usize) < state.offers.len());
        self.jobs.extend(behind.map(|server| Job::Draw(ServerRef { channel, key: server.key })));
    }

    //  !new n. (R | a<p>)  |  !a(x).P     gives     !new n. (R | P[p/x]),     once
    pub(super) fn draw(&mut self, this: ServerRef) {
        self.draw_under(self.shared.heap.cell(this.channel).lock(), this);
    }

    pub(super) fn draw_under(&mut self, mut guard: MutexGuard<'_, State>, this: ServerRef) {
        let (channel, state) = (this.channel, &mut *guard);
        let Some(index) = state.server_index(this.key) else { return };
        let server = &mut state.servers[index];
        let Some(offer) = state.offers.get(server.met as usize).cloned() else { return };
        server.met += 1;
        if (server.met as usize) < state.offers.len() {
            self.push(Job::Draw(this));
        }
        let extra = server.extra.as_deref();
        if extra
            .is_some_and(|extra| extra.met_in_seal.iter().any(|met| met.includes(&offer.source)))
        {
            return;
        }
        let taken = extra.and_then(|extra| extra.trail.clone());
        match server.behaviour {
            Behaviour::Forward(to, code) => {
                drop(guard);
                let trail = self.count_meeting(channel, &offer, &taken, Some(code));
                self.put_source(to, offer.source, Some(self.site_of_only_action(code)), &trail);
            }
            Behaviour::Body(ref closure)
                if self.block(closure.code).shape != Shape::Persistent
                    || !offer.source.is_persistent() =>
            {
                let closure = closure.clone();
                drop(guard);
                let trail = self.count_meeting(channel, &offer, &taken, Some(closure.code));
                self.replicate(Template { closure, fed_by: Some(offer.source) }, &trail);
            }
            // One copy of a persistent process does all that many would.
            Behaviour::Body(ref closure)
                if self.hurried && extra.is_none() && offer.trail.is_none() =>
            {
                let (code, frame) = (closure.code, self.frame(&closure.captures));
                drop(guard);
                self.call(code, frame, &offer.source);
            }
            _ => {
                let taker = self.replica_of(channel, server);
                drop(guard);
                self.matched(channel, Supply::Copy(offer), taker);
            }
        }
    }

    #[inline]
    pub(super) fn count_meeting(
        &mut self,
        channel: ChanId,
        offer: &Offer,
        taken: &Trail,
        code: Option<CodeRef>,
    ) -> Trail {
        self.count_sync();
        if !self.tracing && offer.trail.is_none() && taken.is_none() {
            return None;
        }
        let event = self.trace_meeting(channel, offer, code, taken);
        self.trail_after(channel, event, &offer.trail, taken)
    }

    /// Starts `!template` in the cheapest form that does all that it can do.
    pub(super) fn replicate(&mut self, mut template: Template, trail: &Trail) {
        let Closure { code, ref captures } = template.closure;
        let block = self.block(code);
        let fed_persistently = template.fed_by.as_ref().is_none_or(|source| source.is_persistent());
        let (send, waits) = match (block.shape, template.fed_by.as_deref()) {
            (Shape::Forward, _) => (0, false),
            (_, Some(Source::Constant(value))) if block.is_flat => {
                let frame = self.frame(captures);
                self.enter(code, frame, Some(value.clone()), trail, Mode::Replicated);
                return;
            }
            // Anything more could wake the inputs that come with each message that it is fed.
            (Shape::Source { send, waits }, _)
                if fed_persistently || waits || block.actions.len() == 1 =>
            {
                (send, waits)
            }
            _ => return self.start_spare(template, trail.clone()),
        };
        let action = &block.actions[send as usize];
        let (Op::Send { channel, first, second }, site) =
            (action.op, Site { program: code.program, node: action.node })
        else {
            unreachable!("the shape of a source names a send")
        };
        let Some(channel) = self.subject(read(captures, channel), site, trail) else { return };
        if let (Shape::Forward, Some(source)) = (block.shape, &template.fed_by) {
            return self.put_source(channel, source.clone(), Some(site), trail);
        }
        // Making a copy must not get stuck, since a receiver is already waiting for it by then.
        let fed_pairs = template.fed_by.as_ref().and_then(|source| source.sends_pairs());
        let is_pair = |operand| match operand {
            Operand::Slot(slot)
                if slot as usize == captures.len() && block.param != Param::None =>
            {
                fed_pairs
            }
            Operand::Slot(slot) if slot as usize >= captures.len() => Some(false),
            _ => {
                Source::Constant(self.shared.resolve(read(captures, operand).clone())).sends_pairs()
            }
        };
        let opens = !matches!(block.param, Param::Pair(_)) || fed_pairs == Some(true);
        if !opens || second.is_some_and(|second| [first, second].map(is_pair) != [Some(false); 2]) {
            return self.start_spare(template, trail.clone());
        }
        let sends_pairs = if second.is_some() { Some(true) } else { is_pair(first) };
        // Or the source would count as a sender there for as long as it lives, and keep every
        // server that it has met from being freed.
        if let Some(slot) = block.offered_on {
            template.closure.captures[slot as usize] = Value::Name(ChanId::NOWHERE);
        }
        let source = Arc::new(Source::Made {
            template,
            sends_pairs,
            persistent: fed_persistently && !waits,
            copied: AtomicBool::new(false),
        });
        if block.reaches_out && !waits && self.keeps_unwanted() {
            self.deferred.push(Job::Unfold(Offer { source: source.clone(), trail: trail.clone() }));
        }
        self.put_source(channel, source, Some(site), trail);
    }

    pub(super) fn unfold(&mut self, offer: &Offer) {
        if !offer.source.is_unfolded() {
            self.copy(&offer.source, &offer.trail);
        }
    }

    /// One message from the source; what comes with it is started.
    pub(super) fn copy(&mut self, mut source: &Source, trail: &Trail) -> Value {
        let mut templates = SmallVec::<[&Template; 2]>::new();
        let mut value = loop {
            match source {
                Source::Constant(value) => break Some(value.clone()),
                &Source::Probe(tag) => {
                    let probe =
                        Boxed::Probe(tag, self.new_channel(|| "v"), self.new_channel(|| "d"));
                    break Some(Value::Boxed(Arc::new(probe)));
                }
                Source::Made { template, .. } => {
                    source.note_unfolded();
                    templates.push(template);
                    match &template.fed_by {
                        Some(inner) => source = inner,
                        None => break None,
                    }
                }
            }
        };
        while let Some(Template { closure, .. }) = templates.pop() {
            let Shape::Source { send, .. } = self.block(closure.code).shape else {
                unreachable!("only a block of this shape is made a source")
            };
            let frame = self.frame(&closure.captures);
            value =
                self.enter(closure.code, frame, value, trail, Mode::Copy { send, result: None });
        }
        value.expect("a source is made only if its copies cannot get stuck")
    }

    //  !P  =  P | !P
    pub(super) fn start_spare(&mut self, template: Template, origin: Trail) {
        let (closure, fed_by, cause) =
            (template.closure.clone(), template.fed_by.clone(), source::cause(&origin));
        let spare =
            Spare { template, origin, own: Mutex::default(), renewed: AtomicBool::new(false) };
        let trail = source::trail(cause, Some(Arc::new(spare)));
        let message = fed_by.map(|source| self.copy(&source, &trail));
        // As a job, since a copy may hold replications that are nested as deep as the process.
        self.push(Job::Enter(Box::new(Entry { closure, message, trail, mode: Mode::Once })));
    }

    /// Renews the spare copies that a sync on `channel` has used up, and gives the trail of what follows.
    #[cold]
    pub(super) fn trail_after(
        &mut self,
        channel: ChanId,
        event: u64,
        sent: &Trail,
        taken: &Trail,
    ) -> Trail {
        let (senders, takers) = (self.spare_left(channel, sent), self.spare_left(channel, taken));
        source::trail(event, takers.or(senders))
    }

    fn spare_left(&mut self, channel: ChanId, trail: &Trail) -> Option<Arc<Spare>> {
        let mut inside = false;
        let mut next = source::spare(trail);
        while let Some(spare) = next {
            inside |= spare.own.lock().contains(&channel);
            if inside && !spare.renewed.load(SeqCst) {
                return Some(spare.clone());
            }
            if !spare.renewed.swap(true, SeqCst) {
                self.push(Job::Renew(spare.clone()));
            }
            next = source::spare(&spare.origin);
        }
        None
    }
}
