//! One node of a net: a capsule, a cut, an induction, or a row of the [table](super::connective).

use super::connective::Inference;
use super::few::Few;
use super::net::{Activity, Connector, NodeId, Plug, Polarity, Socket};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Node {
    /// `<socket.plug>`
    Capsule {
        socket: Socket,
        plug: Plug,
    },
    Rule(Rule),
    /// `left ^plug + ^socket right`
    Cut {
        left: NodeId,
        plug: Plug,
        activity: Activity,
        socket: Socket,
        right: NodeId,
    },
    Induction(Induction),
}

/// `induction[t] (base ^b, ^[i] ^y step ^c) . subject`
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Induction {
    pub subject: Plug,
    /// `b`. The next two connectors are `y` and `c`, which keeps every node small.
    first: Connector,
    pub base: NodeId,
    pub step: NodeId,
}

impl Induction {
    pub const BINDS: [Polarity; 3] = [Polarity::Plug, Polarity::Socket, Polarity::Plug];

    /// `b`, `y` and `c`.
    #[inline(always)]
    pub fn binders(self) -> [Connector; 3] {
        [0, 1, 2].map(|places| self.first.later(places))
    }
}

/// A rule that introduces a connective on `subject`.
///
/// It binds one connector for each operand. That of an operand written `_` is in scope nowhere,
/// and only carries the operand's type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Rule {
    pub inference: Inference,
    pub subject: Connector,
    operands: [Connector; 2],
    children: [NodeId; 2],
}

/// A sub-net, with the connectors that its parent binds in it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Premise {
    pub net: NodeId,
    pub binders: Few<Connector>,
}

#[inline(always)]
fn padded<T: Copy + Default>(items: &[T]) -> [T; 2] {
    [items.first().copied().unwrap_or_default(), items.get(1).copied().unwrap_or_default()]
}

impl Rule {
    #[inline(always)]
    pub fn operands(&self) -> &[Connector] {
        &self.operands[..self.inference.connective().arity()]
    }

    #[inline(always)]
    pub fn children(&self) -> &[NodeId] {
        &self.children[..self.inference.premises().len()]
    }

    #[inline(always)]
    pub fn premise(&self, index: usize) -> Premise {
        let bound = self.inference.premises()[index];
        let binders = Few::from_fn(bound.len(), |place| self.operands[bound[place]]);
        Premise { net: self.children[index], binders }
    }

    /// The sub-net in which an operand is bound, with its connector.
    #[inline(always)]
    pub fn scope_of(&self, operand: usize) -> Option<(NodeId, Connector)> {
        Some((self.children[self.inference.premise_of(operand)?], self.operands[operand]))
    }
}

impl Node {
    /// `operands` has a connector for each operand, and `children` a sub-net for each premise.
    #[inline(always)]
    pub fn rule(
        inference: Inference,
        subject: Connector,
        operands: &[Connector],
        children: &[NodeId],
    ) -> Self {
        debug_assert_eq!(operands.len(), inference.connective().arity());
        debug_assert_eq!(children.len(), inference.premises().len());
        let (operands, children) = (padded(operands), padded(children));
        Self::Rule(Rule { inference, subject, operands, children })
    }

    /// `^socket body ^plug . subject`
    pub fn export(socket: Socket, body: NodeId, plug: Plug, subject: Plug) -> Self {
        Self::rule(Inference::Export, subject.0, &[socket.0, plug.0], &[body])
    }

    /// `left ^plug [subject] ^socket right`
    pub fn import(
        left: NodeId,
        plug: Plug,
        subject: Socket,
        socket: Socket,
        right: NodeId,
    ) -> Self {
        Self::rule(Inference::Import, subject.0, &[plug.0, socket.0], &[left, right])
    }

    /// The `binders` are `b`, `y` and `c`, and must have been declared one after the other.
    pub fn induction(subject: Plug, binders: [Connector; 3], [base, step]: [NodeId; 2]) -> Self {
        let induction = Induction { subject, first: binders[0], base, step };
        assert_eq!(induction.binders(), binders);
        Self::Induction(induction)
    }

    #[inline(always)]
    pub fn is_first_order(self) -> bool {
        match self {
            Self::Rule(rule) => rule.inference.connective().is_quantifier(),
            node => matches!(node, Self::Induction(_)),
        }
    }

    #[inline(always)]
    pub fn binds_variable(self) -> bool {
        self.binds_variable_in(0) || self.binds_variable_in(1)
    }

    #[inline(always)]
    pub fn binds_variable_in(self, premise: usize) -> bool {
        match self {
            Self::Rule(rule) => premise == 0 && rule.inference.binds_variable(),
            node => premise == 1 && matches!(node, Self::Induction(_)),
        }
    }

    /// Calls `work` on this, [compiled](Inference::specialise) for each kind of node.
    #[inline(always)]
    pub fn specialise<R>(self, work: impl FnOnce(Self) -> R) -> R {
        match self {
            Self::Capsule { socket, plug } => work(Self::Capsule { socket, plug }),
            Self::Rule(rule) => rule.inference.specialise(
                #[inline(always)]
                |inference| work(Self::Rule(Rule { inference, ..rule })),
            ),
            cut @ Self::Cut { .. } => work(cut),
            Self::Induction(induction) => work(Self::Induction(induction)),
        }
    }

