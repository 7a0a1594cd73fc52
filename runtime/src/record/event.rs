//! What a trace is made of.

use std::sync::Arc;

use crate::syntax::Span;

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
