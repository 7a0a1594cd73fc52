//! The three languages as text.

mod bad_nets;
mod bad_processes;
mod files;
mod manual;
mod mutations;
mod nets;
mod processes;
mod properties;
mod refusals;
mod sizes;
mod tokens;
