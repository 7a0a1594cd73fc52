//! A plain run: each channel is a tokio mpsc with a task that awaits it, and each replica is a task.
//!
//! ```text
//! replica ──send_to_mpsc──▶ the channel's task: on_mpsc_message ──spawn_replica──▶ run_replica ──▶ …
//! ```
//!
//! An mpsc has one consumer and a π channel many, so the channel's task matches each message with a
//! receiver. If there is none, it leaves the message in the channel's cell. An input that is not
//! replicated, and is the last thing on its channel, takes that task over instead of getting a new one.
//!
//! A message in an mpsc and a replica that has not finished are *in flight*. They are only counted,
//! so a hop takes no lock of the pool. Nobody can look into an mpsc or a task, so when the machine
//! pauses, stops or is to be collected, each task moves what it has to the pool's outbox instead of
//! working on it. It is launched again from there.

use std::future::poll_fn;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::{Poll, ready};

use dashmap::{DashMap, Entry};
use rustc_hash::FxBuildHasher;
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};

use super::pool::Pool;
use super::shared::{Shared, TaskGuard};
use super::spawner::Spawner;
use super::tasks::TURN;
use crate::base::queue::Queue;
use crate::base::sync::{AtomicUsize, Relaxed, SeqCst};
use crate::engine::{Agenda, Route, Worker, World};
use crate::store::{ChanId, Job, PendingMessage, Store};

/// Stands for the number of a task that has just been spawned, and has not been counted.
const NEW_TASK: u64 = u64::MAX;

/// How many empty mpscs are kept for new channels.
const MOST_UNUSED: usize = 64;

/// An mpsc carries a [`Job::Deliver`], which is a message and no more. The exception is a message whose
/// receiver had to be settled before it was sent, which comes as a [`Job::Sync`]: one of the host, a
/// branch of a sum, or the copy that a source of the open schedule makes for one receiver.
type Mpsc = (UnboundedSender<Job>, UnboundedReceiver<Job>);

#[derive(Default)]
pub(super) struct Router {
    /// The mpsc of each channel that is in use. Dropping the sender ends the channel's task.
    senders: DashMap<ChanId, UnboundedSender<Job>, FxBuildHasher>,
    /// Empty mpscs that their channels are done with. Making one costs as much as a whole hop.
    unused: Mutex<Vec<Mpsc>>,
    /// It rises from 0 only under the pool's lock, so that idleness can be read there.
    in_flight: AtomicUsize,
}

impl Router {
    /// The standard library's lock even under shuttle, since it is taken under one of the map's.
    fn unused(&self) -> MutexGuard<'_, Vec<Mpsc>> {
        self.unused.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Ends the tasks of the channels that a collection has freed.
    pub fn close_unused(&self, store: &Store) {
        self.senders.retain(|&channel, _| store.survived(channel));
    }

    /// Most private channels carry one message, and their tasks need not wait for a collection.
    fn close_if_empty(&self, channel: ChanId, mpsc: &mut Option<UnboundedReceiver<Job>>) {
        // If it is closed, a collection has come between, and the sender is another channel's.
        let is_done = |mpsc: &UnboundedReceiver<_>| mpsc.is_empty() && !mpsc.is_closed();
        let sender = self.senders.remove_if(&channel, |_, _| mpsc.as_ref().is_some_and(is_done));
        let both = sender.and_then(|(_, sender)| Some((sender, mpsc.take()?)));
        let mut unused = self.unused();
        if unused.len() < MOST_UNUSED {
            unused.extend(both);
        }
    }

    pub fn close(&self) {
        self.senders.clear();
    }
}

impl Shared {
    fn router(&self) -> &Router {
        self.router.as_ref().expect("only a plain run has anything in flight")
    }

    /// Whether work in flight may go on. If not, it returns to the pool.
    #[inline(always)]
    fn may_go_on(&self) -> bool {
        self.may_run() && !self.gc.waits_to_begin()
    }

