//! Search by connections, as in leanCoP (Otten and Bibel, 2003; Otten, 2010): regularity, lemmas,
//! restricted backtracking, and a path that may grow by one in each pass.
//!
//! Prolog's stacks are vectors here. A proof that is found is then bettered, if one with fewer
//! clauses is near.

use rustc_hash::FxHashMap;

use super::clauses::{Clause, Instance, Literal};
use super::expr::{Exprs, Head};
use super::search::{Outcome, Slice};
use super::unify::{Mark, Placed, Renaming, Unifier};
use crate::x::prove::GaveUp;

/// The steps that are spent on looking for a smaller proof.
const BETTERING_STEPS: u64 = 100_000;

/// A literal to be closed, in a copy of its clause. The path is the chain of its parents.
#[derive(Clone, Copy)]
struct Goal {
    clause: u32,
    base: u32,
    place: u32,
    /// The literal by which the clause was entered.
    entry: Option<u32>,
    depth: u32,
    parent: Option<u32>,
    /// The last goal that was closed on this path, which is a lemma now.
    lemma: Option<u32>,
    /// How many choices were open when it was begun.
    choices: u32,
}

/// The next way to close a goal.
#[derive(Clone, Copy)]
enum Attempt {
    Reduction(Option<u32>),
    Extension(usize),
}

struct Choice {
    goal: u32,
    next: Attempt,
    mark: Mark,
    copies: usize,
}

enum State {
    Begin(Goal),
    Try(u32, Attempt),
    Closed(u32),
    Failed,
}

#[derive(Clone, Copy)]
struct Bounds {
    depth: u32,
    copies: usize,
    /// Whether a literal that was closed is never closed in another way.
    is_restricted: bool,
}

pub(super) struct Connections<'a> {
    clauses: &'a [Clause],
    starts: Vec<u32>,
    /// The literals of each predicate and sign, with the short clauses first.
    index: FxHashMap<(Head, bool), Vec<(u32, u32)>>,
    bounds: Bounds,
    /// Whether this pass left something out because of its bounds.
    was_bounded: bool,
    unifier: Unifier,
    goals: Vec<Goal>,
    choices: Vec<Choice>,
    /// The clauses of the proof so far, each with its first variable.
    copies: Vec<(u32, u32)>,
    /// The start clause in hand, and where its search was paused.
    start: usize,
    paused: Option<State>,
}

impl<'a> Connections<'a> {
    pub fn new(
        exprs: &Exprs,
        clauses: &'a [Clause],
        is_used: impl Fn(&Clause) -> bool,
        is_start: impl Fn(&Clause) -> bool,
        is_restricted: bool,
    ) -> Self {
        let mut order: Vec<_> = (0..).zip(clauses).filter(|(_, it)| is_used(it)).collect();
        order.sort_by_key(|(_, clause)| clause.literals.len());
        let mut index = FxHashMap::<_, Vec<_>>::default();
        for &(number, clause) in &order {
            for (place, literal) in (0..).zip(&clause.literals) {
                let key = (exprs.head(literal.atom), literal.is_positive);
                index.entry(key).or_default().push((number, place));
            }
        }
        Self {
            clauses,
            starts: order.iter().filter(|(_, it)| is_start(it)).map(|it| it.0).collect(),
            index,
            bounds: Bounds { depth: 1, copies: usize::MAX, is_restricted },
            was_bounded: false,
            unifier: Unifier::default(),
            goals: Vec::new(),
            choices: Vec::new(),
            copies: Vec::new(),
            start: 0,
            paused: None,
        }
    }

    /// Goes on from where it was paused.
    pub fn run(&mut self, exprs: &mut Exprs, slice: &mut Slice<'_, '_>) -> Result<Outcome, GaveUp> {
        loop {
            match self.pass(exprs, slice)? {
                Outcome::Exhausted if self.was_bounded => {
                    self.begin_pass(Bounds { depth: self.bounds.depth + 1, ..self.bounds });
                }
                Outcome::Found(found) => return self.better(exprs, found, slice),
                outcome => return Ok(outcome),
            }
        }
    }

    fn better(
        &mut self,
        exprs: &mut Exprs,
        mut best: Vec<Instance>,
        slice: &mut Slice<'_, '_>,
    ) -> Result<Outcome, GaveUp> {
        slice.steps = BETTERING_STEPS;
        let depth = self.bounds.depth + 2;
        while best.len() > 2 {
            self.begin_pass(Bounds { depth, copies: best.len() - 1, is_restricted: false });
            let Outcome::Found(smaller) = self.pass(exprs, slice)? else { break };
            best = smaller;
        }
        Ok(Outcome::Found(best))
    }

    fn begin_pass(&mut self, bounds: Bounds) {
        (self.bounds, self.was_bounded, self.start, self.paused) = (bounds, false, 0, None);
    }

    fn pass(&mut self, exprs: &mut Exprs, slice: &mut Slice<'_, '_>) -> Result<Outcome, GaveUp> {
        while let Some(&clause) = self.starts.get(self.start) {
            let mut state = self.paused.take().unwrap_or_else(|| self.begin(clause));
            loop {
                if !slice.spend(1 + std::mem::take(&mut self.unifier.work), self.goals.len())? {
                    self.paused = Some(state);
                    return Ok(Outcome::Paused);
                }
                state = match state {
                    State::Begin(goal) => match self.enter(exprs, goal) {
                        Some(state) => state,
                        None => return Ok(Outcome::Found(self.instances(exprs))),
                    },
                    State::Try(goal, attempt) => self.attempt(exprs, goal, attempt),
                    State::Closed(id) => {
                        let goal = self.goals[id as usize];
                        if self.bounds.is_restricted {
                            self.choices.truncate(goal.choices as usize);
                        }
                        State::Begin(Goal { place: goal.place + 1, lemma: Some(id), ..goal })
                    }
                    State::Failed => {
                        let Some(choice) = self.choices.pop() else { break };
                        self.unifier.go_back(choice.mark);
                        self.goals.truncate(choice.goal as usize + 1);
                        self.copies.truncate(choice.copies);
                        State::Try(choice.goal, choice.next)
                    }
                };
            }
            self.start += 1;
        }
        Ok(Outcome::Exhausted)
    }

