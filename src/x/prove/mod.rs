//! From a sequent to a cut-free net that proves it, or to a valuation that refutes it.

mod branch;
mod effort;
mod formulas;
mod search;
mod steps;
#[cfg(test)]
mod tests;
mod to_net;
pub(crate) mod tptp;

use std::collections::BTreeMap;
use std::fmt;

pub(crate) use self::effort::{Effort, GaveUp};
use self::formulas::{Formulas, Signed};
use self::search::Found;
use super::net::{Net, Polarity};
use super::types::Sequent;
use super::types::sequent::{Entry, listed_twice};
use super::types::written::{Side, Written};
use crate::text::naming::{Alphabet, Namer};
use crate::text::{Cursor, Parsed, Warnings};

#[derive(Clone, Debug)]
pub(crate) enum Verdict {
    Proved(Box<Proof>),
    Refuted(Countermodel),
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
    /// What was asked, with a name for each formula.
    pub sequent: Sequent,
}

/// A `.x` file of two lines: the claim and the net.
impl fmt::Display for Proof {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, ": {};\n{}", self.sequent, self.net)
    }
}

impl Verdict {
    pub fn on(sequent: Sequent, effort: &mut Effort<'_>) -> Result<Self, GaveUp> {
        Ok(match decide(&sequent, effort)? {
            Ok(net) => Self::Proved(Box::new(Proof { net, sequent })),
            Err(countermodel) => Self::Refuted(countermodel),
        })
    }
}

/// Decides a sequent in classical logic. The net's free connectors are the entries that it needs.
pub(crate) fn decide(
    sequent: &Sequent,
    effort: &mut Effort<'_>,
) -> Result<Result<Net, Countermodel>, GaveUp> {
    let formulas = Formulas::new(&sequent.arena);
    let goals: Vec<_> = sequent.entries.iter().map(signed).collect();
    Ok(match search::search(&formulas, &goals, effort)? {
        Found::Proof(steps, root) => Ok(to_net::to_net(sequent, &formulas, &steps, root)),
        Found::OpenBranch(holds) => {
            let is_true = |ty| holds[Signed::new(ty, Polarity::Socket).index()];
            let values =
                sequent.arena.variables().map(|(name, ty)| (name.to_string(), is_true(ty)));
            Err(Countermodel(values.collect()))
        }
    })
}

fn signed(entry: &Entry) -> Signed {
    Signed::new(entry.ty, if entry.side == Side::Left { Polarity::Socket } else { Polarity::Plug })
}

/// Reads a formula, or a sequent such as `A -> B, x : A |- B`, and names what has no name.
pub(crate) fn read(text: &str, warnings: &mut Warnings) -> Parsed<Sequent> {
    let mut cursor = Cursor::new(text)?;
    let mut written = Written::parse(&mut cursor)?;
    cursor.finish("a connective, `,`, `|-` or the end of the sequent")?;
    written.warn(warnings);
    name_the_nameless(&mut written);
    let sequent = Sequent::from_written(written)?;
    // A name on both sides would be a socket and a plug at once.
    for input in sequent.entries.iter().filter(|entry| entry.side == Side::Left) {
        if let Some(output) = sequent.find(Side::Right, &input.name) {
            return Err(listed_twice(input, output));
        }
    }
    Ok(sequent)
}

/// Reads and decides, within the usual limits.
#[cfg(test)]
pub(crate) fn prove(text: &str) -> Parsed<Verdict> {
    Ok(Verdict::on(read(text, &mut Warnings::default())?, &mut Effort::default())?)
}

fn name_the_nameless(written: &mut Written) {
    let mut namer = Namer::new(written.entries.len());
    for (index, entry) in written.entries.iter().enumerate() {
        let alphabet = if entry.side == Side::Left { Alphabet::Inputs } else { Alphabet::Outputs };
        namer.enter(index, alphabet, entry.name.as_ref());
    }
    let names = namer.finish();
    for (index, entry) in written.entries.iter_mut().enumerate() {
        entry.name = Some(names.get(index).into());
    }
}
