//! What happens on a channel when a message, a source or a receiver arrives.

use std::sync::Arc;

use super::environment::Provenance;
use super::evaluate::RunAs;
use super::meet::LoadedReceiver;
use super::{MOST_CANDIDATES, Mode, Route, Worker};
use crate::base::sync::MutexGuard;
use crate::compile::Shape;
use crate::store::{
    ChanId, Closure, Continuation, Extras, FirstEntry, Job, MatchedOutput, Offer, Origin,
    PendingMessage, Receiver, Sender, Server, ServerRef, Site, Source, State, Value, Woken,
};

/// Places in a cell's `turns`.
const SERVERS: usize = 0;
const SOURCES: usize = 1;

/// How many forwarders in a row a message passes before the turn's limits are looked at.
const MOST_HOPS: u64 = 64;

impl<'m> Worker<'m> {
    /// Locks the channel, or the one that a committed stand-in has become.
    #[inline(always)]
    pub(super) fn lock(&self, channel: &mut ChanId) -> MutexGuard<'m, State> {
        loop {
            let state = self.store.cell(*channel).lock();
            match state.first {
                FirstEntry::Bound(Value::Name(real) | Value::StandIn(real)) => *channel = real,
                _ => return state,
            }
        }
    }

    #[inline(always)]
    pub(super) fn send(&mut self, channel: ChanId, value: Value, site: Site, origin: &Origin) {
        if let Some(value) = self.send_next(channel, value, origin) {
            self.send_as_job(channel, value, site, origin);
        }
    }

    /// Makes the message the [next step](super::agenda::NextStep), or else gives it back.
    #[inline(always)]
    pub(super) fn send_next(
        &mut self,
        channel: ChanId,
        value: Value,
        origin: &Origin,
    ) -> Option<Value> {
        if !(self.mode == Mode::Direct && origin.is_none() && self.agenda.next.is_none()) {
            return Some(value);
        }
        self.agenda.next.set(channel, value);
        None
    }

    #[inline(never)]
    fn send_as_job(&mut self, channel: ChanId, value: Value, site: Site, origin: &Origin) {
        let message = self.message(channel, value, Some(site), origin);
        self.dispatch(channel, message);
    }

    /// Sends a message of a process as a job, or through its channel's mpsc.
    #[inline(always)]
    pub(super) fn dispatch(&mut self, channel: ChanId, message: PendingMessage) {
        self.route(Route::Mpsc, Job::Deliver(channel, message, Sender::Process));
    }

    /// In a plain run: the channel's task has taken this message from the mpsc. It finds the
    /// receiver, whose replica goes in the outbox, or else leaves the message on the channel.
    pub fn match_from_mpsc(&mut self, mut channel: ChanId, mut message: PendingMessage) {
        let receiver = if channel.is_endpoint() {
            self.thread = message.extra.make().thread.unwrap_or(self.thread);
            self.receiver_on(channel)
        } else {
            let mut state = self.lock(&mut channel);
            if state.barb_due {
                self.show_barb(&mut state, message.extra.origin());
            }
            let Some(receiver) = self.next_receiver(channel, &mut state) else {
                message.extra.make().passed_mpsc = true;
                return self.leave_message(message, state);
            };
            receiver
        };
        self.queue_sync(Route::Spawn, channel, MatchedOutput::Message(message), receiver);
    }

    /// A message whose sender waits for it to be taken.
    pub(super) fn send_prefix(&mut self, channel: ChanId, message: PendingMessage) {
        match &mut self.scope {
            Some(scope) => scope.after_commit.push(Job::Deliver(channel, message, Sender::Process)),
            None => self.dispatch(channel, message),
        }
    }

    /// A message from the host.
    pub(crate) fn send_from_host(
        &mut self,
        channel: ChanId,
        value: Value,
        state: MutexGuard<'m, State>,
    ) {
        let message = self.message(channel, value, None, &None);
        if self.mode == Mode::Seeded {
            self.push(Job::Deliver(channel, message, Sender::HostOrRequeued));
        } else {
            self.arrive(channel, message, Sender::HostOrRequeued, state);
        }
    }

    pub(super) fn deliver(&mut self, mut channel: ChanId, message: PendingMessage, sender: Sender) {
        if message.extra.get().is_none() && sender == Sender::Process && self.mode == Mode::Direct {
            return self.agenda.next.set(channel, message.value);
        }
        if self.scope.is_some() && message.extra.get().is_some_and(|extra| extra.then.is_some()) {
            return self.send_prefix(channel, message);
        }
        let state = self.lock(&mut channel);
        self.arrive(channel, message, sender, state);
    }

    /// [`Mode::Direct`]: finds the receiver of a message without [`Extras`], and runs it. There must
    /// be fuel for a sync.
    #[inline(always)]
    pub(super) fn deliver_at_once(
        &mut self,
        mut channel: ChanId,
        value: Value,
        frame: &mut Vec<Value>,
    ) {
        let mut hops = self.agenda.fuel.min(MOST_HOPS);
        let receiver = loop {
            let receiver = if let Some((_, closure)) =
                self.agenda.pending_input.as_ref().filter(|it| it.0 == channel)
            {
                let receiver = self.load_input(closure, frame);
                self.agenda.pending_input = None;
                receiver
            } else if let Some(closure) = self.server_cache.get(channel) {
                closure.captured.load(frame);
                LoadedReceiver::Body(closure.code)
            } else {
                let (mut state, contended) = match self.store.cell(channel).try_lock() {
                    Some(state) if !matches!(state.first, FirstEntry::Bound(_)) => (state, false),
                    other => {
                        drop(other);
                        (self.lock(&mut channel), true)
                    }
                };
                match self.bare_receiver(channel, &mut state, contended, frame) {
                    Some(receiver) => receiver,
                    None => {
                        return self.arrive(
                            channel,
                            PendingMessage::new(value),
                            Sender::Process,
                            state,
                        );
                    }
                }
            };
            self.count_sync();
            match receiver {
                LoadedReceiver::Forward(to, _) if hops > 1 => (channel, hops) = (to, hops - 1),
                receiver => break receiver,
            }
            self.work += 1;
        };
        self.run_receiver((channel, value), receiver, frame, &None, &RunAs::ONCE);
    }

    /// As [`Store::continuation`](crate::store::Store::continuation) and then a load, but without a clone.
    #[inline(always)]
    fn load_input(&self, closure: &Closure, frame: &mut Vec<Value>) -> LoadedReceiver {
        match (self.block(closure.code).shape, closure.captured.first_name()) {
            (Shape::Forward, Some(to)) => LoadedReceiver::Forward(to, closure.code),
            _ => {
                closure.captured.load(frame);
                LoadedReceiver::Body(closure.code)
            }
        }
    }

    /// Puts the agenda's pending input on its channel.
    #[inline(never)]
    pub(super) fn flush_pending_input(&mut self) {
        if let Some((channel, closure)) = self.agenda.pending_input.take() {
            self.listen_at_once(channel, closure, &None);
        }
    }

    /// The channel's next receiver, if it has no [`Extras`] that a sync must attend to.
    #[inline(always)]
    fn bare_receiver(
        &mut self,
        channel: ChanId,
        state: &mut State,
        contended: bool,
        frame: &mut Vec<Value>,
    ) -> Option<LoadedReceiver> {
        match &state.first {
            _ if state.barb_due => None,
            FirstEntry::Receiver(Receiver::Process(Continuation::Body(closure), Extras(None))) => {
                let receiver = self.load_input(closure, frame);
                state.first = FirstEntry::Empty;
                Some(receiver)
            }
            _ => {
                let continuation = state.bare_server()?;
                if let Continuation::Body(closure) = continuation
                    && self.server_cache.should_learn(channel, contended, self.work)
                {
                    self.server_cache.put(channel, closure);
                }
                Some(LoadedReceiver::load(continuation, frame, Provenance::default()))
            }
        }
    }

    /// A message has reached its channel: it meets a receiver, or waits for one.
    #[inline(never)]
    fn arrive(
        &mut self,
        channel: ChanId,
        message: PendingMessage,
        sender: Sender,
        mut state: MutexGuard<'m, State>,
    ) {
        if state.barb_due && sender == Sender::Process {
            self.show_barb(&mut state, message.extra.origin());
        }
        if let Some(receiver) = self.next_receiver(channel, &mut state) {
            drop(state);
            return self.meet(channel, MatchedOutput::Message(message), receiver);
        }
        self.leave_message(message, state);
    }

    /// No process takes the message yet. The host may be waiting for it.
    fn leave_message(&mut self, message: PendingMessage, mut state: MutexGuard<'m, State>) {
        state.push_message(message);
        let woken = state.port().map(|port| port.wake(false));
        drop(state);
        self.wake(woken);
    }

    #[inline(always)]
    pub(super) fn wake(&mut self, woken: Option<Woken>) {
        if let Some(wakers) = woken {
            self.agenda.woke_host |= !wakers.is_empty();
            wakers.into_iter().for_each(|waker| waker.wake());
        }
    }

    /// Picks among `once` partners that can be used once, followed by `lasting` replicated ones. A
    /// seed picks any. Otherwise the former go first, and the latter take turns.
    fn pick(&mut self, state: &mut State, once: usize, lasting: usize, turn: usize) -> usize {
        match &mut self.chooser {
            Some(chooser) => chooser.choose(once + lasting),
            None if once > 0 || lasting < 2 => 0,
            None => {
                let turn = &mut state.overflow().turns[turn];
                *turn = (*turn + 1) % lasting;
                *turn
            }
        }
    }

    pub(super) fn next_receiver(&mut self, channel: ChanId, state: &mut State) -> Option<Receiver> {
        if self.mode == Mode::Seeded {
            state.purge();
        }
        loop {
            let (receivers, servers) = (state.receivers(), state.servers.len());
            let index = self.pick(state, receivers, servers, SERVERS);
            if let Some(index) = index.checked_sub(receivers) {
                return Some(self.replica_of(channel, state.servers.get_mut(index)?));
            }
            if let Some(receiver) = state.take_receiver(index) {
                return Some(receiver);
            }
        }
    }

    #[inline(always)]
    pub(super) fn replica_of(&mut self, channel: ChanId, server: &mut Server) -> Receiver {
        let mut extra = Extras::of(server.extra.origin());
        if let Some(speculation) =
            server.extra.0.as_mut().and_then(|extra| extra.speculation.take())
        {
            extra.make().speculation = Some(speculation);
            // This replica uses up the speculation, so the server needs a new one.
            self.agenda.speculation.push(Job::Speculate(channel));
        }
        Receiver::Process(server.continuation.clone(), extra)
    }

    /// Starts an input. Most find their channel empty, and need only be stored there.
    #[inline(always)]
    pub(super) fn listen_at_once(
        &mut self,
        mut channel: ChanId,
        closure: Closure,
        origin: &Origin,
    ) {
        if matches!(self.mode, Mode::Direct | Mode::Plain) && origin.is_none() {
            let mut state = self.lock(&mut channel);
            if !state.holds_anything() {
                self.note_candidate(channel, &closure);
                state.first = FirstEntry::Receiver(Receiver::input(closure, Extras(None)));
                return self.store.cell(channel).set_wanted(true);
            }
        }
        let receiver = Receiver::input(closure, Extras::of(origin));
        if self.mode == Mode::Seeded {
            self.push(Job::Listen(channel, Box::new(receiver)))
        } else {
            self.listen(channel, receiver)
        }
    }

    /// A receiver has reached its channel: it meets a message or a source, or waits for one.
    #[inline(never)]
    pub(super) fn listen(&mut self, mut channel: ChanId, mut receiver: Receiver) {
        let mut state = self.lock(&mut channel);
        if (state.messages() > 0 || !state.offers.is_empty())
            && let Some(output) = self.next_output(&mut state)
        {
            drop(state);
            return self.meet_later(channel, output, receiver);
        }
        if let Receiver::Process(Continuation::Body(closure), extra) = &mut receiver {
            self.note_scope(extra);
            self.note_candidate(channel, closure);
        }
        state.push_receiver(receiver);
        self.want(channel, &mut state);
    }

    #[inline(never)]
    pub(crate) fn next_output(&mut self, state: &mut State) -> Option<MatchedOutput> {
        if self.mode == Mode::Seeded {
            state.purge();
        }
        loop {
            let (messages, offers) = (state.messages().min(1), state.offers.len());
            if let Some(index) = self.pick(state, messages, offers, SOURCES).checked_sub(messages) {
                return state.offers.get(index).cloned().map(MatchedOutput::Copy);
            }
            if let Some(message) = state.pop_message() {
                return Some(MatchedOutput::Message(message));
            }
        }
    }

    /// Notes an input that is about to wait, if its body is worth running ahead.
    #[inline(always)]
    pub(super) fn note_candidate(&mut self, channel: ChanId, closure: &Closure) {
        if self.block(closure.code).can_speculate
            && self.agenda.speculation.len() + self.agenda.candidates < MOST_CANDIDATES
            && self.core.budget.each() > 0
        {
            self.agenda.speculation.push(Job::Speculate(channel));
        }
    }

    /// Without a `site`, the source is the host's.
    pub(super) fn put_source(
        &mut self,
        channel: ChanId,
        source: Arc<Source>,
        site: Option<Site>,
        origin: &Origin,
    ) {
        let origin = match &self.trace {
            Some(trace) => trace.send(trace.source(channel, &source), site, 0, origin),
            None => origin.clone(),
        };
        let sender = if site.is_some() { Sender::Process } else { Sender::HostOrRequeued };
        if self.mode == Mode::Seeded {
            self.push(Job::Offer(channel, Offer { source, origin }, sender))
        } else {
            self.offer(channel, Offer { source, origin }, sender)
        }
    }

    pub(super) fn offer(&mut self, mut channel: ChanId, offer: Offer, sender: Sender) {
        let mut state = self.lock(&mut channel);
        if state.barb_due && sender == Sender::Process {
            self.show_barb(&mut state, &offer.origin);
        }
        if !state.admits(&offer.source) {
            return;
        }
        while let Some(receiver) = state.take_receiver(0) {
            self.meet_later(channel, MatchedOutput::Copy(offer.clone()), receiver);
        }
        let place = state.offers.len() as u32;
        state.offers.push(offer);
        let mut unwanted = false;
        for server in state.servers.iter() {
            // A server that has older sources to meet has a `MeetSource` job, which will reach this one.
            if server.active && server.met == place {
                self.push(Job::MeetSource(ServerRef { channel, key: server.key }));
            }
            unwanted |= !server.active;
        }
        if unwanted {
            self.defer(channel, &mut state);
        }
        let woken = state.port().map(|port| port.wake(true));
        drop(state);
        self.wake(woken);
    }

    #[cold]
    pub(super) fn show_barb(&mut self, state: &mut State, origin: &Origin) {
        state.barb_due = false;
        if let Some(name) = state.name() {
            self.core.tracer.barb(name);
            self.trace.iter().for_each(|trace| trace.barb(name, origin));
            self.core.findings.add_barb(name.clone());
        }
    }
}
