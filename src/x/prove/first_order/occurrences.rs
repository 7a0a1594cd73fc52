//! The subformulas of a sequent, each on its side, with its quantifiers opened.
//!
//! A weak quantifier gets a variable. A strong one gets a Skolem term over *all* the weak variables
//! around it: then the instances that a search finds can always be put in an order in which each
//! variable is fresh (Miller, *A compact representation of proofs*, 1987).

use std::ops::Index;

use rustc_hash::FxHashMap;

use super::expr::{Arguments, Expr, Exprs, Head};
use crate::x::few::Few;
use crate::x::net::Polarity;
use crate::x::prove::{Effort, GaveUp};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct OccurrenceId(pub u32);

#[derive(Clone, Copy, Debug)]
pub(super) enum Kind {
    Atom,
    /// Its parts join it on the branch.
    All,
    /// There is a branch for each part: two, or none.
    Any,
    /// Its variable has the number of this occurrence.
    Weak,
    /// With its Skolem term.
    Strong(Expr),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Occurrence {
    pub formula: Expr,
    pub polarity: Polarity,
    /// The nearest weak quantifier around it.
    pub scope: Option<OccurrenceId>,
    pub kind: Kind,
    pub parts: Few<OccurrenceId>,
}

/// Equal formulas on one side and in one scope are one occurrence, so `<->` doubles nothing.
#[derive(Default)]
pub(super) struct Occurrences {
    all: Vec<Occurrence>,
    known: FxHashMap<(Expr, Polarity, Option<OccurrenceId>), OccurrenceId>,
}

impl Index<OccurrenceId> for Occurrences {
    type Output = Occurrence;

    fn index(&self, id: OccurrenceId) -> &Occurrence {
        &self.all[id.0 as usize]
    }
}

impl Occurrences {
    /// Adds a formula of the sequent, with all its parts.
    pub fn add(
        &mut self,
        exprs: &mut Exprs,
        formula: Expr,
        polarity: Polarity,
        effort: &mut Effort<'_>,
    ) -> Result<OccurrenceId, GaveUp> {
        let mut next = self.all.len();
        let root = self.find(formula, polarity, None);
        while next < self.all.len() {
            (self.all[next].kind, self.all[next].parts) =
                self.take_apart(exprs, OccurrenceId(next as u32));
            effort.spend(1 + std::mem::take(&mut exprs.work), 0, 0)?;
            effort.hold(self.all.len() + exprs.count())?;
            next += 1;
        }
        Ok(root)
    }

    fn find(
        &mut self,
        formula: Expr,
        polarity: Polarity,
        scope: Option<OccurrenceId>,
    ) -> OccurrenceId {
        *self.known.entry((formula, polarity, scope)).or_insert_with(|| {
            let (kind, parts) = (Kind::Atom, Few::default());
            self.all.push(Occurrence { formula, polarity, scope, kind, parts });
            OccurrenceId(self.all.len() as u32 - 1)
        })
    }

    fn take_apart(&mut self, exprs: &mut Exprs, id: OccurrenceId) -> (Kind, Few<OccurrenceId>) {
        let Occurrence { formula, polarity, scope, .. } = self[id];
        let (kind, term, scope) = match (exprs.head(formula), polarity) {
            (Head::Connective(connective), _) => {
                let splits = connective.rules(polarity).any(|rule| rule.premises().len() != 1);
                let parts = (exprs.arguments(formula).iter().enumerate())
                    .map(|(it, &part)| self.find(part, connective.operand(polarity, it), scope));
                return (if splits { Kind::Any } else { Kind::All }, parts.collect());
            }
            (Head::Forall, Polarity::Socket) | (Head::Exists, Polarity::Plug) => {
                (Kind::Weak, exprs.variable(id.0), Some(id))
            }
            (Head::Forall | Head::Exists, _) => {
                let term = self.over_scope(exprs, Head::Skolem(id.0), id);
                (Kind::Strong(term), term, scope)
            }
            _ => return (Kind::Atom, Few::default()),
        };
        (kind, Few::of(&[self.find(exprs.open(formula, term), polarity, scope)]))
    }

    /// The weak quantifiers around an occurrence, from the inside out.
    pub fn scopes(&self, id: OccurrenceId) -> impl Iterator<Item = OccurrenceId> {
        std::iter::successors(self[id].scope, |&weak| self[weak].scope)
    }

    /// `head` applied to the weak variables around an occurrence.
    pub fn over_scope(&self, exprs: &mut Exprs, head: Head, id: OccurrenceId) -> Expr {
        let variables: Arguments = self.scopes(id).map(|weak| exprs.variable(weak.0)).collect();
        exprs.make(head, &variables)
    }

    pub fn ids(&self) -> impl ExactSizeIterator<Item = OccurrenceId> + use<> {
        (0..self.all.len() as u32).map(OccurrenceId)
    }
}
