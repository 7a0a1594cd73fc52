//! Playing the environment of a net: a listener on each plug, a source of pairs on each socket.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use xpi_runtime::{Environment, Machine, Notice, Reply, Tag};

use super::events::{Event, Events, Interface, PlugId, SocketId};

/// The observer stops answering after this many events: reading more back would need gigabytes.
pub(super) const MOST_EVENTS: usize = 12_000_000;

pub(super) struct Observer {
    events: Mutex<Events>,
    /// What the trace calls the sockets and the plugs; filled only while there is one.
    labels: Mutex<[HashMap<u32, Arc<str>>; 2]>,
}

impl Observer {
    pub fn attach(machine: &Machine, interface: &Interface) -> Arc<Self> {
        let labels = [&interface.sockets, &interface.plugs]
            .map(|names| (0..).zip(names.iter().cloned()).collect());
        let observer = Arc::new(Self {
            events: Mutex::new(Events::new(interface.clone())),
            labels: Mutex::new(labels),
        });
        machine.set_environment(observer.clone());
        (0..).zip(&interface.plugs).for_each(|(tag, plug)| machine.channel(plug).watch(Tag(tag)));
        (0..)
            .zip(&interface.sockets)
            .for_each(|(tag, socket)| machine.channel(socket).probe(Tag(tag)));
        observer
    }

    pub fn events(&self) -> MutexGuard<'_, Events> {
        self.events.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn describe(&self, event: Event, id: u32, made: Option<[Arc<str>; 2]>) -> String {
        let mut labels = self.labels.lock().unwrap_or_else(PoisonError::into_inner);
        for (labels, label) in labels.iter_mut().zip(made.into_iter().flatten()) {
            labels.insert(id, label);
        }
        let [socket, plug] = [0, 1].map(|side| {
            let labels = &labels[side];
            move |number: u32| labels.get(&number).map_or("?", |label| &**label)
        });
        match event {
            Event::Capsule(x, a) => format!("capsule <{}.{}>", socket(x.0), plug(a.0)),
            Event::Export(a) => format!("export ^{} … ^{} . {}", socket(id), plug(id), plug(a.0)),
            Event::Import(x) => {
                format!("import … ^{} [{}] ^{} …", plug(id), socket(x.0), socket(id))
            }
        }
    }
}

impl Environment for Observer {
    fn notice<'a>(&self, notice: Notice<'a>, reply: &mut Reply<'a>) {
        let (event, made) = match notice {
            Notice::Probe(plug, socket) => {
                (Event::Capsule(SocketId(socket.0), PlugId(plug.0)), None)
            }
            Notice::Pair(plug, y, b) => (Event::Export(PlugId(plug.0)), Some((y, b))),
            Notice::Opened(socket, v, d) => (Event::Import(SocketId(socket.0)), Some((d, v))),
            // A bare name can only have been sent in from outside, and is no part of a net.
            _ => return,
        };
        let mut events = self.events();
        if events.len() >= MOST_EVENTS {
            return;
        }
        let id = events.push(event).0;
        drop(events);
        let labels = made
            .as_ref()
            .and_then(|(socket, plug)| Some([reply.label(socket)?, reply.label(plug)?]));
        reply.record(|| self.describe(event, id, labels));
        if let Some((socket, plug)) = made {
            reply.watch(plug, Tag(id));
            reply.probe(socket, Tag(id));
        }
    }
}
