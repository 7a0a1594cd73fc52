//! Nets as flat trees, so that `Clone` and `Drop` never recurse.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use xpi_runtime::Span;

use super::annotation::{Annotation, Annotations};
use super::connective::Inference;
use super::few::Few;
use super::node::{Induction, Node};
use super::types::Claim;
use super::types::arena::Types;

/// A socket or a plug of one net: free, or bound by exactly one of its nodes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Connector(u32);

impl Connector {
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// The one that was declared so many places after it.
    #[inline(always)]
    pub(super) fn later(self, places: u32) -> Self {
        Self(self.0 + places)
    }
}

/// An input.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Socket(pub Connector);

/// An output.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Plug(pub Connector);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Polarity {
    Socket,
    Plug,
}

impl Polarity {
    pub fn opposite(self) -> Self {
        match self {
            Self::Socket => Self::Plug,
            Self::Plug => Self::Socket,
        }
    }
}

/// A sub-net of one net.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct NodeId(u32);

impl NodeId {
    #[cfg(feature = "cli")]
    pub const FIRST: Self = Self(0);

    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Which way a cut is on its way to propagate.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Activity {
    /// `+`
    Inactive,
    /// `<+`
    Left,
    /// `+>`
    Right,
}

/// Its text, then a bit that is set for a plug, and one that is set if it is free.
#[derive(Clone, Copy, Debug)]
struct ConnectorInfo(u32);

impl ConnectorInfo {
    #[inline(always)]
    fn new(text: Text, polarity: Polarity, free: bool) -> Self {
        Self(text.0 << 2 | u32::from(polarity == Polarity::Plug) << 1 | u32::from(free))
    }

    #[inline(always)]
    fn text(self) -> Text {
        Text(self.0 >> 2)
    }

    #[inline(always)]
    fn polarity(self) -> Polarity {
        if self.0 & 2 == 0 { Polarity::Socket } else { Polarity::Plug }
    }

    #[inline(always)]
    fn is_free(self) -> bool {
        self.0 & 1 != 0
    }
}

/// A name's place among the texts of one net. Many connectors may share it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Text(u32);

impl Text {
    /// Its place among the [texts](Net::text_count), or past them if there is no name.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Leaves the choice of a name to whoever prints the net.
pub(super) const NO_TEXT: Text = Text(u32::MAX >> 2);

/// What is noted while a net is built, since finding it out would take a pass over all of it.
#[derive(Clone, Copy, Debug, Default)]
struct Census {
    has_cut: bool,
    /// How many were declared. Some may occur in no node.
    free_connectors: usize,
}

/// A net of the calculus X: a proof in the sequent calculus, if it has a type.
//
// Invariants, kept by whoever drives the `NetBuilder`: the nodes form one tree, children before
// parents; a bound connector has one binder and is used only in the sub-net that it binds in;
// free connectors differ in their text; a term mentions only variables that are in scope.
#[derive(Clone, Debug)]
pub struct Net {
    nodes: Vec<Node>,
    /// It ends at the last node that was ever text.
    spans: Vec<Span>,
    connectors: Vec<ConnectorInfo>,
    texts: Vec<Arc<str>>,
    census: Census,
    pub(super) annotations: Option<Arc<Annotations>>,
    claim: Option<Arc<Claim>>,
}

impl Net {
    /// What its text claims of it, or of the net that it was reduced from. It may be false.
    pub(crate) fn claim(&self) -> Option<&Arc<Claim>> {
        self.claim.as_ref()
    }

    pub(crate) fn with_claim(self, claim: Option<Arc<Claim>>) -> Self {
        Self { claim, ..self }
    }

    /// Every node before its children, and left before right.
    pub(crate) fn outermost_first(&self) -> impl Iterator<Item = NodeId> {
        let mut todo = vec![self.root()];
        std::iter::from_fn(move || {
            let id = todo.pop()?;
            todo.extend(self.get(id).children().rev());
            Some(id)
        })
    }

    pub(crate) fn root(&self) -> NodeId {
        NodeId(self.nodes.len() as u32 - 1)
    }

    #[inline]
    pub(crate) fn get(&self, id: NodeId) -> Node {
        self.nodes[id.index()]
    }

    #[inline]
    pub(crate) fn span(&self, id: NodeId) -> Span {
        self.spans.get(id.index()).copied().unwrap_or(Span::NONE)
    }

    /// Every node, children before their parents.
    pub(crate) fn ids(&self) -> impl DoubleEndedIterator<Item = NodeId> + use<> {
        (0..self.nodes.len() as u32).map(NodeId)
    }

    /// How many capsules, rules and cuts it has.
    pub fn size(&self) -> usize {
        self.nodes.len()
    }

