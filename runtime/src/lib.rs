//! An asynchronous π-calculus with pairs and non-blocking input, executed on tokio.
//!
//! A [`Process`] is compiled once to a [`Program`], and a [`Machine`] runs it. The host takes part
//! through [`Channel`]s. This crate has no text syntax; the `xpi` crate has, and exports all of this.
//!
//! ```
//! use std::time::Duration;
//! use xpi_runtime::{Builder, Machine};
//!
//! # #[tokio::main(flavor = "current_thread")]
//! # async fn main() -> Result<(), Box<dyn std::error::Error>> {
//! // !echo(x, reply).reply<x>
//! let mut build = Builder::new();
//! let (echo, x, reply) = (build.free("echo"), build.bound("x"), build.bound("reply"));
//! let answer = build.send(reply, x);
//! let once = build.input_pair(echo, x, reply, answer);
//! let server = build.replicate(once);
//!
//! let machine = Machine::new();
//! machine.spawn(build.finish(server)?);
//! let echoed: u32 = machine.channel("echo").ask(7_u32, Duration::from_secs(5)).await?;
//! assert_eq!(echoed, 7);
//! # Ok(())
//! # }
//! ```

mod code;
mod config;
mod environment;
mod few;
mod findings;
mod heap;
mod host;
#[cfg(test)]
mod interleavings;
mod job;
mod machine;
mod pool;
mod rng;
mod schedule;
mod seal;
mod shared;
mod source;
mod sync;
pub mod syntax;
mod tasks;
mod trace;
mod value;
mod waiting;
mod worker;

pub use code::Program;
pub use config::{Config, NoRuntime, Schedule, Unwanted};
pub use environment::{Environment, Notice, Reply, Seen, Tag};
pub use findings::{Stats, Stuck, StuckKind};
pub use host::channel::Channel;
pub use host::error::{AskError, RecvError, SendError, WrongType};
pub use host::message::{HostValue, Message};
pub use host::service::{Actor, OnPanic, Policy, Service};
pub use host::shutdown::Shutdown;
pub use machine::Machine;
pub use pool::Activity;
pub use rng::Rng;
pub use syntax::builder::{BuildError, Builder};
pub use syntax::{Process, Span};
pub use trace::{EVENT_TARGET, Event, EventKind, Missed};
pub use waiting::{Atom, Waiting};