    /// How many sub-nets it has.
    #[inline(always)]
    pub fn arity(self) -> usize {
        match self {
            Self::Capsule { .. } => 0,
            Self::Rule(rule) => rule.inference.premises().len(),
            Self::Cut { .. } | Self::Induction(_) => 2,
        }
    }

    /// One of its sub-nets, which there must be.
    #[inline(always)]
    pub fn child(self, index: usize) -> NodeId {
        match self {
            Self::Capsule { .. } => unreachable!("a capsule has no sub-net"),
            Self::Rule(rule) => rule.children[index],
            Self::Cut { left, right, .. } => [left, right][index],
            Self::Induction(it) => [it.base, it.step][index],
        }
    }

    #[inline(always)]
    #[cfg(feature = "commands")]
    pub fn set_child(&mut self, index: usize, child: NodeId) {
        match self {
            Self::Capsule { .. } => unreachable!("a capsule has no sub-net"),
            Self::Rule(rule) => rule.children[index] = child,
            Self::Cut { left, right, .. } => *[left, right][index] = child,
            Self::Induction(Induction { base, step, .. }) => *[base, step][index] = child,
        }
    }

    /// One of its sub-nets, which there must be, with what is bound in it.
    #[inline(always)]
    pub fn premise(self, index: usize) -> Premise {
        match self {
            Self::Capsule { .. } => unreachable!("a capsule has no sub-net"),
            Self::Rule(rule) => rule.premise(index),
            Self::Cut { plug, socket, .. } => {
                Premise { net: self.child(index), binders: Few::of(&[[plug.0, socket.0][index]]) }
            }
            Self::Induction(induction) => {
                let binders = induction.binders();
                Premise {
                    net: self.child(index),
                    binders: Few::of([&binders[..1], &binders[1..]][index]),
                }
            }
        }
    }

    /// Its sub-nets, left to right.
    #[inline(always)]
    pub fn children(self) -> impl DoubleEndedIterator<Item = NodeId> + ExactSizeIterator {
        (0..self.arity()).map(move |index| self.child(index))
    }

    #[inline(always)]
    pub fn premises(self) -> impl DoubleEndedIterator<Item = Premise> + ExactSizeIterator {
        (0..self.arity()).map(move |index| self.premise(index))
    }

    /// The connectors that this node binds: a socket before a plug, but an induction's as they are written.
    #[inline(always)]
    pub fn binders(self) -> impl Iterator<Item = Connector> {
        let (binders, count) = match self {
            Self::Capsule { .. } => (Default::default(), 0),
            Self::Rule(Rule { inference: Inference::Import, operands: [plug, socket], .. })
            | Self::Cut { plug: Plug(plug), socket: Socket(socket), .. } => {
                ([socket, plug, plug], 2)
            }
            Self::Rule(rule @ Rule { operands: [first, second], .. }) => {
                ([first, second, second], rule.operands().len())
            }
            Self::Induction(induction) => (induction.binders(), 3),
        };
        (0..count).map(move |index| binders[index])
    }

    /// Whether one of its binders is that of an operand which is written `_`.
    #[inline(always)]
    pub fn is_silent(self, binder: Connector) -> bool {
        let Self::Rule(rule) = self else { return false };
        rule.inference.premise_of(usize::from(rule.operands[0] != binder)).is_none()
    }

    /// The connectors that this node itself mentions without binding them.
    #[inline(always)]
    pub fn uses(self) -> impl Iterator<Item = Connector> {
        let (uses, count) = match self {
            Self::Capsule { socket, plug } => ([socket.0, plug.0], 2),
            Self::Rule(rule) => ([rule.subject; 2], 1),
            Self::Induction(induction) => ([induction.subject.0; 2], 1),
            Self::Cut { .. } => (Default::default(), 0),
        };
        (0..count).map(move |index| uses[index])
    }

    /// The same node over other sub-nets, with its connectors renamed.
    #[inline(always)]
    pub fn rebuilt(
        self,
        children: &[NodeId],
        mut name: impl FnMut(Connector) -> Connector,
    ) -> Self {
        match self {
            Self::Capsule { socket, plug } => {
                Self::Capsule { socket: Socket(name(socket.0)), plug: Plug(name(plug.0)) }
            }
            Self::Rule(rule) => {
                let operands = Few::of(rule.operands()).map(&mut name);
                Self::rule(rule.inference, name(rule.subject), &operands, children)
            }
            Self::Cut { plug, activity, socket, .. } => {
                let (socket, plug) = (Socket(name(socket.0)), Plug(name(plug.0)));
                Self::Cut { left: children[0], plug, activity, socket, right: children[1] }
            }
            Self::Induction(induction) => {
                let binders = induction.binders().map(&mut name);
                Self::induction(
                    Plug(name(induction.subject.0)),
                    binders,
                    [children[0], children[1]],
                )
            }
        }
    }
}
