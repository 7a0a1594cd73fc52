//! The three languages as text.

mod files;
mod nets;
mod processes;
mod properties;
mod refusals;
mod sizes;
