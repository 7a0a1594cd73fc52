//! From names to slots: what each block captures, and where it finds it.

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::lower::Draft;
use super::{
    Action, Block, BlockId, Captures, Op, Operand, Param, Private, Shape, Usage, forwarders,
};
use crate::syntax::{Name, Process};

/// A block with more free names than this links to the frame around it instead of copying them.
const MOST_COPIED: usize = 24;

/// A server with more free output channels than this does not wait until one is wanted.
const MOST_OUTPUTS: usize = 16;

/// The free names of a block and all below it.
#[derive(Default)]
struct FreeNames {
    usage: FxHashMap<Name, Usage>,
    outputs: FxHashMap<Name, Usage>,
}

fn add(set: &mut FxHashMap<Name, Usage>, name: Name, usage: Usage) {
    let known = set.entry(name).or_default();
    known.send |= usage.send;
    known.receive |= usage.receive;
}

/// Moves the smaller set into the larger, so that all merges together take O(n log n).
fn merge(into: &mut FxHashMap<Name, Usage>, mut from: FxHashMap<Name, Usage>) {
    if from.len() > into.len() {
        std::mem::swap(into, &mut from);
    }
    from.into_iter().for_each(|(name, usage)| add(into, name, usage));
}

type Listed = SmallVec<[(Name, Usage); 2]>;

/// Sorted, since the order of a hash map may differ between computers.
fn listed(set: &mut FxHashMap<Name, Usage>, most: usize) -> Option<Listed> {
    (set.len() <= most).then(|| {
        if set.capacity() > 8 * MOST_COPIED {
            set.shrink_to_fit();
        }
        let mut list: Listed = set.iter().map(|(&name, &usage)| (name, usage)).collect();
        list.sort_unstable_by_key(|&(name, _)| name);
        list
    })
}

#[derive(Default)]
struct Summary {
    copied: Option<Listed>,
    outputs: Option<Listed>,
    can_speculate: bool,
    lends_frame: bool,
}

fn summarise(drafts: &[Draft]) -> Vec<Summary> {
    // Only for the blocks of which some child is done.
    let mut free: Vec<Option<Box<FreeNames>>> = drafts.iter().map(|_| None).collect();
    let mut summaries: Vec<Summary> = drafts.iter().map(|_| Summary::default()).collect();
    for (index, draft) in drafts.iter().enumerate().rev() {
        if let Some(to) = forwarders::target(draft) {
            let only = || Some(smallvec![(to, Usage::SEND)]);
            summaries[index] = Summary { copied: only(), outputs: only(), ..Summary::default() };
            let names = free[draft.parent.index()].get_or_insert_default();
            add(&mut names.usage, to, Usage::SEND);
            add(&mut names.outputs, to, Usage::SEND);
            continue;
        }
        let mut names = free[index].take().unwrap_or_default();
        let (mut sends, mut receives) = (false, false);
        for action in &draft.actions {
            match action.op {
                Op::Send { channel, first, second } | Op::Offer { channel, first, second } => {
                    sends = true;
                    add(&mut names.usage, channel, Usage::SEND);
                    add(&mut names.outputs, channel, Usage::SEND);
                    for name in [Some(first), second].into_iter().flatten() {
                        add(&mut names.usage, name, Usage::ANY);
                    }
                }
                Op::Listen { channel, .. } | Op::Serve { channel, .. } => {
                    receives = true;
                    add(&mut names.usage, channel, Usage::RECEIVE);
                }
                Op::Open { pair, body } => {
                    add(&mut names.usage, pair, Usage::ANY);
                    sends |= !drafts[body.index()].actions.is_empty();
                    receives |= !drafts[body.index()].actions.is_empty();
                }
                Op::Replicate { .. } => sends = true,
            }
        }
        for local in &draft.locals {
            names.usage.remove(local);
            names.outputs.remove(local);
        }
        let summary = &mut summaries[index];
        summary.can_speculate |= sends && receives;
        summary.copied =
            listed(&mut names.usage, if index == 0 { usize::MAX } else { MOST_COPIED });
        summary.outputs = listed(&mut names.outputs, MOST_OUTPUTS);
        let (can_speculate, links) = (summary.can_speculate, summary.copied.is_none());
        if index > 0 {
            let parent = draft.parent.index();
            summaries[parent].can_speculate |= can_speculate;
            summaries[parent].lends_frame |= links;
            match &mut free[parent] {
                Some(above) => {
                    merge(&mut above.usage, names.usage);
                    merge(&mut above.outputs, names.outputs);
                }
                none => *none = Some(names),
            }
        }
    }
    summaries
}

struct Layout<'a> {
    summaries: &'a [Summary],
    /// For each bound name, its block and its place among that block's locals.
    homes: Vec<Option<(BlockId, u32)>>,
    /// For each block, how many linked frames lie above it, and the block that the chain starts at.
    chains: Vec<(u32, BlockId)>,
}

impl<'a> Layout<'a> {
    fn new(process: &Process, drafts: &[Draft], summaries: &'a [Summary]) -> Self {
        let mut homes = vec![None; process.name_count()];
        let mut chains: Vec<(u32, BlockId)> = Vec::with_capacity(drafts.len());
        for (index, draft) in drafts.iter().enumerate() {
            let block = BlockId(index as u32);
            for (place, local) in draft.locals.iter().enumerate() {
                homes[local.index()] = Some((block, place as u32));
            }
            chains.push(match summaries[index].copied {
                Some(_) => (0, block),
                None => (chains[draft.parent.index()].0 + 1, chains[draft.parent.index()].1),
            });
        }
        Self { summaries, homes, chains }
    }

