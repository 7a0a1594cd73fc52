//! Values of the host, and the drop queue that keeps their `Drop` out of the machine.
//!
//! A value's `Drop` is the user's code: it may send, or take a lock. So the store never drops one.
//! What it lets go of falls into the drop queue, which the executor empties on a thread of its own.

use std::any::Any;
use std::fmt;
use std::sync::Arc;

use crate::base::sync::{AtomicUsize, Mutex, SeqCst};

/// All that the store knows of a host value.
pub(crate) trait Carried: Any + Send + Sync {
    fn type_name(&self) -> &'static str;
    fn needs_drop(&self) -> bool;
}

/// A value of the host, while the store has it.
pub(crate) struct Foreign {
    /// `None` only while this is being dropped.
    value: Option<Arc<dyn Carried>>,
    /// `None` if dropping the value does nothing.
    drop_queue: Option<Arc<DropQueue>>,
}

impl fmt::Debug for Foreign {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.value.as_deref().map_or("?", Carried::type_name))
    }
}

impl Foreign {
    pub fn new(value: Arc<dyn Carried>, drop_queue: &Arc<DropQueue>) -> Self {
        Self { drop_queue: value.needs_drop().then(|| drop_queue.clone()), value: Some(value) }
    }

    pub fn share(&self) -> Arc<dyn Carried> {
        self.value.clone().expect("the value is here until the drop")
    }

    pub fn into_inner(mut self) -> Arc<dyn Carried> {
        self.value.take().expect("the value is here until the drop")
    }
}

impl Drop for Foreign {
    fn drop(&mut self) {
        if let (Some(value), Some(drop_queue)) = (self.value.take(), &self.drop_queue) {
            drop_queue.push(value);
        }
    }
}

#[derive(Default)]
pub(crate) struct DropQueue {
    garbage: Mutex<Vec<Box<dyn Send>>>,
    /// How many items were pushed and are not yet dropped.
    pending: AtomicUsize,
}

impl DropQueue {
    pub fn push(&self, garbage: impl Send + 'static) {
        self.pending.fetch_add(1, SeqCst);
        self.garbage.lock().push(Box::new(garbage));
    }

    #[inline]
    pub fn pending(&self) -> usize {
        self.pending.load(SeqCst)
    }

    /// How many values that have a `Drop` the store holds.
    #[inline]
    pub fn live_values(self: &Arc<Self>) -> usize {
        Arc::strong_count(self)
    }

    /// The caller must hold no lock of the machine. A `Drop` that panics takes nothing else with it.
    pub fn drain(&self) {
        loop {
            let batch = std::mem::take(&mut *self.garbage.lock());
            if batch.is_empty() {
                return;
            }
            for garbage in batch {
                drop(std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| drop(garbage))));
                self.pending.fetch_sub(1, SeqCst);
            }
        }
    }
}
