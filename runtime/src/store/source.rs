//! Replicated processes other than servers: sources, and standby copies.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::closure::Closure;
use super::value::{Boxed, ChanId, Names, Tag, Value};
use super::visit::Visit;
use crate::base::sync::{AtomicBool, Mutex, Relaxed};

/// An endless supply of messages.
#[derive(Debug)]
pub(crate) enum Source {
    /// `!a<p>`
    Constant(Value),
    /// `!new n. (R | a<p>)`: each message comes with a fresh copy of `R`.
    Made {
        template: Template,
        sends: MessageShape,
        persistent: bool,
        copied: AtomicBool,
        visit: Visit,
    },
    /// The environment's `!new v, d. a<v, d>`.
    Probe(Tag),
}

/// What is known of a message before it is made.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum MessageShape {
    /// It is a stand-in.
    Unknown,
    Atom,
    Tuple(Option<Arc<str>>, usize),
    /// It is a probe's, and fits any pattern.
    AnyTuple,
}

impl MessageShape {
    pub fn of(value: &Value) -> Self {
        match value.tuple_shape() {
            _ if value.probe().is_some() => Self::AnyTuple,
            Some((tag, len)) => Self::Tuple(tag.cloned(), len),
            None if matches!(value, Value::StandIn(_)) => Self::Unknown,
            None => Self::Atom,
        }
    }

    pub fn fits(&self, tag: Option<&Arc<str>>, len: usize) -> bool {
        match self {
            Self::Tuple(own_tag, own_len) => own_tag.as_ref() == tag && *own_len == len,
            other => *other == Self::AnyTuple,
        }
    }
}

/// What makes two offers the same source, so that diamonds and cycles of forwarders add nothing.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Identity {
    Name(ChanId),
    Pair(Names),
    Tuple(Option<Arc<str>>, Box<[ChanId]>),
    Address(usize),
}

impl Source {
    pub fn identity(source: &Arc<Self>) -> Identity {
        match &**source {
            &Self::Constant(Value::Name(id) | Value::StandIn(id)) => Identity::Name(id),
            &Self::Constant(Value::Pair(names)) => Identity::Pair(names),
            Self::Constant(Value::Boxed(boxed)) => {
                let names = match &**boxed {
                    Boxed::Tuple(tag, parts) => {
                        Some(tag).zip(parts.iter().map(Value::id).collect::<Option<Box<[_]>>>())
                    }
                    _ => None,
                };
                match names {
                    Some((None, ids)) if ids.len() == 2 => {
                        Identity::Pair(Names::new(ids[0], ids[1]))
                    }
                    Some((tag, ids)) => Identity::Tuple(tag.clone(), ids),
                    None => Identity::Address(Arc::as_ptr(boxed).addr()),
                }
            }
            _ => Identity::Address(Arc::as_ptr(source).addr()),
        }
    }

    /// This source, the one that feeds it, and so on.
    #[inline]
    pub fn chain(&self) -> impl Iterator<Item = &Self> {
        std::iter::successors(Some(self), |source| match source {
            Self::Made { template, .. } => template.fed_by.as_deref(),
            _ => None,
        })
    }

    /// Whether one copy of its `R` does all that many would, as when `R` is made of replications.
    pub fn is_persistent(&self) -> bool {
        !matches!(self, Self::Made { persistent: false, .. })
    }

    /// Whether a copy of its `R` has started. `R` can act even if nobody takes the message, so if no
    /// receiver asks for a copy, one is started as unwanted work.
    pub fn is_unfolded(&self) -> bool {
        !matches!(self, Self::Made { copied, .. } if !copied.load(Relaxed))
    }

    /// Notes that a copy of its `R` starts. Threads share a source, so the flag is written only once.
    #[inline]
    pub fn note_unfolded(&self) {
        if let Self::Made { copied, .. } = self
            && !copied.load(Relaxed)
        {
            copied.store(true, Relaxed);
        }
    }

    pub fn sends(&self) -> MessageShape {
        match self {
            Self::Constant(value) => MessageShape::of(value),
            Self::Made { sends, .. } => sends.clone(),
            Self::Probe(_) => MessageShape::AnyTuple,
        }
    }
}

/// A replicated block. With `fed_by`, it is a server's body, standing for all the meetings of that
/// server with that source.
#[derive(Clone, Debug)]
pub(crate) struct Template {
    pub closure: Closure,
    pub fed_by: Option<Arc<Source>>,
}

impl Drop for Template {
    fn drop(&mut self) {
        let mut next = self.fed_by.take();
        while let Some(Source::Made { mut template, .. }) = next.and_then(Arc::into_inner) {
            next = template.fed_by.take();
        }
    }
}

/// The one running copy of a replicated process that is neither a server nor a source. A new copy
/// is started when this one first communicates on a name that is not its own.
#[derive(Debug)]
pub(crate) struct StandbyCopy {
    pub template: Template,
    /// Where the replicated process itself came from, which may be another standby copy.
    pub origin: Origin,
    pub own: Mutex<FxHashSet<ChanId>>,
    pub renewed: AtomicBool,
    pub visit: Visit,
}

impl Drop for StandbyCopy {
    fn drop(&mut self) {
        let outer = |origin: Origin| Arc::into_inner(Arc::into_inner(origin?)?.standby?);
        let mut next = outer(self.origin.take());
        while let Some(mut standby) = next {
            next = outer(standby.origin.take());
        }
    }
}

/// Where a message or a receiver comes from. `None`, and so free, unless the run is traced or it
/// belongs to a standby copy.
pub(crate) type Origin = Option<Arc<OriginData>>;

#[derive(Debug)]
pub(crate) struct OriginData {
    /// The id of the event that made it, or 0.
    pub cause: u64,
    pub standby: Option<Arc<StandbyCopy>>,
}

#[inline]
pub(crate) fn new_origin(cause: u64, standby: Option<Arc<StandbyCopy>>) -> Origin {
    (cause != 0 || standby.is_some()).then(|| Arc::new(OriginData { cause, standby }))
}

pub(crate) fn cause(origin: &Origin) -> u64 {
    origin.as_ref().map_or(0, |origin| origin.cause)
}

#[inline]
pub(crate) fn standby_of(origin: &Origin) -> Option<&Arc<StandbyCopy>> {
    origin.as_ref()?.standby.as_ref()
}
