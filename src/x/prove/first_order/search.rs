//! The searches, which take turns. Their turns are counted in steps, so the same sequent gives the
//! same proof on every machine.

use std::collections::{BTreeSet, VecDeque};

use rustc_hash::FxHashMap;

use super::Aim;
use super::clauses::{self, Clause, Folding, Instance};
use super::connections::Connections;
use super::derivation::{self, Line};
use super::equality::Axiom;
use super::expansion::{self, Expansion};
use super::expr::{Expr, Exprs};
use super::occurrences::{OccurrenceId, Occurrences};
use super::saturation::{Saturation, Selection};
use super::tableau::Tableau;
use crate::x::net::Polarity;
use crate::x::prove::{Effort, GaveUp};

/// The steps of a turn.
const TURN: u64 = 50_000;
/// How many sizes of quantified formulas are opened one by one, before all are.
const SHALLOW_LEVELS: usize = 5;
/// A larger proof is not built a second time, with its tests first.
const MOST_REARRANGED: usize = 2_000;
/// A search that holds more clauses, goals and terms is given up.
const MOST_HELD: usize = 2_000_000;

pub(super) enum Outcome {
    Found(Vec<Instance>),
    /// It has tried all that it can.
    Exhausted,
    Paused,
}

/// What is left of a turn.
pub(super) struct Slice<'a, 'b> {
    pub effort: &'a mut Effort<'b>,
    pub steps: u64,
    is_full: bool,
}

impl Slice<'_, '_> {
    /// Counts steps, by a search that holds so much, and says whether it may go on.
    #[inline]
    pub fn spend(&mut self, steps: u64, held: usize) -> Result<bool, GaveUp> {
        self.effort.spend(steps, 0, 0)?;
        self.is_full = held > MOST_HELD;
        let may_go_on = self.steps > 0 && !self.is_full;
        self.steps = self.steps.saturating_sub(steps);
        Ok(may_go_on)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Method {
    /// Connections from the right side, in which a quantified formula may be taken whole.
    Folded,
    /// The same, where the smaller ones must be. It has only one turn.
    Shallow(usize),
    /// Connections from the right side, with restricted backtracking.
    Restricted,
    /// Connections from each negative clause, which misses no proof.
    Complete,
    Saturation(Selection),
}

/// In their order, each with the turns that it takes at once. Connections come first, since their
/// proofs are the smaller.
const METHODS: [(Method, u64); 5] = [
    (Method::Folded, 2),
    (Method::Restricted, 1),
    (Method::Saturation(Selection::Negative), 4),
    (Method::Saturation(Selection::None), 2),
    (Method::Complete, 1),
];

enum Engine<'a> {
    Connections(Box<Connections<'a>>),
    Saturation(Box<Saturation>),
}

struct Search<'a> {
    method: Method,
    turns: u64,
    has_equality: bool,
    /// It is made at its first turn.
    engine: Option<Engine<'a>>,
}

/// A sequent, followed by the axioms of equality for its symbols.
struct Problem<'a> {
    formulas: &'a [(Expr, Polarity)],
    axioms: &'a [Axiom],
    occurrences: Occurrences,
    roots: Vec<OccurrenceId>,
    plain: Vec<Clause>,
    /// By level. There is none if no formula can be taken whole.
    folded: Vec<Vec<Clause>>,
    /// The term for a variable whose value does not matter.
    filler: Expr,
}

/// Gives a proof, or nothing if there is none. Its roots are the formulas and then the axioms.
pub(super) fn search(
    exprs: &mut Exprs,
    formulas: &[(Expr, Polarity)],
    axioms: &[Axiom],
    filler: Expr,
    aim: Aim,
    effort: &mut Effort<'_>,
) -> Result<Option<Vec<Line>>, GaveUp> {
    let problem = Problem::new(exprs, formulas, axioms, filler, aim, effort)?;
    // The axioms get their first turn only when each search has had one without them.
    let passes = [false, true].into_iter().take(if axioms.is_empty() { 1 } else { 2 });
    let mut searches: VecDeque<_> = passes
        .flat_map(|has_equality| {
            let shallow = (1..problem.folded.len()).map(|next| (Method::Shallow(next - 1), 1));
            shallow.chain(METHODS).map(move |(method, turns)| Search {
                method,
                turns,
                has_equality,
                engine: None,
            })
        })
        .collect();
    while let Some(mut search) = searches.pop_front() {
        let engine = (search.engine)
            .get_or_insert_with(|| problem.engine(exprs, search.method, search.has_equality));
        let mut slice = Slice { effort, steps: search.turns * TURN, is_full: false };
        let (outcome, is_complete) = match engine {
            Engine::Connections(it) => {
                (it.run(exprs, &mut slice)?, search.method == Method::Complete)
            }
            Engine::Saturation(it) => (it.run(exprs, filler, &mut slice)?, it.is_complete()),
        };
        match outcome {
            Outcome::Found(instances) => {
                let lines = problem.proof(exprs, search.method, instances, aim, effort)?;
                debug_assert!(
                    lines.is_some(),
                    "the instances of a refutation contradict each other"
                );
                if lines.is_some() {
                    return Ok(lines);
                }
            }
            Outcome::Exhausted if is_complete && (search.has_equality || axioms.is_empty()) => {
                return Ok(None);
            }
            Outcome::Exhausted if is_complete => searches.retain(|it| it.has_equality),
            Outcome::Paused if !slice.is_full && !matches!(search.method, Method::Shallow(_)) => {
                searches.push_back(search)
            }
            Outcome::Exhausted | Outcome::Paused => {}
        }
    }
    Err(GaveUp::Terms(MOST_HELD))
}

