//! The tokio tasks of a machine: each takes turns on its jobs, and yields between them.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use crate::job::Job;
use crate::pool::{Pool, Seat};
use crate::shared::Shared;
use crate::sync::{Executor, MutexGuard, Relaxed};
use crate::worker::{Leftovers, Worker};

/// The work of one turn: about a tenth of a millisecond.
const TURN: u64 = 8192;

/// The work that the host's own task does when it sends, before the rest goes to the machine's.
const HOST_TURN: u64 = 256;

/// How many of the host's jobs a task takes on when it has none of its own.
const INBOX_SHARE: usize = 64;

/// On a runtime with several threads, a yield can put the thread to sleep for half a turn. So a task
/// that leaves the other threads free, and has woken nobody, takes this many turns in a row.
const TURNS_ALONE: u32 = 12;

/// What a task does after a turn.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Next {
    End,
    Yield,
    /// Nothing is known to wait for its thread.
    GoOn,
}

/// The number that traces give the host.
const HOST_TASK: u64 = 0;

impl Shared {
    fn turn_length(&self, normal: u64) -> u64 {
        if self.config.collect_always {
            self.heap.needs_collection.store(true, Relaxed);
            return 2;
        }
        normal
    }

    /// Does something to the heap on the host's behalf. `None` if the machine has stopped.
    pub fn as_host<T>(self: &Arc<Self>, act: impl FnOnce(&mut Worker) -> T) -> Option<T> {
        self.tracer.for_host(|| self.host_turn(act))
    }

    fn host_turn<T>(self: &Arc<Self>, act: impl FnOnce(&mut Worker) -> T) -> Option<T> {
        let world = self.enter_as_host()?;
        // Where syncs are rationed or chosen, only the machine's own tasks may make them.
        let inline =
            self.config.max_syncs.is_none() && self.chooser.is_none() && !self.paused.load(Relaxed);
        let mut worker = Worker::new(self, &world, HOST_TASK, if inline { u64::MAX } else { 0 });
        let result = act(&mut worker);
        if worker.has_jobs() {
            worker.run(self.turn_length(HOST_TURN));
        }
        let mut left = worker.finish();
        if !left.is_empty() {
            let mut pool = self.pool.lock();
            let mut seats = self.absorb(&mut pool, &mut left);
            let needs_task =
                !left.jobs.is_empty() || (pool.occupied() == 0 && !pool.deferred.is_empty());
            if needs_task && pool.occupied() < self.threads {
                seats.push(pool.seat(left.jobs));
            } else {
                pool.inbox.extend(left.jobs.into_iter().rev());
            }
            self.release(pool, seats);
        }
        Some(result)
    }

    /// Changes the pool from outside, and starts whatever can then run.
    pub fn adjust(self: &Arc<Self>, change: impl FnOnce(&mut Pool)) {
        let mut pool = self.pool.lock();
        change(&mut pool);
        let seats = pool.unpark();
        self.release(pool, seats);
    }

    /// Takes in all that a worker left but its own jobs, and seats a task for each replica. Unwanted
    /// work that will never be done goes back in `left`, to be dropped without the lock.
    fn absorb(&self, pool: &mut Pool, left: &mut Leftovers) -> Vec<Seat> {
        if self.findings.runs_unwanted() {
            pool.deferred.append(&mut left.deferred);
        } else {
            left.deferred.append(&mut pool.deferred);
        }
        pool.note_speculation(std::mem::take(&mut left.speculation));
        left.replicas.drain(..).map(|job| pool.seat(VecDeque::from([job]))).collect()
    }

    /// Unlocks the pool, and only then spawns tasks and wakes those who wait.
    fn release(self: &Arc<Self>, mut pool: MutexGuard<'_, Pool>, seats: Vec<Seat>) {
        let speculate = !pool.speculating && self.may_speculate(&pool);
        pool.speculating |= speculate;
        let at_rest = pool.tasks == 0;
        let causes: Vec<u64> = match self.tracer.is_on() {
            true => seats.iter().map(|&seat| pool.at(seat).back().map_or(0, Job::cause)).collect(),
            false => Vec::new(),
        };
        drop(pool);
        for (index, seat) in seats.into_iter().enumerate() {
            let cause = causes.get(index).copied().unwrap_or(0);
            self.spawn_task("for processes", cause, move |shared, task| shared.turn(seat, task));
        }
        if speculate {
            self.spawn_task("for speculation", 0, Self::speculative_turn);
        }
        if at_rest {
            self.changed.notify_waiters();
        }
    }

