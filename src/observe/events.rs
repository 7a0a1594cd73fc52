//! What the observer has seen.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::observer::MOST_EVENTS;
use crate::x::connective::Connective;
use crate::x::net::Polarity;
use crate::x::types::arena::Types;
use crate::x::types::rewrite::Importer;
use crate::x::types::term::TermId;

/// A socket or a plug as the observer knows it. The free ones come first, sockets before plugs.
/// Then each event has two, for the operands of its rule.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Port(pub u32);

impl Port {
    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// The other operand of the same event.
    pub fn twin(self) -> Self {
        Self(self.0 ^ 1)
    }

    /// Which operand of its event it is.
    pub fn operand(self) -> usize {
        self.index() % 2
    }
}

/// An event's number. Those below the first event's are left for the free connectors.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct EventId(pub u32);

impl EventId {
    pub fn port(self, operand: usize) -> Port {
        Port(2 * self.0 + operand as u32)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Event {
    /// The socket's source arrived on the plug.
    Capsule { socket: Port, plug: Port },
    /// A tuple of the process's own arrived on a plug, or a copy of a socket's source was opened.
    /// It does not show which operands the rule uses.
    Rule { connective: Connective, polarity: Polarity, subject: Port },
}

impl Event {
    /// The port that a rule is on; a capsule's socket.
    pub fn subject(self) -> Port {
        let (Self::Capsule { socket: port, .. } | Self::Rule { subject: port, .. }) = self;
        port
    }

    pub fn mentions(self) -> impl Iterator<Item = Port> {
        let plug = if let Self::Capsule { plug, .. } = self { Some(plug) } else { None };
        std::iter::once(self.subject()).chain(plug)
    }

    /// How many ports it makes. One that makes none closes a branch of a proof.
    pub fn arity(self) -> usize {
        match self {
            Self::Capsule { .. } => 0,
            Self::Rule { connective, .. } => connective.arity(),
        }
    }
}

/// The free connectors of a net, by name.
#[derive(Clone, Debug, Default)]
pub(crate) struct Interface {
    pub sockets: Vec<Arc<str>>,
    pub plugs: Vec<Arc<str>>,
    /// The free name on which its inductions ask about their terms.
    pub questions: Option<Arc<str>>,
}

impl Interface {
    pub(super) fn ports(&self) -> impl Iterator<Item = (Port, Polarity, &Arc<str>)> {
        let sockets = self.sockets.iter().map(|name| (Polarity::Socket, name));
        let all = sockets.chain(self.plugs.iter().map(|name| (Polarity::Plug, name)));
        (0..).zip(all).map(|(number, (polarity, name))| (Port(number), polarity, name))
    }

    #[cfg(feature = "commands")]
    pub(super) fn port(&self, polarity: Polarity, name: &Arc<str>) -> Option<Port> {
        let number = match polarity {
            Polarity::Socket => self.sockets.binary_search(name).ok()?,
            Polarity::Plug => self.sockets.len() + self.plugs.binary_search(name).ok()?,
        };
        Some(Port(number as u32))
    }
}

/// The events of one run, in the order in which they were seen.
#[derive(Debug, Default)]
pub(crate) struct Events {
    pub(super) interface: Interface,
    list: Vec<Event>,
    /// The term of each weak quantifier. A variable is numbered by the port of its rule.
    terms: FxHashMap<EventId, TermId>,
    types: Types,
    importer: Importer,
    /// Some term was too large to be read.
    pub(super) has_lost_terms: bool,
}

impl Events {
    pub(super) fn new(interface: Interface) -> Self {
        Self { interface, ..Self::default() }
    }

    fn first(&self) -> u32 {
        (self.interface.sockets.len() + self.interface.plugs.len()).div_ceil(2) as u32
    }

    pub fn len(&self) -> usize {
        self.list.len()
    }

    /// Whether the observer has stopped answering.
    pub(super) fn is_full(&self) -> bool {
        self.len() >= MOST_EVENTS || self.has_lost_terms
    }

    /// All terms come from one arena.
    #[inline]
    pub(super) fn push(&mut self, event: Event, term: Option<(&Types, TermId)>) -> EventId {
        self.list.push(event);
        let id = EventId(self.first() + self.list.len() as u32 - 1);
        if let Some((from, term)) = term {
            self.terms.insert(id, self.importer.import(from, term, &mut self.types));
        }
        id
    }

    /// The first `count` events, arranged for looking things up.
    pub(super) fn index(&self, count: usize) -> Index<'_> {
        let (first, list) = (self.first(), &self.list[..count]);
        let size = first as usize + count;
        let mut index = Index {
            interface: &self.interface,
            has_quantifiers: false,
            types: &self.types,
            terms: &self.terms,
            list,
            first,
            closing: vec![END; 2 * size],
            opening: vec![END; 2 * size],
            next_on_plug: vec![END; size],
            next_on_socket: vec![END; size],
        };
        for (place, &event) in list.iter().enumerate().rev() {
            let id = first as usize + place;
            let prepend = |heads: &mut [u32], port: Port, next: &mut [u32]| {
                next[id] = std::mem::replace(&mut heads[port.index()], id as u32);
            };
            index.has_quantifiers |=
                matches!(event, Event::Rule { connective, .. } if connective.is_quantifier());
            let Index { closing, opening, next_on_plug, next_on_socket, .. } = &mut index;
            match event {
                Event::Capsule { socket, plug } => {
                    prepend(closing, plug, next_on_plug);
                    prepend(closing, socket, next_on_socket);
                }
                Event::Rule { polarity: Polarity::Plug, subject, .. } => {
                    prepend(closing, subject, next_on_plug);
                }
                Event::Rule { subject, .. } => {
                    let heads = if event.arity() == 0 { closing } else { opening };
                    prepend(heads, subject, next_on_socket);
                }
            }
        }
        index
    }
}

const END: u32 = u32::MAX;

/// Events in the order in which they were seen.
#[derive(Clone)]
pub(super) struct Chain<'a> {
    next: &'a [u32],
    at: u32,
}