    /// What the caller is to [launch](Self::launch), once it has unlocked the pool.
    pub(super) fn take_outbox(&self, pool: &mut Pool) -> Queue<(Route, Job)> {
        if pool.outbox.is_empty() || !self.may_go_on() || self.is_stopped() {
            return Queue::default();
        }
        self.router().in_flight.fetch_add(pool.outbox.len(), SeqCst);
        pool.has_in_flight = true;
        std::mem::take(&mut pool.outbox)
    }

    /// The job must have been counted as in flight.
    #[inline(always)]
    pub(super) fn launch(self: &Arc<Self>, route: Route, job: Job) {
        match route {
            Route::Mpsc => self.send_to_mpsc(job),
            Route::Spawn => self.spawn_replica(job),
        }
    }

    /// Sends on the channel's mpsc, which is opened if need be.
    fn send_to_mpsc(self: &Arc<Self>, message: Job) {
        let (router, channel) = (self.router(), message.channel());
        // A send fails only if the task was dropped with its runtime, which has ended the machine.
        let (cause, mpsc) = match router.senders.entry(channel) {
            Entry::Occupied(sender) => return drop(sender.get().send(message)),
            Entry::Vacant(place) => {
                let (cause, unused) = (message.cause(), router.unused().pop());
                let (sender, mpsc) = unused.unwrap_or_else(unbounded_channel);
                drop(place.insert(sender).send(message));
                (cause, mpsc)
            }
        };
        self.spawn_channel_task(channel, mpsc, cause);
    }

    #[inline(never)]
    fn spawn_channel_task(
        self: &Arc<Self>,
        channel: ChanId,
        mpsc: UnboundedReceiver<Job>,
        cause: u64,
    ) {
        let purpose = || format!("the channel {}", self.tracer.label(channel));
        let task = if self.tracer.is_on() { self.tracer.spawned(purpose, cause) } else { 0 };
        let (mut guard, mut open) = (TaskGuard::new(self), Some(mpsc));
        self.findings.tasks.fetch_add(1, Relaxed);
        self.spawner.spawn(poll_fn(move |context| {
            let shared = &guard.shared;
            loop {
                ready!(shared.poll_flush(context));
                let Some(mpsc) = &mut open else { break };
                let Some(message) = ready!(mpsc.poll_recv(context)) else { break };
                if shared.on_mpsc_message(channel, message, task) {
                    shared.router().close_if_empty(channel, &mut open);
                }
            }
            guard.finish();
            Poll::Ready(())
        }));
        if self.destroyed.load(SeqCst) {
            self.router().close();
        }
    }

    /// On the channel's task: finds the message a receiver. True if that was the channel's last.
    #[inline(always)]
    fn on_mpsc_message(self: &Arc<Self>, channel: ChanId, job: Job, task: u64) -> bool {
        let guard = self.read_store();
        let Some(world) = guard.as_deref().filter(|_| self.may_go_on()) else {
            self.return_to_pool(Route::Mpsc, job);
            return false;
        };
        self.findings.mpsc_messages.fetch_add(1, Relaxed);
        let message = match job {
            Job::Deliver(_, message, _) => message,
            matched => {
                self.spawn_replica(matched);
                return channel.is_endpoint();
            }
        };
        // The two usual cases need no worker.
        if !channel.is_endpoint() && message.extra.get().is_none() && !world.store.is_marking() {
            let mut state = world.store.cell(channel).lock();
            if let Some(server) = state.bare_server().cloned() {
                drop(state);
                self.spawn_replica(Job::sync(channel, message, server));
                return false;
            }
            if let Some(input) = state.take_last_input() {
                drop(state);
                let replica = Job::sync(channel, message, world.store.continuation(input));
                drop(guard);
                self.run_replica(replica, task);
                return true;
            }
        }
        self.receive_on_worker(world, channel, message, task);
        channel.is_endpoint()
    }

