//! An environment machine for X, in the manner of Curien and Herbelin's λμμ̃.
//!
//! Where the rules activate a cut and carry a copy of one side to each use of a connector, the
//! machine binds the connector to that side. It works only at the top of the net. That loses no
//! normal form, since a step inside one side of a cut can still be taken after the side is copied.

use super::Strategy;
use super::rules::{Uses, meeting};
use crate::x::connective::{Connective, Inference};
use crate::x::net::{Activity, Connector, Net, NodeId, Polarity};
use crate::x::node::{Node, Rule};

/// An environment in some [`Environments`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Env(pub u32);

impl Env {
    pub const EMPTY: Self = Self(0);
}

/// A way to keep environments.
pub(super) trait Environments {
    fn bind(&mut self, env: Env, connector: Connector, value: Value) -> Env;
    fn get(&self, env: Env, connector: Connector) -> Value;
    /// An environment that is as good as `env` for these sub-nets.
    fn trim(&mut self, env: Env, to: impl Iterator<Item = NodeId>) -> Env;
}

/// A connector of the normal form.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Name {
    Free(Connector),
    /// Bound, with this many others in scope at its binder. An export binds its socket first.
    Bound(u32),
}

/// One side of a cut.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Value {
    /// A capsule from or to this name.
    Name(Name),
    /// A rule that introduces the cut's connector.
    Introduced { node: NodeId, env: Env },
    /// Any other net, with the cut's connector in it.
    Suspended { body: NodeId, binder: Connector, env: Env },
    /// The inner cut that exp-imp makes: `(Q ^g + ^y P) ^b` by name, `^y (P ^b + ^z R)` by value.
    InnerCut { by_name: bool, export: NodeId, export_env: Env, import: NodeId, import_env: Env },
}

impl Value {
    pub fn for_each_env(&mut self, mut visit: impl FnMut(&mut Env)) {
        match self {
            Self::Name(_) => {}
            Self::Introduced { env, .. } | Self::Suspended { env, .. } => visit(env),
            Self::InnerCut { export_env, import_env, .. } => {
                visit(export_env);
                visit(import_env);
            }
        }
    }

    fn can_take_a_copy(self) -> bool {
        matches!(self, Self::Suspended { .. } | Self::InnerCut { .. })
    }
}

/// The machine's state. Every net is seen as a cut: `<x.a>`, say, as one between `x` and `a`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Cut {
    pub left: Value,
    pub right: Value,
}

/// A node of a normal form, without its sub-nets.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Top {
    Capsule {
        socket: Name,
        plug: Name,
    },
    Rule {
        inference: Inference,
        subject: Name,
    },
    /// A cut between the rules of two connectives, which only a net without a type has.
    Stuck,
}

impl Top {
    /// How many connectors it binds in one of its sub-nets.
    pub fn binds_in(self, premise: usize) -> u32 {
        match self {
            Self::Rule { inference, .. } => inference.premises()[premise].len() as u32,
            _ => 1,
        }
    }
}

/// A node of a normal form, with something in the place of each sub-net.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Head<T> {
    pub top: Top,
    pub below: [Option<T>; 2],
}

impl<T> Head<T> {
    /// Each sub-net is given with its place.
    pub fn map<U>(self, mut change: impl FnMut(usize, T) -> U) -> Head<U> {
        let [first, second] = self.below;
        let below = [first.map(|it| change(0, it)), second.map(|it| change(1, it))];
        Head { top: self.top, below }
    }

    pub fn children(self) -> impl DoubleEndedIterator<Item = T> {
        self.below.into_iter().flatten()
    }
}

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
}

impl<'a, E: Environments> Machine<'a, E> {
    pub fn new(net: &'a Net, envs: E) -> Self {
        Self { net, uses: Uses::new(net), envs }
    }

    pub fn start(&mut self) -> Cut {
        self.enter(self.net.root(), Env::EMPTY)
    }

    /// One move on a cut that lies under `depth` binders of the normal form.
    #[inline(always)]
    pub fn step(&mut self, cut: Cut, depth: u32, strategy: Strategy) -> Move {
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
                let mut below = [None, None];
                for (index, place) in below.iter_mut().enumerate().take(rule.children().len()) {
                    *place = Some(self.premise(rule, index, env, depth));
                }
                let top = Top::Rule { inference: rule.inference, subject };
                Move::Emit { head: Head { top, below }, origin: Some(node) }
            }
            (
                Value::Introduced { node: offer, env: offer_env },
                Value::Introduced { node: demand, env: demand_env },
            ) => match self.principal((offer, offer_env), (demand, demand_env), by_name) {
                Some(reduct) => Move::To(reduct),
                None => {
                    let fresh = Value::Name(Name::Bound(depth));
                    let below = [Cut { left, right: fresh }, Cut { left: fresh, right }].map(Some);
                    Move::Emit { head: Head { top: Top::Stuck, below }, origin: None }
                }
            },
            _ => Move::To(self.propagate(left, right)),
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
            env = self.envs.bind(env, rule.operands()[operand], Value::Name(Name::Bound(level)));
        }
        self.enter(body, env)
    }

    /// The reduct of a cut between a right rule and a left rule, if they are of one connective.
    #[inline(always)]
    fn principal(
        &mut self,
        offer: (NodeId, Env),
        demand: (NodeId, Env),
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
        let [(ours, our_binder), (theirs, their_binder)] = meeting(right_rule, left_rule)?;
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
                let env = self.envs.bind(env, binder, copied);
                self.enter(body, env)
            }
            Value::InnerCut { by_name, export, export_env, import, import_env } => {
                let (socket, body, plug) = self.export(export);
                if by_name {
                    let env = self.envs.bind(export_env, plug, copied);
                    let left = self.argument(import, import_env);
                    Cut { left, right: self.side(body, socket, env) }
                } else {
                    let env = self.envs.bind(export_env, socket, copied);
                    Cut { left: self.side(body, plug, env), right: self.rest(import, import_env) }
                }
            }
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
                    (id, env) = (body, self.envs.bind(env, binder, copied));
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
            self.envs.get(env, connector)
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
