//! The actions of a block, over names or over slots.

use std::sync::Arc;

use super::block::BlockId;
use crate::syntax::{Data, Name, NodeId};

#[derive(Clone, Debug)]
pub(crate) struct Action<N> {
    pub op: Op<N>,
    pub node: NodeId,
}

#[derive(Clone, Debug)]
#[repr(u8)]
pub(crate) enum Op<N> {
    /// `a<p>`, or `a<p>.P`
    Send { channel: N, data: Sent<N>, then: Option<BlockId> },
    /// `!a<p>`
    Offer { channel: N, data: Sent<N> },
    /// `a(x).P`
    Listen { channel: N, body: BlockId },
    /// `!a(x).P`
    Serve { channel: N, body: BlockId },
    /// `let <x, y> = z in P`
    Open { tuple: N, body: BlockId },
    /// `!P`, where the `!` can go no further in
    Replicate { body: BlockId },
    /// A sum, a match, or the one copy of an eager replication.
    Enter { body: BlockId },
    /// `tau.P`, as a branch of a sum
    Tau { body: BlockId },
    /// `[left = right]` or `[left != right]`, over the next `over` actions
    If { left: N, right: N, same: bool, over: u32 },
    /// Something that cannot run.
    Refuse(Refusal),
    /// Under a strategy: this stands at one end of the channel from now on.
    Park { channel: N, end: End<N> },
    /// Under a strategy: this meets what stands at the other end of the channel.
    Connect { channel: N, end: End<N> },
    /// Under a strategy: the message of a source.
    Give { data: Sent<N> },
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Refusal {
    Unguarded,
    Unmarked,
}

#[derive(Clone, Debug)]
pub(crate) enum Sent<N> {
    Name(N),
    Pair(N, N),
    /// Any other tuple, with its tag.
    Tuple(Box<(Option<Arc<str>>, Vec<N>)>),
}

/// What can stand at one end of a channel under a strategy.
#[derive(Clone, Copy, Debug)]
pub(crate) enum End<N> {
    /// A marked process, whose parameter is the channel that a copy is to send on.
    Supplier(BlockId),
    /// The same, to receive on.
    Consumer(BlockId),
    /// `new n. (R | a<p>)`
    Source(BlockId),
    /// `a(x).P`
    Receiver(BlockId),
    /// A link to the sending end of another channel.
    From(N),
    /// A link to the receiving end of another channel.
    To(N),
}

/// What an action does with a name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Use {
    Sends,
    Receives,
    /// It sends, opens or compares it, after which anything may happen.
    Escapes,
}

impl Sent<Name> {
    pub(super) fn new(data: Data<'_>) -> Self {
        match data {
            Data::Name(name) => Self::Name(name),
            Data::Tuple(tuple) => match tuple.as_pair() {
                Some([first, second]) => Self::Pair(first, second),
                None => Self::Tuple(Box::new((tuple.tag.map(Arc::from), tuple.names.to_vec()))),
            },
        }
    }
}

impl<N: Copy> Sent<N> {
    pub fn names(&self) -> impl Iterator<Item = N> + '_ {
        let (few, many): (_, &[N]) = match self {
            &Self::Name(name) => ([Some(name), None], &[]),
            &Self::Pair(first, second) => ([Some(first), Some(second)], &[]),
            Self::Tuple(tuple) => ([None, None], &tuple.1),
        };
        few.into_iter().flatten().chain(many.iter().copied())
    }

    /// Its tag and length, if it is a tuple.
    #[inline]
    pub fn tuple_shape(&self) -> Option<(Option<&Arc<str>>, usize)> {
        match self {
            Self::Name(_) => None,
            Self::Pair(..) => Some((None, 2)),
            Self::Tuple(tuple) => Some((tuple.0.as_ref(), tuple.1.len())),
        }
    }

    fn map<M>(&self, mut to: impl FnMut(N) -> M) -> Sent<M> {
        match self {
            &Self::Name(name) => Sent::Name(to(name)),
            &Self::Pair(first, second) => Sent::Pair(to(first), to(second)),
            Self::Tuple(tuple) => {
                Sent::Tuple(Box::new((tuple.0.clone(), self.names().map(to).collect())))
            }
        }
    }
}