    /// Whether it has no cut. Every normal form of a net that has a type is so, unless a cut
    /// waits for an induction.
    pub fn is_cut_free(&self) -> bool {
        !self.census.has_cut
    }

    /// Whether it has an induction. One that is left in a normal form waits for a number.
    pub(crate) fn has_induction(&self) -> bool {
        self.is_first_order() && self.nodes.iter().any(|node| matches!(node, Node::Induction(_)))
    }

    /// Whether a node of a normal form is an induction, or a cut that waits for one.
    #[cfg(feature = "commands")]
    pub(crate) fn waits(&self, node: Node) -> bool {
        let top = if let Node::Cut { left, .. } = node { self.get(left) } else { node };
        matches!(top, Node::Induction(_))
    }

    /// Whether a node of a normal form is a cut between the rules of two connectives.
    #[cfg(feature = "commands")]
    pub(crate) fn is_stuck(&self, node: Node) -> bool {
        let connective = |premise: super::node::Premise| match self.get(premise.net) {
            Node::Rule(rule) if premise.binders.contains(&rule.subject) => {
                Some(rule.inference.connective())
            }
            _ => None,
        };
        matches!(node, Node::Cut { .. })
            && (connective(node.premise(0)).zip(connective(node.premise(1))))
                .is_some_and(|(left, right)| left != right)
    }

    /// The same net without the names of its bound connectors and variables. Two such nets print alike exactly
    /// when they are [`alpha_eq`](Self::alpha_eq).
    pub fn anonymous(&self) -> Net {
        let mut net = self.clone();
        for info in net.connectors.iter_mut().filter(|info| !info.is_free()) {
            *info = ConnectorInfo::new(NO_TEXT, info.polarity(), false);
        }
        net.forget_variable_names();
        net.with_claim(None)
    }

    #[cfg(feature = "commands")]
    pub(crate) fn set_text(&mut self, connector: Connector, text: Arc<str>) {
        let info = &mut self.connectors[connector.index()];
        *info = ConnectorInfo::new(Text(self.texts.len() as u32), info.polarity(), info.is_free());
        self.texts.push(text);
    }

    #[cfg(feature = "commands")]
    pub(crate) fn text_count(&self) -> usize {
        self.texts.len()
    }

    #[inline]
    pub(crate) fn text_id(&self, connector: Connector) -> Text {
        self.connectors[connector.index()].text()
    }

    /// Every connector that was declared. Some may occur in no node.
    pub(crate) fn connectors(&self) -> impl ExactSizeIterator<Item = Connector> + use<> {
        (0..self.connectors.len() as u32).map(Connector)
    }

    /// The name that the user gave. A free connector always has one.
    #[inline]
    pub(crate) fn text(&self, connector: Connector) -> Option<&Arc<str>> {
        self.texts.get(self.text_id(connector).index())
    }

    #[inline]
    pub(crate) fn polarity(&self, connector: Connector) -> Polarity {
        self.connectors[connector.index()].polarity()
    }

    #[inline]
    pub(crate) fn is_free(&self, connector: Connector) -> bool {
        self.connectors[connector.index()].is_free()
    }

    /// The free connectors that occur in the net, sorted by name.
    pub(crate) fn free_connectors(&self) -> Vec<(Arc<str>, Connector)> {
        let mut seen = vec![false; self.connectors.len()];
        // From the root, near which they all turn up in most nets.
        let mut free: Vec<_> = (self.nodes.iter().rev().flat_map(|node| node.uses()))
            .filter(|&used| self.is_free(used) && !std::mem::replace(&mut seen[used.index()], true))
            .take(self.census.free_connectors)
            .filter_map(|used| Some((self.text(used)?.clone(), used)))
            .collect();
        free.sort();
        free
    }
}

/// Builds a [`Net`] from the leaves up. The last node pushed is the root.
#[derive(Debug, Default)]
pub(crate) struct NetBuilder {
    nodes: Vec<Node>,
    spans: Vec<Span>,
    connectors: Vec<ConnectorInfo>,
    texts: Vec<Arc<str>>,
    /// The places of some texts, by their address, so that binders of one name mostly share one.
    recent: [u32; 31],
    census: Census,
    /// The arena of the annotations' terms and formulas.
    pub types: Types,
    annotations: FxHashMap<NodeId, Annotation>,
    pub claim: Option<Arc<Claim>>,
}

impl NetBuilder {
    pub fn with_capacity(nodes: usize, connectors: usize) -> Self {
        let (nodes, connectors) = (Vec::with_capacity(nodes), Vec::with_capacity(connectors));
        Self { nodes, connectors, ..Self::default() }
    }

    pub fn free_socket(&mut self, text: Arc<str>) -> Socket {
        Socket(self.declare(Some(text), Polarity::Socket, true))
    }

