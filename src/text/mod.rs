//! What the three languages share as text.

mod cursor;
mod decode;
pub(crate) mod definitions;
mod diagnostic;
pub(crate) mod foreign;
mod language;
pub(crate) mod limits;
mod render;
mod source;
pub(crate) mod symbols;
mod token;
mod warnings;

pub(crate) use cursor::{Cursor, check_nesting};
#[cfg(feature = "cli")]
pub(crate) use decode::guess_encoding;
pub use diagnostic::{Diagnostic, DiagnosticKind, Label};
pub(crate) use diagnostic::{Parsed, quoted};
#[cfg(feature = "commands")]
pub(crate) use language::guess_language;
pub(crate) use language::{Language, is_fun};
pub use source::Source;
pub(crate) use token::{Token, is_term_name};
pub(crate) use warnings::Warnings;
pub(crate) use xpi_runtime::syntax::text::{self as naming, is_name};

#[cfg(test)]
mod tests;
