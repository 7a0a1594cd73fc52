//! Compiled processes: shared code with slot indices.
//!
//! A *block* is all that one trigger sets off: the process up to its next prefixes, with `|`
//! flattened, every `new` hoisted, and `!` pushed inwards. It runs on a frame of slots:
//!
//! ```text
//! captured names | the message | its two halves | private names
//! ```

mod capture;
mod forwarders;
mod lower;

use std::sync::Arc;

use crate::syntax::{Name, NodeId, Process};

/// A compiled process. It is cheap to clone, and can be started many times on many machines.
#[derive(Clone, Debug)]
pub struct Program(pub(crate) Arc<Code>);

impl Program {
    /// Compiles a process, in time close to linear in its size.
    pub fn new(process: Process) -> Self {
        let drafts = lower::lower(&process);
        let (blocks, free) = capture::assign_slots(&process, drafts);
        Self(Arc::new(Code { process, blocks, free }))
    }

    /// The process that was compiled.
    pub fn process(&self) -> &Process {
        &self.0.process
    }
}

impl From<Process> for Program {
    fn from(process: Process) -> Self {
        Self::new(process)
    }
}

impl From<&Program> for Program {
    fn from(program: &Program) -> Self {
        program.clone()
    }
}

#[derive(Debug)]
pub(crate) struct Code {
    /// Read only for names and positions, in traces and reports.
    pub process: Process,
    pub blocks: Vec<Block>,
    /// What the root block captures.
    pub free: Vec<Name>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct BlockId(pub u32);

impl BlockId {
    pub const ROOT: Self = Self(0);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Debug)]
pub(crate) struct Block {
    /// The input, `let` or `new` that it is the body of.
    pub node: NodeId,
    pub param: Param,
    pub captures: Captures,
    pub privates: Box<[Private]>,
    pub actions: Box<[Action<Operand>]>,
    /// The captured names that it may send on; `None` if they are too many to keep track of.
    pub outputs: Option<Box<[Operand]>>,
    pub shape: Shape,
    /// Whether it has no `new` and no `let`, so that a `!` goes to each of its actions.
    pub is_flat: bool,
    /// Whether some private name has a [`Private::alias`].
    pub has_aliases: bool,
    /// For a source: whether what comes with each message mentions a name that is not private to it.
    pub reaches_out: bool,
    /// For a source: the slot of the name that it is offered on, if it has no other use for that.
    pub offered_on: Option<u32>,
    /// For a source of pairs: the place among its private names of their second half, if all else
    /// that it does with that name is to send on it.
    pub result: Option<u32>,
    /// The action that forwards the second half of its message, and the captured name that it
    /// forwards to, if it has no other use for that half.
    pub forwards_result: Option<(u32, Operand)>,
    /// Its first send, unless it has none or lends its frame.
    pub tail: Option<u32>,
    /// Whether a block below it captures its whole frame.
    pub lends_frame: bool,
    /// Whether a sender and a receiver could meet somewhere inside it.
    pub can_speculate: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Param {
    None,
    Name,
    /// The message is opened at once, by this `let`.
    Pair(NodeId),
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

#[derive(Clone, Copy, Debug)]
pub(crate) struct Private {
    pub name: Name,
    /// With short cuts, the name is this one, and the forwarder between them is not started.
    pub alias: Option<Operand>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operand {
    Slot(u32),
    /// A slot of the frame at this depth in the chain that slot 0 links to.
    Far {
        depth: u32,
        slot: u32,
    },
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Action<N> {
    pub op: Op<N>,
    pub node: NodeId,
    /// A forwarder that an alias makes needless.
    pub skippable: bool,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Op<N> {
    /// `a<p>`
    Send { channel: N, first: N, second: Option<N> },
    /// `!a<p>`
    Offer { channel: N, first: N, second: Option<N> },
    /// `a(x).P`
    Listen { channel: N, body: BlockId },
    /// `!a(x).P`
    Serve { channel: N, body: BlockId },
    /// `let <x, y> = z in P`
    Open { pair: N, body: BlockId },
    /// `!new n. P`, where `P` is not persistent
    Replicate { body: BlockId },
}

impl<N: Copy> Op<N> {
    /// The block that it starts, and the names that it mentions itself.
    fn parts(self) -> (Option<BlockId>, [Option<N>; 3]) {
        match self {
            Self::Send { channel, first, second } | Self::Offer { channel, first, second } => {
                (None, [Some(channel), Some(first), second])
            }
            Self::Listen { channel: name, body }
            | Self::Serve { channel: name, body }
            | Self::Open { pair: name, body } => (Some(body), [Some(name), None, None]),
            Self::Replicate { body } => (Some(body), [None; 3]),
        }
    }

    fn map<M>(self, to: impl Fn(N) -> M) -> Op<M> {
        match self {
            Self::Send { channel, first, second } => {
                Op::Send { channel: to(channel), first: to(first), second: second.map(to) }
            }
            Self::Offer { channel, first, second } => {
                Op::Offer { channel: to(channel), first: to(first), second: second.map(to) }
            }
            Self::Listen { channel, body } => Op::Listen { channel: to(channel), body },
            Self::Serve { channel, body } => Op::Serve { channel: to(channel), body },
            Self::Open { pair, body } => Op::Open { pair: to(pair), body },
            Self::Replicate { body } => Op::Replicate { body },
        }
    }
}

/// What the block amounts to when it is replicated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shape {
    /// `b<x>`: it only passes its message on, to a captured name.
    Forward,
    /// Built from `!P`, `|` and `new`: one copy does all that many would.
    Persistent,
    /// One action is a send on a captured name. The rest is persistent, or else `waits`: it is all
    /// inputs on private names, which can do nothing before the message is taken.
    Source {
        send: u32,
        waits: bool,
    },
    Other,
}
