//! Running one subject under many schedules.

use std::io;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use tokio::runtime::{Builder, Runtime};
use xpi_runtime::Schedule;

use super::check::Checks;
use super::findings::{BarbSet, Fault, Outcome, Settings, Violation};
use super::report::Report;
use super::schedule::shrink;
use crate::compare::Standing;
use crate::observe::{Control, Run, Runner, Status, Subject};
use crate::x::net::Net;
use crate::x::reduce::{SearchBudget, all_normal_forms};

/// A worker's report is tidied after this many runs, which keeps it small.
const TIDY_EVERY: u64 = 256;

/// A campaign whose first so many runs all reach a limit is given up as a runaway.
const RUNAWAY: u64 = 8;

/// A loop under a silent input would otherwise take most of a run's time.
const THREAD_SPECULATION: u64 = 1000;

/// The seeds to run, and how.
pub(crate) struct Campaign<'a> {
    pub settings: Settings,
    /// It has the settings, and its [`Control`] ends the whole campaign.
    pub runner: Runner,
    pub first_seed: u64,
    pub runs: u64,
    pub thread_runs: u64,
    pub threads: usize,
    /// Called after each run.
    pub progress: &'a (dyn Fn() + Sync),
}

impl Campaign<'_> {
    pub(super) fn control(&self) -> &Control {
        &self.runner.control
    }

    /// Shares the seeds out over the threads. `each` says false if its run was cut short from outside.
    pub(super) fn for_each_seed(
        &self,
        each: impl Fn(&Runtime, u64, &mut Report) -> bool + Sync,
    ) -> io::Result<Report> {
        let (next, finished, unfinished) =
            (AtomicU64::new(0), AtomicU64::new(0), AtomicU64::new(0));
        let work = || {
            let runtime = Builder::new_current_thread().build()?;
            let mut report = Report::new(self.settings.clone());
            while !self.control().is_stopped()
                && (finished.load(Relaxed) > 0 || unfinished.load(Relaxed) < RUNAWAY)
            {
                let offset = next.fetch_add(1, Relaxed);
                let Some(seed) = self.first_seed.checked_add(offset).filter(|_| offset < self.runs)
                else {
                    break;
                };
                let before = report.unfinished;
                if each(&runtime, seed, &mut report) {
                    report.count_run(Some(seed));
                    if report.unfinished > before { &unfinished } else { &finished }
                        .fetch_add(1, Relaxed);
                    (self.progress)();
                }
                if report.runs.is_multiple_of(TIDY_EVERY)
                    && report.outcomes.len() as u64 <= report.runs / 2 + TIDY_EVERY
                {
                    report.tidy();
                }
            }
            io::Result::Ok(report)
        };
        let mut whole = Report::new(self.settings.clone());
        std::thread::scope(|scope| {
            let workers: Vec<_> = (0..self.threads)
                .map(|_| std::thread::Builder::new().spawn_scoped(scope, work))
                .collect();
            for worker in workers {
                whole.absorb(
                    worker?.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?,
                );
            }
            io::Result::Ok(())
        })?;
        whole.complete = whole.runs == self.runs;
        whole.tidy();
        Ok(whole)
    }

    /// `net` is what `subject` encodes, if anything.
    pub fn run(&self, subject: &Subject, net: Option<&Net>) -> io::Result<Report> {
        let checks = Checks::new(net, &self.settings);
        let mut report = self.for_each_seed(|runtime, seed, report| {
            let run = runtime.block_on(self.runner.clone().seed(seed).run(subject));
            self.record(&checks, run, Some(seed), report)
        })?;
        if report.complete && self.thread_runs > 0 {
            let runtime =
                Builder::new_multi_thread().worker_threads(self.threads.max(2)).build()?;
            for round in 0..self.thread_runs {
                // With short cuts a small process stays on one task, where nothing races.
                let runner = Runner { first_proof: true, ..self.runner.clone() }
                    .plain(self.settings.plain || round % 4 != 0);
                let runner = Runner { most_speculation: Some(THREAD_SPECULATION), ..runner };
                if !self.record(&checks, runtime.block_on(runner.run(subject)), None, &mut report) {
                    report.complete = false;
                    break;
                }
                report.count_run(None);
                (self.progress)();
            }
            report.tidy();
        }
        if let Some(net) =
            net.filter(|_| report.outcomes.iter().any(|outcome| outcome.proof.is_some()))
        {
            // An interrupted campaign is still labelled, but with little time for it.
            let was_stopped = self.control().is_stopped();
            let budget = if was_stopped {
                SearchBudget::of_work(100_000)
            } else {
                SearchBudget::for_net(net)
            };
            let forms =
                all_normal_forms(net, budget, &|| !was_stopped && self.control().is_stopped());
            for outcome in &mut report.outcomes {
                let proof = outcome.proof.as_ref().and_then(|proof| proof.parse::<Net>().ok());
                outcome.label = proof.map(|proof| Standing::of(&forms, &proof).as_str().to_owned());
            }
        }
        Ok(report)
    }

    fn record(&self, checks: &Checks, run: Run, seed: Option<u64>, report: &mut Report) -> bool {
        if self.control().is_stopped() {
            return false;
        }
        report.violations.extend(
            checks
                .faults(&run)
                .into_iter()
                .map(|(kind, message)| Violation::new(kind, message, seed)),
        );
        if run.status == Status::Quiescent && checks.is_pure_net() {
            report.barb_sets.push(BarbSet { barbs: run.barbs.clone(), count: 1, seed });
        }
        if matches!(run.status, Status::Quiescent | Status::Answered) {
            report.outcomes.push(Outcome {
                count: u64::from(seed.is_some()),
                thread_count: u64::from(seed.is_none()),
                seed,
                deadlock: Some(run.is_deadlock()),
                waits: run.waiting,
                taken: run.taken,
                barbs: run.barbs,
                messages: run.messages,
                proof: run.proof.map(|proof| proof.to_string()),
                ..Outcome::default()
            });
        } else {
            report.add_unfinished(1, seed);
        }
        true
    }

    /// A short schedule that shows the violation, if a seed does.
    pub fn shrunk_schedule(
        &self,
        subject: &Subject,
        net: Option<&Net>,
        report: &Report,
        violation: &Violation,
    ) -> io::Result<Option<Vec<u32>>> {
        let Some(seed) = violation.seed else { return Ok(None) };
        let runtime = Builder::new_current_thread().build()?;
        let checks = Checks::new(net, &self.settings);
        // Its own control: the first run must finish even if the campaign was interrupted.
        let runner =
            Runner { record_choices: true, control: Default::default(), ..self.runner.clone() };
        let original = runtime.block_on(runner.clone().seed(seed).run(subject)).choices;
        let shows = |run: &Run| match violation.kind {
            Fault::BarbsDiffer => {
                run.status == Status::Quiescent
                    && report.barb_sets.first().is_some_and(|usual| usual.barbs != run.barbs)
            }
            kind => checks.faults(run).contains(&(kind, violation.message.clone())),
        };
        let shrunk = shrink(original, |choices| {
            let schedule = Schedule::Replay(choices.into());
            let run = runtime.block_on(Runner { schedule, ..self.runner.clone() }.run(subject));
            (!self.control().is_stopped()).then(|| (shows(&run), run.stats.syncs))
        });
        Ok(Some(shrunk))
    }
}
