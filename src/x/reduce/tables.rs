//! Environments that hold only what is used, each stored once, so that the search can tell when it
//! has been in a state before.

use std::ops::Range;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::state::{Env, Environments, Slot, Value};
use crate::x::net::{Net, NodeId};

/// Sorted by slot.
type Table = Vec<(Slot, Value)>;

pub(super) struct Tables {
    tables: IndexSet<Table, FxBuildHasher>,
    /// The places that each sub-net takes up, with the nodes in the order of reading.
    extents: Vec<Range<usize>>,
    /// The places where each connector is used, in order.
    uses: Vec<Vec<usize>>,
    /// How many bindings were handled.
    pub work: usize,
}

impl Tables {
    pub fn new(net: &Net) -> Self {
        let mut extents = vec![0..0; net.size()];
        let mut uses = vec![Vec::new(); net.connectors().len()];
        for (place, id) in net.outermost_first().enumerate() {
            extents[id.index()] = place..place + 1;
            net.get(id).uses().for_each(|used| uses[used.index()].push(place));
        }
        for id in net.ids() {
            if let Some(last) = net.get(id).children().next_back() {
                extents[id.index()].end = extents[last.index()].end;
            }
        }
        Self { tables: IndexSet::from_iter([Table::new()]), extents, uses, work: 0 }
    }

    fn occurs(&self, slot: Slot, within: &Range<usize>) -> bool {
        let places = &self.uses[slot.index()];
        let first = places.partition_point(|&place| place < within.start);
        // A variable is kept wherever it is in scope.
        slot.is_variable() || places.get(first).is_some_and(|place| within.contains(place))
    }

    fn store(&mut self, table: Table, made_from: Env) -> Env {
        self.work += 1 + self.tables[made_from.0 as usize].len();
        Env(self.tables.insert_full(table).0 as u32)
    }
}

impl Environments for Tables {
    fn bind(&mut self, env: Env, slot: Slot, value: Value) -> Env {
        let old = &self.tables[env.0 as usize];
        let (before, after) = old.split_at(old.partition_point(|&(bound, _)| bound < slot));
        self.store([before, &[(slot, value)], after].concat(), env)
    }

    fn get(&self, env: Env, slot: Slot) -> Value {
        let table = &self.tables[env.0 as usize];
        table[table.partition_point(|&(bound, _)| bound < slot)].1
    }

    fn trim(&mut self, env: Env, to: impl Iterator<Item = NodeId>) -> Env {
        let extents = to.map(|id| self.extents[id.index()].clone());
        let within = extents.reduce(|first, last| first.start..last.end).unwrap_or_default();
        let old = self.tables[env.0 as usize].iter().copied();
        self.store(old.filter(|&(bound, _)| self.occurs(bound, &within)).collect(), env)
    }
}
