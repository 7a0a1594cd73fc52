//! An environment machine for X, in the manner of Curien and Herbelin's λμμ̃.
//!
//! Where the rules activate a cut and carry a copy of one side to each use of a connector, the
//! machine binds the connector to that side. It works only at the top of the net. That loses no
//! normal form, since a step inside one side of a cut can still be taken after the side is copied.

use std::ops::ControlFlow;

use super::Strategy;
use super::rules::{Uses, meeting};
use super::state::{Cut, Depth, Env, Environments, Head, Name, Slot, Top, Value};
use crate::x::connective::Connective;
use crate::x::net::{Activity, Connector, Net, NodeId, Polarity};
use crate::x::node::{Induction, Node, Rule};
use crate::x::types::arena::{TypeId, Types};
use crate::x::types::rewrite::{Id, Importer};
use crate::x::types::term::TermId;

pub(super) enum Move {
    To(Cut),
    /// The top node is final. It is a copy of `origin`, if it is a rule.
    Emit {
        head: Head<Cut>,
        origin: Option<NodeId>,
    },
}

pub(super) struct Machine<'a, E> {
    net: &'a Net,
    uses: Uses<'a>,
    pub envs: E,
    /// The terms and formulas of the normal form, and those on the way to it.
    pub types: Types,
    importer: Importer,
}

impl<'a, E: Environments> Machine<'a, E> {
    pub fn new(net: &'a Net, envs: E) -> Self {
        Self {
            net,
            uses: Uses::new(net),
            envs,
            types: Types::default(),
            importer: Importer::default(),
        }
    }

    pub fn start(&mut self) -> Cut {
        self.enter(self.net.root(), Env::EMPTY)
    }

    /// One move on a cut that lies under `depth` binders of the normal form.
    #[inline(always)]
    pub fn step(&mut self, cut: Cut, depth: Depth, strategy: Strategy) -> Move {
        let Cut { left, right } = cut;
        let by_name = strategy == Strategy::CallByName;
        if right.can_take_a_copy() && (by_name || !left.can_take_a_copy()) {
            return Move::To(self.propagate(right, left));
        }
        match (left, right) {
            (Value::Name(socket), Value::Name(plug)) => {
                let head = Head { top: Top::Capsule { socket, plug }, below: [None, None] };
                Move::Emit { head, origin: None }
            }
            (Value::Introduced { node, env }, Value::Name(subject))
            | (Value::Name(subject), Value::Introduced { node, env }) => {
                let rule = self.rule(node);
                let (mut below, mut env) = ([None, None], env);
                let term = if rule.inference.takes_term() { self.term(node, env) } else { None };
                if rule.inference.binds_variable() {
                    let fresh = self.types.terms.variable(depth.variables);
                    env = self.bind_variable(env, node, fresh);
                }
                for (index, place) in below.iter_mut().enumerate().take(rule.children().len()) {
                    *place = Some(self.premise(rule, index, env, depth.connectors));
                }
                let top = Top::Rule { inference: rule.inference, subject, term };
                Move::Emit { head: Head { top, below }, origin: Some(node) }
            }
            (
                Value::Introduced { node: offer, env: offer_env },
                Value::Introduced { node: demand, env: demand_env },
            ) => match self.principal((offer, offer_env), (demand, demand_env), by_name) {
                Some(reduct) => Move::To(reduct),
                None => stuck(cut, depth, None),
            },
            (Value::Waiting { node, env, term }, _) => self.wait(cut, (node, env), term, depth),
            _ => Move::To(self.propagate(left, right)),
        }
    }

    /// A term or a formula that stands at `node`, with what `env` has for its variables.
    fn evaluate<T: Id>(&mut self, id: T, node: NodeId, env: Env) -> T {
        let Self { net, envs, types, importer, .. } = self;
        importer.import_with(net.types(), id, types, &mut |_, level| match envs
            .get(env, Slot::variable_of(net.get(net.binder_of(node, level))))
        {
            Value::Term(term) => term,
            _ => unreachable!("a variable stands for a term"),
        })
    }

    fn term(&mut self, node: NodeId, env: Env) -> Option<TermId> {
        Some(self.evaluate(self.net.term(node)?, node, env))
    }

    fn bind_variable(&mut self, env: Env, binder: NodeId, term: TermId) -> Env {
        self.envs.bind(env, Slot::variable_of(self.net.get(binder)), Value::Term(term))
    }

    /// The induction `node` as the left side of a cut. It is on its own term, unless one is given.
    #[cold]
    fn induction(&mut self, node: NodeId, env: Env, term: Option<TermId>) -> Value {
        let term = term.or_else(|| self.term(node, env)).expect("an induction has a term");
        let env = self.envs.trim(env, self.net.get(node).children());
        match self.types.terms.is_zero_or_successor(term) {
            true => Value::Unfolding { node, env, term },
            false => Value::Waiting { node, env, term },
        }
    }

