//! The host's side: channels as endpoints, its own values as messages, and its code as servers.

pub(crate) mod adapters;
pub(crate) mod ask;
pub(crate) mod books;
pub(crate) mod channel;
pub(crate) mod error;
pub(crate) mod handler;
pub(crate) mod held;
pub(crate) mod machine;
pub(crate) mod mailbox;
pub(crate) mod message;
pub(crate) mod port;
pub(crate) mod receive;
pub(crate) mod restart;
pub(crate) mod send;
pub(crate) mod service;
pub(crate) mod shutdown;
pub(crate) mod weak;
