//! Writing down the tree of events as a net.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;
use xpi_runtime::{Span, syntax};

use super::observer::ThreadObserver;
use super::prune::Replaced;
use super::table::{Head, Rule, Step, Thread};
use crate::encode::Binders;
use crate::observe::events::Port;
use crate::observe::player::Recorder;
use crate::observe::read_back::Variables;
use crate::x::annotation::Annotation;
use crate::x::few::Few;
use crate::x::net::{Connector, Net, NetBuilder, NodeId, Plug, Polarity, Socket};
use crate::x::node::Node;

/// What a hole is a capsule from, and to.
const HOLE: &str = "…";

/// How many nodes of a proof that is not whole are shown, from the root down.
const PREFIX_NODES: usize = 48;

pub(in crate::observe) enum Outcome {
    Whole {
        proof: Net,
        was_pruned: bool,
    },
    /// Some thread has not ended. Without one that has, there is no prefix.
    Prefix(Option<Net>),
}

/// A rule that waits for the sub-net of a premise.
#[derive(Clone, Copy)]
enum Waiting {
    /// For the first of two. The second is this thread's.
    First(Head, Thread),
    /// For the second, after this.
    Second(Head, NodeId),
    Only(Head),
}

/// One walk over the tree.
struct Writer<'a> {
    observer: &'a ThreadObserver,
    net: NetBuilder,
    /// By port.
    connectors: Vec<Connector>,
    is_used: Vec<bool>,
    has_idle_premise: bool,
    variables: Variables,
}

impl ThreadObserver {
    pub(super) fn ports(&self) -> usize {
        // The ports of the last events may lie on a page on which no thread has ended.
        self.table.extent().max(self.root.index()) + 2 * super::table::PAGE
    }

    #[inline(always)]
    pub(super) fn step(&self, thread: Thread) -> Option<Step> {
        self.table.step(thread, self.program.process())
    }

    /// Once the machine stands still. A proof can be whole only if it `came_to_rest`.
    pub fn read_back(&self, came_to_rest: bool, prunes: bool) -> Outcome {
        let whole = |replaced: &Replaced| self.write(replaced, |_| true, false);
        match came_to_rest.then(|| whole(&Replaced::default())).flatten() {
            Some((_, true)) if prunes && let Some((proof, _)) = whole(&self.prune()) => {
                Outcome::Whole { proof, was_pruned: true }
            }
            Some((proof, _)) => Outcome::Whole { proof, was_pruned: false },
            None => Outcome::Prefix(self.prefix()),
        }
    }

    fn prefix(&self) -> Option<Net> {
        self.step(self.root)?;
        let (mut shown, mut next) = (FxHashSet::default(), VecDeque::from([self.root]));
        while let Some(thread) = next.pop_front().filter(|_| shown.len() < PREFIX_NODES) {
            shown.insert(thread);
            if let Some(Step::Rule(rule)) = self.step(thread) {
                next.extend(rule.premises.iter());
            }
        }
        Some(self.write(&Replaced::default(), |thread| shown.contains(&thread), true)?.0)
    }

    /// The net, and whether pruning would change it. `None` if it would need holes, and may have none.
    fn write(
        &self,
        replaced: &Replaced,
        is_shown: impl Fn(Thread) -> bool,
        has_holes: bool,
    ) -> Option<(Net, bool)> {
        let (ports, room) = (self.ports(), if has_holes { 0 } else { self.table.extent() });
        let mut writer = Writer {
            observer: self,
            net: NetBuilder::with_capacity(room, room),
            connectors: vec![Connector::default(); ports],
            is_used: vec![false; ports],
            has_idle_premise: false,
            variables: Variables::default(),
        };
        for (port, polarity, name) in self.interface.ports() {
            writer.connectors[port.index()] = writer.net.free(polarity, name.clone());
        }
        let hole = has_holes.then(|| {
            let [socket, plug] =
                [Polarity::Socket, Polarity::Plug].map(|it| writer.net.free(it, HOLE.into()));
            Node::Capsule { socket: Socket(socket), plug: Plug(plug) }
        });
        writer.walk(replaced, is_shown, hole)?;
        Some((writer.net.finish(), writer.has_idle_premise))
    }
}

