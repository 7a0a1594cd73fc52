//! Where channels live, with all that waits on them.
//!
//! A name is an index, not a counted reference: channels and the servers on them point at each
//! other, so counts would leak, and threads that share a name would fight over its count. A
//! [collector](collect) frees what is not in use, a slice at a time.

mod blocked;
pub(crate) mod cell;
pub(crate) mod closure;
pub(crate) mod collect;
pub(crate) mod entry;
pub(crate) mod foreign;
pub(crate) mod job;
pub(crate) mod ledger;
mod pin;
mod runs;
pub(crate) mod seal;
pub(crate) mod source;
mod stuck;
pub(crate) mod value;
pub(crate) mod visit;
pub(crate) mod wire;

use std::sync::Arc;

pub(crate) use blocked::{Waiter, Waiters};
pub(crate) use pin::Pin;
use rustc_hash::FxHashSet;
pub use stuck::{Stuck, StuckKind};

use crate::base::config::Config;
use crate::base::paged::Paged;
use crate::base::sync::Mutex;
use crate::compile::{Block, Code};
use cell::{Cell, First};
use closure::{Captured, Closure, CodeRef};
use entry::{Port, Receiver};
use pin::Page;
use runs::{FreeRuns, RUN, Runs};
use value::{ChanId, Value};
use visit::Epoch;
use wire::{Kind, Wire};

const RUNS_OF_WIRES: usize = 16;
const WIRE_PAGE: usize = RUNS_OF_WIRES * RUN;

/// Work on it holds the gate shared, and a slice of a collection alone.
#[derive(Default)]
pub(crate) struct Store {
    /// A cell that is not in use is empty.
    cells: Paged<Arc<Page>, 256>,
    cell_runs: Runs<1>,
    wires: Paged<Box<[Wire; WIRE_PAGE]>, 128>,
    wire_runs: Runs<RUNS_OF_WIRES>,
    programs: Paged<Arc<Code>, 4>,
    program_slots: Mutex<ProgramSlots>,
    cycle: Option<Box<collect::Cycle>>,
    epoch: Epoch,
    /// A collection must then change nothing that a schedule can see.
    is_seeded: bool,
    /// The waiters that were collected, if they are to be listed.
    collected: Option<Waiters>,
}

#[derive(Default)]
struct ProgramSlots {
    count: u32,
    free: Vec<u32>,
    /// Those loaded since the last collection began.
    recent: Vec<u32>,
}

/// The places that one worker may hand out.
#[derive(Default)]
pub(crate) struct Allotment {
    cells: FreeRuns,
    wires: FreeRuns,
}

impl Store {
    pub fn new(config: &Config) -> Self {
        let collected = config.keep_blocked.then(Waiters::default);
        Self { is_seeded: config.is_seeded(), collected, ..Self::default() }
    }

    #[inline(always)]
    fn page(&self, id: ChanId) -> &Arc<Page> {
        debug_assert!(!id.is_wire(), "only a strategy's own actions reach a wire");
        self.cells.get_or(id.0 / RUN, Page::new)
    }

    #[inline(always)]
    pub fn cell(&self, id: ChanId) -> &Cell {
        &self.page(id).cells[id.0 % RUN]
    }

    #[inline(always)]
    pub fn wire(&self, id: ChanId) -> &Wire {
        &self.wires.get_or(id.index() / WIRE_PAGE, new_wires)[id.index() % WIRE_PAGE]
    }

    pub fn pin(&self, id: ChanId) -> Pin {
        Pin::new(self.page(id), id)
    }

    /// An empty channel.
    #[inline(always)]
    pub fn new_cell(&self, allotment: &mut Allotment) -> ChanId {
        ChanId(self.cell_runs.take(&mut allotment.cells))
    }

    /// A wire that the caller must write.
    #[inline(always)]
    pub fn new_wire(&self, allotment: &mut Allotment) -> (ChanId, &Wire) {
        let id = ChanId(self.wire_runs.take(&mut allotment.wires) | ChanId::WIRE);
        (id, self.wire(id))
    }

    #[inline]
    pub fn give_back(&self, allotment: Allotment) {
        self.cell_runs.give_back(allotment.cells);
        self.wire_runs.give_back(allotment.wires);
    }

