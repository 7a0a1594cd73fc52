//! The reduction rules of X, and where each applies. [`super::rewrite`] carries them out.

use std::fmt;

use super::Strategy;
use crate::x::net::{Activity, Connector, Net, Node, NodeId};

/// A rule of reduction. `L(Q)` stands for `Q ^a <+ ^x P`, and `R(Q)` for `P ^a +> ^x Q`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Rule {
    /// `<y.a> ^a + ^x <x.b>  →  <y.b>`
    Cap,
    /// `(^y P ^b . a) ^a + ^x <x.g>  →  ^y P ^b . g`
    Exp,
    /// `<y.a> ^a + ^x (Q ^b [x] ^z R)  →  Q ^b [y] ^z R`
    Imp,
    /// `(^y P ^b . a) ^a + ^x (Q ^g [x] ^z R)  →  (Q ^g + ^y P) ^b + ^z R`
    ExpImpByName,
    /// `(^y P ^b . a) ^a + ^x (Q ^g [x] ^z R)  →  Q ^g + ^y (P ^b + ^z R)`
    ExpImpByValue,
    /// `Q ^a + ^x P  →  L(Q)`, if `Q` does not introduce `a`
    ActivateLeft,
    /// `P ^a + ^x Q  →  R(Q)`, if `Q` does not introduce `x`
    ActivateRight,
    /// `L(<y.a>)  →  <y.a> ^a + ^x P`
    LeftDeactivate,
    /// `L(<y.b>)  →  <y.b>`
    LeftCap,
    /// `L(^y S ^b . a)  →  (^y L(S) ^b . g) ^g + ^x P`
    LeftExpOuts,
    /// `L(^y S ^b . g)  →  ^y L(S) ^b . g`
    LeftExpIns,
    /// `L(S ^b [z] ^y T)  →  L(S) ^b [z] ^y L(T)`
    LeftImp,
    /// `L(S ^b + ^y T)  →  L(S) ^b + ^y L(T)`
    LeftCut,
    /// `L(Q)  →  Q`, if `a` is not free in `Q`. Admissible: the other rules get there too.
    LeftGarbage,
    /// `R(<x.b>)  →  P ^a + ^x <x.b>`
    RightDeactivate,
    /// `R(<y.b>)  →  <y.b>`
    RightCap,
    /// `R(^y S ^b . g)  →  ^y R(S) ^b . g`
    RightExp,
    /// `R(S ^b [x] ^y T)  →  P ^a + ^z (R(S) ^b [z] ^y R(T))`
    RightImpOuts,
    /// `R(S ^b [z] ^y T)  →  R(S) ^b [z] ^y R(T)`
    RightImpIns,
    /// `R(S ^b + ^y T)  →  R(S) ^b + ^y R(T)`
    RightCut,
    /// `R(Q)  →  Q`, if `x` is not free in `Q`. Admissible.
    RightGarbage,
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Cap => "cap",
            Self::Exp => "exp",
            Self::Imp => "imp",
            Self::ExpImpByName => "exp-imp-name",
            Self::ExpImpByValue => "exp-imp-value",
            Self::ActivateLeft => "activate-left",
            Self::ActivateRight => "activate-right",
            Self::LeftDeactivate => "left-deactivate",
            Self::LeftCap => "left-cap",
            Self::LeftExpOuts => "left-exp-outs",
            Self::LeftExpIns => "left-exp-ins",
            Self::LeftImp => "left-imp",
            Self::LeftCut => "left-cut",
            Self::LeftGarbage => "left-garbage",
            Self::RightDeactivate => "right-deactivate",
            Self::RightCap => "right-cap",
            Self::RightExp => "right-exp",
            Self::RightImpOuts => "right-imp-outs",
            Self::RightImpIns => "right-imp-ins",
            Self::RightCut => "right-cut",
            Self::RightGarbage => "right-garbage",
        })
    }
}

