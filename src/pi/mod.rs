//! Processes as text, their types, and their plain rules.

pub(crate) mod file;
#[cfg(test)]
pub(crate) mod generate;
mod labelling;
pub(crate) mod outcome;
mod parse;
pub(crate) mod plain;
mod print;
mod types;

#[cfg(test)]
pub(crate) use types::types_without_sides;
pub(crate) use {
    file::File,
    parse::{Dialect, parse, read},
    print::print,
    types::principal_type,
};
