//! Carrying out one rule. Each rule is drawn at its name in [`Rule`].

use xpi_runtime::Span;

use super::Strategy;
use super::rules::{OnInduction, Rule, Way, meeting};
use crate::x::annotation::Annotation;
use crate::x::copy::Copier;
use crate::x::net::{Activity, Connector, Net, NodeId, Plug, Polarity, Socket};
use crate::x::node::{self, Induction, Node};
use crate::x::types::arena::{Formula, TypeId};
use crate::x::types::term::TermId;

/// The net after `rule`, which must apply at the node `at`. Each cut that it makes states its
/// formula, if the redex did.
pub(super) fn rewrite(net: &Net, at: NodeId, rule: Rule) -> Net {
    let mut copier = Copier::new(net);
    copier.copy_except(net.root(), |copier, id| match net.get(id) {
        Node::Cut { left, plug, activity, socket, right } if id == at => {
            let (left, right) = (Side::new(left, plug.0), Side::new(right, socket.0));
            let formula = copier.annotation(at).formula;
            Some(
                Redex { copier, left, activity, right, formula, span: net.span(at) }.contract(rule),
            )
        }
        Node::Induction(induction) if id == at => Some(unfold(copier, at, induction)),
        _ => None,
    });
    copier.target.finish()
}

fn unfold(copier: &mut Copier<'_>, id: NodeId, induction: Induction) -> NodeId {
    let (source, [base, hypothesis, step]) = (copier.source, induction.binders());
    let (annotation, subject) = (copier.annotation(id), copier.renamed(induction.subject.0));
    let Some(smaller) = annotation.term.and_then(|it| copier.target.types.terms.predecessor(it))
    else {
        copier.rename(base, subject);
        return copier.copy(induction.base);
    };
    copier.open(id);
    let (binders, plug) =
        (induction.binders().map(|it| copier.renamed(it)), copier.target.bound_plug(None));
    let (first, hidden) = (copier.copy(induction.base), copier.enter(id));
    let children = [first, copier.copy(induction.step)];
    copier.restore(hidden);
    let annotation = Annotation { term: Some(smaller), ..annotation };
    let left = copier.target.add_with(
        Node::induction(plug, binders, children),
        annotation,
        source.span(id),
    );

    let hidden = copier.substitute(id, smaller);
    let (formula, socket) =
        (source.formula(id).map(|it| copier.import(it)), Socket(copier.fresh(hypothesis)));
    copier.rename(step, subject);
    let right = copier.copy(induction.step);
    copier.restore(hidden);
    let cut = Node::Cut { left, plug, activity: Activity::Inactive, socket, right };
    copier.target.add_with(cut, Annotation::of_formula(formula), source.span(id))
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
    /// The cut's formula, in the arena of the new net.
    formula: Option<TypeId>,
    span: Span,
}

