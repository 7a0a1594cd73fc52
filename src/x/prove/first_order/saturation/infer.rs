//! The inferences of a given clause with the active ones.

use smallvec::{SmallVec, smallvec};

use super::order::{self, Path, dominates, is_greater, is_small};
use super::simplify::replacement;
use super::{Derived, Index, Literals, Place, Saturation, Selection, Stage, key};
use crate::x::prove::first_order::clauses::Literal;
use crate::x::prove::first_order::equality::Replacement;
use crate::x::prove::first_order::expr::{Expr, Exprs, Head};
use crate::x::prove::first_order::unify::{Mark, Renaming};

/// A clause in an inference: its number, its first variable, and the literal that it gives up.
type Part = (usize, u32, usize);

impl Saturation {
    pub(super) fn infer(&mut self, exprs: &mut Exprs, id: usize) {
        let literals = self.clauses[id].literals.clone();
        self.is_complete &=
            !self.has_equality() || literals.iter().all(|it| is_transparent(exprs, it.atom));
        for literal in self.eligible(exprs, &literals) {
            let Literal { atom, is_positive } = literals[literal];
            let place = |expr, path| Place { clause: id, literal, expr, path };
            let mut subterms = Vec::new();
            match self.equation(exprs, atom) {
                Some(sides) => {
                    for side in [0, 1] {
                        if is_greater(exprs, sides[1 - side], sides[side]) {
                            continue;
                        }
                        let mut path: Path = smallvec![side as u16];
                        order::places(exprs, sides[side], &mut path, &mut subterms);
                        if is_positive {
                            self.use_equation(exprs, place(sides[side], path));
                        }
                    }
                    if !is_positive
                        && let Some([base, _]) = self.unify(exprs, [(id, sides[0])], sides[1])
                    {
                        self.conclude(exprs, &[(id, base, literal)], |_, _| None);
                    }
                }
                None => {
                    if self.has_equality() {
                        order::places(exprs, atom, &mut Path::new(), &mut subterms);
                    }
                    self.resolve(exprs, place(atom, Path::new()), is_positive);
                }
            }
            for (expr, path) in subterms {
                let into = place(expr, path);
                for from in self.partners(&self.sides, &[key(exprs, expr), None]) {
                    self.superpose(exprs, &from, &into);
                }
                self.subterms.entry(key(exprs, expr)).or_default().push(into);
            }
        }
    }

    fn eligible(&self, exprs: &mut Exprs, literals: &[Literal]) -> Vec<usize> {
        let negative = (0..literals.len()).rev().filter(|&it| !literals[it].is_positive);
        let urgency = |&it: &usize| {
            let atom = literals[it].atom;
            (exprs.is_ground(atom), exprs.size(atom))
        };
        match negative.max_by_key(urgency) {
            Some(selected) if self.selection == Selection::Negative => vec![selected],
            _ => (0..literals.len())
                .filter(|&it| !literals.iter().any(|&other| dominates(exprs, other, literals[it])))
                .collect(),
        }
    }

    fn partners(&self, index: &Index, keys: &[Option<Head>]) -> Vec<Place> {
        let places = keys.iter().filter_map(|key| index.get(key)).flatten();
        places.filter(|it| self.clauses[it.clause].stage == Stage::Active).cloned().collect()
    }

    /// Unifies `other` with an expression of a clause. With two clauses, `other` is the second's.
    /// Gives where the variables of each start.
    fn unify<const N: usize>(
        &mut self,
        exprs: &Exprs,
        clauses: [(usize, Expr); N],
        other: Expr,
    ) -> Option<[u32; 2]> {
        self.unifier.go_back(Mark::default());
        let bases = clauses.map(|(id, _)| self.unifier.fresh(self.clauses[id].variables as usize));
        let bases = [bases[0], bases[N - 1]];
        self.unifier.unify(exprs, (clauses[0].1, bases[0]), (other, bases[1])).then_some(bases)
    }

    fn unify_places(&mut self, exprs: &Exprs, first: &Place, second: &Place) -> Option<[Part; 2]> {
        let clauses = [first, second].map(|it| (it.clause, it.expr));
        let bases = self.unify(exprs, clauses, second.expr)?;
        Some([(first.clause, bases[0], first.literal), (second.clause, bases[1], second.literal)])
    }

    /// Resolution, and factoring.
    fn resolve(&mut self, exprs: &mut Exprs, ours: Place, is_positive: bool) {
        let head = key(exprs, ours.expr);
        for theirs in self.partners(&self.atoms[usize::from(!is_positive)], &[head]) {
            if let Some(parts) = self.unify_places(exprs, &ours, &theirs) {
                self.conclude(exprs, &parts, |_, _| None);
            }
        }
        for (place, other) in self.clauses[ours.clause].literals.clone().into_iter().enumerate() {
            if is_positive
                && other.is_positive
                && place != ours.literal
                && let Some([base, _]) = self.unify(exprs, [(ours.clause, ours.expr)], other.atom)
            {
                self.conclude(exprs, &[(ours.clause, base, place)], |_, _| None);
            }
        }
        self.atoms[usize::from(is_positive)].entry(head).or_default().push(ours);
    }

