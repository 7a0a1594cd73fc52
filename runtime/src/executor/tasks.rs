//! The tokio tasks of a machine: each takes turns on its jobs, and yields between them.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use super::pool::{Envelope, Pool, Seat};
use super::shared::Shared;
use super::spawner::Spawner;
use crate::base::sync::{MutexGuard, Relaxed};
use crate::engine::{Choices, Queues, Worker};
use crate::store::job::Job;
use crate::store::value::ChanId;

/// The work of one turn: about a tenth of a millisecond.
const TURN: u64 = 8192;

/// The work that the host's own task does when it sends, before the rest goes to the machine's.
const HOST_TURN: u64 = 256;

/// How many of the host's jobs a task takes on when it has none of its own.
const INJECT_SHARE: usize = 64;

/// On a runtime with several threads, a yield can put the thread to sleep for half a turn. So a task
/// that leaves the other threads free, and has woken nobody, takes this many turns in a row.
const TURNS_ALONE: u32 = 12;

/// What a task does after a turn.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Next {
    End,
    Yield,
    /// Nothing is known to wait for its thread.
    GoOn,
}

/// What a trace says that a task is for.
#[derive(Clone, Copy)]
pub(super) enum Purpose {
    Processes,
    Replica,
    Speculation,
}

/// What is to be set going once the pool is unlocked.
#[derive(Default)]
struct Starts {
    seats: Vec<(Seat, Purpose)>,
    envelopes: Vec<(ChanId, Envelope)>,
}

impl Starts {
    fn add(&mut self, seats: impl IntoIterator<Item = Seat>) {
        self.seats.extend(seats.into_iter().map(|seat| (seat, Purpose::Processes)));
    }
}

/// The number that traces give the host.
const HOST_TASK: u64 = 0;

impl Shared {
    fn turn_length(&self, normal: u64) -> u64 {
        if self.config.collect_always {
            self.gc.request();
            return 2;
        }
        normal
    }

    /// Does something to the store on the host's behalf. `None` if the machine has stopped.
    #[inline]
    pub fn as_host<T>(self: &Arc<Self>, act: impl FnOnce(&mut Worker) -> T) -> Option<T> {
        self.tracer.log.ask_if_changed();
        self.collect_as_host();
        let result = self.host_turn(act);
        self.flush_as_host();
        result
    }

    #[inline]
    fn host_turn<T>(self: &Arc<Self>, act: impl FnOnce(&mut Worker) -> T) -> Option<T> {
        let world = self.enter()?;
        // Where syncs are rationed or chosen, only the machine's own tasks may make them.
        let inline =
            self.config.max_syncs.is_none() && self.chooser.is_none() && !self.paused.load(Relaxed);
        let fuel = if inline { u64::MAX } else { 0 };
        let mut worker = Worker::new(self, &world, self, HOST_TASK, fuel);
        let result = act(&mut worker);
        if worker.has_jobs() {
            worker.run(self.turn_length(HOST_TURN));
        }
        let left = worker.finish();
        if !left.is_empty() {
            self.take_from_host(left);
        }
        Some(result)
    }

    fn take_from_host(self: &Arc<Self>, mut left: Queues) {
        let mut pool = self.pool.lock();
        let mut starts = self.absorb(&mut pool, &mut left);
        let needs_task =
            !left.jobs.is_empty() || (pool.occupied() == 0 && !pool.deferred.is_empty());
        if needs_task && pool.occupied() < self.threads {
            starts.add([pool.seat(left.jobs)]);
        } else {
            pool.inject.extend(left.jobs.into_iter().rev());
        }
        self.release(pool, starts);
    }

    /// Changes the pool from outside, and starts whatever can then run.
    pub fn adjust(self: &Arc<Self>, change: impl FnOnce(&mut Pool)) {
        let (mut pool, mut starts) = (self.pool.lock(), Starts::default());
        change(&mut pool);
        starts.add(pool.unpark());
        self.release(pool, starts);
    }

