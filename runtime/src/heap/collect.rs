//! Freeing what nobody can reach.
//!
//! Reaching a channel is not all or nothing. Its receivers and servers matter only while somebody
//! can still send on it, and its messages and sources only while somebody can still listen. So a
//! long-lived name does not keep alive every server that was ever started on it.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::cell::{Behaviour, Extra, First, Letter, Offer, Receiver, Server, ServerRef, State};
use super::{Heap, NURSERY, RUN, World};
use crate::code::{Captures, Usage};
use crate::job::{Continuation, Job, Supply};
use crate::pool::Pool;
use crate::seal::{Seal, Stage};
use crate::source::{Source, Spare, Template, Trail};
use crate::sync::{Relaxed, SeqCst};
use crate::value::{Boxed, ChanId, CodeRef, Frame, Value};

/// Somebody can send on it.
const SEND: u8 = 1;
/// Somebody can listen on it.
const RECEIVE: u8 = 2;
/// Its sources are needed, by a listener or by a server that is there.
const OFFERS: u8 = 4;
/// It may become wanted. That alone does not keep it.
const WANTABLE: u8 = 8;

enum Pending {
    Cell(ChanId, u8),
    Server(ServerRef),
    Unwanted(ChanId),
    Frame(Arc<Frame>),
    Source(Arc<Source>),
    Spare(Arc<Spare>),
    Seal(Arc<Seal>),
}

/// Taken out of the heap, to be dropped once the gate is open: a host value's `Drop` may use it.
pub(crate) type Garbage = (Vec<State>, Vec<Job>);

/// The roots are the pool's work and the host's handles.
pub(crate) fn collect(heap: &Heap, world: &mut World, pool: &mut Pool, threads: usize) -> Garbage {
    let extent = heap.extent(world);
    let mut marker = Marker {
        heap,
        world,
        marks: vec![0; extent],
        live: Vec::new(),
        servers: FxHashSet::default(),
        shared: FxHashSet::default(),
        programs: vec![false; world.program_slots.lock().count as usize],
        pending: Vec::new(),
        effort: 0,
    };
    for (id, _) in heap.pins.made(extent).filter(|(_, pins)| pins.load(SeqCst) > 0) {
        marker.channel(ChanId(id), Usage::ANY);
    }
    pool.jobs().for_each(|job| marker.job(job));
    let needless = |job: &mut Job| matches!(job, Job::Unfold(offer) if offer.source.is_unfolded());
    let mut abandoned: Vec<Job> = pool.deferred.extract_if(.., needless).collect();
    pool.deferred.iter().for_each(|job| marker.job(job));
    marker.finish();

    let mut garbage = Vec::new();
    marker.live.iter().for_each(|&id| marker.trim(id, &mut garbage));
    let (speculation, unreachable): (Vec<Job>, Vec<Job>) =
        pool.speculation.drain(..).partition(|job| match job {
            Job::Speculate(id) => marker.marks[id.0] & SEND != 0,
            Job::Advance(seal) => marker.shared.contains(&Arc::as_ptr(seal).addr()),
            _ => true,
        });
    pool.speculation.extend(speculation);
    abandoned.extend(unreachable);

    let Marker { live, programs, effort, .. } = marker;
    let mut survivors = vec![0; live.iter().map(|id| id.0 / RUN + 1).max().unwrap_or(0)];
    live.iter().for_each(|id| survivors[id.0 / RUN] |= 1 << (id.0 % RUN));
    let earlier_survivors = std::mem::replace(&mut world.live, survivors);
    // Room in proportion to this collection's cost keeps the total cost linear. A collection stops
    // every thread, so the more are at work, the rarer it must be.
    let at_work = pool.occupied().clamp(1, threads);
    world.headroom = (2 * live.len() + effort / 2) / RUN + NURSERY * (at_work.pow(3).min(64) - 1);
    let (used, reused) = (heap.cursor.load(Relaxed).max(world.unswept), world.headroom + NURSERY);
    // Allocation will not come by these before the next collection.
    for run in reused..extent / RUN {
        let filled = if run < used { &u64::MAX } else { earlier_survivors.get(run).unwrap_or(&0) };
        let dead = filled & !world.live.get(run).unwrap_or(&0);
        let dead = (0..RUN).take_while(|bit| dead >> bit != 0).filter(|bit| dead >> bit & 1 == 1);
        let states = dead.map(|bit| heap.cell(ChanId(run * RUN + bit)).take());
        garbage.extend(states.filter(State::holds_anything));
    }
    for program in (0..programs.len() as u32).filter(|&program| !programs[program as usize]) {
        if world.programs.get_mut(program as usize).and_then(|slot| slot.take()).is_some() {
            world.program_slots.lock().free.push(program);
        }
    }
    heap.leftovers.lock().clear();
    heap.cursor.store(0, Relaxed);
    heap.debt.store(0, Relaxed);
    world.unswept = reused.min(extent / RUN);
    heap.needs_collection.store(false, Relaxed);
    (garbage, abandoned)
}

