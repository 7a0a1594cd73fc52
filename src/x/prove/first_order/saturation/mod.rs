//! Search by saturation: ordered resolution and superposition (Bachmair and Ganzinger, 1994), in
//! the given-clause loop of E (Schulz, 2002).
//!
//! It finds what connections do not: proofs that rewrite with equations, and that nothing follows.
//! Each clause keeps how its premises were instantiated, so a refutation unfolds into instances.

mod infer;
mod order;
mod simplify;
mod unfold;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use self::order::{Matcher, Path};
use super::clauses::{Clause, Literal};
use super::equality::{Axiom, Replacement};
use super::expr::{Expr, Exprs, Head};
use super::search::{Outcome, Slice};
use super::unify::Unifier;
use crate::x::prove::GaveUp;

/// Of so many given clauses, one is the oldest and the others are the smallest.
const AGE_RATIO: u64 = 6;

type Literals = SmallVec<[Literal; 3]>;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    /// It is only a step on the way to another clause, or is no longer needed.
    Retired,
    Passive,
    Active,
}

/// A clause, and a term for each of its variables. Without terms they stay as they are.
type Premise = (usize, Option<Box<[Expr]>>);

struct Derived {
    literals: Literals,
    /// Its variables have smaller numbers. Any other in its premises' terms may have any value.
    variables: u32,
    /// The sequent's clause that it is, if it has no premises.
    input: usize,
    premises: SmallVec<[Premise; 2]>,
    replacement: Option<Replacement>,
    /// Whether it comes from the right side of the sequent.
    is_from_goal: bool,
    stage: Stage,
}

/// A subterm or an atom of an active clause.
#[derive(Clone)]
struct Place {
    clause: usize,
    literal: usize,
    expr: Expr,
    path: Path,
}

/// By the head of the expression, or `None` for a variable.
type Index = FxHashMap<Option<Head>, Vec<Place>>;

/// Which literals of a clause take part in inferences.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Selection {
    /// The greatest ones.
    None,
    /// Its largest negative one, if it has any.
    Negative,
}

pub(super) struct Saturation {
    /// The clause of each axiom of equality. Without them `=` is a predicate like any other.
    axioms: FxHashMap<Axiom, usize>,
    selection: Selection,
    clauses: Vec<Derived>,
    seen: FxHashSet<Literals>,
    by_size: BinaryHeap<Reverse<(u32, usize)>>,
    oldest: usize,
    given: u64,
    /// The active clauses, each with a bit for every symbol that it has.
    active: Vec<(usize, u64)>,
    /// The eligible negative and positive atoms.
    atoms: [Index; 2],
    /// The sides of eligible equations, and the subterms that they may replace.
    sides: Index,
    subterms: Index,
    /// The clauses of one literal, and the sides of those that are equations.
    units: [Index; 2],
    rules: Index,
    /// The terms that no rule rewrites.
    normal: FxHashSet<Expr>,
    unifier: Unifier,
    matcher: Matcher,
    /// Whether nothing was left out that a refutation may need.
    is_complete: bool,
    empty: Option<usize>,
}

fn key(exprs: &Exprs, expr: Expr) -> Option<Head> {
    (!order::is_variable(exprs, expr)).then(|| exprs.head(expr))
}

impl Saturation {
    /// `inputs` are the clauses with their numbers, and whether each comes from the right side.
    pub fn new<'a>(
        exprs: &mut Exprs,
        inputs: impl Iterator<Item = (usize, &'a Clause, bool)>,
        axioms: FxHashMap<Axiom, usize>,
        selection: Selection,
    ) -> Self {
        let mut saturation = Self {
            axioms,
            selection,
            clauses: Vec::new(),
            seen: FxHashSet::default(),
            by_size: BinaryHeap::new(),
            oldest: 0,
            given: 0,
            active: Vec::new(),
            atoms: Default::default(),
            sides: Index::default(),
            subterms: Index::default(),
            units: Default::default(),
            rules: Index::default(),
            normal: FxHashSet::default(),
            unifier: Unifier::default(),
            matcher: Matcher::default(),
            is_complete: true,
            empty: None,
        };
        for (input, clause, is_from_goal) in inputs {
            let (literals, variables) =
                (clause.literals[..].into(), clause.quantifiers.len() as u32);
            let (premises, stage) = (SmallVec::new(), Stage::Retired);
            let derived = Derived {
                literals,
                variables,
                input,
                premises,
                replacement: None,
                is_from_goal,
                stage,
            };
            saturation.add(exprs, derived);
        }
        saturation
    }

    /// Whether it shows that there is no proof, once it is exhausted.
    pub fn is_complete(&self) -> bool {
        self.is_complete
    }

    fn has_equality(&self) -> bool {
        !self.axioms.is_empty()
    }

    fn equation(&self, exprs: &Exprs, atom: Expr) -> Option<[Expr; 2]> {
        exprs.sides(atom).filter(|_| self.has_equality())
    }

    /// Goes on from where it was paused. A variable whose value does not matter gets `filler`.
    pub fn run(
        &mut self,
        exprs: &mut Exprs,
        filler: Expr,
        slice: &mut Slice<'_, '_>,
    ) -> Result<Outcome, GaveUp> {
        loop {
            if let Some(empty) = self.empty {
                return self.unfold(exprs, empty, filler, slice.effort).map(Outcome::Found);
            }
            let work = [&mut exprs.work, &mut self.unifier.work, &mut self.matcher.work];
            let work = work.into_iter().map(std::mem::take).sum::<u64>();
            if !slice.spend(1 + work, self.clauses.len() + exprs.count())? {
                return Ok(Outcome::Paused);
            }
            let Some(given) = self.next_given() else { return Ok(Outcome::Exhausted) };
            self.clauses[given].stage = Stage::Retired;
            match self.simplify(exprs, given) {
                Some(id) if self.clauses[id].literals.is_empty() => self.empty = Some(id),
                Some(id) if !self.is_subsumed(exprs, id) => {
                    self.activate(exprs, id);
                    self.infer(exprs, id);
                }
                _ => {}
            }
        }
    }

    fn next_given(&mut self) -> Option<usize> {
        self.given += 1;
        let is_passive = |id: usize| self.clauses[id].stage == Stage::Passive;
        if self.given.is_multiple_of(AGE_RATIO) {
            self.oldest = (self.oldest..self.clauses.len()).find(|&id| is_passive(id))?;
            return Some(self.oldest);
        }
        std::iter::from_fn(|| self.by_size.pop()).map(|it| it.0.1).find(|&id| is_passive(id))
    }

    /// Keeps a new clause for later, unless it says nothing new.
    fn add(&mut self, exprs: &mut Exprs, derived: Derived) {
        let first = self.clauses.len();
        self.clauses.push(derived);
        let simplified = self.simplify(exprs, first);
        let Some(id) = simplified.filter(|&id| self.seen.insert(self.clauses[id].literals.clone()))
        else {
            return self.clauses.truncate(first);
        };
        self.enqueue(exprs, id);
    }

    fn enqueue(&mut self, exprs: &Exprs, id: usize) {
        let clause = &mut self.clauses[id];
        clause.stage = Stage::Passive;
        if clause.literals.is_empty() {
            self.empty.get_or_insert(id);
        }
        let size =
            clause.literals.iter().fold(0_u32, |sum, it| sum.saturating_add(exprs.size(it.atom)));
        self.by_size
            .push(Reverse((size.saturating_mul(if clause.is_from_goal { 2 } else { 3 }), id)));
    }
}
