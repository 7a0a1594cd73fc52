//! Both strategies at once. The one that ends in fewer syncs wins, and by name on a tie.
//!
//! Each side is one thread of control, so its count of syncs does not depend on the machine's threads.
//! What a side waits for, a closure or a long evaluation, is served in the order of those counts. So
//! the closures see the same calls every time, and none that comes after the winner's end.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use futures::future::join_all;
use rustc_hash::FxHashMap;
use xpi_runtime::{Activity, Config, Machine, Stats, Strategy};

use super::super::error::Error;
use super::super::evaluate::{Call, Evaluator, Progress};
use super::super::expression::ExprId;
use super::super::meaning::{Body, Meaning};
use super::super::natural::Natural;
use super::super::theorem::Theorem;
use super::dialogue::Dialogue;
use super::observer::ModelObserver;
use super::search::{Found, State};
use crate::observe::{Control, Run, Runner, Status};

/// The sides are compared after this many syncs, and then after an eighth more each time. So the
/// loser makes few more than the winner.
const FIRST_CHECKPOINT: u64 = 1024;
const LONGEST_STRETCH: u64 = 1 << 18;

/// The steps of an evaluation between two looks at the limits.
const SLICE: u64 = 1 << 16;

/// Evaluates off the machines' tasks, where it may take long and await closures.
pub(super) struct Oracle<'a> {
    pub meaning: &'a Arc<Meaning>,
    control: &'a Control,
    /// What each closure gave. It is never asked again, so it cannot contradict itself.
    answers: FxHashMap<Call, Natural>,
}

fn stopped(status: Status) -> Error {
    if let Status::Limit(limit) = status { Error::Limit(limit) } else { Error::Interrupted }
}

impl<'a> Oracle<'a> {
    pub fn new(meaning: &'a Arc<Meaning>, control: &'a Control) -> Self {
        Self { meaning, control, answers: FxHashMap::default() }
    }

    pub async fn evaluate(
        &mut self,
        evaluator: &mut Evaluator,
        question: ExprId,
        arguments: &[Natural],
    ) -> Result<Natural, Error> {
        evaluator.start(question, arguments.iter().cloned());
        self.finish(evaluator, Progress::OutOfFuel).await
    }

    async fn finish(
        &mut self,
        evaluator: &mut Evaluator,
        mut progress: Progress,
    ) -> Result<Natural, Error> {
        loop {
            match progress {
                Progress::Done(value) => return Ok(value),
                Progress::Asks(call) => evaluator.give(self.ask(call).await?),
                Progress::OutOfFuel => {}
            }
            tokio::task::coop::consume_budget().await;
            if let Some(reason) = self.control.is_stopped().then(|| self.control.reason()).flatten()
            {
                return Err(stopped(reason));
            }
            progress = evaluator.run(self.meaning, SLICE)?;
            if matches!(progress, Progress::OutOfFuel) {
                tokio::task::yield_now().await;
            }
        }
    }

    async fn ask(&mut self, call: Call) -> Result<Natural, Error> {
        if let Some(known) = self.answers.get(&call) {
            return Ok(known.clone());
        }
        let Body::Closure(closure) = &self.meaning.function(call.0).body else {
            return Err(Error::Unsound("a definition was taken for a closure"));
        };
        let value = tokio::select! {
            biased;
            value = closure.call(&call.1) => value?,
            reason = self.control.stopped() => return Err(stopped(reason)),
        };
        self.answers.insert(call, value.clone());
        Ok(value)
    }
}

/// How the winner ended, or how far the first side was when the race was stopped.
pub(super) struct Finish {
    pub result: Result<Found, Error>,
    pub strategy: Strategy,
    pub run: Run,
    pub dialogue: Option<Dialogue>,
}

struct Side {
    strategy: Strategy,
    machine: Machine,
    observer: Arc<ModelObserver>,
    /// Each takes one sync, which is not the proof's, and is neither counted nor limited.
    resumptions: u64,
    activity: Activity,
}

