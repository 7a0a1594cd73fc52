//! What the observer does about each message, in every schedule: it listens on each new plug and
//! offers on each new socket, reads the terms that the process chooses, supplies a fresh name for
//! each variable, and tells an induction whether its term is zero.

use std::sync::{Mutex, MutexGuard, PoisonError};

use smallvec::SmallVec;
use xpi_runtime::syntax::NodeId;
use xpi_runtime::{HeldName, Notice, Reply, Seen, Tag};

use super::events::{Event, Port};
use super::observer::MOST_EVENTS;
use super::terms::{FIRST_TAG, Read, TermReader};
use crate::x::connective::Connective;
use crate::x::net::Polarity;
use crate::x::types::arena::Types;
use crate::x::types::term::{Term, TermId};

/// The watch on the name on which inductions ask.
pub(super) const QUESTIONS: Tag = Tag(FIRST_TAG - 1);

/// From here on, the watch on a `forall` that was opened, on which its term will be sent.
const FIRST_INSTANCE: u32 = 1 << 30;

pub(super) type Parts<'a> = SmallVec<[Seen<'a>; 2]>;

/// An event, with all that came with it.
pub(super) struct Sighting<'a, 't> {
    pub event: Event,
    /// The name of each operand.
    pub parts: &'t [Seen<'a>],
    pub thread: Option<Tag>,
    pub node: Option<NodeId>,
    /// That of a weak quantifier. Its variables are numbered by the ports of their rules.
    pub term: Option<(&'t Types, TermId)>,
}

/// Keeps what the observer sees.
pub(super) trait Recorder {
    /// The ports for the event's operands; or none, if it can keep no more.
    fn record<'a>(&self, sighting: Sighting<'a, '_>, reply: &mut Reply<'a>) -> Option<[Port; 2]>;
    /// The terms are too large to be read.
    fn give_up(&self);
}

/// What waits for a term.
#[derive(Clone, Copy)]
enum Waiter {
    Rule { event: Event, operand: HeldName, thread: Option<Tag>, node: Option<NodeId> },
    Induction { zero: HeldName, successor: HeldName, thread: Option<Tag> },
}

#[derive(Default)]
pub(super) struct State {
    reader: TermReader<Waiter>,
    /// Each `forall` that was opened, until its term is sent.
    instances: Vec<Option<Waiter>>,
    /// The terms of the inductions that cannot go on.
    pub waiting: Vec<TermId>,
}

impl State {
    pub fn types(&self) -> &Types {
        &self.reader.types
    }
}

/// Only first-order messages take its lock.
#[derive(Default)]
pub(super) struct Player(Mutex<State>);

impl Player {
    pub fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    #[inline(always)]
    pub fn notice<'a>(&self, notice: Notice<'a>, reply: &mut Reply<'a>, recorder: &impl Recorder) {
        if let Notice::Tuple(Tag(FIRST_INSTANCE..), ..) | Notice::Single(..) = notice {
            return self.on_terms(notice, reply, recorder);
        }
        let Some((event, parts)) = event(notice) else { return };
        if let Event::Rule { connective, polarity, .. } = event
            && connective.is_quantifier()
        {
            return self.on_quantifier(event, connective.is_weak(polarity), parts, reply, recorder);
        }
        let sighting = Sighting {
            event,
            parts: &parts,
            thread: reply.thread(),
            node: reply.node(),
            term: None,
        };
        if let Some(ports) = recorder.record(sighting, reply) {
            take_part(reply, event, ports, &parts);
        }
    }

    #[cold]
    fn on_quantifier<'a>(
        &self,
        event: Event,
        is_weak: bool,
        parts: Parts<'a>,
        reply: &mut Reply<'a>,
        recorder: &dyn Recorder,
    ) {
        let (first, operand, thread, node) =
            (parts[0].clone(), &parts[1..], reply.thread(), reply.node());
        let (mut state, is_right) =
            (self.state(), matches!(event, Event::Rule { polarity: Polarity::Plug, .. }));
        if is_weak {
            let Some(operand) = reply.hold(&operand[0]) else { return };
            let waiter = Waiter::Rule { event, operand, thread, node };
            if is_right {
                state.reader.read(reply, first, waiter);
            } else {
                reply.watch(first, Tag(FIRST_INSTANCE + state.instances.len() as u32));
                state.instances.push(Some(waiter));
            }
        } else if let Some(ports) =
            recorder.record(Sighting { event, parts: operand, thread, node, term: None }, reply)
        {
            take_part(reply, event, ports, operand);
            let variable = state.reader.types.terms.variable(ports[0].0);
            let name = if is_right { reply.fresh("i") } else { first.clone() };
            state.reader.define(reply, &name, variable);
            if is_right {
                reply.answer(first, name, thread);
            }
        }
        state.go_on(reply, recorder);
    }

    #[cold]
    fn on_terms<'a>(&self, notice: Notice<'a>, reply: &mut Reply<'a>, recorder: &dyn Recorder) {
        let mut state = self.state();
        if state.reader.channels() >= MOST_EVENTS {
            return recorder.give_up();
        }
        match state.reader.take(notice, reply) {
            Some(Notice::Tuple(QUESTIONS, None, parts)) => {
                if let [term, zero, successor] = &parts[..]
                    && let (Some(zero), Some(successor)) = (reply.hold(zero), reply.hold(successor))
                {
                    let waiter = Waiter::Induction { zero, successor, thread: reply.thread() };
                    state.reader.read(reply, term.clone(), waiter);
                }
            }
            Some(Notice::Single(Tag(tag @ FIRST_INSTANCE..), term)) => {
                let opened = state.instances.get_mut((tag - FIRST_INSTANCE) as usize);
                if let Some(waiter) = opened.and_then(Option::take) {
                    state.reader.read(reply, term, waiter);
                }
            }
            _ => {}
        }
        state.go_on(reply, recorder);
    }
}

