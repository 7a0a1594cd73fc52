//! What happens on a channel when a message, a source or a receiver arrives.

use std::sync::Arc;

use super::Worker;
use super::environment::Provenance;
use super::evaluate::{Mode, Site};
use super::meet::LoadedReceiver;
use crate::base::one_or_many::OneOrMany;
use crate::base::sync::MutexGuard;
use crate::compile::Shape;
use crate::store::cell::{First, State};
use crate::store::closure::Closure;
use crate::store::entry::{
    Extras, Handler, Offer, PendingMessage, Receiver, Server, ServerRef, Woken,
};
use crate::store::job::{Continuation, Job, MatchedReceiver, Sender, Supply};
use crate::store::source::{Origin, Source};
use crate::store::value::{ChanId, Value};

/// Places in [`More::turns`](crate::store::cell::More::turns).
const SERVERS: usize = 0;
const SOURCES: usize = 1;

/// How many forwarders in a row a message passes as along links, before other work is looked at.
const MOST_HOPS: u64 = 64;

impl<'m> Worker<'m> {
    /// Locks the channel, or the one that a committed stand-in has become.
    #[inline(always)]
    pub(super) fn lock(&self, channel: &mut ChanId) -> MutexGuard<'m, State> {
        loop {
            let state = self.store.cell(*channel).lock();
            match state.first {
                First::Bound(Value::Name(real) | Value::StandIn(real)) => *channel = real,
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

    /// Gives the message back unless it can be the very next step.
    #[inline(always)]
    pub(super) fn send_next(
        &mut self,
        channel: ChanId,
        value: Value,
        origin: &Origin,
    ) -> Option<Value> {
        if !(self.hurried && origin.is_none() && self.next.is_none()) {
            return Some(value);
        }
        self.next.set(channel, value);
        None
    }

    #[inline(never)]
    fn send_as_job(&mut self, channel: ChanId, value: Value, site: Site, origin: &Origin) {
        if self.hurried && origin.is_none() {
            return self.push(Job::Deliver(
                channel,
                PendingMessage { value, extra: Extras(None) },
                Sender::Process,
            ));
        }
        self.dispatch(channel, self.message(channel, value, Some(site), origin));
    }

    #[inline]
    fn dispatch(&mut self, channel: ChanId, mut message: PendingMessage) {
        if self.routes() {
            message.extra.make().posted = true;
            self.queues.posted.push((channel, Job::Deliver(channel, message, Sender::Process)));
        } else {
            self.push(Job::Deliver(channel, message, Sender::Process));
        }
    }

    /// A message whose sender waits for it to be taken.
    pub(super) fn send_prefix(&mut self, channel: ChanId, message: PendingMessage) {
        match &mut self.scope {
            Some(scope) => scope.held.push(Job::Deliver(channel, message, Sender::Process)),
            None => self.dispatch(channel, message),
        }
    }

    /// A message from the host.
    pub(crate) fn post(&mut self, channel: ChanId, value: Value, state: MutexGuard<'m, State>) {
        let message = self.message(channel, value, None, &None);
        if self.seeded {
            self.push(Job::Deliver(channel, message, Sender::Host));
        } else {
            self.arrive(channel, message, Sender::Host, state);
        }
    }

    pub(super) fn deliver(&mut self, mut channel: ChanId, message: PendingMessage, sender: Sender) {
        if message.extra.get().is_none() && sender == Sender::Process && self.hurried {
            return self.next.set(channel, message.value);
        }
        if self.scope.is_some() && message.extra.get().is_some_and(|extra| extra.then.is_some()) {
            return self.send_prefix(channel, message);
        }
        let state = self.lock(&mut channel);
        self.arrive(channel, message, sender, state);
    }

    /// For a bare message of a process, when a sync is allowed and nobody looks at it.
    #[inline(always)]
    pub(super) fn deliver_at_once(
        &mut self,
        mut channel: ChanId,
        value: Value,
        frame: &mut Vec<Value>,
    ) {
        let mut hops = self.queues.fuel.min(MOST_HOPS);
        let takes = loop {
            let takes = if let Some((_, closure)) = self.held.as_ref().filter(|it| it.0 == channel)
            {
                let takes = self.taken_once(closure, frame);
                self.held = None;
                takes
            } else if let Some(closure) = self.server_cache.get(channel) {
                closure.captured.load(frame);
                LoadedReceiver::Body(closure.code)
            } else {
                let (mut state, contended) = match self.store.cell(channel).try_lock() {
                    Some(state) if !matches!(state.first, First::Bound(_)) => (state, false),
                    other => {
                        drop(other);
                        (self.lock(&mut channel), true)
                    }
                };
                match self.bare_receiver(channel, &mut state, contended, frame) {
                    Some(takes) => takes,
                    None => {
                        let message = PendingMessage { value, extra: Extras::default() };
                        return self.arrive(channel, message, Sender::Process, state);
                    }
                }
            };
            self.count_sync();
            match takes {
                LoadedReceiver::Forward(to, _) if hops > 1 => (channel, hops) = (to, hops - 1),
                takes => break takes,
            }
            self.work += 1;
        };
        self.hand_over((channel, value), takes, frame, &None, &Mode::ONCE);
    }

    #[inline(always)]
    fn taken_once(&self, closure: &Closure, frame: &mut Vec<Value>) -> LoadedReceiver {
        match (self.block(closure.code).shape, closure.captured.first_name()) {
            (Shape::Forward, Some(to)) => LoadedReceiver::Forward(to, closure.code),
            _ => {
                closure.captured.load(frame);
                LoadedReceiver::Body(closure.code)
            }
        }
    }

    /// Puts the input that was held back on its channel.
    #[inline(never)]
    pub(super) fn let_go(&mut self) {
        if let Some((channel, closure)) = self.held.take() {
            self.listen_at_once(channel, closure, &None);
        }
    }

    /// The one who is next to take a message, if a sync with it needs nothing but its closure.
    #[inline(always)]
    fn bare_receiver(
        &mut self,
        channel: ChanId,
        state: &mut State,
        contended: bool,
        frame: &mut Vec<Value>,
    ) -> Option<LoadedReceiver> {
        match (&state.first, &state.servers) {
            _ if state.barb_due => None,
            (First::Receiver(Receiver::Body(closure, Extras(None))), _) => {
                let takes = self.taken_once(closure, frame);
                state.first = First::Empty;
                Some(takes)
            }
            (First::Empty, OneOrMany::One(Server { handler, extra, .. }))
                if extra
                    .get()
                    .is_none_or(|extra| extra.origin.is_none() && extra.speculation.is_none())
                    && state.receivers() == 0 =>
            {
                if let Handler::Body(closure) = handler
                    && self.server_cache.should_learn(channel, contended, self.work)
                {
                    self.server_cache.put(channel, closure);
                }
                Some(LoadedReceiver::load(handler, frame, Provenance::default()))
            }
            _ => None,
        }
    }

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
            return self.meet(channel, Supply::Message(message), receiver);
        }
        state.push_message(message);
        let woken = state.port().map(|port| port.wake(false));
        drop(state);
        self.wake(woken);
    }

