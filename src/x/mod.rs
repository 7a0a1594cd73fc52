//! The calculus X.

pub(crate) mod connective;
mod copy;
pub(crate) mod few;
pub(crate) mod generate;
pub(crate) mod net;
pub(crate) mod node;
mod parse;
mod print;
pub(crate) mod prove;
pub(crate) mod reduce;
pub(crate) mod types;

pub(crate) use {
    parse::{NetFile, parse, read},
    print::{Naming, Stage},
    prove::{Verdict, prove},
    types::Claim,
};
