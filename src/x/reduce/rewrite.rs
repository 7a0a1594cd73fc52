//! Carrying out one rule. Each rule is drawn at its name in [`Rule`].

use xpi_runtime::Span;

use super::Strategy;
use super::rules::{Rule, Way, meeting};
use crate::x::copy::Copier;
use crate::x::net::{Activity, Connector, Net, NodeId, Plug, Polarity, Socket};
use crate::x::node::{self, Node};

/// The net after `rule`, which must apply at the cut `at`.
pub(super) fn rewrite(net: &Net, at: NodeId, rule: Rule) -> Net {
    let mut copier = Copier::new(net);
    copier.copy_except(net.root(), |copier, id| match net.get(id) {
        Node::Cut { left, plug, activity, socket, right } if id == at => {
            let (left, right) = (Side::new(left, plug.0), Side::new(right, socket.0));
            Some(Redex { copier, left, activity, right, span: net.span(at) }.contract(rule))
        }
        _ => None,
    });
    copier.target.finish()
}

/// A sub-net, and the connector that a cut binds in it.
#[derive(Clone, Copy)]
struct Side {
    net: NodeId,
    binder: Connector,
}

impl Side {
    fn new(net: NodeId, binder: Connector) -> Self {
        Self { net, binder }
    }
}

/// The cut to be rewritten.
struct Redex<'a, 'net> {
    copier: &'a mut Copier<'net>,
    left: Side,
    activity: Activity,
    right: Side,
    span: Span,
}

impl Redex<'_, '_> {
    fn contract(&mut self, rule: Rule) -> NodeId {
        let (left, right) = (self.left, self.right);
        let towards = |way| if way == Way::Left { left } else { right };
        match rule {
            Rule::Rename(kept) if kept.subject() == Polarity::Socket => self.rename(right, left),
            Rule::Cap | Rule::Rename(_) => self.rename(left, right),
            Rule::ExpImp(strategy) => self.exp_imp(strategy),
            Rule::Principal(_) => self.principal(),
            Rule::Activate(way) => self.copy_cut(left, way.activity(), right),
            Rule::Deactivate(_) => self.copy_cut(left, Activity::Inactive, right),
            Rule::PassCapsule(way) | Rule::Garbage(way) => self.copier.copy(towards(way).net),
            Rule::Pass(way, _) | Rule::PassCut(way) => self.pass(towards(way), None),
            Rule::PassAndStay(Way::Left, _) => {
                let (left, right) = (self.pass_and_stay(left), self.copy(right));
                self.cut(left, Activity::Inactive, right)
            }
            Rule::PassAndStay(Way::Right, _) => {
                let (left, right) = (self.copy(left), self.pass_and_stay(right));
                self.cut(left, Activity::Inactive, right)
            }
        }
    }

    /// The right rule and the left rule of a principal cut.
    fn rules(&self) -> [node::Rule; 2] {
        [self.left, self.right].map(|side| match self.copier.source.get(side.net) {
            Node::Rule(rule) => rule,
            _ => unreachable!("a principal cut is between two rules"),
        })
    }

    /// Cuts the two premises that bind the same operand, and drops the others.
    fn principal(&mut self) -> NodeId {
        let [right_rule, left_rule] = self.rules();
        let met = meeting(right_rule, left_rule).expect("the rules are of one connective");
        let mut sides = met.map(|(net, binder)| Side::new(net, binder));
        sides.sort_by_key(|side| self.copier.source.polarity(side.binder) == Polarity::Socket);
        self.copy_cut(sides[0], Activity::Inactive, sides[1])
    }

    /// Keeps one side, moved to the other connector of the capsule that it is cut against.
    fn rename(&mut self, kept: Side, capsule: Side) -> NodeId {
        let uses = self.copier.source.get(capsule.net).uses();
        for other in uses.filter(|&used| used != capsule.binder) {
            let other = self.copier.renamed(other);
            self.copier.rename(kept.binder, other);
        }
        self.copier.copy(kept.net)
    }

    /// Puts the export's body between the two sides of the import.
    fn exp_imp(&mut self, strategy: Strategy) -> NodeId {
        let [export, import] = self.rules();
        let premise = |index: usize| Side::new(import.children()[index], import.operands()[index]);
        let argument = self.copy(premise(0));
        let [y, b] = [0, 1].map(|index| self.copier.fresh(export.operands()[index]));
        let body = self.copier.copy(export.children()[0]);
        let rest = self.copy(premise(1));
        if strategy == Strategy::CallByName {
            let inner = self.cut(argument, Activity::Inactive, Side::new(body, y));
            self.cut(Side::new(inner, b), Activity::Inactive, rest)
        } else {
            let inner = self.cut(Side::new(body, b), Activity::Inactive, rest);
            self.cut(argument, Activity::Inactive, Side::new(inner, y))
        }
    }

    /// Moves the active cut past the top node of `side`, onto each of that node's sub-nets.
    /// Where that node is on the cut's own connector, it is moved to `subject`.
    fn pass(&mut self, side: Side, subject: Option<Connector>) -> NodeId {
        self.copier.open(side.net);
        let children: Vec<NodeId> = (self.copier.source.get(side.net).children())
            .map(|child| match (self.activity, Side::new(child, side.binder)) {
                (Activity::Left, inner) => self.copy_cut(inner, Activity::Left, self.right),
                (_, inner) => self.copy_cut(self.left, Activity::Right, inner),
            })
            .collect();
        if let Some(subject) = subject {
            self.copier.rename(side.binder, subject);
        }
        self.copier.rebuild(side.net, &children)
    }

    /// Passes a node that is on the cut's own connector, and gives it a fresh one to introduce.
    fn pass_and_stay(&mut self, side: Side) -> Side {
        let subject = self.copier.fresh(side.binder);
        Side::new(self.pass(side, Some(subject)), subject)
    }

    fn copy(&mut self, side: Side) -> Side {
        let binder = self.copier.fresh(side.binder);
        Side::new(self.copier.copy(side.net), binder)
    }

    fn copy_cut(&mut self, left: Side, activity: Activity, right: Side) -> NodeId {
        let (left, right) = (self.copy(left), self.copy(right));
        self.cut(left, activity, right)
    }

    fn cut(&mut self, left: Side, activity: Activity, right: Side) -> NodeId {
        let (plug, socket) = (Plug(left.binder), Socket(right.binder));
        let cut = Node::Cut { left: left.net, plug, activity, socket, right: right.net };
        self.copier.target.add(cut, self.span)
    }
}