/// A net, and how often each of its connectors is used.
pub(super) struct Uses<'a> {
    pub net: &'a Net,
    counts: Vec<u32>,
}

impl<'a> Uses<'a> {
    pub fn new(net: &'a Net) -> Self {
        let mut counts = vec![0; net.connectors().len()];
        for used in net.ids().flat_map(|id| net.node(id).uses()) {
            counts[used.index()] += 1;
        }
        Self { net, counts }
    }

    fn is_unused(&self, connector: Connector) -> bool {
        self.counts[connector.index()] == 0
    }

    fn is_on(&self, side: NodeId, connector: Connector) -> bool {
        self.net.node(side).uses().any(|used| used == connector)
    }

    /// Whether the only use of a connector that is bound over `side` is at the top of `side`.
    pub fn introduces(&self, side: NodeId, connector: Connector) -> bool {
        self.counts[connector.index()] == 1 && self.is_on(side, connector)
    }

    /// The rule for the node `id`. Every rule that applies there is that of one of the strategies.
    pub fn rule_at(&self, id: NodeId, strategy: Strategy) -> Option<Rule> {
        let Node::Cut { left, plug, activity, socket, right } = self.net.node(id) else {
            return None;
        };
        match activity {
            Activity::Left => self.propagation_left(left, plug.0),
            Activity::Right => self.propagation_right(right, socket.0),
            Activity::Inactive => {
                let introduced = (self.introduces(left, plug.0), self.introduces(right, socket.0));
                Some(match (introduced, strategy) {
                    ((true, true), _) => self.logical(left, right, strategy),
                    ((false, true), _) | ((false, false), Strategy::CallByValue) => {
                        Rule::ActivateLeft
                    }
                    ((true, false), _) | ((false, false), Strategy::CallByName) => {
                        Rule::ActivateRight
                    }
                })
            }
        }
    }

    fn logical(&self, left: NodeId, right: NodeId, strategy: Strategy) -> Rule {
        match (self.net.node(left), self.net.node(right), strategy) {
            (Node::Capsule { .. }, Node::Capsule { .. }, _) => Rule::Cap,
            (_, Node::Capsule { .. }, _) => Rule::Exp,
            (Node::Capsule { .. }, _, _) => Rule::Imp,
            (_, _, Strategy::CallByName) => Rule::ExpImpByName,
            (_, _, Strategy::CallByValue) => Rule::ExpImpByValue,
        }
    }

    fn propagation_left(&self, side: NodeId, plug: Connector) -> Option<Rule> {
        Some(match (self.net.node(side), self.is_on(side, plug)) {
            (Node::Capsule { .. }, true) => Rule::LeftDeactivate,
            (Node::Capsule { .. }, false) => Rule::LeftCap,
            _ if self.is_unused(plug) => Rule::LeftGarbage,
            (Node::Export { .. }, true) => Rule::LeftExpOuts,
            (Node::Export { .. }, false) => Rule::LeftExpIns,
            (Node::Import { .. }, _) => Rule::LeftImp,
            (Node::Cut { activity: Activity::Inactive, .. }, _) => Rule::LeftCut,
            // No active cut passes another.
            (Node::Cut { .. }, _) => return None,
        })
    }

    fn propagation_right(&self, side: NodeId, socket: Connector) -> Option<Rule> {
        Some(match (self.net.node(side), self.is_on(side, socket)) {
            (Node::Capsule { .. }, true) => Rule::RightDeactivate,
            (Node::Capsule { .. }, false) => Rule::RightCap,
            _ if self.is_unused(socket) => Rule::RightGarbage,
            (Node::Export { .. }, _) => Rule::RightExp,
            (Node::Import { .. }, true) => Rule::RightImpOuts,
            (Node::Import { .. }, false) => Rule::RightImpIns,
            (Node::Cut { activity: Activity::Inactive, .. }, _) => Rule::RightCut,
            (Node::Cut { .. }, _) => return None,
        })
    }
}
