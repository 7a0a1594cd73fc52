//! Where channels live, with all that waits on them.
//!
//! A name is an index, not a counted reference: channels and the servers on them point at each
//! other, so counts would leak, and threads that share a name would fight over its count. A
//! [collector](collect) frees what is not in use, a slice at a time.

mod alloc;
mod blocked;
mod cell;
mod closure;
mod collect;
mod endpoint;
mod entry;
mod foreign;
mod gc_state;
mod job;
mod pin;
mod source;
mod speculation;
mod stuck;
mod value;
mod visit;

use std::sync::Arc;

pub(crate) use blocked::{Waiter, Waiters};
pub(crate) use cell::{Assumed, Cell, FirstEntry, State};
pub(crate) use closure::{Captured, Closure, CodeRef, Frame, Site, linked_frame, read};
pub(crate) use collect::{Grey, Roots, SLICE, Scanner};
pub(crate) use endpoint::{Endpoint, Kind, PureRegion};
pub(crate) use entry::{
    Claim, Continuation, ErasedShared, ExtraFields, Extras, HostPort, HostReceiver, Offer,
    PendingMessage, Receiver, Server, ServerRef, Woken,
};
pub(crate) use foreign::{Carried, Foreign};
pub(crate) use gc_state::{CELL_WEIGHT, GcState};
pub(crate) use job::{Entry, Job, Join, LogicalThread, Match, MatchedOutput, Sender};
pub(crate) use pin::Pin;
use rustc_hash::FxHashSet;
pub(crate) use source::{
    MessageShape, Origin, Source, StandbyCopy, Template, cause, new_origin, standby_of,
};
pub(crate) use speculation::{
    Budget, CommitState, MetAhead, OfferOrder, Progress, Speculation, Stage,
};
pub use stuck::{Stuck, StuckKind};
pub use value::Tag;
pub(crate) use value::{Boxed, ChanId, Names, Parts, Value};
pub(crate) use visit::{Epoch, Visit};

use crate::base::config::Config;
use crate::base::paged::Paged;
use crate::base::sync::Mutex;
use crate::compile::{Block, Code, Shape};
use crate::syntax::Span;
use alloc::{Allocator, CHUNK, FreeChunks};
use pin::Page;

/// The chunks on one page. Shuttle's atomics are slow to make.
const CHUNKS_OF_ENDPOINTS: usize = if cfg!(test) { 1 } else { 16 };
const ENDPOINT_PAGE: usize = CHUNKS_OF_ENDPOINTS * CHUNK;

/// All channels and programs. It lies under the GC lock: a turn reads, and the collector writes.
#[derive(Default)]
pub(crate) struct Store {
    /// A cell that is not in use is empty.
    cells: Paged<Arc<Page>, 256>,
    cell_alloc: Allocator<1>,
    endpoints: Paged<Box<[Endpoint; ENDPOINT_PAGE]>, 128>,
    endpoint_alloc: Allocator<CHUNKS_OF_ENDPOINTS>,
    programs: Paged<Arc<Code>, 4>,
    program_slots: Mutex<ProgramSlots>,
    cycle: Option<Box<collect::Cycle>>,
    epoch: Epoch,
    /// In a seeded run, a collection must change nothing that a choice depends on.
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
pub(crate) struct AllocBuffer {
    cells: FreeChunks,
    endpoints: FreeChunks,
}

impl Store {
    pub fn new(config: &Config) -> Self {
        let collected = config.keep_blocked.then(Waiters::default);
        Self { is_seeded: config.is_seeded(), collected, ..Self::default() }
    }

    #[inline(always)]
    fn page(&self, id: ChanId) -> &Arc<Page> {
        debug_assert!(!id.is_endpoint(), "only a strategy's own actions reach an endpoint");
        self.cells.get_or(id.0 / CHUNK, Page::new)
    }

    #[inline(always)]
    pub fn cell(&self, id: ChanId) -> &Cell {
        &self.page(id).cells[id.0 % CHUNK]
    }

    #[inline(always)]
    pub fn endpoint(&self, id: ChanId) -> &Endpoint {
        &self.endpoints.get_or(id.index() / ENDPOINT_PAGE, new_endpoints)
            [id.index() % ENDPOINT_PAGE]
    }

    pub fn pin(&self, id: ChanId) -> Pin {
        Pin::new(self.page(id), id)
    }

    /// An empty channel.
    #[inline(always)]
    pub fn new_cell(&self, alloc_buffer: &mut AllocBuffer) -> ChanId {
        ChanId(self.cell_alloc.take(&mut alloc_buffer.cells))
    }

    /// An endpoint that the caller must write.
    #[inline(always)]
    pub fn new_endpoint(&self, alloc_buffer: &mut AllocBuffer) -> (ChanId, &Endpoint) {
        let id = ChanId(self.endpoint_alloc.take(&mut alloc_buffer.endpoints) | ChanId::ENDPOINT);
        (id, self.endpoint(id))
    }

