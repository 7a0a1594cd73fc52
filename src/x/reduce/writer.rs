//! Writing a normal form from the top down.

use xpi_runtime::Span;

use super::state::{Depth, Name, Top};
use crate::x::annotation::Annotation;
use crate::x::copy::Copier;
use crate::x::few::Few;
use crate::x::net::{Activity, Connector, Net, NodeId, Plug, Socket};
use crate::x::node::Node;
use crate::x::types::arena::Types;
use crate::x::types::rewrite::Importer;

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
    variables: u32,
    /// That of each open node, if the source has any.
    annotations: Vec<Annotation>,
    importer: Importer,
}

impl<'a> Writer<'a> {
    pub fn new(source: &'a Net) -> Self {
        let (open, scope, variables, annotations, importer) = Default::default();
        Self { copier: Copier::new(source), open, scope, variables, annotations, importer }
    }

    /// That of the next node.
    #[inline]
    pub fn depth(&self) -> Depth {
        Depth { connectors: self.scope.len() as u32, variables: self.variables }
    }

    pub fn size(&self) -> usize {
        self.copier.target.size() + self.open.len()
    }

    /// Adds the next node in the order of reading. It takes its names and place from `origin`.
    /// Its term and formula are of `types`.
    #[inline]
    pub fn write(&mut self, top: Top, origin: Option<NodeId>, types: &Types) {
        if self.copier.source.is_annotated() {
            self.annotate(top, origin, types);
        }
        let later = [NodeId::default(); 2];
        let node = match top {
            Top::Capsule { socket, plug } => Node::Capsule {
                socket: Socket(self.connector(socket)),
                plug: Plug(self.connector(plug)),
            },
            Top::Induction { subject, .. } => {
                let subject = Plug(self.connector(subject));
                let binders = match origin.map(|id| self.copier.source.get(id)) {
                    Some(Node::Induction(it)) => it.binders().map(|it| self.copier.fresh(it)),
                    _ => self.copier.target.induction_binders(Default::default()),
                };
                Node::induction(subject, binders, later)
            }
            Top::Rule { inference, subject, .. } => {
                let subject = self.connector(subject);
                let operands = match origin.map(|id| self.copier.source.get(id)) {
                    Some(Node::Rule(rule)) => {
                        Few::of(rule.operands()).map(|it| self.copier.fresh(it))
                    }
                    _ => self.copier.target.operands(inference),
                };
                Node::rule(inference, subject, &operands, &later[..inference.premises().len()])
            }
            Top::Stuck(_) => {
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

    #[cold]
    fn annotate(&mut self, top: Top, origin: Option<NodeId>, from: &Types) {
        let (term, formula) = match top {
            Top::Capsule { .. } => (None, None),
            Top::Rule { term, .. } => (term, None),
            Top::Induction { term, formula, .. } => (Some(term), formula),
            Top::Stuck(formula) => (None, formula),
        };
        let to = &mut self.copier.target.types;
        self.annotations.push(Annotation {
            term: term.map(|it| self.importer.import(from, it, to)),
            variable: origin.and_then(|id| self.copier.source.annotation(id)?.variable.clone()),
            formula: formula.map(|it| self.importer.import(from, it, to)),
        });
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
            self.variables -= u32::from(open.node.binds_variable_in(place));
            open.node.set_child(place, child);
            open.done += 1;
        }
        if usize::from(open.done) == open.node.arity() {
            let span = open.origin.map_or(Span::NONE, |id| self.copier.source.span(id));
            return Some(match self.annotations.pop() {
                None => self.copier.target.add(open.node, span),
                Some(annotation) => self.copier.target.add_with(open.node, annotation, span),
            });
        }
        for &binder in open.node.premise(open.done.into()).binders.iter() {
            self.scope.push(binder);
        }
        self.variables += u32::from(open.node.binds_variable_in(open.done.into()));
        self.open.push(open);
        None
    }

    pub fn finish(self) -> Net {
        self.copier.target.finish()
    }
}
