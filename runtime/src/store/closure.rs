//! Code with the names that it has captured.

use std::sync::Arc;

use smallvec::SmallVec;

use super::value::{ChanId, Value};
use super::visit::Visit;
use crate::compile::{BlockId, Operand};
use crate::syntax::NodeId;

/// A closure over at most this many names needs no allocation.
const INLINE_NAMES: usize = 4;

/// Fills the inline places that hold no name.
const NO_NAME: u32 = u32::MAX;

/// A block of one of the machine's programs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct CodeRef {
    pub program: u32,
    pub block: BlockId,
}

/// A node of one of the machine's programs.
#[derive(Clone, Copy)]
pub(crate) struct Site {
    pub program: u32,
    pub node: NodeId,
}

#[derive(Clone, Debug)]
pub(crate) struct Closure {
    pub code: CodeRef,
    pub captured: Captured,
}

#[derive(Clone, Debug)]
pub(crate) struct Captured {
    /// Up to four names, the first in the lowest bits. Two words stay in registers, unlike an array.
    low: u64,
    high: u64,
    /// Used instead if there are more than four values, or one that is no name.
    values: Option<Arc<SmallVec<[Value; 4]>>>,
}

impl Captured {
    #[inline(always)]
    pub fn new<'a>(
        values: impl DoubleEndedIterator<Item = &'a Value> + ExactSizeIterator + Clone,
    ) -> Self {
        let names = values.clone().rev().try_fold(u128::MAX, |names, value| match *value {
            Value::Name(name) => Some(names << u32::BITS | u128::from(name.bits())),
            _ => None,
        });
        let inline = names.filter(|_| values.len() <= INLINE_NAMES);
        let names = inline.unwrap_or(u128::MAX);
        let values = inline.is_none().then(|| Self::boxed(values));
        Self { low: names as u64, high: (names >> 64) as u64, values }
    }

    #[inline(never)]
    fn boxed<'a>(values: impl Iterator<Item = &'a Value>) -> Arc<SmallVec<[Value; 4]>> {
        Arc::new(values.cloned().collect())
    }

    #[inline(always)]
    fn name(&self, place: usize) -> u32 {
        (if place < 2 { self.low } else { self.high } >> (32 * (place % 2))) as u32
    }

    #[inline(always)]
    pub fn each(&self, mut visit: impl FnMut(usize, &Value)) {
        if let Some(values) = &self.values {
            return values.iter().enumerate().for_each(|(place, it)| visit(place, it));
        }
        for place in 0..INLINE_NAMES {
            if self.name(place) == NO_NAME {
                break;
            }
            visit(place, &Value::Name(ChanId::from_bits(self.name(place))));
        }
    }

    pub fn len(&self) -> usize {
        let names = || (0..INLINE_NAMES).take_while(|&place| self.name(place) != NO_NAME).count();
        self.values.as_ref().map_or_else(names, |values| values.len())
    }

    #[inline(always)]
    pub fn load(&self, frame: &mut Vec<Value>) {
        self.each(|_, value| frame.push(value.clone()));
    }

    pub fn to_vec(&self) -> Vec<Value> {
        let mut values = Vec::with_capacity(self.len());
        self.load(&mut values);
        values
    }

    /// The first, if all are names.
    #[inline(always)]
    pub fn first_name(&self) -> Option<ChanId> {
        (self.name(0) != NO_NAME).then(|| ChanId::from_bits(self.name(0)))
    }

    #[inline]
    pub fn get(&self, operand: Operand) -> Value {
        match &self.values {
            None => Value::Name(ChanId::from_bits(self.name(operand.slot as usize))),
            Some(values) => read(values, operand).clone(),
        }
    }

    /// Lets go of one name.
    pub fn forget(&mut self, slot: usize) {
        match &mut self.values {
            None => {
                let word = if slot < 2 { &mut self.low } else { &mut self.high };
                *word &= !(u64::from(u32::MAX) << (32 * (slot % 2)));
            }
            Some(values) => Arc::make_mut(values)[slot] = Value::Name(ChanId::NOWHERE),
        }
    }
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
    pub(super) visit: Visit,
}

impl Frame {
    pub fn new(mut slots: Box<[Value]>, parent: Option<Arc<Self>>) -> Self {
        let visit = Visit::default();
        let Some(above) = &parent else {
            return Self { slots, parent, jump: None, depth: 0, visit };
        };
        // The link is kept in `parent` alone, where `drop` can unchain it.
        slots[0] = Value::Name(ChanId::NOWHERE);
        let far = above.jump.as_ref().unwrap_or(above);
        let farther = far.jump.as_ref().unwrap_or(far);
        let jump =
            if above.depth - far.depth == far.depth - farther.depth { farther } else { above };
        Self { slots, jump: Some(jump.clone()), depth: above.depth + 1, parent, visit }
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
    match operand.depth() {
        None => &slots[operand.slot as usize],
        Some(depth) => read_far(slots, depth, operand.slot),
    }
}

#[cold]
fn read_far(slots: &[Value], depth: u32, slot: u32) -> &Value {
    let frame = linked_frame(slots).expect("a block with far names links to a frame");
    &frame.at_depth(depth).slots[slot as usize]
}
