//! Whether a run exhibits a normal form: its nodes map to events, its binders to their fresh names.
//!
//! A cut between two connectives is stuck in the net and in the process. No event is asked of it,
//! nor of an induction that waits for a number.

use super::events::{Chain, Event, EventId, Events, Index, Port};
use crate::x::connective::Inference;
use crate::x::net::{Connector, Net, NodeId, Polarity};
use crate::x::node::Node;
use crate::x::types::arena::Types;
use crate::x::types::rewrite::Importer;
use crate::x::types::term::TermId;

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
    /// For each connector of the net, the port that it maps to.
    map: Vec<Port>,
    work_left: usize,
    /// The terms of the events, and those of the net as the observer would see them.
    types: Types,
    importer: Importer,
}

impl<'a> Matcher<'a> {
    /// `None` if the net has a free connector that the run has not.
    fn new(index: &'a Index<'a>, net: &'a Net, work: usize) -> Option<Self> {
        let mut map = vec![Port(0); net.connectors().len()];
        for (name, connector) in net.free_connectors() {
            map[connector.index()] = index.interface.port(net.polarity(connector), &name)?;
        }
        Some(Self {
            index,
            net,
            map,
            work_left: work,
            types: index.types.clone(),
            importer: Importer::default(),
        })
    }

    fn spend(&mut self) -> Option<()> {
        self.work_left = self.work_left.checked_sub(1)?;
        Some(())
    }

    fn port(&self, connector: Connector) -> Port {
        self.map[connector.index()]
    }

    /// Sub-nets are matched independently of each other, so a failure only goes back to the
    /// nearest node above with another event to try.
    fn run(mut self) -> Option<bool> {
        let mut path = vec![self.attempt(self.net.root())?];
        let mut succeeded = false;
        while let Some(attempt) = path.last_mut() {
            let node = self.net.get(attempt.node);
            if self.net.is_stuck(node) || self.net.waits(node) {
                succeeded = true;
                path.pop();
                continue;
            }
            if succeeded {
                attempt.matched += 1;
            } else if self.next_event(attempt.node, &mut attempt.candidates)? {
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
        let candidates = match self.net.get(id) {
            Node::Capsule { plug, .. } => {
                Candidates::All(self.index.messages_on(self.port(plug.0)))
            }
            Node::Rule(rule) if rule.inference.subject() == Polarity::Plug => {
                Candidates::All(self.index.messages_on(self.port(rule.subject)))
            }
            Node::Rule(rule) if rule.children().is_empty() => {
                Candidates::All(self.index.leaves_of(self.port(rule.subject)))
            }
            Node::Rule(rule) => {
                let all = self.index.openings_of(self.port(rule.subject));
                let narrowed =
                    if all.clone().nth(FEW).is_some() { self.imports_by_result(id)? } else { None };
                narrowed
                    .map_or(Candidates::All(all), |listed| Candidates::Listed(listed.into_iter()))
            }
            Node::Cut { .. } | Node::Induction(_) => Candidates::Listed(Vec::new().into_iter()),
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
            match self.net.get(id) {
                Node::Rule(rule)
                    if rule.inference == Inference::Import
                        && result.is_none_or(|result| result == rule.subject) =>
                {
                    (id, result, calls) = (rule.children()[1], Some(rule.operands()[1]), calls + 1);
                }
                Node::Capsule { socket, plug } if result == Some(socket.0) => break plug,
                _ => return Some(None),
            }
        };
        let mut found = Vec::new();
        for message in self.index.messages_on(self.port(plug.0)) {
            let mut event = Some(message);
            for _ in 0..calls {
                self.spend()?;
                event = event.and_then(|event| match self.index.get(event) {
                    Event::Rule { polarity: Polarity::Plug, .. } => None,
                    event => self.index.maker(event.subject()),
                });
            }
            found.extend(event);
        }
        Some(Some(found))
    }

    /// The node's term, with the port of each variable's rule for the variable.
    fn term(&mut self, id: NodeId) -> Option<TermId> {
        let Self { net, map, types, importer, .. } = self;
        types.work = 0;
        let term = importer.import_with(net.types(), net.term(id)?, types, &mut |terms, level| {
            let operand = net.get(net.binder_of(id, level)).binders().next().unwrap_or_default();
            terms.variable(map[operand.index()].0)
        });
        self.work_left = self.work_left.saturating_sub(types.work as usize);
        Some(term)
    }

    /// Maps the node to its next candidate that fits, if there is one.
    fn next_event(&mut self, id: NodeId, candidates: &mut Candidates) -> Option<bool> {
        let (node, term) = (self.net.get(id), self.term(id));
        let wanted = match node {
            Node::Capsule { socket, plug } => {
                Event::Capsule { socket: self.port(socket.0), plug: self.port(plug.0) }
            }
            Node::Rule(rule) => Event::Rule {
                connective: rule.inference.connective(),
                polarity: rule.inference.subject(),
                subject: self.port(rule.subject),
            },
            Node::Cut { .. } | Node::Induction(_) => return Some(false),
        };
        loop {
            self.spend()?;
            let next = match candidates {
                Candidates::All(chain) => chain.next(),
                Candidates::Listed(listed) => listed.next(),
            };
            let Some(id) = next else { return Some(false) };
            if self.index.get(id) == wanted && (term.is_none() || self.index.term(id) == term) {
                if let Node::Rule(rule) = node {
                    for (operand, binder) in rule.operands().iter().enumerate() {
                        self.map[binder.index()] = id.port(operand);
                    }
                }
                return Some(true);
            }
        }
    }
}
