//! The states that were seen, up to the order of their threads and the choice of private names.
//!
//! Most moves lead to a state that is there with the very same names, which is quickly looked up.
//! Only for the others are the names put in an order that does not depend on their numbers.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::threads::{Thread, Threads};
use crate::pi::labelling::Graph;

pub(super) type StateId = usize;

#[derive(Default)]
pub(super) struct Visited {
    /// By state: its flags and its threads, whatever their places in the text.
    exact: IndexSet<Box<[u32]>, FxBuildHasher>,
    /// The same with ranks for names, for the states that have private ones.
    renamed: FxHashMap<Box<[u32]>, StateId>,
    words: Vec<u32>,
    /// By channel: one more than its vertex, while a state is renamed, and otherwise 0.
    vertices: Vec<u32>,
}

impl Visited {
    pub fn len(&self) -> usize {
        self.exact.len()
    }

    /// `flags` stands for all else that tells states apart.
    pub fn get(&mut self, state: &[Thread], flags: u32) -> Option<StateId> {
        self.words.clear();
        self.words.push(flags);
        self.words.extend(state.iter().map(|thread| thread.alike));
        self.exact.get_index_of(&self.words[..])
    }

    /// For a state that [`Self::get`] has just failed to find: its id, and whether it is new. The
    /// same state may have two, where private names form cycles that look alike.
    pub fn insert(&mut self, state: &[Thread], threads: &Threads) -> (StateId, bool) {
        if let Some(key) = self.renamed_key(state, threads) {
            let id = *self.renamed.entry(key).or_insert(self.exact.len());
            if id < self.exact.len() {
                return (id, false);
            }
        }
        self.exact.insert_full(self.words[..].into())
    }

    fn renamed_key(&mut self, state: &[Thread], threads: &Threads) -> Option<Box<[u32]>> {
        self.vertices.resize(threads.channel_count(), 0);
        // Each thread as its class and its names, one after the other.
        let mut words = Vec::with_capacity(4 * state.len());
        let (mut ranges, mut count) = (Vec::with_capacity(state.len()), 0);
        for (class, names) in state.iter().map(|&thread| threads.canonical(thread)) {
            ranges.push(words.len()..words.len() + 1 + names.len());
            words.push(*class);
            for &name in names {
                if self.vertices[name as usize] == 0 {
                    count += 1;
                    self.vertices[name as usize] = count;
                }
                words.push(self.vertices[name as usize] - 1);
            }
        }
        let names = state.iter().flat_map(|&thread| &threads.canonical(thread).1);
        names.for_each(|&name| self.vertices[name as usize] = 0);
        if count == 0 {
            return None;
        }
        let tuples = ranges.iter().map(|it| (words[it.start], &words[it.start + 1..it.end]));
        let ranks = Graph::of_tuples(count as usize, tuples).quick_ranks();
        for range in &ranges {
            words[range.start + 1..range.end].iter_mut().for_each(|it| *it = ranks[*it as usize]);
        }
        ranges.sort_unstable_by(|one, other| words[one.clone()].cmp(&words[other.clone()]));
        let mut key = Vec::with_capacity(1 + words.len());
        key.push(self.words[0]);
        ranges.into_iter().for_each(|range| key.extend_from_slice(&words[range]));
        Some(key.into())
    }
}
