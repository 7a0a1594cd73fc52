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
    rules::{OnInduction, Rule, Way},
    search::{NormalForms, SearchBudget, all_normal_forms},
    steps::{Step, steps},
    textbook::{Choice, Textbook},
};
pub(crate) use super::Strategy;
