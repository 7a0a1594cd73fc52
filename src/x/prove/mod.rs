//! From a sequent to a cut-free net that proves it, or to a valuation that refutes it.

mod branch;
mod search;

use std::collections::BTreeMap;
use std::fmt;

use super::net::Net;
use super::types::Sequent;
use super::types::sequent::listed_twice;
use super::types::written::{Side, Written};
use crate::text::naming::{Alphabet, Namer};
use crate::text::{Cursor, Parsed};

#[derive(Clone, Debug)]
pub(crate) enum Verdict {
    Proved(Proof),
    /// Truth values for all the variables, under which the left is true and the right is false.
    Refuted(BTreeMap<String, bool>),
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

/// Decides a formula, or a sequent such as `A -> B, x : A |- B`, in classical logic.
pub(crate) fn prove(text: &str) -> Parsed<Verdict> {
    let mut cursor = Cursor::new(text)?;
    let mut written = Written::parse(&mut cursor)?;
    cursor.finish("`->`, `,`, `|-` or the end of the sequent")?;
    name_the_nameless(&mut written);
    let sequent = Sequent::from_written(written)?;
    // A name on both sides would be a socket and a plug at once.
    for input in sequent.entries.iter().filter(|entry| entry.side == Side::Left) {
        if let Some(output) = sequent.find(Side::Right, &input.name) {
            return Err(listed_twice(input, output));
        }
    }
    Ok(match search::search(&sequent)? {
        Ok(net) => Verdict::Proved(Proof { net, sequent }),
        Err(valuation) => Verdict::Refuted(valuation),
    })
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
