//! An asynchronous π-calculus with pairs and non-blocking input, executed on tokio.

mod builder;
mod rng;
pub mod syntax;

pub use builder::{BuildError, Builder};
pub use rng::Rng;
pub use syntax::{Process, Span};