impl Side {
    fn stats(&self) -> Stats {
        let mut stats = self.machine.stats();
        stats.syncs = stats.syncs.saturating_sub(self.resumptions);
        stats
    }

    async fn settle(&mut self) {
        self.activity = self.machine.settled().await;
    }
}

pub(super) struct Race<'a> {
    runner: &'a Runner,
    sides: Vec<Side>,
    /// The syncs that each side has been allowed.
    allowed: u64,
}

impl<'a> Race<'a> {
    /// With `is_recorded`, the dialogue is kept.
    pub fn start(
        runner: &'a Runner,
        theorem: &Theorem,
        meaning: &Arc<Meaning>,
        strategies: &[Strategy],
        is_recorded: bool,
    ) -> Result<Self, Error> {
        let allowed = FIRST_CHECKPOINT.min(runner.max_steps);
        let side = |&strategy| {
            let config = runner.configure(Config::new()).strategy(strategy).max_syncs(0);
            let machine = config.start().map_err(|_| Error::Interrupted)?;
            let observer = ModelObserver::attach(&machine, theorem, meaning, is_recorded);
            machine.spawn(&theorem.subject.program);
            machine.allow(allowed);
            Ok(Side { strategy, machine, observer, resumptions: 0, activity: Activity::Busy })
        };
        Ok(Self {
            runner,
            sides: strategies.iter().map(side).collect::<Result<_, Error>>()?,
            allowed,
        })
    }

    pub async fn run(mut self, oracle: &mut Oracle<'_>) -> Finish {
        let (place, result) = loop {
            let settled = join_all(self.sides.iter_mut().map(Side::settle));
            tokio::select! {
                biased;
                reason = self.runner.control.stopped() => break (0, Err(stopped(reason))),
                _ = settled => {}
            }
            let counts = self.sides.iter().map(|side| side.stats().syncs);
            let (syncs, place) = counts.zip(0..).min().unwrap_or_default();
            self.runner.control.syncs.fetch_max(syncs, Relaxed);
            if let Some(result) = self.advance(place, oracle).await.transpose() {
                break (place, result);
            }
        };
        for side in &self.sides {
            side.machine.pause().await;
        }
        let side = &self.sides[place];
        let (strategy, dialogue) = (side.strategy, side.observer.dialogue());
        let run = Run { stats: side.stats(), ..Run::of(&side.machine, Status::Answered) };
        if self.runner.leak {
            std::mem::forget(self.sides);
        }
        Finish { result, strategy, run, dialogue }
    }

    /// Lets the side that is behind go on, unless it has ended.
    async fn advance(
        &mut self,
        place: usize,
        oracle: &mut Oracle<'_>,
    ) -> Result<Option<Found>, Error> {
        let side = &mut self.sides[place];
        match (side.observer.take_state(), side.activity) {
            (State::Ended(result), _) => return result.map(Some),
            (State::Evaluates(mut evaluator, progress), _) => {
                let value = oracle.finish(&mut evaluator, progress).await?;
                side.resumptions += 1;
                side.machine.allow(1);
                side.observer.resume(&side.machine, evaluator, value);
            }
            (State::Listens, Activity::Paused) if self.allowed >= self.runner.max_steps => {
                return Err(Error::Limit(crate::observe::Limit::Steps));
            }
            (State::Listens, Activity::Paused) => {
                let more = (self.allowed / 8).clamp(FIRST_CHECKPOINT, LONGEST_STRETCH);
                let more = more.min(self.runner.max_steps - self.allowed);
                self.allowed += more;
                self.sides.iter().for_each(|side| side.machine.allow(more));
            }
            (State::Listens, Activity::Stopped) => return Err(Error::Interrupted),
            (State::Listens, _) => {
                return Err(Error::Unsound("the process came to rest too early"));
            }
        }
        Ok(None)
    }
}
