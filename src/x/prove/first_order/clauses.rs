//! The clauses of a sequent, which contradict each other exactly when it is valid.
//!
//! They only guide the search: the proof is built from the sequent itself, with the instances at
//! which the clauses were used. A subformula gets a name where multiplying out would make more
//! clauses than naming it (Plaisted and Greenbaum, 1986).

use rustc_hash::FxHashSet;

use super::expr::{Expr, Exprs, Head, Memo};
use super::occurrences::{Kind, OccurrenceId, Occurrences};
use crate::x::net::Polarity;
use crate::x::prove::{Effort, GaveUp};

/// A subformula with more clauses is named before anything copies them.
const MOST_COPIED: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Literal {
    pub atom: Expr,
    pub is_positive: bool,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Clause {
    pub literals: Vec<Literal>,
    /// The quantifier of each variable. An outer one comes before an inner one.
    pub quantifiers: Vec<OccurrenceId>,
    /// The formula of the sequent that it comes from, unless it defines a name.
    pub root: Option<usize>,
}

/// A clause, with a term for each of its variables.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Instance {
    pub clause: usize,
    pub values: Box<[Expr]>,
}

/// The subformulas of some kind that have the skeleton of one on the other side. Each may close a
/// branch whole, as a definition does that is left folded.
pub(super) fn foldable(
    exprs: &mut Exprs,
    occurrences: &Occurrences,
    is_of_kind: impl Fn(&Exprs, Expr) -> bool,
) -> FxHashSet<OccurrenceId> {
    let (mut memo, mut skeletons) = (Memo::default(), Vec::new());
    for id in occurrences.ids() {
        let occurrence = occurrences[id];
        if is_of_kind(exprs, occurrence.formula) {
            skeletons.push((
                id,
                exprs.skeleton(occurrence.formula, &mut memo),
                occurrence.polarity,
            ));
        }
    }
    let sides: FxHashSet<_> =
        skeletons.iter().map(|&(_, skeleton, side)| (skeleton, side)).collect();
    skeletons.retain(|&(_, skeleton, side)| sides.contains(&(skeleton, side.opposite())));
    skeletons.into_iter().map(|(id, ..)| id).collect()
}

/// Which formulas are literals too, and up to which rank they are nothing else.
#[derive(Clone, Copy)]
pub(super) struct Folding<'a> {
    pub foldable: &'a FxHashSet<OccurrenceId>,
    pub closed: u32,
}

struct Translation<'a> {
    exprs: &'a mut Exprs,
    occurrences: &'a Occurrences,
    /// By occurrence: its clauses, and how many will still ask for them.
    clauses: Vec<(Vec<Clause>, u32)>,
    definitions: Vec<Clause>,
}

pub(super) fn clauses(
    exprs: &mut Exprs,
    occurrences: &Occurrences,
    roots: &[OccurrenceId],
    folding: Option<Folding<'_>>,
    effort: &mut Effort<'_>,
) -> Result<Vec<Clause>, GaveUp> {
    let mut order: Vec<_> = occurrences.ids().collect();
    order.sort_by_key(|&id| exprs.rank(occurrences[id].formula));
    let mut clauses = vec![(Vec::new(), 0); order.len()];
    for part in order.iter().flat_map(|&id| occurrences[id].parts).chain(roots.iter().copied()) {
        clauses[part.0 as usize].1 += 1;
    }
    let mut translation = Translation { exprs, occurrences, clauses, definitions: Vec::new() };
    for id in order {
        translation.translate(id, folding.filter(|it| it.foldable.contains(&id)));
        effort.spend(1 + std::mem::take(&mut translation.exprs.work), 0, 0)?;
    }
    let mut all = Vec::new();
    for (root, &id) in roots.iter().enumerate() {
        all.extend(translation.take(id).into_iter().map(|it| Clause { root: Some(root), ..it }));
    }
    all.append(&mut translation.definitions);
    let mut finished = Vec::new();
    for clause in all {
        finished.extend(finish(exprs, clause));
        effort.spend(1 + std::mem::take(&mut exprs.work), 0, 0)?;
        effort.hold(exprs.count())?;
    }
    Ok(finished)
}

