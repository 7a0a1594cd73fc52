//! One worker's dealings with the allocator and the collector.

use crate::store::{AllocBuffer, CELL_WEIGHT, ChanId, Endpoint, GcState, Grey, Scanner, Store};

pub(super) struct Heap<'m> {
    store: &'m Store,
    buffer: AllocBuffer,
    new_cells: usize,
    /// `Some` while the collector is marking.
    shaded: Option<Vec<Grey>>,
}

impl<'m> Heap<'m> {
    #[inline]
    pub fn new(store: &'m Store) -> Self {
        let shaded = store.is_marking().then(Vec::new);
        Self { store, buffer: AllocBuffer::default(), new_cells: 0, shaded }
    }

    #[inline(always)]
    pub fn is_marking(&self) -> bool {
        self.shaded.is_some()
    }

    #[inline(always)]
    pub fn new_cell(&mut self) -> ChanId {
        self.new_cells += 1;
        self.store.new_cell(&mut self.buffer)
    }

    #[inline(always)]
    pub fn new_endpoint(&mut self) -> (ChanId, &'m Endpoint) {
        self.store.new_endpoint(&mut self.buffer)
    }

    /// The write barrier: shows the collector something that has left the store, if it is marking.
    #[inline(always)]
    pub fn shade(&mut self, show: impl FnOnce(&mut Scanner<'_>)) {
        if let Some(shaded) = &mut self.shaded {
            std::hint::cold_path();
            self.store.scanner(shaded).as_mut().map(show);
        }
    }

    /// Ends a turn, and counts its `work` towards the next collection.
    #[inline(always)]
    pub fn finish(&mut self, gc: &GcState, work: u64) {
        gc.charge(1 + work as usize + CELL_WEIGHT * self.new_cells);
        if let Some(shaded) = self.shaded.as_mut().filter(|shaded| !shaded.is_empty()) {
            gc.add_shaded(shaded);
        }
        self.store.give_back(std::mem::take(&mut self.buffer));
    }
}
