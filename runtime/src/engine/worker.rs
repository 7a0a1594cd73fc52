//! The state of one turn.

use std::cell::Cell;
use std::ops::Range;
use std::sync::Arc;

use super::agenda::{Agenda, Route};
use super::describe::Describer;
use super::environment::Dialogue;
use super::heap::Heap;
use super::server_cache::ServerCache;
use super::speculate::SpeculationScope;
use super::{Chooser, Core, World};
use crate::base::config::Strategy;
use crate::base::one_or_many::OneOrMany;
use crate::base::sync::Relaxed;
use crate::compile::{Block, BlockId, Code};
use crate::record::Stats;
use crate::store::{
    Captured, ChanId, Closure, CodeRef, ErasedShared, Job, LogicalThread, Store, Value,
};

/// Loading a block counts towards the next collection like this much work.
const BLOCK_WEIGHT: usize = 32;

/// How a message gets from its sender to its receiver.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mode {
    /// By a call. Nothing looks at single steps, so most of them never become jobs.
    Direct,
    /// As a job of this worker, since a trace, the collector or a speculation must see each step.
    Stepwise,
    /// As a job that waits until the schedule picks it. So does each start of a receiver.
    Seeded,
    /// Through its channel's mpsc. What it sets off is a task of its own.
    Plain,
}

/// Does jobs for one turn, under the GC lock. The rules of the calculus are its methods.
pub(crate) struct Worker<'m> {
    pub core: &'m Core,
    pub store: &'m Store,
    pub(super) mode: Mode,
    pub(super) strategy: Option<Strategy>,
    /// The schedule of a seeded run. The host's own calls make no choices, and have none.
    pub chooser: Option<&'m mut Chooser>,
    pub agenda: Agenda,
    pub(super) heap: Heap<'m>,
    /// `Some` if the run is traced.
    pub(super) trace: Option<Describer<'m>>,
    pub(super) dialogue: Dialogue<'m>,
    /// `Some` while the jobs are those of a speculation.
    pub(super) scope: Option<Box<SpeculationScope>>,
    /// Under a strategy: the logical thread that is running, and unused numbers for its regions.
    pub(super) thread: LogicalThread,
    pub(super) regions: Range<u64>,
    /// Jobs, actions and private names so far.
    pub work: u64,
    pub counts: Stats,
    /// An empty frame, kept for its allocation.
    pub(super) frame: Vec<Value>,
    pub(super) server_cache: ServerCache,
    last_program: Cell<Option<(u32, &'m Code)>>,
}

impl<'m> Worker<'m> {
    #[inline(always)]
    pub fn new(
        core: &'m Core,
        world: &'m World,
        shared: &'m ErasedShared,
        task: u64,
        fuel: u64,
    ) -> Self {
        let (store, is_traced) = (&world.store, core.tracer.is_on());
        let mode = if core.config.is_seeded() {
            Mode::Seeded
        } else if core.config.plain {
            Mode::Plain
        } else if is_traced || store.is_marking() {
            Mode::Stepwise
        } else {
            Mode::Direct
        };
        Self {
            core,
            store,
            mode,
            strategy: core.config.strategy,
            chooser: None,
            agenda: Agenda { fuel, ..Agenda::default() },
            heap: Heap::new(store),
            trace: is_traced.then(|| Describer::new(&core.tracer, store, task)),
            dialogue: Dialogue::new(world, shared),
            scope: None,
            thread: LogicalThread::new(None),
            regions: 0..0,
            work: 0,
            counts: Stats::default(),
            frame: Vec::new(),
            server_cache: ServerCache::default(),
            last_program: Cell::new(None),
        }
    }

    /// Ends the turn, and gives what is left to do.
    #[inline(always)]
    pub fn finish(&mut self) -> &mut Agenda {
        if self.agenda.has_jobs() {
            self.queue_next_step();
        }
        self.core.findings.add_counts(self.counts);
        self.heap.finish(&self.core.gc, self.work);
        &mut self.agenda
    }

    /// Whether a finished worker holds no allocation, so that `mem::forget` leaks nothing. Most that ran
    /// one replica of a plain run hold none, and this check takes a tenth of the time of a drop.
    #[inline(always)]
    pub fn owns_nothing(&self) -> bool {
        let Agenda { jobs, outbox, deferred, speculation, .. } = &self.agenda;
        let lists = jobs.capacity() + deferred.capacity() + speculation.capacity();
        lists + self.dialogue.commands.capacity() + self.frame.capacity() == 0
            && matches!((outbox, self.mode), (OneOrMany::None, Mode::Plain))
            && !self.heap.is_marking()
    }

    /// Starts a whole process, whose free names stand for `values`.
    pub fn start(&mut self, code: Arc<Code>, values: &[Value]) {
        self.core.compares_names.fetch_or(code.compares_names, Relaxed);
        self.core.gc.charge(BLOCK_WEIGHT * code.blocks.len());
        let code = CodeRef { program: self.store.install(code), block: BlockId::ROOT };
        self.push(Job::enter(Closure { code, captured: Captured::new(values.iter()) }, None, None));
    }

    #[inline(always)]
    pub(super) fn push(&mut self, job: Job) {
        self.agenda.jobs.push_back(job);
    }

    /// In a plain run the job takes this route, and in any other it stays here.
    #[inline(always)]
    pub(super) fn route(&mut self, route: Route, job: Job) {
        if self.mode == Mode::Plain {
            self.agenda.outbox.push((route, job))
        } else {
            self.push(job)
        }
    }

    #[inline(always)]
    pub(super) fn block(&self, code: CodeRef) -> &'m Block {
        let program = match self.last_program.get() {
            Some((known, program)) if known == code.program => program,
            _ => self.switch_to(code.program),
        };
        &program.blocks[code.block.index()]
    }

    #[cold]
    fn switch_to(&self, program: u32) -> &'m Code {
        let code = self.store.code(program);
        self.last_program.set(Some((program, code)));
        code
    }

    /// The channel that processes know by this free name.
    pub fn named(&mut self, name: &str) -> ChanId {
        if let Some(id) = self.core.names.get(name) {
            return *id;
        }
        // Made before the table is locked; if another thread wins, this one is garbage.
        self.counts.channels += 1;
        self.work += 1;
        let (id, name): (_, Arc<str>) = (self.heap.new_cell(), name.into());
        let mut state = self.store.cell(id).lock();
        state.barb_due = true;
        state.overflow().name = Some(name.clone());
        drop(state);
        self.core.tracer.label_as(id, name.clone());
        let pin = self.store.pin(id).host_only();
        let winner = *self.core.names.entry(name).or_insert(id);
        if winner != id {
            pin.release(&self.core.gc);
        }
        winner
    }

    /// A private channel of the host.
    pub fn host_channel(&mut self, name: &'m str) -> ChanId {
        let id = self.heap.new_cell();
        self.count_channel(id, || name)
    }

    /// A private channel of a process. Only a trace asks for its name.
    #[inline(always)]
    pub(super) fn new_channel(&mut self, name: impl FnOnce() -> &'m str) -> ChanId {
        let id = if self.strategy.is_some() {
            let (id, endpoint) = self.heap.new_endpoint();
            endpoint.clear();
            id
        } else {
            self.heap.new_cell()
        };
        self.count_channel(id, name)
    }

    #[inline(always)]
    fn count_channel(&mut self, id: ChanId, name: impl FnOnce() -> &'m str) -> ChanId {
        self.counts.channels += 1;
        self.work += 1;
        if self.trace.is_some() {
            std::hint::cold_path();
            self.core.tracer.label_private(id, name());
        }
        id
    }
}
