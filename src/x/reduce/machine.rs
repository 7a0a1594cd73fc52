//! An environment machine for X, in the manner of Curien and Herbelin's λμμ̃.
//!
//! Where the rules activate a cut and carry a copy of one side to each use of a connector, the
//! machine binds the connector to that side. It works only at the top of the net. That loses no
//! normal form, since a step inside one side of a cut can still be taken after the side is copied.

use super::Strategy;
use super::rules::Uses;
use crate::x::net::{Activity, Connector, Net, Node, NodeId};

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
    /// An export or an import that introduces the cut's connector.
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

/// A node of a normal form, with something in the place of each sub-net.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Head<T> {
    Capsule { socket: Name, plug: Name },
    Export { body: T, subject: Name },
    Import { left: T, subject: Name, right: T },
}

impl<T> Head<T> {
    /// Each sub-net is given with how many connectors this node binds in it.
    pub fn map<U>(self, mut change: impl FnMut(T, u32) -> U) -> Head<U> {
        match self {
            Self::Capsule { socket, plug } => Head::Capsule { socket, plug },
            Self::Export { body, subject } => Head::Export { body: change(body, 2), subject },
            Self::Import { left, subject, right } => {
                Head::Import { left: change(left, 1), subject, right: change(right, 1) }
            }
        }
    }

    pub fn children(self) -> impl DoubleEndedIterator<Item = T> {
        let children = match self {
            Self::Capsule { .. } => [None, None],
            Self::Export { body, .. } => [Some(body), None],
            Self::Import { left, right, .. } => [Some(left), Some(right)],
        };
        children.into_iter().flatten()
    }
}

pub(super) enum Move {
    To(Cut),
    /// The top node is final. It is a copy of `origin`, unless it is a capsule.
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
    pub fn step(&mut self, cut: Cut, depth: u32, strategy: Strategy) -> Move {
        let Cut { left, right } = cut;
        let by_name = strategy == Strategy::CallByName;
        if right.can_take_a_copy() && (by_name || !left.can_take_a_copy()) {
            return Move::To(self.propagate(right, left));
        }
        match (left, right) {
            (Value::Name(socket), Value::Name(plug)) => {
                Move::Emit { head: Head::Capsule { socket, plug }, origin: None }
            }
            (Value::Introduced { node, env }, Value::Name(subject)) => {
                let (socket, body, plug) = self.export(node);
                let env = self.envs.bind(env, socket, Value::Name(Name::Bound(depth)));
                let env = self.envs.bind(env, plug, Value::Name(Name::Bound(depth + 1)));
                let head = Head::Export { body: self.enter(body, env), subject };
                Move::Emit { head, origin: Some(node) }
            }
            (Value::Name(subject), Value::Introduced { node, env }) => {
                let fresh = Value::Name(Name::Bound(depth));
                let left = Cut { left: self.argument(node, env), right: fresh };
                let right = Cut { left: fresh, right: self.rest(node, env) };
                Move::Emit { head: Head::Import { left, subject, right }, origin: Some(node) }
            }
            (
                Value::Introduced { node: export, env: export_env },
                Value::Introduced { node: import, env: import_env },
            ) => {
                let inner = Value::InnerCut { by_name, export, export_env, import, import_env };
                Move::To(if by_name {
                    Cut { left: inner, right: self.rest(import, import_env) }
                } else {
                    Cut { left: self.argument(import, import_env), right: inner }
                })
            }
            _ => Move::To(self.propagate(left, right)),
        }
    }

    /// An activation towards `side`, with all of its propagation.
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
    fn enter(&mut self, mut id: NodeId, mut env: Env) -> Cut {
        let (left, right) = loop {
            match self.net.node(id) {
                Node::Capsule { socket, plug } => {
                    break (self.value_of(socket.0, env), self.value_of(plug.0, env));
                }
                Node::Export { subject, .. } => {
                    break (self.introduced(id, env), self.value_of(subject.0, env));
                }
                Node::Import { subject, .. } => {
                    break (self.value_of(subject.0, env), self.introduced(id, env));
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
    fn side(&mut self, body: NodeId, binder: Connector, env: Env) -> Value {
        if !self.uses.introduces(body, binder) {
            let env = self.envs.trim(env, std::iter::once(body));
            return Value::Suspended { body, binder, env };
        }
        match self.net.node(body) {
            Node::Capsule { socket, plug } if plug.0 == binder => self.value_of(socket.0, env),
            Node::Capsule { plug, .. } => self.value_of(plug.0, env),
            _ => self.introduced(body, env),
        }
    }

    fn introduced(&mut self, node: NodeId, env: Env) -> Value {
        Value::Introduced { node, env: self.envs.trim(env, self.net.node(node).children()) }
    }

    fn value_of(&self, connector: Connector, env: Env) -> Value {
        if self.net.is_free(connector) {
            Value::Name(Name::Free(connector))
        } else {
            self.envs.get(env, connector)
        }
    }

    fn export(&self, export: NodeId) -> (Connector, NodeId, Connector) {
        match self.net.node(export) {
            Node::Export { socket, body, plug, .. } => (socket.0, body, plug.0),
            _ => unreachable!("only an export is introduced on the left"),
        }
    }

    /// `Q ^g` of the import `Q ^g [x] ^z R`.
    fn argument(&mut self, import: NodeId, env: Env) -> Value {
        match self.net.node(import) {
            Node::Import { left, plug, .. } => self.side(left, plug.0, env),
            _ => unreachable!("only an import is introduced on the right"),
        }
    }

    /// `^z R` of the import `Q ^g [x] ^z R`.
    fn rest(&mut self, import: NodeId, env: Env) -> Value {
        match self.net.node(import) {
            Node::Import { socket, right, .. } => self.side(right, socket.0, env),
            _ => unreachable!("only an import is introduced on the right"),
        }
    }
}
