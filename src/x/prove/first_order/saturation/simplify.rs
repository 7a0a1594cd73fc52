//! What makes a clause simpler or needless: rewriting, unit clauses, and subsumption.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;
use smallvec::smallvec;

use super::order::{self, Path, is_greater, is_small};
use super::{Derived, Literals, Place, Premise, Saturation, Stage, key};
use crate::x::prove::first_order::clauses::Literal;
use crate::x::prove::first_order::equality::Replacement;
use crate::x::prove::first_order::expr::{Expr, Exprs, Head, Memo};

/// A longer clause is set aside, and so is one that takes more rewriting.
const MOST_LITERALS: usize = 200;
const MOST_REWRITES: usize = 2_000;

impl Saturation {
    /// Gives the simplest form of a clause, or nothing if it is not needed.
    pub(super) fn simplify(&mut self, exprs: &mut Exprs, mut id: usize) -> Option<usize> {
        for _ in 0..MOST_REWRITES {
            let literals = self.clauses[id].literals.clone();
            if literals.len() > MOST_LITERALS || !literals.iter().all(|it| is_small(exprs, it.atom))
            {
                break;
            }
            let kept = self.without_trivial(exprs, &literals)?;
            id = if kept.len() < literals.len() {
                self.derive(id, kept, None, None)
            } else if let Some(next) = self.rewrite(exprs, id) {
                next
            } else if literals.iter().any(|&it| self.unit(exprs, it.atom, it.is_positive).is_some())
            {
                return None;
            } else if let Some(next) = self.cut_by_unit(exprs, id) {
                next
            } else {
                return Some(id);
            };
        }
        self.is_complete = false;
        None
    }

    /// Drops repeated literals and `t != t`. There is nothing for a tautology.
    fn without_trivial(&self, exprs: &mut Exprs, literals: &[Literal]) -> Option<Literals> {
        let mut kept = Literals::new();
        exprs.work += (literals.len() * literals.len() / 4) as u64;
        for &literal in literals {
            let sides = self.equation(exprs, literal.atom);
            let is_same = |other: &&Literal| {
                other.atom == literal.atom
                    || sides
                        .is_some_and(|[left, right]| exprs.sides(other.atom) == Some([right, left]))
            };
            match (sides.is_some_and(|it| it[0] == it[1]), kept.iter().find(is_same)) {
                (true, _) if literal.is_positive => return None,
                (_, Some(other)) if other.is_positive != literal.is_positive => return None,
                (false, None) => kept.push(literal),
                _ => {}
            }
        }
        Some(kept)
    }

    /// A clause that has the variables of `id`, and follows from it with at most one other.
    fn derive(
        &mut self,
        id: usize,
        literals: Literals,
        other: Option<Premise>,
        replacement: Option<Replacement>,
    ) -> usize {
        let Derived { variables, is_from_goal, .. } = self.clauses[id];
        let mut premises = smallvec![(id, None)];
        premises.extend(other);
        let stage = Stage::Retired;
        self.clauses.push(Derived {
            literals,
            variables,
            input: 0,
            premises,
            replacement,
            is_from_goal,
            stage,
        });
        self.clauses.len() - 1
    }

    /// A clause under the matcher's values. A variable without one is given a number past all.
    fn matched(&self, exprs: &mut Exprs, clause: usize) -> Premise {
        let any = exprs.variable(u32::MAX);
        let values =
            (0..self.clauses[clause].variables).map(|it| self.matcher.value(it).unwrap_or(any));
        (clause, Some(values.collect()))
    }

    /// An active clause of one literal that has this one as an instance.
    fn unit(&mut self, exprs: &Exprs, atom: Expr, is_positive: bool) -> Option<usize> {
        let turns: &[bool] =
            if self.equation(exprs, atom).is_some() { &[false, true] } else { &[false] };
        let units = self.units[usize::from(is_positive)].get(&key(exprs, atom))?;
        let found = units.iter().find(|unit| {
            turns.iter().any(|&is_turned| {
                self.matcher.clear();
                self.matcher.matches_atom(exprs, unit.expr, atom, is_turned)
            }) && self.clauses[unit.clause].stage == Stage::Active
        });
        found.map(|unit| unit.clause)
    }

    fn cut_by_unit(&mut self, exprs: &mut Exprs, id: usize) -> Option<usize> {
        let mut literals = self.clauses[id].literals.clone();
        let (place, unit) = (literals.iter().enumerate())
            .find_map(|(place, it)| Some((place, self.unit(exprs, it.atom, !it.is_positive)?)))?;
        literals.remove(place);
        let premise = self.matched(exprs, unit);
        Some(self.derive(id, literals, Some(premise), None))
    }

    fn rewrite(&mut self, exprs: &mut Exprs, id: usize) -> Option<usize> {
        if self.rules.is_empty() {
            return None;
        }
        let mut literals = self.clauses[id].literals.clone();
        for place in 0..literals.len() {
            let (Literal { atom, is_positive }, mut path) = (literals[place], Path::new());
            let Some((rule, to)) = self.redex(exprs, atom, &mut path) else { continue };
            // Such a step may use a rule that is greater than the clause, which a refutation can miss.
            if let (true, Some(sides), &[side]) = (is_positive, exprs.sides(atom), &path[..]) {
                let other = sides[1 - usize::from(side)];
                self.is_complete &= other == to || is_greater(exprs, other, to);
            }
            literals[place].atom = order::replaced(exprs, atom, &path, to);
            let replacement = replacement(is_positive, atom, literals[place].atom, path.len());
            let premise = self.matched(exprs, rule);
            return Some(self.derive(id, literals, Some(premise), Some(replacement)));
        }
        None
    }

