//! The typing derivation of a net or a process, as far up as a budget allows.
//!
//! A sequent lists what is free in its own part of the net, so the two premises of a rule split its
//! context. A connector that is bound but never used is carried to the leftmost axiom above it,
//! which may hold more than it needs.

mod nets;
mod process_types;
mod processes;
mod rules;

use std::ops::Range;

use rustc_hash::FxHashMap;
use xpi_runtime::{Process, Span};

use self::nets::NetRules;
use self::processes::ProcessRules;
use self::rules::{Rules, Side, Use};
use super::rule::RuleName;
use super::{NAME_CHARS, clipped, counted};
use crate::x::net::Net;
use crate::x::types::Claim;

/// The entries that are shown on one side of a sequent.
const MAX_ENTRIES: usize = 12;
/// The entries of contexts, shown or not, that one derivation may look at.
const MAX_WORK: usize = 2_000_000;

/// How much of a derivation to build. The steps nearest the conclusion come first.
#[derive(Clone, Copy, Debug)]
pub(super) struct Budget {
    pub steps: usize,
    pub depth: usize,
    /// For one type.
    pub type_bytes: usize,
    /// For all names and types together.
    pub text_bytes: usize,
}

#[derive(Clone, Debug)]
pub(super) struct Entry {
    pub name: String,
    /// In the ASCII syntax.
    pub ty: Option<String>,
    /// Whether the step's rule acts on it.
    pub principal: bool,
}

/// One side of a sequent.
#[derive(Clone, Debug, Default)]
pub(super) struct Context {
    pub entries: Vec<Entry>,
    /// How many entries are left out.
    pub more: usize,
}

#[derive(Clone, Debug)]
pub(super) struct Step {
    pub rule: RuleName,
    /// The index of its node in the net or process.
    pub node: usize,
    /// The node in the ASCII syntax, with `…` for its operands.
    pub head: String,
    pub left: Context,
    pub right: Context,
    /// Indices of steps.
    pub premises: Range<usize>,
    /// How many steps are left out directly above this one, which then has no premises.
    pub hidden: usize,
    pub depth: usize,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(super) struct Derivation {
    /// The conclusion, then each level from left to right.
    pub steps: Vec<Step>,
    /// If not, sequents hold names alone.
    pub typed: bool,
}

impl Derivation {
    /// With the claimed types if the claim holds, and otherwise the principal ones.
    pub fn of_net(net: &Net, claim: Option<&Claim>, budget: Budget) -> Self {
        Builder::new(&NetRules::new(net, claim), budget).build(net.root().index())
    }

    /// The last step alone.
    pub fn conclusion(net: &Net, claim: Option<&Claim>) -> Self {
        Self::of_net(net, claim, Budget { steps: 1, depth: 0, type_bytes: 400, text_bytes: 0 })
    }

    pub fn of_process(process: &Process, budget: Budget) -> Self {
        Builder::new(&ProcessRules::new(process), budget).build(process.node_count() - 1)
    }

    /// What a reader must be told: that it has no types, or that steps are left out.
    pub fn remarks(&self) -> Vec<String> {
        let hidden: usize = self.steps.iter().map(|step| step.hidden).sum();
        let untyped = "There is no type, so the sequents show names alone.";
        let cut = format!(
            "Only the {} nearest the conclusion are shown, of {}.",
            counted(self.steps.len() as u64, "step"),
            indicatif::HumanCount((self.steps.len() + hidden) as u64),
        );
        let remarks = [(!self.typed).then(|| untyped.to_owned()), (hidden > 0).then_some(cut)];
        remarks.into_iter().flatten().collect()
    }
}

impl Step {
    /// The sequent in the ASCII syntax.
    pub fn sequent(&self) -> String {
        let side = |context: &Context| {
            let entries = context.entries.iter().map(|Entry { name, ty, .. }| match ty {
                Some(ty) => format!("{name} : {ty}"),
                None => name.clone(),
            });
            let more = (context.more > 0).then(|| format!("… {} more", context.more));
            entries.chain(more).collect::<Vec<_>>().join(", ")
        };
        format!("{} |- {}", side(&self.left), side(&self.right)).trim().to_owned()
    }
}

/// A name in a context.
#[derive(Clone, Copy)]
struct Held {
    name: Use,
    /// Bound below, but used nowhere.
    idle: bool,
    /// Bound by the step just below.
    new: bool,
}

struct Builder<'a, R> {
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
    fn new(rules: &'a R, budget: Budget) -> Self {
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

    fn build(mut self, root: usize) -> Derivation {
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
        Derivation { steps: self.steps, typed: self.rules.is_typed() }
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
        uses.drain(..uses.len().saturating_sub(2 * MAX_ENTRIES));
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
