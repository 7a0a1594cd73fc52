//! Doing jobs. A worker lives for one turn, under the GC lock.
//!
//! Every block is run by [`Worker::evaluate`], and every message reaches its receiver through
//! [`Worker::meet`]. The rest decides which block, and which receiver.

pub(crate) mod blocked;
mod channel;
mod choice;
mod describe;
pub(crate) mod environment;
mod evaluate;
mod meet;
mod message;
pub(crate) mod parts;
mod replicate;
mod server_cache;
mod speculate;
mod strategy;
mod turn;
pub(crate) mod waiting;
mod want;

use std::cell::Cell;
use std::collections::VecDeque;
use std::sync::{Arc, OnceLock};

use dashmap::DashMap;
pub(crate) use strategy::HostEnd;
pub(crate) use turn::{Background, Choices, Queues};

use crate::base::config::{Config, Strategy};
use crate::base::sync::{AtomicBool, AtomicU32, AtomicU64, AtomicUsize, Relaxed};
use crate::compile::{Block, BlockId, Code, Variant};
use crate::record::findings::{Findings, Stats};
use crate::record::trace::Tracer;
use crate::store::closure::{Captured, Closure, CodeRef};
use crate::store::collect::{Pending, Scanner};
use crate::store::entry::Owner;
use crate::store::gc_state::GcState;
use crate::store::job::{Job, Thread};
use crate::store::speculation::Budget;
use crate::store::value::{ChanId, Value};
use crate::store::{AllocBuffer, Store};
use environment::{Command, Environment, Tags};

/// More waiting inputs than this are not noted for speculation; the budget would not reach them.
pub(crate) const MOST_CANDIDATES: usize = 1024;

/// Loading a block counts towards the next collection like this much work.
const BLOCK_WEIGHT: usize = 32;

/// What the workers of one machine share outside the GC lock.
pub(crate) struct Core {
    pub config: Config,
    pub gc: GcState,
    pub tracer: Tracer,
    pub findings: Findings,
    pub budget: Arc<Budget>,
    /// Only a seeded machine has one.
    pub lookout: OnceLock<Arc<dyn waiting::Lookout>>,
    /// The free names, which are pinned for good.
    pub names: DashMap<Arc<str>, ChanId>,
    /// Whether a program was loaded that can tell private names apart.
    compares_names: AtomicBool,
    next_tag: AtomicU32,
    next_region: AtomicU64,
    /// How many sums have had several branches ready.
    free_choices: AtomicUsize,
}

/// What they share inside it.
pub(crate) struct World {
    pub store: Store,
    /// It is here so that the machine's end can take it out: it may hold channels.
    pub environment: OnceLock<Arc<dyn Environment>>,
}

impl Core {
    pub fn new(config: Config) -> Self {
        let budget = Arc::new(Budget::default());
        budget.set(config.speculation_budget());
        Self {
            gc: GcState::default(),
            tracer: Tracer::new(&config),
            findings: Findings::new(&config.unwanted),
            budget,
            lookout: OnceLock::new(),
            // The default is four shards for each core, which a short-lived machine would feel.
            names: DashMap::with_shard_amount(4),
            compares_names: AtomicBool::new(false),
            next_tag: AtomicU32::new(0),
            next_region: AtomicU64::new(1),
            free_choices: AtomicUsize::new(0),
            config,
        }
    }

    /// A trace shows the process as it was written.
    pub fn code_variant(&self) -> Variant {
        let short = !self.config.plain && !self.tracer.is_on();
        match self.config.strategy {
            // Recording must not change a seeded run.
            Some(strategy) => {
                Variant::Marked { strategy, short: short && !self.config.is_seeded() }
            }
            None if self.config.is_seeded() => Variant::Seeded,
            None if short => Variant::Short,
            None => Variant::AsWritten,
        }
    }
}

/// The top of the trampoline, where the step that comes next needs no job: a message, or under a
/// strategy the name of the channel that is joined to this one.
struct Next {
    /// Nowhere, if there is no such step.
    channel: ChanId,
    value: Value,
}

impl Next {
    const NONE: Self = Self { channel: ChanId::NOWHERE, value: Value::Name(ChanId::NOWHERE) };

    #[inline(always)]
    fn is_none(&self) -> bool {
        self.channel == ChanId::NOWHERE
    }

    /// There must be none yet, so there is nothing to drop.
    #[inline(always)]
    fn set(&mut self, channel: ChanId, value: Value) {
        self.channel = channel;
        std::mem::forget(std::mem::replace(&mut self.value, value));
    }

    #[inline(always)]
    fn take(&mut self) -> (ChanId, Value) {
        let channel = std::mem::replace(&mut self.channel, ChanId::NOWHERE);
        (channel, std::mem::replace(&mut self.value, Self::NONE.value))
    }
}

pub(crate) struct Worker<'m> {
    pub core: &'m Core,
    pub store: &'m Store,
    environment: Option<&'m dyn Environment>,
    owner: &'m Owner,
    task: u64,
    chooser: Option<&'m mut dyn Choices>,
    strategy: Option<Strategy>,
    /// Whether sends and receivers wait to be chosen, instead of acting at once.
    seeded: bool,
    plain: bool,
    tracing: bool,
    /// None of those three, no speculation, and no marking: nobody looks at single steps.
    hurried: bool,
    marking: bool,
    /// The program that ran last.
    last_code: Cell<Option<(u32, &'m Code)>>,
    /// Set while the jobs are those of a speculation.
    scope: Option<speculate::SpeculationScope>,
    next: Next,
    /// The newest input on a channel of its own making. It is not put there for as long as messages
    /// follow each other at once, since one of them is often its answer.
    held: Option<(ChanId, Closure)>,
    thread: Thread,
    queues: Queues,
    /// Jobs, actions and private names so far.
    work: u64,
    cells: usize,
    counts: Stats,
    alloc_buffer: AllocBuffer,
    shaded: Vec<Pending>,
    tags: Tags,
    commands: Vec<Command>,
    regions: std::ops::Range<u64>,
    /// How many waiting inputs the pool has room to note for speculation.
    pub candidates: usize,
    frame: Vec<Value>,
    server_cache: server_cache::ServerCache,
}

