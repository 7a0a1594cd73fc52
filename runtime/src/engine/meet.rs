//! The one place where a message meets a receiver.
//!
//! Where nothing goes with a sync, it is [handed over](Worker::hand_over) without being packed up as a
//! [`Supply`] and a [`Taker`] first. And there is one short cut. Often a source sends a fresh name for a result, which the receiver only
//! forwards. Then the copy sends its result where that would go, so a tail call leaves nothing behind:
//!
//! ```text
//! new b. (R | !b => a)  =  R[a/b]     if R only sends on b
//! ```

use super::Worker;
use super::environment::Provenance;
use super::evaluate::{Mode, Site};
use crate::compile::Shape;
use crate::store::closure::{Closure, CodeRef};
use crate::store::entry::{Behaviour, Extra, Extras, Letter, Offer};
use crate::store::job::{Continuation, Job, Match, Supply, Taker};
use crate::store::source::{Source, Template, Trail};
use crate::store::value::{ChanId, Tag, Value};

/// Who takes a message.
#[derive(Clone, Copy)]
pub(super) enum Takes {
    /// Its captured names stand in the frame.
    Body(CodeRef),
    Forward(ChanId, CodeRef),
    Watch(Tag, Provenance),
}

impl Worker<'_> {
    //  a<p> | a(x).P  →  P[p/x]
    #[inline(always)]
    pub(super) fn hand_over(
        &mut self,
        (channel, value): (ChanId, Value),
        takes: Takes,
        frame: &mut Vec<Value>,
        trail: &Trail,
        mode: &Mode,
    ) {
        match takes {
            Takes::Body(code) => drop(self.evaluate(code, frame, Some(value), trail, mode)),
            Takes::Forward(to, code) => {
                if let Some(value) = self.send_next(to, value, trail) {
                    self.send(to, value, self.site_of_only_action(code), trail);
                }
            }
            Takes::Watch(watch, from) => {
                if channel.is_wire() {
                    self.barb_behind(channel, trail);
                }
                self.tell_arrived(watch, value, from, trail)
            }
        }
    }

    /// They have left their channel. The sync is made here and now, if short cuts are on and one is allowed.
    pub(super) fn meet(&mut self, channel: ChanId, supply: Supply, taker: Taker) {
        let is_job = match supply {
            Supply::Every(_) => self.routes(),
            _ => self.plain,
        };
        if is_job || (self.left.fuel == 0 && self.sealed.is_none()) {
            return self.meet_later(channel, supply, taker);
        }
        self.shade_both(&supply, &taker);
        self.sync(channel, supply, taker);
    }

    /// The sync becomes a job. Where messages are routed, it first takes the channel's mpsc if it
    /// has its message, and else makes that on a task of its own.
    pub(super) fn meet_later(&mut self, channel: ChanId, supply: Supply, taker: Taker) {
        self.shade_both(&supply, &taker);
        let needs_post = match &supply {
            Supply::Letter(letter) => letter.extra.get().is_none_or(|extra| !extra.posted),
            Supply::Every(_) => true,
            Supply::Copy(_) | Supply::Wired(..) => false,
        };
        let job = Job::Sync(Box::new(Match { channel, supply, taker, thread: self.thread }));
        if needs_post && self.routes() {
            self.left.posted.push((channel, job));
        } else {
            self.replica(job);
        }
    }

    fn shade_both(&mut self, supply: &Supply, taker: &Taker) {
        self.shade(|reach| {
            reach.supply(supply);
            reach.taker(taker);
        });
    }

    /// Makes the message, does all that goes with a sync, and hands it over.
    pub(super) fn sync(&mut self, channel: ChanId, supply: Supply, taker: Taker) {
        if matches!(supply, Supply::Copy(_) | Supply::Wired(..)) && self.routes() {
            let mut letter = self.letter_from(channel, supply);
            letter.extra.make().copied.get_or_insert(None);
            return self.meet_later(channel, Supply::Letter(letter), taker);
        }
        let Taker { continuation, extra } = taker;
        // First, since what comes with a copy may use up the rest of the fuel.
        self.count_sync();
        let mut mode = Mode::ONCE;
        let mut from = Provenance { node: None, is_copy: !matches!(supply, Supply::Letter(_)) };
        let Letter { value, extra: sent } = match supply {
            Supply::Letter(_) | Supply::Wired(..) => self.letter_from(channel, supply),
            Supply::Copy(offer) => match (&continuation, &*offer.source) {
                // No copy is needed to say which probe it is.
                (&Continuation::Process(Behaviour::Watch(watch)), &Source::Probe(probe)) => {
                    let trail = self.after_meeting(channel, &offer, None, extra.trail());
                    return self.tell_arrived(watch, Value::of_probe(probe), from, &trail);
                }
                (Continuation::Process(Behaviour::Body(body)), _)
                    if extra.get().is_none()
                        && let Some((letter, forwarder)) = self.copy_for_call(&offer, body) =>
                {
                    mode.spares = forwarder as usize;
                    letter
                }
                _ => self.letter_from(channel, Supply::Copy(offer)),
            },
            Supply::Every(offer) => {
                return self.meet_every_copy(channel, offer, continuation, &extra);
            }
        };
        let mut trail = None;
        if self.tracing || sent.get().is_some() || extra.get().is_some() {
            if let Some(node) = sent.get().and_then(|sent| sent.copied) {
                from = Provenance { node, is_copy: true };
            }
            trail = self.after_sync(channel, &value, continuation.code(), sent, extra.trail());
            let seal = extra.0.and_then(|extra| extra.seal);
            if seal.is_some_and(|seal| self.commit(&seal, channel, &value, &trail)) {
                return;
            }
        }
        self.with_frame(|worker, frame| {
            let takes = match continuation {
                Continuation::Process(behaviour) => Takes::load(&behaviour, frame, from),
                Continuation::Outlet(outlet) => {
                    worker.left.woke_host = true;
                    return outlet.take(value, worker.store, worker.owner);
                }
            };
            worker.hand_over((channel, value), takes, frame, &trail, &mode);
        });
    }

    /// The host takes a message. That is no step of a process, and needs no allowance.
    pub(crate) fn take_for_host(&mut self, channel: ChanId, supply: Supply) -> Value {
        self.shade(|reach| reach.supply(&supply));
        let Letter { value, extra } = self.letter_from(channel, supply);
        if self.tracing || extra.get().is_some() {
            self.after_sync(channel, &value, None, extra, &None);
        }
        value
    }

    /// One message; what comes with it is started.
    #[inline]
    fn letter_from(&mut self, channel: ChanId, supply: Supply) -> Letter {
        match supply {
            Supply::Letter(letter) => letter,
            Supply::Copy(Offer { source, trail }) | Supply::Every(Offer { source, trail }) => {
                Letter { value: self.copy(&source, &trail), extra: Extras::of(&trail) }
            }
            Supply::Wired(wire, trail) => {
                let (value, site) =
                    self.with_frame(|worker, frame| worker.copy_from_wire(wire, frame, &trail));
                let mut letter = self.letter(channel, value, site, &trail);
                letter.extra.make().copied = Some(site.map(|site| site.node));
                letter
            }
        }
    }

    /// The short cut: the message, and the receiver's action that has become needless.
    #[inline(never)]
    fn copy_for_call(&mut self, offer: &Offer, receiver: &Closure) -> Option<(Letter, u32)> {
        let Source::Made { template: Template { closure, fed_by: None }, sends, .. } =
            &*offer.source
        else {
            return None;
        };
        let (source, taker) = (self.block(closure.code), self.block(receiver.code));
        let (Shape::Source { send, .. }, (_, tag, len)) = (source.shape, taker.param.pattern()?)
        else {
            return None;
        };
        let (sent_on, forwarded) = (source.results.as_ref()?, taker.results.as_ref()?);
        let (private, forwarder, to) =
            forwarded.forwarded.iter().find_map(|&(part, action, to)| {
                Some((sent_on.sent_on.iter().find(|it| it.0 == part)?.1, action, to))
            })?;
        let applies =
            !self.tracing && self.sealed.is_none() && offer.trail.is_none() && sends.fits(tag, len);
        let (true, Value::Name(to)) = (applies, receiver.captured.get(to)) else { return None };
        offer.source.note_unfolded();
        let mode = Mode { result: Some((private, to)), ..Mode::copy(send) };
        let value = self.enter(closure, None, &None, &mode);
        let value = value.expect("a source is made only if its copies cannot get stuck");
        Some((Letter { value, extra: Extras::default() }, forwarder))
    }

    //  !new n. (R | a<p>)  |  !a(x).P     gives     !new n. (R | P[p/x]),     once
    #[inline(never)]
    fn meet_every_copy(
        &mut self,
        channel: ChanId,
        offer: Offer,
        server: Continuation,
        extra: &Extras,
    ) {
        let trail = self.after_meeting(channel, &offer, server.code(), extra.trail());
        match server {
            Continuation::Process(Behaviour::Forward(to, code)) => {
                self.put_source(to, offer.source, Some(self.site_of_only_action(code)), &trail)
            }
            Continuation::Process(Behaviour::Body(closure)) => {
                self.replicate(Template { closure, fed_by: Some(offer.source) }, &trail)
            }
            _ => unreachable!("only a process takes every copy"),
        }
    }

    /// Traces the sync, starts what waited for the letter to be taken, and gives the trail of what follows.
    #[inline(never)]
    fn after_sync(
        &mut self,
        channel: ChanId,
        value: &Value,
        taker: Option<CodeRef>,
        sent: Extras,
        taken: &Trail,
    ) -> Trail {
        let Extra { trail: sent, then, .. } = sent.0.map(|extra| *extra).unwrap_or_default();
        let event = self.trace_sync(channel, value, taker, &sent, taken);
        let trail = self.trail_after(channel, event, &sent, taken);
        then.into_iter().for_each(|then| self.push(Job::enter(then, None, trail.clone())));
        trail
    }

    fn after_meeting(
        &mut self,
        channel: ChanId,
        offer: &Offer,
        taker: Option<CodeRef>,
        taken: &Trail,
    ) -> Trail {
        if !self.tracing && offer.trail.is_none() && taken.is_none() {
            return None;
        }
        let event = self.trace_meeting(channel, offer, taker, taken);
        self.trail_after(channel, event, &offer.trail, taken)
    }

    #[inline(always)]
    pub(super) fn count_sync(&mut self) {
        if self.sealed.is_some() {
            self.counts.nested_syncs += 1;
        } else {
            self.counts.syncs += 1;
            self.left.fuel -= 1;
        }
    }

    fn site_of_only_action(&self, code: CodeRef) -> Site {
        Site { program: code.program, node: self.block(code).actions[0].node }
    }
}

impl Takes {
    #[inline(always)]
    pub fn load(behaviour: &Behaviour, frame: &mut Vec<Value>, from: Provenance) -> Self {
        match *behaviour {
            Behaviour::Body(ref closure) => {
                closure.captured.load(frame);
                Self::Body(closure.code)
            }
            Behaviour::Forward(to, code) => Self::Forward(to, code),
            Behaviour::Watch(tag) => Self::Watch(tag, from),
        }
    }
}

impl Continuation {
    #[inline]
    fn code(&self) -> Option<CodeRef> {
        match *self {
            Self::Process(Behaviour::Body(Closure { code, .. }) | Behaviour::Forward(_, code)) => {
                Some(code)
            }
            _ => None,
        }
    }
}
