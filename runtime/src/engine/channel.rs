//! What happens on a channel when a message, a source or a receiver arrives.

use std::sync::Arc;

use super::Worker;
use super::environment::Provenance;
use super::evaluate::{Mode, Site};
use super::meet::Takes;
use crate::base::few::Few;
use crate::base::sync::MutexGuard;
use crate::compile::Shape;
use crate::store::cell::{First, State};
use crate::store::closure::Closure;
use crate::store::entry::{Behaviour, Extras, Letter, Offer, Receiver, Server, ServerRef, Woken};
use crate::store::job::{Continuation, Job, Sender, Supply, Taker};
use crate::store::source::{Source, Trail};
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
                First::Bound(Value::Name(real) | Value::Hole(real)) => *channel = real,
                _ => return state,
            }
        }
    }

    #[inline(always)]
    pub(super) fn send(&mut self, channel: ChanId, value: Value, site: Site, trail: &Trail) {
        if let Some(value) = self.send_next(channel, value, trail) {
            self.send_as_job(channel, value, site, trail);
        }
    }

    /// Gives the message back unless it can be the very next step.
    #[inline(always)]
    pub(super) fn send_next(
        &mut self,
        channel: ChanId,
        value: Value,
        trail: &Trail,
    ) -> Option<Value> {
        if !(self.hurried && trail.is_none() && self.next.is_none()) {
            return Some(value);
        }
        self.next.set(channel, value);
        None
    }

    #[inline(never)]
    fn send_as_job(&mut self, channel: ChanId, value: Value, site: Site, trail: &Trail) {
        if self.hurried && trail.is_none() {
            return self.push(Job::Deliver(
                channel,
                Letter { value, extra: Extras(None) },
                Sender::Process,
            ));
        }
        self.dispatch(channel, self.letter(channel, value, Some(site), trail));
    }

    #[inline]
    fn dispatch(&mut self, channel: ChanId, mut letter: Letter) {
        if self.routes() {
            letter.extra.make().posted = true;
            self.left.posted.push((channel, Job::Deliver(channel, letter, Sender::Process)));
        } else {
            self.push(Job::Deliver(channel, letter, Sender::Process));
        }
    }

    /// A letter whose sender waits for it to be taken.
    pub(super) fn send_prefix(&mut self, channel: ChanId, letter: Letter) {
        match &mut self.sealed {
            Some(sealed) => sealed.held.push(Job::Deliver(channel, letter, Sender::Process)),
            None => self.dispatch(channel, letter),
        }
    }

    /// A message from the host.
    pub(crate) fn post(&mut self, channel: ChanId, value: Value, state: MutexGuard<'m, State>) {
        let letter = self.letter(channel, value, None, &None);
        if self.seeded {
            self.push(Job::Deliver(channel, letter, Sender::Host));
        } else {
            self.arrive(channel, letter, Sender::Host, state);
        }
    }

    pub(super) fn deliver(&mut self, mut channel: ChanId, letter: Letter, sender: Sender) {
        if letter.extra.get().is_none() && sender == Sender::Process && self.hurried {
            return self.next.set(channel, letter.value);
        }
        if self.sealed.is_some() && letter.extra.get().is_some_and(|extra| extra.then.is_some()) {
            return self.send_prefix(channel, letter);
        }
        let state = self.lock(&mut channel);
        self.arrive(channel, letter, sender, state);
    }

    /// For a bare message of a process, when a sync is allowed and nobody looks at it.
    #[inline(always)]
    pub(super) fn deliver_at_once(
        &mut self,
        mut channel: ChanId,
        value: Value,
        frame: &mut Vec<Value>,
    ) {
        let mut hops = self.left.fuel.min(MOST_HOPS);
        let takes = loop {
            let takes = if let Some((_, closure)) = self.held.as_ref().filter(|it| it.0 == channel)
            {
                let takes = self.taken_once(closure, frame);
                self.held = None;
                takes
            } else if let Some(closure) = self.known.get(channel) {
                closure.captured.load(frame);
                Takes::Body(closure.code)
            } else {
                let (mut state, contended) = match self.store.cell(channel).try_lock() {
                    Some(state) if !matches!(state.first, First::Bound(_)) => (state, false),
                    other => {
                        drop(other);
                        (self.lock(&mut channel), true)
                    }
                };
                match self.bare_taker(channel, &mut state, contended, frame) {
                    Some(takes) => takes,
                    None => {
                        let letter = Letter { value, extra: Extras::default() };
                        return self.arrive(channel, letter, Sender::Process, state);
                    }
                }
            };
            self.count_sync();
            match takes {
                Takes::Forward(to, _) if hops > 1 => (channel, hops) = (to, hops - 1),
                takes => break takes,
            }
            self.work += 1;
        };
        self.hand_over((channel, value), takes, frame, &None, &Mode::ONCE);
    }

    #[inline(always)]
    fn taken_once(&self, closure: &Closure, frame: &mut Vec<Value>) -> Takes {
        match (self.block(closure.code).shape, closure.captured.first_name()) {
            (Shape::Forward, Some(to)) => Takes::Forward(to, closure.code),
            _ => {
                closure.captured.load(frame);
                Takes::Body(closure.code)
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
    fn bare_taker(
        &mut self,
        channel: ChanId,
        state: &mut State,
        contended: bool,
        frame: &mut Vec<Value>,
    ) -> Option<Takes> {
        match (&state.first, &state.servers) {
            _ if state.barb_due => None,
            (First::Receiver(Receiver::Body(closure, Extras(None))), _) => {
                let takes = self.taken_once(closure, frame);
                state.first = First::Empty;
                Some(takes)
            }
            (First::Empty, Few::One(Server { behaviour, extra, .. }))
                if extra
                    .get()
                    .is_none_or(|extra| extra.trail.is_none() && extra.seal.is_none())
                    && state.receivers() == 0 =>
            {
                if let Behaviour::Body(closure) = behaviour
                    && self.known.should_learn(channel, contended, self.work)
                {
                    self.known.put(channel, closure);
                }
                Some(Takes::load(behaviour, frame, Provenance::default()))
            }
            _ => None,
        }
    }

    #[inline(never)]
    fn arrive(
        &mut self,
        channel: ChanId,
        letter: Letter,
        sender: Sender,
        mut state: MutexGuard<'m, State>,
    ) {
        if state.barb_due && sender == Sender::Process {
            self.show_barb(&mut state, letter.extra.trail());
        }
        if let Some(taker) = self.next_taker(channel, &mut state) {
            drop(state);
            return self.meet(channel, Supply::Letter(letter), taker);
        }
        state.push_letter(letter);
        let woken = state.port().map(|port| port.rouse(false));
        drop(state);
        self.wake(woken);
    }

    #[inline(always)]
    pub(super) fn wake(&mut self, woken: Option<Woken>) {
        if let Some(wakers) = woken {
            self.left.woke_host |= !wakers.is_empty();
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

    pub(super) fn next_taker(&mut self, channel: ChanId, state: &mut State) -> Option<Taker> {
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
    pub(super) fn replica_of(&mut self, channel: ChanId, server: &mut Server) -> Taker {
        let mut extra = Extras::of(server.extra.trail());
        if let Some(seal) = server.extra.0.as_mut().and_then(|extra| extra.seal.take()) {
            extra.make().seal = Some(seal);
            // Its next copy may run ahead in turn.
            self.left.speculation.push(Job::Speculate(channel));
        }
        Taker { continuation: Continuation::Process(server.behaviour.clone()), extra }
    }

    /// The usual input is the first thing on its channel, and needs no more than to be put there.
    #[inline(always)]
    pub(super) fn listen_at_once(&mut self, mut channel: ChanId, closure: Closure, trail: &Trail) {
        if self.hurried && trail.is_none() {
            let mut state = self.lock(&mut channel);
            if !state.holds_anything() {
                self.note_candidate(channel, &closure);
                state.first = First::Receiver(Receiver::Body(closure, Extras(None)));
                return self.store.cell(channel).set_wanted(true);
            }
        }
        let receiver = Receiver::Body(closure, Extras::of(trail));
        if self.seeded {
            self.push(Job::Listen(channel, Box::new(receiver)))
        } else {
            self.listen(channel, receiver)
        }
    }

    #[inline(never)]
    pub(super) fn listen(&mut self, mut channel: ChanId, mut receiver: Receiver) {
        let mut state = self.lock(&mut channel);
        if (state.letters() > 0 || !state.offers.is_empty())
            && let Some(supply) = self.next_supply(&mut state)
        {
            drop(state);
            return self.meet_later(channel, supply, receiver.into());
        }
        if let Receiver::Body(closure, extra) = &mut receiver {
            self.note_if_sealed(extra);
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
            let (letters, offers) = (state.letters().min(1), state.offers.len());
            if let Some(index) = self.pick(state, letters, offers, SOURCES).checked_sub(letters) {
                return state.offers.get(index).cloned().map(Supply::Copy);
            }
            if let Some(letter) = state.pop_letter() {
                return Some(Supply::Letter(letter));
            }
        }
    }

    #[inline(always)]
    pub(super) fn note_candidate(&mut self, channel: ChanId, closure: &Closure) {
        if self.block(closure.code).can_speculate
            && self.left.speculation.len() < self.candidates
            && self.core.budget.each() > 0
        {
            self.left.speculation.push(Job::Speculate(channel));
        }
    }

    /// Without a `site`, the source is the host's.
    pub(super) fn put_source(
        &mut self,
        channel: ChanId,
        source: Arc<Source>,
        site: Option<Site>,
        trail: &Trail,
    ) {
        let trail = if self.tracing {
            self.trace_offer(channel, &source, site, trail)
        } else {
            trail.clone()
        };
        let sender = if site.is_some() { Sender::Process } else { Sender::Host };
        if self.seeded {
            self.push(Job::Offer(channel, Offer { source, trail }, sender))
        } else {
            self.offer(channel, Offer { source, trail }, sender)
        }
    }

    pub(super) fn offer(&mut self, mut channel: ChanId, offer: Offer, sender: Sender) {
        let mut state = self.lock(&mut channel);
        if state.barb_due && sender == Sender::Process {
            self.show_barb(&mut state, &offer.trail);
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
            // One that is still behind has a `Draw` on its way, which goes on to this source.
            if server.active && server.met == place {
                self.push(Job::Draw(ServerRef { channel, key: server.key }));
            }
            unwanted |= !server.active;
        }
        if unwanted {
            self.defer(channel, &mut state);
        }
        let woken = state.port().map(|port| port.rouse(true));
        drop(state);
        self.wake(woken);
    }

    #[cold]
    pub(super) fn show_barb(&mut self, state: &mut State, trail: &Trail) {
        state.barb_due = false;
        if let Some(name) = state.name() {
            self.trace_barb(name, trail);
            self.core.findings.add_barb(name.clone());
        }
    }
}
