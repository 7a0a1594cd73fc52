//! What the tasks and the handles of one machine share, and how the machine stops.

use std::any::Any;
use std::future::poll_fn;
use std::ops::Deref;
use std::pin::pin;
use std::sync::{Arc, OnceLock};
use std::task::Poll;

use tokio::sync::Notify;
use tokio_util::sync::CancellationToken;

use super::plain::Router;
use super::pool::{Activity, Pool};
use super::spawner::Spawner;
use crate::base::config::Config;
use crate::base::sync::{self, AtomicBool, AtomicU64, AtomicUsize, GcLock, Mutex, Relaxed, SeqCst};
use crate::engine::{Chooser, Core, World};
use crate::store::{ErasedShared, Store};

pub(crate) struct Shared {
    core: Core,
    pub(super) spawner: Spawner,
    /// How many tasks of the pool can run in parallel.
    pub(super) threads: usize,
    /// Held for reading by every turn and every call of the host, and for writing by the collector.
    pub gc_lock: GcLock<World>,
    /// Taken under the GC lock when work moves in or out, and never while a cell is locked.
    pub pool: Mutex<Pool>,
    pub(super) chooser: Option<Mutex<Chooser>>,
    /// `Some` in a plain run without a seed.
    pub(super) router: Option<Router>,
    /// Syncs that are allowed, and that no turn has taken as its fuel.
    allowance: AtomicU64,
    pub(super) has_drop_task: AtomicBool,
    pub(super) has_collector: AtomicBool,
    /// Handlers that run, and services that are awake. Whoever raises it is still counted, here or in
    /// the pool, so the machine never looks idle in between.
    pub handlers: Arc<AtomicUsize>,
    /// Handlers that a shutdown cut off.
    pub interrupted: AtomicUsize,
    /// Told whenever the machine may have come to rest, or the pool's `inject` queue has shrunk.
    pub changed: Notify,
    /// How many are in [`Self::wait_until`]. A notification takes a lock even if nobody waits.
    waiters: AtomicUsize,
    /// Only handlers may still send.
    pub draining: AtomicBool,
    /// It changes only under the pool's lock.
    pub(super) paused: AtomicBool,
    /// No turn and no call of the host begins any more.
    stopped: AtomicBool,
    /// The store is to be emptied by whoever next finds the GC lock free.
    clear_pending: AtomicBool,
    /// The store is emptied or soon will be, and `handlers` is no longer kept up.
    pub destroyed: AtomicBool,
    pub cancel: CancellationToken,
    /// What the host keeps about the whole machine.
    pub host: OnceLock<Box<dyn Any + Send + Sync>>,
}

impl Deref for Shared {
    type Target = Core;

    #[inline]
    fn deref(&self) -> &Core {
        &self.core
    }
}

/// Holds the GC lock for reading, so that no slice of a collection can run.
pub(crate) struct StoreGuard<'a> {
    world: sync::RwLockReadGuard<'a, World>,
    /// Dropped after `world`, so that it can take the lock for writing.
    _clears: ClearsIfPending<'a>,
}

struct ClearsIfPending<'a>(&'a Arc<Shared>);

impl Deref for StoreGuard<'_> {
    type Target = World;

    #[inline(always)]
    fn deref(&self) -> &World {
        &self.world
    }
}

impl Drop for ClearsIfPending<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        self.0.clear_if_pending();
    }
}

/// A task's hold on its machine. If the task panics, or is dropped with its runtime, its work would
/// be waited for in vain, so the machine ends with it.
pub(super) struct TaskGuard {
    pub shared: Arc<Shared>,
    is_finished: bool,
}

impl TaskGuard {
    #[inline]
    pub fn new(shared: &Arc<Shared>) -> Self {
        Self { shared: shared.clone(), is_finished: false }
    }

    #[inline]
    pub fn finish(&mut self) {
        self.is_finished = true;
    }
}

impl Drop for TaskGuard {
    #[inline]
    fn drop(&mut self) {
        match &self.shared {
            _ if self.is_finished => {}
            // There may be a million such tasks, and the store is large.
            shared if shared.destroyed.load(SeqCst) => shared.gc.drop_queue.drain(),
            shared => shared.destroy(),
        }
    }
}

impl Shared {
    pub fn new(config: Config, spawner: Spawner) -> Self {
        let chooser = Chooser::new(&config.schedule, config.record).map(Mutex::new);
        let threads = if chooser.is_some() { 1 } else { spawner.threads() };
        Self {
            spawner,
            threads,
            gc_lock: GcLock::new(World {
                store: Store::new(&config),
                environment: OnceLock::new(),
            }),
            pool: Mutex::new(Pool::new(threads)),
            allowance: AtomicU64::new(config.max_syncs.unwrap_or(u64::MAX)),
            router: (config.plain && chooser.is_none()).then(Router::default),
            chooser,
            has_drop_task: AtomicBool::new(false),
            has_collector: AtomicBool::new(false),
            handlers: Arc::default(),
            interrupted: AtomicUsize::new(0),
            changed: Notify::new(),
            waiters: AtomicUsize::new(0),
            draining: AtomicBool::new(false),
            paused: AtomicBool::new(false),
            stopped: AtomicBool::new(false),
            destroyed: AtomicBool::new(false),
            clear_pending: AtomicBool::new(false),
            cancel: CancellationToken::new(),
            host: OnceLock::new(),
            core: Core::new(config),
        }
    }

    /// The machine that a worker is of.
    pub fn of(erased: &ErasedShared) -> &Arc<Self> {
        erased.downcast_ref().expect("only a machine makes workers")
    }

