//! Classical proofs as concurrent programs.
#![allow(dead_code)]

mod encode;
#[cfg(any(fuzzing, test))]
pub mod fuzz;
mod lambda;
mod pi;
#[cfg(feature = "cli")]
mod render;
mod text;
#[cfg(feature = "cli")]
mod trace;
mod x;

#[cfg(test)]
mod corpus;

pub use lambda::Term;
pub use text::{Diagnostic, DiagnosticKind, Label, Source};
pub use x::net::Net;
pub use x::types::Sequent;
