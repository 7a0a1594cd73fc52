//! Copying sub-nets into a new net, with fresh binders, so that nothing is captured.

use super::net::{Connector, NO_TEXT, Net, NetBuilder, NodeId, Text};

/// Builds a net from parts of another.
pub(crate) struct Copier<'a> {
    pub source: &'a Net,
    pub target: NetBuilder,
    /// What each connector of the source stands for just now.
    renaming: Vec<Option<Connector>>,
    /// The names of the source that the target has, so that all copies of a binder share one.
    texts: Vec<Text>,
}

impl<'a> Copier<'a> {
    pub fn new(source: &'a Net) -> Self {
        let renaming = vec![None; source.connectors().len()];
        Self {
            source,
            target: NetBuilder::default(),
            renaming,
            texts: vec![NO_TEXT; source.text_count()],
        }
    }

    /// What `old` stands for: its latest copy, or else a new connector of the same name.
    #[inline]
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
    #[inline]
    pub fn fresh(&mut self, old: Connector) -> Connector {
        let polarity = self.source.polarity(old);
        let text = self.texts.get_mut(self.source.text_id(old).index()).map_or(NO_TEXT, |text| {
            if *text == NO_TEXT {
                *text = self.target.text(self.source.text(old).cloned());
            }
            *text
        });
        let new = self.target.declare_as(text, polarity, self.source.is_free(old));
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
            let node = self.source.get(id);
            if children_built {
                let first = built.len() - node.arity();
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
        for bound in self.source.get(id).binders() {
            self.fresh(bound);
        }
    }

    /// Copies one node over new children.
    pub fn rebuild(&mut self, id: NodeId, children: &[NodeId]) -> NodeId {
        let node = self.source.get(id).rebuilt(children, |old| self.renamed(old));
        self.target.add(node, self.source.span(id))
    }
}
