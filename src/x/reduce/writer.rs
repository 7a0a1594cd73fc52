//! Writing a normal form from the top down.

use xpi_runtime::Span;

use super::machine::{Head, Name};
use crate::x::copy::Copier;
use crate::x::net::{Connector, Net, Node, NodeId, Plug, Socket};

/// A node that waits for a sub-net.
enum Open {
    Export { socket: Socket, plug: Plug, subject: Plug },
    Import { left: Option<NodeId>, plug: Plug, subject: Socket, socket: Socket },
}

pub(super) struct Writer<'a> {
    copier: Copier<'a>,
    open: Vec<(Open, Span)>,
    /// The connector behind each [`Name::Bound`].
    scope: Vec<Connector>,
}

impl<'a> Writer<'a> {
    pub fn new(source: &'a Net) -> Self {
        Self { copier: Copier::new(source), open: Vec::new(), scope: Vec::new() }
    }

    /// How many connectors are bound over the next node.
    pub fn depth(&self) -> u32 {
        self.scope.len() as u32
    }

    pub fn size(&self) -> usize {
        self.copier.target.size() + self.open.len()
    }

    /// Adds the next node in the order of reading. It takes its names and place from `origin`.
    pub fn write<T>(&mut self, head: &Head<T>, origin: Option<NodeId>) {
        let span = origin.map_or(Span::NONE, |id| self.copier.source.span(id));
        match *head {
            Head::Capsule { socket, plug } => {
                let (socket, plug) = (Socket(self.connector(socket)), Plug(self.connector(plug)));
                let capsule = self.copier.target.push(Node::Capsule { socket, plug }, span);
                self.close(capsule);
            }
            Head::Export { subject, .. } => {
                let (subject, (socket, plug)) = (Plug(self.connector(subject)), self.bind(origin));
                self.scope.extend([socket.0, plug.0]);
                self.open.push((Open::Export { socket, plug, subject }, span));
            }
            Head::Import { subject, .. } => {
                let (subject, (socket, plug)) =
                    (Socket(self.connector(subject)), self.bind(origin));
                self.scope.push(plug.0);
                self.open.push((Open::Import { left: None, plug, subject, socket }, span));
            }
        }
    }

    fn bind(&mut self, origin: Option<NodeId>) -> (Socket, Plug) {
        match origin.map(|id| self.copier.source.node(id)) {
            Some(Node::Export { socket, plug, .. } | Node::Import { socket, plug, .. }) => {
                (Socket(self.copier.fresh(socket.0)), Plug(self.copier.fresh(plug.0)))
            }
            _ => (self.copier.target.bound_socket(None), self.copier.target.bound_plug(None)),
        }
    }

    fn connector(&mut self, name: Name) -> Connector {
        match name {
            Name::Free(connector) => self.copier.renamed(connector),
            Name::Bound(level) => self.scope[level as usize],
        }
    }

    /// Hands a finished sub-net to its parent, and so on up while that finishes the parent.
    fn close(&mut self, mut done: NodeId) {
        while let Some((open, span)) = self.open.pop() {
            self.scope.pop();
            let node = match open {
                Open::Export { socket, plug, subject } => {
                    self.scope.pop();
                    Node::Export { socket, body: done, plug, subject }
                }
                Open::Import { left: Some(left), plug, subject, socket } => {
                    Node::Import { left, plug, subject, socket, right: done }
                }
                Open::Import { left: None, plug, subject, socket } => {
                    self.scope.push(socket.0);
                    self.open
                        .push((Open::Import { left: Some(done), plug, subject, socket }, span));
                    return;
                }
            };
            done = self.copier.target.push(node, span);
        }
    }

    pub fn finish(self) -> Net {
        self.copier.target.finish()
    }
}
