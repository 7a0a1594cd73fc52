//! Random first-order proofs with cuts. Each is grown from its claim upwards, and a branch that no
//! capsule closes adds what it needs to the claim.

use std::sync::Arc;

use xpi_runtime::{Rng, Span};

use super::free_name;
use crate::x::Claim;
use crate::x::annotation::Annotation;
use crate::x::connective::{Connective, Inference};
use crate::x::net::{Activity, Connector, Net, NetBuilder, NodeId, Plug, Polarity, Socket};
use crate::x::node::Node;
use crate::x::types::Sequent;
use crate::x::types::arena::{Formula, TypeId};
use crate::x::types::sequent::Entry;
use crate::x::types::term::{SUCCESSOR, Term, TermId};
use crate::x::types::written::Side;

type Typed = (Connector, TypeId);

/// A premise that is still to be proved.
struct Goal {
    size: usize,
    /// The connectors in scope, the innermost last.
    context: Vec<Typed>,
    variables: u32,
}

enum Task {
    Grow(Goal),
    /// A node whose sub-nets are still to be put in.
    Build(Node, Annotation),
}

struct Generator<'a> {
    rng: &'a mut Rng,
    net: NetBuilder,
    claim: Vec<(Entry, Connector)>,
    todo: Vec<Task>,
}

const LATER: [NodeId; 2] = [NodeId::FIRST; 2];

/// A net of about `size` nodes, which checks against the claim that it has.
pub(super) fn checked_net(rng: &mut Rng, size: usize) -> Net {
    let mut generator =
        Generator { rng, net: NetBuilder::default(), claim: Vec::new(), todo: Vec::new() };
    let context = [Polarity::Socket, Polarity::Plug].map(|polarity| {
        let formula = generator.formula(2, 0, 0);
        (generator.free(polarity, formula), formula)
    });
    generator.cut(Goal { size: size.max(3), context: context.into(), variables: 0 });
    let mut built = Vec::new();
    while let Some(task) = generator.todo.pop() {
        match task {
            Task::Grow(goal) => generator.grow(goal),
            Task::Build(node, annotation) => {
                let first = built.len() - node.arity();
                let node = node.rebuilt(&built[first..], |same| same);
                built.truncate(first);
                built.push(generator.net.add_with(node, annotation, Span::NONE));
            }
        }
    }
    let mut entries: Vec<_> = generator.claim.into_iter().map(|(entry, _)| entry).collect();
    entries.sort_by(|a, b| (a.side, &a.name).cmp(&(b.side, &b.name)));
    let claim = Claim::new(Sequent { arena: generator.net.types.clone(), entries });
    generator.net.finish().with_claim(Some(Arc::new(claim)))
}

