//! Which actor, and why it ended.

use std::error::Error;
use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::behaviour::BoxError;

/// One actor, through all its restarts. One that was started later has a greater id.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ActorId(pub(super) u64);

impl ActorId {
    pub(super) fn next() -> Self {
        static LAST: AtomicU64 = AtomicU64::new(0);
        Self(LAST.fetch_add(1, Relaxed) + 1)
    }
}

impl fmt::Display for ActorId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "#{}", self.0)
    }
}

/// Why an actor ended.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Exit {
    /// It was told to [stop](crate::Address::stop), or stopped itself.
    #[error("the actor was stopped")]
    Stopped,
    /// Nobody could send to it any more.
    #[error("nobody can reach the actor")]
    Unreachable,
    /// Its parent stopped, or is restarting.
    #[error("the actor's parent stopped")]
    ParentStopped,
    /// Its machine was [shut down](crate::Machine::shutdown) in order.
    #[error("the actor's machine was shut down")]
    Shutdown,
    /// It or its parent was [killed](crate::Address::kill), its machine ended first, it was
    /// [stuck](crate::Setup::stop_timeout) in stopping, or its start was cancelled.
    #[error("the actor was killed")]
    Killed,
    /// Its code panicked, with this message.
    #[error("the actor panicked: {0}")]
    Panicked(String),
    /// It could not start or stop, or it [failed](crate::Context::fail) itself.
    #[error("the actor failed: {0}")]
    Failed(Arc<dyn Error + Send + Sync>),
    /// A descendant failed, in the end for this reason.
    #[error("a child of the actor failed: {0}")]
    ChildFailed(Arc<Exit>),
    /// It reached its limit of [restarts](crate::Restart). This was the last failure.
    #[error("the actor was restarted too often: {0}")]
    GaveUp(Arc<Exit>),
}

impl Exit {
    /// Whether it is a reason for a restart.
    pub fn is_failure(&self) -> bool {
        matches!(self, Self::Panicked(_) | Self::Failed(_) | Self::ChildFailed(_) | Self::GaveUp(_))
    }

    /// The exit that began it all, behind children and restarts.
    pub fn origin(&self) -> &Self {
        let mut exit = self;
        while let Self::ChildFailed(inner) | Self::GaveUp(inner) = exit {
            exit = inner;
        }
        exit
    }

    pub(super) fn failed(error: BoxError) -> Self {
        Self::Failed(error.into())
    }
}

/// An actor did not start.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum StartError {
    /// Something already serves the channel of this [name](crate::Setup::name).
    #[error("something already serves the channel `{0}`")]
    NameTaken(String),
    /// It ended before its [`on_start`](crate::Behaviour::on_start) had succeeded.
    #[error(transparent)]
    Ended(#[from] Exit),
}
