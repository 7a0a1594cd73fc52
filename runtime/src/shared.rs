//! What the tasks and the handles of one machine share, and the gate that they pass.

use std::future::poll_fn;
use std::ops::Deref;
use std::pin::pin;
use std::sync::Arc;
use std::task::Poll;

use dashmap::DashMap;
use tokio::sync::Notify;
use tokio_util::sync::CancellationToken;

use crate::config::Config;
use crate::findings::Findings;
use crate::heap::cell::First;
use crate::heap::{Heap, World, collect};
use crate::pool::{Activity, Pool};
use crate::schedule::Chooser;
use crate::sync::{
    self, AtomicBool, AtomicI64, AtomicU64, AtomicUsize, Executor, Gate, Mutex, Relaxed, SeqCst,
};
use crate::trace::Tracer;
use crate::value::{ChanId, Value};

/// How often the host gives way to a collection that is due before it goes ahead regardless.
const HOST_PATIENCE: usize = 16;

pub(crate) struct Shared {
    pub config: Config,
    pub executor: Executor,
    /// How many tasks are worth having, short cuts on.
    pub threads: usize,
    pub gate: Gate<World>,
    pub heap: Heap,
    /// Taken inside the gate when work moves in or out, and never while a cell is locked.
    pub pool: Mutex<Pool>,
    pub chooser: Option<Mutex<Chooser>>,
    pub names: DashMap<Arc<str>, ChanId>,
    pub tracer: Tracer,
    pub findings: Findings,
    pub budget: Budget,
    /// Handlers that run, and consumers that are awake. It rises only while the work that causes
    /// the rise is itself counted, here or in the pool.
    pub handlers: AtomicUsize,
    /// Handlers that a shutdown cut off.
    pub interrupted: AtomicUsize,
    /// Told whenever the machine may have come to rest, or its inbox has shrunk.
    pub changed: Notify,
    /// Only handlers may still send.
    pub draining: AtomicBool,
    /// A copy of the pool's flag, for the host's sends.
    pub paused: AtomicBool,
    /// Nothing enters the gate any more.
    stopped: AtomicBool,
    /// The heap is to be emptied by whoever next finds the gate free.
    doomed: AtomicBool,
    /// The heap is emptied or soon will be, and `handlers` is no longer kept up.
    pub destroyed: AtomicBool,
    pub cancel: CancellationToken,
}

/// Work that may be done under inputs. A commit pays back what its speculation used.
pub(crate) struct Budget {
    pub each: AtomicU64,
    pub left: AtomicI64,
}

impl Budget {
    pub fn set(&self, each: u64) {
        self.each.store(each, Relaxed);
        self.left.store(each.min(1 << 60) as i64 * 2, Relaxed);
    }
}

/// Proof of being inside the gate, where no collection can happen.
pub(crate) struct Inside<'a> {
    shared: &'a Shared,
    world: Option<sync::RwLockReadGuard<'a, World>>,
}

impl Deref for Inside<'_> {
    type Target = World;

    fn deref(&self) -> &World {
        self.world.as_ref().expect("the guard is held until the drop")
    }
}

impl Drop for Inside<'_> {
    fn drop(&mut self) {
        self.world = None;
        self.shared.empty_if_doomed();
    }
}

struct Unfinished(Option<Arc<Shared>>);

impl Unfinished {
    fn finish(&mut self) {
        self.0 = None;
    }
}

impl Drop for Unfinished {
    fn drop(&mut self) {
        if let Some(shared) = &self.0 {
            shared.destroy();
        }
    }
}

impl Shared {
    pub fn new(config: Config, executor: Executor) -> Self {
        let chooser = Chooser::new(&config.schedule, config.record).map(Mutex::new);
        let threads = if chooser.is_some() { 1 } else { executor.threads() };
        let budget = Budget { each: AtomicU64::new(0), left: AtomicI64::new(0) };
        budget.set(config.speculation_budget());
        let mut pool = Pool::default();
        pool.allowance = config.max_syncs.unwrap_or(u64::MAX);
        Self {
            executor,
            threads,
            gate: Gate::default(),
            heap: Heap::default(),
            pool: Mutex::new(pool),
            chooser,
            // The default is four shards for each core, which a short-lived machine would feel.
            names: DashMap::with_shard_amount(4),
            tracer: Tracer::new(),
            findings: Findings::new(&config.unwanted),
            budget,
            handlers: AtomicUsize::new(0),
            interrupted: AtomicUsize::new(0),
            changed: Notify::new(),
            draining: AtomicBool::new(false),
            paused: AtomicBool::new(false),
            stopped: AtomicBool::new(false),
            destroyed: AtomicBool::new(false),
            doomed: AtomicBool::new(false),
            cancel: CancellationToken::new(),
            config,
        }
    }

