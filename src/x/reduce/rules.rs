//! The reduction rules of X, and where each applies. [`super::rewrite`] carries them out.

use std::fmt;

use super::Strategy;
use crate::x::connective::{Connective, Inference};
use crate::x::net::{Activity, Connector, NodeId, Polarity};
use crate::x::node::{self, Node};
use crate::x::types::term::Term;
pub(crate) use crate::x::uses::Uses;

/// The side of a cut into which the other is copied.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Way {
    Left,
    Right,
}

/// A rule of reduction. Those with a [`Way`] are drawn for the left, where `L(Q)` stands for
/// `Q ^a <+ ^x P`; the right is their mirror image.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Rule {
    /// `<y.a> ^a + ^x <x.b>  →  <y.b>`
    Cap,
    /// ```text
    /// (^y P ^b . a) ^a + ^x <x.g>    →  ^y P ^b . g
    /// <y.a> ^a + ^x (Q ^b [x] ^z R)  →  Q ^b [y] ^z R
    /// ```
    Rename(Inference),
    /// ```text
    /// (^y P ^b . a) ^a + ^x (Q ^g [x] ^z R)  →  (Q ^g + ^y P) ^b + ^z R     by name
    ///                                        →  Q ^g + ^y (P ^b + ^z R)     by value
    /// ```
    ExpImp(Strategy),
    /// ```text
    /// (^y P . a) ^a + ^x (x . Q ^b)                     →  Q ^b + ^y P
    /// ((P ^b, Q ^c) . a) ^a + ^x (x . (^y, _) R)        →  P ^b + ^y R
    /// (R (^b | _) . a) ^a + ^x (x . (^y P | ^z Q))      →  R ^b + ^y P
    /// ([t] P ^b . a) ^a + ^x (x . ^[i] ^y Q)            →  P ^b + ^y Q[t/i]
    /// (^[i] P ^b . a) ^a + ^x (x . [t] ^y Q)            →  P[t/i] ^b + ^y Q
    /// ```
    Principal(Connective),
    /// `Q ^a + ^x P  →  L(Q)`, if `Q` does not introduce `a`
    Activate(Way),
    /// `L(<y.a>)  →  <y.a> ^a + ^x P`
    Deactivate(Way),
    /// `L(<y.b>)  →  <y.b>`
    PassCapsule(Way),
    /// `L(^y S ^b . a)  →  (^y L(S) ^b . g) ^g + ^x P`
    PassAndStay(Way, Inference),
    /// ```text
    /// L(^y S ^b . g)    →  ^y L(S) ^b . g
    /// L(S ^b [z] ^y T)  →  L(S) ^b [z] ^y L(T)
    /// ```
    Pass(Way, Inference),
    /// `L(S ^b + ^y T)  →  L(S) ^b + ^y L(T)`
    PassCut(Way),
    /// `L(Q)  →  Q`, if `a` is not free in `Q`. Admissible: the other rules get there too.
    Garbage(Way),
    Induction(OnInduction),
}

/// A rule for `I(t) . a`, which stands for `induction[t] (P ^b, ^[i] ^y Q ^c) . a`. On a term that
/// is neither `0` nor a successor it waits, and is moved and renamed like a right rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum OnInduction {
    /// `I(0) . a  →  P[a/b]`
    Zero,
    /// `I(s(u)) . a  →  (I(u) . g) ^g + ^y Q[u/i, a/c]`
    Successor,
    Rename,
    Pass(Way),
    PassAndStay,
}

impl Way {
    pub(super) fn activity(self) -> Activity {
        match self {
            Self::Left => Activity::Left,
            Self::Right => Activity::Right,
        }
    }

    /// What the cut binds on this side.
    fn binder(self) -> Polarity {
        match self {
            Self::Left => Polarity::Plug,
            Self::Right => Polarity::Socket,
        }
    }
}

impl Rule {
    /// Whether it removes a connective, or unfolds an induction. The other rules only rename, copy and drop.
    pub fn is_logical(self) -> bool {
        matches!(
            self,
            Self::ExpImp(_)
                | Self::Principal(_)
                | Self::Induction(OnInduction::Zero | OnInduction::Successor)
        )
    }
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let side = |way| if way == Way::Left { "left" } else { "right" };
        let words: &[&str] = match *self {
            Self::Cap => &["cap"],
            Self::Rename(inference) => &[inference.name()],
            Self::ExpImp(Strategy::CallByName) => &["exp-imp-name"],
            Self::ExpImp(Strategy::CallByValue) => &["exp-imp-value"],
            Self::Principal(connective) => &[connective.tag().unwrap_or_default()],
            Self::Activate(way) => &["activate", side(way)],
            Self::Deactivate(way) => &[side(way), "deactivate"],
            Self::PassCapsule(way) => &[side(way), "cap"],
            Self::PassAndStay(way, passed) => &[side(way), passed.name(), "outs"],
            Self::Pass(way, passed) if passed.subject() == way.binder() => {
                &[side(way), passed.name(), "ins"]
            }
            Self::Pass(way, passed) => &[side(way), passed.name()],
            Self::PassCut(way) => &[side(way), "cut"],
            Self::Garbage(way) => &[side(way), "garbage"],
            Self::Induction(OnInduction::Zero) => &["induction-zero"],
            Self::Induction(OnInduction::Successor) => &["induction-successor"],
            Self::Induction(OnInduction::Rename) => &["induction"],
            Self::Induction(OnInduction::Pass(Way::Left)) => &["left-induction-ins"],
            Self::Induction(OnInduction::Pass(Way::Right)) => &["right-induction"],
            Self::Induction(OnInduction::PassAndStay) => &["left-induction-outs"],
        };
        f.pad(&words.join("-"))
    }
}