impl<'m> Worker<'m> {
    #[inline]
    pub fn new(core: &'m Core, world: &'m World, owner: &'m Owner, task: u64, fuel: u64) -> Self {
        let (seeded, plain) = (core.config.is_seeded(), core.config.plain);
        let (tracing, marking) = (core.tracer.is_on(), world.store.is_marking());
        Self {
            core,
            store: &world.store,
            environment: world.environment.get().map(Arc::as_ref),
            owner,
            task,
            chooser: None,
            strategy: core.config.strategy,
            seeded,
            plain,
            tracing,
            hurried: !(seeded || plain || tracing || marking),
            marking,
            last_code: Cell::new(None),
            scope: None,
            next: Next::NONE,
            held: None,
            thread: Thread::new(None),
            queues: Queues { fuel, ..Queues::default() },
            work: 0,
            cells: 0,
            counts: Stats::default(),
            alloc_buffer: AllocBuffer::default(),
            shaded: Vec::new(),
            tags: Tags::default(),
            commands: Vec::new(),
            regions: 0..0,
            candidates: MOST_CANDIDATES,
            frame: Vec::new(),
            server_cache: server_cache::ServerCache::default(),
        }
    }

    pub fn take_on(&mut self, jobs: VecDeque<Job>, chooser: Option<&'m mut dyn Choices>) {
        (self.queues.jobs, self.chooser) = (jobs, chooser);
    }

    /// Starts a whole process, whose free names stand for `values`.
    pub fn start(&mut self, code: Arc<Code>, values: &[Value]) {
        self.core.compares_names.fetch_or(code.compares_names, Relaxed);
        self.core.gc.charge(BLOCK_WEIGHT * code.blocks.len());
        let code = CodeRef { program: self.store.install(code), block: BlockId::ROOT };
        self.push(Job::enter(Closure { code, captured: Captured::new(values.iter()) }, None, None));
    }

    /// The channel that processes know by this free name.
    pub fn named(&mut self, name: &str) -> ChanId {
        if let Some(id) = self.core.names.get(name) {
            return *id;
        }
        // Made before the table is locked; if another thread wins, this one is garbage.
        self.counts.channels += 1;
        self.work += 1;
        let (id, name): (_, Arc<str>) = (self.new_cell(), name.into());
        let mut state = self.store.cell(id).lock();
        state.barb_due = true;
        state.more().name = Some(name.clone());
        drop(state);
        self.core.tracer.label_as(id, name.clone());
        let pin = self.store.pin(id).host_only();
        let winner = *self.core.names.entry(name).or_insert(id);
        if winner != id {
            pin.release(&self.core.gc);
        }
        winner
    }

    #[inline(always)]
    fn push(&mut self, job: Job) {
        self.queues.jobs.push_back(job);
    }

    /// Whether messages go through their channel's mpsc, and replicas are tasks.
    #[inline(always)]
    fn routes(&self) -> bool {
        self.plain && !self.seeded && self.scope.is_none()
    }

    /// A copy of a replicated process starts.
    fn replica(&mut self, job: Job) {
        if self.routes() { self.queues.replicas.push(job) } else { self.push(job) }
    }

    /// Shows the collector something that has left the store, if it is marking.
    #[inline(always)]
    fn shade(&mut self, show: impl FnOnce(&mut Scanner<'_>)) {
        if self.marking {
            self.shade_now(show);
        }
    }

    #[cold]
    fn shade_now(&mut self, show: impl FnOnce(&mut Scanner<'_>)) {
        self.store.scanner(&mut self.shaded).as_mut().map(show);
    }

    #[inline(always)]
    fn block(&self, code: CodeRef) -> &'m Block {
        let program = match self.last_code.get() {
            Some((known, program)) if known == code.program => program,
            _ => self.switch_to(code.program),
        };
        &program.blocks[code.block.index()]
    }

    #[cold]
    fn switch_to(&self, program: u32) -> &'m Code {
        let code = self.store.code(program);
        self.last_code.set(Some((program, code)));
        code
    }

    #[inline(always)]
    fn new_cell(&mut self) -> ChanId {
        self.cells += 1;
        self.store.new_cell(&mut self.alloc_buffer)
    }

    /// A private channel of the host.
    pub fn host_channel(&mut self, name: &'m str) -> ChanId {
        let id = self.new_cell();
        self.label(id, || name)
    }

    /// A private channel of a process.
    #[inline(always)]
    fn new_channel(&mut self, name: impl FnOnce() -> &'m str) -> ChanId {
        let id = if self.strategy.is_some() {
            let (id, endpoint) = self.store.new_endpoint(&mut self.alloc_buffer);
            endpoint.clear();
            id
        } else {
            self.new_cell()
        };
        self.label(id, name)
    }

    #[cold]
    #[inline(never)]
    fn label_now(&self, id: ChanId, name: impl FnOnce() -> &'m str) {
        self.core.tracer.label_private(id, name());
    }

    #[inline(always)]
    fn label(&mut self, id: ChanId, name: impl FnOnce() -> &'m str) -> ChanId {
        self.counts.channels += 1;
        self.work += 1;
        if self.tracing {
            self.label_now(id, name);
        }
        id
    }
}
