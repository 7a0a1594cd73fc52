//! Events, sent to `tracing` and to the host's streams. While nobody listens, none is made.

use std::fmt;
use std::sync::Arc;

use dashmap::DashMap;
use futures::Stream;
use futures::future::Either;
use tokio::sync::broadcast;
use tracing::instrument::WithSubscriber;
use tracing::{Dispatch, Instrument, Level};

use crate::sync::{AtomicBool, AtomicU64, Mutex, Relaxed};
use crate::syntax::Span;
use crate::value::ChanId;

/// The `tracing` target of every [`Event`]. Its level is `DEBUG`, and its fields are `id`, `kind`,
/// `causes` (ids between commas), `task`, `channel`, `start`, `end`, `under` and the message.
pub const EVENT_TARGET: &str = "xpi::event";

/// How many events a stream may fall behind before it misses some.
const STREAM_BACKLOG: usize = 4096;

/// What kind of thing happened.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum EventKind {
    /// A task was spawned.
    Spawn,
    /// A message, or a source, was put on a channel.
    Send,
    /// A receiver took a message, or a server met a source.
    Sync,
    /// The same, under an input that is still waiting.
    NestedSync,
    /// An input fired, and the work done ahead under it became real.
    Commit,
    /// The first message on a free name.
    Barb,
    /// The [`Environment`](crate::Environment) saw something.
    Observer,
    /// A process got stuck, or a handler failed.
    Stuck,
}

impl EventKind {
    /// Its name in traces.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Spawn => "spawn",
            Self::Send => "send",
            Self::Sync => "sync",
            Self::NestedSync => "nested_sync",
            Self::Commit => "commit",
            Self::Barb => "barb",
            Self::Observer => "observer",
            Self::Stuck => "stuck",
        }
    }
}

/// One thing that happened in a machine.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Event {
    /// Its number, from 1.
    pub id: u64,
    /// What kind of thing it was.
    pub kind: EventKind,
    /// The ids of the events that led to it.
    pub causes: Vec<u64>,
    /// The number of the task that it happened on; the host is 0.
    pub task: u64,
    /// The channel: its name as written, with a serial number if it is private.
    pub channel: Option<Arc<str>>,
    /// A description, such as `a<y#1, b#2>`.
    pub text: String,
    /// Where the acting process was written.
    pub at: Span,
    /// The waiting input that it happened under, if it was speculative.
    pub under: Option<Arc<str>>,
}

impl Event {
    pub(crate) fn new(kind: EventKind, text: String, causes: &[u64]) -> Self {
        let mut causes: Vec<u64> = causes.iter().copied().filter(|&cause| cause != 0).collect();
        causes.dedup();
        Self { id: 0, kind, causes, task: 0, channel: None, text, at: Span::NONE, under: None }
    }
}

/// A stream of events fell behind.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the stream fell behind and missed {events} events")]
#[non_exhaustive]
pub struct Missed {
    /// How many it missed.
    pub events: u64,
}

struct Commas<'a>(&'a [u64]);

impl fmt::Display for Commas<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0
            .iter()
            .enumerate()
            .try_for_each(|(index, id)| write!(f, "{}{id}", if index == 0 { "" } else { "," }))
    }
}

pub(crate) struct Tracer {
    /// The subscriber and the span of whoever started the machine, if there was one.
    context: Option<(Dispatch, tracing::Span)>,
    /// Whether that subscriber asked for events when the machine started.
    wants_events: bool,
    last_event: AtomicU64,
    last_label: AtomicU64,
    labels: DashMap<ChanId, Arc<str>>,
    streams: Mutex<Option<broadcast::Sender<Event>>>,
    has_streams: AtomicBool,
}

