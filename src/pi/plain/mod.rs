//! The π-calculus by its plain rules, written to be read. It shares no evaluation code with the
//! runtime, so that each can check the other.
//!
//! A [`term`] is a process up to the laws of `|` and `new`; [`congruence`] applies the other laws;
//! [`rules`] are the reductions; [`garbage`] drops what can never act; [`key`] tells terms apart up
//! to renaming; and [`explore()`] searches them all.

mod congruence;
mod explore;
mod garbage;
mod key;
mod limits;
mod report;
mod rules;
mod term;
#[cfg(test)]
mod tests;

pub(crate) use self::{
    explore::{Exploration, Options, explore},
    limits::{Limits, Stopped},
    report::Outcome,
};