    /// Takes in all that a worker left but its own jobs. Unwanted work that will never be done goes
    /// back in `left`, to be dropped without the lock.
    fn absorb(&self, pool: &mut Pool, left: &mut Queues) -> Starts {
        if self.findings.runs_unwanted() {
            pool.deferred.append(&mut left.deferred);
        } else {
            left.deferred.append(&mut pool.deferred);
        }
        if !left.speculation.is_empty() && self.chooser.is_none() && self.budget.each() > 0 {
            if self.budget.is_used_up() { pool.starve() } else { pool.feed() }
        }
        pool.note_speculation(std::mem::take(&mut left.speculation));
        let seat = |job| (pool.seat(VecDeque::from([job])), Purpose::Replica);
        let seats = left.replicas.drain(..).map(seat).collect();
        let envelopes = left.posted.drain(..).map(|(to, job)| (to, pool.enclose(job))).collect();
        Starts { seats, envelopes }
    }

    /// Unlocks the pool, and only then spawns tasks and wakes those who wait.
    fn release(
        self: &Arc<Self>,
        mut pool: MutexGuard<'_, Pool>,
        Starts { seats, envelopes }: Starts,
    ) {
        let speculate = !pool.speculating && self.may_speculate(&pool);
        pool.speculating |= speculate;
        let stands_still = pool.tasks == 0;
        if pool.occupied() == 0 {
            self.gc.at_rest();
        }
        let mut cause = |&(seat, _): &(Seat, _)| pool.at(seat).back().map_or(0, Job::cause);
        let causes: Vec<u64> =
            if self.tracer.is_on() { seats.iter().map(&mut cause).collect() } else { Vec::new() };
        drop(pool);
        for (index, (seat, purpose)) in seats.into_iter().enumerate() {
            self.spawn_seat(seat, purpose, causes.get(index).copied().unwrap_or(0));
        }
        envelopes.into_iter().for_each(|(channel, envelope)| self.post(channel, envelope));
        if speculate {
            self.spawn_task(Purpose::Speculation, 0, Self::speculative_turn);
        }
        if stands_still {
            self.collect_later();
            self.changed.notify_waiters();
        }
    }

    pub(super) fn spawn_seat(self: &Arc<Self>, seat: Seat, purpose: Purpose, cause: u64) {
        self.spawn_task(purpose, cause, move |shared, task| shared.turn(seat, task));
    }

    fn spawn_task(
        self: &Arc<Self>,
        purpose: Purpose,
        cause: u64,
        turn: impl Fn(&Arc<Self>, u64) -> Next + Send + Sync + 'static,
    ) {
        let purpose = match purpose {
            Purpose::Processes => "for processes",
            Purpose::Replica => "for a replica",
            Purpose::Speculation => "for speculation",
        };
        self.findings.count_task();
        let (task, shared) = (self.tracer.spawned(|| purpose.to_owned(), cause), self.clone());
        self.spawn(async move { shared.take_turns(task, turn).await });
    }

    pub(super) async fn take_turns(
        self: &Arc<Self>,
        task: u64,
        turn: impl Fn(&Arc<Self>, u64) -> Next,
    ) {
        loop {
            self.tracer.log.ask();
            for _ in 0..TURNS_ALONE {
                if !self.collect_if_due() {
                    break;
                }
                let next =
                    catch_unwind(AssertUnwindSafe(|| turn(self, task))).unwrap_or_else(|panic| {
                        // The turn's jobs are lost, so nobody must wait for them.
                        self.destroy();
                        std::panic::resume_unwind(panic)
                    });
                self.flush().await;
                match next {
                    Next::GoOn => {}
                    Next::Yield => break,
                    Next::End => return,
                }
            }
            Spawner::yield_now().await;
        }
    }

