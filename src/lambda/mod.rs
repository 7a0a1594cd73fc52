//! λ- and λμ-terms.

mod from_net;
mod parse;
mod print;
#[cfg(feature = "commands")]
mod reading;
mod term;
mod to_net;

#[cfg(test)]
pub(crate) use parse::parse;
pub use term::Term;
#[cfg(feature = "commands")]
pub(crate) use {
    parse::{Spelling, read},
    reading::Reading,
};

/// The plug on which the net of a term gives its result.
pub(crate) const RESULT: &str = "out";

#[cfg(test)]
mod tests;