    /// Spawns a task under a [`TaskGuard`].
    pub fn spawn(self: &Arc<Self>, task: impl Future<Output = ()> + Send + 'static) {
        let mut guard = TaskGuard::new(self);
        self.spawner.spawn(async move {
            task.await;
            guard.finish();
        });
    }

    /// Runs a whole task until the machine stops. A task's waker never changes, so the cancellation
    /// token, which takes two locks, is polled only once to register it.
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

    /// Takes the GC lock for reading. `None` once the machine has stopped.
    #[inline(always)]
    pub fn read_store(self: &Arc<Self>) -> Option<StoreGuard<'_>> {
        let inside = StoreGuard { world: self.gc_lock.read(), _clears: ClearsIfPending(self) };
        (!self.is_stopped()).then_some(inside)
    }

    /// The store for the caller alone, with every job in the pool. `None` while work is under way.
    pub fn try_write_store(&self) -> Option<sync::RwLockWriteGuard<'_, World>> {
        self.gc_lock.try_write().filter(|_| !self.pool.lock().has_in_flight)
    }

    #[inline]
    pub(super) fn may_run(&self) -> bool {
        self.allowance.load(SeqCst) > 0 && !self.paused.load(Relaxed)
    }

    /// Takes up to `most` of the syncs that are allowed.
    #[inline]
    pub(super) fn take_fuel(&self, most: u64) -> u64 {
        let less = |left: u64| Some(left.saturating_sub(most));
        self.allowance.try_update(SeqCst, SeqCst, less).map_or(0, |left| left.min(most))
    }

    #[inline]
    pub(super) fn add_fuel(&self, syncs: u64) {
        let more = |left: u64| (syncs > 0).then(|| left.saturating_add(syncs));
        _ = self.allowance.try_update(SeqCst, SeqCst, more);
    }

    /// Holds the processes where they are, and waits until they stand still.
    pub async fn pause(self: &Arc<Self>) {
        self.update_pool(|_| self.paused.store(true, Relaxed));
        let is_quiet = || self.pool.lock().stands_still() && !self.needs_flush();
        self.wait_until(|| (self.is_stopped() || is_quiet()).then_some(())).await;
    }

    pub fn allow(self: &Arc<Self>, syncs: u64) {
        self.update_pool(|_| {
            self.paused.store(false, Relaxed);
            self.add_fuel(syncs);
        });
    }

    /// The choices of a seeded run so far, if they are recorded.
    pub fn choices(&self) -> Vec<u32> {
        self.chooser.as_ref().and_then(|it| it.lock().recorded.clone()).unwrap_or_default()
    }

    /// Ends every task at its next turn. What is on the channels stays.
    pub fn stop(&self) {
        self.stopped.store(true, SeqCst);
        self.cancel.cancel();
        self.changed.notify_waiters();
    }

    /// Stops, and drops all that is on the channels: a host value there may hold a handle, and
    /// through it the machine.
    pub fn destroy(self: &Arc<Self>) {
        self.destroyed.store(true, SeqCst);
        self.stop();
        self.clear_pending.store(true, SeqCst);
        // Trying the lock may be a relaxed load, which must not overtake that store.
        std::sync::atomic::fence(SeqCst);
        self.empty();
        // Here the host has asked for the values to be dropped.
        self.gc.drop_queue.drain();
    }

    #[inline(always)]
    pub(super) fn clear_if_pending(self: &Arc<Self>) {
        if self.clear_pending.load(SeqCst) {
            std::hint::cold_path();
            self.empty();
            self.schedule_drops();
        }
    }

    #[inline(never)]
    fn empty(&self) {
        if let Some(mut world) = self.gc_lock.try_write()
            && self.clear_pending.swap(false, SeqCst)
        {
            let mut ports = world.store.empty();
            let pool = std::mem::take(&mut *self.pool.lock());
            let environment = world.environment.take();
            drop((world, pool));
            ports.iter_mut().for_each(|port| port.close());
            self.router.iter().for_each(Router::close);
            self.close_streams_if_destroyed();
            if environment.is_some() || !ports.is_empty() {
                self.gc.drop_queue.push((ports, environment));
            }
        }
    }

    pub fn close_streams_if_destroyed(&self) {
        if self.destroyed.load(SeqCst) {
            self.tracer.close();
            self.findings.close();
        }
    }

    pub fn activity(&self) -> Activity {
        // In this order, since work that ends in between may leave something to flush.
        let work = self.work();
        if work != Activity::Stopped && self.needs_flush() { Activity::Busy } else { work }
    }

    /// What processes and handlers are doing.
    pub fn work(&self) -> Activity {
        if self.is_stopped() {
            return Activity::Stopped;
        }
        // Read under the lock: work passes from a handler to the pool only through it.
        let pool = self.pool.lock();
        pool.activity(self.handlers.load(SeqCst), self.may_run())
    }

    pub async fn wait_until<T>(&self, mut done: impl FnMut() -> Option<T>) -> T {
        struct Waiter<'a>(&'a AtomicUsize);
        impl Drop for Waiter<'_> {
            fn drop(&mut self) {
                self.0.fetch_sub(1, SeqCst);
            }
        }
        self.waiters.fetch_add(1, SeqCst);
        let _waiter = Waiter(&self.waiters);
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
        if self.handlers.fetch_sub(1, SeqCst) == 1 && self.waiters.load(SeqCst) > 0 {
            self.changed.notify_waiters();
        }
    }
}
