//! Where channels live.
//!
//! A name is an index, not a counted reference: channels and the servers on them point at each
//! other, so counts would leak, and threads that share a name would fight over its count. A
//! [collector](collect) marks what is in use, and allocation reuses the rest as it comes to it.

pub(crate) mod cell;
pub(crate) mod collect;
pub(crate) mod mailbox;
mod paged;

use std::sync::{Arc, OnceLock};

use crate::code::{Block, Code};
use crate::environment::Environment;
use crate::sync::{AtomicBool, AtomicU32, AtomicUsize, Mutex, Relaxed, SeqCst};
use crate::value::{ChanId, CodeRef};
use cell::Cell;
use paged::Paged;

/// Cells are claimed for allocation a word of the mark bitmap at a time.
const RUN: usize = u64::BITS as usize;

/// The fewest runs claimed between two collections: few enough to stay in a core's cache.
const NURSERY: usize = 4096 / RUN;

#[derive(Default)]
pub(crate) struct Heap {
    cells: Paged<Cell, RUN, 1024>,
    /// How many host handles name each channel. It rises from zero only inside the gate.
    pins: Paged<AtomicU32, RUN, 16>,
    /// The next run that nobody has claimed since the last collection.
    cursor: AtomicUsize,
    /// Claimed runs that were not used up.
    leftovers: Mutex<Vec<FreeRun>>,
    /// Garbage-to-be that takes no cells, in runs, since the last collection.
    debt: AtomicUsize,
    pub needs_collection: AtomicBool,
}

/// What only a collection changes. Work on the heap holds it shared, and a collection alone.
#[derive(Default)]
pub(crate) struct World {
    /// One bit for each cell that the last collection found in use.
    live: Vec<u64>,
    /// How many runs may be claimed before the next collection, beyond the nursery.
    headroom: usize,
    /// How many runs the last collection left for allocation to empty.
    unswept: usize,
    programs: Paged<OnceLock<Arc<Code>>, 4, 1>,
    program_slots: Mutex<ProgramSlots>,
    /// It is here so that the machine's end can take it out: it may hold channels.
    pub environment: OnceLock<Arc<dyn Environment>>,
}

#[derive(Default)]
struct ProgramSlots {
    count: u32,
    free: Vec<u32>,
}

impl World {
    #[inline]
    pub fn code(&self, program: u32) -> &Code {
        self.programs.get(program as usize).get().expect("a closure keeps its program")
    }

    #[inline]
    pub fn block(&self, code: CodeRef) -> &Block {
        &self.code(code.program).blocks[code.block.index()]
    }

    pub fn load(&self, code: Arc<Code>) -> u32 {
        let mut slots = self.program_slots.lock();
        let program = slots.free.pop().unwrap_or(slots.count);
        slots.count = slots.count.max(program + 1);
        self.programs.get(program as usize).get_or_init(|| code);
        program
    }

    /// The cells that the last collection found in use.
    pub fn survivors(&self) -> impl Iterator<Item = ChanId> + '_ {
        (0..self.live.len() * RUN).map(ChanId).filter(|&id| self.survived(id))
    }

    fn survived(&self, id: ChanId) -> bool {
        self.live.get(id.0 / RUN).is_some_and(|word| word >> (id.0 % RUN) & 1 == 1)
    }
}

/// Cells that one worker may hand out without asking anyone.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct FreeRun {
    base: usize,
    free: u64,
}

impl Heap {
    #[inline(always)]
    pub fn cell(&self, id: ChanId) -> &Cell {
        self.cells.get(id.0)
    }

    pub fn pin(&self, id: ChanId) {
        self.pins.get(id.0).fetch_add(1, Relaxed);
    }

    pub fn unpin(&self, id: ChanId) {
        self.pins.get(id.0).fetch_sub(1, SeqCst);
    }

    /// An empty channel.
    #[inline]
    pub fn allocate(&self, world: &World, run: &mut FreeRun) -> ChanId {
        if run.free == 0 {
            self.refill(world, run);
        }
        let id = ChanId(run.base + run.free.trailing_zeros() as usize);
        run.free &= run.free - 1;
        self.cell(id).clear();
        id
    }

    #[cold]
    fn refill(&self, world: &World, run: &mut FreeRun) {
        *run = self.leftovers.lock().pop().unwrap_or_default();
        while run.free == 0 {
            *run = self.claim(world);
        }
    }

    fn claim(&self, world: &World) -> FreeRun {
        let index = self.cursor.fetch_add(1, Relaxed);
        if index >= world.headroom + NURSERY {
            self.needs_collection.store(true, Relaxed);
        }
        assert!(index < u32::MAX as usize / RUN, "fewer than 2^32 channels are in use");
        let reserved = u64::from(index == 0) << ChanId::NOWHERE.0;
        FreeRun {
            base: index * RUN,
            free: !(world.live.get(index).copied().unwrap_or(0) | reserved),
        }
    }

    /// Brings the next collection as much nearer as using up this many runs would.
    pub fn hasten(&self, world: &World, runs: usize) {
        let debt = self.debt.fetch_add(runs, Relaxed) + runs;
        if debt >= world.headroom + NURSERY {
            self.needs_collection.store(true, Relaxed);
        }
    }

    pub fn give_back(&self, run: FreeRun) {
        if run.free != 0 {
            self.leftovers.lock().push(run);
        }
    }

    /// No cell from here on holds anything.
    fn extent(&self, world: &World) -> usize {
        self.cursor.load(Relaxed).max(world.live.len()).max(world.unswept) * RUN
    }

    /// Empties every cell, and gives what they held.
    pub fn empty(&self, world: &World) -> Vec<cell::State> {
        (0..self.extent(world))
            .map(|id| self.cell(ChanId(id)).take())
            .filter(cell::State::holds_anything)
            .collect()
    }
}