impl Tracer {
    pub fn new() -> Self {
        let dispatch = tracing::dispatcher::get_default(Dispatch::clone);
        let listens = !dispatch.is::<tracing::subscriber::NoSubscriber>();
        Self {
            context: listens.then(|| (dispatch, tracing::info_span!(target: "xpi", "machine"))),
            wants_events: tracing::event_enabled!(target: EVENT_TARGET, Level::DEBUG),
            last_event: AtomicU64::new(0),
            last_label: AtomicU64::new(0),
            labels: DashMap::with_shard_amount(4),
            streams: Mutex::new(None),
            has_streams: AtomicBool::new(false),
        }
    }

    /// Runs under the host's subscriber, also where that is not the global one.
    pub fn in_scope<T>(&self, work: impl FnOnce() -> T) -> T {
        match &self.context {
            Some((dispatch, span)) => {
                tracing::dispatcher::with_default(dispatch, || span.in_scope(work))
            }
            None => work(),
        }
    }

    /// The same for a send or a receive, which may come from a thread with another subscriber.
    #[inline]
    pub fn for_host<T>(&self, work: impl FnOnce() -> T) -> T {
        if self.wants_events { self.in_scope(work) } else { work() }
    }

    /// The same for a whole task.
    pub fn instrument<F: Future>(&self, task: F) -> impl Future<Output = F::Output> + use<F> {
        match self.context.clone() {
            Some((dispatch, span)) => Either::Left(task.instrument(span).with_subscriber(dispatch)),
            None => Either::Right(task),
        }
    }

    #[inline]
    pub fn is_on(&self) -> bool {
        tracing::event_enabled!(target: EVENT_TARGET, Level::DEBUG)
            || self.has_streams.load(Relaxed)
    }

    /// Gives the event its id.
    pub fn emit(&self, mut event: Event) -> u64 {
        let id = self.last_event.fetch_add(1, Relaxed) + 1;
        event.id = id;
        let written = !event.at.is_empty();
        tracing::debug!(
            target: EVENT_TARGET,
            id,
            kind = event.kind.as_str(),
            causes = %Commas(&event.causes),
            task = event.task,
            channel = event.channel.as_deref(),
            start = written.then_some(event.at.start),
            end = written.then_some(event.at.end),
            under = event.under.as_deref(),
            "{}",
            event.text
        );
        if self.has_streams.load(Relaxed) {
            let mut streams = self.streams.lock();
            streams.take_if(|sender| sender.send(event).is_err());
            self.has_streams.store(streams.is_some(), Relaxed);
        }
        id
    }

    pub fn spawned(&self, task: u64, purpose: &str, cause: u64) {
        if self.is_on() {
            self.emit(Event {
                task,
                ..Event::new(EventKind::Spawn, format!("task {task} {purpose}"), &[cause])
            });
        }
    }

    pub fn label_private(&self, id: ChanId, name: &str) {
        self.label_as(id, format!("{name}#{}", self.last_label.fetch_add(1, Relaxed) + 1).into());
    }

    pub fn label_as(&self, id: ChanId, label: Arc<str>) {
        self.labels.insert(id, label);
    }

    pub fn label(&self, id: ChanId) -> Arc<str> {
        // A channel that was made before anyone listened has only its place.
        self.labels.get(&id).map_or_else(|| format!("@{}", id.0).into(), |label| label.clone())
    }

    pub fn stream(&self) -> impl Stream<Item = Result<Event, Missed>> + Send + Unpin + use<> {
        let mut streams = self.streams.lock();
        let receiver =
            streams.get_or_insert_with(|| broadcast::Sender::new(STREAM_BACKLOG)).subscribe();
        self.has_streams.store(true, Relaxed);
        Box::pin(futures::stream::unfold(receiver, |mut receiver| async move {
            match receiver.recv().await {
                Ok(event) => Some((Ok(event), receiver)),
                Err(broadcast::error::RecvError::Lagged(events)) => {
                    Some((Err(Missed { events }), receiver))
                }
                Err(broadcast::error::RecvError::Closed) => None,
            }
        }))
    }

    pub fn close(&self) {
        *self.streams.lock() = None;
    }
}
