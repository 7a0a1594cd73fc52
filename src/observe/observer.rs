//! Playing the environment of a net: a listener on each plug, a source of tuples on each socket.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use smallvec::SmallVec;
use xpi_runtime::{Environment, Machine, Notice, Process, Reply, Seen, Tag};

use super::events::{Event, Events, Interface, Port};
use crate::encode::binder_texts;
use crate::x::connective::Connective;
use crate::x::net::Polarity;

/// The observer stops answering after this many events: reading more back would need gigabytes.
pub(super) const MOST_EVENTS: usize = 12_000_000;

pub(super) struct Observer {
    events: Mutex<Events>,
    labels: Labels,
}

impl Observer {
    pub fn attach(machine: &Machine, interface: &Interface) -> Arc<Self> {
        let events = Mutex::new(Events::new(interface.clone()));
        let observer = Arc::new(Self { events, labels: Labels::new(interface) });
        attach(machine, interface, observer.clone());
        observer
    }

    pub fn events(&self) -> MutexGuard<'_, Events> {
        self.events.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

pub(super) fn attach(machine: &Machine, interface: &Interface, observer: Arc<dyn Environment>) {
    machine.set_environment(observer);
    let free = |wanted| interface.ports().filter(move |&(_, polarity, _)| polarity == wanted);
    free(Polarity::Plug).for_each(|(port, _, name)| machine.channel(name).watch(Tag(port.0)));
    free(Polarity::Socket).for_each(|(port, _, name)| machine.channel(name).probe(Tag(port.0)));
}

/// What the trace calls each port; filled only while there is one.
pub(super) struct Labels(Mutex<HashMap<Port, Arc<str>>>);

impl Labels {
    pub fn new(interface: &Interface) -> Self {
        Self(Mutex::new(interface.ports().map(|(port, _, name)| (port, name.clone())).collect()))
    }

    /// Adds the event to the trace. With the `process`, a left rule's operands are called after its
    /// binders, and not after the names that it receives.
    #[inline]
    pub fn record<'a>(
        &self,
        reply: &mut Reply<'a>,
        event: Event,
        ports: [Port; 2],
        parts: &[Seen<'a>],
        process: Option<&Process>,
    ) {
        if !reply.is_traced() {
            return;
        }
        let mut labels = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let binders = process.zip(reply.node()).map(|(process, node)| binder_texts(process, node));
        for (operand, label) in parts.iter().filter_map(|part| reply.label(part)).enumerate() {
            let serial = label.rfind('#').map_or("", |start| &label[start..]);
            let binder = binders.and_then(|binders| binders[operand]);
            labels.insert(
                ports[operand],
                binder.map_or(label.clone(), |it| format!("{it}{serial}").into()),
            );
        }
        let label = |port| labels.get(&port).map_or("?", |label| &**label);
        reply.record(|| match event {
            Event::Capsule { socket, plug } => {
                format!("capsule <{}.{}>", label(socket), label(plug))
            }
            Event::Rule { connective, polarity, subject } => {
                connective.sketch(polarity, label(subject), ports.map(label), "")
            }
        });
    }
}

pub(super) type Parts<'a> = SmallVec<[Seen<'a>; 2]>;

/// The event, with the names that it brings. A bare name, or a tuple of no connective, can only
/// have been sent in from outside, and is no part of a net.
#[inline(always)]
pub(super) fn event(notice: Notice<'_>) -> Option<(Event, Parts<'_>)> {
    let (polarity, Tag(subject), tag, parts): (_, _, Option<&str>, Parts) = match notice {
        Notice::Probe(plug, socket) => {
            return Some((
                Event::Capsule { socket: Port(socket.0), plug: Port(plug.0) },
                Parts::new(),
            ));
        }
        Notice::Pair(plug, y, b) => (Polarity::Plug, plug, None, Parts::from_buf([y, b])),
        Notice::Opened(socket, v, d) => (Polarity::Socket, socket, None, Parts::from_buf([v, d])),
        Notice::Tuple(plug, tag, parts) => (Polarity::Plug, plug, tag, parts.into()),
        Notice::OpenedTuple(socket, tag, parts) => (Polarity::Socket, socket, tag, parts.into()),
        _ => return None,
    };
    let connective = Connective::of_tuple(tag, parts.len())?;
    Some((Event::Rule { connective, polarity, subject: Port(subject) }, parts))
}

impl Environment for Observer {
    fn notice<'a>(&self, notice: Notice<'a>, reply: &mut Reply<'a>) {
        let Some((event, parts)) = event(notice) else { return };
        let mut events = self.events();
        if events.len() >= MOST_EVENTS {
            return;
        }
        let id = events.push(event);
        drop(events);
        let ports = [0, 1].map(|operand| id.port(operand));
        self.labels.record(reply, event, ports, &parts, None);
        take_part(reply, event, ports, parts);
    }
}

/// Listens on each new plug, and offers on each new socket.
#[inline(always)]
pub(super) fn take_part<'a>(
    reply: &mut Reply<'a>,
    event: Event,
    ports: [Port; 2],
    parts: Parts<'a>,
) {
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
