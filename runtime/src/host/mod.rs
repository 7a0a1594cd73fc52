//! The host's side: channels as endpoints, its own values as messages, and its code as servers.
//!
//! A message travels in one of two ways. If only a handler can take it, it goes directly into the
//! channel's [`port::Port`] as an [`envelope::Envelope`]. If a process or a trace may see it, it is
//! posted to the store like a process's message. Either way it stays on the channel until a woken
//! receiver takes it.

mod adapters;
mod ask;
mod bound;
mod channel;
mod envelope;
mod error;
mod handler;
mod machine;
mod mailbox;
mod message;
mod port;
mod receive;
mod registry;
mod restart;
mod send;
mod service;
mod shutdown;
mod value;
mod weak;

pub use channel::Channel;
pub(crate) use envelope::Envelope;
pub use error::{AskError, FailedAsk, RecvError, SendError, WrongType};
pub(crate) use handler::{CurrentHandler, InFlight, Signature, text_of};
pub use machine::{Machine, MachineHandle};
pub(crate) use mailbox::{Mailbox, MailboxHandle};
pub use message::Message;
pub(crate) use receive::Next;
pub use registry::Failure;
pub(crate) use registry::{ActorHandle, Awaited, Registry};
pub use restart::Restart;
pub(crate) use restart::Restarts;
pub(crate) use send::Admission;
pub use send::Permit;
pub use service::{Actor, OnPanic, Policy, Service};
pub use shutdown::Shutdown;
pub(crate) use value::Cloner;
pub use value::HostValue;