    pub fn free_plug(&mut self, text: Arc<str>) -> Plug {
        Plug(self.declare(Some(text), Polarity::Plug, true))
    }

    pub fn bound_socket(&mut self, text: Option<Arc<str>>) -> Socket {
        Socket(self.declare(text, Polarity::Socket, false))
    }

    pub fn bound_plug(&mut self, text: Option<Arc<str>>) -> Plug {
        Plug(self.declare(text, Polarity::Plug, false))
    }

    pub fn free(&mut self, polarity: Polarity, text: Arc<str>) -> Connector {
        self.declare(Some(text), polarity, true)
    }

    #[inline]
    pub fn bound(&mut self, polarity: Polarity, text: Option<Arc<str>>) -> Connector {
        self.declare(text, polarity, false)
    }

    /// A nameless bound connector for each operand of a rule.
    #[inline]
    pub fn operands(&mut self, inference: Inference) -> Few<Connector> {
        self.operands_as(inference, [NO_TEXT; 2])
    }

    #[inline(always)]
    pub fn operands_as(&mut self, inference: Inference, texts: [Text; 2]) -> Few<Connector> {
        let (connective, subject) = (inference.connective(), inference.subject());
        Few::from_fn(connective.arity(), |it| {
            self.bound_as(connective.operand(subject, it), texts[it])
        })
    }

    /// The three connectors that an induction binds.
    pub fn induction_binders(&mut self, texts: [Option<Arc<str>>; 3]) -> [Connector; 3] {
        let mut texts = texts.into_iter();
        Induction::BINDS.map(|polarity| self.bound(polarity, texts.next().flatten()))
    }

    #[inline]
    fn declare(&mut self, text: Option<Arc<str>>, polarity: Polarity, free: bool) -> Connector {
        let text = self.text(text);
        self.declare_as(text, polarity, free)
    }

    /// Keeps a name for [`bound_as`](Self::bound_as).
    #[inline]
    pub fn text(&mut self, text: Option<Arc<str>>) -> Text {
        text.map_or(NO_TEXT, |text| {
            let place = &mut self.recent[text.as_ptr().addr() % self.recent.len()];
            if !self.texts.get(*place as usize).is_some_and(|known| Arc::ptr_eq(known, &text)) {
                *place = self.texts.len() as u32;
                self.texts.push(text);
            }
            Text(*place)
        })
    }

    #[inline]
    pub fn bound_as(&mut self, polarity: Polarity, text: Text) -> Connector {
        self.declare_as(text, polarity, false)
    }

    #[inline]
    pub fn declare_as(&mut self, text: Text, polarity: Polarity, free: bool) -> Connector {
        self.census.free_connectors += usize::from(free);
        self.connectors.push(ConnectorInfo::new(text, polarity, free));
        Connector(self.connectors.len() as u32 - 1)
    }

    #[inline(always)]
    pub fn add(&mut self, node: Node, span: Span) -> NodeId {
        if span != Span::NONE {
            if self.spans.len() < self.nodes.len() || self.spans.is_empty() {
                self.spans.reserve(self.nodes.capacity() - self.spans.len());
                self.spans.resize(self.nodes.len(), Span::NONE);
            }
            self.spans.push(span);
        }
        self.census.has_cut |= matches!(node, Node::Cut { .. });
        self.nodes.push(node);
        NodeId(self.nodes.len() as u32 - 1)
    }

    /// Every first-order rule is added so, even if its annotation is empty.
    pub fn add_with(&mut self, node: Node, annotation: Annotation, span: Span) -> NodeId {
        let id = self.add(node, span);
        if node.is_first_order() || annotation != Annotation::default() {
            self.annotate(id, annotation);
        }
        id
    }

    pub fn annotate(&mut self, id: NodeId, annotation: Annotation) {
        self.annotations.insert(id, annotation);
    }

    #[cfg(feature = "cli")]
    pub fn polarity(&self, connector: Connector) -> Polarity {
        self.connectors[connector.index()].polarity()
    }

    /// How many nodes were pushed.
    #[cfg(feature = "commands")]
    pub fn size(&self) -> usize {
        self.nodes.len()
    }

    pub fn finish(self) -> Net {
        debug_assert_eq!(
            self.nodes.iter().flat_map(|node| node.children()).count() + 1,
            self.nodes.len(),
            "the nodes must form one tree"
        );
        let Self { nodes, spans, connectors, texts, census, types, annotations, claim, .. } = self;
        let mut net = Net { nodes, spans, connectors, texts, census, annotations: None, claim };
        if !annotations.is_empty() {
            net.annotations = Some(Arc::new(Annotations::new(&net, types, annotations)));
        }
        net
    }
}
