//! Processes as text, their types, and their plain rules.

mod file;
#[cfg(test)]
pub(crate) mod generate;
mod labelling;
#[cfg(feature = "commands")]
mod lengths;
#[cfg(feature = "commands")]
pub(crate) mod located;
pub(crate) mod outcome;
mod parse;
pub(crate) mod pattern;
#[cfg(feature = "commands")]
pub(crate) mod plain;
pub(crate) mod rights;
#[cfg(feature = "commands")]
mod system;
#[cfg(test)]
mod tests;
#[cfg(feature = "commands")]
pub(crate) mod types;
pub(crate) mod waiting;

#[cfg(test)]
pub(crate) use types::types_without_sides;
pub(crate) use {file::File, parse::parse};
#[cfg(feature = "commands")]
pub(crate) use {
    lengths::check_lengths,
    parse::{Dialect, read},
    system::{System, check_guarded},
    types::principal_type,
};
