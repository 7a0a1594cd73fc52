//! Working out the sequents of a derivation, from its conclusion upwards.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::rules::{self, Rules, Side, Use};
use super::{Budget, Context, Derivation, Entry, Step};
use crate::render::{NAME_CHARS, clipped};

/// The entries that are shown on one side of a sequent.
const MAX_ENTRIES: usize = 12;
/// The entries of contexts, shown or not, that one derivation may look at.
const MAX_WORK: usize = 2_000_000;

/// A name in a context.
#[derive(Clone, Copy)]
struct Held {
    name: Use,
    /// Bound below, but used nowhere.
    idle: bool,
    /// Bound by the step just below.
    new: bool,
}

pub(super) struct Builder<'a, R> {
    rules: &'a R,
    budget: Budget,
    /// The nodes of each node's subtree, numbered in preorder.
    subtrees: Vec<Range<usize>>,
    /// Each use with the number of its node, sorted.
    uses: Vec<(Use, usize)>,
    labels: FxHashMap<usize, (String, Option<String>)>,
    steps: Vec<Step>,
    /// The node and the whole context of each step.
    goals: Vec<(usize, Vec<Held>)>,
    text_bytes: usize,
}

impl<'a, R: Rules> Builder<'a, R> {
    pub fn new(rules: &'a R, budget: Budget) -> Self {
        let mut subtrees: Vec<Range<usize>> = Vec::with_capacity(rules.size());
        for node in 0..rules.size() {
            let above: usize = rules.premises(node).iter().map(|p| subtrees[p.node].len()).sum();
            subtrees.push(0..above + 1);
        }
        let mut uses = Vec::new();
        for node in (0..rules.size()).rev() {
            let mut next = subtrees[node].start;
            uses.extend(rules.uses(node).into_iter().map(|name| (name, next)));
            next += 1;
            for premise in rules.premises(node) {
                subtrees[premise.node] = next..next + subtrees[premise.node].len();
                next = subtrees[premise.node].end;
            }
        }
        uses.sort_unstable();
        let (labels, steps, goals) = Default::default();
        Self { rules, budget, subtrees, uses, labels, steps, goals, text_bytes: 0 }
    }

    pub fn build(mut self, root: usize) -> Derivation {
        let (within, mut is_bound) = (&self.subtrees[root], vec![false; self.rules.variables()]);
        for node in (0..=root).filter(|&node| within.contains(&self.subtrees[node].start)) {
            let premises = self.rules.premises(node);
            premises.iter().flat_map(|it| &it.binds).for_each(|it| is_bound[it.variable] = true);
        }
        let is_free =
            |&&(name, at): &&(Use, usize)| within.contains(&at) && !is_bound[name.variable];
        let mut free: Vec<_> = self.uses.iter().filter(is_free).map(|&(name, _)| name).collect();
        free.dedup();
        free.sort_by_cached_key(|name| self.rules.name(name.variable));
        let context = free.into_iter().map(|name| Held { name, idle: false, new: false });
        self.add(root, context.collect(), 0);

        let (mut index, mut work) = (0, 0);
        while index < self.steps.len() {
            let (node, context) = std::mem::take(&mut self.goals[index]);
            let (premises, depth) = (self.rules.premises(node), self.steps[index].depth + 1);
            let first = self.steps.len();
            work += context.len();
            if first + premises.len() > self.budget.steps
                || depth > self.budget.depth
                || self.text_bytes > self.budget.text_bytes
                || work > MAX_WORK
            {
                self.steps[index].hidden = self.subtrees[node].len() - 1;
            } else {
                for (place, premise) in premises.iter().enumerate() {
                    let context = self.narrow(&context, premise, place == 0);
                    self.add(premise.node, context, depth);
                }
                self.steps[index].premises = first..self.steps.len();
            }
            index += 1;
        }
        Derivation { steps: self.steps, typed: self.rules.is_typed(), focus: None, is_part: false }
    }

    fn occurs(&self, name: Use, node: usize) -> bool {
        let Range { start, end } = self.subtrees[node];
        let first = self.uses.partition_point(|&used| used < (name, start));
        self.uses.get(first).is_some_and(|&used| used < (name, end))
    }

    /// The context of a premise. What it binds stands next to the turnstile.
    fn narrow(&mut self, context: &[Held], premise: &rules::Premise, leftmost: bool) -> Vec<Held> {
        let bound: Vec<_> = (premise.binds.iter())
            .map(|&name| Held { name, idle: !self.occurs(name, premise.node), new: true })
            .filter(|held| R::SHOWS_IDLE || !held.idle)
            .collect();
        let on = |side| bound.iter().copied().filter(move |held| held.name.side == side);
        let mut narrowed: Vec<_> = on(Side::Right).collect();
        for &held in context {
            let stays = match held.idle {
                true => leftmost && !on(held.name.side).any(|new| self.shadows(new, held)),
                false => self.occurs(held.name, premise.node),
            };
            narrowed.extend(stays.then_some(Held { new: false, ..held }));
        }
        narrowed.extend(on(Side::Left));
        narrowed
    }

    fn shadows(&mut self, new: Held, old: Held) -> bool {
        self.label(new.name.variable);
        self.label(old.name.variable);
        self.labels[&new.name.variable].0 == self.labels[&old.name.variable].0
    }

    fn label(&mut self, variable: usize) -> &(String, Option<String>) {
        self.labels.entry(variable).or_insert_with(|| {
            let bytes = self.budget.type_bytes;
            let ty = self.rules.ty(variable, bytes).map(|ty| clipped(&ty, bytes));
            (clipped(&self.rules.name(variable), NAME_CHARS), ty)
        })
    }

    fn add(&mut self, node: usize, context: Vec<Held>, depth: usize) {
        let rules = self.rules;
        let (rule, head) = rules.describe(node, &mut |variable| self.label(variable).0.clone());
        let [left, right] = [Side::Left, Side::Right].map(|side| self.side(node, &context, side));
        let span = rules.span(node);
        let (premises, hidden) = (0..0, 0);
        self.steps.push(Step { rule, node, head, left, right, premises, hidden, depth, span });
        self.goals.push((node, context));
    }

    fn side(&mut self, node: usize, context: &[Held], side: Side) -> Context {
        let mut uses = self.rules.uses(node);
        // A tuple may have any number of parts.
        uses.truncate(2 * MAX_ENTRIES);
        let mut shown = Context::default();
        for held in context.iter().filter(|held| held.name.side == side) {
            let principal = uses.contains(&held.name);
            let room = if held.new { 2 * MAX_ENTRIES } else { MAX_ENTRIES };
            if principal || shown.entries.len() < room {
                let (name, ty) = self.label(held.name.variable).clone();
                self.text_bytes += name.len() + ty.as_ref().map_or(0, String::len);
                shown.entries.push(Entry { name, ty, principal });
            } else {
                shown.more += 1;
            }
        }
        shown
    }
}
