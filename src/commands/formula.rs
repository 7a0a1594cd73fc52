//! A formula, or its refutation, that was given where a proof was expected.

use super::exit::{Exit, Failure};
use crate::text::{Cursor, Warnings};
use crate::x::prove::outline;
use crate::x::prove::tptp::{self, refutation};
use crate::x::types::written::Written;

/// Adds a word on `prove` to the failure to read this text, if that would help.
pub(super) fn suspect(failure: Failure, text: &str) -> Failure {
    let Failure::Said(exit, said) = failure else { return failure };
    let has_connective = || text.contains(['>', '&', '|', '~', '→', '∧', '∨', '¬', '⊢']);
    let help = if text.starts_with("not provable: ") || text.starts_with("satisfiable: ") {
        "there is nothing to run, since `prove` found the formula false"
    } else if tptp::is_problem(text) && !text.contains("$false") && !refutation::is_output(text) {
        "this is a TPTP problem; to run a proof of it: xpi-run prove --file FILE | xpi-run -"
    } else if outline::is_outline(text)
        && outline::parse(text, &mut Warnings::default()).is_ok()
        && exit == Exit::BadInput
    {
        "this looks like an outline: end the file's name in `.proof`, or pass `--lang proof`"
    } else if has_connective() && (is_sequent(text) || is_sequent(&format!("|- {text}"))) {
        "this looks like a formula; to run a proof of it: xpi-run prove 'FORMULA' | xpi-run -"
    } else {
        return Failure::Said(exit, said);
    };
    Failure::Said(exit, said.with_help(help))
}

fn is_sequent(text: &str) -> bool {
    Cursor::new(text).is_ok_and(|mut it| Written::parse(&mut it).is_ok() && it.finish("").is_ok())
}