impl Iterator for Chain<'_> {
    type Item = EventId;

    fn next(&mut self) -> Option<EventId> {
        let id = self.at;
        self.at = *self.next.get(id as usize)?;
        Some(EventId(id))
    }
}

/// For each port, lists of events, threaded through flat vectors.
pub(super) struct Index<'a> {
    pub interface: &'a Interface,
    pub has_quantifiers: bool,
    pub types: &'a Types,
    terms: &'a FxHashMap<EventId, TermId>,
    list: &'a [Event],
    first: u32,
    /// By port: the first of a plug's messages, or of a socket's leaves.
    closing: Vec<u32>,
    /// By port: the first of a socket's other rules.
    opening: Vec<u32>,
    next_on_plug: Vec<u32>,
    next_on_socket: Vec<u32>,
}

impl Index<'_> {
    /// One more than the greatest number of a port.
    pub fn ports(&self) -> usize {
        self.closing.len()
    }

    pub fn ids(&self) -> impl ExactSizeIterator<Item = EventId> + use<> {
        (self.first..self.first + self.list.len() as u32).map(EventId)
    }

    /// How many events had been seen once this one was.
    pub fn count_through(&self, id: EventId) -> usize {
        (id.0 - self.first) as usize + 1
    }

    pub fn get(&self, id: EventId) -> Event {
        self.list[(id.0 - self.first) as usize]
    }

    pub fn term(&self, id: EventId) -> Option<TermId> {
        self.terms.get(&id).copied()
    }

    /// The event that made the port, unless that is free.
    pub fn maker(&self, port: Port) -> Option<EventId> {
        Some(EventId(port.0 / 2)).filter(|id| id.0 >= self.first)
    }

    pub fn polarity(&self, port: Port) -> Polarity {
        match self.maker(port).map(|maker| self.get(maker)) {
            Some(Event::Rule { connective, polarity, .. }) => {
                connective.operand(polarity, port.operand())
            }
            _ if port.index() < self.interface.sockets.len() => Polarity::Socket,
            _ => Polarity::Plug,
        }
    }

    /// Its capsules and right rules.
    pub fn messages_on(&self, plug: Port) -> Chain<'_> {
        Chain { next: &self.next_on_plug, at: self.closing[plug.index()] }
    }

    /// Its capsules, and its left rules that have no premise.
    pub fn leaves_of(&self, socket: Port) -> Chain<'_> {
        Chain { next: &self.next_on_socket, at: self.closing[socket.index()] }
    }

    /// Its left rules that have a premise.
    #[cfg(feature = "commands")]
    pub fn openings_of(&self, socket: Port) -> Chain<'_> {
        Chain { next: &self.next_on_socket, at: self.opening[socket.index()] }
    }
}
