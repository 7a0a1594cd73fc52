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

pub use actors::address::{Address, AddressPermit, WeakAddress};
pub use actors::behaviour::{Behaviour, BoxError, Handler};
pub use actors::context::Context;
pub use actors::exit::{ActorId, Exit, StartError};
pub use actors::recipient::{Recipient, Responder};
pub use actors::setup::Setup;
pub use actors::sources::Subscription;
pub use base::config::{Config, NoRuntime, Schedule, Strategy, Unwanted};
pub use base::rng::Rng;
pub use compile::Program;
pub use engine::blocked::{Blocked, BlockedKind};
pub use engine::environment::{Environment, HeldName, Notice, Reply, Seen};
pub use engine::waiting::{Atom, Waiting};
#[doc(hidden)]
pub use engine::{
    parts::{BoundValue, Part},
    waiting::SendObserver,
};
pub use executor::pool::Activity;
pub use host::channel::Channel;
pub use host::error::{AskError, FailedAsk, RecvError, SendError, WrongType};
pub use host::machine::{Machine, MachineHandle};
pub use host::message::Message;
pub use host::registry::Failure;
pub use host::restart::Restart;
pub use host::send::Permit;
pub use host::service::{Actor, OnPanic, Policy, Service};
pub use host::shutdown::Shutdown;
pub use host::value::HostValue;
pub use record::event::{Event, EventKind, Missed};
pub use record::findings::Stats;
pub use record::log::EVENT_TARGET;
pub use store::value::Tag;
pub use store::{Stuck, StuckKind};
pub use syntax::builder::{BuildError, Builder};
pub use syntax::{Process, Span};
