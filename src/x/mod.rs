//! The calculus X.

pub(crate) mod annotation;
pub(crate) mod connective;
#[cfg(feature = "commands")]
mod copy;
pub(crate) mod few;
#[cfg(feature = "cli")]
pub(crate) mod generate;
pub(crate) mod instances;
pub(crate) mod net;
pub(crate) mod node;
mod parse;
mod print;
pub(crate) mod prove;
#[cfg(feature = "commands")]
pub(crate) mod reduce;
pub(crate) mod types;
pub(crate) mod uses;

#[cfg(feature = "commands")]
pub(crate) use print::Naming;
#[cfg(test)]
pub(crate) use prove::prove;
#[cfg(any(test, fuzzing))]
pub(crate) use {parse::parse, prove::Verdict};
pub(crate) use {
    parse::{NetFile, read},
    print::Stage,
    types::Claim,
};

/// Which way a cut goes when it could go either way.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Strategy {
    /// To the right: the left side is copied to where it is used.
    CallByName,
    /// To the left: the right side is copied to each result of the left.
    #[cfg_attr(not(feature = "commands"), expect(dead_code))]
    CallByValue,
}
