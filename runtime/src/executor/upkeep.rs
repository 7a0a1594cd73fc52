//! What is done between turns, outside the gate: collecting, logging, and dropping the host's values.

use std::sync::Arc;

use super::shared::Shared;
use super::spawner::Spawner;
use crate::base::sync::{self, Relaxed, SeqCst};
use crate::store::Pin;
use crate::store::collect::SLICE;
use crate::store::ledger::CELL_WEIGHT;

/// How often the host gives way to an overdue collection, or a full bin, before it goes ahead regardless.
const HOST_PATIENCE: usize = 16;

/// With more than this in the bin, whoever fills it lets the thread that empties it catch up.
const FULL_BIN: usize = 32;

/// A slice when the collector is being tested: few collections end in the one that began them.
const TEST_SLICE: usize = 64;

/// Empties the bin when it is dropped, which a runtime that has shut down does at once.
struct Janitor(Arc<Shared>);

impl Drop for Janitor {
    fn drop(&mut self) {
        let shared = &self.0;
        loop {
            shared.ledger.bin.empty();
            shared.has_janitor.store(false, SeqCst);
            if shared.ledger.bin.pending() == 0 || shared.has_janitor.swap(true, SeqCst) {
                return shared.changed.notify_waiters();
            }
            sync::yield_thread();
        }
    }
}

impl Shared {
    /// Does one slice of a collection that is due. False if others are still inside the gate.
    #[inline]
    pub(super) fn collect_if_due(self: &Arc<Self>) -> bool {
        !self.ledger.is_due() || self.is_stopped() || self.collect_a_slice()
    }

    fn collect_a_slice(self: &Arc<Self>) -> bool {
        let Some(mut world) = self.gate.try_alone() else { return false };
        let mut has_ended = false;
        if self.ledger.is_due() && !self.is_stopped() {
            let steps = if self.config.collect_always { TEST_SLICE } else { SLICE };
            world.store.collect(&self.ledger, &mut *self.pool.lock(), steps);
            has_ended = !world.store.is_collecting();
        }
        if has_ended {
            self.mailroom.iter().for_each(|mailroom| mailroom.close_unused(&world.store));
        }
        drop(world);
        self.empty_if_doomed();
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
            if self.collect_if_due() || !self.ledger.is_overdue() {
                break;
            }
            sync::yield_thread();
        }
    }

    /// Leaves a collection that is due to a task of its own, which is no work of the machine's.
    pub(super) fn collect_later(self: &Arc<Self>) {
        if !self.ledger.is_due()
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
                let goes_on = shared.ledger.is_due() && !shared.paused.load(Relaxed);
                if !goes_on || shared.is_stopped() || shared.has_collector.swap(true, SeqCst) {
                    return;
                }
                shared.collect_if_due();
                shared.drop_rubbish();
                Spawner::yield_now().await;
            }
        });
    }

    /// Something may have become garbage that is worth this much work.
    pub fn owe_collection(self: &Arc<Self>, weight: usize) {
        if !self.is_stopped() {
            self.ledger.charge(weight);
            self.ledger.at_rest();
            self.collect_later();
        }
    }

    /// The host lets go of a channel.
    #[inline]
    pub fn unpin(self: &Arc<Self>, pin: &Pin) {
        if pin.release(&self.ledger) {
            self.owe_collection(CELL_WEIGHT);
        }
        self.drop_rubbish();
    }

    #[inline]
    pub fn drop_rubbish(self: &Arc<Self>) {
        let pending = self.ledger.bin.pending();
        if pending > 0 && !self.has_janitor.swap(true, SeqCst) {
            let janitor = Janitor(self.clone());
            self.spawner.spawn_blocking(|| drop(janitor));
        }
    }

    /// After a call of the host.
    #[inline]
    pub fn tidy_as_host(self: &Arc<Self>) {
        self.drop_rubbish();
        let is_full = |_: &usize| self.ledger.bin.pending() > FULL_BIN;
        (0..HOST_PATIENCE).take_while(is_full).for_each(|_| sync::yield_thread());
        if self.tracer.has_unlogged() && !self.flush_log() {
            let shared = self.clone();
            self.spawn(async move { shared.tidy().await });
        }
        self.collect_later();
    }

    /// After a turn. A slow subscriber holds the task up, so its events cannot pile up.
    pub(super) async fn tidy(self: &Arc<Self>) {
        self.drop_rubbish();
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
    pub fn is_untidy(&self) -> bool {
        self.tracer.has_unlogged() || self.ledger.bin.pending() > 0
    }
}
