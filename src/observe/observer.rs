//! Playing the environment of a net: a listener on each plug, a source of tuples on each socket.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use xpi_runtime::{Environment, Machine, Notice, Process, Reply, Tag};

use super::events::{Event, Events, Interface, Port};
use super::player::{Player, QUESTIONS, Recorder, Sighting};
use crate::encode::binder_texts;
use crate::text::limits;
use crate::x::net::Polarity;

/// The observer stops answering after this many events: reading more back would need gigabytes.
pub(super) const MOST_EVENTS: usize = 12_000_000;

pub(super) struct Observer {
    events: Mutex<Events>,
    labels: Labels,
    pub player: Player,
}

impl Observer {
    pub fn attach(machine: &Machine, interface: &Interface) -> Arc<Self> {
        let events = Mutex::new(Events::new(interface.clone()));
        let observer =
            Arc::new(Self { events, labels: Labels::new(interface), player: Player::default() });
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
    interface.questions.iter().for_each(|name| machine.channel(name).watch(QUESTIONS));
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
        Sighting { event, parts, node, term, .. }: &Sighting<'a, '_>,
        ports: [Port; 2],
        process: Option<&Process>,
    ) {
        if !reply.is_traced() {
            return;
        }
        let mut labels = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let binders = process.zip(*node).map(|(process, node)| binder_texts(process, node));
        for (operand, label) in parts.iter().filter_map(|part| reply.label(part)).enumerate() {
            let serial = label.rfind('#').map_or("", |start| &label[start..]);
            let binder = binders.and_then(|binders| binders[operand]);
            labels.insert(
                ports[operand],
                binder.map_or(label.clone(), |it| format!("{it}{serial}").into()),
            );
        }
        let label = |port| labels.get(&port).map_or("?", |label| &**label);
        reply.record(|| match *event {
            Event::Capsule { socket, plug } => {
                format!("capsule <{}.{}>", label(socket), label(plug))
            }
            Event::Rule { connective, polarity, subject } => {
                let variable = |port: u32| format!("i{port}");
                let term = term.map_or_else(
                    || variable(ports[0].0),
                    |(types, term)| {
                        types.print_in(term, limits::SHORTENED_TERM, &|it| variable(it).into())
                    },
                );
                connective.sketch(polarity, label(subject), ports.map(label), &term)
            }
        });
    }
}

impl Environment for Observer {
    fn notice<'a>(&self, notice: Notice<'a>, reply: &mut Reply<'a>) {
        self.player.notice(notice, reply, self);
    }
}

impl Recorder for Observer {
    #[inline(always)]
    fn record<'a>(&self, sighting: Sighting<'a, '_>, reply: &mut Reply<'a>) -> Option<[Port; 2]> {
        let mut events = Some(self.events()).filter(|events| !events.is_full())?;
        let id = events.push(sighting.event, sighting.term);
        drop(events);
        let ports = [0, 1].map(|operand| id.port(operand));
        self.labels.record(reply, &sighting, ports, None);
        Some(ports)
    }

    fn give_up(&self) {
        self.events().has_lost_terms = true;
    }
}
