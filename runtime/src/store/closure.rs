//! Code with the names that it has captured.

use std::sync::Arc;

use super::value::{ChanId, Value};
use super::visit::Visit;
use crate::compile::{BlockId, Operand};

/// A closure over at most this many names needs no allocation.
pub(crate) const INLINE_NAMES: usize = 5;

/// A block of one of the machine's programs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct CodeRef {
    pub program: u32,
    pub block: BlockId,
}

#[derive(Clone, Debug)]
pub(crate) struct Closure {
    pub code: CodeRef,
    pub captured: Captured,
}

#[derive(Clone, Debug)]
pub(crate) enum Captured {
    Names { len: u8, ids: [ChanId; INLINE_NAMES] },
    Values(Arc<[Value]>),
}

impl Captured {
    #[inline(always)]
    pub fn new<'a>(values: impl ExactSizeIterator<Item = &'a Value> + Clone) -> Self {
        let (len, mut ids) = (values.len(), [ChanId::NOWHERE; INLINE_NAMES]);
        let are_names = len <= INLINE_NAMES
            && values.clone().zip(&mut ids).all(|(value, id)| match *value {
                Value::Name(name) => {
                    *id = name;
                    true
                }
                _ => false,
            });
        if are_names { Self::Names { len: len as u8, ids } } else { Self::boxed(values) }
    }

    #[inline(never)]
    fn boxed<'a>(values: impl Iterator<Item = &'a Value>) -> Self {
        Self::Values(values.cloned().collect())
    }

    #[inline]
    pub fn len(&self) -> usize {
        match self {
            Self::Names { len, .. } => usize::from(*len),
            Self::Values(values) => values.len(),
        }
    }

    #[inline(always)]
    pub fn load(&self, frame: &mut Vec<Value>) {
        match self {
            Self::Names { len, ids } => {
                frame.extend(ids.iter().take(usize::from(*len)).map(|&id| Value::Name(id)))
            }
            Self::Values(values) => frame.extend_from_slice(values),
        }
    }

    pub fn to_vec(&self) -> Vec<Value> {
        let mut values = Vec::with_capacity(self.len());
        self.load(&mut values);
        values
    }

    #[inline]
    pub fn get(&self, operand: Operand) -> Value {
        match self {
            Self::Names { ids, .. } => Value::Name(ids[operand.slot as usize]),
            Self::Values(values) => read(values, operand).clone(),
        }
    }

    /// Lets go of one name.
    pub fn forget(&mut self, slot: u32) {
        match self {
            Self::Names { ids, .. } => ids[slot as usize] = ChanId::NOWHERE,
            Self::Values(values) => {
                Arc::make_mut(values)[slot as usize] = Value::Name(ChanId::NOWHERE)
            }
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
