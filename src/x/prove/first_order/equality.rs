//! The axioms of equality. Each is a formula that may join the sequent on its left.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::expr::{Arguments, Expr, Exprs, Head};
use crate::x::connective::Connective;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Axiom {
    /// `forall x. x = x`
    Reflexive,
    /// `forall x y. x = y -> y = x`
    Symmetric,
    /// `forall x y z. x = y -> y = z -> x = z`
    Transitive,
    /// `forall x1 … xn y. xi = y -> f(… xi …) = f(… y …)`, or `… -> P(… xi …) -> P(… y …)`
    Argument { symbol: u32, arity: u32, place: u32, is_predicate: bool },
}

impl Axiom {
    /// Those for the symbols of these formulas, if one has an equation.
    pub fn all(exprs: &Exprs, formulas: impl Iterator<Item = Expr>) -> Vec<Self> {
        let mut todo: Vec<_> = formulas.map(|formula| (formula, true)).collect();
        let (mut seen, mut symbols, mut has_equation) =
            (FxHashSet::default(), BTreeSet::new(), false);
        while let Some((expr, is_formula)) = todo.pop() {
            let (head, arguments) = (exprs.head(expr), exprs.arguments(expr));
            has_equation |= head == Head::Equals;
            if let Head::Symbol(symbol) = head {
                symbols.insert((symbol, arguments.len() as u32, is_formula));
            }
            let parts = arguments.iter().map(|&part| (part, head.is_logical()));
            todo.extend(parts.filter(|&part| seen.insert(part)));
        }
        let arguments = symbols.into_iter().flat_map(|(symbol, arity, is_predicate)| {
            (0..arity).map(move |place| Self::Argument { symbol, arity, place, is_predicate })
        });
        let all = [Self::Reflexive, Self::Symmetric, Self::Transitive].into_iter().chain(arguments);
        all.take_while(|_| has_equation).collect()
    }

    /// How many quantifiers it begins with.
    pub fn variables(self) -> u32 {
        match self {
            Self::Reflexive => 1,
            Self::Symmetric => 2,
            Self::Transitive => 3,
            Self::Argument { arity, .. } => arity + 1,
        }
    }

    /// Its conditions, and then its conclusion.
    pub fn atoms(self, exprs: &mut Exprs) -> Vec<Expr> {
        let indices = (0..self.variables()).rev();
        let x: Arguments = indices.map(|index| exprs.make(Head::Bound(index), &[])).collect();
        let mut equal = |left: usize, right: usize| exprs.make(Head::Equals, &[x[left], x[right]]);
        match self {
            Self::Reflexive => vec![equal(0, 0)],
            Self::Symmetric => vec![equal(0, 1), equal(1, 0)],
            Self::Transitive => vec![equal(0, 1), equal(1, 2), equal(0, 2)],
            Self::Argument { symbol, arity, place, is_predicate } => {
                let (arity, place) = (arity as usize, place as usize);
                let (condition, mut changed) = (equal(place, arity), x[..arity].to_vec());
                changed[place] = x[arity];
                let both = [&x[..arity], &changed].map(|it| exprs.make(Head::Symbol(symbol), it));
                match is_predicate {
                    true => vec![condition, both[0], both[1]],
                    false => vec![condition, exprs.make(Head::Equals, &both)],
                }
            }
        }
    }

    pub fn formula(self, exprs: &mut Exprs) -> Expr {
        let chain = self.atoms(exprs);
        let implies = Head::Connective(Connective::Implies);
        let body =
            chain.into_iter().rev().reduce(|then, given| exprs.make(implies, &[given, then]));
        (0..self.variables())
            .fold(body.unwrap_or_default(), |body, _| exprs.make(Head::Forall, &[body]))
    }
}

/// That `to` follows from `from`, an atom that differs from it in one subterm at this depth, where
/// the two subterms are equal.
#[derive(Clone, Copy, Debug)]
pub(super) struct Replacement {
    pub from: Expr,
    pub to: Expr,
    pub depth: u32,
}

/// An axiom, with the values of its variables.
pub(super) type Use = (Axiom, Box<[Expr]>);

impl Replacement {
    /// The instances that show it, given the equation of the subterms in both directions.
    pub fn uses(self, exprs: &Exprs, uses: &mut Vec<Use>) {
        let Self { mut from, mut to, depth } = self;
        for level in 0..depth {
            let (old, new) = (exprs.arguments(from), exprs.arguments(to));
            let Some(place) = (0..old.len()).find(|&it| old[it] != new[it]) else { return };
            let head = exprs.head(from);
            (from, to) = (old[place], new[place]);
            match head {
                Head::Symbol(symbol) => {
                    let (arity, is_predicate) = (old.len() as u32, level == 0);
                    let axiom =
                        Axiom::Argument { symbol, arity, place: place as u32, is_predicate };
                    uses.push((axiom, old.iter().copied().chain([to]).collect()));
                }
                _ if place == 1 => uses.push((Axiom::Transitive, [old[0], from, to].into())),
                _ => {
                    (from, to) = (to, from);
                    uses.push((Axiom::Transitive, [from, to, old[1]].into()));
                }
            }
        }
    }
}

/// The instances that let an equation be read in either direction, or show it at once.
pub(super) fn turning([left, right]: [Expr; 2], uses: &mut Vec<Use>) {
    match left == right {
        true => uses.push((Axiom::Reflexive, [left].into())),
        false => {
            uses.extend([[left, right], [right, left]].map(|it| (Axiom::Symmetric, it.into())))
        }
    }
}