/// The operand that a right rule and a left rule both bind, and their premises, each with its binder.
pub(super) fn meeting(
    right: node::Rule,
    left: node::Rule,
) -> Option<(usize, [(NodeId, Connector); 2])> {
    (0..right.operands().len()).find_map(|it| Some((it, [right.scope_of(it)?, left.scope_of(it)?])))
}

impl Uses<'_> {
    /// The rule that unfolds the node, if it is an induction on `0` or on a successor.
    fn unfolding(&self, id: NodeId) -> Option<Rule> {
        let Node::Induction(_) = self.net.get(id) else { return None };
        let terms = &self.net.types().terms;
        let term = self.net.term(id).filter(|&term| terms.is_zero_or_successor(term))?;
        let is_zero = *terms.get(term) == Term::Numeral(0);
        Some(Rule::Induction(if is_zero { OnInduction::Zero } else { OnInduction::Successor }))
    }

    /// As [`rule_at`](Self::rule_at), with the node that is rewritten. A cut that has come to an
    /// induction on its own plug lets that unfold first.
    pub fn redex_at(&self, id: NodeId, strategy: Strategy) -> Option<(NodeId, Rule)> {
        if let Node::Cut { left, plug, activity: Activity::Left, .. } = self.net.get(id)
            && let Some(unfolding) = self.unfolding(left).filter(|_| self.is_on(left, plug.0))
        {
            return Some((left, unfolding));
        }
        Some((id, self.rule_at(id, strategy)?))
    }

    /// The rule for the node `id`. Every rule that applies there is that of one of the strategies.
    pub fn rule_at(&self, id: NodeId, strategy: Strategy) -> Option<Rule> {
        let Node::Cut { left, plug, activity, socket, right } = self.net.get(id) else {
            return self.unfolding(id);
        };
        match activity {
            Activity::Left => self.propagation(Way::Left, left, plug.0),
            Activity::Right => self.propagation(Way::Right, right, socket.0),
            Activity::Inactive => {
                // Like a cut, an induction that can unfold has yet to show its rule.
                let is_value = self.introduces(left, plug.0) && self.unfolding(left).is_none();
                let introduced = (is_value, self.introduces(right, socket.0));
                match (introduced, strategy) {
                    ((true, true), _) => self.introduced_twice(left, right, strategy),
                    ((false, true), _) | ((false, false), Strategy::CallByValue) => {
                        Some(Rule::Activate(Way::Left))
                    }
                    ((true, false), _) | ((false, false), Strategy::CallByName) => {
                        Some(Rule::Activate(Way::Right))
                    }
                }
            }
        }
    }

    /// The rules of two connectives are stuck, and a left rule waits for an induction.
    fn introduced_twice(&self, left: NodeId, right: NodeId, strategy: Strategy) -> Option<Rule> {
        match (self.net.get(left), self.net.get(right)) {
            (Node::Rule(left), Node::Rule(right)) => match left.inference.connective() {
                other if other != right.inference.connective() => None,
                Connective::Implies => Some(Rule::ExpImp(strategy)),
                connective => Some(Rule::Principal(connective)),
            },
            (Node::Induction(_), Node::Rule(_)) => None,
            (Node::Induction(_), _) => Some(Rule::Induction(OnInduction::Rename)),
            (Node::Rule(only), _) | (_, Node::Rule(only)) => Some(Rule::Rename(only.inference)),
            _ => Some(Rule::Cap),
        }
    }

    fn propagation(&self, way: Way, side: NodeId, binder: Connector) -> Option<Rule> {
        Some(match (self.net.get(side), self.is_on(side, binder)) {
            (Node::Capsule { .. }, true) => Rule::Deactivate(way),
            (Node::Capsule { .. }, false) => Rule::PassCapsule(way),
            _ if self.counts[binder.index()] == 0 => Rule::Garbage(way),
            (Node::Rule(rule), true) => Rule::PassAndStay(way, rule.inference),
            (Node::Rule(rule), false) => Rule::Pass(way, rule.inference),
            (Node::Induction(_), true) => Rule::Induction(OnInduction::PassAndStay),
            (Node::Induction(_), false) => Rule::Induction(OnInduction::Pass(way)),
            (Node::Cut { activity: Activity::Inactive, .. }, _) => Rule::PassCut(way),
            // No active cut passes another.
            (Node::Cut { .. }, _) => return None,
        })
    }
}
