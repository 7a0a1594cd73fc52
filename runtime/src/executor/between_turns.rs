//! What is done between turns, outside the GC lock: collecting, logging, and dropping the host's values.

use std::future::poll_fn;
use std::sync::Arc;
use std::task::{Context, Poll};

use super::shared::Shared;
use super::spawner::Spawner;
use crate::base::sync::{self, Relaxed, SeqCst};
use crate::store::{CELL_WEIGHT, Pin, SLICE};

/// How often the host yields its thread to an overdue collection, or to a full drop queue.
const HOST_YIELDS: usize = 16;

/// With more than this in the drop queue, whoever fills it lets the thread that empties it catch up.
const FULL_DROP_QUEUE: usize = 32;

/// The steps of a slice when the collector is being tested: so few that most collections take several.
const TEST_SLICE: usize = 64;

/// Empties the drop queue when it is dropped, which a runtime that has shut down does at once.
struct DropTask(Arc<Shared>);

impl Drop for DropTask {
    fn drop(&mut self) {
        let shared = &self.0;
        loop {
            shared.gc.drop_queue.drain();
            shared.has_drop_task.store(false, SeqCst);
            if shared.gc.drop_queue.pending() == 0 || shared.has_drop_task.swap(true, SeqCst) {
                return shared.changed.notify_waiters();
            }
            sync::yield_thread();
        }
    }
}

impl Shared {
    /// Does one slice of a collection that is due. False if others are still under the GC lock.
    #[inline]
    pub(super) fn collect_if_due(self: &Arc<Self>) -> bool {
        !self.gc.is_due() || self.is_stopped() || self.collect_a_slice()
    }

    #[inline(never)]
    fn collect_a_slice(self: &Arc<Self>) -> bool {
        let Some(mut world) = self.gc_lock.try_write() else { return false };
        let mut pool = self.pool.lock();
        // A collection begins from the jobs in the pool, so none may be in flight.
        let has_roots = world.store.is_collecting() || !pool.has_in_flight;
        let collects = has_roots && self.gc.is_due() && !self.is_stopped();
        if collects {
            let steps = if self.config.collect_always { TEST_SLICE } else { SLICE };
            world.store.collect(&self.gc, &mut *pool, steps);
        }
        drop(pool);
        let has_ended = collects && !world.store.is_collecting();
        if let Some(router) = self.router.as_ref().filter(|_| has_ended) {
            router.close_unused(&world.store);
        }
        drop(world);
        self.clear_if_pending();
        // The outbox may have waited for the start, and dead speculations give their budget back.
        if (collects && self.router.is_some()) || (has_ended && self.chooser.is_none()) {
            self.update_pool(|_| {});
        }
        true
    }

    /// A call of the host does a slice of a collection that is due, since there may be no task to do it.
    #[inline]
    pub(super) fn collect_as_host(self: &Arc<Self>) {
        for _ in 0..HOST_YIELDS {
            if self.collect_if_due() || !self.gc.is_overdue() {
                break;
            }
            sync::yield_thread();
        }
    }

    /// Leaves a collection that is due to a task of its own, which does not count as the machine being busy.
    pub(super) fn collect_later(self: &Arc<Self>) {
        if !self.gc.is_due()
            || self.chooser.is_some()
            || (self.config.collect_always && self.router.is_none())
            || self.has_collector.swap(true, SeqCst)
        {
            return;
        }
        let shared = self.clone();
        self.spawner.spawn(async move {
            loop {
                // Cleared before the check, so that a request in between starts another task.
                shared.has_collector.store(false, SeqCst);
                let goes_on = shared.gc.is_due() && !shared.paused.load(Relaxed);
                if !goes_on || shared.is_stopped() || shared.has_collector.swap(true, SeqCst) {
                    return;
                }
                shared.collect_if_due();
                shared.schedule_drops();
                Spawner::yield_now().await;
            }
        });
    }

    /// Something may have become garbage that is worth this much work.
    pub fn owe_collection(self: &Arc<Self>, weight: usize) {
        if !self.is_stopped() {
            self.gc.charge(weight);
            self.gc.at_rest();
            self.collect_later();
        }
    }

    /// The host lets go of a channel.
    #[inline]
    pub fn unpin(self: &Arc<Self>, pin: &Pin) {
        if pin.release(&self.gc) {
            self.owe_collection(CELL_WEIGHT);
        }
        self.schedule_drops();
    }

    #[inline]
    pub fn schedule_drops(self: &Arc<Self>) {
        let pending = self.gc.drop_queue.pending();
        if pending > 0 && !self.has_drop_task.swap(true, SeqCst) {
            std::hint::cold_path();
            let drop_task = DropTask(self.clone());
            self.spawner.spawn_blocking(|| drop(drop_task));
        }
    }

    /// Passes on the drops and the log lines that a call of the host has left.
    #[inline]
    pub fn flush_as_host(self: &Arc<Self>) {
        self.schedule_drops();
        let is_full = |_: &usize| self.gc.drop_queue.pending() > FULL_DROP_QUEUE;
        (0..HOST_YIELDS).take_while(is_full).for_each(|_| sync::yield_thread());
        if self.tracer.has_unlogged() && !self.flush_log() {
            let shared = self.clone();
            self.spawn(async move { poll_fn(|context| shared.poll_flush(context)).await });
        }
        self.collect_later();
    }

    /// The same after a turn. A slow subscriber holds the task up, so that events cannot pile up.
    #[inline(always)]
    pub(super) fn poll_flush(self: &Arc<Self>, context: &mut Context<'_>) -> Poll<()> {
        self.schedule_drops();
        let is_done = !self.tracer.has_unlogged() || self.flush_log();
        if is_done { Poll::Ready(()) } else { Spawner::poll_yield(context) }
    }

    #[cold]
    fn flush_log(&self) -> bool {
        let flushed = self.tracer.flush();
        if flushed {
            self.changed.notify_waiters();
        }
        flushed
    }

    /// Whether a subscriber, or the `Drop` of a value, has yet to run.
    #[inline]
    pub fn needs_flush(&self) -> bool {
        self.tracer.has_unlogged() || self.gc.drop_queue.pending() > 0
    }
}
