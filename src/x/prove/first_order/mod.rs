//! Cut-free proofs of first-order sequents.
//!
//! ```text
//! sequent → occurrences → clauses → instances → expansion → tableau → lines → net
//! ```
//!
//! A search over the clauses finds only the instances. The proof is then built from the sequent's
//! own formulas, so neither a Skolem term nor a clause is left in it.

mod branch;
mod clauses;
mod connections;
mod derivation;
mod equality;
mod expansion;
mod expr;
mod occurrences;
mod saturation;
mod search;
mod symbols;
mod tableau;
#[cfg(test)]
mod tests;
mod to_net;
mod unify;

use self::derivation::Line;
use self::equality::Axiom;
use self::expr::Exprs;
use self::symbols::Symbols;
use self::tableau::Handle;
pub(super) use self::to_net::Equalities;
use super::{Effort, GaveUp};
use crate::x::net::Polarity;
use crate::x::types::arena::{TypeId, Types};

/// What a proof is shaped for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Aim {
    Size,
    /// A run in a model, for which it may be somewhat larger.
    Run,
}

/// A proof that can be written into a net.
pub(super) struct Derivation {
    exprs: Exprs,
    symbols: Symbols,
    formulas: Vec<TypeId>,
    /// They follow the formulas, as roots.
    axioms: Vec<Axiom>,
    lines: Vec<Line>,
}

/// Gives a proof, or nothing if there is none. A variable of a net is a constant to it.
pub(super) fn prove(
    types: &Types,
    sequent: &[(TypeId, Polarity)],
    aim: Aim,
    effort: &mut Effort<'_>,
) -> Result<Option<Derivation>, GaveUp> {
    let (mut exprs, mut symbols) = (Exprs::default(), Symbols::default());
    let mut formulas = Vec::new();
    for &(ty, polarity) in sequent {
        formulas.push((symbols.import(types, ty, &mut exprs, effort)?, polarity));
    }
    let axioms = Axiom::all(&exprs, formulas.iter().map(|it| it.0));
    let zero = symbols.zero(&mut exprs);
    let lines = search::search(&mut exprs, &formulas, &axioms, zero, aim, effort)?;
    let formulas = sequent.iter().map(|it| it.0).collect();
    Ok(lines.map(|lines| Derivation { exprs, symbols, formulas, axioms, lines }))
}

impl Derivation {
    pub fn size(&self) -> usize {
        self.lines.len()
    }

    /// By formula, and then by axiom: whether the proof has it.
    fn roots_used(&self) -> Vec<bool> {
        let mut is_used = vec![false; self.formulas.len() + self.axioms.len()];
        for line in &self.lines {
            let handles = match *line {
                Line::Capsule(both) => both,
                Line::Rule { subject, .. } => [subject; 2],
            };
            for handle in handles {
                if let Handle::Root(root) = handle {
                    is_used[root] = true;
                }
            }
        }
        is_used
    }

    /// The places of the formulas that it needs.
    pub fn uses(&self) -> impl Iterator<Item = usize> + use<> {
        let is_used = self.roots_used();
        (0..self.formulas.len()).filter(move |&root| is_used[root])
    }

    fn axioms_used(&self) -> impl Iterator<Item = Axiom> {
        let is_used = self.roots_used().into_iter().skip(self.formulas.len());
        self.axioms.iter().zip(is_used).filter(|it| it.1).map(|it| *it.0)
    }
}
