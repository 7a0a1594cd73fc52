//! The pages that cells lie on, and the host's hold on one of them.

use std::sync::Arc;

use super::cell::{Cell, State};
use super::ledger::Ledger;
use super::runs::RUN;
use super::value::ChanId;
use crate::base::sync::{AtomicU32, Relaxed, SeqCst};

/// In a count of pins: the host made the channel, and has never let the store see its name.
const HOST_ONLY: u32 = 1 << 31;

#[derive(Debug)]
pub(super) struct Page {
    pub cells: [Cell; RUN],
    /// How many [`Pin`]s each cell has. That rises from zero only inside the gate.
    pins: [AtomicU32; RUN],
}

impl Page {
    pub fn new() -> Arc<Self> {
        let (cells, pins) = (|_| Cell::default(), |_| AtomicU32::new(0));
        Arc::new(Self { cells: std::array::from_fn(cells), pins: std::array::from_fn(pins) })
    }

    pub fn pinned(&self) -> impl Iterator<Item = usize> + '_ {
        (0..RUN).filter(|&place| self.pins[place].load(SeqCst) & !HOST_ONLY > 0)
    }
}

/// A root of the collector, which reaches its cell without the gate. Whoever has one must
/// [release](Self::release) it, or the channel lasts as long as the machine.
#[derive(Debug)]
pub(crate) struct Pin {
    page: Arc<Page>,
    pub id: ChanId,
}

impl Clone for Pin {
    fn clone(&self) -> Self {
        Self::new(&self.page, self.id)
    }
}

impl Pin {
    pub(super) fn new(page: &Arc<Page>, id: ChanId) -> Self {
        let pin = Self { page: page.clone(), id };
        pin.count().fetch_add(1, Relaxed);
        pin
    }

    fn count(&self) -> &AtomicU32 {
        &self.page.pins[self.id.index() % RUN]
    }

    #[inline]
    pub fn cell(&self) -> &Cell {
        &self.page.cells[self.id.index() % RUN]
    }

    /// For a new channel that only the host knows.
    pub fn host_only(self) -> Self {
        self.count().fetch_or(HOST_ONLY, Relaxed);
        self
    }

    /// Its name, for the store to keep.
    pub fn publish(&self) -> ChanId {
        if self.count().load(Relaxed) & HOST_ONLY != 0 {
            self.count().fetch_and(!HOST_ONLY, SeqCst);
        }
        self.id
    }

    /// Whether this was the channel's last pin. If only the host knew it, its letters go at once.
    pub fn release(&self, ledger: &Ledger) -> bool {
        ledger.shade(self.id);
        let mut unread = State::default();
        if self.count().load(SeqCst) == HOST_ONLY | 1 {
            // Before the count falls, after which the cell may be another channel's.
            self.cell().lock().move_letters(&mut unread);
            self.count().fetch_and(!HOST_ONLY, SeqCst);
        }
        let before = self.count().fetch_sub(1, SeqCst);
        if before == HOST_ONLY | 1 {
            self.count().fetch_and(!HOST_ONLY, SeqCst);
        }
        before & !HOST_ONLY == 1
    }
}