    fn captured_slots(&self, block: BlockId) -> u32 {
        self.summaries[block.index()].copied.as_ref().map_or(1, |copied| copied.len() as u32)
    }

    fn operand(&self, block: BlockId, name: Name) -> Operand {
        let base = self.chains[block.index()].1;
        let (holder, slot) = match self.homes[name.index()] {
            // Both are ancestors of `block`, and the lower of two ancestors has the larger id.
            Some((home, place)) if home.0 >= base.0 => (home, self.captured_slots(home) + place),
            _ => {
                let copied = self.summaries[base.index()].copied.as_deref().unwrap_or_default();
                (base, copied.partition_point(|&(other, _)| other < name) as u32)
            }
        };
        if holder == block {
            Operand::Slot(slot)
        } else {
            Operand::Far { depth: self.chains[holder.index()].0, slot }
        }
    }

    fn is_local(&self, block: BlockId, name: Name) -> bool {
        self.homes[name.index()].is_some_and(|(home, _)| home == block)
    }

    fn is_private(&self, draft: &Draft, block: BlockId, name: Name) -> bool {
        self.homes[name.index()]
            .is_some_and(|(home, place)| home == block && place as usize >= draft.params)
    }

    /// Whether it mentions such a name, other than as the channel of a send.
    fn mentions(&self, draft: &Draft, such: impl Fn(Name) -> bool) -> bool {
        draft.actions.iter().any(|action| {
            let (body, names) = action.op.parts();
            let copied = |body: BlockId| self.summaries[body.index()].copied.as_ref();
            names
                .into_iter()
                .skip(usize::from(matches!(action.op, Op::Send { .. })))
                .flatten()
                .any(&such)
                || body.is_some_and(|body| {
                    copied(body).is_none_or(|names| names.iter().any(|&(name, _)| such(name)))
                })
        })
    }

    fn offered_on(&self, draft: &Draft, block: BlockId, shape: Shape) -> Option<u32> {
        let Shape::Source { send, .. } = shape else { return None };
        let channel = draft.actions[send as usize].op.parts().1[0]?;
        match self.operand(block, channel) {
            Operand::Slot(slot) if !self.mentions(draft, |name| name == channel) => Some(slot),
            _ => None,
        }
    }

    fn shape(&self, drafts: &[Draft], block: BlockId) -> Shape {
        let draft = &drafts[block.index()];
        if draft.persistent {
            return Shape::Persistent;
        }
        if forwarders::target(draft).is_some() {
            return Shape::Forward;
        }
        let is_send = |action: &Action<Name>| matches!(action.op, Op::Send { channel, .. } if !self.is_local(block, channel));
        let Some(send) = draft.actions.iter().position(is_send) else { return Shape::Other };
        let rest = || {
            draft.actions[..send].iter().chain(&draft.actions[send + 1..]).map(|action| action.op)
        };
        let is_persistent = |op| match op {
            Op::Send { .. } | Op::Listen { .. } => false,
            Op::Open { body, .. } => drafts[body.index()].persistent,
            _ => true,
        };
        let waits =
            |op| matches!(op, Op::Listen { channel, .. } if self.is_private(draft, block, channel));
        match (rest().all(is_persistent), rest().all(waits)) {
            (false, false) => Shape::Other,
            (persistent, _) => Shape::Source { send: send as u32, waits: !persistent },
        }
    }
}

/// The blocks, and the free names that the root block captures.
pub(super) fn assign_slots(process: &Process, mut drafts: Vec<Draft>) -> (Vec<Block>, Vec<Name>) {
    let found = forwarders::eliminate(process, &mut drafts);
    let summaries = summarise(&drafts);
    let layout = Layout::new(process, &drafts, &summaries);
    let blocks = drafts.iter().zip(&summaries).enumerate().map(|(index, (draft, summary))| {
        let block = BlockId(index as u32);
        let here = |name| layout.operand(block, name);
        let privates: Box<[Private]> = (draft.locals[draft.params..].iter())
            .map(|&name| Private { name, alias: found.alias(name).map(here) })
            .collect();
        let shape = layout.shape(&drafts, block);
        Block {
            node: draft.node,
            param: draft.param,
            captures: summary.copied.as_ref().map_or(Captures::Frame, |copied| {
                let from = |&(name, usage)| (layout.operand(draft.parent, name), usage);
                Captures::Each(copied.iter().map(from).collect())
            }),
            is_flat: privates.is_empty()
                && !draft.actions.iter().any(|action| matches!(action.op, Op::Open { .. })),
            has_aliases: privates.iter().any(|private| private.alias.is_some()),
            privates,
            actions: (draft.actions.iter())
                .map(|&Action { op, node, skippable }| Action { op: op.map(here), node, skippable })
                .collect(),
            outputs: summary
                .outputs
                .as_ref()
                .map(|list| list.iter().map(|&(name, _)| here(name)).collect()),
            shape,
            reaches_out: draft.actions.len() > 1
                && layout.mentions(draft, |name| !layout.is_private(draft, block, name)),
            offered_on: layout.offered_on(draft, block, shape),
            result: found.result(draft, shape),
            forwards_result: (found.forwards_result(draft, &drafts))
                .filter(|&(_, to)| !layout.is_local(block, to))
                .map(|(action, to)| (action, here(to))),
            tail: (draft.actions.iter().zip(0..))
                .find(|(action, _)| matches!(action.op, Op::Send { .. }) && !summary.lends_frame)
                .map(|(_, index)| index),
            lends_frame: summary.lends_frame,
            can_speculate: summary.can_speculate && draft.param != Param::None,
        }
    });
    let free = summaries[0].copied.iter().flatten().map(|&(name, _)| name).collect();
    (blocks.collect(), free)
}
