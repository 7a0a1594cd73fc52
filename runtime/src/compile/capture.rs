//! From names to slots: what each block captures, and where it finds it.

use super::Variant;
use super::block::{Block, BlockId, Body, Captures, Operand, Param, Shape};
use super::flat::{Flat, FlatBlock};
use super::free_names::{Summary, summarise};
use super::op::{Action, Op};
use crate::syntax::Name;

/// Large blocks may copy this many names for each block of the process, and [`FREE_COPIES`] more.
const COPIES_PER_BLOCK: usize = 2;
const FREE_COPIES: usize = 1 << 16;

pub(super) struct Layout<'a> {
    pub blocks: &'a [FlatBlock],
    pub summaries: &'a [Summary],
    /// For each bound name, its block and its place among that block's locals.
    homes: Vec<(BlockId, u32)>,
    /// For each block, how many linked frames lie above it, and the block that the chain starts at.
    chains: Vec<(u32, BlockId)>,
}

/// The home of a free name.
const HOMELESS: (BlockId, u32) = (BlockId(u32::MAX), 0);

impl<'a> Layout<'a> {
    pub fn new(flat: &'a Flat, summaries: &'a [Summary]) -> Self {
        let mut homes = vec![HOMELESS; flat.name_count()];
        let mut chains: Vec<(u32, BlockId)> = Vec::with_capacity(flat.blocks.len());
        for (index, draft) in flat.blocks.iter().enumerate() {
            let block = BlockId(index as u32);
            for (place, local) in draft.locals.iter().enumerate() {
                homes[local.index()] = (block, place as u32);
            }
            chains.push(match summaries[index].copied {
                Some(_) => (0, block),
                None => (chains[draft.parent.index()].0 + 1, chains[draft.parent.index()].1),
            });
        }
        Self { blocks: &flat.blocks, summaries, homes, chains }
    }

    fn captured_slots(&self, block: BlockId) -> u32 {
        self.summaries[block.index()].copied.as_ref().map_or(1, |copied| copied.len() as u32)
    }

    pub fn operand(&self, block: BlockId, name: Name) -> Operand {
        let base = self.chains[block.index()].1;
        let (holder, slot) = match self.homes[name.index()] {
            // Both are ancestors of `block`, and the lower of two ancestors has the larger id.
            (home, place) if home != HOMELESS.0 && home.0 >= base.0 => {
                (home, self.captured_slots(home) + place)
            }
            _ => {
                let copied = self.summaries[base.index()].copied.as_deref().unwrap_or_default();
                (base, copied.partition_point(|&(other, _)| other < name) as u32)
            }
        };
        Operand::new(slot, (holder != block).then(|| self.chains[holder.index()].0))
    }

    /// Whether a closure of the block has the name, which must be in scope there or be bound below.
    pub fn is_captured(&self, block: BlockId, name: Name) -> bool {
        let (home, base) = (self.homes[name.index()].0, self.chains[block.index()].1);
        let copied = self.summaries[base.index()].copied.as_deref().unwrap_or_default();
        (base.0..block.0).contains(&home.0) || copied.binary_search_by_key(&name, |it| it.0).is_ok()
    }

    pub fn is_local(&self, block: BlockId, name: Name) -> bool {
        self.homes[name.index()].0 == block
    }

    /// Its place among the block's private names.
    pub fn private(&self, block: BlockId, name: Name) -> Option<u32> {
        let (home, place) = self.homes[name.index()];
        place.checked_sub(self.blocks[block.index()].params() as u32).filter(|_| home == block)
    }
}

pub(super) fn summaries(flat: &Flat, variant: Variant) -> Vec<Summary> {
    let budget = match variant {
        Variant::Seeded => 0,
        _ => FREE_COPIES + COPIES_PER_BLOCK * flat.blocks.len(),
    };
    summarise(&flat.blocks, budget)
}

/// The blocks, and the free names that the root block captures.
pub(super) fn assign_slots(mut flat: Flat, variant: Variant) -> (Vec<Block>, Vec<Name>) {
    let summaries = summaries(&flat, variant);
    let layout = Layout::new(&flat, &summaries);
    let uses = (variant == Variant::Short).then(|| flat.count_uses());
    // A shape depends on other blocks, and a strategy needs none.
    let shaped = if let Variant::Marked { .. } = variant { 0 } else { flat.blocks.len() as u32 };
    let shapes = Vec::from_iter((0..shaped).map(BlockId).map(|block| {
        let shape = layout.shape(block);
        (shape, uses.as_ref().and_then(|uses| layout.results(block, shape, uses)))
    }));
    let layout =
        Layout { blocks: &[], summaries: &summaries, homes: layout.homes, chains: layout.chains };
    // The flat blocks are used up one by one, and `collect` reuses their memory.
    const _: () = assert!(size_of::<Block>() <= size_of::<FlatBlock>() || size_of::<usize>() < 8);
    let (mut shapes, drafts) = (shapes.into_iter(), std::mem::take(&mut flat.blocks));
    let blocks = drafts.into_iter().enumerate().map(|(index, draft)| {
        let (block, summary) = (BlockId(index as u32), &summaries[index]);
        let here = |name| layout.operand(block, name);
        let (shape, results) = shapes.next().unwrap_or((Shape::Other, None));
        let takes_a_bang = |action: &Action<Name>| {
            !matches!(
                action.op,
                Op::Open { .. } | Op::Enter { .. } | Op::Send { then: Some(_), .. }
            )
        };
        Block {
            node: draft.node,
            param: draft.param.clone(),
            body: draft.body,
            captures: summary.copied.as_ref().map_or(Captures::Frame, |copied| {
                let from = |&(name, usage)| (layout.operand(draft.parent, name), usage);
                Captures::Each(copied.iter().map(from).collect())
            }),
            privates: draft.privates().iter().map(|&name| flat.written(name)).collect(),
            actions: (draft.actions.iter())
                .map(|Action { op, node }| Action { op: op.map(here), node: *node })
                .collect(),
            outputs: (summary.outputs.as_ref())
                .map(|list| list.iter().copied().map(here).collect()),
            shape,
            is_flat: draft.body == Body::Parallel
                && draft.privates().is_empty()
                && draft.actions.iter().all(takes_a_bang),
            meets_itself: summary.meets_itself,
            results,
            can_speculate: summary.can_speculate && draft.param != Param::None,
        }
    });
    let free = summaries[0].copied.iter().flatten().map(|&(name, _)| name).collect();
    (blocks.collect(), free)
}
