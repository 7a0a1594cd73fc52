//! The tasks of the pool: each takes turns on a queue of jobs, and yields between them.

use std::collections::VecDeque;
use std::future::poll_fn;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use super::pool::{Pool, QueueId};
use super::shared::Shared;
use super::spawner::Spawner;
use crate::base::sync::{MutexGuard, Relaxed};
use crate::engine::{Agenda, Worker};
use crate::store::Job;

/// The work of one turn: about a tenth of a millisecond.
pub(super) const TURN: u64 = 8192;

/// The work that the host's own task does when it sends, before the rest goes to the machine's.
const HOST_TURN: u64 = 256;

/// How many of the host's jobs a task takes on when it has none of its own.
const INJECT_SHARE: usize = 64;

/// On a runtime with several threads, a yield can put the thread to sleep for half a turn. So a task
/// that leaves the other threads free, and has woken nobody, takes this many turns in a row.
const TURNS_ALONE: u32 = 12;

/// A longer queue is split between two tasks. One that grew by doubling would briefly need twice its
/// memory, and so jump past a limit on that.
const LONGEST_QUEUE: usize = 3 * TURN as usize;

/// What a task does after a turn.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Next {
    End,
    Yield,
    /// It takes another turn at once, since nothing is known to wait for its thread.
    GoOn,
}

/// The number that traces give the host.
const HOST_TASK: u64 = 0;

impl Shared {
    #[inline]
    pub(super) fn turn_length(&self, normal: u64) -> u64 {
        if self.config.collect_always {
            self.gc.request();
            return 2;
        }
        normal
    }

    /// Does something to the store on the host's behalf. `None` if the machine has stopped.
    #[inline]
    pub fn as_host<T>(self: &Arc<Self>, act: impl FnOnce(&mut Worker) -> T) -> Option<T> {
        self.tracer.log.refresh_if_level_changed();
        self.collect_as_host();
        let result = self.host_turn(act);
        self.flush_as_host();
        result
    }

    #[inline]
    fn host_turn<T>(self: &Arc<Self>, act: impl FnOnce(&mut Worker) -> T) -> Option<T> {
        let world = self.read_store()?;
        // Where syncs are rationed or chosen, only the machine's own tasks may make them.
        let inline =
            self.config.max_syncs.is_none() && self.chooser.is_none() && !self.paused.load(Relaxed);
        let fuel = if inline { u64::MAX } else { 0 };
        let mut worker = Worker::new(self, &world, self, HOST_TASK, fuel);
        let result = act(&mut worker);
        if worker.agenda.has_jobs() {
            worker.run_turn(self.turn_length(HOST_TURN));
        }
        let left = worker.finish();
        if left.needs_pool() || !left.outbox.is_empty() {
            self.submit(self.pool.lock(), left);
        }
        Some(result)
    }

    /// Gives the pool what a worker left that has no queue of its own.
    pub(super) fn submit(self: &Arc<Self>, mut pool: MutexGuard<'_, Pool>, left: &mut Agenda) {
        self.take_background_work(&mut pool, left);
        let jobs = std::mem::take(&mut left.jobs);
        let needs_task = !jobs.is_empty() || (pool.occupied() == 0 && !pool.deferred.is_empty());
        if needs_task && (pool.occupied() < self.threads || self.router.is_some()) {
            let queue = pool.add_queue(jobs);
            return self.unlock_and_spawn(pool, Some(queue));
        }
        pool.inject.extend(jobs.into_iter().rev());
        self.unlock_and_spawn(pool, None);
    }

    /// Changes the pool from outside, and starts whatever can then run.
    pub fn update_pool(self: &Arc<Self>, change: impl FnOnce(&mut Pool)) {
        let mut pool = self.pool.lock();
        change(&mut pool);
        self.unlock_and_spawn(pool, None);
    }

    /// Takes in all that a worker left but its own jobs. Unwanted work that will never be done goes
    /// back in `left`, to be dropped without the lock.
    fn take_background_work(&self, pool: &mut Pool, left: &mut Agenda) {
        if self.findings.runs_unwanted() {
            pool.deferred.append(&mut left.deferred);
        } else {
            left.deferred.append(&mut pool.deferred);
        }
        if !left.speculation.is_empty() && self.chooser.is_none() && self.budget.each() > 0 {
            pool.note_budget(self.budget.is_used_up());
        }
        pool.note_speculation(std::mem::take(&mut left.speculation));
        left.outbox.drain(|it| pool.outbox.push_back(it));
    }

