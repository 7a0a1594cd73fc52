//! Emptying what was not marked, and giving back the pages that will not be needed soon.

use std::sync::Arc;

use super::marks::{Marks, Rights};
use super::{Cycle, Phase};
use crate::base::sync::Relaxed;
use crate::store::alloc::{Bitmap, CHUNK};
use crate::store::blocked::Waiters;
use crate::store::cell::State;
use crate::store::entry::{Server, ServerRef};
use crate::store::foreign::DropQueue;
use crate::store::gc_state::{CELL_WEIGHT, GcState, ROOM};
use crate::store::value::ChanId;
use crate::store::visit::Epoch;
use crate::store::{CHUNKS_OF_ENDPOINTS, Store};

/// Dropping more entries than this at once is left to whoever empties the drop queue.
const LONG_QUEUE: usize = 4096;

/// What giving one page back costs, in steps.
const RELEASE: usize = 64;

impl Store {
    /// Whether the collection is complete.
    pub(super) fn sweep(
        &mut self,
        cycle: &mut Cycle,
        gc: &GcState,
        min_interval: usize,
        steps: &mut usize,
    ) -> bool {
        // What is live, and what may be made before the next collection.
        let (marks, room) = (&cycle.marks, min_interval + (1 + ROOM) * cycle.marks.weight);
        while *steps > 0 {
            let (cost, next) = match cycle.phase {
                Phase::Marking(_) => return false,
                Phase::Sweeping(chunk) if chunk < marks.live_cells.0.len() => {
                    self.sweep_chunk(chunk, marks, &gc.drop_queue);
                    let unneeded =
                        chunk > room / CELL_WEIGHT / CHUNK && self.is_unused(chunk, marks, false);
                    let released = unneeded && self.cells.remove(chunk).is_some();
                    (CHUNK / 2 + RELEASE * usize::from(released), Phase::Sweeping(chunk + 1))
                }
                Phase::Sweeping(_) => (0, Phase::Releasing(room / (CHUNKS_OF_ENDPOINTS * CHUNK))),
                Phase::Releasing(page)
                    if page * CHUNKS_OF_ENDPOINTS < marks.live_endpoints.0.len() =>
                {
                    let mut chunks = page * CHUNKS_OF_ENDPOINTS..(page + 1) * CHUNKS_OF_ENDPOINTS;
                    if chunks.all(|chunk| self.is_unused(chunk, marks, true)) {
                        self.endpoints.remove(page);
                    }
                    (RELEASE, Phase::Releasing(page + 1))
                }
                Phase::Releasing(_) => return true,
            };
            (*steps, cycle.phase) = (steps.saturating_sub(cost), next);
        }
        false
    }

    fn is_unused(&self, chunk: usize, marks: &Marks, of_endpoints: bool) -> bool {
        let (live, cursor): (&Bitmap, _) = match of_endpoints {
            true => (&marks.live_endpoints, &self.endpoint_alloc.cursor),
            false => (&marks.live_cells, &self.cell_alloc.cursor),
        };
        let claimed_since = marks.claimed[usize::from(of_endpoints)]..cursor.load(Relaxed);
        live.chunk(chunk) == 0 && !claimed_since.contains(&chunk)
    }

    fn sweep_chunk(&mut self, chunk: usize, marks: &Marks, drop_queue: &DropQueue) {
        let used =
            if chunk < marks.claimed[0] { u64::MAX } else { self.cell_alloc.live.chunk(chunk) };
        let Some(page) = self.cells.entry(chunk).and_then(|page| page.get_mut()) else { return };
        let mut sweeper =
            Sweeper { marks, epoch: self.epoch, collected: self.collected.as_mut(), drop_queue };
        let places = (0..CHUNK).filter(|place| used >> place & 1 == 1);
        let id = |place| ChanId(chunk * CHUNK + place);
        // Only a page that the host holds a part of needs its locks.
        match Arc::get_mut(page) {
            Some(page) => places.for_each(|place| {
                let cell = &mut page.cells[place];
                if !sweeper.sweep(id(place), cell.get_mut()) {
                    cell.set_wanted(false);
                }
            }),
            None => places.for_each(|place| {
                let cell = &page.cells[place];
                if !sweeper.sweep(id(place), &mut cell.lock()) {
                    cell.set_wanted(false);
                }
            }),
        }
    }
}

struct Sweeper<'a> {
    marks: &'a Marks,
    epoch: Epoch,
    collected: Option<&'a mut Waiters>,
    drop_queue: &'a DropQueue,
}

impl Sweeper<'_> {
    /// Whether the cell lives on.
    #[inline]
    fn sweep(&mut self, id: ChanId, state: &mut State) -> bool {
        let rights = Rights(self.marks.cells[id.index()]);
        if rights.keep_it() {
            self.trim(id, state, rights);
        } else if state.holds_anything() {
            self.discard(std::mem::take(state));
        } else {
            (state.barb_due, state.deferred, state.assumed) = Default::default();
        }
        rights.keep_it()
    }

    /// Takes out of a live cell what was not marked, since that may name freed cells.
    fn trim(&mut self, channel: ChanId, state: &mut State, rights: Rights) {
        let mut dead = State::default();
        if !rights.has(Rights::SEND) {
            state.move_receivers(&mut dead);
            let is_kept = |server: &Server| {
                self.keeps(ServerRef { channel, key: server.key }, server.added_in)
            };
            if !state.servers.iter().all(is_kept) {
                std::mem::take(&mut state.servers).drain(|server| match is_kept(&server) {
                    true => state.servers.push(server),
                    false => dead.servers.push(server),
                });
            }
        }
        if !rights.has(Rights::RECEIVE) {
            state.move_messages(&mut dead);
        }
        if !rights.has(Rights::OFFERS) {
            dead.offers = state.take_offers();
        }
        state.waiters.retain(|&(waiter, added_in)| self.keeps(waiter, added_in));
        if dead.holds_anything() {
            self.discard(dead);
        }
    }

    fn keeps(&self, server: ServerRef, added_in: Epoch) -> bool {
        added_in == self.epoch
            || Rights(self.marks.cells[server.channel.index()]).has(Rights::SEND)
            || self.marks.servers.contains(&server)
    }

    fn discard(&mut self, state: State) {
        if let Some(collected) = &mut self.collected {
            // A sum is gone with the last of its branches.
            let mut seen = rustc_hash::FxHashMap::default();
            collected.add(&state, None, |sum| {
                let here = seen.entry(Arc::as_ptr(sum).addr()).or_insert(0);
                *here += 1;
                *here == Arc::strong_count(sum)
            });
        }
        if self.collected.is_none() && state.messages() + state.receivers() > LONG_QUEUE {
            self.drop_queue.push(state);
        }
    }
}
