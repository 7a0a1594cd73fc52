//! Processes as text, their types, and their plain rules.

mod file;
#[cfg(test)]
pub(crate) mod generate;
mod labelling;
mod lengths;
pub(crate) mod outcome;
mod parse;
pub(crate) mod pattern;
pub(crate) mod plain;
pub(crate) mod rights;
#[cfg(test)]
mod tests;
pub(crate) mod types;
pub(crate) mod waiting;

#[cfg(test)]
pub(crate) use types::types_without_sides;
pub(crate) use {
    file::{File, System, check_guarded},
    lengths::check_lengths,
    parse::{Dialect, parse, read},
    types::principal_type,
};