impl State {
    /// Does what waited for the terms that are whole by now.
    fn go_on(&mut self, reply: &mut Reply<'_>, recorder: &dyn Recorder) {
        while let Some((waiter, Read { term, channel, argument })) = self.reader.next_ready() {
            let types = &self.reader.types;
            match waiter {
                Waiter::Rule { event, operand, thread, node } => {
                    let parts = &[reply.held(operand)];
                    let sighting =
                        Sighting { event, parts, thread, node, term: Some((types, term)) };
                    if let Some(ports) = recorder.record(sighting, reply) {
                        take_part(reply, event, ports, parts);
                    }
                    reply.release(operand);
                }
                Waiter::Induction { zero, successor, thread } => {
                    match argument.filter(|_| types.terms.is_zero_or_successor(term)) {
                        Some(smaller) => {
                            reply.answer(reply.held(successor), reply.held(smaller), thread)
                        }
                        None if *types.terms.get(term) == Term::Numeral(0) => {
                            reply.answer(reply.held(zero), reply.held(channel), thread);
                        }
                        None => self.waiting.push(term),
                    }
                    [zero, successor].into_iter().for_each(|name| reply.release(name));
                }
            }
        }
    }
}

/// The event, with the names that it brings. A tuple of no connective can only have been sent in
/// from outside, and is no part of a net.
#[inline(always)]
fn event(notice: Notice<'_>) -> Option<(Event, Parts<'_>)> {
    let (polarity, Tag(subject), tag, parts): (_, _, Option<&str>, Parts) = match notice {
        Notice::Probe(Tag(plug @ ..FIRST_INSTANCE), socket) => {
            return Some((
                Event::Capsule { socket: Port(socket.0), plug: Port(plug) },
                Parts::new(),
            ));
        }
        Notice::Pair(plug @ Tag(..FIRST_INSTANCE), y, b) => {
            (Polarity::Plug, plug, None, Parts::from_buf([y, b]))
        }
        Notice::Opened(socket, v, d) => (Polarity::Socket, socket, None, Parts::from_buf([v, d])),
        Notice::Tuple(plug, tag, parts) => (Polarity::Plug, plug, tag, parts.into()),
        Notice::OpenedTuple(socket, tag, parts) => (Polarity::Socket, socket, tag, parts.into()),
        _ => return None,
    };
    let connective = Connective::of_tuple(tag, parts.len())?;
    Some((Event::Rule { connective, polarity, subject: Port(subject) }, parts))
}

/// Listens on each new plug, and offers on each new socket.
#[inline(always)]
fn take_part<'a>(reply: &mut Reply<'a>, event: Event, ports: [Port; 2], parts: &[Seen<'a>]) {
    let Event::Rule { connective, polarity, .. } = event else { return };
    // Stored seeds depend on the order: plugs first.
    for wanted in [Polarity::Plug, Polarity::Socket] {
        for (operand, part) in parts.iter().enumerate() {
            let tag = Tag(ports[operand].0);
            match connective.operand(polarity, operand) {
                other if other != wanted => {}
                Polarity::Plug => reply.watch(part.clone(), tag),
                Polarity::Socket => reply.probe(part.clone(), tag),
            }
        }
    }
}
