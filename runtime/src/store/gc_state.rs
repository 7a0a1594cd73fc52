//! When to collect, and what a collection under way must be told. It lies outside the GC lock.
//!
//! All work counts towards the next collection, since any of it can leave garbage. The unit is one
//! job, action or private name.

use std::sync::Arc;

use super::collect::Grey;
use super::foreign::DropQueue;
use super::value::ChanId;
use crate::base::sync::{AtomicBool, AtomicUsize, Mutex, Relaxed, SeqCst};

/// A cell takes as much memory as this much other work may leave behind.
pub(crate) const CELL_WEIGHT: usize = 12;

/// The least work between two collections: little enough for what it makes to stay in a core's cache.
pub(super) const MIN_INTERVAL: usize = 1 << 16;

/// The work between two collections, for each unit of what is live. More would save marking, and
/// lose as much to the cache.
pub(super) const ROOM: usize = 2;

/// A store at rest collects this many times sooner, if its interval is this many times the least.
const AT_REST: usize = 8;

/// A host value may be of any size, so this many new ones are enough to bring on a collection.
const FREE_VALUES: usize = 64;

/// A large store may hold one more host value for each this much of its live weight.
const WEIGHT_PER_VALUE: usize = 1 << 14;

#[derive(Default)]
pub(crate) struct GcState {
    /// The work since the last collection began.
    debt: AtomicUsize,
    allowance: AtomicUsize,
    /// How many host values the store may hold before the next one.
    most_values: AtomicUsize,
    /// A collection is due, or under way.
    due: AtomicBool,
    has_begun: AtomicBool,
    /// It changes only while the collector holds the GC lock for writing.
    pub(super) marking: AtomicBool,
    /// What workers took out of the store during the marking, where the collector might have missed it.
    pub(super) shaded: Mutex<Vec<Grey>>,
    /// How often the environment holds each name, by [`ChanId::dense`]. Those that it holds are roots.
    /// With millions of them, a hash map would miss the cache at each use.
    pub(super) environment_roots: Mutex<Vec<u32>>,
    pub drop_queue: Arc<DropQueue>,
}

impl GcState {
    pub fn new() -> Self {
        Self { allowance: MIN_INTERVAL.into(), most_values: FREE_VALUES.into(), ..Self::default() }
    }

    #[inline]
    pub fn charge(&self, work: usize) {
        let debt = self.debt.fetch_add(work, Relaxed) + work;
        if debt >= self.allowance.load(Relaxed)
            || self.drop_queue.live_values() > self.most_values.load(Relaxed)
        {
            self.request();
        }
    }

    /// The machine is idle, and may stay so: the garbage of a burst must not wait for more work.
    pub fn at_rest(&self) {
        let allowance = self.allowance.load(Relaxed);
        if allowance > AT_REST * MIN_INTERVAL && self.debt.load(Relaxed) > allowance / AT_REST {
            self.request();
        }
    }

    #[inline]
    pub fn request(&self) {
        self.due.store(true, Relaxed);
    }

    #[inline(always)]
    pub fn is_due(&self) -> bool {
        self.due.load(Relaxed)
    }

    #[inline]
    pub fn waits_to_begin(&self) -> bool {
        self.is_due() && !self.has_begun.load(Relaxed)
    }

    /// Whether work goes on faster than it is collected.
    pub fn is_overdue(&self) -> bool {
        self.debt.load(Relaxed) / 2 > self.allowance.load(Relaxed)
    }

    pub(super) fn shade(&self, id: ChanId) {
        if self.marking.load(SeqCst) {
            self.shaded.lock().push(Grey::pinned(id));
        }
    }

    /// Makes the channel a root. It needs no shading, since a worker has just reached it.
    pub fn hold(&self, id: ChanId) {
        let (counts, place) = (&mut *self.environment_roots.lock(), id.dense());
        counts.resize(counts.len().max(place + 1), 0);
        counts[place] = counts[place].saturating_add(1);
    }

    pub fn release(&self, id: ChanId) {
        // A count that has saturated no longer says how many hold the channel, so it stays.
        if let Some(count) = self.environment_roots.lock().get_mut(id.dense())
            && *count != u32::MAX
        {
            *count = count.saturating_sub(1);
        }
    }

    pub fn add_shaded(&self, shaded: &mut Vec<Grey>) {
        self.shaded.lock().append(shaded);
    }

    pub(super) fn begin(&self) {
        self.debt.store(0, Relaxed);
        self.has_begun.store(true, Relaxed);
        self.shaded.lock().clear();
        self.marking.store(true, SeqCst);
    }

    /// Room in proportion to what is live keeps the total cost linear.
    pub(super) fn end(&self, live_weight: usize, min_interval: usize) {
        self.allowance.store(min_interval + ROOM * live_weight, Relaxed);
        let values =
            2 * self.drop_queue.live_values() + FREE_VALUES + live_weight / WEIGHT_PER_VALUE;
        self.most_values.store(values, Relaxed);
        self.due.store(false, Relaxed);
        self.has_begun.store(false, Relaxed);
        self.charge(0);
    }
}
