//! Processes as flat trees.
//!
//! Nodes live in one vector, so `Clone` and `Drop` never recurse. [`Node`] and [`Payload`] are the
//! grammar of the calculus, which is closed: they can be matched exhaustively.

use std::sync::Arc;

/// A range of bytes in the text that something was written in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct Span {
    /// The first byte.
    pub start: u32,
    /// One past the last byte.
    pub end: u32,
}

impl Span {
    /// The place of something that was never text.
    pub const NONE: Self = Self::new(0, 0);

    /// The bytes `start..end`.
    pub const fn new(start: u32, end: u32) -> Self {
        Self { start, end }
    }

    /// Whether this covers no text.
    pub fn is_empty(self) -> bool {
        self.start >= self.end
    }
}

/// A name of one process: free, or bound by exactly one of its nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Name(pub(crate) u32);

impl Name {
    /// Its place in a table of [`Process::name_count`] entries.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A sub-process of one process.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(pub(crate) u32);

impl NodeId {
    /// Its place in a table of [`Process::node_count`] entries.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// What an output sends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Payload {
    /// `b`
    Name(Name),
    /// `<b, c>`
    Pair(Name, Name),
}

/// One production of the grammar.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "each variant spells out its fields")]
pub enum Node {
    /// `0`
    Nil,
    /// `P | Q`
    Par(NodeId, NodeId),
    /// `!P`
    Bang(NodeId),
    /// `new name. body`
    New { name: Name, body: NodeId },
    /// `channel(binder).body`
    Input { channel: Name, binder: Name, body: NodeId },
    /// `channel<payload>`
    Output { channel: Name, payload: Payload },
    /// `let <first, second> = pair in body`
    Let { first: Name, second: Name, pair: Name, body: NodeId },
}

impl Node {
    /// Its sub-processes, left to right.
    pub fn children(self) -> impl DoubleEndedIterator<Item = NodeId> {
        let children = match self {
            Self::Nil | Self::Output { .. } => [None, None],
            Self::Par(left, right) => [Some(left), Some(right)],
            Self::Bang(body)
            | Self::New { body, .. }
            | Self::Input { body, .. }
            | Self::Let { body, .. } => [Some(body), None],
        };
        children.into_iter().flatten()
    }

    /// The names it binds in its sub-process.
    pub fn binders(self) -> impl Iterator<Item = Name> {
        let binders = match self {
            Self::New { name, .. } | Self::Input { binder: name, .. } => [Some(name), None],
            Self::Let { first, second, .. } => [Some(first), Some(second)],
            _ => [None, None],
        };
        binders.into_iter().flatten()
    }

    /// The names that this node itself mentions without binding them.
    pub fn uses(self) -> impl Iterator<Item = Name> {
        let uses = match self {
            Self::Input { channel: name, .. } | Self::Let { pair: name, .. } => {
                [Some(name), None, None]
            }
            Self::Output { channel, payload: Payload::Name(name) } => {
                [Some(channel), Some(name), None]
            }
            Self::Output { channel, payload: Payload::Pair(first, second) } => {
                [Some(channel), Some(first), Some(second)]
            }
            _ => [None; 3],
        };
        uses.into_iter().flatten()
    }
}

#[derive(Clone, Debug)]
pub(crate) struct NameInfo {
    pub text: Arc<str>,
    pub free: bool,
}

/// A process of the asynchronous π-calculus with pairs, made by a [`Builder`](crate::Builder).
///
/// It is a tree: every node but the root has one parent, which comes after it. Every bound name
/// has one binder and is used only below it.
#[derive(Clone, Debug)]
pub struct Process {
    pub(crate) nodes: Vec<Node>,
    pub(crate) spans: Vec<Span>,
    pub(crate) names: Vec<NameInfo>,
}

impl Process {
    /// The whole process.
    pub fn root(&self) -> NodeId {
        NodeId(self.nodes.len() as u32 - 1)
    }

    /// The production at `id`.
    pub fn node(&self, id: NodeId) -> Node {
        self.nodes[id.index()]
    }

    /// Where the node was written.
    pub fn span(&self, id: NodeId) -> Span {
        self.spans[id.index()]
    }

    /// Every node, children before their parents.
    pub fn ids(&self) -> impl DoubleEndedIterator<Item = NodeId> + use<> {
        (0..self.nodes.len() as u32).map(NodeId)
    }

    /// How many nodes there are.
    pub fn node_count(&self) -> usize {
        self.nodes.len()
    }

    /// How many names there are, free and bound.
    pub fn name_count(&self) -> usize {
        self.names.len()
    }

    /// The name as it was written. Only free names are sure to differ in their text.
    pub fn text(&self, name: Name) -> &Arc<str> {
        &self.names[name.index()].text
    }

    /// Whether no node binds the name.
    pub fn is_free(&self, name: Name) -> bool {
        self.names[name.index()].free
    }

    /// The free names, in the order in which they were declared.
    pub fn free_names(&self) -> impl Iterator<Item = Name> + '_ {
        (0..self.names.len() as u32).map(Name).filter(|&name| self.is_free(name))
    }
}
