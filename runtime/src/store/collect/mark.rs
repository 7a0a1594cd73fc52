//! Following references until there are no new ones.

use super::marks::{Marks, Rights};
use super::scan::{Grey, Queue, Scanner};
use super::{Cycle, Phase};
use crate::store::Store;
use crate::store::alloc::CHUNK;
use crate::store::cell::{FirstEntry, State};
use crate::store::endpoint::Kind;
use crate::store::entry::{Continuation, ServerRef};
use crate::store::gc_state::{CELL_WEIGHT, GcState};
use crate::store::source::Source;
use crate::store::speculation::{Speculation, Stage};
use crate::store::value::ChanId;

/// A long queue is looked at in pieces of this length.
const PIECE: usize = 256;

/// The work that it takes to make an endpoint, or an entry of a queue.
const SMALL_WEIGHT: usize = 3;

struct Marker<'a> {
    store: &'a Store,
    marks: &'a mut Marks,
    grey: &'a mut Vec<Grey>,
    steps: usize,
}

impl Store {
    /// Whether the marking is complete.
    pub(super) fn mark(&self, cycle: &mut Cycle, gc: &GcState, steps: &mut usize) -> bool {
        let Cycle { marks, grey, phase: Phase::Marking(page) } = cycle else { return true };
        let pages = marks.live_cells.0.len();
        let mut marker = Marker { store: self, marks, grey, steps: 0 };
        while marker.steps < *steps {
            if let Some(next) = marker.grey.pop() {
                marker.visit(next);
            } else if *page < pages {
                let pinned = self.cells.get(*page).into_iter().flat_map(|page| page.pinned());
                for (place, is_weak) in pinned {
                    marker.pinned(ChanId(*page * CHUNK + place), is_weak);
                }
                *page += 1;
                marker.steps += 4;
            } else {
                // Last, since a pin that was released before its page was looked at is among these.
                marker.grey.append(&mut gc.shaded.lock());
                if marker.grey.is_empty() && !marker.settle_weak() {
                    *steps -= marker.steps;
                    return true;
                }
            }
        }
        *steps = 0;
        false
    }
}

