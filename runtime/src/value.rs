//! What slots hold and messages carry.

use std::sync::Arc;

use crate::code::{BlockId, Operand};
use crate::environment::Tag;
use crate::host::message::Carried;

/// A channel's place in the heap, which is below 2^32.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct ChanId(pub usize);

impl ChanId {
    /// It fills a slot that is never read. Its cell is never handed out.
    pub const NOWHERE: Self = Self(0);
}

/// Two channels in one word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Names(u64);

impl Names {
    #[inline]
    pub fn new(first: ChanId, second: ChanId) -> Self {
        Self((first.0 as u64) << 32 | second.0 as u64)
    }

    #[inline]
    pub fn split(self) -> (ChanId, ChanId) {
        (ChanId((self.0 >> 32) as usize), ChanId(self.0 as u32 as usize))
    }
}

/// A tagged message. The common cases are plain numbers, so copying one touches no shared memory.
/// Every case holds one word, which lets the compiler keep a value in two registers.
#[derive(Debug)]
pub(crate) enum Value {
    Name(ChanId),
    Pair(Names),
    /// A stand-in made for a speculation. Once that is committed, its cell says what it stands for.
    Hole(ChanId),
    Boxed(Arc<Boxed>),
    /// Never a message: slot 0 of a block that links to the frame around it.
    Frame(Arc<Frame>),
}

#[derive(Debug)]
pub(crate) enum Boxed {
    Host(Box<dyn Carried>),
    /// A pair with a hole or a host value in it.
    Pair(Value, Value),
    /// A copy from the environment's source, which is told when the pair is opened.
    Probe(Tag, ChanId, ChanId),
}

// The derived one is a jump through a table, for what is nearly always a name.
impl Clone for Value {
    #[inline(always)]
    fn clone(&self) -> Self {
        if let &Self::Name(id) = self { Self::Name(id) } else { self.clone_other() }
    }
}

impl Value {
    #[inline(never)]
    fn clone_other(&self) -> Self {
        match self {
            &Self::Name(id) => Self::Name(id),
            &Self::Pair(names) => Self::Pair(names),
            &Self::Hole(id) => Self::Hole(id),
            Self::Boxed(boxed) => Self::Boxed(boxed.clone()),
            Self::Frame(frame) => Self::Frame(frame.clone()),
        }
    }

    /// Neither half may be a pair.
    #[inline]
    pub fn pair(first: Self, second: Self) -> Self {
        match (first, second) {
            (Self::Name(first), Self::Name(second)) => Self::Pair(Names::new(first, second)),
            (first, second) => Self::Boxed(Arc::new(Boxed::Pair(first, second))),
        }
    }

    #[inline]
    pub fn halves(&self) -> Option<(Self, Self)> {
        match self {
            Self::Pair(names) => Some((Self::Name(names.split().0), Self::Name(names.split().1))),
            Self::Boxed(boxed) => match &**boxed {
                Boxed::Pair(first, second) => Some((first.clone(), second.clone())),
                &Boxed::Probe(_, first, second) => Some((Self::Name(first), Self::Name(second))),
                Boxed::Host(_) => None,
            },
            _ => None,
        }
    }

    /// The cell of a name or a stand-in.
    #[inline]
    pub fn id(&self) -> Option<ChanId> {
        match *self {
            Self::Name(id) | Self::Hole(id) => Some(id),
            _ => None,
        }
    }

    pub fn is_pair(&self) -> bool {
        match self {
            Self::Pair(..) => true,
            Self::Boxed(boxed) => !matches!(**boxed, Boxed::Host(_)),
            _ => false,
        }
    }

    #[inline]
    pub fn probe(&self) -> Option<Tag> {
        match self {
            Self::Boxed(boxed) => match **boxed {
                Boxed::Probe(tag, ..) => Some(tag),
                _ => None,
            },
            _ => None,
        }
    }
}

/// A block of one of the machine's programs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct CodeRef {
    pub program: u32,
    pub block: BlockId,
}

#[derive(Clone, Debug)]
pub(crate) struct Closure {
    pub code: CodeRef,
    pub captures: Box<[Value]>,
}

/// The slots of a block that has run, kept for the blocks below it that link to it.
#[derive(Debug)]
pub(crate) struct Frame {
    pub slots: Box<[Value]>,
    pub parent: Option<Arc<Frame>>,
    /// A farther ancestor, chosen so that any one is reached in logarithmically many moves
    /// (Myers, *An applicative random-access stack*, 1983).
    jump: Option<Arc<Frame>>,
    depth: u32,
}

impl Frame {
    pub fn new(mut slots: Box<[Value]>, parent: Option<Arc<Self>>) -> Self {
        let Some(above) = &parent else { return Self { slots, parent, jump: None, depth: 0 } };
        // The link is kept in `parent` alone, where `drop` can unchain it.
        slots[0] = Value::Name(ChanId::NOWHERE);
        let far = above.jump.as_ref().unwrap_or(above);
        let farther = far.jump.as_ref().unwrap_or(far);
        let jump =
            if above.depth - far.depth == far.depth - farther.depth { farther } else { above };
        Self { slots, jump: Some(jump.clone()), depth: above.depth + 1, parent }
    }

    /// The slots that hold names, which the place of the link does not.
    pub fn values(&self) -> &[Value] {
        &self.slots[usize::from(self.parent.is_some())..]
    }

    fn at_depth(&self, depth: u32) -> &Self {
        let mut frame = self;
        while let (true, Some(parent), Some(jump)) =
            (frame.depth > depth, &frame.parent, &frame.jump)
        {
            frame = if jump.depth >= depth { jump } else { parent };
        }
        frame
    }
}

impl Drop for Frame {
    fn drop(&mut self) {
        self.jump = None;
        let mut next = self.parent.take();
        while let Some(mut frame) = next.and_then(Arc::into_inner) {
            frame.jump = None;
            next = frame.parent.take();
        }
    }
}

pub(crate) fn linked_frame(slots: &[Value]) -> Option<&Arc<Frame>> {
    match slots.first() {
        Some(Value::Frame(frame)) => Some(frame),
        _ => None,
    }
}

#[inline(always)]
pub(crate) fn read(slots: &[Value], operand: Operand) -> &Value {
    match operand {
        Operand::Slot(slot) => &slots[slot as usize],
        Operand::Far { depth, slot } => read_far(slots, depth, slot),
    }
}

#[cold]
fn read_far(slots: &[Value], depth: u32, slot: u32) -> &Value {
    let frame = linked_frame(slots).expect("a block with far names links to a frame");
    &frame.at_depth(depth).slots[slot as usize]
}
