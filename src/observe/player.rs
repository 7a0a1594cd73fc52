//! What the observer does about each message, in every schedule: it listens on each new plug and
//! offers on each new socket, reads the terms that the process chooses, supplies a fresh name for
//! each variable, and tells an induction whether its term is zero.

use std::sync::{Mutex, MutexGuard, PoisonError};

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
        let pair = |polarity, subject| Event::Rule {
            connective: Connective::Implies,
            polarity,
            subject: Port(subject),
        };
        // The events of λ-terms come by the million, so `on_event` is compiled for each of them.
        match notice {
            Notice::Probe(Tag(plug @ ..FIRST_INSTANCE), Tag(socket)) => {
                let capsule = Event::Capsule { socket: Port(socket), plug: Port(plug) };
                on_event(capsule, &[], reply, recorder)
            }
            Notice::Pair(Tag(plug @ ..FIRST_INSTANCE), y, b) => {
                on_event(pair(Polarity::Plug, plug), &[y, b], reply, recorder)
            }
            Notice::Opened(Tag(socket), v, d) => {
                on_event(pair(Polarity::Socket, socket), &[v, d], reply, recorder)
            }
            Notice::Tuple(Tag(FIRST_INSTANCE..), ..) | Notice::Single(..) => {
                self.on_terms(notice, reply, recorder)
            }
            Notice::Tuple(plug, tag, parts) => {
                self.on_tuple(Polarity::Plug, plug, tag, &parts, reply, recorder)
            }
            Notice::OpenedTuple(socket, tag, parts) => {
                self.on_tuple(Polarity::Socket, socket, tag, &parts, reply, recorder)
            }
            _ => {}
        }
    }

    /// A tuple of no connective can only have been sent in from outside, and is no part of a net.
    #[inline(never)]
    fn on_tuple<'a>(
        &self,
        polarity: Polarity,
        Tag(subject): Tag,
        tag: Option<&str>,
        parts: &[Seen<'a>],
        reply: &mut Reply<'a>,
        recorder: &impl Recorder,
    ) {
        let Some(connective) = Connective::of_tuple(tag, parts.len()) else { return };
        let event = Event::Rule { connective, polarity, subject: Port(subject) };
        if connective.is_quantifier() {
            self.on_quantifier(event, connective.is_weak(polarity), parts, reply, recorder);
        } else {
            on_event(event, parts, reply, recorder);
        }
    }

    #[cold]
    fn on_quantifier<'a>(
        &self,
        event: Event,
        is_weak: bool,
        parts: &[Seen<'a>],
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

/// An event that has no term, with the name of each operand.
#[inline(always)]
fn on_event<'a>(event: Event, parts: &[Seen<'a>], reply: &mut Reply<'a>, recorder: &impl Recorder) {
    let sighting =
        Sighting { event, parts, thread: reply.thread(), node: reply.node(), term: None };
    if let Some(ports) = recorder.record(sighting, reply) {
        take_part(reply, event, ports, parts);
    }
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