    pub(super) fn turn(self: &Arc<Self>, seat: Seat, task: u64) -> Next {
        let Some(world) = self.enter() else { return Next::End };
        let mut pool = self.pool.lock();
        if !pool.may_run() {
            pool.park(seat);
            self.release(pool, Starts::default());
            return Next::End;
        }
        let fuel = pool.allowance.min(TURN);
        pool.allowance -= fuel;
        let mut jobs = std::mem::take(pool.at(seat));
        let from_host = self.take_share(&mut pool.inject, &mut jobs);
        let noted = if self.chooser.is_some() { 0 } else { pool.speculation.len() };
        drop(pool);
        if from_host {
            self.changed.notify_waiters();
        }

        let mut chooser = self.chooser.as_ref().map(|chooser| chooser.lock());
        let mut worker = Worker::new(self, &world, self, task, fuel);
        worker.take_on(jobs, chooser.as_deref_mut().map(|it| it as &mut dyn Choices));
        worker.candidates = worker.candidates.saturating_sub(noted);
        match self.chooser {
            Some(_) => {
                worker.run_chosen(self.turn_length(TURN), || self.handlers.load(Relaxed) > 0)
            }
            None => worker.run(self.turn_length(TURN)),
        }
        let mut left = worker.finish();
        drop(chooser);

        let mut pool = self.pool.lock();
        pool.allowance = pool.allowance.saturating_add(left.fuel);
        let mut starts = self.absorb(&mut pool, &mut left);
        starts.add(pool.unpark());
        let (mut jobs, has_free_thread) = (left.jobs, pool.occupied() < self.threads);
        if pool.runs_unwanted_early
            || (jobs.is_empty() && pool.inject.is_empty() && pool.occupied() == 1)
        {
            jobs.extend(pool.deferred.drain(..).rev());
        }
        if jobs.is_empty() && pool.occupied() > 1 {
            pool.splits.task_ended();
        } else if jobs.len() > 1 && left.has_backlog && pool.splits.is_due(has_free_thread) {
            starts.add([pool.seat(every_other(&mut jobs))]);
        }
        let next = if jobs.is_empty() && pool.inject.is_empty() {
            pool.retire(seat);
            Next::End
        } else {
            *pool.at(seat) = jobs;
            let alone = self.threads > 1 && pool.tasks == 1 && !left.woke_host && !from_host;
            if alone { Next::GoOn } else { Next::Yield }
        };
        self.release(pool, starts);
        next
    }

    /// Even a busy task begins each turn with one of the host's jobs.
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
            && !pool.paused
            && (!self.budget.is_used_up() || pool.seeks_repayment)
    }

    /// Gives way as soon as there is real work; the task that finishes that starts it again.
    fn speculative_turn(self: &Arc<Self>, task: u64) -> Next {
        let Some(world) = self.enter() else { return Next::End };
        let mut pool = self.pool.lock();
        // A collection must not find speculations made out of what it is about to free.
        if world.store.is_collecting() && pool.occupied() == 0 && !pool.paused {
            return Next::Yield;
        }
        if std::mem::take(&mut pool.seeks_repayment) && self.budget.is_used_up() {
            self.gc.request();
            return Next::Yield;
        }
        let next = if self.may_speculate(&pool) { pool.speculation.pop_front() } else { None };
        let Some(job) = next else {
            pool.speculating = false;
            self.release(pool, Starts::default());
            return Next::End;
        };
        drop(pool);
        let mut chooser = self.chooser.as_ref().map(|chooser| chooser.lock());
        let mut worker = Worker::new(self, &world, self, task, 0);
        worker.take_on(VecDeque::new(), chooser.as_deref_mut().map(|it| it as &mut dyn Choices));
        // A commit may have to wait for this turn, so it is a short one.
        // Under a seed, its length is part of the schedule.
        let length = self.turn_length(TURN / 8);
        worker.speculate(job, if self.chooser.is_some() { TURN / 8 } else { length });
        let left = worker.finish();
        drop(chooser);
        let mut pool = self.pool.lock();
        pool.note_speculation(left.speculation);
        if self.budget.is_used_up() && self.chooser.is_none() {
            pool.starve();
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
