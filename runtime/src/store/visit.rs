//! The collector's mark on things that are shared through an `Arc`.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// The number of a collection, from 1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Epoch(pub u32);

/// The last collection that marked its owner.
#[derive(Debug, Default)]
pub(crate) struct Visit(AtomicU32);

impl Visit {
    pub fn is_in(&self, epoch: Epoch) -> bool {
        self.0.load(Relaxed) == epoch.0
    }

    /// Whether this is the collection's first time here.
    pub fn begin(&self, epoch: Epoch) -> bool {
        self.0.swap(epoch.0, Relaxed) != epoch.0
    }
}
