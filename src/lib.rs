//! Classical proofs as concurrent programs.
// Without the command line, the parts that only it reaches are left unused.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod compare;
mod encode;
#[cfg(any(fuzzing, test))]
pub mod fuzz;
mod lambda;
mod observe;
mod pi;
#[cfg(feature = "cli")]
mod render;
#[cfg(feature = "cli")]
mod stress;
mod text;
#[cfg(feature = "cli")]
mod trace;
mod x;

#[cfg(test)]
mod corpus;

pub use lambda::Term;
pub use observe::{Limit, Run, Runner, Status, Subject};
pub use text::{Diagnostic, DiagnosticKind, Label, Source};
pub use x::net::Net;
pub use x::types::Sequent;
