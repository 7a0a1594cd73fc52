//! From slots back to names, for reports. Blocks keep no names, so the process is lowered again.

use rustc_hash::{FxHashMap, FxHashSet};

use super::block::{BlockId, Operand};
use super::capture::{Layout, summaries};
use super::{Code, Variant, laws, lower};
use crate::syntax::Name;

impl Code {
    /// For each of these blocks: where its closure has the names that are written below its node.
    /// It is empty under a strategy.
    pub fn captured_names(
        &self,
        blocks: FxHashSet<BlockId>,
    ) -> FxHashMap<BlockId, Vec<(Name, Operand)>> {
        if let Variant::Marked { .. } = self.variant {
            return FxHashMap::default();
        }
        let mut flat = lower::lower(&self.process);
        let mut renaming =
            (self.variant == Variant::Short).then(|| laws::drop_forwarders(&mut flat));
        let summaries = summaries(&flat, self.variant);
        let layout = Layout::new(&flat, &summaries);
        let captured = blocks.into_iter().map(|block| {
            let (mut nodes, mut written) =
                (vec![self.blocks[block.index()].node], FxHashSet::default());
            while let Some(node) = nodes.pop() {
                written.extend(self.process.form(node).uses());
                nodes.extend(self.process.form(node).children());
            }
            let places = written.into_iter().filter_map(|name| {
                let renamed = renaming.as_mut().map_or(name, |it| it.find(name));
                layout.is_captured(block, renamed).then(|| (name, layout.operand(block, renamed)))
            });
            (block, places.collect())
        });
        captured.collect()
    }
}
