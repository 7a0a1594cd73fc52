//! Doing jobs. A worker lives for one turn, inside the gate.

mod block;
mod call;
mod channel;
mod describe;
mod known;
mod replicate;
mod rush;
mod speculate;
mod sync;

use std::cell::Cell;
use std::collections::VecDeque;
use std::sync::Arc;

use crate::code::{Block, Code};
use crate::findings::Stats;
use crate::heap::{FreeRun, World};
use crate::job::{Job, Match};
use crate::pool::MOST_CANDIDATES;
use crate::schedule::{Chooser, Lowly};
use crate::shared::Shared;
use crate::sync::Relaxed;
use crate::value::{ChanId, CodeRef, Value};

pub(crate) struct Worker<'m> {
    pub shared: &'m Arc<Shared>,
    pub world: &'m World,
    task: u64,
    chooser: Option<&'m mut Chooser>,
    /// Whether sends and receivers wait to be chosen, instead of acting at once.
    seeded: bool,
    plain: bool,
    tracing: bool,
    /// None of those three, and no seal: nobody looks at single steps.
    hurried: bool,
    /// The program that ran last.
    last_code: Cell<Option<(u32, &'m Code)>>,
    /// Set while the jobs are those of a speculation.
    sealed: Option<speculate::Sealed>,
    /// The trampoline: the last one runs next.
    jobs: VecDeque<Job>,
    replicas: Vec<Job>,
    deferred: Vec<Job>,
    speculation: Vec<Job>,
    /// Syncs that this turn may still make.
    fuel: u64,
    /// Jobs, actions and private names so far.
    work: u64,
    counts: Stats,
    free: FreeRun,
    /// How many waiting inputs the pool has room to note for speculation.
    pub candidates: usize,
    woke_host: bool,
    has_backlog: bool,
    frames: Vec<Vec<Value>>,
    known: known::KnownServers,
}

/// What a turn did not get to.
pub(crate) struct Leftovers {
    pub jobs: VecDeque<Job>,
    /// Each of these is to be a task of its own.
    pub replicas: Vec<Job>,
    pub deferred: Vec<Job>,
    pub speculation: Vec<Job>,
    pub fuel: u64,
    pub woke_host: bool,
    /// Whether some job has waited through the whole turn.
    pub has_backlog: bool,
}

impl Leftovers {
    pub fn is_empty(&self) -> bool {
        self.jobs.is_empty()
            && self.replicas.is_empty()
            && self.deferred.is_empty()
            && self.speculation.is_empty()
    }
}

impl<'m> Worker<'m> {
    #[inline]
    pub fn new(shared: &'m Arc<Shared>, world: &'m World, task: u64, fuel: u64) -> Self {
        let (seeded, plain, tracing) =
            (shared.chooser.is_some(), shared.config.plain, shared.tracer.is_on());
        Self {
            shared,
            world,
            task,
            chooser: None,
            seeded,
            plain,
            tracing,
            hurried: !(seeded || plain || tracing),
            last_code: Cell::new(None),
            sealed: None,
            jobs: VecDeque::new(),
            replicas: Vec::new(),
            deferred: Vec::new(),
            speculation: Vec::new(),
            fuel,
            work: 0,
            counts: Stats::default(),
            free: FreeRun::default(),
            candidates: MOST_CANDIDATES,
            woke_host: false,
            has_backlog: false,
            frames: Vec::new(),
            known: known::KnownServers::default(),
        }
    }

    pub fn with(self, jobs: VecDeque<Job>, chooser: Option<&'m mut Chooser>) -> Self {
        Self { jobs, chooser, ..self }
    }

    #[inline]
    pub fn finish(self) -> Leftovers {
        self.shared.findings.add_counts(self.counts);
        self.shared.heap.give_back(self.free);
        let Self { jobs, replicas, deferred, speculation, fuel, woke_host, has_backlog, .. } = self;
        Leftovers { jobs, replicas, deferred, speculation, fuel, woke_host, has_backlog }
    }

    pub fn has_jobs(&self) -> bool {
        !self.jobs.is_empty()
    }

    #[inline(always)]
    pub fn push(&mut self, job: Job) {
        self.jobs.push_back(job);
    }

