//! Why a call, or a part of it, gave no value.

use std::sync::Arc;

use xpi_runtime::{AskError, NoRuntime, WrongType};

/// Why a [`Call`](crate::Call), or a wait for a [`Value`](crate::Value), gave no value.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum CallError {
    /// All work is done, and no value came: control may have left by another way.
    #[error("no value can come")]
    NoValue,
    /// A value was expected, and a function came.
    #[error("expected a value, found a function; it may need more arguments")]
    NotAValue,
    /// Plain data of the host was applied to an argument.
    #[error("a value that is no function was applied")]
    NotAFunction,
    /// A value came, but of another type.
    #[error(transparent)]
    WrongType(#[from] WrongType),
    /// A host function panicked, with this message.
    #[error("a host function panicked: {0}")]
    Panicked(String),
    /// An [actor](crate::Value::actor) that serves as a function gave no answer.
    #[error(transparent)]
    Ask(#[from] AskError),
    /// The call made this many syncs, which is its [limit](crate::Call::max_steps).
    #[error("the call reached its limit of {0} steps")]
    StepLimit(u64),
    /// This free socket was not [bound](crate::Call::bind).
    #[error("the free socket `{0}` has no value")]
    Unbound(Arc<str>),
    /// A name was bound that is no free socket.
    #[error("the proof has no free socket `{0}`")]
    NoSuchSocket(Arc<str>),
    /// The [plug to call](crate::Call::plug) is no free plug.
    #[error("the proof has no free plug `{0}`")]
    NoSuchPlug(Arc<str>),
    /// There are arguments, and it is not clear which [plug](crate::Call::plug) they are for.
    #[error("the proof has several free plugs; say which one to call")]
    AmbiguousPlug,
    /// A host function's argument was used in another call, or after its own had ended.
    #[error("the value is not part of this call, or its call has ended")]
    OutsideCall,
    /// There is no tokio runtime, or it shut down during the call.
    #[error("a call needs a running tokio runtime")]
    NoRuntime,
}

impl From<NoRuntime> for CallError {
    fn from(_: NoRuntime) -> Self {
        Self::NoRuntime
    }
}
