//! A *block* is all that one trigger sets off: the process up to its next prefixes, with `|`
//! flattened, every `new` hoisted, and `!` pushed inwards. It runs on a frame of slots:
//!
//! ```text
//! captured names | the message | its parts | private names
//! ```

use std::sync::Arc;

use super::op::Action;
use crate::syntax::{Name, NodeId, Tuple};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct BlockId(pub u32);

impl BlockId {
    pub const ROOT: Self = Self(0);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Debug)]
pub(crate) struct Block {
    /// The prefix, `let`, `new`, `!`, sum or match that it is the body of.
    pub node: NodeId,
    pub param: Param,
    pub body: Body,
    pub captures: Captures,
    /// Its private names, as they were written.
    pub privates: Box<[Name]>,
    pub actions: Box<[Action<Operand>]>,
    /// The captured names that it may send on; `None` if they are too many to keep track of.
    pub outputs: Option<Box<[Operand]>>,
    pub shape: Shape,
    /// Whether a `!` on it goes to each of its actions.
    pub is_flat: bool,
    /// Whether it holds a sum that could meet that of another copy.
    pub meets_itself: bool,
    pub results: Option<Box<Results>>,
    /// Whether a sender and a receiver could meet somewhere inside it.
    pub can_speculate: bool,
}

impl Block {
    /// Whether it sends on none of the names that it captures.
    #[inline]
    pub fn is_closed(&self) -> bool {
        self.outputs.as_ref().is_some_and(|outputs| outputs.is_empty())
    }
}

/// How the actions of a block are put together.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Body {
    Parallel,
    /// In parallel too, but only if the match that is its first action holds.
    Matched,
    /// They are the branches of a sum.
    Choice,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Param {
    None,
    /// A message, or the channel of a marked process.
    Name,
    /// The message is opened at once, by this `let`.
    Pair(NodeId),
    /// The same for any other tuple.
    Tuple(Box<Pattern>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Pattern {
    pub node: NodeId,
    pub tag: Option<Arc<str>>,
    pub len: usize,
}

impl Param {
    pub(super) fn opening(node: NodeId, binders: Tuple<'_>) -> Self {
        let (tag, len) = (binders.tag.map(Arc::from), binders.names.len());
        match binders.as_pair() {
            Some(_) => Self::Pair(node),
            None => Self::Tuple(Box::new(Pattern { node, tag, len })),
        }
    }

    /// Its `let`, and the tag and length of the tuples that this opens.
    #[inline]
    pub fn pattern(&self) -> Option<(NodeId, Option<&Arc<str>>, usize)> {
        match self {
            Self::None | Self::Name => None,
            Self::Pair(node) => Some((*node, None, 2)),
            Self::Tuple(pattern) => Some((pattern.node, pattern.tag.as_ref(), pattern.len)),
        }
    }
}

#[derive(Debug)]
pub(crate) enum Captures {
    /// Copies of these names of the enclosing block.
    Each(Box<[(Operand, Usage)]>),
    /// One link to the enclosing block's frame: copying many names at each level of a deep
    /// process would take quadratic time.
    Frame,
}

/// What code may do with a name. The collector frees receivers that no sender can reach.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Usage {
    pub send: bool,
    pub receive: bool,
}

impl Usage {
    pub const SEND: Self = Self { send: true, receive: false };
    pub const RECEIVE: Self = Self { send: false, receive: true };
    pub const ANY: Self = Self { send: true, receive: true };
}

/// A slot of the block's own frame, or of the one at some depth in the chain that slot 0 links to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Operand {
    pub slot: u32,
    depth: u32,
}

impl Operand {
    const OWN: u32 = u32::MAX;

    pub(super) fn new(slot: u32, depth: Option<u32>) -> Self {
        Self { slot, depth: depth.unwrap_or(Self::OWN) }
    }

    #[inline(always)]
    pub fn depth(self) -> Option<u32> {
        (self.depth != Self::OWN).then_some(self.depth)
    }

    #[inline(always)]
    pub fn own_slot(self) -> Option<usize> {
        self.depth().is_none().then_some(self.slot as usize)
    }
}

/// What the block amounts to when it is replicated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shape {
    /// `b<x>`: it only passes its message on, to a captured name.
    Forward,
    /// Built from `!P`, `|` and `new`: one copy does all that many would.
    Persistent,
    /// One action is a send on a captured name. The rest is persistent, unless it is `inputs_only`:
    /// inputs on private names, which can do nothing before the message is taken.
    Source {
        send: u32,
        inputs_only: bool,
        /// Whether the rest mentions a name that is not private to the block.
        uses_outer_names: bool,
        /// Whether the send is the block's only use of its channel.
        sends_only: bool,
    },
    Other,
}

/// The parts of a tuple that only carry a result back, each with its place in the tuple.
#[derive(Debug, Default)]
pub(crate) struct Results {
    /// For a source: the places among its private names of the parts that it only sends on.
    pub sent_on: Vec<(usize, u32)>,
    /// For a server: the parts that it only forwards, by this action, to this captured name.
    pub forwarded: Vec<(usize, u32, Operand)>,
}
