//! What happens on a channel when a message, a source, a receiver or a server arrives.

use super::Worker;
use super::rush::LONGEST_RUSH;
use crate::heap::cell::{Behaviour, First, Letter, Offer, Receiver, Server, ServerRef, State};
use crate::host::port::Woken;
use crate::job::{Continuation, Job, Match, Sender, Supply, Taker};
use crate::source::Trail;
use crate::sync::{MutexGuard, Relaxed};
use crate::value::{ChanId, Closure, Value, read};

impl<'m> Worker<'m> {
    /// Locks the channel, or the one that a committed stand-in has become.
    #[inline(always)]
    pub(super) fn lock(&self, channel: &mut ChanId) -> MutexGuard<'m, State> {
        loop {
            let state = self.shared.heap.cell(*channel).lock();
            match state.first {
                First::Bound(Value::Name(real) | Value::Hole(real)) => *channel = real,
                _ => return state,
            }
        }
    }

    /// A message from the host.
    pub(crate) fn post(&mut self, channel: ChanId, value: Value, state: MutexGuard<'m, State>) {
        let trail = if self.tracing { self.trace_send(channel, &value, None, &None) } else { None };
        let letter = Letter { value, trail };
        if self.seeded {
            self.push(Job::Deliver(channel, letter, Sender::Host));
        } else {
            self.hand_over(channel, letter, state);
        }
    }

    #[inline]
    pub(super) fn deliver(&mut self, mut channel: ChanId, letter: Letter, sender: Sender) {
        if self.hurried && letter.trail.is_none() {
            return self.rush(channel, letter.value, sender);
        }
        let state = self.lock(&mut channel);
        self.arrive(channel, letter, sender, state);
    }

    pub(super) fn arrive(
        &mut self,
        channel: ChanId,
        letter: Letter,
        sender: Sender,
        mut state: MutexGuard<'m, State>,
    ) {
        if state.barb_due && sender == Sender::Process {
            self.show_barb(&mut state, &letter.trail);
        }
        self.hand_over(channel, letter, state);
    }

    #[inline]
    fn hand_over(&mut self, channel: ChanId, mut letter: Letter, mut state: MutexGuard<'m, State>) {
        let Some(taker) = self.next_taker(channel, &mut state) else {
            if self.plain {
                state.mailbox().push(letter)
            } else {
                state.push_letter(letter)
            }
            let woken = state.port().map(|port| port.rouse_one(self.shared));
            drop(state);
            return self.wake(woken);
        };
        if self.plain {
            state.mailbox().push(letter);
            letter = state.mailbox().pop().expect("a letter was just queued");
        }
        drop(state);
        self.matched(channel, Supply::Letter(letter), taker);
    }

    #[inline(always)]
    fn wake(&mut self, woken: Option<Woken>) {
        if let Some(wakers) = woken {
            self.woke_host |= !wakers.is_empty();
            wakers.into_iter().for_each(|waker| waker.wake());
        }
    }

    #[inline]
    fn next_taker(&mut self, channel: ChanId, state: &mut State) -> Option<Taker> {
        let (receivers, servers) = (state.receivers(), state.servers.len());
        let index = match &mut self.chooser {
            Some(chooser) => chooser.choose(receivers + servers),
            None if receivers > 0 => 0,
            None => self.choose(servers, &mut state.turn),
        };
        match index.checked_sub(receivers) {
            None => state.take_receiver(index).map(|receiver| self.taker_of(receiver)),
            Some(index) => {
                state.servers.get_mut(index).map(|server| self.replica_of(channel, server))
            }
        }
    }

    #[inline]
    fn taker_of(&mut self, receiver: Receiver) -> Taker {
        match receiver {
            Receiver::Body(Closure { code, captures }, extra) => {
                let mut frame = self.frame(&[]);
                frame.extend(captures);
                let (trail, seal) = extra.map_or((None, None), |extra| (extra.trail, extra.seal));
                Taker { continuation: Continuation::Body(code, frame), trail, seal }
            }
            Receiver::Reply(slot) => {
                Taker { continuation: Continuation::Reply(slot), trail: None, seal: None }
            }
        }
    }

    #[inline]
    pub(super) fn replica_of(&mut self, channel: ChanId, server: &mut Server) -> Taker {
        let (trail, seal) = server
            .extra
            .as_mut()
            .map_or((None, None), |extra| (extra.trail.clone(), extra.seal.take()));
        if seal.is_some() {
            // Its next copy may run ahead in turn.
            self.speculation.push(Job::Speculate(channel));
        }
        Taker { continuation: self.continuation(&server.behaviour), trail, seal }
    }

    #[inline]
    fn continuation(&mut self, behaviour: &Behaviour) -> Continuation {
        match *behaviour {
            Behaviour::Body(ref closure) => {
                Continuation::Body(closure.code, self.frame(&closure.captures))
            }
            Behaviour::Forward(to, code) => Continuation::Forward(to, code),
            Behaviour::Watch(tag) => Continuation::Watch(tag),
        }
    }

    /// The continuation runs here and now, if short cuts are on and a sync is allowed.
    #[inline]
    pub(super) fn matched(&mut self, channel: ChanId, supply: Supply, taker: Taker) {
        if self.plain || (self.fuel == 0 && self.sealed.is_none()) {
            self.sync_later(channel, supply, taker);
        } else {
            self.sync(channel, supply, taker);
        }
    }

    fn sync_later(&mut self, channel: ChanId, supply: Supply, taker: Taker) {
        let job = Job::Sync(Box::new(Match { channel, supply, taker }));
        if self.plain && !self.seeded && self.sealed.is_none() {
            self.replicas.push(job)
        } else {
            self.push(job)
        }
    }

    #[inline]
    pub(crate) fn listen(&mut self, mut channel: ChanId, receiver: Receiver) {
        let mut state = self.lock(&mut channel);
        if (state.letters() > 0 || !state.offers.is_empty())
            && let Some(supply) = self.next_supply(&mut state)
        {
            drop(state);
            let taker = self.taker_of(receiver);
            return self.sync_later(channel, supply, taker);
        }
        if let Receiver::Body(closure, _) = &receiver {
            self.note_candidate(channel, closure);
        }
        state.push_receiver(receiver);
        self.want(channel, &mut state);
    }

    #[inline]
    pub(crate) fn next_supply(&mut self, state: &mut State) -> Option<Supply> {
        let letters = state.letters().min(1);
        let index = match &mut self.chooser {
            Some(chooser) => chooser.choose(letters + state.offers.len()),
            None if letters > 0 => 0,
            None => self.choose(state.offers.len(), &mut state.turn),
        };
        match index.checked_sub(letters) {
            None => state.pop_letter().map(Supply::Letter),
            Some(index) => state.offers.get(index).cloned().map(Supply::Copy),
        }
    }

    #[inline]
    pub(super) fn note_candidate(&mut self, channel: ChanId, closure: &Closure) {
        if self.speculation.len() < self.candidates
            && self.block(closure.code).can_speculate
            && self.shared.budget.each.load(Relaxed) > 0
        {
            self.speculation.push(Job::Speculate(channel));
        }
    }

    pub(super) fn offer(&mut self, mut channel: ChanId, offer: Offer, mut sender: Sender) {
        let mut state = self.lock(&mut channel);
        if self.hurried && offer.trail.is_none() {
            for _ in 0..LONGEST_RUSH.min(self.fuel) {
                let Some(to) = state.pass_on(&offer.source) else { break };
                drop(state);
                self.count_sync();
                self.work += 1;
                (channel, sender) = (to, Sender::Process);
                state = self.lock(&mut channel);
            }
        }
        if state.barb_due && sender == Sender::Process {
            self.show_barb(&mut state, &offer.trail);
        }
        if !state.admits(&offer.source) {
            return drop(state);
        }
        while state.receivers() > 0
            && let Some(receiver) = state.take_receiver(0)
        {
            let taker = self.taker_of(receiver);
            self.sync_later(channel, Supply::Copy(offer.clone()), taker);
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
        let woken = state.port().map(|port| port.rouse_all(self.shared));
        drop(state);
        self.wake(woken);
    }

    #[inline]
    fn defer(&mut self, channel: ChanId, state: &mut State) {
        if self.keeps_unwanted() && !std::mem::replace(&mut state.deferred, true) {
            self.deferred.push(Job::DrawUnwanted(channel));
        }
    }

    #[inline]
    pub(super) fn keeps_unwanted(&self) -> bool {
        self.seeded || self.sealed.is_some() || self.shared.findings.runs_unwanted()
    }

    pub(super) fn serve(&mut self, mut channel: ChanId, mut server: Server) {
        let mut outputs = smallvec::SmallVec::<[ChanId; 4]>::new();
        match server.behaviour {
            Behaviour::Forward(to, _) => outputs.push(to),
            Behaviour::Watch(_) => {}
            Behaviour::Body(ref closure) => {
                self.note_candidate(channel, closure);
                match &self.block(closure.code).outputs {
                    None => server.active = true,
                    Some(operands) => {
                        for &operand in operands {
                            match *read(&closure.captures, operand) {
                                Value::Name(id) => outputs.push(id),
                                ref other => {
                                    outputs.extend(self.shared.resolve(other.clone()).id())
                                }
                            }
                        }
                    }
                }
            }
        }
        server.active |= outputs.iter().any(|&output| self.shared.heap.cell(output).is_wanted());
        let active = server.active;

        let mut state = self.lock(&mut channel);
        server.key = state.servers.last().map_or(0, |last| last.key + 1);
        let this = ServerRef { channel, key: server.key };
        state.servers.push(server);
        if state.letters() > 0 {
            let first_job = self.jobs.len();
            while let Some(letter) = state.pop_letter() {
                self.push(Job::Deliver(channel, letter, Sender::Host));
            }
            self.first_written_first(first_job);
        }
        if active {
            self.want(channel, &mut state);
            if !state.offers.is_empty() {
                self.push(Job::Draw(this));
            }
        } else {
            if !state.offers.is_empty() {
                self.defer(channel, &mut state);
            }
            drop(state);
            outputs.iter().for_each(|&output| self.activate_when_wanted(output, this));
        }
    }

    #[inline(always)]
    pub(super) fn activate_when_wanted(&mut self, mut output: ChanId, server: ServerRef) {
        let mut state = self.lock(&mut output);
        if self.shared.heap.cell(output).is_wanted() {
            self.push(Job::Activate(server));
        } else {
            state.waiters.push(server);
        }
    }

    pub(super) fn activate(&mut self, server: ServerRef) {
        let mut state = self.shared.heap.cell(server.channel).lock();
        if let Some(index) = state.server_index(server.key)
            && !std::mem::replace(&mut state.servers[index].active, true)
        {
            self.want(server.channel, &mut state);
            if state.offers.is_empty() {
                return;
            }
            if self.hurried { self.draw_under(state, server) } else { self.push(Job::Draw(server)) }
        }
    }

    pub(crate) fn want_now(&mut self, mut channel: ChanId) {
        let mut state = self.lock(&mut channel);
        self.want(channel, &mut state);
    }

    #[inline(always)]
    pub(crate) fn want(&mut self, channel: ChanId, state: &mut State) {
        self.shared.heap.cell(channel).set_wanted();
        if !state.waiters.is_empty() {
            state.waiters.drain(|server| self.push(Job::Activate(server)));
        }
    }

    #[cold]
    fn show_barb(&mut self, state: &mut State, trail: &Trail) {
        state.barb_due = false;
        if let Some(name) = state.more().name.clone() {
            self.trace_barb(&name, trail);
            self.shared.findings.add_barb(name);
        }
    }
}
