//! What the states of the [machine](super::machine) are made of.

use crate::x::connective::Inference;
use crate::x::net::{Connector, NodeId};
use crate::x::node::Node;
use crate::x::types::arena::TypeId;
use crate::x::types::term::TermId;

/// What an environment binds: a connector, or a variable.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Slot(u32);

impl From<Connector> for Slot {
    #[inline(always)]
    fn from(connector: Connector) -> Self {
        Self(2 * connector.index() as u32)
    }
}

impl Slot {
    /// A variable is known by the first connector that is bound with it.
    pub fn variable_of(binder: Node) -> Self {
        Self(Self::from(binder.binders().next().unwrap_or_default()).0 + 1)
    }

    /// The index of its connector.
    #[inline(always)]
    pub fn index(self) -> usize {
        self.0 as usize / 2
    }

    pub fn is_variable(self) -> bool {
        self.0 % 2 == 1
    }
}

/// How many connectors and variables the normal form binds over some place.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Depth {
    pub connectors: u32,
    pub variables: u32,
}

/// An environment in some [`Environments`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Env(pub u32);

impl Env {
    pub const EMPTY: Self = Self(0);
}

/// A way to keep environments.
pub(super) trait Environments {
    fn bind(&mut self, env: Env, slot: Slot, value: Value) -> Env;
    fn get(&self, env: Env, slot: Slot) -> Value;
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

/// One side of a cut, or what a variable stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Value {
    /// A capsule from or to this name.
    Name(Name),
    /// A rule that introduces the cut's connector.
    Introduced {
        node: NodeId,
        env: Env,
    },
    /// Any other net, with the cut's connector in it.
    Suspended {
        body: NodeId,
        binder: Connector,
        env: Env,
    },
    /// The inner cut that exp-imp makes: `(Q ^g + ^y P) ^b` by name, `^y (P ^b + ^z R)` by value.
    InnerCut {
        by_name: bool,
        export: NodeId,
        export_env: Env,
        import: NodeId,
        import_env: Env,
    },
    /// The induction `node`, on `term`, which is zero or a successor.
    Unfolding {
        node: NodeId,
        env: Env,
        term: TermId,
    },
    /// The same on any other term.
    Waiting {
        node: NodeId,
        env: Env,
        term: TermId,
    },
    Term(TermId),
}

impl Value {
    pub fn for_each_env(&mut self, mut visit: impl FnMut(&mut Env)) {
        match self {
            Self::Name(_) | Self::Term(_) => {}
            Self::Introduced { env, .. }
            | Self::Suspended { env, .. }
            | Self::Unfolding { env, .. }
            | Self::Waiting { env, .. } => visit(env),
            Self::InnerCut { export_env, import_env, .. } => {
                visit(export_env);
                visit(import_env);
            }
        }
    }

    #[inline(always)]
    pub fn can_take_a_copy(self) -> bool {
        matches!(self, Self::Suspended { .. } | Self::InnerCut { .. } | Self::Unfolding { .. })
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
        term: Option<TermId>,
    },
    Induction {
        subject: Name,
        term: TermId,
        formula: Option<TypeId>,
    },
    /// A cut that waits for an induction, with its formula; or one between the rules of two
    /// connectives, which only a net without a type has.
    Stuck(Option<TypeId>),
}

impl Top {
    /// The depth of one of its sub-nets, if it stands at `depth`.
    pub fn depth_of(self, premise: usize, depth: Depth) -> Depth {
        let (connectors, variables) = match self {
            Self::Rule { inference, .. } => {
                (inference.premises()[premise].len(), usize::from(inference.binds_variable()))
            }
            Self::Induction { .. } => (1 + premise, premise),
            _ => (1, 0),
        };
        Depth {
            connectors: depth.connectors + connectors as u32,
            variables: depth.variables + variables as u32,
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