    fn spawn_task(
        self: &Arc<Self>,
        purpose: &str,
        cause: u64,
        turn: impl Fn(&Arc<Self>, u64) -> Next + Send + 'static,
    ) {
        let task = self.findings.count_task();
        self.tracer.spawned(task, purpose, cause);
        let shared = self.clone();
        self.spawn(async move {
            loop {
                for _ in (0..TURNS_ALONE).take_while(|_| shared.collect_if_due()) {
                    let once = || shared.tracer.in_scope(|| turn(&shared, task));
                    match catch_unwind(AssertUnwindSafe(once)) {
                        Ok(Next::GoOn) => {}
                        Ok(Next::Yield) => break,
                        Ok(Next::End) => return,
                        // The turn's jobs are lost, so nobody must wait for them.
                        Err(panic) => {
                            shared.destroy();
                            std::panic::resume_unwind(panic);
                        }
                    }
                }
                Executor::yield_now().await;
            }
        });
    }

    fn turn(self: &Arc<Self>, seat: Seat, task: u64) -> Next {
        let Some(world) = self.enter() else { return Next::End };
        let mut pool = self.pool.lock();
        if !pool.may_run() {
            pool.park(seat);
            self.release(pool, Vec::new());
            return Next::End;
        }
        let fuel = pool.allowance.min(TURN);
        pool.allowance -= fuel;
        let mut jobs = std::mem::take(pool.at(seat));
        let from_host = self.take_share(&mut pool.inbox, &mut jobs);
        let noted = if self.chooser.is_some() { 0 } else { pool.speculation.len() };
        drop(pool);
        if from_host {
            self.changed.notify_waiters();
        }

        let mut chooser = self.chooser.as_ref().map(|chooser| chooser.lock());
        let mut worker = Worker::new(self, &world, task, fuel).with(jobs, chooser.as_deref_mut());
        worker.candidates = worker.candidates.saturating_sub(noted);
        worker.run(self.turn_length(TURN));
        let mut left = worker.finish();
        drop(chooser);

        let mut pool = self.pool.lock();
        pool.allowance = pool.allowance.saturating_add(left.fuel);
        let mut seats = self.absorb(&mut pool, &mut left);
        seats.extend(pool.unpark());
        let (mut jobs, has_free_thread) = (left.jobs, pool.occupied() < self.threads);
        if pool.hurries_unwanted
            || (jobs.is_empty() && pool.inbox.is_empty() && pool.occupied() == 1)
        {
            jobs.extend(pool.deferred.drain(..).rev());
        }
        if jobs.is_empty() && pool.occupied() > 1 {
            pool.splits.task_ended();
        } else if jobs.len() > 1 && left.has_backlog && pool.splits.is_due(has_free_thread) {
            seats.push(pool.seat(every_other(&mut jobs)));
        }
        let next = if jobs.is_empty() && pool.inbox.is_empty() {
            pool.retire(seat);
            Next::End
        } else {
            *pool.at(seat) = jobs;
            let alone = self.threads > 1 && pool.tasks == 1 && !left.woke_host && !from_host;
            if alone { Next::GoOn } else { Next::Yield }
        };
        self.release(pool, seats);
        next
    }

    /// Even a busy task begins each turn with one of the host's jobs.
    fn take_share(&self, inbox: &mut VecDeque<Job>, jobs: &mut VecDeque<Job>) -> bool {
        let any = !inbox.is_empty();
        if self.chooser.is_some() {
            jobs.append(inbox);
        } else {
            let share = if jobs.is_empty() { INBOX_SHARE } else { 1 };
            jobs.extend(inbox.drain(..share.min(inbox.len())).rev());
        }
        any
    }

    fn may_speculate(&self, pool: &Pool) -> bool {
        !pool.speculation.is_empty()
            && pool.occupied() == 0
            && !pool.paused
            && self.budget.left.load(Relaxed) > 0
    }

    /// Gives way as soon as there is real work; the task that finishes that starts it again.
    fn speculative_turn(self: &Arc<Self>, task: u64) -> Next {
        let Some(world) = self.enter() else { return Next::End };
        let mut pool = self.pool.lock();
        let next = if self.may_speculate(&pool) { pool.speculation.pop_front() } else { None };
        let Some(job) = next else {
            pool.speculating = false;
            self.release(pool, Vec::new());
            return Next::End;
        };
        drop(pool);
        let mut chooser = self.chooser.as_ref().map(|chooser| chooser.lock());
        let mut worker =
            Worker::new(self, &world, task, 0).with(VecDeque::new(), chooser.as_deref_mut());
        // A commit may have to wait for this turn, so it is a short one.
        worker.speculate(job, self.turn_length(TURN / 8));
        let left = worker.finish();
        drop(chooser);
        self.pool.lock().note_speculation(left.speculation);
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
