//! Classical proofs as concurrent programs, and an actor library for tokio whose mailboxes are values.
//!
//! A [`Machine`] runs processes of the asynchronous π-calculus on the caller's tokio runtime. Your
//! code takes part through [`Channel`]s, as a client, an async closure or an [`Actor`].
//!
//! ```
//! use std::time::Duration;
//!
//! #[tokio::main]
//! async fn main() -> Result<(), Box<dyn std::error::Error>> {
//!     let machine = xpi::Machine::new();
//!     machine.channel("double").serve(|n: u32| async move { 2 * n });
//!     machine.spawn(xpi::process("!twice(n, reply).new r. (double<n, r> | r(m).double<m, reply>)")?);
//!     let answer: u32 = machine.channel("twice").ask(10_u32, Duration::from_secs(5)).await?;
//!     assert_eq!(answer, 40);
//!     Ok(())
//! }
//! ```
//!
//! A [`Proof`] is a function that wires your async functions together. This one is Peirce's law,
//! which gives its argument a way out:
//!
//! ```
//! use xpi::{Net, Proof, Value};
//!
//! #[tokio::main]
//! async fn main() -> Result<(), Box<dyn std::error::Error>> {
//!     let peirce: Net = "^z ((^y <y.d> ^h . a) ^a [z] ^w <w.d>) ^d . g".parse()?;
//!     let body = Value::lazy_function(|exit| async move {
//!         exit.apply("early").get::<()>().await?;
//!         Ok(Value::new("late"))
//!     });
//!     assert_eq!(Proof::from(&peirce).call().arg(body).all::<&str>().await?, ["early"]);
//!     Ok(())
//! }
//! ```
//!
//! A [`Runner`] runs a [`Net`] or a [`Term`] with no host at all, and reads its normal form back. In a
//! [`model`], a first-order proof computes its witnesses from your data.

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
#[cfg(feature = "commands")]
pub mod commands;
#[cfg(feature = "commands")]
mod compare;
mod embed;
mod encode;
#[cfg(any(fuzzing, test))]
pub mod fuzz;
mod lambda;
pub mod model;
mod observe;
mod pi;
#[cfg(feature = "commands")]
mod render;
#[cfg(feature = "commands")]
mod stress;
mod text;
#[cfg(feature = "commands")]
mod trace;
mod x;

#[cfg(test)]
mod corpus;

pub use embed::{Answer, Answers, Call, CallError, Proof, Value};
pub use encode::encode;
pub use lambda::Term;
pub use observe::{Limit, Run, Runner, Status, Subject};
pub use text::{Diagnostic, DiagnosticKind, Label, Source};
pub use x::instances::{Instance, Instances};
pub use x::net::Net;
pub use x::types::Sequent;
pub use xpi_runtime::{
    Activity, Actor, ActorId, Address, AddressPermit, AskError, Atom, Behaviour, Blocked,
    BlockedKind, BoxError, BuildError, Builder, Channel, Config, Context, EVENT_TARGET,
    Environment, Event, EventKind, Exit, FailedAsk, Failure, Handler, HeldName, HostValue, Machine,
    MachineHandle, Message, Missed, NoRuntime, Notice, OnPanic, Permit, Policy, Process, Program,
    Recipient, RecvError, Reply, Responder, Restart, Schedule, Seen, SendError, Service, Setup,
    Shutdown, Span, StartError, Stats, Strategy, Stuck, StuckKind, Subscription, Tag, Unwanted,
    Waiting, WeakAddress, WrongType, syntax,
};

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;

#[cfg(doctest)]
#[doc = include_str!("../docs/embedding.md")]
struct Embedding;

#[cfg(doctest)]
#[doc = include_str!("../docs/models.md")]
struct Models;

#[cfg(all(doctest, feature = "commands"))]
#[doc = include_str!("../docs/playground.md")]
struct Playground;

/// Reads a process from text, with its definitions.
pub fn process(text: &str) -> Result<Process, Diagnostic> {
    pi::parse(text)
}

impl From<&Net> for Program {
    fn from(net: &Net) -> Self {
        Self::new(encode(net))
    }
}

impl From<&Term> for Program {
    fn from(term: &Term) -> Self {
        Self::from(&term.to_net())
    }
}
