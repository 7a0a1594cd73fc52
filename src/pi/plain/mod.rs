//! The π-calculus by its plain rules, written to be read. It shares no evaluation code with the
//! runtime, so that each can check the other.
//!
//! A [`term`] is a process up to the laws of `|` and `new`, whose texts and definitions are in a
//! [`book`]; [`congruence`] applies the other laws; [`rules`] are the reductions; [`garbage`] drops
//! what can never act; [`key`] tells terms apart up to renaming; and [`sorts`] say what the outside
//! may send. [`explore()`] searches all states, and [`equiv()`] plays two against each other.

mod book;
mod congruence;
mod equiv;
mod explore;
mod garbage;
mod key;
mod limits;
mod rules;
mod sorts;
mod spell;
mod substitution;
mod term;
#[cfg(test)]
pub(super) mod tests;

pub(crate) use self::explore::follow::{Seen, follow};
pub(crate) use self::explore::graph::{Graph, State, Walk, graph, walk};
pub(crate) use self::{
    equiv::{Bisimilarity, Comparison, Round, Verdict, equiv},
    explore::{Breach, Exploration, Options, Outcome, Question, Step, StepKind, explore},
    limits::{Limits, Stopped},
};
