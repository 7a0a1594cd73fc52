//! An actor's timers, streams and watches, which end with the state that made them.

use std::collections::BTreeMap;
use std::fmt;
use std::pin::Pin;
use std::sync::{Arc, Weak};
use std::task::{Context, Poll};
use std::time::Duration;

use futures::stream::{self, Abortable, BoxStream, SelectAll};
use futures::{FutureExt, StreamExt};
use tokio::time::{Instant, Sleep, sleep_until};

use super::exit::Exit;
use crate::base::sync::Mutex;

/// A timer, a stream or a watch of an actor. Dropping this does not cancel it.
#[derive(Clone)]
pub struct Subscription(Arc<dyn Fn() + Send + Sync>);

impl Subscription {
    /// Nothing more comes of it, but for the notice of a watch that is in the mailbox already.
    pub fn cancel(&self) {
        self.0();
    }

    fn of<T: Send + 'static>(slot: Weak<Slot<T>>) -> Self {
        Self(Arc::new(move || drop(slot.upgrade().and_then(|slot| slot.take()))))
    }
}

impl fmt::Debug for Subscription {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Subscription").finish_non_exhaustive()
    }
}

/// What a timer or a watch holds, until it fires or is cancelled. Only its actor keeps it alive.
pub(super) struct Slot<T>(Mutex<Option<T>>);

impl<T> Slot<T> {
    fn new(value: T) -> Arc<Self> {
        Arc::new(Self(Mutex::new(Some(value))))
    }

    fn take(&self) -> Option<T> {
        self.0.lock().take()
    }

    fn is_full(&self) -> bool {
        self.0.lock().is_some()
    }
}

pub(super) type Watch = Slot<Box<dyn FnOnce(Exit) + Send>>;

impl Watch {
    pub fn fire(&self, exit: &Exit) {
        self.take().into_iter().for_each(|notify| notify(exit.clone()));
    }
}

/// Pushes an item. Dead ones are removed before the list grows, so its length follows the live ones.
pub(super) fn push_pruning<T>(list: &mut Vec<T>, item: T, is_live: impl FnMut(&T) -> bool) {
    if list.len() == list.capacity() {
        list.retain(is_live);
        list.reserve(list.len());
    }
    list.push(item);
}

pub(super) enum Timer<T> {
    Once(T),
    /// The closure is called outside its slot's lock, since it may cancel its own timer.
    Every(Duration, Arc<Mutex<Box<dyn FnMut() -> T + Send>>>),
}

pub(super) struct Sources<T> {
    /// By their deadlines, and then in the order in which they were set.
    timers: BTreeMap<(Instant, u64), Arc<Slot<Timer<T>>>>,
    timers_set: u64,
    /// Cancelled timers are removed when there are this many timers.
    prune_at: usize,
    /// Until the first deadline.
    sleep: Option<Pin<Box<Sleep>>>,
    streams: SelectAll<Abortable<BoxStream<'static, T>>>,
    /// Timers and streams take turns.
    streams_first: bool,
    watches: Vec<Arc<Watch>>,
}

impl<T: Send + 'static> Sources<T> {
    pub fn new() -> Self {
        let (timers, timers_set, prune_at, sleep, streams, streams_first, watches) =
            Default::default();
        Self { timers, timers_set, prune_at, sleep, streams, streams_first, watches }
    }

    /// Whether it has nothing to poll. A watch's notice comes by the mailbox.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.timers.is_empty() && self.streams.is_empty()
    }

    pub fn add_stream(&mut self, stream: BoxStream<'static, T>) -> Subscription {
        let (stream, handle) = stream::abortable(stream);
        self.streams.push(stream);
        Subscription(Arc::new(move || handle.abort()))
    }

    pub fn add_timer(&mut self, delay: Duration, timer: Timer<T>) -> Subscription {
        if self.timers.len() >= self.prune_at {
            self.timers.retain(|_, timer| timer.is_full());
            self.prune_at = 2 * self.timers.len() + 8;
        }
        let (timer, deadline) = (Slot::new(timer), Instant::now().checked_add(delay));
        self.timers_set += 1;
        self.timers.extend(deadline.map(|deadline| ((deadline, self.timers_set), timer.clone())));
        Subscription::of(Arc::downgrade(&timer))
    }

    pub fn add_watch(
        &mut self,
        notify: Box<dyn FnOnce(Exit) + Send>,
    ) -> (Arc<Watch>, Subscription) {
        let watch = Slot::new(notify);
        push_pruning(&mut self.watches, watch.clone(), |watch| watch.is_full());
        (watch.clone(), Subscription::of(Arc::downgrade(&watch)))
    }

    /// Each is dropped by a call of its own to `catch`, since each `Drop` may panic.
    pub fn end_watches(&mut self, mut catch: impl FnMut(Box<dyn Send>)) {
        self.watches.drain(..).for_each(|watch| catch(Box::new(watch.take())));
    }

    /// The same for all sources.
    pub fn end(&mut self, mut catch: impl FnMut(Box<dyn Send>)) {
        self.end_watches(&mut catch);
        let Self { timers, streams, .. } = std::mem::replace(self, Self::new());
        timers.values().for_each(|timer| catch(Box::new(timer.take())));
        streams.into_iter().for_each(|stream| catch(Box::new(stream)));
    }

    /// The next request. If there is none, the task is woken when there is.
    pub fn poll(&mut self, context: &mut Context<'_>) -> Option<T> {
        self.streams_first ^= true;
        [self.streams_first, !self.streams_first].into_iter().find_map(|streams| match streams {
            true if let Poll::Ready(request) = self.streams.poll_next_unpin(context) => request,
            true => None,
            false => self.poll_timers(context),
        })
    }

    fn poll_timers(&mut self, context: &mut Context<'_>) -> Option<T> {
        loop {
            let first = self.timers.first_entry()?;
            let (deadline, order) = *first.key();
            let sleep = self.sleep.get_or_insert_with(|| Box::pin(sleep_until(deadline)));
            if sleep.deadline() != deadline {
                sleep.as_mut().reset(deadline);
            }
            if sleep.poll_unpin(context).is_pending() {
                return None;
            }
            let slot = first.remove();
            let mut timer = slot.0.lock();
            if let Some(Timer::Every(period, request)) = &*timer {
                // Ticks that were missed are skipped.
                let (now, period, request) = (Instant::now(), *period, request.clone());
                let late =
                    Duration::from_nanos_u128((now - deadline).as_nanos() % period.as_nanos());
                let next = now.checked_add(period - late);
                drop(timer);
                self.timers.extend(next.map(|next| ((next, order), slot)));
                return Some(request.lock()());
            }
            if let Some(Timer::Once(request)) = timer.take() {
                return Some(request);
            }
        }
    }
}
