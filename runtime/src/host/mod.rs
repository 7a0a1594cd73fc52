//! The host's side: channels as endpoints, its own values as messages, and its code as servers.
//!
//! A message travels in one of two ways. If only a handler can take it, it goes directly into the
//! channel's [`port::Port`] as an [`envelope::Envelope`]. If a process or a trace may see it, it is
//! posted to the store like a process's message. Either way it stays on the channel until a woken
//! receiver takes it.

pub(crate) mod adapters;
pub(crate) mod ask;
pub(crate) mod bound;
pub(crate) mod channel;
pub(crate) mod envelope;
pub(crate) mod error;
pub(crate) mod handler;
pub(crate) mod machine;
pub(crate) mod mailbox;
pub(crate) mod message;
pub(crate) mod port;
pub(crate) mod receive;
pub(crate) mod registry;
pub(crate) mod restart;
pub(crate) mod send;
pub(crate) mod service;
pub(crate) mod shutdown;
pub(crate) mod value;
pub(crate) mod weak;
