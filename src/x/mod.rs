//! The calculus X.

mod copy;
pub(crate) mod generate;
pub(crate) mod net;
mod parse;
mod print;
mod prove;
pub(crate) mod reduce;
pub(crate) mod types;

#[allow(unused_imports)]
pub(crate) use {
    parse::{NetFile, parse},
    print::{Naming, Stage},
    prove::{Proof, Verdict, prove},
    types::{Claim, Typing},
};