    /// Tokio drops the tasks of a runtime that shuts down. Their work would be waited for in vain,
    /// so the machine ends with them.
    pub fn spawn(self: &Arc<Self>, task: impl Future<Output = ()> + Send + 'static) {
        let mut unfinished = Unfinished(Some(self.clone()));
        self.executor.spawn(async move {
            task.await;
            unfinished.finish();
        });
    }

    /// For the whole of a task, whose waker never changes. So the token is polled once, which takes
    /// two locks, and from then on the flag is enough.
    pub async fn until_stopped(self: Arc<Self>, task: impl Future<Output = ()>) {
        let (mut task, mut cancelled) = (pin!(task), pin!(self.cancel.cancelled()));
        let mut first = true;
        poll_fn(|context| {
            let stopped = std::mem::take(&mut first) && cancelled.as_mut().poll(context).is_ready();
            if stopped || self.is_stopped() { Poll::Ready(()) } else { task.as_mut().poll(context) }
        })
        .await;
    }

    pub fn is_stopped(&self) -> bool {
        self.stopped.load(SeqCst)
    }

    /// `None` once the machine has stopped.
    pub fn enter(&self) -> Option<Inside<'_>> {
        let inside = Inside { shared: self, world: Some(self.gate.enter()) };
        (!self.is_stopped()).then_some(inside)
    }

    pub fn enter_as_host(&self) -> Option<Inside<'_>> {
        for _ in 0..HOST_PATIENCE {
            if self.collect_if_due() {
                break;
            }
            sync::yield_thread();
        }
        self.enter()
    }

    /// False if a collection is due and others are still inside the gate.
    pub fn collect_if_due(&self) -> bool {
        if !self.heap.needs_collection.load(Relaxed) || self.is_stopped() {
            return true;
        }
        let Some(mut world) = self.gate.try_alone() else { return false };
        let due = self.heap.needs_collection.load(Relaxed) && !self.is_stopped();
        let garbage = due
            .then(|| collect::collect(&self.heap, &mut world, &mut self.pool.lock(), self.threads));
        drop(world);
        drop(garbage);
        self.empty_if_doomed();
        true
    }

    /// Ends every task at its next turn. What is on the channels stays.
    pub fn stop(&self) {
        self.stopped.store(true, SeqCst);
        self.cancel.cancel();
        self.changed.notify_waiters();
    }

    /// Stops, and drops all that is on the channels: a host value there may hold a handle, and
    /// through it the machine.
    pub fn destroy(&self) {
        self.destroyed.store(true, SeqCst);
        self.stop();
        self.doomed.store(true, SeqCst);
        // Trying the gate may be a relaxed load, which must not overtake that store.
        std::sync::atomic::fence(SeqCst);
        self.empty_if_doomed();
    }

    fn empty_if_doomed(&self) {
        if self.doomed.load(SeqCst)
            && let Some(mut world) = self.gate.try_alone()
            && self.doomed.swap(false, SeqCst)
        {
            let mut states = self.heap.empty(&world);
            let pool = std::mem::take(&mut *self.pool.lock());
            let environment = world.environment.take();
            drop(world);
            // The host may still ask a channel for its name, as in the report of a shutdown.
            let names: Vec<_> =
                self.names.iter().map(|entry| (entry.key().clone(), *entry.value())).collect();
            for (name, id) in names {
                self.heap.cell(id).lock().more().name = Some(name);
            }
            states
                .iter_mut()
                .filter_map(|state| state.port())
                .for_each(|port| port.wake_everyone());
            self.tracer.close();
            self.findings.close();
            drop((pool, environment));
        }
    }

    pub fn activity(&self) -> Activity {
        if self.is_stopped() {
            return Activity::Stopped;
        }
        // Read under the lock: work passes from a handler to the pool only through it.
        let pool = self.pool.lock();
        pool.activity(self.handlers.load(SeqCst))
    }

    pub async fn wait_until<T>(&self, mut done: impl FnMut() -> Option<T>) -> T {
        loop {
            // `notify_waiters` reaches this future from its creation on, polled or not.
            let changed = self.changed.notified();
            if let Some(result) = done() {
                return result;
            }
            changed.await;
        }
    }

    pub fn handler_started(&self) {
        self.handlers.fetch_add(1, SeqCst);
    }

    pub fn handler_ended(&self) {
        if self.handlers.fetch_sub(1, SeqCst) == 1 {
            self.changed.notify_waiters();
        }
    }

    /// What a stand-in stands for by now. No cell may be locked by the caller.
    #[inline]
    pub fn resolve(&self, mut value: Value) -> Value {
        while let Value::Hole(id) = value {
            match &self.heap.cell(id).lock().first {
                First::Bound(real) => value = real.clone(),
                _ => break,
            }
        }
        value
    }
}
