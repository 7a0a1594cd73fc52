//! λ- and λμ-terms.

mod from_net;
mod parse;
mod print;
mod reading;
mod term;
mod to_net;

#[cfg(test)]
pub(crate) use parse::parse;
pub(crate) use parse::{Spelling, read};
pub(crate) use reading::Reading;
pub use term::Term;

/// The plug on which the net of a term gives its result.
pub(crate) const RESULT: &str = "out";

#[cfg(test)]
mod tests;
