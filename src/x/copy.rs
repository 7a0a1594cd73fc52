//! Copying sub-nets into a new net, with fresh binders, so that nothing is captured.

use super::net::{Connector, Net, NetBuilder, Node, NodeId, Plug, Polarity, Socket};

/// Builds a net from parts of another.
pub(crate) struct Copier<'a> {
    pub source: &'a Net,
    pub target: NetBuilder,
    /// What each connector of the source stands for just now.
    renaming: Vec<Option<Connector>>,
}

impl<'a> Copier<'a> {
    pub fn new(source: &'a Net) -> Self {
        let renaming = vec![None; source.connectors().len()];
        Self { source, target: NetBuilder::default(), renaming }
    }

    /// What `old` stands for: its latest copy, or else a new connector of the same name.
    pub fn renamed(&mut self, old: Connector) -> Connector {
        self.renaming[old.index()].unwrap_or_else(|| self.fresh(old))
    }

    pub fn is_renamed(&self, old: Connector) -> bool {
        self.renaming[old.index()].is_some()
    }

    /// Makes `old` stand for `new` from now on.
    pub fn rename(&mut self, old: Connector, new: Connector) {
        self.renaming[old.index()] = Some(new);
    }

    /// Makes `old` stand for a new connector of the same name.
    pub fn fresh(&mut self, old: Connector) -> Connector {
        let text = self.source.text(old).cloned();
        let new = match (self.source.polarity(old), text) {
            (Polarity::Socket, Some(text)) if self.source.is_free(old) => {
                self.target.free_socket(text).0
            }
            (Polarity::Plug, Some(text)) if self.source.is_free(old) => {
                self.target.free_plug(text).0
            }
            (Polarity::Socket, text) => self.target.bound_socket(text).0,
            (Polarity::Plug, text) => self.target.bound_plug(text).0,
        };
        self.rename(old, new);
        new
    }

    /// Copies the sub-net at `root`.
    pub fn copy(&mut self, root: NodeId) -> NodeId {
        self.copy_except(root, |_, _| None)
    }

    /// Copies the sub-net at `root`, but for the sub-nets that `replace` builds something else for.
    pub fn copy_except(
        &mut self,
        root: NodeId,
        mut replace: impl FnMut(&mut Self, NodeId) -> Option<NodeId>,
    ) -> NodeId {
        let mut todo = vec![(root, false)];
        let mut built = Vec::new();
        while let Some((id, children_built)) = todo.pop() {
            let node = self.source.node(id);
            if children_built {
                let first = built.len() - node.children().count();
                let copy = self.rebuild(id, &built[first..]);
                built.truncate(first);
                built.push(copy);
            } else if let Some(replacement) = replace(self, id) {
                built.push(replacement);
            } else {
                self.open(id);
                todo.push((id, true));
                todo.extend(node.children().rev().map(|child| (child, false)));
            }
        }
        built[0]
    }

    /// Makes fresh connectors for those that the node binds, ahead of copying its children.
    pub fn open(&mut self, id: NodeId) {
        for bound in self.source.node(id).binders() {
            self.fresh(bound);
        }
    }

    /// Copies one node over new children.
    pub fn rebuild(&mut self, id: NodeId, children: &[NodeId]) -> NodeId {
        let mut node = self.source.node(id);
        let (Node::Capsule { socket, plug }
        | Node::Export { socket, plug, .. }
        | Node::Import { socket, plug, .. }
        | Node::Cut { socket, plug, .. }) = &mut node;
        (*socket, *plug) = (Socket(self.renamed(socket.0)), Plug(self.renamed(plug.0)));
        match &mut node {
            Node::Capsule { .. } => {}
            Node::Export { body, subject, .. } => {
                (*body, subject.0) = (children[0], self.renamed(subject.0));
            }
            Node::Import { left, subject, right, .. } => {
                (*left, subject.0, *right) = (children[0], self.renamed(subject.0), children[1]);
            }
            Node::Cut { left, right, .. } => (*left, *right) = (children[0], children[1]),
        }
        self.target.push(node, self.source.span(id))
    }
}