impl<N: Copy> End<N> {
    pub fn sends(self) -> bool {
        matches!(self, Self::Supplier(_) | Self::Source(_) | Self::From(_))
    }

    fn map<M>(self, mut to: impl FnMut(N) -> M) -> End<M> {
        match self {
            Self::Supplier(body) => End::Supplier(body),
            Self::Consumer(body) => End::Consumer(body),
            Self::Source(body) => End::Source(body),
            Self::Receiver(body) => End::Receiver(body),
            Self::From(name) => End::From(to(name)),
            Self::To(name) => End::To(to(name)),
        }
    }
}

impl<N: Copy> Op<N> {
    /// What it sends.
    #[inline]
    pub fn data(&self) -> Option<&Sent<N>> {
        match self {
            Self::Send { data, .. } | Self::Offer { data, .. } | Self::Give { data } => Some(data),
            _ => None,
        }
    }

    /// The block that it starts, in the open schedule.
    pub(super) fn body(&self) -> Option<BlockId> {
        match *self {
            Self::Send { then, .. } => then,
            Self::Listen { body, .. }
            | Self::Serve { body, .. }
            | Self::Open { body, .. }
            | Self::Replicate { body }
            | Self::Enter { body }
            | Self::Tau { body } => Some(body),
            _ => None,
        }
    }

    /// The names that it mentions itself, its channel first.
    pub(super) fn each_use(&self, mut visit: impl FnMut(N, Use)) {
        match *self {
            Self::Send { channel, .. } | Self::Offer { channel, .. } => visit(channel, Use::Sends),
            Self::Listen { channel, .. } | Self::Serve { channel, .. } => {
                visit(channel, Use::Receives)
            }
            Self::Open { tuple, .. } => visit(tuple, Use::Escapes),
            Self::If { left, right, .. } => {
                visit(left, Use::Escapes);
                visit(right, Use::Escapes);
            }
            Self::Park { channel, end } | Self::Connect { channel, end } => {
                visit(channel, if end.sends() { Use::Sends } else { Use::Receives });
                match end {
                    End::From(name) => visit(name, Use::Receives),
                    End::To(name) => visit(name, Use::Sends),
                    _ => {}
                }
            }
            _ => {}
        }
        self.data().into_iter().flat_map(Sent::names).for_each(|name| visit(name, Use::Escapes));
    }

    pub(super) fn map<M>(&self, mut to: impl FnMut(N) -> M) -> Op<M> {
        match *self {
            Self::Send { channel, ref data, then } => {
                Op::Send { channel: to(channel), data: data.map(to), then }
            }
            Self::Offer { channel, ref data } => {
                Op::Offer { channel: to(channel), data: data.map(to) }
            }
            Self::Listen { channel, body } => Op::Listen { channel: to(channel), body },
            Self::Serve { channel, body } => Op::Serve { channel: to(channel), body },
            Self::Open { tuple, body } => Op::Open { tuple: to(tuple), body },
            Self::Replicate { body } => Op::Replicate { body },
            Self::Enter { body } => Op::Enter { body },
            Self::Tau { body } => Op::Tau { body },
            Self::If { left, right, same, over } => {
                Op::If { left: to(left), right: to(right), same, over }
            }
            Self::Refuse(refusal) => Op::Refuse(refusal),
            Self::Park { channel, end } => Op::Park { channel: to(channel), end: end.map(to) },
            Self::Connect { channel, end } => {
                Op::Connect { channel: to(channel), end: end.map(to) }
            }
            Self::Give { ref data } => Op::Give { data: data.map(to) },
        }
    }
}