    /// Unlocks the pool, and only then starts what can run, with the `new` queue, and wakes those who wait.
    fn unlock_and_spawn(self: &Arc<Self>, mut pool: MutexGuard<'_, Pool>, new: Option<QueueId>) {
        let mut queues = if self.may_run() { pool.unpark() } else { Vec::new() };
        queues.extend(new);
        // A plain run may have no task of the pool left, to take these at the end of its turn.
        if self.router.is_some() && pool.runs_unwanted_early && !pool.deferred.is_empty() {
            let jobs = pool.deferred.drain(..).rev().collect();
            queues.push(pool.add_queue(jobs));
        }
        let mut outbox = self.take_outbox(&mut pool);
        let speculate = !pool.speculating && self.may_speculate(&pool);
        pool.speculating |= speculate;
        let stands_still = !pool.is_running();
        if pool.occupied() == 0 {
            self.gc.at_rest();
        }
        let with_cause = |queue| (queue, pool.at(queue).back().map_or(0, Job::cause));
        let queues: Vec<_> = queues.into_iter().map(with_cause).collect();
        drop(pool);
        for (queue, cause) in queues {
            self.spawn_task("processes", cause, move |shared, task| shared.turn(queue, task));
        }
        while let Some((route, job)) = outbox.swap_remove_front(0) {
            self.launch(route, job);
        }
        if speculate {
            self.spawn_task("speculation", 0, Self::speculative_turn);
        }
        if stands_still {
            self.collect_later();
            self.changed.notify_waiters();
        }
    }

    fn spawn_task(
        self: &Arc<Self>,
        purpose: &str,
        cause: u64,
        turn: impl Fn(&Arc<Self>, u64) -> Next + Send + Sync + 'static,
    ) {
        self.findings.tasks.fetch_add(1, Relaxed);
        let (task, shared) = (self.tracer.spawned(|| purpose.to_owned(), cause), self.clone());
        self.spawn(async move { shared.take_turns(task, turn).await });
    }

    async fn take_turns(self: &Arc<Self>, task: u64, turn: impl Fn(&Arc<Self>, u64) -> Next) {
        loop {
            self.tracer.log.refresh();
            for _ in 0..TURNS_ALONE {
                if !self.collect_if_due() {
                    break;
                }
                // The `TaskGuard` would end the machine too, but would drop the host's values while unwinding.
                let next =
                    catch_unwind(AssertUnwindSafe(|| turn(self, task))).unwrap_or_else(|panic| {
                        // The turn's jobs are lost, so nobody must wait for them.
                        self.destroy();
                        std::panic::resume_unwind(panic)
                    });
                poll_fn(|context| self.poll_flush(context)).await;
                match next {
                    Next::GoOn => {}
                    Next::Yield => break,
                    Next::End => return,
                }
            }
            Spawner::yield_now().await;
        }
    }