impl<'a> Problem<'a> {
    fn new(
        exprs: &mut Exprs,
        formulas: &'a [(Expr, Polarity)],
        axioms: &'a [Axiom],
        filler: Expr,
        aim: Aim,
        effort: &mut Effort<'_>,
    ) -> Result<Self, GaveUp> {
        let (mut occurrences, mut roots) = (Occurrences::default(), Vec::new());
        for &(formula, polarity) in formulas {
            roots.push(occurrences.add(exprs, formula, polarity, effort)?);
        }
        let is_quantified = |exprs: &Exprs, formula| exprs.head(formula).is_quantifier();
        let quantified = clauses::foldable(exprs, &occurrences, is_quantified);
        // In an outline, a definition need not begin with a quantifier.
        let large = clauses::foldable(exprs, &occurrences, |exprs, formula| {
            aim == Aim::Run && (is_quantified(exprs, formula) || exprs.rank(formula) > 1)
        });
        for axiom in axioms {
            let formula = axiom.formula(exprs);
            roots.push(occurrences.add(exprs, formula, Polarity::Socket, effort)?);
        }
        // Each level opens the largest formulas that the one before left closed, and the last opens all.
        let mut levels = Vec::new();
        for foldable in
            [&quantified].into_iter().chain((large.len() > quantified.len()).then_some(&large))
        {
            let ranks = foldable.iter().map(|&id| exprs.rank(occurrences[id].formula));
            let largest = BTreeSet::from_iter(ranks).into_iter().rev().take(SHALLOW_LEVELS);
            levels.extend(largest.map(|closed| Folding { foldable, closed }));
        }
        levels.extend((!levels.is_empty()).then_some(Folding { foldable: &quantified, closed: 0 }));
        let mut clauses = |folding| clauses::clauses(exprs, &occurrences, &roots, folding, effort);
        let plain = clauses(None)?;
        let folded = levels.into_iter().map(|it| clauses(Some(it))).collect::<Result<_, _>>()?;
        Ok(Self { formulas, axioms, occurrences, roots, plain, folded, filler })
    }

    fn clauses(&self, method: Method) -> &[Clause] {
        match method {
            Method::Shallow(level) => &self.folded[level],
            Method::Folded => self.folded.last().unwrap_or(&self.plain),
            _ => &self.plain,
        }
    }

    fn axiom(&self, clause: &Clause) -> Option<Axiom> {
        Some(self.axioms[clause.root?.checked_sub(self.formulas.len())?])
    }

    fn is_goal(&self, clause: &Clause) -> bool {
        clause
            .root
            .and_then(|root| self.formulas.get(root))
            .is_some_and(|it| it.1 == Polarity::Plug)
    }

    fn engine(&self, exprs: &mut Exprs, method: Method, has_equality: bool) -> Engine<'_> {
        let clauses = self.clauses(method);
        if let Method::Saturation(selection) = method {
            let numbered = clauses.iter().enumerate();
            let axioms = numbered.clone().filter_map(|(id, it)| Some((self.axiom(it)?, id)));
            let axioms: FxHashMap<_, _> = axioms.filter(|_| has_equality).collect();
            let inputs = numbered.filter(|(_, it)| self.axiom(it).is_none());
            let inputs = inputs.map(|(id, it)| (id, it, self.is_goal(it)));
            return Engine::Saturation(Box::new(Saturation::new(exprs, inputs, axioms, selection)));
        }
        let from_goal = method != Method::Complete && clauses.iter().any(|it| self.is_goal(it));
        let is_start = |clause: &Clause| match from_goal {
            true => self.is_goal(clause),
            false => clause.literals.iter().all(|it| !it.is_positive),
        };
        let is_used = |clause: &Clause| has_equality || self.axiom(clause).is_none();
        let is_restricted = method == Method::Restricted;
        Engine::Connections(Box::new(Connections::new(
            exprs,
            clauses,
            is_used,
            is_start,
            is_restricted,
        )))
    }

    fn proof(
        &self,
        exprs: &mut Exprs,
        method: Method,
        mut instances: Vec<Instance>,
        aim: Aim,
        effort: &mut Effort<'_>,
    ) -> Result<Option<Vec<Line>>, GaveUp> {
        let Self { occurrences, roots, .. } = self;
        let clauses = self.clauses(method);
        expansion::close(exprs, occurrences, clauses, &mut instances, self.filler);
        let expansion = Expansion::new(exprs, occurrences, roots, clauses, &instances, effort)?;
        let mut close = |mut tableau: Tableau<'_>, exprs: &mut Exprs| {
            let root = tableau.close(exprs, effort)?;
            let Tableau { applications, steps, .. } = &tableau;
            Ok(root.map(|root| derivation::lines(exprs, &expansion, applications, steps, root)))
        };
        let Some(mut lines) = close(Tableau::new(exprs, &expansion), exprs)? else {
            return Ok(None);
        };
        if aim == Aim::Run
            && lines.len() <= MOST_REARRANGED
            && let Some(tableau) = Tableau::testing_first(exprs, &expansion)
            && let Ok::<_, GaveUp>(Some(other)) = close(tableau, exprs)
            && other.len() <= 3 * lines.len()
        {
            lines = other;
        }
        effort.keep(lines.len())?;
        Ok(Some(lines))
    }
}