    fn begin(&mut self, clause: u32) -> State {
        self.unifier.go_back(Mark::default());
        self.goals.clear();
        self.choices.clear();
        let base = self.unifier.fresh(self.clauses[clause as usize].quantifiers.len());
        self.copies = vec![(clause, base)];
        let (entry, parent, lemma) = (None, None, None);
        State::Begin(Goal { clause, base, place: 0, entry, depth: 0, parent, lemma, choices: 0 })
    }

    #[inline]
    fn literal(&self, id: u32) -> (bool, Placed) {
        let goal = &self.goals[id as usize];
        let literal = self.clauses[goal.clause as usize].literals[goal.place as usize];
        (literal.is_positive, (literal.atom, goal.base))
    }

    /// Takes up the next literal of a clause. There is no state after the start clause's last.
    fn enter(&mut self, exprs: &Exprs, mut goal: Goal) -> Option<State> {
        goal.place += u32::from(goal.entry == Some(goal.place));
        let rest = &self.clauses[goal.clause as usize].literals[goal.place as usize..];
        let Some(&first) = rest.first() else { return goal.parent.map(State::Closed) };
        for &literal in rest {
            if self.is_among(exprs, literal, goal.base, goal.parent, |it| it.parent) {
                return Some(State::Failed);
            }
        }
        let id = self.goals.len() as u32;
        self.goals.push(Goal { choices: self.choices.len() as u32, ..goal });
        Some(match self.is_among(exprs, first, goal.base, goal.lemma, |it| it.lemma) {
            true => State::Closed(id),
            false => State::Try(id, Attempt::Reduction(goal.parent)),
        })
    }

    /// Whether a literal is that of a goal in a chain.
    fn is_among(
        &mut self,
        exprs: &Exprs,
        literal: Literal,
        base: u32,
        mut chain: Option<u32>,
        next: impl Fn(&Goal) -> Option<u32>,
    ) -> bool {
        while let Some(id) = chain {
            self.unifier.work += 1;
            let (is_positive, other) = self.literal(id);
            if is_positive == literal.is_positive
                && exprs.head(other.0) == exprs.head(literal.atom)
                && self.unifier.are_equal(exprs, (literal.atom, base), other)
            {
                return true;
            }
            chain = next(&self.goals[id as usize]);
        }
        false
    }

    fn attempt(&mut self, exprs: &Exprs, id: u32, attempt: Attempt) -> State {
        let (mark, copies) = (self.unifier.mark(), self.copies.len());
        let choice = |next| Choice { goal: id, next, mark, copies };
        let (goal, (is_positive, atom)) = (self.goals[id as usize], self.literal(id));
        let (mut path, first) = match attempt {
            Attempt::Reduction(path) => (path, 0),
            Attempt::Extension(first) => (None, first),
        };
        while let Some(ancestor) = path {
            path = self.goals[ancestor as usize].parent;
            let (sign, other) = self.literal(ancestor);
            if sign != is_positive && self.unifier.unify(exprs, atom, other) {
                // No other way can be better than one that binds nothing.
                if self.unifier.has_bound(mark) {
                    self.choices.push(choice(Attempt::Reduction(path)));
                }
                return State::Closed(id);
            }
            self.unifier.go_back(mark);
        }
        let partners = self.index.get(&(exprs.head(atom.0), !is_positive));
        let partners = partners.filter(|_| copies < self.bounds.copies);
        for (number, &(clause, place)) in partners.into_iter().flatten().enumerate().skip(first) {
            let Clause { literals, quantifiers, .. } = &self.clauses[clause as usize];
            let is_too_deep = goal.depth + 1 >= self.bounds.depth
                && literals.len() > 1
                && !quantifiers.is_empty();
            if is_too_deep && self.was_bounded {
                continue;
            }
            let base = self.unifier.fresh(quantifiers.len());
            if self.unifier.unify(exprs, atom, (literals[place as usize].atom, base)) {
                self.was_bounded |= is_too_deep;
                if !is_too_deep {
                    if literals.len() > 1 || self.unifier.has_bound(mark) {
                        self.choices.push(choice(Attempt::Extension(number + 1)));
                    }
                    self.copies.push((clause, base));
                    let (entry, parent, depth) = (Some(place), Some(id), goal.depth + 1);
                    return State::Begin(Goal {
                        clause,
                        base,
                        place: 0,
                        entry,
                        depth,
                        parent,
                        ..goal
                    });
                }
            }
            self.unifier.go_back(mark);
        }
        State::Failed
    }

    fn instances(&self, exprs: &mut Exprs) -> Vec<Instance> {
        let mut renaming = Renaming::default();
        let instance = |&(clause, base): &(u32, u32)| {
            let count = self.clauses[clause as usize].quantifiers.len();
            let values = self.unifier.values(exprs, base, count, &mut renaming);
            Instance { clause: clause as usize, values }
        };
        self.copies.iter().map(instance).collect()
    }
}