    /// Superposition from one side of an equation, and equality factoring:
    /// `s = t | s = u` gives `t != u | s = u`.
    fn use_equation(&mut self, exprs: &mut Exprs, from: Place) {
        let mut keys = vec![key(exprs, from.expr)];
        if keys == [None] {
            keys = self.subterms.keys().copied().collect();
            keys.sort();
        }
        for into in self.partners(&self.subterms, &keys) {
            self.superpose(exprs, &from, &into);
        }
        let (literals, side) =
            (self.clauses[from.clause].literals.clone(), usize::from(from.path[0]));
        let t = exprs.arguments(literals[from.literal].atom)[1 - side];
        for (place, other) in literals.iter().enumerate() {
            let sides =
                exprs.sides(other.atom).filter(|_| other.is_positive && place != from.literal);
            for [s, u] in sides.into_iter().flat_map(|it| [it, [it[1], it[0]]]) {
                let Some([base, _]) = self.unify(exprs, [(from.clause, from.expr)], s) else {
                    continue;
                };
                self.conclude(exprs, &[(from.clause, base, from.literal)], |exprs, apply| {
                    let [s, t, u] = [s, t, u].map(|it| apply(exprs, it, base));
                    let [atom, from, to] =
                        [[t, u], [s, t], [s, u]].map(|it| exprs.make(Head::Equals, &it));
                    Some((Literal { atom, is_positive: false }, Replacement { from, to, depth: 1 }))
                });
            }
        }
        self.sides.entry(key(exprs, from.expr)).or_default().push(from);
    }

    fn superpose(&mut self, exprs: &mut Exprs, from: &Place, into: &Place) {
        let Some(parts) = self.unify_places(exprs, from, into) else { return };
        let [equation, target] =
            [from, into].map(|it| self.clauses[it.clause].literals[it.literal]);
        let mut renaming = Renaming::default();
        for (literal, place, part) in [(equation, from, parts[0]), (target, into, parts[1])] {
            if exprs.head(literal.atom) == Head::Equals {
                let atom = self.unifier.apply(exprs, (literal.atom, part.1), &mut renaming);
                let side = usize::from(place.path[0]);
                let [ours, other] = [side, 1 - side].map(|it| exprs.arguments(atom)[it]);
                if is_small(exprs, atom) && is_greater(exprs, other, ours) {
                    return;
                }
            }
        }
        let other = exprs.arguments(equation.atom)[1 - usize::from(from.path[0])];
        self.conclude(exprs, &parts, |exprs, apply| {
            let (old, to) =
                (apply(exprs, target.atom, parts[1].1), apply(exprs, other, parts[0].1));
            let atom = order::replaced(exprs, old, &into.path, to);
            Some((
                Literal { atom, ..target },
                replacement(target.is_positive, old, atom, into.path.len()),
            ))
        });
    }

    /// Adds what is left of the clauses under the unifier, with the literal that `more` makes.
    fn conclude(
        &mut self,
        exprs: &mut Exprs,
        parts: &[Part],
        more: impl FnOnce(
            &mut Exprs,
            &mut dyn FnMut(&mut Exprs, Expr, u32) -> Expr,
        ) -> Option<(Literal, Replacement)>,
    ) {
        if self.empty.is_some() {
            return;
        }
        let mut renaming = Renaming::default();
        let mut apply =
            |exprs: &mut Exprs, expr, base| self.unifier.apply(exprs, (expr, base), &mut renaming);
        let (literal, replacement) = more(exprs, &mut apply).unzip();
        let mut literals: Literals = literal.into_iter().collect();
        for &(id, base, spent) in parts {
            for (_, it) in self.clauses[id].literals.iter().enumerate().filter(|it| it.0 != spent) {
                literals.push(Literal { atom: apply(exprs, it.atom, base), ..*it });
            }
        }
        let variables = renaming.count();
        let premises: SmallVec<_> = (parts.iter())
            .map(|&(id, base, _)| {
                let count = self.clauses[id].variables as usize;
                (id, Some(self.unifier.values(exprs, base, count, &mut renaming)))
            })
            .collect();
        let is_from_goal = parts.iter().any(|it| self.clauses[it.0].is_from_goal);
        let stage = Stage::Retired;
        self.add(
            exprs,
            Derived { literals, variables, input: 0, premises, replacement, is_from_goal, stage },
        );
    }
}

/// Whether it has no term that an equation could replace, but for the lack of an axiom.
fn is_transparent(exprs: &Exprs, expr: Expr) -> bool {
    let is_open = order::is_open(exprs.head(expr));
    (exprs.arguments(expr).iter()).all(|&part| {
        if is_open { is_transparent(exprs, part) } else { order::is_variable(exprs, part) }
    })
}
