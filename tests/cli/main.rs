//! `xpi-run` as its users meet it: arguments in, text and exit codes out.
#![cfg(feature = "cli")]

mod by_hand;
mod connectives;
mod corpus;
mod failures;
mod first_order;
mod library;
mod limits;
mod manual;
mod marks;
mod models;
mod outlines;
mod prove;
mod runs;
mod steps;
mod stress;
mod students;
mod support;
mod textbook;
mod verdicts;
