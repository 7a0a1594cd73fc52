//! Cut elimination, after van Bakel, Cardelli and Vigliotti, *From X to π*.
//!
//! [`rules`] holds the rewrite rules, and [`steps`] applies them one at a time. [`normalise`] and
//! [`all_normal_forms`] reach the same results on a [`machine`] that copies no net; the tests hold
//! both to the rules.

mod budget;
mod chains;
mod forms;
mod machine;
mod normalise;
mod parting;
mod rewrite;
mod rules;
mod search;
mod state;
mod steps;
mod tables;
#[cfg(test)]
mod tests;
mod textbook;
mod writer;

pub(crate) use self::{
    budget::{Budget, Stopped},
    normalise::normalise,
    parting::{Parting, parting},
    rules::{OnInduction, Rule, Uses, Way},
    search::{NormalForms, SearchBudget, all_normal_forms},
    steps::{Step, steps},
    textbook::{Choice, Textbook},
};

/// Which way a cut goes when it could go either way.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Strategy {
    /// To the right: the left side is copied to where it is used.
    CallByName,
    /// To the left: the right side is copied to each result of the left.
    CallByValue,
}
