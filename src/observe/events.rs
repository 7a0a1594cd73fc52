//! What the observer has seen.

use std::sync::Arc;

/// A socket as the observer knows it: a free one, or the one that an event made.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct SocketId(pub u32);

/// The same for a plug.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct PlugId(pub u32);

/// An event's number. The socket and the plug that it makes have that number too; the free
/// connectors have the numbers below the first event's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct EventId(pub u32);

impl EventId {
    pub fn socket(self) -> SocketId {
        SocketId(self.0)
    }

    pub fn plug(self) -> PlugId {
        PlugId(self.0)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Event {
    /// The socket's source arrived on the plug.
    Capsule(SocketId, PlugId),
    /// A pair of the process's own arrived on the plug.
    Export(PlugId),
    /// A copy of the socket's source was opened.
    Import(SocketId),
}

/// The free connectors of a net, by name.
#[derive(Clone, Debug, Default)]
pub(crate) struct Interface {
    pub sockets: Vec<Arc<str>>,
    pub plugs: Vec<Arc<str>>,
}

/// The events of one run, in the order in which they were seen.
#[derive(Clone, Debug, Default)]
pub(crate) struct Events {
    pub(super) interface: Interface,
    list: Vec<Event>,
}

impl Events {
    pub(super) fn new(interface: Interface) -> Self {
        Self { interface, list: Vec::new() }
    }

    fn first(&self) -> u32 {
        self.interface.sockets.len().max(self.interface.plugs.len()) as u32
    }

    pub fn len(&self) -> usize {
        self.list.len()
    }

    pub(super) fn push(&mut self, event: Event) -> EventId {
        self.list.push(event);
        EventId(self.first() + self.list.len() as u32 - 1)
    }

    /// The first `count` events, arranged for looking things up.
    pub(super) fn index(&self, count: usize) -> Index<'_> {
        let first = self.first();
        let list = &self.list[..count];
        let size = first as usize + count;
        let mut index = Index {
            interface: &self.interface,
            list,
            first,
            on_plug: Chains::new(size),
            on_socket: Chains::new(size),
            imports: vec![END; size],
        };
        for (place, &event) in list.iter().enumerate().rev() {
            let id = first + place as u32;
            match event {
                Event::Capsule(socket, plug) => {
                    index.on_plug.prepend(plug.0, id);
                    index.on_socket.prepend(socket.0, id);
                }
                Event::Export(plug) => index.on_plug.prepend(plug.0, id),
                Event::Import(socket) => {
                    index.on_socket.next[id as usize] =
                        std::mem::replace(&mut index.imports[socket.0 as usize], id);
                }
            }
        }
        index
    }
}

const END: u32 = u32::MAX;

/// For each connector a list of events, threaded through two flat vectors.
struct Chains {
    head: Vec<u32>,
    next: Vec<u32>,
}

impl Chains {
    fn new(size: usize) -> Self {
        Self { head: vec![END; size], next: vec![END; size] }
    }

    fn prepend(&mut self, connector: u32, id: u32) {
        self.next[id as usize] = std::mem::replace(&mut self.head[connector as usize], id);
    }

    fn from(&self, start: u32) -> Chain<'_> {
        Chain { next: &self.next, at: start }
    }
}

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

pub(super) struct Index<'a> {
    pub interface: &'a Interface,
    list: &'a [Event],
    first: u32,
    on_plug: Chains,
    /// Its heads are those of capsules; an import's link is in the same vector, as no event is both.
    on_socket: Chains,
    imports: Vec<u32>,
}

impl Index<'_> {
    /// One more than the greatest number of an event or a connector.
    pub fn size(&self) -> usize {
        self.first as usize + self.list.len()
    }

    pub fn ids(&self) -> impl Iterator<Item = EventId> + use<> {
        (self.first..self.size() as u32).map(EventId)
    }

    /// How many events had been seen once this one was.
    pub fn count_through(&self, id: EventId) -> usize {
        (id.0 - self.first) as usize + 1
    }

    pub fn get(&self, id: EventId) -> Event {
        self.list[(id.0 - self.first) as usize]
    }

    /// The event that made the socket or plug of this number, unless that is free.
    pub fn maker(&self, connector: u32) -> Option<EventId> {
        (connector >= self.first).then_some(EventId(connector))
    }

    /// Its capsules and exports.
    pub fn messages_on(&self, plug: PlugId) -> Chain<'_> {
        self.on_plug.from(self.on_plug.head[plug.0 as usize])
    }

    pub fn capsules_of(&self, socket: SocketId) -> Chain<'_> {
        self.on_socket.from(self.on_socket.head[socket.0 as usize])
    }

    pub fn imports_of(&self, socket: SocketId) -> Chain<'_> {
        self.on_socket.from(self.imports[socket.0 as usize])
    }
}
