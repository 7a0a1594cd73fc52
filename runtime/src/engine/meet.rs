//! A message meets its receiver.
//!
//! [`sync`](Worker::sync) does all that can go with that, such as tracing it or committing a
//! speculation, and then calls [`run_receiver`](Worker::run_receiver), which runs the receiver.
//!
//! [`copy_for_call`](Worker::copy_for_call) eliminates tail calls.
//! Often a source sends a fresh name for a result, and the receiver only forwards that name. Then
//! the copy sends its result straight to where it would be forwarded:
//!
//! ```text
//! new b. (R | !b => a)  =  R[a/b]     if R only sends on b
//! ```

use super::environment::Provenance;
use super::evaluate::{FRAME, RunAs};
use super::{Mode, Route, Worker};
use crate::compile::Shape;
use crate::store::{
    ChanId, Closure, CodeRef, Continuation, ExtraFields, Extras, Job, Match, MatchedOutput, Offer,
    Origin, PendingMessage, Receiver, Site, Source, Tag, Template, Value,
};

/// A receiver that is ready to run.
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
    pub(super) fn run_receiver(
        &mut self,
        (channel, value): (ChanId, Value),
        receiver: LoadedReceiver,
        frame: &mut Vec<Value>,
        origin: &Origin,
        run_as: &RunAs,
    ) {
        match receiver {
            LoadedReceiver::Body(code) => {
                drop(self.evaluate(code, frame, Some(value), origin, run_as))
            }
            LoadedReceiver::Forward(to, code) => {
                if let Some(value) = self.send_next(to, value, origin) {
                    self.send(to, value, self.site_of_only_action(code), origin);
                }
            }
            LoadedReceiver::Watch(watch, from) => {
                if channel.is_endpoint() {
                    self.show_watched_barb(channel, origin);
                }
                self.tell_arrived(watch, value, from, origin)
            }
        }
    }

    /// An output and a receiver have been taken off their channel. They sync at once if short cuts are
    /// on and there is fuel, and otherwise later.
    pub(super) fn meet(&mut self, channel: ChanId, output: MatchedOutput, receiver: Receiver) {
        // `config.plain` also holds under a seed and in a speculation, where the mode is not `Plain`.
        // There each message still becomes a job, but the meeting of a source and a server does not.
        let is_job = match output {
            MatchedOutput::Every(_) => self.mode == Mode::Plain,
            _ => self.core.config.plain,
        };
        if is_job || (self.agenda.fuel == 0 && self.scope.is_none()) {
            return self.meet_later(channel, output, receiver);
        }
        self.shade_both(&output, &receiver);
        self.sync(channel, output, receiver);
    }

    /// The sync becomes a job. In a plain run, a message that was matched without passing its
    /// channel's mpsc, as those of the host and of sums are, passes it now.
    pub(super) fn meet_later(
        &mut self,
        channel: ChanId,
        output: MatchedOutput,
        receiver: Receiver,
    ) {
        let needs_mpsc = match &output {
            MatchedOutput::Message(message) => {
                message.extra.get().is_none_or(|extra| !extra.passed_mpsc)
            }
            MatchedOutput::Every(_) => true,
            // Its message is still to be made.
            MatchedOutput::Copy(_) | MatchedOutput::Endpoint(..) => false,
        };
        let route = if needs_mpsc { Route::Mpsc } else { Route::Spawn };
        self.queue_sync(route, channel, output, receiver);
    }

    #[inline(always)]
    pub(super) fn queue_sync(
        &mut self,
        route: Route,
        channel: ChanId,
        output: MatchedOutput,
        receiver: Receiver,
    ) {
        self.shade_both(&output, &receiver);
        let matched = Match { channel, output, receiver, thread: self.thread };
        self.route(route, Job::Sync(Box::new(matched)));
    }

    #[inline(always)]
    fn shade_both(&mut self, output: &MatchedOutput, receiver: &Receiver) {
        self.heap.shade(|scanner| {
            scanner.output(output);
            scanner.receiver(receiver);
        });
    }

    /// A sync that was a job. Most have no [`Extras`], and need only be handed over.
    #[inline(always)]
    #[expect(clippy::boxed_local, reason = "its parts are read in place")]
    pub fn sync_matched(&mut self, matched: Box<Match>) {
        self.thread = matched.thread;
        match *matched {
            Match {
                channel,
                output: MatchedOutput::Message(PendingMessage { value, extra: Extras(None) }),
                receiver: Receiver::Process(continuation, Extras(None)),
                ..
            } if self.trace.is_none() => {
                self.count_sync();
                let mut frame = Vec::with_capacity(FRAME);
                let receiver =
                    LoadedReceiver::load(&continuation, &mut frame, Provenance::default());
                self.run_receiver((channel, value), receiver, &mut frame, &None, &RunAs::ONCE);
            }
            Match { channel, output, receiver, .. } => self.sync(channel, output, receiver),
        }
    }

    /// Makes the message, does all that goes with a sync, and hands it over.
    pub(super) fn sync(&mut self, channel: ChanId, output: MatchedOutput, receiver: Receiver) {
        if matches!(output, MatchedOutput::Copy(_)) && self.mode == Mode::Plain {
            let mut message = self.message_from(channel, output);
            message.extra.make().copied.get_or_insert(None);
            return self.meet_later(channel, MatchedOutput::Message(message), receiver);
        }
        // Counted first, since starting the rest of a source's copy may use up the fuel.
        self.count_sync();
        let (continuation, extra) = match receiver {
            Receiver::Process(continuation, extra) => (continuation, extra),
            Receiver::Host(host) => {
                let value = self.take_for_host(channel, output);
                self.agenda.woke_host = true;
                return host.take(value, self.store, self.dialogue.shared);
            }
        };
        let mut run_as = RunAs::ONCE;
        let mut from =
            Provenance { node: None, is_copy: !matches!(output, MatchedOutput::Message(_)) };
        let PendingMessage { value, extra: sent } = match output {
            MatchedOutput::Message(message) => message,
            MatchedOutput::Endpoint(..) => self.message_from(channel, output),
            MatchedOutput::Copy(offer) => match (&continuation, &*offer.source) {
                // No copy is needed to say which probe it is.
                (&Continuation::Watch(watch), &Source::Probe(probe)) => {
                    let origin = self.after_source_sync(channel, &offer, None, extra.origin());
                    return self.tell_arrived(watch, Value::of_probe(probe), from, &origin);
                }
                (Continuation::Body(body), _)
                    if extra.get().is_none()
                        && let Some((message, forwarder)) = self.copy_for_call(&offer, body) =>
                {
                    run_as.skips = forwarder as usize;
                    message
                }
                _ => self.message_from(channel, MatchedOutput::Copy(offer)),
            },
            MatchedOutput::Every(offer) => {
                return self.meet_every_copy(channel, offer, continuation, &extra);
            }
        };
        let mut origin = None;
        if self.trace.is_some() || sent.get().is_some() || extra.get().is_some() {
            if let Some(node) = sent.get().and_then(|sent| sent.copied) {
                from = Provenance { node, is_copy: true };
            }
            origin =
                self.after_message_sync(channel, &value, continuation.code(), sent, extra.origin());
            let speculation = extra.0.and_then(|extra| extra.speculation);
            if speculation
                .is_some_and(|speculation| self.commit(&speculation, channel, &value, &origin))
            {
                return;
            }
        }
        self.with_frame(|worker, frame| {
            let receiver = LoadedReceiver::load(&continuation, frame, from);
            drop(continuation);
            worker.run_receiver((channel, value), receiver, frame, &origin, &run_as);
        });
    }

    /// The host takes a message. That is no step of a process, and needs no allowance.
    pub(crate) fn take_for_host(&mut self, channel: ChanId, output: MatchedOutput) -> Value {
        self.heap.shade(|scanner| scanner.output(&output));
        let PendingMessage { value, extra } = self.message_from(channel, output);
        if self.trace.is_some() || extra.get().is_some() {
            self.after_message_sync(channel, &value, None, extra, &None);
        }
        value
    }

    /// The message of an output. For a source this makes a copy, and starts the rest of that.
    #[inline]
    pub(super) fn message_from(
        &mut self,
        channel: ChanId,
        output: MatchedOutput,
    ) -> PendingMessage {
        match output {
            MatchedOutput::Message(message) => message,
            MatchedOutput::Copy(Offer { source, origin })
            | MatchedOutput::Every(Offer { source, origin }) => {
                PendingMessage { value: self.copy(&source, &origin), extra: Extras::of(&origin) }
            }
            MatchedOutput::Endpoint(endpoint, origin) => {
                let (value, site) = self.with_frame(|worker, frame| {
                    worker.copy_from_endpoint(endpoint, frame, &origin)
                });
                let mut message = self.message(channel, value, site, &origin);
                message.extra.make().copied = Some(site.map(|site| site.node));
                message
            }
        }
    }

    /// Makes a copy for a tail call. It gives the message, and the place of the needless forwarder
    /// among the receiver's actions.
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
        let applies = self.trace.is_none()
            && self.scope.is_none()
            && offer.origin.is_none()
            && sends.fits(tag, len);
        let (true, Value::Name(to)) = (applies, receiver.captured.get(to)) else { return None };
        offer.source.note_unfolded();
        let run_as = RunAs { result: Some((private, to)), ..RunAs::copy(send) };
        let value = self.enter(closure, None, &None, &run_as);
        let value = value.expect("a source is made only if its copies cannot get stuck");
        Some((PendingMessage::new(value), forwarder))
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
        let origin = self.after_source_sync(channel, &offer, server.code(), extra.origin());
        match server {
            Continuation::Forward(to, code) => {
                self.put_source(to, offer.source, Some(self.site_of_only_action(code)), &origin)
            }
            Continuation::Body(closure) => {
                self.replicate(Template { closure, fed_by: Some(offer.source) }, &origin)
            }
            Continuation::Watch(_) => unreachable!("a watch takes one copy"),
        }
    }

    /// Traces the sync, starts what waited for the message to be taken, and gives the origin of what follows.
    #[inline(never)]
    fn after_message_sync(
        &mut self,
        channel: ChanId,
        value: &Value,
        receiver: Option<CodeRef>,
        sent: Extras,
        taken: &Origin,
    ) -> Origin {
        let ExtraFields { origin: sent, then, .. } = sent.0.map(|extra| *extra).unwrap_or_default();
        let event = (self.trace.as_ref())
            .map_or(0, |trace| trace.sync(trace.message(channel, value), receiver, [&sent, taken]));
        let origin = self.origin_after(channel, event, &sent, taken);
        then.into_iter().for_each(|then| self.push(Job::enter(then, None, origin.clone())));
        origin
    }

    /// Traces the meeting of a source with a server, and gives the origin of what follows.
    fn after_source_sync(
        &mut self,
        channel: ChanId,
        offer: &Offer,
        receiver: Option<CodeRef>,
        taken: &Origin,
    ) -> Origin {
        if self.trace.is_none() && offer.origin.is_none() && taken.is_none() {
            return None;
        }
        let event = self.trace.as_ref().map_or(0, |trace| {
            trace.sync(trace.source(channel, &offer.source), receiver, [&offer.origin, taken])
        });
        self.origin_after(channel, event, &offer.origin, taken)
    }

    #[inline(always)]
    pub(super) fn count_sync(&mut self) {
        if self.scope.is_some() {
            self.counts.nested_syncs += 1;
        } else {
            self.counts.syncs += 1;
            self.agenda.fuel -= 1;
        }
    }

    fn site_of_only_action(&self, code: CodeRef) -> Site {
        Site { program: code.program, node: self.block(code).actions[0].node }
    }
}

impl LoadedReceiver {
    #[inline(always)]
    pub fn load(continuation: &Continuation, frame: &mut Vec<Value>, from: Provenance) -> Self {
        match *continuation {
            Continuation::Body(ref closure) => {
                closure.captured.load(frame);
                Self::Body(closure.code)
            }
            Continuation::Forward(to, code) => Self::Forward(to, code),
            Continuation::Watch(tag) => Self::Watch(tag, from),
        }
    }
}
