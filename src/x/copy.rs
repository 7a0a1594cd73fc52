//! Copying sub-nets into a new net, with fresh binders, so that nothing is captured.

use super::annotation::Annotation;
use super::net::{Connector, NO_TEXT, Net, NetBuilder, NodeId, Text};
use super::types::rewrite::{Id, Importer};
use super::types::term::TermId;

/// Builds a net from parts of another.
pub(crate) struct Copier<'a> {
    pub source: &'a Net,
    pub target: NetBuilder,
    /// What each connector of the source stands for just now.
    renaming: Vec<Option<Connector>>,
    /// The names of the source that the target has, so that all copies of a binder share one.
    texts: Vec<Text>,
    /// By level: the term of the target that each variable of the source stands for just now.
    variables: Vec<Option<TermId>>,
    /// How many variables are in scope at this place of the target.
    depth: u32,
    importer: Importer,
}

/// What a variable stood for before it was given another meaning.
#[must_use]
pub(crate) struct Hidden {
    level: u32,
    meaning: Option<TermId>,
    depth: u32,
}

enum Task {
    Open(NodeId),
    /// The premise of this node in which its variable is bound is next.
    Enter(NodeId),
    Close(NodeId),
}

impl<'a> Copier<'a> {
    pub fn new(source: &'a Net) -> Self {
        let renaming = vec![None; source.connectors().len()];
        let (mut target, texts) = (NetBuilder::default(), vec![NO_TEXT; source.text_count()]);
        target.claim = source.claim().cloned();
        let (variables, depth, importer) = Default::default();
        Self { source, target, renaming, texts, variables, depth, importer }
    }

    /// Makes the variable of the node `binder` stand for `term`, until it is [restored](Self::restore).
    pub fn substitute(&mut self, binder: NodeId, term: TermId) -> Hidden {
        let level = self.source.level(binder);
        self.variables.resize(self.variables.len().max(level as usize + 1), None);
        Hidden { level, meaning: self.variables[level as usize].replace(term), depth: self.depth }
    }

    /// Goes under a copy of the node `binder`, until its variable is [restored](Self::restore).
    pub fn enter(&mut self, binder: NodeId) -> Hidden {
        let variable = self.target.types.terms.variable(self.depth);
        let hidden = self.substitute(binder, variable);
        self.depth += 1;
        hidden
    }

    pub fn restore(&mut self, hidden: Hidden) {
        (self.variables[hidden.level as usize], self.depth) = (hidden.meaning, hidden.depth);
    }

    /// Copies a term or a formula. A variable whose binder was left out becomes `0`.
    pub fn import<T: Id>(&mut self, id: T) -> T {
        let Self { source, target, variables, importer, .. } = self;
        importer.import_with(source.types(), id, &mut target.types, &mut |terms, level| {
            variables.get(level as usize).copied().flatten().unwrap_or_else(|| terms.zero())
        })
    }

    pub fn annotation(&mut self, id: NodeId) -> Annotation {
        let Some(old) = self.source.annotation(id) else { return Annotation::default() };
        let term = old.term.map(|term| self.import(term));
        let hidden = self.source.get(id).binds_variable().then(|| self.enter(id));
        let formula = old.formula.map(|formula| self.import(formula));
        hidden.into_iter().for_each(|hidden| self.restore(hidden));
        Annotation { term, variable: old.variable.clone(), formula }
    }

    /// What `old` stands for: its latest copy, or else a new connector of the same name.
    #[inline]
    pub fn renamed(&mut self, old: Connector) -> Connector {
        self.renaming[old.index()].unwrap_or_else(|| self.fresh(old))
    }

    #[cfg(feature = "cli")]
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
        let mut todo = vec![Task::Open(root)];
        let (mut built, mut hidden) = (Vec::new(), Vec::new());
        while let Some(task) = todo.pop() {
            match task {
                Task::Open(id) if let Some(replacement) = replace(self, id) => {
                    built.push(replacement)
                }
                Task::Open(id) => {
                    self.open(id);
                    todo.push(Task::Close(id));
                    let node = self.source.get(id);
                    for (premise, child) in node.children().enumerate().rev() {
                        todo.push(Task::Open(child));
                        todo.extend(node.binds_variable_in(premise).then_some(Task::Enter(id)));
                    }
                }
                Task::Enter(id) => hidden.push(self.enter(id)),
                Task::Close(id) => {
                    let node = self.source.get(id);
                    // A variable is bound in the last premise.
                    if let Some(hidden) = hidden.pop_if(|_| node.binds_variable()) {
                        self.restore(hidden);
                    }
                    let first = built.len() - node.arity();
                    let copy = self.rebuild(id, &built[first..]);
                    built.truncate(first);
                    built.push(copy);
                }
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
        if !self.source.is_annotated() {
            return self.target.add(node, self.source.span(id));
        }
        let annotation = self.annotation(id);
        self.target.add_with(node, annotation, self.source.span(id))
    }
}
