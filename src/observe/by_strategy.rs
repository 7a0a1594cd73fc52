//! A run by name or by value, and the usual run: by name, with the open schedule in reserve.

use std::sync::Arc;

use xpi_runtime::{Config, Strategy};

use super::events::Interface;
use super::open::OpenRun;
use super::paced::Paced;
use super::result::{Limit, Provenance, Run, Status};
use super::runner::Runner;
use super::subject::Subject;
use super::threads::{Outcome, ThreadObserver};

/// A net that can throw may loop by name and still have an answer. So once a run is this long, the
/// open schedule gets one sync for every [`SHARE`], up to [`MOST_SHARED`].
const LONG_RUN: u64 = 1 << 17;
const SHARE: u64 = 8;
const MOST_SHARED: u64 = 1 << 22;

/// An answer of the open schedule is given only if there is none by name after this many times
/// [`LONG_RUN`] syncs, nor after twice as many as had been made when it came.
const PATIENCE: u64 = 8;

/// A recorded run is long this much sooner, or a loop would drown its trace.
const RECORDED: u64 = 64;

/// The most syncs that are spent on barbs alone. The open schedule can grow without bound.
const MOST_FOR_BARBS: u64 = 1 << 19;

struct StrategyRun<'a> {
    runner: &'a Runner,
    paced: Paced,
    observer: Arc<ThreadObserver>,
}

impl<'a> StrategyRun<'a> {
    fn start(runner: &'a Runner, subject: &Subject, free: &Interface, strategy: Strategy) -> Self {
        let mut paced = Paced::start(runner.configure(Config::new()).strategy(strategy));
        let observer = ThreadObserver::attach(&paced.machine, free, &subject.program);
        paced.spawn(&subject.program, runner.is_seeded());
        Self { runner, paced, observer }
    }

    /// To the next checkpoint. `Some` once it has ended.
    async fn advance(&mut self, limit: u64) -> Option<Status> {
        self.paced.go_on(limit);
        match self.paced.rests(&self.runner.control).await {
            Err(stopped) => Some(stopped),
            Ok(_) if self.observer.is_full() => Some(Status::Limit(Limit::Size)),
            Ok(true) => Some(Status::Quiescent),
            Ok(false) => (self.paced.allowed >= limit).then_some(Status::Limit(Limit::Steps)),
        }
    }

    async fn findings(&self, status: Status, prunes: bool) -> Run {
        self.paced.machine.pause().await;
        let mut run = Run::of(&self.paced.machine, status);
        match self.observer.read_back(status == Status::Quiescent, prunes) {
            Outcome::Whole { proof, was_pruned } => {
                run.proof = Some(proof);
                run.provenance = if was_pruned { Provenance::Pruned } else { Provenance::Strategy };
            }
            Outcome::Prefix(prefix) => run.prefix = prefix,
        }
        if self.observer.is_full() && status == Status::Quiescent {
            run.status = Status::Limit(Limit::Size);
        }
        run.barbs.retain(|barb| self.observer.interface.questions.as_deref() != Some(barb));
        run.add_inductions(&self.observer.player.state(), &|port| {
            self.observer.variable_name(port)
        });
        run
    }

    fn open_beside<'s>(&self, subject: &'s Subject) -> OpenRun<'s>
    where
        'a: 's,
    {
        OpenRun::start(self.runner, subject, false, Config::new().traced_with(&self.paced.machine))
    }

    fn end(self) {
        self.paced.end(self.runner.leak);
    }
}

impl Runner {
    pub(super) async fn run_by(
        &self,
        strategy: Strategy,
        subject: &Subject,
        free: &Interface,
    ) -> Run {
        let mut main = StrategyRun::start(self, subject, free, strategy);
        let status = loop {
            if let Some(status) = main.advance(self.max_steps).await {
                break status;
            }
        };
        let run = main.findings(status, false).await;
        main.end();
        run
    }

    /// The pruned by-name result, and all that the open schedule would show beyond it.
    pub(super) async fn run_as_usual(&self, subject: &Subject, free: &Interface) -> Run {
        let mut main = StrategyRun::start(self, subject, free, Strategy::CallByName);
        let mut open = None;
        let status = self.race(&mut main, &mut open, subject).await;
        let mut run = main.findings(status, true).await;
        let room = self.max_steps.saturating_sub(run.stats.syncs);
        let is_missing =
            |plug: &&Arc<str>| run.barbs.binary_search_by_key(&&***plug, |it| it).is_err();
        let missing: Vec<_> = free.plugs.iter().filter(is_missing).collect();
        if run.proof.is_some() && !missing.is_empty() {
            let open = open.get_or_insert_with(|| main.open_beside(subject));
            let limit = (open.paced.allowed + open.grace().min(MOST_FOR_BARBS)).min(room);
            run.status = match open.await_barbs(&missing, limit).await {
                Ok(true) => Status::Quiescent,
                Err(Status::Interrupted) => Status::Interrupted,
                _ => Status::Answered,
            };
        }
        if run.proof.is_none() && !subject.program.is_closed() && !self.control.is_stopped() {
            let open = open.get_or_insert_with(|| main.open_beside(subject));
            let is_over = open.has_proof() || room <= open.paced.allowed;
            if !is_over && let Err(stopped) = open.drive(room.min(MOST_SHARED), None).await {
                run.status = stopped;
            }
        }
        main.end();
        match open {
            Some(open) if run.proof.is_none() && open.has_proof() => {
                run.add_open(open.finish(Status::Answered).await.0)
            }
            Some(open) => run.add_open(open.end(run.status).await.0),
            None => {}
        }
        run
    }

    /// Why the run by name ended.
    async fn race<'a>(
        &'a self,
        main: &mut StrategyRun<'a>,
        open: &mut Option<OpenRun<'a>>,
        subject: &'a Subject,
    ) -> Status {
        let long = if self.most_speculation.is_some() { LONG_RUN / RECORDED } else { LONG_RUN };
        let share_of = |syncs: u64| (syncs / SHARE).min(MOST_SHARED);
        let mut is_racing = !subject.program.is_closed();
        let mut limit = self.max_steps - if is_racing { share_of(self.max_steps) } else { 0 };
        loop {
            if let Some(status) = main.advance(limit).await {
                return status;
            }
            let made = main.paced.allowed;
            if is_racing && made >= long {
                let open = open.get_or_insert_with(|| main.open_beside(subject));
                match open.drive(share_of(made), None).await {
                    Err(stopped) => return stopped,
                    Ok(status) => is_racing = status == Status::Limit(Limit::Steps),
                }
                is_racing &= share_of(made) < MOST_SHARED;
                if open.has_proof() {
                    (is_racing, limit) = (false, limit.min((2 * made).max(PATIENCE * long)));
                }
            }
        }
    }
}