    /// Extends `path` to a subterm that a rule makes smaller, and gives the rule and the result.
    fn redex(&mut self, exprs: &mut Exprs, expr: Expr, path: &mut Path) -> Option<(usize, Expr)> {
        exprs.work += 1;
        if order::is_variable(exprs, expr) || self.normal.contains(&expr) {
            return None;
        }
        if order::is_open(exprs.head(expr)) {
            for place in 0..exprs.arguments(expr).len() {
                path.push(place as u16);
                if let found @ Some(_) = self.redex(exprs, exprs.arguments(expr)[place], path) {
                    return found;
                }
                path.pop();
            }
        }
        for rule in self.rules.get(&key(exprs, expr)).into_iter().flatten() {
            if self.clauses[rule.clause].stage == Stage::Active
                && let Some(to) =
                    reduct(exprs, &mut self.matcher, &self.clauses[rule.clause], rule, expr)
            {
                return Some((rule.clause, to));
            }
        }
        self.normal.insert(expr);
        None
    }

    pub(super) fn is_subsumed(&mut self, exprs: &mut Exprs, id: usize) -> bool {
        let (literals, turns) = (&self.clauses[id].literals, self.has_equality());
        let ours = symbols(exprs, literals);
        exprs.work += self.active.len() as u64 / 4;
        self.active.iter().any(|&(other, theirs)| {
            theirs & !ours == 0
                && self.matcher.subsumes(exprs, &self.clauses[other].literals, literals, turns)
        })
    }

    /// Makes a clause active, and takes out the active ones that it subsumes or rewrites.
    pub(super) fn activate(&mut self, exprs: &mut Exprs, id: usize) {
        let (literals, turns) = (self.clauses[id].literals.clone(), self.has_equality());
        let (ours, mut rules) = (symbols(exprs, &literals), Vec::new());
        if let [Literal { atom, is_positive }] = literals[..] {
            let place = |expr, path| Place { clause: id, literal: 0, expr, path };
            let units = &mut self.units[usize::from(is_positive)];
            units.entry(key(exprs, atom)).or_default().push(place(atom, Path::new()));
            let sides = self.equation(exprs, atom).filter(|_| is_positive);
            for (side, [from, to]) in
                (0..).zip(sides.into_iter().flat_map(|it| [it, [it[1], it[0]]]))
            {
                if !order::is_variable(exprs, from) && !is_greater(exprs, to, from) {
                    rules.push(place(from, smallvec![side]));
                }
            }
        }
        let mut active = std::mem::take(&mut self.active);
        active.retain(|&(other, theirs)| {
            let others = &self.clauses[other].literals;
            if ours & !theirs == 0 && self.matcher.subsumes(exprs, &literals, others, turns) {
                self.clauses[other].stage = Stage::Retired;
            } else if self.rewrites(exprs, &rules, other) {
                // A copy, so that the places of the old one stay retired.
                let copy = self.derive(other, self.clauses[other].literals.clone(), None, None);
                self.clauses[other].stage = Stage::Retired;
                self.enqueue(exprs, copy);
            }
            self.clauses[other].stage == Stage::Active
        });
        exprs.work += active.len() as u64 / 4;
        active.push((id, ours));
        (self.active, self.clauses[id].stage) = (active, Stage::Active);
        for rule in rules {
            self.normal.clear();
            self.rules.entry(key(exprs, rule.expr)).or_default().push(rule);
        }
    }

    fn rewrites(&mut self, exprs: &mut Exprs, rules: &[Place], id: usize) -> bool {
        let mut places = Vec::new();
        for literal in self.clauses[id].literals.iter().filter(|_| !rules.is_empty()) {
            order::places(exprs, literal.atom, &mut Path::new(), &mut places);
        }
        rules.iter().any(|rule| {
            let clause = &self.clauses[rule.clause];
            places.iter().any(|it| reduct(exprs, &mut self.matcher, clause, rule, it.0).is_some())
        })
    }
}

/// What one side of an equation rewrites a term to, if that is smaller.
fn reduct(
    exprs: &mut Exprs,
    matcher: &mut order::Matcher,
    clause: &Derived,
    rule: &Place,
    expr: Expr,
) -> Option<Expr> {
    matcher.clear();
    if !matcher.matches(exprs, rule.expr, expr) {
        return None;
    }
    let other = exprs.arguments(clause.literals[0].atom)[1 - usize::from(rule.path[0])];
    let mut is_whole = true;
    let to = exprs.substitute(other, &mut Memo::default(), |_, variable| {
        is_whole &= matcher.value(variable).is_some();
        matcher.value(variable).unwrap_or(expr)
    });
    (is_whole && is_greater(exprs, expr, to)).then_some(to)
}

/// The step from a literal's old atom to its new one. A negative literal takes it backwards.
pub(super) fn replacement(is_positive: bool, old: Expr, new: Expr, depth: usize) -> Replacement {
    let (from, to) = if is_positive { (old, new) } else { (new, old) };
    Replacement { from, to, depth: depth as u32 }
}

/// A bit for each symbol, with the sign of its literal. A clause has those of one that subsumes it.
fn symbols(exprs: &mut Exprs, literals: &[Literal]) -> u64 {
    let (mut bits, mut todo) = (0, Vec::new());
    for literal in literals {
        todo.push(literal.atom);
        while let Some(expr) = todo.pop() {
            exprs.work += 1;
            todo.extend(exprs.arguments(expr));
            if !matches!(exprs.head(expr), Head::Variable(_)) {
                bits |= 1 << (FxBuildHasher.hash_one((exprs.head(expr), literal.is_positive)) % 61);
            }
        }
    }
    bits
}
