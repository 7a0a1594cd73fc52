//! The calculus X.

mod copy;
pub(crate) mod generate;
pub(crate) mod net;
mod parse;
mod print;
mod prove;
pub(crate) mod reduce;
pub(crate) mod types;

pub(crate) use {
    parse::{NetFile, parse},
    print::{Naming, Stage},
    prove::{Verdict, prove},
    types::Claim,
};
