//! The three languages as text.

mod files;
mod manual;
mod nets;
mod processes;
mod properties;
mod refusals;
mod sizes;
