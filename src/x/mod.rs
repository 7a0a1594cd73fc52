//! The calculus X.

pub(crate) mod annotation;
pub(crate) mod connective;
mod copy;
pub(crate) mod few;
pub(crate) mod generate;
pub(crate) mod instances;
pub(crate) mod net;
pub(crate) mod node;
mod parse;
mod print;
pub(crate) mod prove;
pub(crate) mod reduce;
pub(crate) mod types;

#[cfg(test)]
pub(crate) use prove::prove;
#[cfg(any(test, fuzzing))]
pub(crate) use {parse::parse, prove::Verdict};
pub(crate) use {
    parse::{NetFile, read},
    print::{Naming, Stage},
    types::Claim,
};