    #[inline(always)]
    pub fn give_back(&self, alloc_buffer: AllocBuffer) {
        self.cell_alloc.give_back(alloc_buffer.cells);
        self.endpoint_alloc.give_back(alloc_buffer.endpoints);
    }

    /// Adds the names of the closure on an endpoint to an empty frame.
    #[inline(always)]
    pub fn load(&self, endpoint: &Endpoint, frame: &mut Vec<Value>) -> CodeRef {
        match endpoint.names() {
            Ok(names) => names.for_each(|name| frame.push(Value::Name(name))),
            Err(cell) => self.spilled(cell).captured.load(frame),
        }
        endpoint.code()
    }

    pub fn closure_on(&self, endpoint: &Endpoint) -> Closure {
        let mut values = Vec::new();
        Closure { code: self.load(endpoint, &mut values), captured: Captured::new(values.iter()) }
    }

    #[cold]
    fn spilled(&self, cell: ChanId) -> Closure {
        match &self.cell(cell).lock().first {
            FirstEntry::Receiver(Receiver::Process(Continuation::Body(closure), _)) => {
                closure.clone()
            }
            _ => unreachable!("an endpoint keeps the cell of its closure"),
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

    #[inline]
    pub fn continuation(&self, body: Closure) -> Continuation {
        match (self.block(body.code).shape, body.captured.first_name()) {
            (Shape::Forward, Some(to)) => Continuation::Forward(to, body.code),
            _ => Continuation::Body(body),
        }
    }

    pub fn span(&self, site: Site) -> Span {
        self.code(site.program).process.span(site.node)
    }

    /// The names that an input binds: one, or the parts of a tuple.
    pub fn binder_texts(&self, code: CodeRef) -> impl Iterator<Item = &str> {
        let (process, block) = (&*self.code(code.program).process, self.block(code));
        let node = block.param.pattern().map_or(block.node, |(node, ..)| node);
        process.form(node).binders().map(|name| &**process.text(name))
    }

    pub fn install(&self, code: Arc<Code>) -> u32 {
        let mut slots = self.program_slots.lock();
        let program = slots.free.pop().unwrap_or(slots.count);
        assert!(program < Endpoint::MOST_PROGRAMS, "fewer than 2^24 programs are running");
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
        while let Value::StandIn(id) = value {
            match &self.cell(id).lock().first {
                FirstEntry::Bound(real) => value = real.clone(),
                _ => break,
            }
        }
        value
    }

    fn pages(&self) -> impl Iterator<Item = (usize, &Page)> {
        (0..self.cell_alloc.extent()).filter_map(|chunk| Some((chunk, &**self.cells.get(chunk)?)))
    }

    /// The channels that the host has, the free names among them.
    pub fn pinned(&self) -> impl Iterator<Item = ChanId> {
        let ids = |(chunk, page)| Page::pinned(page).map(move |it| ChanId(chunk * CHUNK + it.0));
        self.pages().flat_map(ids)
    }

    /// Every cell that may hold something.
    pub fn cells(&self) -> impl Iterator<Item = (ChanId, &Cell)> {
        self.pages().flat_map(|(chunk, page)| (chunk * CHUNK..).map(ChanId).zip(&page.cells))
    }

    /// The processes that wait in cells, and those that waited in cells that were collected.
    pub fn waiters(&self) -> Waiters {
        let mut waiters = self.collected.clone().unwrap_or_default();
        let mut sums = FxHashSet::default();
        for (_, cell) in self.cells() {
            let state = cell.lock();
            waiters.add(&state, state.name(), |sum| sums.insert(Arc::as_ptr(sum).addr()));
        }
        waiters
    }

    /// The cell by which the host knows a channel. An endpoint gets a new one, since only cells can be pinned.
    pub fn adopt(&self, id: ChanId) -> ChanId {
        if !id.is_endpoint() {
            return id;
        }
        let (endpoint, mut alloc_buffer) = (self.endpoint(id), AllocBuffer::default());
        if endpoint.kind() == Kind::Moved {
            return endpoint.target();
        }
        let cell = self.new_cell(&mut alloc_buffer);
        self.give_back(alloc_buffer);
        match endpoint.kind() {
            Kind::Blank => endpoint.point(Kind::Moved, cell),
            kind => self.cell(cell).lock().ends().at(kind.sends()).push(id),
        }
        cell
    }

    /// Empties every cell but for its name, and gives the ports.
    pub fn empty(&mut self) -> Vec<Box<dyn HostPort>> {
        self.cycle = None;
        let ports = self.cells().filter_map(|(_, cell)| {
            let mut state = cell.lock();
            let mut overflow = std::mem::take(&mut *state).overflow?;
            overflow.name.take().into_iter().for_each(|name| state.overflow().name = Some(name));
            overflow.port
        });
        ports.collect()
    }
}

#[cold]
fn new_endpoints() -> Box<[Endpoint; ENDPOINT_PAGE]> {
    let endpoints: Box<[Endpoint]> = (0..ENDPOINT_PAGE).map(|_| Endpoint::default()).collect();
    endpoints.try_into().unwrap_or_else(|_| unreachable!("the page has that many endpoints"))
}
