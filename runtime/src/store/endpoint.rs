//! The private channels of a strategy.
//!
//! Such a channel has one sending end and one receiving end. Whatever comes to it first is stored.
//! Whatever comes later is joined with that at once, and is not stored. So an endpoint fits in 32 bytes.
//!
//! It has no lock. It is written while it is [blank](Kind::Blank), by the engine's `park` or
//! `park_host_end` or by [`adopt`](super::Store::adopt), so two threads must never both find it blank:
//! a process must park on a name before it shares it, or else give it to one receiver only. The one
//! word that changes later is a supplier's [memo](Endpoint::memoize), which threads may race to write.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use super::closure::CodeRef;
use super::value::{ChanId, Tag, Value};
use crate::base::sync::AtomicU32;
use crate::compile::BlockId;

/// Numbers a run of steps, on one logical thread, that would go the same way if it were repeated.
///
/// A region ends when the environment is told something, or when a block is met that may send on a
/// name that it captured. A supplier's message is memoized only if it is sent in the region in which
/// that supplier's copy was started.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct PureRegion(pub u64);

impl PureRegion {
    /// No supplier's copy is running in the present region, so it has no number yet.
    pub const NONE: Self = Self(0);
}

/// What stands on an endpoint. The first five are at its sending end, and the next five at the other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Supplier,
    Source,
    /// The host's constant, which lies as a message in the cell that is its [target](Endpoint::target).
    Constant,
    Probe,
    /// A link from its target.
    From,
    Consumer,
    Receiver,
    /// Its target is the channel that is watched.
    Watch,
    /// A link to its target.
    To,
    /// A link to its target that memoizes the message for a supplier.
    Update,
    /// The host has kept the name, so the cell that is its target has taken its place.
    Moved,
    Blank,
}

impl Kind {
    #[inline(always)]
    pub fn sends(self) -> bool {
        self as u32 <= Self::From as u32
    }

    #[inline(always)]
    fn of(head: u32) -> Self {
        match head & KIND {
            0 => Self::Supplier,
            1 => Self::Source,
            2 => Self::Constant,
            3 => Self::Probe,
            4 => Self::From,
            5 => Self::Consumer,
            6 => Self::Receiver,
            7 => Self::Watch,
            8 => Self::To,
            9 => Self::Update,
            10 => Self::Moved,
            _ => Self::Blank,
        }
    }
}

/// The head of an endpoint is `program | closed | names | kind`.
const KIND: u32 = 0xf;
const NAMES_SHIFT: u32 = 4;
const CLOSED: u32 = 1 << 7;
const PROGRAM_SHIFT: u32 = 8;

/// How many names fit on an endpoint.
const NAMES: usize = 5;

/// In the place of the count of names: the closure is too large, and lies in the cell `rest[0]`.
const SPILLED: u32 = 7;

#[derive(Debug, Default)]
#[repr(align(32))]
pub(crate) struct Endpoint {
    head: AtomicU32,
    /// A block, or else the target.
    body: AtomicU32,
    /// A supplier's memo, a tag, or the supplier that an `Update` is for.
    other: AtomicU32,
    /// Captured names, or a region.
    rest: [AtomicU32; NAMES],
}

impl Endpoint {
    pub const MOST_PROGRAMS: u32 = 1 << (u32::BITS - PROGRAM_SHIFT);

    #[inline(always)]
    pub fn kind(&self) -> Kind {
        Kind::of(self.head.load(Relaxed))
    }

    #[inline(always)]
    pub fn clear(&self) {
        self.head.store(Kind::Blank as u32, Relaxed);
    }

    #[inline(always)]
    pub fn point(&self, kind: Kind, target: ChanId) {
        self.head.store(kind as u32, Relaxed);
        self.body.store(target.bits(), Relaxed);
    }

    #[inline(always)]
    pub fn target(&self) -> ChanId {
        ChanId::from_bits(self.body.load(Relaxed))
    }

    #[inline(always)]
    pub fn set_tagged(&self, kind: Kind, channel: ChanId, tag: Tag) {
        self.point(kind, channel);
        self.other.store(tag.0, Relaxed);
    }

    #[inline(always)]
    pub fn tag(&self) -> Option<Tag> {
        matches!(self.kind(), Kind::Probe | Kind::Watch).then(|| Tag(self.other.load(Relaxed)))
    }

    #[inline(always)]
    pub fn set_update(&self, to: ChanId, supplier: ChanId, region: PureRegion) {
        self.point(Kind::Update, to);
        self.other.store(supplier.bits(), Relaxed);
        self.rest[0].store(region.0 as u32, Relaxed);
        self.rest[1].store((region.0 >> 32) as u32, Relaxed);
    }

    /// The supplier that an `Update` is for, and the region in which the message must come.
    #[inline(always)]
    pub fn updates(&self) -> (ChanId, PureRegion) {
        let [low, high] = [0, 1].map(|word| u64::from(self.rest[word].load(Relaxed)));
        (ChanId::from_bits(self.other.load(Relaxed)), PureRegion(high << 32 | low))
    }

    /// For a supplier: the endpoint of its message, or another supplier that sends the same.
    #[inline(always)]
    pub fn memoized(&self) -> Option<ChanId> {
        Some(ChanId::from_bits(self.other.load(Acquire))).filter(|&memo| memo != ChanId::NOWHERE)
    }

    #[inline(always)]
    pub fn memoize(&self, message: ChanId) {
        self.other.store(message.bits(), Release);
    }

    /// False unless all the values are names and there is room for them.
    #[inline(always)]
    pub fn set_names<'a>(&self, values: impl ExactSizeIterator<Item = &'a Value>) -> bool {
        values.len() <= NAMES
            && self.rest.iter().zip(values).all(|(word, value)| match *value {
                Value::Name(name) => {
                    word.store(name.bits(), Relaxed);
                    true
                }
                _ => false,
            })
    }

    /// `names` is how many [are set](Self::set_names), or else the cell in which the closure lies.
    #[inline(always)]
    pub fn set_code(
        &self,
        kind: Kind,
        code: CodeRef,
        is_closed: bool,
        names: Result<usize, ChanId>,
    ) {
        let len = names.map(|len| len as u32).unwrap_or_else(|cell| {
            self.rest[0].store(cell.bits(), Relaxed);
            SPILLED
        });
        let closed = if is_closed { CLOSED } else { 0 };
        let head = code.program << PROGRAM_SHIFT | closed | len << NAMES_SHIFT | kind as u32;
        self.head.store(head, Relaxed);
        self.body.store(code.block.0, Relaxed);
        self.other.store(ChanId::NOWHERE.bits(), Relaxed);
    }

    /// Whether its block sends on none of the names that it captures.
    #[inline(always)]
    pub fn is_closed(&self) -> bool {
        self.head.load(Relaxed) & CLOSED != 0
    }

    #[inline(always)]
    pub fn code(&self) -> CodeRef {
        let program = self.head.load(Relaxed) >> PROGRAM_SHIFT;
        CodeRef { program, block: BlockId(self.body.load(Relaxed)) }
    }

    /// The names that its closure captured, or else the cell to which the closure was spilled.
    #[inline(always)]
    pub(super) fn names(&self) -> Result<impl Iterator<Item = ChanId>, ChanId> {
        let name = |word: &AtomicU32| ChanId::from_bits(word.load(Relaxed));
        let len = self.head.load(Relaxed) >> NAMES_SHIFT & SPILLED;
        self.rest
            .get(..len as usize)
            .map(|it| it.iter().map(name))
            .ok_or_else(|| name(&self.rest[0]))
    }
}
