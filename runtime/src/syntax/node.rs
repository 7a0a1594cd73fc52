//! The paper's grammar, which is closed: [`Node`] and [`Payload`] can be matched exhaustively.

use super::{Name, NodeId};

/// What an output sends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Payload {
    /// `b`
    Name(Name),
    /// `<b, c>`
    Pair(Name, Name),
}

/// One production of the paper's grammar. [`Form`](super::Form) has the others too.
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
