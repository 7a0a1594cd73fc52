//! Processes as text, their types, and their plain rules.

#[cfg(test)]
pub(crate) mod generate;
mod labelling;
pub(crate) mod outcome;
mod parse;
pub(crate) mod plain;
mod print;
mod types;

#[allow(unused_imports)]
pub(crate) use {
    parse::parse,
    print::print,
    types::{principal_type, types_without_sides},
};
