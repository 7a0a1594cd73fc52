//! What a machine has seen so far: barbs, stuck processes and counts.

use std::collections::{BTreeSet, HashSet};
use std::sync::Arc;

use futures::channel::mpsc;

use crate::base::config::Unwanted;
use crate::base::sync::{AtomicBool, AtomicU64, Mutex, Relaxed};
use crate::store::Stuck;

/// Counts of what really happened: a hop that a short cut skipped is no sync.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// Messages taken by a process, meetings of a source with a server, and `tau` steps.
    pub syncs: u64,
    /// The same under an input that was still waiting.
    pub nested_syncs: u64,
    /// Tokio tasks spawned to run processes.
    pub tasks: u64,
    /// Channels made.
    pub channels: u64,
    /// Messages that went through their channel's tokio mpsc, in a [plain](crate::Config::plain) run.
    pub mpsc_messages: u64,
}

impl std::ops::Add for Stats {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            syncs: self.syncs + other.syncs,
            nested_syncs: self.nested_syncs + other.nested_syncs,
            tasks: self.tasks + other.tasks,
            channels: self.channels + other.channels,
            mpsc_messages: self.mpsc_messages + other.mpsc_messages,
        }
    }
}

#[derive(Default)]
struct Barbs {
    shown: Vec<Arc<str>>,
    /// Once these have shown, unwanted work is skipped.
    awaited: HashSet<Arc<str>>,
    streams: Vec<mpsc::UnboundedSender<Arc<str>>>,
}

#[derive(Default)]
pub(crate) struct Findings {
    barbs: Mutex<Barbs>,
    runs_unwanted: AtomicBool,
    stuck: Mutex<BTreeSet<Stuck>>,
    pub syncs: AtomicU64,
    nested_syncs: AtomicU64,
    pub tasks: AtomicU64,
    channels: AtomicU64,
    pub mpsc_messages: AtomicU64,
}

impl Findings {
    pub fn new(unwanted: &Unwanted) -> Self {
        let awaited: HashSet<_> = match unwanted {
            Unwanted::UntilBarbs(names) => names.iter().cloned().collect(),
            _ => HashSet::new(),
        };
        Self {
            runs_unwanted: AtomicBool::new(*unwanted == Unwanted::Run || !awaited.is_empty()),
            barbs: Mutex::new(Barbs { awaited, ..Barbs::default() }),
            ..Self::default()
        }
    }

    pub fn runs_unwanted(&self) -> bool {
        self.runs_unwanted.load(Relaxed)
    }

    pub fn add_barb(&self, name: Arc<str>) {
        let mut barbs = self.barbs.lock();
        if barbs.awaited.remove(&name) && barbs.awaited.is_empty() {
            self.runs_unwanted.store(false, Relaxed);
        }
        barbs.streams.retain(|stream| stream.unbounded_send(name.clone()).is_ok());
        barbs.shown.push(name);
    }

    pub fn barbs(&self) -> Vec<Arc<str>> {
        self.barbs.lock().shown.clone()
    }

    pub fn barb_stream(&self) -> mpsc::UnboundedReceiver<Arc<str>> {
        let (sender, receiver) = mpsc::unbounded();
        let mut barbs = self.barbs.lock();
        if barbs.shown.iter().all(|name| sender.unbounded_send(name.clone()).is_ok()) {
            barbs.streams.push(sender);
        }
        receiver
    }

    pub fn close(&self) {
        self.barbs.lock().streams.clear();
    }

    pub fn add_stuck(&self, stuck: Stuck) {
        self.stuck.lock().insert(stuck);
    }

    pub fn stuck(&self) -> Vec<Stuck> {
        self.stuck.lock().iter().copied().collect()
    }

    /// Adds the counts that a worker kept during its turn.
    #[inline]
    pub fn add_counts(&self, counts: Stats) {
        let add =
            |total: &AtomicU64, count| _ = (count > 0).then(|| total.fetch_add(count, Relaxed));
        add(&self.syncs, counts.syncs);
        add(&self.nested_syncs, counts.nested_syncs);
        add(&self.channels, counts.channels);
    }

    pub fn stats(&self) -> Stats {
        Stats {
            syncs: self.syncs.load(Relaxed),
            nested_syncs: self.nested_syncs.load(Relaxed),
            tasks: self.tasks.load(Relaxed),
            channels: self.channels.load(Relaxed),
            mpsc_messages: self.mpsc_messages.load(Relaxed),
        }
    }
}
