//! The typing rules of nets and of processes, as far as a drawing needs them.

use smallvec::{SmallVec, smallvec};
use xpi_runtime::syntax::{self as pi, Payload};
use xpi_runtime::{Process, Span};

use super::process_types;
use crate::x::Naming;
use crate::x::net::{Connector, Net, Node, NodeId, Polarity};
use crate::x::types::arena::{TypeId, Types};
use crate::x::types::{Claim, Typing};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Side {
    Left,
    Right,
}

/// A connector or a name, on one side of a sequent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Use {
    pub variable: usize,
    pub side: Side,
}

pub(super) struct Premise {
    pub node: usize,
    /// What the rule adds to the premise's sequent.
    pub binds: SmallVec<[Use; 4]>,
}

/// A tree whose nodes are numbered children first, and whose variables are numbered too.
pub(super) trait Rules {
    /// Whether a variable that is bound but unused is still listed.
    const SHOWS_IDLE: bool;

    fn size(&self) -> usize;
    fn premises(&self, node: usize) -> SmallVec<[Premise; 2]>;
    fn uses(&self, node: usize) -> SmallVec<[Use; 3]>;
    /// The name of the node's rule, and the node as text.
    fn describe(
        &self,
        node: usize,
        name: &mut dyn FnMut(usize) -> String,
    ) -> (&'static str, String);
    fn span(&self, node: usize) -> Span;
    fn is_free(&self, variable: usize) -> bool;
    fn name(&self, variable: usize) -> String;
    fn is_typed(&self) -> bool;
    /// It may be cut off after `bytes`.
    fn ty(&self, variable: usize, bytes: usize) -> Option<String>;
}

pub(super) struct NetRules<'a> {
    net: &'a Net,
    ids: Vec<NodeId>,
    connectors: Vec<Connector>,
    naming: Naming,
    typing: Option<Typing>,
}

impl<'a> NetRules<'a> {
    pub fn new(net: &'a Net, claim: Option<&Claim>) -> Self {
        let claimed = claim.and_then(|claim| Typing::new(net, Some(claim)).ok());
        let typing = claimed.or_else(|| Typing::new(net, None).ok());
        let (ids, connectors) = (net.ids().collect(), net.connectors().collect());
        Self { net, ids, connectors, naming: net.naming(), typing }
    }

    fn held(&self, connector: Connector) -> Use {
        let side = match self.net.polarity(connector) {
            Polarity::Socket => Side::Left,
            Polarity::Plug => Side::Right,
        };
        Use { variable: connector.index(), side }
    }
}

impl Rules for NetRules<'_> {
    const SHOWS_IDLE: bool = true;

    fn size(&self) -> usize {
        self.net.size()
    }

    /// ```text
    ///                             Γ, y:A ⊢ b:B, Δ
    /// ─────────────── cap         ─────────────── exp
    /// Γ, x:A ⊢ a:A, Δ              Γ ⊢ a:A→B, Δ
    ///
    /// Γ ⊢ b:A, Δ    Γ', y:B ⊢ Δ'         Γ ⊢ a:A, Δ    Γ', x:A ⊢ Δ'
    /// ────────────────────────── imp     ────────────────────────── cut
    ///    Γ, Γ', x:A→B ⊢ Δ, Δ'                  Γ, Γ' ⊢ Δ, Δ'
    /// ```
    fn premises(&self, node: usize) -> SmallVec<[Premise; 2]> {
        let premise = |id: NodeId, binds: &[Connector]| Premise {
            node: id.index(),
            binds: binds.iter().map(|&bound| self.held(bound)).collect(),
        };
        match self.net.node(self.ids[node]) {
            Node::Capsule { .. } => smallvec![],
            Node::Export { socket, body, plug, .. } => {
                smallvec![premise(body, &[socket.0, plug.0])]
            }
            Node::Import { left, plug, socket, right, .. }
            | Node::Cut { left, plug, socket, right, .. } => {
                smallvec![premise(left, &[plug.0]), premise(right, &[socket.0])]
            }
        }
    }

    fn uses(&self, node: usize) -> SmallVec<[Use; 3]> {
        self.net.node(self.ids[node]).uses().map(|used| self.held(used)).collect()
    }

    fn describe(
        &self,
        node: usize,
        name: &mut dyn FnMut(usize) -> String,
    ) -> (&'static str, String) {
        let mut n = |connector: Connector| name(connector.index());
        match self.net.node(self.ids[node]) {
            Node::Capsule { socket, plug } => ("cap", format!("<{}.{}>", n(socket.0), n(plug.0))),
            Node::Export { socket, plug, subject, .. } => {
                ("exp", format!("^{} … ^{} . {}", n(socket.0), n(plug.0), n(subject.0)))
            }
            Node::Import { plug, subject, socket, .. } => {
                ("imp", format!("… ^{} [{}] ^{} …", n(plug.0), n(subject.0), n(socket.0)))
            }
            Node::Cut { plug, activity, socket, .. } => {
                ("cut", format!("… ^{} {} ^{} …", n(plug.0), activity.symbol(), n(socket.0)))
            }
        }
    }

    fn span(&self, node: usize) -> Span {
        self.net.span(self.ids[node])
    }

    fn is_free(&self, variable: usize) -> bool {
        self.net.is_free(self.connectors[variable])
    }

    fn name(&self, variable: usize) -> String {
        self.naming.name(self.connectors[variable])
    }

    fn is_typed(&self) -> bool {
        self.typing.is_some()
    }

    fn ty(&self, variable: usize, bytes: usize) -> Option<String> {
        Some(self.typing.as_ref()?.print(self.connectors[variable], bytes))
    }
}

