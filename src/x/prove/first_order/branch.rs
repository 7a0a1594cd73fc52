//! A branch of a tableau over an [`Expansion`], and what it makes true or refutes.
//!
//! All that a rule of one premise can add is on it at once. Whether such a rule may be applied yet
//! is the [tableau](super::tableau)'s concern.

use rustc_hash::FxHashMap;

use super::expansion::{Expansion, Node};
use super::expr::{Exprs, Head};
use crate::x::connective::Connective;
use crate::x::net::Polarity;

/// How a node came on the branch.
#[derive(Clone, Copy, Debug)]
pub(super) enum Origin {
    Root(usize),
    /// As this part of that node.
    Part(usize, usize),
}

#[derive(Clone, Copy, Default)]
struct State {
    origin: Option<Origin>,
    /// The first node on the branch that has this one's formula, on the other side.
    opposite: Option<usize>,
    /// About how many rules would close a branch that had it.
    refuted: Option<u32>,
    is_true: bool,
    true_parts: u8,
    /// The level of the split on it.
    split: Option<usize>,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Mark {
    trail: usize,
    conflicts: usize,
    units: usize,
    next_unit: usize,
}

pub(super) struct Branch<'a> {
    nodes: &'a [Node],
    /// By node: the list in `alike` of its formula and side. That of the other side is `^ 1`.
    lists: Vec<usize>,
    alike: Vec<Vec<usize>>,
    is_quantified: Vec<bool>,
    /// Each node after its parts.
    order: Vec<usize>,
    states: Vec<State>,
    trail: Vec<(usize, State)>,
    /// The nodes on the branch that are refuted.
    conflicts: Vec<usize>,
    /// The nodes on the branch that split, and have a refuted part.
    units: Vec<usize>,
    next_unit: usize,
    pub work: u64,
}

impl<'a> Branch<'a> {
    pub fn new(exprs: &Exprs, Expansion { nodes, roots, .. }: &'a Expansion) -> Self {
        let (mut formulas, mut lists, mut alike) = (FxHashMap::default(), Vec::new(), Vec::new());
        for (id, node) in nodes.iter().enumerate() {
            let pair = *formulas.entry(node.formula).or_insert_with(|| {
                alike.extend([Vec::new(), Vec::new()]);
                alike.len() - 2
            });
            lists.push(pair + usize::from(node.polarity == Polarity::Plug));
            alike[lists[id]].push(id);
        }
        let mut order: Vec<_> = (0..nodes.len()).collect();
        order.sort_by_key(|&id| exprs.rank(nodes[id].formula));
        let mut branch = Self {
            nodes,
            lists,
            alike,
            is_quantified: nodes.iter().map(|it| exprs.head(it.formula).is_quantifier()).collect(),
            order,
            states: vec![State::default(); nodes.len()],
            trail: Vec::new(),
            conflicts: Vec::new(),
            units: Vec::new(),
            next_unit: 0,
            work: 0,
        };
        for id in (0..nodes.len()).filter(|&id| nodes[id].splits && nodes[id].parts.is_empty()) {
            branch.refute(id, 1);
        }
        roots.iter().enumerate().for_each(|(root, &id)| branch.assume(id, Origin::Root(root)));
        branch
    }

    pub fn origin(&self, id: usize) -> Option<Origin> {
        self.states[id].origin
    }

    pub fn opposite(&self, id: usize) -> Option<usize> {
        self.states[id].opposite
    }

    pub fn is_refuted(&self, id: usize) -> bool {
        self.states[id].refuted.is_some()
    }

    pub fn level_of_split(&self, id: usize) -> Option<usize> {
        self.states[id].split
    }

    pub fn mark(&self) -> Mark {
        let (trail, conflicts, units) = (self.trail.len(), self.conflicts.len(), self.units.len());
        Mark { trail, conflicts, units, next_unit: self.next_unit }
    }

    pub fn go_back(&mut self, mark: Mark) {
        for (id, state) in self.trail.drain(mark.trail..).rev() {
            self.states[id] = state;
        }
        self.conflicts.truncate(mark.conflicts);
        self.units.truncate(mark.units);
        self.next_unit = mark.next_unit;
    }

    fn change(&mut self, id: usize) -> &mut State {
        self.work += 1;
        self.trail.push((id, self.states[id]));
        &mut self.states[id]
    }

    /// Goes into one premise of a split.
    pub fn choose(&mut self, id: usize, place: usize, level: usize) {
        self.change(id).split = Some(level);
        self.assume(self.nodes[id].parts[place], Origin::Part(id, place));
    }

    fn assume(&mut self, id: usize, origin: Origin) {
        let mut todo = std::collections::VecDeque::from([(id, origin)]);
        while let Some((id, origin)) = todo.pop_front() {
            if self.states[id].origin.is_some() {
                continue;
            }
            self.change(id).origin = Some(origin);
            let (node, list) = (&self.nodes[id], self.lists[id]);
            if self.is_refuted(id) {
                self.conflicts.push(id);
            }
            if self.alike[list ^ 1].first().is_some_and(|&it| self.opposite(it).is_none()) {
                for place in 0..self.alike[list ^ 1].len() {
                    let other = self.alike[list ^ 1][place];
                    self.change(other).opposite = Some(id);
                    self.refute(other, 1);
                }
            }
            if node.parts.is_empty() && !self.states[id].is_true {
                for place in 0..self.alike[list].len() {
                    let twin = self.alike[list][place];
                    if self.nodes[twin].parts.is_empty() {
                        self.satisfy(twin);
                    }
                }
            }
            self.satisfy(id);
            if !node.splits {
                todo.extend(
                    (node.parts.iter().enumerate()).map(|(at, &it)| (it, Origin::Part(id, at))),
                );
            } else if node.parts.iter().any(|&part| self.is_refuted(part)) {
                self.units.push(id);
            }
        }
    }

