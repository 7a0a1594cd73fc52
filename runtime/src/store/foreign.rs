//! Values of the host, and the bin that keeps their `Drop` out of the machine.
//!
//! A value's `Drop` is the user's code: it may send, or take a lock. So the store never drops one.
//! What it lets go of falls into the bin, which the executor empties on a thread of its own.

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
    bin: Option<Arc<Bin>>,
}

impl fmt::Debug for Foreign {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.value.as_deref().map_or("?", Carried::type_name))
    }
}

impl Foreign {
    pub fn new(value: Arc<dyn Carried>, bin: &Arc<Bin>) -> Self {
        Self { bin: value.needs_drop().then(|| bin.clone()), value: Some(value) }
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
        if let (Some(value), Some(bin)) = (self.value.take(), &self.bin) {
            bin.throw(value);
        }
    }
}

#[derive(Default)]
pub(crate) struct Bin {
    rubbish: Mutex<Vec<Box<dyn Send>>>,
    /// What was thrown in and is not yet dropped.
    pending: AtomicUsize,
}

impl Bin {
    pub fn throw(&self, rubbish: impl Send + 'static) {
        self.pending.fetch_add(1, SeqCst);
        self.rubbish.lock().push(Box::new(rubbish));
    }

    #[inline]
    pub fn pending(&self) -> usize {
        self.pending.load(SeqCst)
    }

    /// How many values that have a `Drop` the store holds.
    #[inline]
    pub fn lent(self: &Arc<Self>) -> usize {
        Arc::strong_count(self)
    }

    /// The caller must hold no lock of the machine. A `Drop` that panics takes nothing else with it.
    pub fn empty(&self) {
        loop {
            let batch = std::mem::take(&mut *self.rubbish.lock());
            if batch.is_empty() {
                return;
            }
            for rubbish in batch {
                drop(std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| drop(rubbish))));
                self.pending.fetch_sub(1, SeqCst);
            }
        }
    }
}
