//! What the tasks and the handles of one machine share, and the gate that they pass.

use std::future::poll_fn;
use std::ops::Deref;
use std::pin::pin;
use std::sync::{Arc, OnceLock};
use std::task::Poll;

use tokio::sync::Notify;
use tokio_util::sync::CancellationToken;

use super::plain::Mailroom;
use super::pool::{Activity, Pool};
use super::schedule::Chooser;
use super::spawner::Spawner;
use crate::base::config::Config;
use crate::base::sync::{self, AtomicBool, AtomicUsize, GcLock, Mutex, SeqCst};
use crate::engine::{Core, World};
use crate::store::Store;
use crate::store::entry::Owner;

pub(crate) struct Shared {
    core: Core,
    pub(super) spawner: Spawner,
    /// How many tasks are worth having, short cuts on.
    pub(super) threads: usize,
    pub gc_lock: GcLock<World>,
    /// Taken under the GC lock when work moves in or out, and never while a cell is locked.
    pub pool: Mutex<Pool>,
    pub(super) chooser: Option<Mutex<Chooser>>,
    pub(super) mailroom: Option<Mailroom>,
    pub(super) has_drop_task: AtomicBool,
    pub(super) has_collector: AtomicBool,
    /// Handlers that run, and consumers that are awake. It rises only while the work that causes
    /// the rise is itself counted, here or in the pool.
    pub handlers: Arc<AtomicUsize>,
    /// Handlers that a shutdown cut off.
    pub interrupted: AtomicUsize,
    /// Told whenever the machine may have come to rest, or its inject has shrunk.
    pub changed: Notify,
    /// How many are in [`Self::wait_until`]. Telling nobody would still take a lock for each message.
    waiters: AtomicUsize,
    /// Only handlers may still send.
    pub draining: AtomicBool,
    /// A copy of the pool's flag, for the host's sends.
    pub paused: AtomicBool,
    /// Nothing enters the gate any more.
    stopped: AtomicBool,
    /// The store is to be emptied by whoever next finds the gate free.
    clear_pending: AtomicBool,
    /// The store is emptied or soon will be, and `handlers` is no longer kept up.
    pub destroyed: AtomicBool,
    pub cancel: CancellationToken,
    /// What the host keeps about the whole machine.
    pub host: OnceLock<Box<Owner>>,
}

impl Deref for Shared {
    type Target = Core;

    #[inline]
    fn deref(&self) -> &Core {
        &self.core
    }
}

/// Proof of being under the GC lock, where no collection can happen.
pub(crate) struct StoreGuard<'a> {
    shared: &'a Arc<Shared>,
    world: Option<sync::RwLockReadGuard<'a, World>>,
}

impl Deref for StoreGuard<'_> {
    type Target = World;

    fn deref(&self) -> &World {
        self.world.as_ref().expect("the guard is held until the drop")
    }
}

impl Drop for StoreGuard<'_> {
    fn drop(&mut self) {
        self.world = None;
        self.shared.clear_if_pending();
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
        match &self.0 {
            // There may be a million such tasks, and the store is large.
            Some(shared) if shared.destroyed.load(SeqCst) => shared.gc.drop_queue.drain(),
            Some(shared) => shared.destroy(),
            None => {}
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
                environment: Default::default(),
            }),
            pool: Mutex::new(Pool::new(config.max_syncs.unwrap_or(u64::MAX), threads)),
            mailroom: (config.plain && chooser.is_none()).then(Mailroom::new),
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
    pub fn of(owner: &Owner) -> &Arc<Self> {
        owner.downcast_ref().expect("only a machine makes workers")
    }

    /// Tokio drops the tasks of a runtime that shuts down. Their work would be waited for in vain,
    /// so the machine ends with them.
    pub fn spawn(self: &Arc<Self>, task: impl Future<Output = ()> + Send + 'static) {
        let mut unfinished = Unfinished(Some(self.clone()));
        self.spawner.spawn(async move {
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
    #[inline]
    pub fn enter(self: &Arc<Self>) -> Option<StoreGuard<'_>> {
        let inside = StoreGuard { shared: self, world: Some(self.gc_lock.read()) };
        (!self.is_stopped()).then_some(inside)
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
        // Trying the gate may be a relaxed load, which must not overtake that store.
        std::sync::atomic::fence(SeqCst);
        self.empty();
        // Here the host has asked for the values to be dropped.
        self.gc.drop_queue.drain();
    }

    #[inline]
    pub(super) fn clear_if_pending(self: &Arc<Self>) {
        if self.clear_pending.load(SeqCst) {
            self.empty();
            self.schedule_drops();
        }
    }

    fn empty(&self) {
        if let Some(mut world) = self.gc_lock.try_write()
            && self.clear_pending.swap(false, SeqCst)
        {
            let mut ports = world.store.empty();
            let pool = std::mem::take(&mut *self.pool.lock());
            let environment = world.environment.take();
            drop((world, pool));
            ports.iter_mut().for_each(|port| port.close());
            self.mailroom.iter().for_each(Mailroom::close);
            self.tracer.close();
            self.findings.close();
            if environment.is_some() || !ports.is_empty() {
                self.gc.drop_queue.push((ports, environment));
            }
        }
    }

    pub fn activity(&self) -> Activity {
        // In this order, since it is the work that leaves something to tidy.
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
        pool.activity(self.handlers.load(SeqCst))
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