    #[inline(always)]
    pub(super) fn wake(&mut self, woken: Option<Woken>) {
        if let Some(wakers) = woken {
            self.queues.woke_host |= !wakers.is_empty();
            wakers.into_iter().for_each(|waker| waker.wake());
        }
    }

    /// One of `once + lasting`: the schedule's choice, or else the first that can be used only once,
    /// or else the lasting one whose turn it is.
    fn pick(&mut self, state: &mut State, once: usize, lasting: usize, turn: usize) -> usize {
        match &mut self.chooser {
            Some(chooser) => chooser.choose(once + lasting),
            None if once > 0 || lasting < 2 => 0,
            None => {
                let turn = &mut state.more().turns[turn];
                *turn = (*turn + 1) % lasting;
                *turn
            }
        }
    }

    pub(super) fn next_receiver(
        &mut self,
        channel: ChanId,
        state: &mut State,
    ) -> Option<MatchedReceiver> {
        if self.seeded {
            state.purge();
        }
        loop {
            let (receivers, servers) = (state.receivers(), state.servers.len());
            let index = self.pick(state, receivers, servers, SERVERS);
            if let Some(index) = index.checked_sub(receivers) {
                return Some(self.replica_of(channel, state.servers.get_mut(index)?));
            }
            if let Some(receiver) = state.take_receiver(index) {
                return Some(receiver.into());
            }
        }
    }

