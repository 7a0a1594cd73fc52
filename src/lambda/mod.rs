//! λ- and λμ-terms.

mod from_net;
mod parse;
mod print;
mod reading;
mod term;
mod to_net;

pub(crate) use parse::{Spelling, parse, read};
pub(crate) use reading::Reading;
pub use term::Term;

/// The plug on which the net of a term gives its result.
pub(crate) const RESULT: &str = "out";

#[cfg(test)]
mod tests;