pub(super) struct ProcessRules<'a> {
    process: &'a Process,
    ids: Vec<pi::NodeId>,
    /// By index, those that occur.
    names: Vec<Option<pi::Name>>,
    types: Option<(Types, Vec<TypeId>)>,
}

impl<'a> ProcessRules<'a> {
    pub fn new(process: &'a Process) -> Self {
        let mut names = vec![None; process.name_count()];
        for node in process.ids().map(|id| process.node(id)) {
            node.uses().chain(node.binders()).for_each(|name| names[name.index()] = Some(name));
        }
        Self { process, ids: process.ids().collect(), names, types: process_types::of(process) }
    }
}

fn left(name: pi::Name) -> Use {
    Use { variable: name.index(), side: Side::Left }
}

fn right(name: pi::Name) -> Use {
    Use { variable: name.index(), side: Side::Right }
}

impl Rules for ProcessRules<'_> {
    const SHOWS_IDLE: bool = false;

    fn size(&self) -> usize {
        self.process.node_count()
    }

    fn premises(&self, node: usize) -> SmallVec<[Premise; 2]> {
        let node = self.process.node(self.ids[node]);
        let binds = || node.binders().flat_map(|bound| [left(bound), right(bound)]).collect();
        node.children().map(|child| Premise { node: child.index(), binds: binds() }).collect()
    }

    fn uses(&self, node: usize) -> SmallVec<[Use; 3]> {
        match self.process.node(self.ids[node]) {
            pi::Node::Input { channel: name, .. } | pi::Node::Let { pair: name, .. } => {
                smallvec![left(name)]
            }
            pi::Node::Output { channel, payload: Payload::Name(name) } => {
                smallvec![right(channel), left(name), right(name)]
            }
            pi::Node::Output { channel, payload: Payload::Pair(first, second) } => {
                smallvec![right(channel), left(first), right(second)]
            }
            _ => smallvec![],
        }
    }

    fn describe(
        &self,
        node: usize,
        name: &mut dyn FnMut(usize) -> String,
    ) -> (&'static str, String) {
        let mut n = |bound: pi::Name| name(bound.index());
        match self.process.node(self.ids[node]) {
            pi::Node::Nil => ("nil", "0".into()),
            pi::Node::Par(..) => ("par", "… | …".into()),
            pi::Node::Bang(_) => ("rep", "!…".into()),
            pi::Node::New { name, .. } => ("new", format!("new {}. …", n(name))),
            pi::Node::Input { channel, binder, .. } => {
                ("in", format!("{}({}).…", n(channel), n(binder)))
            }
            pi::Node::Output { channel, payload: Payload::Name(name) } => {
                ("out", format!("{}<{}>", n(channel), n(name)))
            }
            pi::Node::Output { channel, payload: Payload::Pair(first, second) } => {
                ("pair", format!("{}<{}, {}>", n(channel), n(first), n(second)))
            }
            pi::Node::Let { first, second, pair, .. } => {
                ("let", format!("let <{}, {}> = {} in …", n(first), n(second), n(pair)))
            }
        }
    }

    fn span(&self, node: usize) -> Span {
        self.process.span(self.ids[node])
    }

    fn is_free(&self, variable: usize) -> bool {
        self.names[variable].is_some_and(|name| self.process.is_free(name))
    }

    fn name(&self, variable: usize) -> String {
        self.names[variable].map(|name| self.process.text(name).to_string()).unwrap_or_default()
    }

    fn is_typed(&self) -> bool {
        self.types.is_some()
    }

    fn ty(&self, variable: usize, bytes: usize) -> Option<String> {
        self.types.as_ref().map(|(types, by_name)| types.print(by_name[variable], bytes))
    }
}
