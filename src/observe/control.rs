//! Stopping a run from another thread, and seeing how far it is.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::SeqCst};
use std::sync::{Mutex, PoisonError};

use tokio::sync::Notify;

use super::result::Status;

/// Asked whether to stop, where no other thread can say so.
struct Poll(Box<dyn Fn() -> Option<Status> + Send + Sync>);

impl std::fmt::Debug for Poll {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Poll")
    }
}

#[derive(Debug, Default)]
pub(crate) struct Control {
    poll: Option<Poll>,
    reason: Mutex<Option<Status>>,
    /// So that tight loops need not take the lock.
    is_stopped: AtomicBool,
    raised: Notify,
    /// The syncs of the current run, at its last checkpoint.
    pub syncs: AtomicU64,
}

impl Control {
    #[cfg(feature = "commands")]
    pub fn polling(poll: impl Fn() -> Option<Status> + Send + Sync + 'static) -> Self {
        Self { poll: Some(Poll(Box::new(poll))), ..Self::default() }
    }

    fn poll(&self) {
        self.poll.iter().filter_map(|poll| poll.0()).for_each(|reason| self.stop(reason));
    }

    /// An interruption overrides a limit, and is never overridden.
    pub fn stop(&self, reason: Status) {
        let mut known = self.reason.lock().unwrap_or_else(PoisonError::into_inner);
        if known.is_none() || reason == Status::Interrupted {
            *known = Some(reason);
        }
        self.is_stopped.store(true, SeqCst);
        self.raised.notify_waiters();
    }

    /// Forgets a limit, for the next term of a file.
    #[cfg(feature = "commands")]
    pub fn reset(&self) {
        let mut known = self.reason.lock().unwrap_or_else(PoisonError::into_inner);
        known.take_if(|reason| *reason != Status::Interrupted);
        self.is_stopped.store(known.is_some(), SeqCst);
        self.syncs.store(0, SeqCst);
    }

    pub fn is_stopped(&self) -> bool {
        self.poll();
        self.is_stopped.load(SeqCst)
    }

    pub fn reason(&self) -> Option<Status> {
        *self.reason.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub async fn stopped(&self) -> Status {
        self.poll();
        loop {
            let raised = self.raised.notified();
            if let Some(reason) = self.reason() {
                return reason;
            }
            raised.await;
        }
    }
}
