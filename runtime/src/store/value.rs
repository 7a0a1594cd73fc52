//! What slots hold and messages carry.

use std::sync::Arc;

use smallvec::{SmallVec, smallvec};

use super::closure::Frame;
use super::foreign::Foreign;

/// The environment's own number for something that it watches or offers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Tag(pub u32);

/// A channel's place among the cells, or among the endpoints. It is below 2^32.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct ChanId(pub usize);

impl ChanId {
    /// It fills a slot that is never read. Its cell is never handed out.
    pub const NOWHERE: Self = Self(0);
    pub(super) const ENDPOINT: usize = 1 << 31;

    #[inline(always)]
    pub fn is_endpoint(self) -> bool {
        self.0 & Self::ENDPOINT != 0
    }

    #[inline(always)]
    pub fn index(self) -> usize {
        self.0 & !Self::ENDPOINT
    }

    /// A small number: cells and endpoints take turns.
    pub fn dense(self) -> usize {
        self.bits().rotate_left(1) as usize
    }

    pub fn from_dense(place: usize) -> Self {
        Self::from_bits((place as u32).rotate_right(1))
    }

    #[inline(always)]
    pub fn from_bits(bits: u32) -> Self {
        Self(bits as usize)
    }

    #[inline(always)]
    pub fn bits(self) -> u32 {
        self.0 as u32
    }
}

/// Two channels in one word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Names(u64);

impl Names {
    #[inline(always)]
    pub fn new(first: ChanId, second: ChanId) -> Self {
        Self((first.0 as u64) << 32 | second.0 as u64)
    }

    #[inline(always)]
    pub fn split(self) -> [ChanId; 2] {
        [ChanId((self.0 >> 32) as usize), ChanId::from_bits(self.0 as u32)]
    }
}

/// What a slot holds. The common cases are plain numbers, so copying one touches no shared memory.
/// Every case holds one word, which lets the compiler keep a value in two registers.
#[derive(Debug)]
pub(crate) enum Value {
    Name(ChanId),
    Pair(Names),
    /// A stand-in made for a speculation. Once that is committed, its cell says what it stands for.
    StandIn(ChanId),
    /// A copy from the environment's source with this tag, whose names are made when it is opened.
    Probe(usize),
    Boxed(Arc<Boxed>),
    /// Never a message: slot 0 of a block that links to the frame around it.
    Frame(Arc<Frame>),
}

/// The parts of a tuple, none of which is a tuple itself.
pub(crate) type Parts = SmallVec<[Value; 2]>;

#[derive(Debug)]
pub(crate) enum Boxed {
    Host(Foreign),
    /// Any tuple but a pair of names, with its tag.
    Tuple(Option<Arc<str>>, Parts),
    /// A copy from the environment's source, with the names that it has if it is opened as a pair.
    Probe(Tag, Names),
}

// A derived `Clone` jumps through a table, though nearly every value is a name.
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
            &Self::StandIn(id) => Self::StandIn(id),
            &Self::Probe(tag) => Self::Probe(tag),
            Self::Boxed(boxed) => Self::Boxed(boxed.clone()),
            Self::Frame(frame) => Self::Frame(frame.clone()),
        }
    }

    pub fn tuple(tag: Option<Arc<str>>, parts: Parts) -> Self {
        match (&tag, &parts[..]) {
            (None, &[Self::Name(first), Self::Name(second)]) => {
                Self::Pair(Names::new(first, second))
            }
            _ => Self::Boxed(Arc::new(Boxed::Tuple(tag, parts))),
        }
    }

    #[inline(always)]
    pub fn of_probe(Tag(tag): Tag) -> Self {
        Self::Probe(tag as usize)
    }

    pub fn pair(first: Self, second: Self) -> Self {
        Self::tuple(None, smallvec![first, second])
    }

    /// Its tag and length, if it is a tuple whose names have been made.
    #[inline]
    pub fn tuple_shape(&self) -> Option<(Option<&Arc<str>>, usize)> {
        match self {
            Self::Pair(_) => Some((None, 2)),
            Self::Boxed(boxed) => match &**boxed {
                Boxed::Tuple(tag, parts) => Some((tag.as_ref(), parts.len())),
                Boxed::Probe(..) => Some((None, 2)),
                Boxed::Host(_) => None,
            },
            _ => None,
        }
    }

    /// The tag and the parts of such a tuple.
    #[inline]
    pub fn parts(&self) -> Option<(Option<Arc<str>>, Parts)> {
        let halves = |names: Names| Some((None, Parts::from_buf(names.split().map(Self::Name))));
        match self {
            &Self::Pair(names) => halves(names),
            Self::Boxed(boxed) => match &**boxed {
                Boxed::Tuple(tag, parts) => Some((tag.clone(), parts.clone())),
                &Boxed::Probe(_, names) => halves(names),
                Boxed::Host(_) => None,
            },
            _ => None,
        }
    }

    /// The cell of a name or a stand-in.
    #[inline]
    pub fn id(&self) -> Option<ChanId> {
        match *self {
            Self::Name(id) | Self::StandIn(id) => Some(id),
            _ => None,
        }
    }

    pub fn is_tuple(&self) -> bool {
        matches!(self, Self::Probe(_)) || self.tuple_shape().is_some()
    }

    #[inline]
    pub fn probe(&self) -> Option<Tag> {
        match self {
            &Self::Probe(tag) => Some(Tag(tag as u32)),
            Self::Boxed(boxed) => match **boxed {
                Boxed::Probe(tag, ..) => Some(tag),
                _ => None,
            },
            _ => None,
        }
    }
}