impl Translation<'_> {
    fn translate(&mut self, id: OccurrenceId, folding: Option<Folding<'_>>) {
        let occurrence = self.occurrences[id];
        let whole = || unit(occurrence.formula, occurrence.polarity == Polarity::Socket);
        let mut clauses = match (occurrence.kind, &occurrence.parts[..]) {
            (Kind::Atom, _) => vec![whole()],
            (Kind::Any, &[left, right]) => self.product([left, right]),
            (Kind::Any, _) => vec![Clause::default()],
            (_, parts) => parts.iter().fold(Vec::new(), |all, &part| joined(all, self.take(part))),
        };
        if let Kind::Weak = occurrence.kind {
            self.exprs.work += clauses.len() as u64;
            clauses.iter_mut().for_each(|clause| clause.quantifiers.push(id));
        }
        if let Some(folding) = folding {
            clauses.retain(|_| self.exprs.rank(occurrence.formula) > folding.closed);
            clauses = joined(vec![whole()], clauses);
        }
        if self.clauses[id.0 as usize].1 > 1 && clauses.len() > MOST_COPIED {
            clauses = self.name(id, clauses);
        }
        self.clauses[id.0 as usize].0 = clauses;
    }

    fn take(&mut self, id: OccurrenceId) -> Vec<Clause> {
        let (clauses, waiting) = &mut self.clauses[id.0 as usize];
        *waiting -= 1;
        if *waiting == 0 {
            return std::mem::take(clauses);
        }
        self.exprs.work += clauses.iter().map(|it| it.literals.len() as u64).sum::<u64>();
        clauses.clone()
    }

    fn product(&mut self, parts: [OccurrenceId; 2]) -> Vec<Clause> {
        let mut sides = parts.map(|part| self.take(part));
        let [few, many] = if sides[0].len() > sides[1].len() { [1, 0] } else { [0, 1] };
        let (fewer, more) = (sides[few].len(), sides[many].len());
        if fewer * more > fewer + more || more > MOST_COPIED {
            sides[many] = self.name(parts[many], std::mem::take(&mut sides[many]));
        }
        let [mut lefts, mut rights] = sides;
        if let ([left], [right]) = (&mut lefts[..], &mut rights[..]) {
            return vec![either(std::mem::take(left), std::mem::take(right))];
        }
        let pairs = lefts.iter().flat_map(|left| rights.iter().map(move |right| (left, right)));
        let all: Vec<_> = pairs.map(|(left, right)| either(left.clone(), right.clone())).collect();
        self.exprs.work += all.iter().map(|it| it.literals.len() as u64).sum::<u64>();
        all
    }

    /// Defines a name that implies these clauses of an occurrence, and gives the name's own.
    fn name(&mut self, id: OccurrenceId, clauses: Vec<Clause>) -> Vec<Clause> {
        let name = self.occurrences.over_scope(self.exprs, Head::Definition(id.0), id);
        let quantifiers: Vec<_> = self.occurrences.scopes(id).collect();
        self.exprs.work += (quantifiers.len() * clauses.len()) as u64;
        let condition = Clause { quantifiers, ..unit(name, false) };
        self.definitions.extend(clauses.into_iter().map(|it| either(condition.clone(), it)));
        vec![unit(name, true)]
    }
}

fn unit(atom: Expr, is_positive: bool) -> Clause {
    Clause { literals: vec![Literal { atom, is_positive }], ..Clause::default() }
}

fn either(left: Clause, right: Clause) -> Clause {
    let quantifiers = joined(left.quantifiers, right.quantifiers);
    Clause { literals: joined(left.literals, right.literals), quantifiers, root: None }
}

/// In their order, unless the second is so long that a chain of these would take quadratic time.
fn joined<T>(mut first: Vec<T>, mut second: Vec<T>) -> Vec<T> {
    if second.len() > first.len().max(64) {
        std::mem::swap(&mut first, &mut second);
    }
    first.append(&mut second);
    first
}

/// Numbers its variables from 0, and drops what is repeated. A tautology is no clause.
fn finish(exprs: &mut Exprs, mut clause: Clause) -> Option<Clause> {
    clause.quantifiers.sort();
    clause.quantifiers.dedup();
    let mut seen = FxHashSet::default();
    clause.literals.retain(|&literal| seen.insert(literal));
    if clause
        .literals
        .iter()
        .any(|&it| seen.contains(&Literal { is_positive: !it.is_positive, ..it }))
    {
        return None;
    }
    let mut memo = Memo::default();
    for literal in &mut clause.literals {
        literal.atom = exprs.substitute(literal.atom, &mut memo, |exprs, weak| {
            exprs.variable(clause.quantifiers.partition_point(|it| it.0 < weak) as u32)
        });
    }
    Some(clause)
}