impl Redex<'_, '_> {
    fn contract(&mut self, rule: Rule) -> NodeId {
        let (left, right) = (self.left, self.right);
        let towards = |way| if way == Way::Left { left } else { right };
        match rule {
            Rule::Rename(kept) if kept.subject() == Polarity::Socket => self.rename(right, left),
            Rule::Cap | Rule::Rename(_) | Rule::Induction(OnInduction::Rename) => {
                self.rename(left, right)
            }
            Rule::ExpImp(strategy) => self.exp_imp(strategy),
            Rule::Principal(_) => self.principal(),
            Rule::Activate(way) => self.copy_cut(left, way.activity(), right),
            Rule::Deactivate(_) => self.copy_cut(left, Activity::Inactive, right),
            Rule::PassCapsule(way) | Rule::Garbage(way) => self.copier.copy(towards(way).net),
            Rule::Pass(way, _) | Rule::PassCut(way) | Rule::Induction(OnInduction::Pass(way)) => {
                self.pass(towards(way), None)
            }
            Rule::Induction(OnInduction::Zero | OnInduction::Successor) => {
                unreachable!("only an induction unfolds")
            }
            Rule::PassAndStay(Way::Left, _) | Rule::Induction(OnInduction::PassAndStay) => {
                let (left, right) = (self.pass_and_stay(left), self.copy(right));
                self.cut(left, Activity::Inactive, right, self.formula)
            }
            Rule::PassAndStay(Way::Right, _) => {
                let (left, right) = (self.copy(left), self.pass_and_stay(right));
                self.cut(left, Activity::Inactive, right, self.formula)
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

    /// The formula of one operand of the cut's formula, with `term` for a quantifier's variable.
    fn operand(&mut self, operand: usize, term: Option<TermId>) -> Option<TypeId> {
        let (connective, types) =
            (self.rules()[0].inference.connective(), &mut self.copier.target.types);
        match *types.formula(self.formula?) {
            Formula::Compound(stated, operands) if stated == connective => Some(operands[operand]),
            Formula::Quantified(stated, _, body) if stated == connective => {
                Some(types.instantiate(body, term?))
            }
            _ => None,
        }
    }

    /// Cuts the two premises that bind the same operand, and drops the others. One rule of a
    /// quantifier has the term for the variable of the other.
    fn principal(&mut self) -> NodeId {
        let (source, [right_rule, left_rule]) = (self.copier.source, self.rules());
        let (operand, met) =
            meeting(right_rule, left_rule).expect("the rules are of one connective");
        let rules = [self.left.net, self.right.net];
        let term =
            rules.into_iter().find_map(|rule| source.term(rule)).map(|it| self.copier.import(it));
        let mut sides = [0, 1].map(|side| (rules[side], Side::new(met[side].0, met[side].1)));
        sides.sort_by_key(|(_, side)| source.polarity(side.binder) == Polarity::Socket);
        let [left, right] = sides.map(|(rule, side)| {
            let term = term.filter(|_| source.get(rule).binds_variable());
            let hidden = term.map(|term| self.copier.substitute(rule, term));
            let copy = self.copy(side);
            hidden.into_iter().for_each(|hidden| self.copier.restore(hidden));
            copy
        });
        let formula = self.operand(operand, term);
        self.cut(left, Activity::Inactive, right, formula)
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
        let [from, to] = [0, 1].map(|operand| self.operand(operand, None));
        if strategy == Strategy::CallByName {
            let inner = self.cut(argument, Activity::Inactive, Side::new(body, y), from);
            self.cut(Side::new(inner, b), Activity::Inactive, rest, to)
        } else {
            let inner = self.cut(Side::new(body, b), Activity::Inactive, rest, to);
            self.cut(argument, Activity::Inactive, Side::new(inner, y), from)
        }
    }

    /// Moves the active cut past the top node of `side`, onto each of that node's sub-nets.
    /// Where that node is on the cut's own connector, it is moved to `subject`.
    fn pass(&mut self, side: Side, subject: Option<Connector>) -> NodeId {
        self.copier.open(side.net);
        let (node, mut children) = (self.copier.source.get(side.net), Vec::new());
        for (premise, child) in node.children().enumerate() {
            let hidden = node.binds_variable_in(premise).then(|| self.copier.enter(side.net));
            children.push(match (self.activity, Side::new(child, side.binder)) {
                (Activity::Left, inner) => self.copy_cut(inner, Activity::Left, self.right),
                (_, inner) => self.copy_cut(self.left, Activity::Right, inner),
            });
            hidden.into_iter().for_each(|hidden| self.copier.restore(hidden));
        }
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
        self.cut(left, activity, right, self.formula)
    }

    fn cut(
        &mut self,
        left: Side,
        activity: Activity,
        right: Side,
        formula: Option<TypeId>,
    ) -> NodeId {
        let (plug, socket) = (Plug(left.binder), Socket(right.binder));
        let cut = Node::Cut { left: left.net, plug, activity, socket, right: right.net };
        self.copier.target.add_with(cut, Annotation::of_formula(formula), self.span)
    }
}