    pub fn run(&mut self, length: u64) {
        if self.chooser.is_some() {
            return self.run_chosen(length);
        }
        let heap = &self.shared.heap;
        let mut older = self.jobs.len();
        while self.fuel > 0
            && let Some(job) = self.jobs.pop_back()
        {
            older = older.min(self.jobs.len());
            self.work += 1;
            self.perform(job);
            if self.work >= length || heap.needs_collection.load(Relaxed) {
                break;
            }
        }
        self.has_backlog = older > 0;
        self.queue_up_all_but(older);
    }

    /// Within a turn the newest job runs first, which keeps a computation small and in the cache.
    /// What a turn leaves goes to the end of the line, oldest first, so that neither a loop nor a
    /// long tail call keeps other jobs waiting, and with them all that they hold.
    fn queue_up_all_but(&mut self, older: usize) {
        self.first_written_first(older);
        self.jobs.rotate_right(self.jobs.len() - older);
    }

    fn run_chosen(&mut self, length: u64) {
        // With handlers about, the host gets to answer after every step.
        let length = if self.shared.handlers.load(Relaxed) > 0 { 1 } else { length };
        let (mut deferred, mut speculation) = (Vec::new(), Vec::new());
        while self.fuel > 0 && self.work < length && !self.jobs.is_empty() {
            let Some(chooser) = &mut self.chooser else { break };
            let job = self.jobs.swap_remove_front(chooser.pick_job(self.jobs.len()));
            self.work += 1;
            job.into_iter().for_each(|job| self.perform(job));
            let Some(chooser) = &mut self.chooser else { break };
            let lowly = [
                (Lowly::Unwanted, &mut self.deferred, &mut deferred),
                (Lowly::Speculation, &mut self.speculation, &mut speculation),
            ];
            for (kind, new, later) in lowly {
                for job in new.drain(..) {
                    if chooser.hurries(kind) { self.jobs.push_back(job) } else { later.push(job) }
                }
            }
            if self.shared.handlers.load(Relaxed) > 0 {
                break;
            }
        }
        (self.deferred, self.speculation) = (deferred, speculation);
    }

    #[inline]
    fn perform(&mut self, job: Job) {
        match job {
            Job::Deliver(channel, letter, sender) => self.deliver(channel, letter, sender),
            Job::Offer(channel, offer, sender) => self.offer(channel, offer, sender),
            Job::Listen(channel, receiver) => self.listen(channel, *receiver),
            Job::Serve(channel, server) => self.serve(channel, *server),
            Job::Draw(server) => self.draw(server),
            Job::DrawUnwanted(channel) => self.draw_unwanted(channel),
            Job::Unfold(offer) => self.unfold(&offer),
            Job::Activate(server) => self.activate(server),
            Job::Await(channel, server) => self.activate_when_wanted(channel, server),
            Job::Want(channel) => self.want_now(channel),
            Job::Sync(matched) => {
                let Match { channel, supply, taker } = *matched;
                self.sync(channel, supply, taker);
            }
            Job::Enter(entry) => self.enter_later(*entry),
            Job::Renew(spare) => self.start_spare(spare.template.clone(), spare.origin.clone()),
            Job::Report(stuck) => self.report(stuck, &None),
            Job::Speculate(_) | Job::Advance(_) => self.speculate(job, 1),
        }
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
        let code = self.world.code(program);
        self.last_code.set(Some((program, code)));
        code
    }

    /// One of `options`: the schedule's choice, or else the one whose turn it is.
    #[inline]
    fn choose(&mut self, options: usize, turn: &mut u8) -> usize {
        match &mut self.chooser {
            _ if options < 2 => 0,
            Some(chooser) => chooser.choose(options),
            None => {
                *turn = turn.wrapping_add(1);
                usize::from(*turn) % options
            }
        }
    }

    #[inline]
    pub fn new_channel(&mut self, name: impl FnOnce() -> &'m str) -> ChanId {
        let id = self.new_unlabelled_channel();
        if self.tracing {
            self.shared.tracer.label_private(id, name());
        }
        id
    }

    #[inline]
    pub fn new_unlabelled_channel(&mut self) -> ChanId {
        self.counts.channels += 1;
        self.work += 1;
        self.shared.heap.allocate(self.world, &mut self.free)
    }

    /// A frame that starts with these captured names.
    #[inline(always)]
    fn frame(&mut self, captures: &[Value]) -> Vec<Value> {
        let mut frame = self.frames.pop().unwrap_or_else(|| Vec::with_capacity(16));
        frame.extend_from_slice(captures);
        frame
    }
}
