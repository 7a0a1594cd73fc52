//! Events, for `tracing` and for the host's streams. While nobody listens, none is made.
//!
//! A subscriber is the user's code, so its events wait in a queue until no lock is held.

use std::sync::Arc;

use dashmap::DashMap;
use futures::Stream;
use tokio::sync::broadcast;

use super::event::{Event, EventKind, Missed};
use super::log::{Line, Log};
use crate::base::config::{Config, Serials};
use crate::base::sync::{AtomicBool, AtomicUsize, Mutex, Relaxed, SeqCst};
use crate::store::ChanId;

/// How many events a stream may fall behind before it misses some.
const STREAM_BACKLOG: usize = 4096;

pub(crate) struct Tracer {
    pub log: Log,
    pub serials: Arc<Serials>,
    labels: DashMap<ChanId, Arc<str>>,
    /// Ids are given under this lock, so that events are told in their order.
    sinks: Mutex<Sinks>,
    has_streams: AtomicBool,
    /// The lines that the subscriber has yet to get.
    unlogged: AtomicUsize,
    flushing: AtomicBool,
}

#[derive(Default)]
struct Sinks {
    lines: Vec<Line>,
    streams: Option<broadcast::Sender<Event>>,
}

/// Ends a flush, even if the subscriber panics.
struct Flushing<'a>(&'a Tracer, usize);

impl Drop for Flushing<'_> {
    fn drop(&mut self) {
        self.0.unlogged.fetch_sub(self.1, SeqCst);
        self.0.flushing.store(false, SeqCst);
    }
}

impl Tracer {
    pub fn new(config: &Config) -> Self {
        Self {
            log: Log::new(config.logged),
            serials: config.serials.clone().unwrap_or_default(),
            // The default is four shards for each core, which a short-lived machine would feel.
            labels: DashMap::with_shard_amount(4),
            sinks: Mutex::default(),
            has_streams: AtomicBool::new(false),
            unlogged: AtomicUsize::new(0),
            flushing: AtomicBool::new(false),
        }
    }

    #[inline]
    pub fn is_on(&self) -> bool {
        self.log.wants_events() || self.has_streams.load(Relaxed)
    }

    /// Gives the event its id.
    pub fn emit(&self, mut event: Event) -> u64 {
        let mut sinks = self.sinks.lock();
        let id = self.serials.event.fetch_add(1, Relaxed) + 1;
        event.id = id;
        sinks.streams.take_if(|sender| sender.send(event.clone()).is_err());
        self.has_streams.store(sinks.streams.is_some(), Relaxed);
        if self.log.wants_events() {
            self.unlogged.fetch_add(1, SeqCst);
            sinks.lines.push(Line::Event(event));
        }
        id
    }

    pub fn barb(&self, name: &Arc<str>) {
        if self.log.wants_barbs() {
            self.unlogged.fetch_add(1, SeqCst);
            self.sinks.lock().lines.push(Line::Barb(name.clone()));
        }
    }

    #[inline]
    pub fn has_unlogged(&self) -> bool {
        self.unlogged.load(SeqCst) > 0
    }

    /// Gives the subscriber all that waits for it, unless another thread is doing so. The caller
    /// must hold no lock of the machine.
    pub fn flush(&self) -> bool {
        if self.flushing.swap(true, SeqCst) {
            return false;
        }
        let lines = std::mem::take(&mut self.sinks.lock().lines);
        let _flushing = Flushing(self, lines.len());
        self.log.write(&lines);
        true
    }

    /// Records that a task has started, and gives its number.
    #[inline]
    pub fn spawned(&self, purpose: impl FnOnce() -> String, cause: u64) -> u64 {
        let task = self.serials.task.fetch_add(1, Relaxed) + 1;
        if self.is_on() {
            let text = format!("task {task} for {}", purpose());
            self.emit(Event { task, ..Event::new(EventKind::Spawn, text, &[cause]) });
        }
        task
    }

    #[cold]
    pub fn label_like(&self, id: ChanId, other: ChanId) {
        self.label_as(id, self.label(other));
    }

    #[cold]
    pub fn label_private(&self, id: ChanId, name: &str) {
        let serial = self.serials.label.fetch_add(1, Relaxed) + 1;
        self.label_as(id, format!("{name}#{serial}").into());
    }

    pub fn label_as(&self, id: ChanId, label: Arc<str>) {
        self.labels.insert(id, label);
    }

    pub fn label(&self, id: ChanId) -> Arc<str> {
        // A channel that was made before anyone listened has only its place.
        self.labels.get(&id).map_or_else(|| format!("@{}", id.0).into(), |label| label.clone())
    }

    pub fn stream(&self) -> impl Stream<Item = Result<Event, Missed>> + Send + Unpin + use<> {
        let streams = &mut self.sinks.lock().streams;
        let receiver =
            streams.get_or_insert_with(|| broadcast::Sender::new(STREAM_BACKLOG)).subscribe();
        self.has_streams.store(true, Relaxed);
        Box::pin(futures::stream::unfold(receiver, |mut receiver| async move {
            let item = match receiver.recv().await {
                Ok(event) => Ok(event),
                Err(broadcast::error::RecvError::Lagged(events)) => Err(Missed { events }),
                Err(broadcast::error::RecvError::Closed) => return None,
            };
            Some((item, receiver))
        }))
    }

    pub fn close(&self) {
        self.sinks.lock().streams = None;
    }
}