    #[inline(never)]
    fn receive_on_worker(
        self: &Arc<Self>,
        world: &World,
        channel: ChanId,
        message: PendingMessage,
        task: u64,
    ) {
        let mut worker = Worker::new(self, world, self, task, 0);
        worker.match_from_mpsc(channel, message);
        self.launch_outbox(worker.finish());
        if worker.owns_nothing() {
            std::mem::forget(worker);
        }
    }

    #[inline(always)]
    fn spawn_replica(self: &Arc<Self>, job: Job) {
        let (mut guard, mut job) = (TaskGuard::new(self), Some(job));
        self.spawner.spawn(poll_fn(move |context| {
            let shared = &guard.shared;
            if !shared.collect_if_due() {
                return Spawner::poll_yield(context);
            }
            if let Some(job) = job.take() {
                shared.tracer.log.refresh();
                shared.run_replica(job, NEW_TASK);
            }
            ready!(shared.poll_flush(context));
            guard.finish();
            Poll::Ready(())
        }));
    }

    /// Runs a replica, on this task or on a [new one](NEW_TASK).
    fn run_replica(self: &Arc<Self>, mut job: Job, mut task: u64) {
        // Fuel is taken one sync at a time, since other replicas run beside this one.
        if !self.may_go_on() || self.is_stopped() || self.take_fuel(1) == 0 {
            return self.return_to_pool(Route::Spawn, job);
        }
        if task == NEW_TASK {
            self.findings.tasks.fetch_add(1, Relaxed);
        }
        if self.tracer.is_on() {
            task = self.tracer.spawned(|| "a replica".to_owned(), job.cause());
        } else if let Some(message) = job.take_forwarded() {
            // A forwarder only sends, which needs no worker.
            self.findings.syncs.fetch_add(1, Relaxed);
            return self.send_to_mpsc(message);
        }
        self.run_on_worker(job, task);
    }

    #[inline(never)]
    fn run_on_worker(self: &Arc<Self>, job: Job, task: u64) {
        let world = self.read_store();
        let Some(world) = world.as_deref() else { return self.return_to_pool(Route::Spawn, job) };
        let (mut worker, length) =
            (Worker::new(self, world, self, task, 1), self.turn_length(TURN));
        match job {
            Job::Sync(matched) => worker.sync_matched(matched),
            job => worker.perform(job),
        }
        if worker.agenda.has_jobs() {
            worker.agenda.fuel += self.take_fuel(1 - worker.agenda.fuel);
            worker.run_turn(length);
        }
        let left = worker.finish();
        self.add_fuel(left.fuel);
        self.launch_outbox(left);
        if worker.owns_nothing() {
            std::mem::forget(worker);
        }
    }

    /// A message or a replica is done: launches what it set off, which takes its place in the count.
    #[inline(always)]
    fn launch_outbox(self: &Arc<Self>, left: &mut Agenda) {
        let in_flight = &self.router().in_flight;
        match left.outbox.len() {
            _ if left.needs_pool() => return self.finish_in_pool(left),
            0 if in_flight.try_update(SeqCst, SeqCst, |it| (it > 1).then(|| it - 1)).is_ok() => {}
            0 => return self.finish_in_pool(left),
            1 => {}
            many => _ = in_flight.fetch_add(many - 1, SeqCst),
        }
        left.outbox.drain(|(route, job)| self.launch(route, job));
    }

    #[cold]
    fn return_to_pool(self: &Arc<Self>, route: Route, job: Job) {
        let mut left = Agenda::default();
        left.outbox.push((route, job));
        self.finish_in_pool(&mut left);
    }

    /// A message or a replica is done, and the pool gets what it left.
    #[cold]
    fn finish_in_pool(self: &Arc<Self>, left: &mut Agenda) {
        let mut pool = self.pool.lock();
        // A destroyed machine's pool is emptied only once, so it must get nothing more.
        if !self.destroyed.load(SeqCst) {
            pool.has_in_flight = self.router().in_flight.fetch_sub(1, SeqCst) > 1;
            self.submit(pool, left);
        }
    }
}
