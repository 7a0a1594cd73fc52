//! Writing a normal form from the top down.

use xpi_runtime::Span;

use super::machine::{Name, Top};
use crate::x::copy::Copier;
use crate::x::few::Few;
use crate::x::net::{Activity, Connector, Net, NodeId, Plug, Socket};
use crate::x::node::Node;

/// A node that waits for a sub-net. It has its connectors, and the first `done` of its sub-nets.
struct Open {
    node: Node,
    done: u8,
    origin: Option<NodeId>,
}

pub(super) struct Writer<'a> {
    copier: Copier<'a>,
    open: Vec<Open>,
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
    #[inline]
    pub fn write(&mut self, top: Top, origin: Option<NodeId>) {
        let later = [NodeId::default(); 2];
        let node = match top {
            Top::Capsule { socket, plug } => Node::Capsule {
                socket: Socket(self.connector(socket)),
                plug: Plug(self.connector(plug)),
            },
            Top::Rule { inference, subject } => {
                let subject = self.connector(subject);
                let operands = match origin.map(|id| self.copier.source.get(id)) {
                    Some(Node::Rule(rule)) => {
                        Few::of(rule.operands()).map(|it| self.copier.fresh(it))
                    }
                    _ => self.copier.target.operands(inference),
                };
                Node::rule(inference, subject, &operands, &later[..inference.premises().len()])
            }
            Top::Stuck => {
                let target = &mut self.copier.target;
                let (socket, plug) = (target.bound_socket(None), target.bound_plug(None));
                Node::Cut {
                    left: later[0],
                    plug,
                    activity: Activity::Inactive,
                    socket,
                    right: later[1],
                }
            }
        };
        self.advance(Open { node, done: 0, origin });
    }

    fn connector(&mut self, name: Name) -> Connector {
        match name {
            Name::Free(connector) => self.copier.renamed(connector),
            Name::Bound(level) => self.scope[level as usize],
        }
    }

    /// Goes into the node's next sub-net. If it has none left, its parent is next, and so on up.
    #[inline]
    fn advance(&mut self, mut open: Open) {
        let mut finished = None;
        loop {
            let Open { node, done, origin } = open;
            finished = node.specialise(
                #[inline(always)]
                |node| self.resume(Open { node, done, origin }, finished),
            );
            match finished.and_then(|_| self.open.pop()) {
                Some(parent) => open = parent,
                None => return,
            }
        }
    }

    /// Gives a node its `finished` sub-net, if there is one. The result is the node, if it is whole.
    #[inline(always)]
    fn resume(&mut self, mut open: Open, finished: Option<NodeId>) -> Option<NodeId> {
        if let Some(child) = finished {
            let place = usize::from(open.done);
            self.scope.truncate(self.scope.len() - open.node.premise(place).binders.len());
            open.node.set_child(place, child);
            open.done += 1;
        }
        if usize::from(open.done) == open.node.arity() {
            let span = open.origin.map_or(Span::NONE, |id| self.copier.source.span(id));
            return Some(self.copier.target.add(open.node, span));
        }
        for &binder in open.node.premise(open.done.into()).binders.iter() {
            self.scope.push(binder);
        }
        self.open.push(open);
        None
    }

    pub fn finish(self) -> Net {
        self.copier.target.finish()
    }
}