    fn turn(self: &Arc<Self>, queue: QueueId, task: u64) -> Next {
        let Some(world) = self.read_store() else { return Next::End };
        let mut pool = self.pool.lock();
        let fuel = if self.may_run() { self.take_fuel(TURN) } else { 0 };
        if fuel == 0 {
            pool.park(queue);
            self.unlock_and_spawn(pool, None);
            return Next::End;
        }
        let mut jobs = std::mem::take(pool.at(queue));
        let from_host = self.take_share(&mut pool.inject, &mut jobs);
        let candidates = if self.chooser.is_some() { 0 } else { pool.speculation.len() };
        drop(pool);
        if from_host {
            self.changed.notify_waiters();
        }

        let mut chooser = self.chooser.as_ref().map(|chooser| chooser.lock());
        let mut worker = Worker::new(self, &world, self, task, fuel);
        (worker.agenda.jobs, worker.agenda.candidates) = (jobs, candidates);
        worker.chooser = chooser.as_deref_mut();
        match self.chooser {
            Some(_) => {
                worker.run_seeded_turn(self.turn_length(TURN), || self.handlers.load(Relaxed) > 0)
            }
            None => worker.run_turn(self.turn_length(TURN)),
        }
        let mut left = std::mem::take(worker.finish());
        drop(chooser);

        let mut pool = self.pool.lock();
        self.add_fuel(left.fuel);
        self.take_background_work(&mut pool, &mut left);
        let (mut jobs, has_free_thread) = (left.jobs, pool.occupied() < self.threads);
        if pool.runs_unwanted_early
            || (jobs.is_empty() && pool.inject.is_empty() && pool.occupied() == 1)
        {
            jobs.extend(pool.deferred.drain(..).rev());
        }
        if jobs.is_empty() && pool.occupied() > 1 {
            pool.splits.task_ended();
        }
        let splits = (jobs.len() > 1 && left.has_backlog && pool.splits.is_due(has_free_thread))
            || (jobs.len() > LONGEST_QUEUE && self.chooser.is_none());
        let split_off = splits.then(|| pool.add_queue(every_other(&mut jobs)));
        let next = if jobs.is_empty() && pool.inject.is_empty() {
            pool.retire(queue);
            Next::End
        } else {
            *pool.at(queue) = jobs;
            let alone = self.threads > 1 && pool.occupied() == 1 && !left.woke_host && !from_host;
            if alone { Next::GoOn } else { Next::Yield }
        };
        self.unlock_and_spawn(pool, split_off);
        next
    }

    /// Moves some of the host's jobs to a task's own, and gives whether there were any. Even a busy
    /// task takes one, so that the host is never starved.
    fn take_share(&self, inject: &mut VecDeque<Job>, jobs: &mut VecDeque<Job>) -> bool {
        let any = !inject.is_empty();
        if self.chooser.is_some() {
            jobs.append(inject);
        } else {
            let share = if jobs.is_empty() { INJECT_SHARE } else { 1 };
            jobs.extend(inject.drain(..share.min(inject.len())).rev());
        }
        any
    }

    fn may_speculate(&self, pool: &Pool) -> bool {
        !pool.speculation.is_empty()
            && pool.occupied() == 0
            && !self.paused.load(Relaxed)
            && (!self.budget.is_used_up() || pool.wants_refund)
    }

    /// Gives way as soon as there is real work; the task that finishes that starts it again.
    fn speculative_turn(self: &Arc<Self>, task: u64) -> Next {
        let Some(world) = self.read_store() else { return Next::End };
        let mut pool = self.pool.lock();
        // A collection must not find speculations made out of what it is about to free.
        if world.store.is_collecting() && pool.occupied() == 0 && !self.paused.load(Relaxed) {
            return Next::Yield;
        }
        if std::mem::take(&mut pool.wants_refund) && self.budget.is_used_up() {
            self.gc.request();
            return Next::Yield;
        }
        let next = if self.may_speculate(&pool) { pool.speculation.pop_front() } else { None };
        let Some(job) = next else {
            pool.speculating = false;
            self.unlock_and_spawn(pool, None);
            return Next::End;
        };
        drop(pool);
        let mut chooser = self.chooser.as_ref().map(|chooser| chooser.lock());
        let mut worker = Worker::new(self, &world, self, task, 0);
        worker.chooser = chooser.as_deref_mut();
        // A commit may have to wait for this turn, so it is a short one.
        // Under a seed, its length is part of the schedule.
        let length = self.turn_length(TURN / 8);
        worker.speculate(job, if self.chooser.is_some() { TURN / 8 } else { length });
        let more = std::mem::take(&mut worker.finish().speculation);
        drop(chooser);
        let mut pool = self.pool.lock();
        pool.note_speculation(more);
        if self.budget.is_used_up() && self.chooser.is_none() {
            pool.note_budget(true);
        }
        Next::Yield
    }
}

/// Older jobs tend to stand for more work, so halves are more even this way than cut in the middle.
fn every_other(jobs: &mut VecDeque<Job>) -> VecDeque<Job> {
    let mut taken = VecDeque::with_capacity(jobs.len() / 2 + 1);
    for index in 0..jobs.len() {
        let job = jobs.pop_front();
        if index % 2 == 0 { taken.extend(job) } else { jobs.extend(job) }
    }
    taken
}
