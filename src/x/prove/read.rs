//! Reading the sequent that `prove` is asked about.

use crate::text::naming::{Alphabet, Namer};
use crate::text::{Cursor, Parsed, Warnings};
use crate::x::types::Sequent;
use crate::x::types::sequent::listed_twice;
use crate::x::types::written::{Side, Written};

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
pub(crate) fn prove(text: &str) -> Parsed<super::Verdict> {
    Ok(super::Verdict::on(read(text, &mut Warnings::default())?, &mut super::Effort::default())?)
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