    fn refute(&mut self, id: usize, cost: u32) {
        let mut todo = vec![(id, cost)];
        while let Some((id, cost)) = todo.pop() {
            if self.is_refuted(id) {
                continue;
            }
            self.change(id).refuted = Some(cost);
            if self.origin(id).is_some() {
                self.conflicts.push(id);
            }
            for &parent in &self.nodes[id].parents {
                let Node { splits, parts, .. } = &self.nodes[parent];
                let add =
                    |sum: u32, &it: &usize| Some(sum.saturating_add(self.states[it].refuted?));
                match if *splits { parts.iter().try_fold(1, add) } else { add(1, &id) } {
                    Some(cost) => todo.push((parent, cost)),
                    None if self.origin(parent).is_some() => self.units.push(parent),
                    None => {}
                }
            }
        }
    }

    /// A quantified formula is true only on the branch, since it may be needed whole.
    fn satisfy(&mut self, id: usize) {
        let mut todo = vec![id];
        while let Some(id) = todo.pop() {
            if self.states[id].is_true {
                continue;
            }
            self.change(id).is_true = true;
            for &parent in &self.nodes[id].parents {
                if !self.is_quantified[parent] {
                    self.change(parent).true_parts += 1;
                    let Node { splits, parts, .. } = &self.nodes[parent];
                    if *splits || usize::from(self.states[parent].true_parts) == parts.len() {
                        todo.push(parent);
                    }
                }
            }
        }
    }

    /// The node that closes the branch with the fewest rules: by its opposite, or by a split whose
    /// parts are all refuted.
    pub fn conflict(&mut self) -> Option<usize> {
        self.work += self.conflicts.len() as u64;
        let cost = |id: usize| {
            let (node, state) = (&self.nodes[id], &self.states[id]);
            let above = match state.opposite {
                Some(other) => (1, self.nodes[other].depth),
                None if node.splits && state.split.is_none() => (state.refuted?, 0),
                None => return None,
            };
            Some(((above.0, above.1 + node.depth), id))
        };
        self.conflicts.iter().filter_map(|&id| cost(id)).min().map(|(_, id)| id)
    }

    pub fn is_undecided(&self, id: usize) -> bool {
        let state = &self.states[id];
        self.nodes[id].splits && state.origin.is_some() && state.true_parts == 0
    }

    /// The disjunctions on the left that have no quantifier, which a model decides at once, and the
    /// splits without a quantifier that lead to them. Each comes with whether it is such a test.
    pub fn tests(&self, exprs: &Exprs) -> Vec<(usize, bool)> {
        let (mut is_plain, mut has_test) =
            (vec![false; self.nodes.len()], vec![false; self.nodes.len()]);
        let mut tests = Vec::new();
        for &id in &self.order {
            let Node { formula, splits, parts, .. } = &self.nodes[id];
            let is_test = *splits && exprs.head(*formula) == Head::Connective(Connective::Or);
            is_plain[id] = !self.is_quantified[id] && parts.iter().all(|&it| is_plain[it]);
            has_test[id] = is_plain[id] && (is_test || parts.iter().any(|&it| has_test[it]));
            tests.extend((*splits && has_test[id]).then_some((id, is_test)));
        }
        tests
    }

    /// The next split that has a refuted part. Each is given once.
    pub fn next_unit(&mut self) -> Option<usize> {
        while let Some(&id) = self.units.get(self.next_unit) {
            (self.next_unit, self.work) = (self.next_unit + 1, self.work + 1);
            if self.is_undecided(id) {
                return Some(id);
            }
        }
        None
    }

    /// The split that leaves the fewest branches open, and of those, closes the most.
    pub fn best_split(&mut self) -> Option<usize> {
        self.work += self.nodes.len() as u64;
        let mut branches = vec![(1_u32, 0_u32); self.nodes.len()];
        for &id in &self.order {
            let parts = self.nodes[id].parts.iter().filter(|&&it| !self.states[it].is_true);
            let parts = parts.map(|&it| branches[it]);
            let sum =
                |a: (u32, u32), b: (u32, u32)| (a.0.saturating_add(b.0), a.1.saturating_add(b.1));
            branches[id] = match self.nodes[id].splits {
                _ if self.is_refuted(id) => (0, 1),
                true => parts.fold((0, 0), sum),
                false => parts.min_by_key(|it| it.0).unwrap_or((1, 0)),
            };
        }
        let undecided = (0..self.nodes.len()).filter(|&id| self.is_undecided(id));
        undecided.min_by_key(|&id| (branches[id].0, std::cmp::Reverse(branches[id].1)))
    }
}
