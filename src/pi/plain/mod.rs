//! The π-calculus by its plain rules, written to be read. It shares no evaluation code with the
//! runtime, so that each can check the other.
//!
//! A [`term`] is a process up to the laws of `|` and `new`, whose texts and definitions are in a
//! [`book`]; [`congruence`] applies the other laws; [`rules`] are the reductions; [`garbage`] drops
//! what can never act; and [`key`] tells terms apart up to renaming. [`explore()`] searches them
//! all, and [`equiv()`] plays two against each other.

mod book;
mod congruence;
mod equiv;
mod explore;
mod garbage;
mod key;
mod limits;
mod report;
mod rules;
mod spell;
mod substitution;
mod term;
#[cfg(test)]
pub(super) mod tests;

pub(crate) use self::{
    equiv::{Bisimilarity, Comparison, Round, Verdict, equiv},
    explore::{Breach, Exploration, Options, Question, explore},
    limits::{Limits, Stopped},
    report::{Outcome, Step, StepKind},
};
