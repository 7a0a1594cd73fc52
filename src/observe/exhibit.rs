//! Whether a run exhibits a cut-free net: its nodes map to events, its binders to their fresh names.

use super::events::{Chain, Event, EventId, Events, Index, PlugId, SocketId};
use crate::x::net::{Connector, Net, Node, NodeId, Polarity};

/// With no more imports on a socket than this, each is simply tried.
const FEW: usize = 4;

/// A node that is being matched with one event after another.
struct Attempt<'a> {
    node: NodeId,
    candidates: Candidates<'a>,
    /// How many of its sub-nets have matched under the current event.
    matched: usize,
}

enum Candidates<'a> {
    All(Chain<'a>),
    Listed(std::vec::IntoIter<EventId>),
}

impl Events {
    /// For each net, whether it is exhibited; `None` where `work` steps did not settle that.
    pub(crate) fn exhibit<'n>(
        &self,
        nets: impl IntoIterator<Item = &'n Net>,
        work: usize,
    ) -> Vec<Option<bool>> {
        let index = self.index(self.len());
        nets.into_iter()
            .map(|net| Matcher::new(&index, net, work).map_or(Some(false), Matcher::run))
            .collect()
    }
}

struct Matcher<'a> {
    index: &'a Index<'a>,
    net: &'a Net,
    /// For each connector of the net, the number of the observer's connector that it maps to.
    map: Vec<u32>,
    work_left: usize,
}

impl<'a> Matcher<'a> {
    /// `None` if the net has a free connector that the run has not.
    fn new(index: &'a Index<'a>, net: &'a Net, work: usize) -> Option<Self> {
        let mut map = vec![0; net.connectors().len()];
        for (name, connector) in net.free_connectors() {
            let names = match net.polarity(connector) {
                Polarity::Socket => &index.interface.sockets,
                Polarity::Plug => &index.interface.plugs,
            };
            map[connector.index()] = names.binary_search(&name).ok()? as u32;
        }
        Some(Self { index, net, map, work_left: work })
    }

    fn spend(&mut self) -> Option<()> {
        self.work_left = self.work_left.checked_sub(1)?;
        Some(())
    }

    fn number(&self, connector: Connector) -> u32 {
        self.map[connector.index()]
    }

    /// Sub-nets are matched independently of each other, so a failure only goes back to the
    /// nearest node above with another event to try.
    fn run(mut self) -> Option<bool> {
        let mut path = vec![self.attempt(self.net.root())?];
        let mut succeeded = false;
        while let Some(attempt) = path.last_mut() {
            let node = self.net.node(attempt.node);
            if succeeded {
                attempt.matched += 1;
            } else if self.next_event(node, &mut attempt.candidates)? {
                attempt.matched = 0;
            } else {
                path.pop();
                continue;
            }
            // The right of an import first: it uses the result, and so fails soonest.
            let next = node.children().rev().nth(attempt.matched);
            succeeded = next.is_none();
            match next {
                Some(child) => path.push(self.attempt(child)?),
                None => drop(path.pop()),
            }
        }
        Some(succeeded)
    }

    fn attempt(&mut self, id: NodeId) -> Option<Attempt<'a>> {
        let candidates = match self.net.node(id) {
            Node::Capsule { plug, .. } | Node::Export { subject: plug, .. } => {
                Candidates::All(self.index.messages_on(PlugId(self.number(plug.0))))
            }
            Node::Import { subject, .. } => {
                let all = self.index.imports_of(SocketId(self.number(subject.0)));
                let narrowed =
                    if all.clone().nth(FEW).is_some() { self.imports_by_result(id)? } else { None };
                narrowed
                    .map_or(Candidates::All(all), |listed| Candidates::Listed(listed.into_iter()))
            }
            Node::Cut { .. } => Candidates::Listed(Vec::new().into_iter()),
        };
        Some(Attempt { node: id, candidates, matched: 0 })
    }

    /// A function that is called a million times has a million imports. But if the result of this
    /// call, applied to more arguments, goes to a plug, the few messages on that plug say which.
    fn imports_by_result(&mut self, mut id: NodeId) -> Option<Option<Vec<EventId>>> {
        let mut calls = 0;
        let mut result = None;
        let plug = loop {
            self.spend()?;
            match self.net.node(id) {
                Node::Import { subject, socket, right, .. }
                    if result.is_none_or(|result| result == subject) =>
                {
                    (id, result, calls) = (right, Some(socket), calls + 1);
                }
                Node::Capsule { socket, plug } if result == Some(socket) => break plug,
                _ => return Some(None),
            }
        };
        let mut found = Vec::new();
        for message in self.index.messages_on(PlugId(self.number(plug.0))) {
            let mut event = Some(message);
            for _ in 0..calls {
                self.spend()?;
                event = event.and_then(|event| match self.index.get(event) {
                    Event::Capsule(socket, _) | Event::Import(socket) => self.index.maker(socket.0),
                    Event::Export(_) => None,
                });
            }
            found.extend(event);
        }
        Some(Some(found))
    }

    /// Maps the node to its next candidate that fits, if there is one.
    fn next_event(&mut self, node: Node, candidates: &mut Candidates) -> Option<bool> {
        let wanted = match node {
            Node::Capsule { socket, plug } => {
                Event::Capsule(SocketId(self.number(socket.0)), PlugId(self.number(plug.0)))
            }
            Node::Export { subject, .. } => Event::Export(PlugId(self.number(subject.0))),
            Node::Import { subject, .. } => Event::Import(SocketId(self.number(subject.0))),
            Node::Cut { .. } => return Some(false),
        };
        loop {
            self.spend()?;
            let next = match candidates {
                Candidates::All(chain) => chain.next(),
                Candidates::Listed(listed) => listed.next(),
            };
            let Some(id) = next else { return Some(false) };
            if self.index.get(id) == wanted {
                node.binders().for_each(|binder| self.map[binder.index()] = id.0);
                return Some(true);
            }
        }
    }
}
