//! An asynchronous π-calculus with pairs and non-blocking input, executed on tokio.
//!
//! A [`Process`] is compiled once to a [`Program`], and a [`Machine`] runs it. The host takes part
//! through [`Channel`]s. This crate has no parser; the `xpi` crate has, and exports all of this.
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

// The layers, from the lowest up. Each uses only those before it.
mod base;

pub mod syntax;

mod compile;

mod store;

mod record;

mod engine;

mod executor;

mod host;

mod actors;

#[cfg(test)]
mod interleavings;

pub use actors::{
    ActorId, Address, AddressPermit, Behaviour, BoxError, Context, Exit, Handler, Recipient,
    Responder, Setup, StartError, Subscription, WeakAddress,
};
pub use base::config::{Config, NoRuntime, Schedule, Strategy, Unwanted};
pub use base::rng::Rng;
pub use compile::Program;
pub use engine::{Atom, Blocked, BlockedKind, Environment, HeldName, Notice, Reply, Seen, Waiting};
#[doc(hidden)]
pub use engine::{BoundValue, Part, SendObserver};
pub use executor::Activity;
pub use host::{
    Actor, AskError, Channel, FailedAsk, Failure, HostValue, Machine, MachineHandle, Message,
    OnPanic, Permit, Policy, RecvError, Restart, SendError, Service, Shutdown, WrongType,
};
pub use record::{EVENT_TARGET, Event, EventKind, Missed, Stats};
pub use store::{Stuck, StuckKind, Tag};
pub use syntax::builder::{BuildError, Builder};
pub use syntax::{Process, Span};
