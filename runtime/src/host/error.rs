//! Why sending, receiving or asking failed.

use super::message::Message;

/// A message was not sent. It comes back inside the error.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SendError {
    /// The machine has stopped, or is draining.
    #[error("the machine is shut down")]
    Closed(Message),
    /// The channel is at its capacity. Only `try_send` gives this.
    #[error("the channel is full")]
    Full(Message),
    /// Every handler and actor that served the channel has stopped.
    #[error("nothing serves the channel any more")]
    Stopped(Message),
}

impl SendError {
    /// The message that was not sent.
    pub fn into_message(self) -> Message {
        match self {
            Self::Closed(message) | Self::Full(message) | Self::Stopped(message) => message,
        }
    }
}

/// A message is not of the type that was asked for.
#[derive(Debug, thiserror::Error)]
#[error("expected a message of type `{expected}`, found {message:?}")]
#[non_exhaustive]
pub struct WrongType {
    /// The name of the type that was asked for.
    pub expected: &'static str,
    /// The message, so that it is not lost.
    pub message: Message,
}

/// Nothing of the expected type was received.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum RecvError {
    /// The machine has stopped.
    #[error("the machine is shut down")]
    Closed,
    /// A message came, but of another type.
    #[error(transparent)]
    WrongType(#[from] WrongType),
}

/// An `ask` got no answer.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum AskError {
    /// The time ran out. The request may still be handled.
    #[error("no answer came in time")]
    Timeout,
    /// The machine has stopped, or is draining.
    #[error("the machine is shut down")]
    Closed,
    /// Every handler and actor that served the channel has stopped.
    #[error("nothing serves the channel any more")]
    Stopped,
    /// The handler panicked, with this message.
    #[error("the handler panicked: {0}")]
    Panicked(String),
    /// The handler takes requests of another type, named here.
    #[error("the handler takes requests of type `{0}`")]
    Rejected(&'static str),
    /// The reply channel was dropped by all who had it. Only a garbage collection finds that out,
    /// so on a quiet machine the time runs out first.
    #[error("the request was taken, and its reply channel dropped")]
    NoReply,
    /// An actor asked its own mailbox, and could not have answered before it stopped waiting.
    #[error("an actor cannot ask itself; send instead")]
    AskedItself,
    /// An answer came, but of another type.
    #[error(transparent)]
    WrongType(#[from] WrongType),
}