    #[inline(always)]
    pub(super) fn replica_of(&mut self, channel: ChanId, server: &mut Server) -> MatchedReceiver {
        let mut extra = Extras::of(server.extra.origin());
        if let Some(speculation) =
            server.extra.0.as_mut().and_then(|extra| extra.speculation.take())
        {
            extra.make().speculation = Some(speculation);
            // Its next copy may run ahead in turn.
            self.queues.speculation.push(Job::Speculate(channel));
        }
        MatchedReceiver { continuation: Continuation::Process(server.handler.clone()), extra }
    }

    /// The usual input is the first thing on its channel, and needs no more than to be put there.
    #[inline(always)]
    pub(super) fn listen_at_once(
        &mut self,
        mut channel: ChanId,
        closure: Closure,
        origin: &Origin,
    ) {
        if self.hurried && origin.is_none() {
            let mut state = self.lock(&mut channel);
            if !state.holds_anything() {
                self.note_candidate(channel, &closure);
                state.first = First::Receiver(Receiver::Body(closure, Extras(None)));
                return self.store.cell(channel).set_wanted(true);
            }
        }
        let receiver = Receiver::Body(closure, Extras::of(origin));
        if self.seeded {
            self.push(Job::Listen(channel, Box::new(receiver)))
        } else {
            self.listen(channel, receiver)
        }
    }

    #[inline(never)]
    pub(super) fn listen(&mut self, mut channel: ChanId, mut receiver: Receiver) {
        let mut state = self.lock(&mut channel);
        if (state.messages() > 0 || !state.offers.is_empty())
            && let Some(supply) = self.next_supply(&mut state)
        {
            drop(state);
            return self.meet_later(channel, supply, receiver.into());
        }
        if let Receiver::Body(closure, extra) = &mut receiver {
            self.note_scope(extra);
            self.note_candidate(channel, closure);
        }
        state.push_receiver(receiver);
        self.want(channel, &mut state);
    }

    #[inline(never)]
    pub(crate) fn next_supply(&mut self, state: &mut State) -> Option<Supply> {
        if self.seeded {
            state.purge();
        }
        loop {
            let (messages, offers) = (state.messages().min(1), state.offers.len());
            if let Some(index) = self.pick(state, messages, offers, SOURCES).checked_sub(messages) {
                return state.offers.get(index).cloned().map(Supply::Copy);
            }
            if let Some(message) = state.pop_message() {
                return Some(Supply::Message(message));
            }
        }
    }

    #[inline(always)]
    pub(super) fn note_candidate(&mut self, channel: ChanId, closure: &Closure) {
        if self.block(closure.code).can_speculate
            && self.queues.speculation.len() < self.candidates
            && self.core.budget.each() > 0
        {
            self.queues.speculation.push(Job::Speculate(channel));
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
        let origin = if self.tracing {
            self.trace_offer(channel, &source, site, origin)
        } else {
            origin.clone()
        };
        let sender = if site.is_some() { Sender::Process } else { Sender::Host };
        if self.seeded {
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
            self.meet_later(channel, Supply::Copy(offer.clone()), receiver.into());
        }
        let place = state.offers.len() as u32;
        state.offers.push(offer);
        let mut unwanted = false;
        for server in state.servers.iter() {
            // One that is still behind has a `MeetSource` on its way, which goes on to this source.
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
            self.trace_barb(name, origin);
            self.core.findings.add_barb(name.clone());
        }
    }
}