struct Marker<'a> {
    heap: &'a Heap,
    world: &'a World,
    marks: Vec<u8>,
    live: Vec<ChanId>,
    /// Servers that have sources still to meet, on channels that may have no senders.
    servers: FxHashSet<ServerRef>,
    /// The addresses of the shared objects seen so far.
    shared: FxHashSet<usize>,
    programs: Vec<bool>,
    pending: Vec<Pending>,
    effort: usize,
}

impl Marker<'_> {
    fn is_live(&self, id: ChanId) -> bool {
        self.marks[id.0] & (SEND | RECEIVE | OFFERS) != 0
    }

    fn mark(&mut self, id: ChanId, marks: u8) {
        let new = marks & !self.marks[id.0];
        if new != 0 {
            if new != WANTABLE && !self.is_live(id) {
                self.live.push(id);
            }
            self.marks[id.0] |= new;
            self.pending.push(Pending::Cell(id, new));
        }
    }

    fn channel(&mut self, id: ChanId, usage: Usage) {
        let send = if usage.send { SEND } else { 0 };
        self.mark(id, send | if usage.receive { RECEIVE | OFFERS | WANTABLE } else { 0 });
    }

    fn once<T>(&mut self, object: &Arc<T>, pending: fn(Arc<T>) -> Pending) {
        if self.shared.insert(Arc::as_ptr(object).addr()) {
            self.pending.push(pending(object.clone()));
        }
    }

    fn value(&mut self, value: &Value, usage: Usage) {
        match value {
            &Value::Name(id) => self.channel(id, usage),
            &Value::Hole(id) => self.channel(id, Usage::ANY),
            Value::Boxed(boxed) if matches!(**boxed, Boxed::Host(_)) => {}
            // Pairs do not nest, so this goes one level down.
            Value::Pair(_) | Value::Boxed(_) => value
                .halves()
                .into_iter()
                .flat_map(<[Value; 2]>::from)
                .for_each(|half| self.value(&half, Usage::ANY)),
            Value::Frame(frame) => self.once(frame, Pending::Frame),
        }
    }

    fn closure(&mut self, code: CodeRef, captures: &[Value]) {
        self.effort += 1;
        self.programs[code.program as usize] = true;
        match &self.world.block(code).captures {
            Captures::Each(list) => {
                captures.iter().zip(list).for_each(|(value, &(_, usage))| self.value(value, usage))
            }
            Captures::Frame => self.value(&captures[0], Usage::ANY),
        }
    }

    fn trail(&mut self, trail: &Trail) {
        if let Some(spare) = crate::source::spare(trail) {
            self.once(spare, Pending::Spare);
        }
    }

    fn letter(&mut self, letter: &Letter) {
        self.effort += 1;
        self.value(&letter.value, Usage::ANY);
        self.trail(&letter.trail);
    }

    fn template(&mut self, template: &Template) {
        self.closure(template.closure.code, &template.closure.captures);
        if let Some(source) = &template.fed_by {
            self.once(source, Pending::Source);
        }
    }

    fn source(&mut self, source: &Source) {
        match source {
            Source::Constant(value) => self.value(value, Usage::ANY),
            Source::Made { template, .. } => self.template(template),
            Source::Probe(_) => {}
        }
    }

    fn offer(&mut self, offer: &Offer) {
        self.source(&offer.source);
        self.trail(&offer.trail);
    }

    fn extra(&mut self, extra: &Option<Box<Extra>>) {
        if let Some(extra) = extra {
            self.trail(&extra.trail);
            extra.seal.iter().for_each(|seal| self.once(seal, Pending::Seal));
        }
    }

    fn receiver(&mut self, receiver: &Receiver) {
        if let Receiver::Body(closure, extra) = receiver {
            self.closure(closure.code, &closure.captures);
            self.extra(extra);
        }
    }

    fn forward(&mut self, to: ChanId, code: CodeRef) {
        self.programs[code.program as usize] = true;
        self.channel(to, Usage::SEND);
    }

    fn server(&mut self, server: &Server) {
        match server.behaviour {
            Behaviour::Body(ref closure) => self.closure(closure.code, &closure.captures),
            Behaviour::Forward(to, code) => self.forward(to, code),
            Behaviour::Watch(_) => {}
        }
        self.extra(&server.extra);
    }

    /// The server may be activated, and then wants its channel.
    fn may_activate(&mut self, server: ServerRef) {
        self.mark(server.channel, WANTABLE);
        self.pending.push(Pending::Server(server));
    }

    fn job(&mut self, job: &Job) {
        self.effort += 1;
        match job {
            Job::Deliver(id, letter, _) => {
                self.channel(*id, Usage::SEND);
                self.letter(letter);
            }
            Job::Offer(id, offer, _) => {
                self.channel(*id, Usage::SEND);
                self.offer(offer);
            }
            Job::Listen(id, receiver) => {
                self.channel(*id, Usage::RECEIVE);
                self.receiver(receiver);
            }
            Job::Serve(id, server) => {
                self.channel(*id, Usage::RECEIVE);
                self.server(server);
            }
            // A job names its cell, so that must not be reused before the job is done.
            &Job::Draw(server) | &Job::Activate(server) => {
                self.mark(server.channel, OFFERS);
                self.may_activate(server);
            }
            &Job::Await(id, server) => {
                self.channel(id, Usage::SEND);
                self.mark(server.channel, OFFERS);
                self.may_activate(server);
            }
            &Job::DrawUnwanted(id) => {
                self.mark(id, OFFERS);
                self.pending.push(Pending::Unwanted(id));
            }
            Job::Unfold(offer) => self.offer(offer),
            &Job::Want(id) => self.channel(id, Usage::RECEIVE),
            &Job::Speculate(id) => self.channel(id, Usage::SEND),
            Job::Sync(matched) => {
                match &matched.supply {
                    Supply::Letter(letter) => self.letter(letter),
                    Supply::Copy(offer) => self.offer(offer),
                }
                match matched.taker.continuation {
                    Continuation::Body(code, ref captures) => self.closure(code, captures),
                    Continuation::Forward(to, code) => self.forward(to, code),
                    Continuation::Watch(_) | Continuation::Reply(_) => {}
                }
                self.mark(matched.channel, OFFERS);
                self.trail(&matched.taker.trail);
                matched.taker.seal.iter().for_each(|seal| self.once(seal, Pending::Seal));
            }
            Job::Enter(entry) => {
                self.closure(entry.closure.code, &entry.closure.captures);
                entry.message.iter().for_each(|value| self.value(value, Usage::ANY));
                self.trail(&entry.trail);
            }
            Job::Renew(spare) => self.once(spare, Pending::Spare),
            Job::Advance(seal) => self.once(seal, Pending::Seal),
            Job::Report(_) => {}
        }
    }

    fn cell(&mut self, id: ChanId, new: u8) {
        let mut state = self.heap.cell(id).lock();
        if let First::Bound(value) = &state.first {
            return self.value(value, Usage::ANY);
        }
        if new & SEND != 0 {
            state.each_receiver().for_each(|receiver| self.receiver(receiver));
            state.servers.iter().for_each(|server| self.server(server));
            if !state.servers.is_empty() {
                self.mark(id, OFFERS);
            }
        }
        if new & RECEIVE != 0 {
            state.inspect_letters(|letter| self.letter(letter));
        }
        if new & OFFERS != 0 {
            state.offers.iter().for_each(|offer| self.offer(offer));
        }
        if new & WANTABLE != 0 {
            state.waiters.iter().for_each(|&waiter| self.may_activate(waiter));
        }
    }

    fn keep_if_owed_meetings(&mut self, channel: ChanId, state: &State, server: &Server) {
        if (server.met as usize) < state.offers.len()
            && self.servers.insert(ServerRef { channel, key: server.key })
        {
            self.mark(channel, OFFERS);
            self.server(server);
        }
    }

    fn seal(&mut self, seal: &Seal) {
        match &*seal.stage.lock() {
            Stage::Unstarted(closure, _) => {
                self.closure(closure.code, &closure.captures);
                closure.captures.iter().for_each(|value| self.value(value, Usage::ANY));
            }
            Stage::Running(progress) => {
                progress.placeholders.iter().for_each(|&id| self.channel(id, Usage::ANY));
                for (id, real) in &progress.stand_ins {
                    self.channel(*id, Usage::ANY);
                    self.value(real, Usage::ANY);
                }
                progress
                    .jobs
                    .iter()
                    .chain(&progress.held)
                    .chain(&progress.deferred)
                    .for_each(|job| self.job(job));
            }
            Stage::Over => {}
        }
    }

    fn finish(&mut self) {
        while let Some(pending) = self.pending.pop() {
            match pending {
                Pending::Cell(id, new) => self.cell(id, new),
                Pending::Server(ServerRef { channel, key }) => {
                    let state = self.heap.cell(channel).lock();
                    if let Some(index) = state.server_index(key) {
                        self.keep_if_owed_meetings(channel, &state, &state.servers[index]);
                    }
                }
                Pending::Unwanted(channel) => {
                    let state = self.heap.cell(channel).lock();
                    state
                        .servers
                        .iter()
                        .for_each(|server| self.keep_if_owed_meetings(channel, &state, server));
                }
                Pending::Frame(frame) => {
                    frame.values().iter().for_each(|value| self.value(value, Usage::ANY));
                    frame.parent.iter().for_each(|parent| self.once(parent, Pending::Frame));
                }
                Pending::Source(source) => self.source(&source),
                Pending::Spare(spare) => {
                    self.template(&spare.template);
                    self.trail(&spare.origin);
                    spare.own.lock().iter().for_each(|&id| self.mark(id, OFFERS));
                }
                Pending::Seal(seal) => self.seal(&seal),
            }
        }
    }

    fn keeps(&self, server: ServerRef) -> bool {
        self.marks[server.channel.0] & SEND != 0 || self.servers.contains(&server)
    }

    /// Takes out of a live cell what was not marked, since that may name freed cells.
    fn trim(&self, channel: ChanId, garbage: &mut Vec<State>) {
        let marks = self.marks[channel.0];
        let mut state = self.heap.cell(channel).lock();
        let mut dead = State::default();
        if marks & SEND == 0 {
            while let Some(receiver) = state.take_receiver(0) {
                dead.push_receiver(receiver);
            }
            std::mem::take(&mut state.servers).drain(|server| {
                let kept = self.keeps(ServerRef { channel, key: server.key });
                if kept { state.servers.push(server) } else { dead.servers.push(server) }
            });
        }
        if marks & RECEIVE == 0 {
            while let Some(letter) = state.pop_letter() {
                dead.push_letter(letter);
            }
        }
        if marks & OFFERS == 0 {
            dead.offers = state.take_offers();
        }
        if !state.waiters.iter().all(|&waiter| self.keeps(waiter)) {
            std::mem::take(&mut state.waiters).drain(|waiter| {
                if self.keeps(waiter) {
                    state.waiters.push(waiter);
                }
            });
        }
        if dead.holds_anything() {
            garbage.push(dead);
        }
    }
}
