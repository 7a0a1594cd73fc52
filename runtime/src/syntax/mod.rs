//! Processes as flat trees.
//!
//! Nodes live in one vector, so `Clone` and `Drop` never recurse. A node is seen as a [`Form`].

pub(crate) mod builder;
mod form;
mod node;
#[doc(hidden)]
pub mod text;
mod tree;

use std::sync::Arc;

pub use form::{Data, Form, Marks, Tuple};
pub use node::{Node, Payload};
use tree::Tree;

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
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A sub-process of one process.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(pub(crate) u32);

impl NodeId {
    /// Its place in a table of [`Process::node_count`] entries.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// The names of a process. Those that were declared with one `Arc` mostly share its place.
#[derive(Clone, Debug, Default)]
struct Names {
    /// By name: twice the place of its text, and one more if it is free.
    entries: Vec<u32>,
    texts: Vec<Arc<str>>,
    /// The places of some texts, by their address.
    recent: [u32; 31],
}

impl Names {
    #[inline]
    fn declare(&mut self, text: Arc<str>, free: bool) -> Name {
        let place = &mut self.recent[text.as_ptr().addr() % 31];
        if !self.texts.get(*place as usize).is_some_and(|known| Arc::ptr_eq(known, &text)) {
            *place = self.texts.len() as u32;
            self.texts.push(text);
        }
        self.entries.push(2 * *place + u32::from(free));
        Name(self.entries.len() as u32 - 1)
    }

    fn all(&self) -> impl Iterator<Item = Name> + use<> {
        (0..self.entries.len() as u32).map(Name)
    }

    #[inline]
    fn text(&self, name: Name) -> &Arc<str> {
        &self.texts[self.entries[name.index()] as usize / 2]
    }

    #[inline]
    fn is_free(&self, name: Name) -> bool {
        self.entries[name.index()] % 2 == 1
    }
}

/// A process of the π-calculus, made by a [`Builder`](crate::Builder).
///
/// It is a tree: every node but the root has one parent, which comes after it. Every bound name
/// has one binder and is used only below it.
#[derive(Clone, Debug)]
pub struct Process {
    tree: Tree,
    names: Names,
}

impl Process {
    /// The whole process.
    pub fn root(&self) -> NodeId {
        NodeId(self.tree.len() as u32 - 1)
    }

    /// The production at `id`.
    #[inline]
    pub fn form(&self, id: NodeId) -> Form<'_> {
        self.tree.form(id)
    }

    /// The production at `id`, in the paper's grammar. A [form](Self::form) that lies outside it
    /// shows as [`Node::Nil`].
    #[deprecated(note = "it shows a sum or a tuple as `Nil`; `form` shows every production")]
    pub fn node(&self, id: NodeId) -> Node {
        self.form(id).as_node().unwrap_or(Node::Nil)
    }

    /// The marks of the replication at `id`. No other node has any.
    #[inline]
    pub fn marks(&self, id: NodeId) -> Marks {
        self.tree.marks(id)
    }

    /// Where the node was written.
    #[inline]
    pub fn span(&self, id: NodeId) -> Span {
        self.tree.span(id)
    }

    /// Every node, children before their parents.
    pub fn ids(&self) -> impl DoubleEndedIterator<Item = NodeId> + use<> {
        (0..self.tree.len() as u32).map(NodeId)
    }

    /// The node with this [index](NodeId::index), if there is one.
    #[inline]
    pub fn id(&self, index: usize) -> Option<NodeId> {
        (index < self.tree.len()).then_some(NodeId(index as u32))
    }

    /// How many nodes there are.
    pub fn node_count(&self) -> usize {
        self.tree.len()
    }

    /// How many names there are, free and bound.
    pub fn name_count(&self) -> usize {
        self.names.entries.len()
    }

    /// The name as it was written. Only free names are sure to differ in their text.
    pub fn text(&self, name: Name) -> &Arc<str> {
        self.names.text(name)
    }

    /// Whether no node binds the name.
    #[inline]
    pub fn is_free(&self, name: Name) -> bool {
        self.names.is_free(name)
    }

    /// The free names, in the order in which they were declared.
    pub fn free_names(&self) -> impl Iterator<Item = Name> + '_ {
        self.names.all().filter(|&name| self.is_free(name))
    }

    /// The first summand that is not a prefix, an output or `0`, under any matches and `new`s.
    /// A machine gives such a summand no part in its choice, and reports it as stuck.
    pub fn unguarded_summand(&self) -> Option<NodeId> {
        let sums = self.ids().map(|id| self.form(id)).filter(|form| matches!(form, Form::Sum(..)));
        sums.flat_map(Form::children).find(|&summand| {
            let mut form = self.form(summand);
            while let Form::New { body, .. } | Form::Match { body, .. } = form {
                form = self.form(body);
            }
            matches!(form, Form::Par(..) | Form::Bang(_) | Form::Let { .. })
        })
    }
}