    fn parts(&self, node: NodeId) -> (Induction, [Connector; 3]) {
        let Node::Induction(induction) = self.net.get(node) else {
            unreachable!("it is an induction")
        };
        (induction, induction.binders())
    }

    /// One step of an induction, whose result goes to `result`: a cut, or the base to be entered.
    #[cold]
    fn unfold(
        &mut self,
        (node, env): (NodeId, Env),
        term: TermId,
        result: Value,
    ) -> ControlFlow<Cut, (NodeId, Env)> {
        let (induction, [base, hypothesis, step]) = self.parts(node);
        let Some(smaller) = self.types.terms.predecessor(term) else {
            return ControlFlow::Continue((
                induction.base,
                self.envs.bind(env, base.into(), result),
            ));
        };
        let (left, env) =
            (self.induction(node, env, Some(smaller)), self.bind_variable(env, node, smaller));
        let env = self.envs.bind(env, step.into(), result);
        ControlFlow::Break(Cut { left, right: self.side(induction.step, hypothesis, env) })
    }

    /// An induction that cannot unfold is final, and so is a cut that waits for it.
    #[cold]
    fn wait(&mut self, cut: Cut, (node, env): (NodeId, Env), term: TermId, depth: Depth) -> Move {
        let (induction, [base, hypothesis, step]) = self.parts(node);
        let is_final = matches!(cut.right, Value::Name(_));
        let variable = if is_final { self.types.terms.variable(depth.variables) } else { term };
        let inner = self.bind_variable(env, node, variable);
        let formula = self.net.formula(node).map(|it| self.evaluate(it, node, inner));
        let Value::Name(subject) = cut.right else { return stuck(cut, depth, formula) };
        let fresh = |place| Value::Name(Name::Bound(depth.connectors + place));
        let first = Cut { left: self.side(induction.base, base, env), right: fresh(0) };
        let inner = self.envs.bind(inner, hypothesis.into(), fresh(0));
        let inner = self.envs.bind(inner, step.into(), fresh(1));
        let below = [first, self.enter(induction.step, inner)].map(Some);
        Move::Emit {
            head: Head { top: Top::Induction { subject, term, formula }, below },
            origin: Some(node),
        }
    }

    /// A premise of a rule that is final, whose binders become those of the normal form.
    #[inline]
    fn premise(&mut self, rule: Rule, index: usize, mut env: Env, depth: u32) -> Cut {
        let (body, bound) = (rule.children()[index], rule.inference.premises()[index]);
        if let &[only] = bound {
            let binder = rule.operands()[only];
            let (side, fresh) = (self.side(body, binder, env), Value::Name(Name::Bound(depth)));
            return self.facing(binder, side, fresh);
        }
        for (level, &operand) in (depth..).zip(bound) {
            env = self.envs.bind(
                env,
                rule.operands()[operand].into(),
                Value::Name(Name::Bound(level)),
            );
        }
        self.enter(body, env)
    }

    /// The reduct of a cut between a right rule and a left rule, if they are of one connective.
    #[inline(always)]
    fn principal(
        &mut self,
        mut offer: (NodeId, Env),
        mut demand: (NodeId, Env),
        by_name: bool,
    ) -> Option<Cut> {
        let (right_rule, left_rule) = (self.rule(offer.0), self.rule(demand.0));
        let connective = right_rule.inference.connective();
        if connective != left_rule.inference.connective() {
            return None;
        }
        if connective == Connective::Implies {
            let ((export, export_env), (import, import_env)) = (offer, demand);
            let inner = Value::InnerCut { by_name, export, export_env, import, import_env };
            return Some(match by_name {
                true => Cut { left: inner, right: self.rest(import, import_env) },
                false => Cut { left: self.argument(import, import_env), right: inner },
            });
        }
        if connective.is_quantifier() {
            let (weak, strong) = if right_rule.inference.takes_term() {
                (offer, &mut demand)
            } else {
                (demand, &mut offer)
            };
            let term = self.term(weak.0, weak.1)?;
            strong.1 = self.bind_variable(strong.1, strong.0, term);
        }
        let (_, [(ours, our_binder), (theirs, their_binder)]) = meeting(right_rule, left_rule)?;
        let sides =
            (self.side(ours, our_binder, offer.1), self.side(theirs, their_binder, demand.1));
        Some(self.facing(our_binder, sides.0, sides.1))
    }

    /// The cut that binds `binder` in `side`.
    #[inline]
    fn facing(&self, binder: Connector, side: Value, other: Value) -> Cut {
        match self.net.polarity(binder) {
            Polarity::Plug => Cut { left: side, right: other },
            Polarity::Socket => Cut { left: other, right: side },
        }
    }

