//! The machine's `tracing` subscriber, and finding out whether it wants events.
//!
//! `event_enabled!` will not do. A question that no event follows makes a layer with its own filter
//! lose the thread's next line, and beside such a layer the answer is yes whatever the filter says.
//! So only the subscriber's standing interest is asked for. If that is "sometimes", it gets events
//! on trial, and keeps them if it formats one.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};

use futures::future::Either;
use tracing::callsite::{DefaultCallsite, Identifier};
use tracing::field::FieldSet;
use tracing::instrument::WithSubscriber;
use tracing::level_filters::{LevelFilter, STATIC_MAX_LEVEL};
use tracing::metadata::Kind;
use tracing::subscriber::NoSubscriber;
use tracing::{Dispatch, Instrument, Level, Metadata, dispatcher};

use super::event::Event;

/// The `tracing` target of every [`Event`]. Its level is `DEBUG`, and its fields are `id`, `kind`,
/// `causes` (ids between commas), `task`, `channel`, `start`, `end`, `under` and the message.
pub const EVENT_TARGET: &str = "xpi::event";

/// How many events a subscriber may leave unread before it gets no more.
const TRIAL: usize = 4096;

static CALLSITE: DefaultCallsite = DefaultCallsite::new(&EVENTS);
static EVENTS: Metadata<'static> = Metadata::new(
    "event",
    EVENT_TARGET,
    Level::DEBUG,
    Some(file!()),
    None,
    Some(module_path!()),
    FieldSet::new(
        &["message", "id", "kind", "causes", "task", "channel", "start", "end", "under"],
        Identifier(&CALLSITE),
    ),
    Kind::EVENT,
);

pub(super) enum Line {
    Event(Event),
    Barb(Arc<str>),
}

pub(crate) struct Log {
    /// The subscriber and the span of whoever started the machine, if there was one.
    context: Option<(Dispatch, tracing::Span)>,
    is_off: bool,
    wants_events: AtomicBool,
    /// Whether any subscriber took `DEBUG` when this one was last asked.
    was_verbose: AtomicBool,
    written: AtomicUsize,
    was_read: AtomicBool,
}

#[inline]
fn anyone_takes(level: Level) -> bool {
    level <= STATIC_MAX_LEVEL && level <= LevelFilter::current()
}

fn current() -> Option<Dispatch> {
    dispatcher::get_default(|dispatch| (!dispatch.is::<NoSubscriber>()).then(|| dispatch.clone()))
}

impl Log {
    pub(super) fn new(is_on: bool) -> Self {
        let context = current().map(|it| (it, tracing::info_span!(target: "xpi", "machine")));
        let (wants_events, was_verbose, written, was_read) = Default::default();
        let log = Self { context, is_off: !is_on, wants_events, was_verbose, written, was_read };
        log.refresh();
        log
    }

    /// Asks the subscriber again, whose filter may have been reloaded. No lock may be held.
    #[inline]
    pub fn refresh(&self) {
        if anyone_takes(Level::DEBUG) || self.was_verbose.load(Relaxed) {
            self.refresh_interest();
        }
    }

    fn refresh_interest(&self) {
        let verbose = anyone_takes(Level::DEBUG);
        self.was_verbose.store(verbose, Relaxed);
        let own = || self.context.as_ref().map(|(dispatch, _)| dispatch.clone());
        let dispatch = (verbose && !self.is_off).then(|| own().or_else(current)).flatten();
        let wanted = dispatch.map(|it| it.register_callsite(&EVENTS)).is_some_and(|interest| {
            let on_trial = self.was_read.load(Relaxed) || self.written.load(Relaxed) < TRIAL;
            interest.is_always() || (interest.is_sometimes() && on_trial)
        });
        self.wants_events.store(wanted, Relaxed);
    }

    /// The same for a call of the host, which must stay cheap.
    #[inline]
    pub fn refresh_if_level_changed(&self) {
        if anyone_takes(Level::DEBUG) != self.was_verbose.load(Relaxed) {
            self.refresh();
        }
    }

    #[inline]
    pub(super) fn wants_events(&self) -> bool {
        self.wants_events.load(Relaxed)
    }

    pub(super) fn wants_barbs(&self) -> bool {
        anyone_takes(Level::INFO) && !self.is_off
    }

    /// Logs at this level to the machine's subscriber, also where that is not the global one.
    ///
    /// Without a subscriber it does nothing: `tracing` caches the first interest in a callsite, and a
    /// "never" would silence it for the machines that have one.
    pub fn with<T>(&self, level: Level, log: impl FnOnce() -> T) -> Option<T> {
        match &self.context {
            _ if !anyone_takes(level) => None,
            Some((dispatch, span)) => {
                Some(dispatcher::with_default(dispatch, || span.in_scope(log)))
            }
            None => current().map(|_| log()),
        }
    }

    /// The span that this thread is in, if a handler's span might follow from it. The ids of another
    /// subscriber would mean nothing to the machine's.
    #[inline]
    pub fn current_span(&self) -> Option<tracing::Span> {
        let span = match &self.context {
            _ if !anyone_takes(Level::DEBUG) => return None,
            Some((dispatch, _)) => dispatcher::with_default(dispatch, tracing::Span::current),
            None => tracing::Span::current(),
        };
        (!span.is_none()).then_some(span)
    }

    /// Runs a task of the host's code under the machine's subscriber.
    pub fn instrument<F: Future>(&self, task: F) -> impl Future<Output = F::Output> + use<F> {
        match self.context.clone() {
            Some((dispatch, span)) => Either::Left(task.instrument(span).with_subscriber(dispatch)),
            None => Either::Right(task),
        }
    }

    pub(super) fn write(&self, lines: &[Line]) {
        self.with(Level::INFO, || {
            for line in lines {
                match line {
                    Line::Event(event) => self.write_event(event),
                    Line::Barb(name) => tracing::info!(target: "xpi::barb", name = &**name, "barb"),
                }
            }
        });
    }

    fn write_event(&self, event: &Event) {
        let written = !event.at.is_empty();
        // Formatting either of these shows that the subscriber reads its events.
        let causes = fmt::from_fn(|f| {
            self.was_read.store(true, Relaxed);
            let mut ids = event.causes.iter().enumerate();
            ids.try_for_each(|(index, id)| write!(f, "{}{id}", if index == 0 { "" } else { "," }))
        });
        let text = fmt::from_fn(|f| {
            self.was_read.store(true, Relaxed);
            f.write_str(&event.text)
        });
        tracing::debug!(
            target: EVENT_TARGET,
            id = event.id,
            kind = event.kind.as_str(),
            causes = %causes,
            task = event.task,
            channel = event.channel.as_deref(),
            start = written.then_some(event.at.start),
            end = written.then_some(event.at.end),
            under = event.under.as_deref(),
            "{text}"
        );
        if self.written.fetch_add(1, Relaxed) + 1 == TRIAL {
            self.refresh();
        }
    }
}
