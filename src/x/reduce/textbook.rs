//! Steps of a textbook's size: one for each principal cut, and one for each whole propagation.

use std::borrow::Cow;

use super::budget::{Budget, Meter, Stopped};
use super::rewrite::rewrite;
use super::rules::{OnInduction, Uses};
use super::steps::next_step;
use super::{Rule, Strategy, Way};
use crate::x::net::{Activity, Net, NodeId};
use crate::x::node::Node;

impl Rule {
    /// Into which premise it moves a cut, if it is part of a propagation.
    pub fn way(self) -> Option<Way> {
        match self {
            Self::Activate(way)
            | Self::Deactivate(way)
            | Self::PassCapsule(way)
            | Self::PassAndStay(way, _)
            | Self::Pass(way, _)
            | Self::PassCut(way)
            | Self::Garbage(way)
            | Self::Induction(OnInduction::Pass(way)) => Some(way),
            Self::Induction(OnInduction::PassAndStay) => Some(Way::Left),
            _ => None,
        }
    }

    /// The name of the textbook step that begins with this rule.
    pub fn textbook_name(self) -> Cow<'static, str> {
        match self.way() {
            Some(Way::Left) => "propagate-left".into(),
            Some(Way::Right) => "propagate-right".into(),
            None if self.is_logical() => self.to_string().into(),
            None => "axiom".into(),
        }
    }
}

/// Tells which rules of a reduction begin a textbook step. A propagation takes with it the cuts
/// against axioms that it leaves behind.
#[derive(Debug, Default)]
pub(crate) struct Textbook {
    is_propagating: bool,
}

impl Textbook {
    pub fn begins(&mut self, rule: Rule) -> bool {
        let begins = !self.is_propagating || rule.is_logical() || matches!(rule, Rule::Activate(_));
        if begins {
            self.is_propagating = rule.way().is_some();
        }
        begins
    }
}

/// A textbook step, by its first rule and the node that this rewrites.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Choice {
    pub cut: NodeId,
    pub rule: Rule,
}

impl Choice {
    /// Every step that is possible, from the conclusion up and from left to right.
    pub fn all(net: &Net) -> Vec<Self> {
        let uses = Uses::new(net);
        let at = |cut| {
            let rules =
                [Strategy::CallByValue, Strategy::CallByName].map(|it| uses.rule_at(cut, it));
            let second = rules[1].filter(|_| rules[0] != rules[1]);
            rules[0].into_iter().chain(second).map(move |rule| Self { cut, rule })
        };
        net.outermost_first().flat_map(at).collect()
    }

    /// The one that a strategy takes.
    pub fn by(net: &Net, strategy: Strategy) -> Option<Self> {
        next_step(net, strategy).map(|(cut, rule)| Self { cut, rule })
    }

    /// The net after the step, and what stands in it where the cut stood. Nothing outside the cut changes.
    pub fn take(
        self,
        net: &Net,
        budget: Budget,
        stop: &dyn Fn() -> bool,
    ) -> Result<(Net, NodeId), Stopped> {
        let mut meter = Meter::new(budget, stop);
        let place = net.outermost_first().position(|id| id == self.cut).unwrap_or(0);
        let (mut net, mut next) = (Cow::Borrowed(net), self);
        loop {
            meter.step()?;
            let after = rewrite(&net, next.cut, next.rule).with_printed_names();
            meter.hold(after.size())?;
            meter.work(after.size() + after.types().work as usize)?;
            let made = after.outermost_first().nth(place).unwrap_or(after.root());
            match self.rule.way().and_then(|_| rest_of_propagation(&after, made)) {
                Some(rest) => (net, next) = (Cow::Owned(after), rest),
                None => return Ok((after, made)),
            }
        }
    }
}

/// An active cut under `top` that can move, or else one against an axiom.
fn rest_of_propagation(net: &Net, top: NodeId) -> Option<Choice> {
    let (uses, mut todo, mut last) = (Uses::new(net), vec![top], None);
    while let Some(id) = todo.pop() {
        let node = net.get(id);
        todo.extend(node.children().rev());
        let (Node::Cut { activity, .. }, Some((cut, rule))) =
            (node, uses.redex_at(id, Strategy::CallByName))
        else {
            continue;
        };
        if activity != Activity::Inactive {
            return Some(Choice { cut, rule });
        } else if rule.way().is_none() && !rule.is_logical() {
            last = Some(Choice { cut, rule });
        }
    }
    last
}