    /// An activation towards `side`, with all of its propagation.
    #[inline(always)]
    fn propagate(&mut self, side: Value, copied: Value) -> Cut {
        match side {
            Value::Suspended { body, binder, env } => {
                let env = self.envs.bind(env, binder.into(), copied);
                self.enter(body, env)
            }
            Value::InnerCut { by_name, export, export_env, import, import_env } => {
                let (socket, body, plug) = self.export(export);
                if by_name {
                    let env = self.envs.bind(export_env, plug.into(), copied);
                    let left = self.argument(import, import_env);
                    Cut { left, right: self.side(body, socket, env) }
                } else {
                    let env = self.envs.bind(export_env, socket.into(), copied);
                    Cut { left: self.side(body, plug, env), right: self.rest(import, import_env) }
                }
            }
            Value::Unfolding { node, env, term } => match self.unfold((node, env), term, copied) {
                ControlFlow::Continue((base, env)) => self.enter(base, env),
                ControlFlow::Break(cut) => cut,
            },
            _ => unreachable!("a side that introduces its connector takes no copy"),
        }
    }

    /// Sees a sub-net as a cut. Active cuts at its top have chosen their way already.
    #[inline]
    fn enter(&mut self, mut id: NodeId, mut env: Env) -> Cut {
        let (left, right) = loop {
            match self.net.get(id) {
                Node::Capsule { socket, plug } => {
                    break (self.value_of(socket.0, env), self.value_of(plug.0, env));
                }
                Node::Rule(Rule { subject, .. }) => {
                    let sides = (self.introduced(id, env), self.value_of(subject, env));
                    return self.facing(subject, sides.0, sides.1);
                }
                Node::Induction(Induction { subject, .. }) => {
                    let (left, right) =
                        (self.induction(id, env, None), self.value_of(subject.0, env));
                    // It unfolds in place, whatever its plug is cut against.
                    let Value::Unfolding { node, env: inner, term } = left else {
                        break (left, right);
                    };
                    match self.unfold((node, inner), term, right) {
                        ControlFlow::Continue(base) => (id, env) = base,
                        ControlFlow::Break(cut) => return cut,
                    }
                }
                Node::Cut { left, plug, activity, socket, right } => {
                    let (left_side, right_side) = ((left, plug.0), (right, socket.0));
                    let ((body, binder), (other, other_binder)) = match activity {
                        Activity::Inactive => {
                            break (self.side(left, plug.0, env), self.side(right, socket.0, env));
                        }
                        Activity::Left => (left_side, right_side),
                        Activity::Right => (right_side, left_side),
                    };
                    let copied = self.side(other, other_binder, env);
                    (id, env) = (body, self.envs.bind(env, binder.into(), copied));
                }
            }
        };
        Cut { left, right }
    }

    /// The sub-net `body`, as the side of a cut that binds `binder` in it.
    #[inline(always)]
    fn side(&mut self, body: NodeId, binder: Connector, env: Env) -> Value {
        if !self.uses.introduces(body, binder) {
            let env = self.envs.trim(env, std::iter::once(body));
            return Value::Suspended { body, binder, env };
        }
        match self.net.get(body) {
            Node::Capsule { socket, plug } if plug.0 == binder => self.value_of(socket.0, env),
            Node::Capsule { plug, .. } => self.value_of(plug.0, env),
            Node::Induction(_) => self.induction(body, env, None),
            _ => self.introduced(body, env),
        }
    }

    #[inline(always)]
    fn introduced(&mut self, node: NodeId, env: Env) -> Value {
        Value::Introduced { node, env: self.envs.trim(env, self.net.get(node).children()) }
    }

    #[inline(always)]
    fn value_of(&self, connector: Connector, env: Env) -> Value {
        if self.net.is_free(connector) {
            Value::Name(Name::Free(connector))
        } else {
            self.envs.get(env, connector.into())
        }
    }

    #[inline]
    fn rule(&self, id: NodeId) -> Rule {
        match self.net.get(id) {
            Node::Rule(rule) => rule,
            _ => unreachable!("only a rule is introduced"),
        }
    }

    #[inline(always)]
    fn export(&self, export: NodeId) -> (Connector, NodeId, Connector) {
        let rule = self.rule(export);
        (rule.operands()[0], rule.children()[0], rule.operands()[1])
    }

    /// `Q ^g` of the import `Q ^g [x] ^z R`.
    #[inline(always)]
    fn argument(&mut self, import: NodeId, env: Env) -> Value {
        let rule = self.rule(import);
        self.side(rule.children()[0], rule.operands()[0], env)
    }

    /// `^z R` of the import `Q ^g [x] ^z R`.
    #[inline(always)]
    fn rest(&mut self, import: NodeId, env: Env) -> Value {
        let rule = self.rule(import);
        self.side(rule.children()[1], rule.operands()[1], env)
    }
}

fn stuck(Cut { left, right }: Cut, depth: Depth, formula: Option<TypeId>) -> Move {
    let fresh = Value::Name(Name::Bound(depth.connectors));
    let below = [Cut { left, right: fresh }, Cut { left: fresh, right }].map(Some);
    Move::Emit { head: Head { top: Top::Stuck(formula), below }, origin: None }
}
