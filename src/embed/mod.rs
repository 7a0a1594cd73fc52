//! A proof as a function.
//!
//! Each call has a small machine of its own. A [`Value`] is a source on a channel, an application is
//! the encoding of an import, and the stream of answers runs the host's functions.

mod call;
mod driver;
mod error;
mod session;
mod value;
mod wiring;

pub use call::{Answer, Answers, Call, Proof};
pub(crate) use driver::panic_text;
pub use error::CallError;
pub use value::Value;
