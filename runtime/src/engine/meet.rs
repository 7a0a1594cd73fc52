//! The one place where a message meets a receiver.
//!
//! Where nothing goes with a sync, it is [handed over](Worker::hand_over) without being packed up as a
//! [`Supply`] and a [`MatchedReceiver`] first. And there is one short cut. Often a source sends a fresh name for a result, which the receiver only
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
use crate::store::entry::{Extra, Extras, Handler, Offer, PendingMessage};
use crate::store::job::{Continuation, Job, Match, MatchedReceiver, Supply};
use crate::store::source::{Origin, Source, Template};
use crate::store::value::{ChanId, Tag, Value};

/// Who takes a message.
#[derive(Clone, Copy)]
pub(super) enum LoadedReceiver {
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
        takes: LoadedReceiver,
        frame: &mut Vec<Value>,
        origin: &Origin,
        mode: &Mode,
    ) {
        match takes {
            LoadedReceiver::Body(code) => {
                drop(self.evaluate(code, frame, Some(value), origin, mode))
            }
            LoadedReceiver::Forward(to, code) => {
                if let Some(value) = self.send_next(to, value, origin) {
                    self.send(to, value, self.site_of_only_action(code), origin);
                }
            }
            LoadedReceiver::Watch(watch, from) => {
                if channel.is_endpoint() {
                    self.barb_behind(channel, origin);
                }
                self.tell_arrived(watch, value, from, origin)
            }
        }
    }

    /// They have left their channel. The sync is made here and now, if short cuts are on and one is allowed.
    pub(super) fn meet(&mut self, channel: ChanId, supply: Supply, receiver: MatchedReceiver) {
        let is_job = match supply {
            Supply::Every(_) => self.routes(),
            _ => self.plain,
        };
        if is_job || (self.queues.fuel == 0 && self.scope.is_none()) {
            return self.meet_later(channel, supply, receiver);
        }
        self.shade_both(&supply, &receiver);
        self.sync(channel, supply, receiver);
    }

    /// The sync becomes a job. Where messages are routed, it first takes the channel's mpsc if it
    /// has its message, and else makes that on a task of its own.
    pub(super) fn meet_later(
        &mut self,
        channel: ChanId,
        supply: Supply,
        receiver: MatchedReceiver,
    ) {
        self.shade_both(&supply, &receiver);
        let needs_post = match &supply {
            Supply::Message(message) => message.extra.get().is_none_or(|extra| !extra.posted),
            Supply::Every(_) => true,
            Supply::Copy(_) | Supply::Endpoint(..) => false,
        };
        let job = Job::Sync(Box::new(Match { channel, supply, receiver, thread: self.thread }));
        if needs_post && self.routes() {
            self.queues.posted.push((channel, job));
        } else {
            self.replica(job);
        }
    }

    fn shade_both(&mut self, supply: &Supply, receiver: &MatchedReceiver) {
        self.shade(|scanner| {
            scanner.supply(supply);
            scanner.matched_receiver(receiver);
        });
    }

    /// Makes the message, does all that goes with a sync, and hands it over.
    pub(super) fn sync(&mut self, channel: ChanId, supply: Supply, receiver: MatchedReceiver) {
        if matches!(supply, Supply::Copy(_) | Supply::Endpoint(..)) && self.routes() {
            let mut message = self.message_from(channel, supply);
            message.extra.make().copied.get_or_insert(None);
            return self.meet_later(channel, Supply::Message(message), receiver);
        }
        let MatchedReceiver { continuation, extra } = receiver;
        // First, since what comes with a copy may use up the rest of the fuel.
        self.count_sync();
        let mut mode = Mode::ONCE;
        let mut from = Provenance { node: None, is_copy: !matches!(supply, Supply::Message(_)) };
        let PendingMessage { value, extra: sent } = match supply {
            Supply::Message(_) | Supply::Endpoint(..) => self.message_from(channel, supply),
            Supply::Copy(offer) => match (&continuation, &*offer.source) {
                // No copy is needed to say which probe it is.
                (&Continuation::Process(Handler::Watch(watch)), &Source::Probe(probe)) => {
                    let origin = self.after_meeting(channel, &offer, None, extra.origin());
                    return self.tell_arrived(watch, Value::of_probe(probe), from, &origin);
                }
                (Continuation::Process(Handler::Body(body)), _)
                    if extra.get().is_none()
                        && let Some((message, forwarder)) = self.copy_for_call(&offer, body) =>
                {
                    mode.skips = forwarder as usize;
                    message
                }
                _ => self.message_from(channel, Supply::Copy(offer)),
            },
            Supply::Every(offer) => {
                return self.meet_every_copy(channel, offer, continuation, &extra);
            }
        };
        let mut origin = None;
        if self.tracing || sent.get().is_some() || extra.get().is_some() {
            if let Some(node) = sent.get().and_then(|sent| sent.copied) {
                from = Provenance { node, is_copy: true };
            }
            origin = self.after_sync(channel, &value, continuation.code(), sent, extra.origin());
            let speculation = extra.0.and_then(|extra| extra.speculation);
            if speculation
                .is_some_and(|speculation| self.commit(&speculation, channel, &value, &origin))
            {
                return;
            }
        }
        self.with_frame(|worker, frame| {
            let takes = match continuation {
                Continuation::Process(handler) => LoadedReceiver::load(&handler, frame, from),
                Continuation::Host(host) => {
                    worker.queues.woke_host = true;
                    return host.take(value, worker.store, worker.owner);
                }
            };
            worker.hand_over((channel, value), takes, frame, &origin, &mode);
        });
    }

    /// The host takes a message. That is no step of a process, and needs no allowance.
    pub(crate) fn take_for_host(&mut self, channel: ChanId, supply: Supply) -> Value {
        self.shade(|scanner| scanner.supply(&supply));
        let PendingMessage { value, extra } = self.message_from(channel, supply);
        if self.tracing || extra.get().is_some() {
            self.after_sync(channel, &value, None, extra, &None);
        }
        value
    }

    /// One message; what comes with it is started.
    #[inline]
    fn message_from(&mut self, channel: ChanId, supply: Supply) -> PendingMessage {
        match supply {
            Supply::Message(message) => message,
            Supply::Copy(Offer { source, origin }) | Supply::Every(Offer { source, origin }) => {
                PendingMessage { value: self.copy(&source, &origin), extra: Extras::of(&origin) }
            }
            Supply::Endpoint(endpoint, origin) => {
                let (value, site) = self.with_frame(|worker, frame| {
                    worker.copy_from_endpoint(endpoint, frame, &origin)
                });
                let mut message = self.message(channel, value, site, &origin);
                message.extra.make().copied = Some(site.map(|site| site.node));
                message
            }
        }
    }

    /// The short cut: the message, and the receiver's action that has become needless.
    #[inline(never)]
    fn copy_for_call(
        &mut self,
        offer: &Offer,
        receiver: &Closure,
    ) -> Option<(PendingMessage, u32)> {
        let Source::Made { template: Template { closure, fed_by: None }, sends, .. } =
            &*offer.source
        else {
            return None;
        };
        let (source, body) = (self.block(closure.code), self.block(receiver.code));
        let (Shape::Source { send, .. }, (_, tag, len)) = (source.shape, body.param.pattern()?)
        else {
            return None;
        };
        let (sent_on, forwarded) = (source.results.as_ref()?, body.results.as_ref()?);
        let (private, forwarder, to) =
            forwarded.forwarded.iter().find_map(|&(part, action, to)| {
                Some((sent_on.sent_on.iter().find(|it| it.0 == part)?.1, action, to))
            })?;
        let applies =
            !self.tracing && self.scope.is_none() && offer.origin.is_none() && sends.fits(tag, len);
        let (true, Value::Name(to)) = (applies, receiver.captured.get(to)) else { return None };
        offer.source.note_unfolded();
        let mode = Mode { result: Some((private, to)), ..Mode::copy(send) };
        let value = self.enter(closure, None, &None, &mode);
        let value = value.expect("a source is made only if its copies cannot get stuck");
        Some((PendingMessage { value, extra: Extras::default() }, forwarder))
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
        let origin = self.after_meeting(channel, &offer, server.code(), extra.origin());
        match server {
            Continuation::Process(Handler::Forward(to, code)) => {
                self.put_source(to, offer.source, Some(self.site_of_only_action(code)), &origin)
            }
            Continuation::Process(Handler::Body(closure)) => {
                self.replicate(Template { closure, fed_by: Some(offer.source) }, &origin)
            }
            _ => unreachable!("only a process takes every copy"),
        }
    }

    /// Traces the sync, starts what waited for the message to be taken, and gives the origin of what follows.
    #[inline(never)]
    fn after_sync(
        &mut self,
        channel: ChanId,
        value: &Value,
        receiver: Option<CodeRef>,
        sent: Extras,
        taken: &Origin,
    ) -> Origin {
        let Extra { origin: sent, then, .. } = sent.0.map(|extra| *extra).unwrap_or_default();
        let event = self.trace_sync(channel, value, receiver, &sent, taken);
        let origin = self.origin_after(channel, event, &sent, taken);
        then.into_iter().for_each(|then| self.push(Job::enter(then, None, origin.clone())));
        origin
    }

    fn after_meeting(
        &mut self,
        channel: ChanId,
        offer: &Offer,
        receiver: Option<CodeRef>,
        taken: &Origin,
    ) -> Origin {
        if !self.tracing && offer.origin.is_none() && taken.is_none() {
            return None;
        }
        let event = self.trace_meeting(channel, offer, receiver, taken);
        self.origin_after(channel, event, &offer.origin, taken)
    }

    #[inline(always)]
    pub(super) fn count_sync(&mut self) {
        if self.scope.is_some() {
            self.counts.nested_syncs += 1;
        } else {
            self.counts.syncs += 1;
            self.queues.fuel -= 1;
        }
    }

    fn site_of_only_action(&self, code: CodeRef) -> Site {
        Site { program: code.program, node: self.block(code).actions[0].node }
    }
}

impl LoadedReceiver {
    #[inline(always)]
    pub fn load(handler: &Handler, frame: &mut Vec<Value>, from: Provenance) -> Self {
        match *handler {
            Handler::Body(ref closure) => {
                closure.captured.load(frame);
                Self::Body(closure.code)
            }
            Handler::Forward(to, code) => Self::Forward(to, code),
            Handler::Watch(tag) => Self::Watch(tag, from),
        }
    }
}

impl Continuation {
    #[inline]
    fn code(&self) -> Option<CodeRef> {
        match *self {
            Self::Process(Handler::Body(Closure { code, .. }) | Handler::Forward(_, code)) => {
                Some(code)
            }
            _ => None,
        }
    }
}
