//! Processes as text, their types, and their plain rules.

mod parse;
mod print;

#[allow(unused_imports)]
pub(crate) use {parse::parse, print::print};