impl Generator<'_> {
    fn one_of<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.rng.below(choices.len())]
    }

    /// The free connector that has this closed formula.
    fn free(&mut self, polarity: Polarity, ty: TypeId) -> Connector {
        let side = Side::of(polarity);
        if let Some(&(_, known)) = self.claim.iter().find(|(it, _)| it.side == side && it.ty == ty)
        {
            return known;
        }
        let name = free_name(polarity, self.claim.iter().filter(|(it, _)| it.side == side).count());
        let connector = self.net.free(polarity, name.clone());
        self.claim.push((Entry { side, name, ty, span: Span::NONE }, connector));
        connector
    }

    /// A term under `bound` quantifiers, with `variables` of the net in scope. The constant `i` is
    /// there to be captured.
    fn term(&mut self, depth: usize, bound: u32, variables: u32) -> TermId {
        let term = match self.rng.below(if depth == 0 { 6 } else { 9 }) {
            0..=2 if bound > 0 => Term::Bound(self.rng.below(bound as usize) as u32),
            0..=3 if variables > 0 => Term::Variable(self.rng.below(variables as usize) as u32),
            0..=4 => Term::Apply(self.one_of(&["c", "i", "zero"]).into(), Box::default()),
            5 => Term::Numeral(self.rng.below(3) as u64),
            _ => {
                let (symbol, arity) =
                    self.one_of(&[("f", 1), (SUCCESSOR, 1), ("g", 2), ("+", 2), ("*", 2)]);
                Term::Apply(
                    symbol.into(),
                    (0..arity).map(|_| self.term(depth - 1, bound, variables)).collect(),
                )
            }
        };
        self.net.types.terms.add(term)
    }

    fn formula(&mut self, depth: usize, bound: u32, variables: u32) -> TypeId {
        use Connective::*;
        if depth == 0 {
            let (predicate, arity) =
                self.one_of(&[("A", 0), ("P", 1), ("P", 1), ("R", 2), ("=", 2), ("<", 2)]);
            let arguments: Vec<_> = (0..arity).map(|_| self.term(1, bound, variables)).collect();
            return self.net.types.atom(predicate.into(), &arguments);
        }
        let connective =
            self.one_of(&[Forall, Exists, Forall, Exists, Forall, Exists, Implies, Not, And, Or]);
        if connective.is_quantifier() {
            let (name, body) =
                (self.one_of(&["i", "x"]), self.formula(depth - 1, bound + 1, variables));
            return self.net.types.quantified(connective, name.into(), body);
        }
        let operands: Vec<_> =
            (0..connective.arity()).map(|_| self.formula(depth - 1, bound, variables)).collect();
        self.net.types.compound(connective, &operands)
    }

    /// A connector that is in scope: by preference one that was bound close by.
    fn pick(&mut self, context: &[Typed]) -> Typed {
        let distance = self.rng.next_u64().trailing_zeros() as usize % context.len();
        context[context.len() - 1 - distance]
    }

    fn grow(&mut self, goal: Goal) {
        let subject = self.pick(&goal.context);
        let is_atomic = self.net.types.formula(subject.1).parts().is_empty();
        match goal.size {
            ..=1 => self.close(&goal, subject),
            3.. if is_atomic || self.rng.below(5) == 0 => self.cut(goal),
            _ if is_atomic => self.close(&goal, subject),
            _ => self.rule(goal, subject),
        }
    }

    /// Each binder of the node gets its formula.
    fn premises(&mut self, goal: &Goal, node: Node, annotation: Annotation, typed: &[Typed]) {
        self.todo.push(Task::Build(node, annotation));
        let left = goal.size.saturating_sub(1).max(node.arity());
        let first = if node.arity() == 2 { 1 + self.rng.below(left - 1) } else { left };
        for (index, premise) in node.premises().enumerate().rev() {
            let mut context = goal.context.clone();
            context
                .extend(typed.iter().filter(|(connector, _)| premise.binders.contains(connector)));
            let variables = goal.variables + u32::from(node.binds_variable_in(index));
            self.todo.push(Task::Grow(Goal {
                size: [first, left - first][index],
                context,
                variables,
            }));
        }
    }

    fn rule(&mut self, goal: Goal, (subject, formula): Typed) {
        let (connective, mut operands) = match *self.net.types.formula(formula) {
            Formula::Compound(connective, operands) => (connective, operands.to_vec()),
            Formula::Quantified(quantifier, _, body) => (quantifier, vec![body]),
            _ => unreachable!("an atom has no rule"),
        };
        let inference = self.one_of(&Vec::from_iter(connective.rules(self.net.polarity(subject))));
        let mut annotation = Annotation::default();
        if connective.is_quantifier() {
            annotation.term = inference.takes_term().then(|| self.term(2, 0, goal.variables));
            let term =
                annotation.term.unwrap_or_else(|| self.net.types.terms.variable(goal.variables));
            operands[0] = self.net.types.instantiate(operands[0], term);
        }
        let binders = self.net.operands(inference);
        let node = Node::rule(inference, subject, &binders, &LATER[..inference.premises().len()]);
        self.premises(&goal, node, annotation, &Vec::from_iter(binders.into_iter().zip(operands)));
    }

    /// Now and then its left side is an induction on a small numeral.
    fn cut(&mut self, goal: Goal) {
        let (depth, level) = (1 + self.rng.below(3), goal.variables);
        let is_induction = goal.size >= 6 && self.rng.below(6) == 0;
        let general = self.formula(depth, 0, level + u32::from(is_induction));
        let number = self.net.types.terms.add(Term::Numeral(self.rng.below(3) as u64));
        let formula = self.net.types.substitute_one(general, level, number);
        let (socket, plug) = (self.net.bound_socket(None), self.net.bound_plug(None));
        let node = Node::Cut {
            left: LATER[0],
            plug,
            activity: Activity::Inactive,
            socket,
            right: LATER[1],
        };
        self.premises(
            &goal,
            node,
            Annotation::of_formula(Some(formula)),
            &[(plug.0, formula), (socket.0, formula)],
        );
        if is_induction && let Some(Task::Grow(left)) = self.todo.pop() {
            let (binders, terms) =
                (self.net.induction_binders(Default::default()), &mut self.net.types.terms);
            let variable = terms.variable(level);
            let [base, step] = [terms.zero(), terms.apply(SUCCESSOR, &[variable])]
                .map(|it| self.net.types.substitute_one(general, level, it));
            let annotation =
                Annotation { term: Some(number), variable: None, formula: Some(general) };
            let typed = Vec::from_iter(binders.into_iter().zip([base, general, step]));
            self.premises(&left, Node::induction(plug, binders, LATER), annotation, &typed);
        }
    }

    /// A capsule on `subject`. If its formula is not in scope on the other side, the claim gets it,
    /// under a weak quantifier for each of its variables.
    fn close(&mut self, goal: &Goal, (subject, formula): Typed) {
        let polarity = self.net.polarity(subject).opposite();
        let fits = |&&(it, ty): &&Typed| {
            self.net.polarity(it) == polarity && self.net.types.same(ty, formula)
        };
        let other = goal.context.iter().rfind(fits).map(|&(known, _)| known).unwrap_or_else(|| {
            let inference = if polarity == Polarity::Socket {
                Inference::ForallLeft
            } else {
                Inference::ExistsRight
            };
            let (types, mut closed) = (&mut self.net.types, formula);
            let levels = types.levels_in(formula);
            for &level in levels.iter().rev() {
                let bound = types.terms.add(Term::Bound(0));
                let body = types.substitute_one(closed, level, bound);
                closed = types.quantified(inference.connective(), "y".into(), body);
            }
            let whole = self.free(polarity, closed);
            levels.into_iter().fold(whole, |subject, level| {
                let (operands, term) =
                    (self.net.operands(inference), self.net.types.terms.variable(level));
                let node = Node::rule(inference, subject, &operands, &LATER[..1]);
                self.todo.push(Task::Build(node, Annotation::of_term(term)));
                operands[0]
            })
        });
        let [socket, plug] =
            if polarity == Polarity::Socket { [other, subject] } else { [subject, other] };
        let capsule = Node::Capsule { socket: Socket(socket), plug: Plug(plug) };
        self.todo.push(Task::Build(capsule, Annotation::default()));
    }
}
