//! The pages that cells lie on, and the host's hold on one of them.

use std::sync::Arc;

use super::alloc::CHUNK;
use super::cell::{Cell, State};
use super::gc_state::GcState;
use super::value::ChanId;
use crate::base::sync::{AtomicU64, Relaxed, SeqCst};

/// A cell's word counts its strong pins in the lower half, and its weak ones above them.
const STRONG: u64 = 1;
const WEAK: u64 = 1 << 32;
/// The host made the channel, and has never let the store see its name.
const HOST_ONLY: u64 = 1 << 63;

fn has_strong(word: u64) -> bool {
    word & (WEAK - 1) > 0
}

#[derive(Debug)]
pub(super) struct Page {
    pub cells: [Cell; CHUNK],
    /// The [`Pin`]s of each cell. The strong ones rise from zero only under the GC lock.
    pins: [AtomicU64; CHUNK],
}

impl Page {
    pub fn new() -> Arc<Self> {
        let (cells, pins) = (|_| Cell::default(), |_| AtomicU64::new(0));
        Arc::new(Self { cells: std::array::from_fn(cells), pins: std::array::from_fn(pins) })
    }

    /// Each pinned place, and whether only the collector can tell if anybody may still send there.
    pub fn pinned(&self) -> impl Iterator<Item = (usize, bool)> + '_ {
        let words = (0..CHUNK).map(|place| (place, self.pins[place].load(SeqCst)));
        words
            .filter(|(_, word)| word & !HOST_ONLY > 0)
            .map(|(place, word)| (place, !has_strong(word) && word & HOST_ONLY == 0))
    }
}

/// A root of the collector, which reaches its cell without the GC lock. Whoever has one must
/// [release](Self::release) it, or the channel lasts as long as the machine.
///
/// A weak pin keeps all that a strong one does, but does not count as somebody who can send.
#[derive(Debug)]
pub(crate) struct Pin {
    page: Arc<Page>,
    pub id: ChanId,
    is_weak: bool,
}

impl Clone for Pin {
    fn clone(&self) -> Self {
        self.beside(self.is_weak).counted()
    }
}

impl Pin {
    pub(super) fn new(page: &Arc<Page>, id: ChanId) -> Self {
        Self { page: page.clone(), id, is_weak: false }.counted()
    }

    fn beside(&self, is_weak: bool) -> Self {
        Self { page: self.page.clone(), id: self.id, is_weak }
    }

    fn counted(self) -> Self {
        self.word().fetch_add(self.unit(), Relaxed);
        self
    }

    fn unit(&self) -> u64 {
        if self.is_weak { WEAK } else { STRONG }
    }

    fn word(&self) -> &AtomicU64 {
        &self.page.pins[self.id.index() % CHUNK]
    }

    #[inline]
    pub fn cell(&self) -> &Cell {
        &self.page.cells[self.id.index() % CHUNK]
    }

    pub fn downgrade(&self) -> Self {
        self.beside(true).counted()
    }

    /// A strong pin, if the cell still has one.
    pub fn upgrade(&self) -> Option<Self> {
        let raise = |word| has_strong(word).then_some(word + STRONG);
        self.word().try_update(SeqCst, SeqCst, raise).ok().map(|_| self.beside(false))
    }

    /// A strong pin in any case. Only under the GC lock.
    pub fn revive(&self, gc: &GcState) -> Self {
        gc.shade(self.id);
        self.beside(false).counted()
    }

    /// Whether the cell has pins, and all are weak. It may be asked after the release.
    #[inline]
    pub fn has_only_weak(&self) -> bool {
        let word = self.word().load(SeqCst);
        !has_strong(word) && word & !HOST_ONLY > 0
    }

    /// For a new channel that only the host knows.
    pub fn host_only(self) -> Self {
        self.word().fetch_or(HOST_ONLY, Relaxed);
        self
    }

    #[inline]
    pub fn is_host_only(&self) -> bool {
        self.word().load(SeqCst) & HOST_ONLY != 0
    }

    /// The store is about to see its name.
    pub fn publish(&self) {
        self.word().fetch_and(!HOST_ONLY, SeqCst);
    }

    /// Whether this was the channel's last pin. If only the host knew it, its messages go at once.
    pub fn release(&self, gc: &GcState) -> bool {
        gc.shade(self.id);
        let (unit, mut unread) = (self.unit(), State::default());
        let is_last = |word| word & !HOST_ONLY == unit;
        if self.word().load(SeqCst) == HOST_ONLY | unit {
            // Before the count falls, after which the cell may be another channel's.
            self.cell().lock().move_messages(&mut unread);
        }
        let lower = |word| Some(if is_last(word) { 0 } else { word - unit });
        self.word().try_update(SeqCst, SeqCst, lower).is_ok_and(is_last)
    }
}
