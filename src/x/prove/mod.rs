//! From a sequent to a cut-free net that proves it, or to a valuation that refutes it.
//!
//! The files here decide propositional sequents. [`first_order`] searches for proofs of the others,
//! and [`outline`] joins such proofs by cuts.

mod branch;
mod effort;
mod first_order;
mod formulas;
pub(crate) mod outline;
#[cfg(feature = "commands")]
mod read;
mod search;
mod steps;
#[cfg(test)]
mod tests;
mod to_net;
#[cfg(feature = "commands")]
pub(crate) mod tptp;

use std::collections::BTreeMap;
use std::fmt;

use xpi_runtime::Span;

pub(crate) use self::effort::{Effort, GaveUp};
use self::first_order::{Aim, Equalities};
use self::formulas::{Formulas, Signed};
#[cfg(test)]
pub(crate) use self::read::prove;
#[cfg(feature = "commands")]
pub(crate) use self::read::read;
use self::search::Found;
use super::net::{Net, NetBuilder, Polarity};
use super::types::sequent::Entry;
use super::types::written::Side;
use super::types::{Claim, Sequent};
use crate::text::DiagnosticKind;

#[derive(Clone, Debug)]
pub(crate) enum Verdict {
    Proved(Box<Proof>),
    Refuted(Countermodel),
    /// A first-order search has tried all that there is.
    Exhausted,
}

/// Truth values for all the variables, under which the left is true and the right is false.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Countermodel(pub BTreeMap<String, bool>);

/// `A = false, B = true`. Without variables there is nothing to write.
impl fmt::Display for Countermodel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().enumerate().try_for_each(|(index, (variable, value))| {
            write!(f, "{}{variable} = {value}", if index == 0 { "" } else { ", " })
        })
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Proof {
    pub net: Net,
    /// What was asked, with a name for each formula, and the axioms of equality that the net uses.
    pub sequent: Sequent,
}

/// A `.x` file of two lines: the claim and the net.
impl fmt::Display for Proof {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, ": {};\n{}", self.sequent, self.net)
    }
}

impl Verdict {
    /// In classical logic. The net's free connectors are the entries that it needs.
    pub fn on(sequent: Sequent, effort: &mut Effort<'_>) -> Result<Self, GaveUp> {
        if sequent.arena.is_first_order() {
            return Self::on_first_order(sequent, effort);
        }
        let formulas = Formulas::new(&sequent.arena);
        let goals: Vec<_> = sequent.entries.iter().map(signed).collect();
        Ok(match search::search(&formulas, &goals, effort)? {
            Found::Proof(steps, root) => {
                let net = to_net::to_net(&sequent, &formulas, &steps, root);
                Self::Proved(Box::new(Proof { net, sequent }))
            }
            Found::OpenBranch(holds) => {
                let is_true = |ty| holds[Signed::new(ty, Polarity::Socket).index()];
                let values =
                    sequent.arena.variables().map(|(name, ty)| (name.to_string(), is_true(ty)));
                Self::Refuted(Countermodel(values.collect()))
            }
        })
    }

    fn on_first_order(mut sequent: Sequent, effort: &mut Effort<'_>) -> Result<Self, GaveUp> {
        let formulas: Vec<_> =
            sequent.entries.iter().map(|it| (it.ty, signed(it).polarity())).collect();
        let Some(proof) = first_order::prove(&sequent.arena, &formulas, Aim::Size, effort)? else {
            return Ok(Self::Exhausted);
        };
        let mut equalities = Equalities::beside(sequent.entries.iter().map(|it| it.name.clone()));
        equalities.name(&proof, &mut sequent.arena);
        let mut builder = NetBuilder::with_capacity(proof.size(), proof.size());
        let connectors: Vec<_> = sequent
            .entries
            .iter()
            .map(|it| builder.free(signed(it).polarity(), it.name.clone()))
            .collect();
        proof.write(&mut builder, (&sequent.arena, &mut equalities), &connectors, 0, Span::NONE);
        sequent.extend(equalities.entries());
        let net = checked(builder, Claim::new(sequent.clone()))?;
        match net.is_printable() {
            true => Ok(Self::Proved(Box::new(Proof { net, sequent }))),
            false => Err(GaveUp::Unwieldy),
        }
    }
}

/// The net with its claim. The checker has the last word on what a first-order search finds.
fn checked(mut builder: NetBuilder, claim: Claim) -> Result<Net, GaveUp> {
    let claim = builder.claim.insert(claim.into()).clone();
    let net = builder.finish();
    match claim.check(&net).map_err(|error| error.kind()) {
        Ok(()) => Ok(net),
        Err(DiagnosticKind::Limit) => Err(GaveUp::Unwieldy),
        Err(_) => Err(GaveUp::Faulty),
    }
}

fn signed(entry: &Entry) -> Signed {
    Signed::new(entry.ty, if entry.side == Side::Left { Polarity::Socket } else { Polarity::Plug })
}
