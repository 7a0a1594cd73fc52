//! Why sending, receiving or asking failed.

use std::any::Any;
use std::fmt;
use std::marker::PhantomData;

use super::message::Message;

/// A message was not sent. It comes back inside the error.
#[derive(thiserror::Error)]
#[non_exhaustive]
pub enum SendError<T = Message> {
    /// The machine has stopped, or is draining.
    #[error("the machine is shut down")]
    Closed(T),
    /// The channel is at its capacity. Only `try_send` gives this.
    #[error("the channel is full")]
    Full(T),
    /// Every handler and actor that served the channel has stopped.
    #[error("nothing serves the channel any more")]
    Stopped(T),
}

impl<T> SendError<T> {
    /// What was not sent.
    pub fn into_message(self) -> T {
        match self {
            Self::Closed(message) | Self::Full(message) | Self::Stopped(message) => message,
        }
    }
}

impl SendError {
    /// Gives the request its type back. The message must have been made of a `T`.
    pub(crate) fn typed<T: Any>(self) -> SendError<T> {
        let take = |message: Message| message.take_unique().expect("it never left its sender");
        match self {
            Self::Closed(message) => SendError::Closed(take(message)),
            Self::Full(message) => SendError::Full(take(message)),
            Self::Stopped(message) => SendError::Stopped(take(message)),
        }
    }
}

/// Shows a [`Message`] as it is, and of a request only its type, which need not be `Debug`.
fn debug<T: Any>(request: &T) -> &dyn fmt::Debug {
    let message = (request as &dyn Any).downcast_ref::<Message>();
    message.map_or(&PhantomData::<T>, |message| message)
}

impl<T: Any> fmt::Debug for SendError<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (name, message) = match self {
            Self::Closed(message) => ("Closed", message),
            Self::Full(message) => ("Full", message),
            Self::Stopped(message) => ("Stopped", message),
        };
        f.debug_tuple(name).field(debug(message)).finish()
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
    /// The machine has stopped, or is draining. The request never ran.
    #[error("the machine is shut down")]
    Closed,
    /// Every handler and actor that served the channel has stopped. The request never ran, and
    /// never will.
    #[error("nothing serves the channel any more")]
    Stopped,
    /// The request was taken, and then its handler was killed, its machine ended, or it was passed on
    /// to a handler that stopped.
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
    /// The [`Responder`](crate::Responder) was dropped, or the reply channel by all who had it. Only a
    /// garbage collection finds out the latter, so on a quiet machine the time runs out first.
    #[error("the request was taken, and its reply channel dropped")]
    NoReply,
    /// An actor asked its own mailbox, and could not have answered before it stopped waiting.
    #[error("an actor cannot ask itself; send instead")]
    AskedItself,
    /// An actor asked an ancestor that is waiting for it to start or to stop. The request never ran.
    #[error("the asked actor is waiting for the asker to start or to stop; send instead")]
    Deadlock,
    /// An answer came, but of another type.
    #[error(transparent)]
    WrongType(#[from] WrongType),
}

impl AskError {
    /// False if the handler never saw the request and never will, so that a retry cannot count twice.
    pub fn may_have_run(&self) -> bool {
        use AskError::{AskedItself, Closed, Deadlock, Rejected, Stopped, Taken};
        !matches!(self, Closed | Stopped | Rejected(_) | Taken(_) | AskedItself | Deadlock)
    }
}

/// An [`AskError`], with the request if that was refused.
#[derive(thiserror::Error)]
#[error("{error}")]
#[non_exhaustive]
pub struct FailedAsk<T> {
    /// Why no answer came.
    pub error: AskError,
    /// The request, if no handler has seen it or will. After a timeout it is here only if the mailbox
    /// never had room for it.
    pub request: Option<T>,
}

impl FailedAsk<Message> {
    #[cold]
    pub(crate) fn boxed(error: AskError, request: Option<Message>) -> Box<Self> {
        Box::new(Self { error, request })
    }
}

impl<T: Any> fmt::Debug for FailedAsk<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (error, request) = (&self.error, &self.request.as_ref().map(debug));
        f.debug_struct("FailedAsk").field("error", error).field("request", request).finish()
    }
}

impl<T> From<FailedAsk<T>> for AskError {
    fn from(failed: FailedAsk<T>) -> Self {
        failed.error
    }
}
