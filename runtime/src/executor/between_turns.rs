//! What is done between turns, outside the gc_lock: collecting, logging, and dropping the host's values.

use std::sync::Arc;

use super::shared::Shared;
use super::spawner::Spawner;
use crate::base::sync::{self, Relaxed, SeqCst};
use crate::store::Pin;
use crate::store::collect::SLICE;
use crate::store::gc_state::CELL_WEIGHT;

/// How often the host gives way to an overdue collection, or a full drop queue, before it goes ahead regardless.
const HOST_PATIENCE: usize = 16;

/// With more than this in the drop queue, whoever fills it lets the thread that empties it catch up.
const FULL_DROP_QUEUE: usize = 32;

/// A slice when the collector is being tested: few collections end in the one that began them.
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

    fn collect_a_slice(self: &Arc<Self>) -> bool {
        let Some(mut world) = self.gc_lock.try_write() else { return false };
        let mut has_ended = false;
        if self.gc.is_due() && !self.is_stopped() {
            let steps = if self.config.collect_always { TEST_SLICE } else { SLICE };
            world.store.collect(&self.gc, &mut *self.pool.lock(), steps);
            has_ended = !world.store.is_collecting();
        }
        if has_ended {
            self.mailroom.iter().for_each(|mailroom| mailroom.close_unused(&world.store));
        }
        drop(world);
        self.clear_if_pending();
        if has_ended && self.chooser.is_none() {
            // Dead speculations may have paid their budget back.
            self.adjust(|_| {});
        }
        true
    }

    /// A call of the host does its share, since there may be no task to do it.
    #[inline]
    pub(super) fn collect_as_host(self: &Arc<Self>) {
        for _ in 0..HOST_PATIENCE {
            if self.collect_if_due() || !self.gc.is_overdue() {
                break;
            }
            sync::yield_thread();
        }
    }

    /// Leaves a collection that is due to a task of its own, which is no work of the machine's.
    pub(super) fn collect_later(self: &Arc<Self>) {
        if !self.gc.is_due()
            || self.chooser.is_some()
            || self.config.collect_always
            || self.has_collector.swap(true, SeqCst)
        {
            return;
        }
        let shared = self.clone();
        self.spawner.spawn(async move {
            loop {
                // So that `has_collector` is not cleared after somebody has relied on it.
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
            let drop_task = DropTask(self.clone());
            self.spawner.spawn_blocking(|| drop(drop_task));
        }
    }

    /// After a call of the host.
    #[inline]
    pub fn flush_as_host(self: &Arc<Self>) {
        self.schedule_drops();
        let is_full = |_: &usize| self.gc.drop_queue.pending() > FULL_DROP_QUEUE;
        (0..HOST_PATIENCE).take_while(is_full).for_each(|_| sync::yield_thread());
        if self.tracer.has_unlogged() && !self.flush_log() {
            let shared = self.clone();
            self.spawn(async move { shared.flush().await });
        }
        self.collect_later();
    }

    /// After a turn. A slow subscriber holds the task up, so its events cannot pile up.
    pub(super) async fn flush(self: &Arc<Self>) {
        self.schedule_drops();
        while self.tracer.has_unlogged() && !self.flush_log() {
            Spawner::yield_now().await;
        }
    }

    fn flush_log(&self) -> bool {
        let flushed = self.tracer.flush();
        if flushed {
            self.changed.notify_waiters();
        }
        flushed
    }

    /// Whether a subscriber, or the `Drop` of a value, has yet to run.
    pub fn needs_flush(&self) -> bool {
        self.tracer.has_unlogged() || self.gc.drop_queue.pending() > 0
    }
}
