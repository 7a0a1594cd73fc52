//! The free names of each block, and what it does with them.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::block::{Body, Usage};
use super::flat::FlatBlock;
use super::op::{Op, Use};
use crate::syntax::Name;

/// A block with this many free names always copies them. With more, it may link to the frame
/// around it, which keeps all of that alive.
const ALWAYS_COPIED: usize = 24;

/// A server with more free output channels than this does not wait until one is wanted.
const MOST_OUTPUTS: usize = 16;

/// Sorted, since the order of a hash map may differ between computers.
pub(super) type Listed = SmallVec<[(Name, Usage); 2]>;

enum Set {
    Small(Listed),
    Large(Box<FxHashMap<Name, Usage>>),
}

impl Default for Set {
    fn default() -> Self {
        Self::Small(Listed::new())
    }
}

impl Set {
    fn len(&self) -> usize {
        match self {
            Self::Small(list) => list.len(),
            Self::Large(map) => map.len(),
        }
    }

    fn add(&mut self, name: Name, usage: Usage) {
        let known = match self {
            Self::Small(list) if list.len() > 2 * ALWAYS_COPIED => {
                *self = Self::Large(Box::new(list.drain(..).collect()));
                return self.add(name, usage);
            }
            Self::Small(list) => {
                let place = list.partition_point(|&(other, _)| other < name);
                if list.get(place).is_none_or(|&(other, _)| other != name) {
                    list.insert(place, (name, usage));
                }
                &mut list[place].1
            }
            Self::Large(map) => map.entry(name).or_default(),
        };
        known.send |= usage.send;
        known.receive |= usage.receive;
    }

    fn remove(&mut self, name: Name) {
        match self {
            Self::Small(list) => list.retain(|&mut (other, _)| other != name),
            Self::Large(map) => drop(map.remove(&name)),
        }
    }

    /// Moves the smaller set into the larger, so that all merges together take O(n log n).
    fn merge(&mut self, mut from: Self) {
        if from.len() > self.len() {
            std::mem::swap(self, &mut from);
        }
        match from {
            Self::Small(list) => list.into_iter().for_each(|(name, how)| self.add(name, how)),
            Self::Large(map) => map.into_iter().for_each(|(name, how)| self.add(name, how)),
        }
    }

    fn listed(&mut self) -> Listed {
        match self {
            Self::Small(list) => list.clone(),
            Self::Large(map) => {
                let mut list: Listed = map.iter().map(|(&name, &usage)| (name, usage)).collect();
                list.sort_unstable_by_key(|&(name, _)| name);
                map.shrink_to(4 * list.len());
                list
            }
        }
    }
}

/// The free names of a block and of all below it.
#[derive(Default)]
struct FreeNames {
    usage: Set,
    outputs: Set,
}

#[derive(Default)]
pub(super) struct Summary {
    /// `None` if it links to the frame around it.
    pub copied: Option<Listed>,
    pub outputs: Option<Box<[Name]>>,
    pub can_speculate: bool,
    pub meets_itself: bool,
}

/// Blocks of more than [`ALWAYS_COPIED`] names copy at most `budget` names in all.
pub(super) fn summarise(blocks: &[FlatBlock], mut budget: usize) -> Vec<Summary> {
    // Only for the blocks of which some child is done.
    let mut free: Vec<Option<Box<FreeNames>>> = blocks.iter().map(|_| None).collect();
    let mut summaries: Vec<Summary> = blocks.iter().map(|_| Summary::default()).collect();
    for (index, draft) in blocks.iter().enumerate().rev() {
        let mut names = free[index].take().map_or_else(FreeNames::default, |names| *names);
        let (mut sends, mut receives, mut meets_itself) = (false, false, false);
        for action in &draft.actions {
            action.op.each_use(|name, how| match how {
                Use::Sends => {
                    sends = true;
                    names.usage.add(name, Usage::SEND);
                    names.outputs.add(name, Usage::SEND);
                }
                Use::Receives => {
                    receives = true;
                    names.usage.add(name, Usage::RECEIVE);
                }
                Use::Escapes => names.usage.add(name, Usage::ANY),
            });
            match action.op {
                Op::Open { body, .. } if !blocks[body.index()].actions.is_empty() => {
                    (sends, receives) = (true, true)
                }
                Op::Replicate { .. } => sends = true,
                _ => {}
            }
            if let Op::Open { body, .. } | Op::Enter { body } = action.op {
                meets_itself |= summaries[body.index()].meets_itself;
            }
        }
        for &local in &draft.locals {
            names.usage.remove(local);
            names.outputs.remove(local);
        }
        let (summary, count) = (&mut summaries[index], names.usage.len());
        summary.meets_itself = meets_itself || (draft.body == Body::Choice && sends && receives);
        summary.can_speculate |= sends && receives;
        // All of a sum or a match waits for the commit.
        summary.can_speculate &= draft.body == Body::Parallel;
        let copies = index == 0 || count <= ALWAYS_COPIED.max(budget);
        if copies && count > ALWAYS_COPIED {
            budget = budget.saturating_sub(count);
        }
        summary.copied = copies.then(|| names.usage.listed());
        summary.outputs = (names.outputs.len() <= MOST_OUTPUTS)
            .then(|| names.outputs.listed().iter().map(|&(name, _)| name).collect());
        let can_speculate = summary.can_speculate;
        if index > 0 {
            let parent = draft.parent.index();
            summaries[parent].can_speculate |= can_speculate;
            let above = free[parent].get_or_insert_default();
            above.usage.merge(names.usage);
            above.outputs.merge(names.outputs);
        }
    }
    summaries
}
