//! Why sending, receiving or asking failed.

use std::fmt;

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

/// A message does not hold a value of the type that was asked for.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub struct WrongType {
    /// The name of the type that was asked for.
    pub expected: &'static str,
    /// The message, so that it is not lost.
    pub message: Message,
    /// The type is right, but a process copied the message, and another receiver has the value.
    pub taken: bool,
}

impl fmt::Display for WrongType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { expected, message, taken } = self;
        match taken {
            true => AskError::Taken(expected).fmt(f),
            false => write!(f, "expected a message of type `{expected}`, found {message:?}"),
        }
    }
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

/// An `ask` got no answer. Before a retry, see whether it [may have run](Self::may_have_run).
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum AskError {
    /// The time ran out. The request may still be handled.
    #[error("no answer came in time")]
    Timeout,
    /// The machine has stopped, or is draining.
    #[error("the machine is shut down")]
    Closed,
    /// Every handler and actor that served the channel has stopped. The request never ran, and
    /// never will.
    #[error("nothing serves the channel any more")]
    Stopped,
    /// The handler was killed in the middle of the request, or that was passed on to one that stopped.
    #[error("the request was taken, and its handler ended before it answered")]
    Interrupted,
    /// A process copied the request, whose type is named here, and another receiver has its value.
    #[error(
        "a process copied this `{0}`, which can be taken only once, and another receiver has it"
    )]
    Taken(&'static str),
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

impl AskError {
    /// False if the handler never saw the request and never will, so that a retry cannot count twice.
    pub fn may_have_run(&self) -> bool {
        !matches!(self, Self::Stopped | Self::Rejected(_) | Self::Taken(_) | Self::AskedItself)
    }
}