impl Marker<'_> {
    #[inline]
    fn scanner(&mut self) -> Scanner<'_> {
        Scanner { store: self.store, marks: self.marks, grey: self.grey }
    }

    fn pinned(&mut self, id: ChanId, is_weak: bool) {
        self.scanner()
            .with(id, if is_weak { Rights::ALL.without(Rights::SEND) } else { Rights::ALL });
        self.marks.weakly_pinned.extend(is_weak.then_some(id));
    }

    /// Once all else is marked: takes one weakly pinned channel, and tells its port if nobody can send on
    /// it. The channel is then marked in full, so that its pin can become strong at any time.
    fn settle_weak(&mut self) -> bool {
        let Some(id) = self.marks.weakly_pinned.pop() else { return false };
        self.steps += 4;
        if !self.marks.rights(self.store, id).has(Rights::SEND) {
            let woken = self.store.cell(id).lock().port().map(|port| port.senders_gone());
            woken.into_iter().flatten().for_each(std::task::Waker::wake);
            self.scanner().channel(id);
        }
        true
    }

    #[inline]
    fn visit(&mut self, grey: Grey) {
        self.steps += 1;
        let epoch = self.store.epoch;
        match grey {
            Grey::Channel(id, _) if id.is_endpoint() => self.endpoint(id, true),
            Grey::Memo(id) => self.endpoint(id, false),
            Grey::Channel(id, rights) => self.cell(id, rights),
            Grey::Queue(id, queue, oldest) => {
                self.queue(id, &self.store.cell(id).lock(), queue, oldest)
            }
            Grey::Server(ServerRef { channel, key }) => {
                let state = self.store.cell(channel).lock();
                if let Some(index) = state.server_index(key) {
                    self.keep_if_owed_meetings(channel, &state, index);
                } else if self.store.is_seeded {
                    // A commit has moved the server. Its job does nothing, but a seed picks among jobs.
                    self.marks.servers.insert(ServerRef { channel, key });
                    self.scanner().with(channel, Rights::OFFERS);
                }
            }
            Grey::Unwanted(channel) => {
                let state = self.store.cell(channel).lock();
                (0..state.servers.len())
                    .for_each(|index| self.keep_if_owed_meetings(channel, &state, index));
            }
            Grey::Program(program) => self.marks.programs[program as usize] = true,
            Grey::Frame(frame) if frame.visit.begin(epoch) => {
                self.marks.weight += frame.slots.len();
                frame.values().iter().for_each(|value| self.scanner().value(value));
                self.grey.extend(frame.parent.clone().map(Grey::Frame));
            }
            Grey::Source(source) => match &*source {
                Source::Made { visit, .. } if !visit.begin(epoch) => {}
                source => self.scanner().source(source),
            },
            Grey::StandbyCopy(standby) if standby.visit.begin(epoch) => {
                self.scanner().template(&standby.template);
                self.scanner().origin(&standby.origin);
                standby.own.lock().iter().for_each(|&id| self.scanner().with(id, Rights::OFFERS));
            }
            Grey::Speculation(speculation) if speculation.visit.begin(epoch) => {
                self.speculation(&speculation)
            }
            Grey::Frame(_) | Grey::StandbyCopy(_) | Grey::Speculation(_) => {}
        }
    }

    #[inline]
    fn endpoint(&mut self, id: ChanId, with_closure: bool) {
        let (store, index) = (self.store, id.index());
        let done =
            if with_closure { &self.marks.traced_endpoints } else { &self.marks.live_endpoints };
        if done.has(index) || self.marks.is_new(store, id) {
            return;
        }
        self.marks.live_endpoints.add(index);
        self.marks.weight += SMALL_WEIGHT;
        if with_closure {
            self.marks.traced_endpoints.add(index);
        }
        let endpoint = store.endpoint(id);
        let mut needs_closure = with_closure;
        match endpoint.kind() {
            Kind::Blank | Kind::Probe => return,
            Kind::From | Kind::To | Kind::Moved | Kind::Constant | Kind::Watch => {
                return self.scanner().channel(endpoint.target());
            }
            Kind::Update => {
                self.grey.push(Grey::Memo(endpoint.updates().0));
                return self.scanner().channel(endpoint.target());
            }
            Kind::Supplier => match endpoint.memoized() {
                Some(same) if store.endpoint(same).kind() == Kind::Supplier => {
                    self.grey.push(Grey::Memo(same))
                }
                Some(message) => {
                    needs_closure = false;
                    self.scanner().channel(message);
                }
                None => {}
            },
            Kind::Source | Kind::Consumer | Kind::Receiver => {}
        }
        if needs_closure {
            let mut scanner = self.scanner();
            scanner.program(endpoint.code().program);
            match endpoint.names() {
                Ok(names) => names.for_each(|name| scanner.channel(name)),
                Err(spilled) => scanner.channel(spilled),
            }
        }
    }

    fn cell(&mut self, id: ChanId, rights: Rights) {
        let old = self.marks.rights(self.store, id);
        let new = rights.without(old);
        if new.0 == 0 {
            return;
        }
        self.marks.cells[id.index()] |= new.0;
        let state = self.store.cell(id).lock();
        self.steps += 2;
        if new.keep_it() && !old.keep_it() {
            self.marks.live_cells.add(id.index());
            self.marks.weight += CELL_WEIGHT + SMALL_WEIGHT;
            if let Some(ends) = state.overflow.as_ref().and_then(|overflow| overflow.ends.as_ref())
            {
                let endpoints = ends.sending.iter().chain(&ends.receiving);
                endpoints.for_each(|&it| self.scanner().channel(it));
                ends.stalled.iter().for_each(|join| self.scanner().join(join));
            }
        }
        match &state.first {
            FirstEntry::Bound(value) => return self.scanner().value(value),
            FirstEntry::Message(message) if new.has(Rights::RECEIVE) => {
                self.scanner().message(message)
            }
            FirstEntry::Receiver(receiver) if new.has(Rights::SEND) => {
                self.scanner().receiver(receiver)
            }
            _ => {}
        }
        if new.has(Rights::SEND) {
            self.queue(id, &state, Queue::Receivers, usize::MAX);
            self.queue(id, &state, Queue::Servers, usize::MAX);
            // Under a seed, a source that is offered again must still be found to be a duplicate.
            if !state.servers.is_empty() || self.store.is_seeded {
                self.scanner().with(id, Rights::OFFERS);
            }
        }
        if new.has(Rights::RECEIVE) {
            self.queue(id, &state, Queue::Messages, usize::MAX);
            if self.store.is_seeded && self.may_yet_run_ahead(&state) {
                self.scanner().with(id, Rights::SEND);
            }
        }
        if new.has(Rights::OFFERS) {
            self.queue(id, &state, Queue::Offers, usize::MAX);
        }
        if new.has(Rights::WANTABLE) {
            state.waiters.iter().for_each(|&(waiter, _)| self.scanner().may_activate(waiter));
        }
    }

    /// A new input starts speculations under the others on its channel, reachable or not. A seed
    /// picks among those jobs, so the others must stay.
    fn may_yet_run_ahead(&self, state: &State) -> bool {
        state.listeners().any(|(continuation, extra, _)| {
            matches!(continuation, Continuation::Body(body) if self.store.block(body.code).can_speculate)
                && extra.get().is_none_or(|extra| extra.speculation.is_none())
        })
    }

    /// From the newest down: between two pieces, an entry can only move towards the front.
    #[inline]
    fn queue(&mut self, id: ChanId, state: &State, queue: Queue, oldest: usize) {
        let overflow = state.overflow.as_deref();
        let end = oldest.min(match queue {
            Queue::Messages => overflow.map_or(0, |overflow| overflow.messages.len()),
            Queue::Receivers => overflow.map_or(0, |overflow| overflow.receivers.len()),
            Queue::Servers => state.servers.len(),
            Queue::Offers => state.offers.len(),
        });
        let start = end.saturating_sub(PIECE);
        self.grey.extend((start > 0).then_some(Grey::Queue(id, queue, start)));
        self.steps += end - start;
        self.marks.weight += SMALL_WEIGHT * (end - start);
        let mut scanner = self.scanner();
        for place in start..end {
            match (queue, overflow) {
                (Queue::Servers, _) => scanner.server(&state.servers[place]),
                (Queue::Offers, _) => scanner.offer(&state.offers[place]),
                (Queue::Messages, Some(overflow)) if !overflow.messages[place].extra.is_spent() => {
                    scanner.message(&overflow.messages[place])
                }
                (Queue::Receivers, Some(overflow)) if !overflow.receivers[place].is_spent() => {
                    scanner.receiver(&overflow.receivers[place])
                }
                _ => {}
            }
        }
    }

    /// Keeps a server that has sources yet to meet. A seeded run keeps it anyway, since its activation
    /// is a job that the seed may pick.
    fn keep_if_owed_meetings(&mut self, channel: ChanId, state: &State, index: usize) {
        let (offers, server) = (state.offers.len(), &state.servers[index]);
        let is_owed = (server.met as usize) < offers || self.store.is_seeded;
        if is_owed && self.marks.servers.insert(ServerRef { channel, key: server.key }) {
            self.scanner().with(channel, Rights::OFFERS);
            self.scanner().server(server);
        }
    }

    fn speculation(&mut self, speculation: &Speculation) {
        match &*speculation.stage.lock() {
            Stage::Unstarted(closure, _) => {
                self.scanner().closure(closure);
                closure.captured.to_vec().iter().for_each(|value| self.scanner().value(value));
            }
            Stage::Running(progress) => self.scanner().progress(progress),
            Stage::Over => {}
        }
    }
}