    /// Adds the names of the closure on a wire to an empty frame.
    #[inline(always)]
    pub fn load(&self, wire: &Wire, frame: &mut Vec<Value>) -> CodeRef {
        match wire.names() {
            Ok(names) => names.for_each(|name| frame.push(Value::Name(name))),
            Err(cell) => self.spilled(cell).captured.load(frame),
        }
        wire.code()
    }

    pub fn closure_on(&self, wire: &Wire) -> Closure {
        let mut values = Vec::new();
        Closure { code: self.load(wire, &mut values), captured: Captured::new(values.iter()) }
    }

    #[cold]
    fn spilled(&self, cell: ChanId) -> Closure {
        match &self.cell(cell).lock().first {
            First::Receiver(Receiver::Body(closure, _)) => closure.clone(),
            _ => unreachable!("a wire keeps the cell of its closure"),
        }
    }

    #[inline]
    pub fn code(&self, program: u32) -> &Code {
        self.programs.get(program as usize).expect("a closure keeps its program")
    }

    #[inline]
    pub fn block(&self, code: CodeRef) -> &Block {
        &self.code(code.program).blocks[code.block.index()]
    }

    pub fn install(&self, code: Arc<Code>) -> u32 {
        let mut slots = self.program_slots.lock();
        let program = slots.free.pop().unwrap_or(slots.count);
        assert!(program < Wire::MOST_PROGRAMS, "fewer than 2^24 programs are running");
        slots.count = slots.count.max(program + 1);
        slots.recent.push(program);
        self.programs.get_or(program as usize, || code);
        program
    }

    /// The number of the collection that is under way, or else of the last.
    #[inline]
    pub fn epoch(&self) -> Epoch {
        self.epoch
    }

    /// What a stand-in stands for by now. No cell may be locked by the caller.
    #[inline]
    pub fn resolve(&self, mut value: Value) -> Value {
        while let Value::Hole(id) = value {
            match &self.cell(id).lock().first {
                First::Bound(real) => value = real.clone(),
                _ => break,
            }
        }
        value
    }

    /// Every cell that may hold something.
    pub fn cells(&self) -> impl Iterator<Item = (ChanId, &Cell)> {
        let pages =
            (0..self.cell_runs.extent()).filter_map(|run| Some((run, self.cells.get(run)?)));
        pages.flat_map(|(run, page)| (run * RUN..).map(ChanId).zip(&page.cells))
    }

    /// Those in the cells, and those that were collected.
    pub fn waiters(&self) -> Waiters {
        let mut waiters = self.collected.clone().unwrap_or_default();
        let mut sums = FxHashSet::default();
        for (_, cell) in self.cells() {
            let mut state = cell.lock();
            let name = state.name().cloned();
            waiters.add(&mut state, name.as_ref(), |sum| sums.insert(Arc::as_ptr(sum).addr()));
        }
        waiters
    }

    /// A cell for the host to know the channel by.
    pub fn adopt(&self, id: ChanId) -> ChanId {
        if !id.is_wire() {
            return id;
        }
        let (wire, mut allotment) = (self.wire(id), Allotment::default());
        if wire.kind() == Kind::Moved {
            return wire.target();
        }
        let cell = self.new_cell(&mut allotment);
        self.give_back(allotment);
        match wire.kind() {
            Kind::Blank => wire.point(Kind::Moved, cell),
            kind => self.cell(cell).lock().ends().at(kind.sends()).push(id),
        }
        cell
    }

    /// Empties every cell but for its name, and gives the ports.
    pub fn empty(&mut self) -> Vec<Box<dyn Port>> {
        self.cycle = None;
        let ports = self.cells().filter_map(|(_, cell)| {
            let mut state = cell.lock();
            let mut more = std::mem::take(&mut *state).more?;
            more.name.take().into_iter().for_each(|name| state.more().name = Some(name));
            more.port
        });
        ports.collect()
    }
}

#[cold]
fn new_wires() -> Box<[Wire; WIRE_PAGE]> {
    let wires: Box<[Wire]> = (0..WIRE_PAGE).map(|_| Wire::default()).collect();
    wires.try_into().unwrap_or_else(|_| unreachable!("the page has that many wires"))
}