impl Writer<'_> {
    #[inline]
    fn used(&mut self, port: Port) -> Connector {
        self.is_used[port.index()] = true;
        self.connectors[port.index()]
    }

    fn walk(
        &mut self,
        replaced: &Replaced,
        is_shown: impl Fn(Thread) -> bool,
        hole: Option<Node>,
    ) -> Option<()> {
        let observer = self.observer;
        let mut binders = Binders::new(observer.program.process());
        let (mut thread, mut above) = (observer.root, Vec::with_capacity(self.is_used.len() / 2));
        loop {
            // Down the first premises, to a leaf.
            let mut done = loop {
                thread = replaced.get(thread);
                match observer.step(thread).filter(|_| is_shown(thread)) {
                    None => break self.net.add(hole?, Span::NONE),
                    Some(Step::Capsule { socket, plug }) => {
                        let (socket, plug) = (Socket(self.used(socket)), Plug(self.used(plug)));
                        break self.net.add(Node::Capsule { socket, plug }, Span::NONE);
                    }
                    Some(Step::Rule(Rule { head, origin, premises })) => {
                        head.inference.specialise(
                            #[inline(always)]
                            |inference| self.open(Head { inference, ..head }, origin, &mut binders),
                        );
                        above.push(match *premises {
                            [] => break self.close(head, &[])?,
                            [_] => Waiting::Only(head),
                            [_, second, ..] => Waiting::First(head, second),
                        });
                        thread = premises[0];
                    }
                }
            };
            // Up, to a rule whose second premise is still to come.
            thread = loop {
                done = match above.pop() {
                    None => return Some(()),
                    Some(Waiting::First(head, second)) => {
                        above.push(Waiting::Second(head, done));
                        break second;
                    }
                    Some(Waiting::Second(head, first)) => self.close(head, &[first, done])?,
                    Some(Waiting::Only(head)) => self.close(head, &[done])?,
                };
            };
        }
    }

    /// Declares what a rule binds.
    #[inline(always)]
    fn open(&mut self, head: Head, origin: syntax::NodeId, binders: &mut Binders) {
        let operands = binders.declare(&mut self.net, head.inference, origin);
        for (place, &operand) in operands.iter().enumerate() {
            self.connectors[head.port(place).index()] = operand;
        }
        if head.inference.binds_variable() {
            self.variables.enter(head.port(0));
        }
    }

    /// That of a quantifier's rule, whose premise is done.
    #[cold]
    fn annotation(&mut self, head: Head) -> Option<Annotation> {
        let (observer, port) = (self.observer, head.port(0));
        let Some(term) = observer.quantifier(port)?.term else {
            self.variables.leave(port);
            return Some(Annotation::of_variable(observer.variable_name(port.0)));
        };
        let term = self.variables.term(observer.player.state().types(), term, &mut self.net);
        term.is_none().then(|| observer.give_up());
        term.map(Annotation::of_term)
    }

    /// Adds the rule over its sub-nets.
    #[inline(always)]
    fn close(&mut self, head: Head, children: &[NodeId]) -> Option<NodeId> {
        head.inference.specialise(
            #[inline(always)]
            |inference| {
                let (head, connective) = (Head { inference, ..head }, inference.connective());
                self.has_idle_premise |=
                    head.idle_premise(|port| self.is_used[port.index()]).is_some();
                let operands =
                    Few::from_fn(connective.arity(), |it| self.connectors[head.port(it).index()]);
                let node = Node::rule(inference, self.used(head.subject), &operands, children);
                if !connective.is_quantifier() {
                    return Some(self.net.add(node, Span::NONE));
                }
                let annotation = self.annotation(head)?;
                Some(self.net.add_with(node, annotation, Span::NONE))
            },
        )
    }
}
