//! From flags to a runner, and the threads and watchdog that it runs under.

use std::sync::Arc;

use tokio::runtime::{Builder, Runtime};
use xpi_runtime::Schedule;

use super::args::{LimitArgs, MachineArgs, RecordArgs};
use super::exit::Failure;
use super::input::{Input, Item};
use super::output::Out;
use super::recorder::Recorder;
use super::watch::{DEFAULT_TIMEOUT, Watchdog};
use crate::observe::{Control, Outside, Runner};
use crate::stress::Settings;
use crate::text::Source;

/// The default speculation budget of a recorded run, which a loop under an input would fill with noise.
const RECORDED_SPECULATION: u64 = 2000;

impl MachineArgs {
    pub fn settings(&self, max_steps: u64) -> Settings {
        let speculation = if self.no_nesting { Some(0) } else { self.speculation };
        Settings {
            plain: self.plain,
            passive: self.passive,
            speculation,
            send: self.send.clone(),
            take: self.take.clone(),
            idle: self.idle.clone(),
            max_steps,
            ..Settings::default()
        }
    }

    pub fn threads(&self, out: &Out) -> usize {
        out.host.threads(self.threads.map(usize::from))
    }

    pub fn schedule(&self) -> Schedule {
        self.seed.map_or(Schedule::Threads, Schedule::Seeded)
    }
}

pub(crate) fn outside(messages: &[String]) -> Result<Vec<Outside>, Failure> {
    let parse = |text: &String| {
        Outside::parse(text)
            .map_err(|error| Failure::unreadable(&error, &Source::new("--send", text)))
    };
    messages.iter().map(parse).collect()
}

pub(crate) fn runner(
    settings: &Settings,
    schedule: Schedule,
    control: &Arc<Control>,
) -> Result<Runner, Failure> {
    Ok(Runner {
        schedule,
        plain: settings.plain,
        passive: settings.passive,
        speculation: settings.speculation,
        max_steps: settings.max_steps,
        outside: outside(&settings.send)?,
        take: settings.take.clone(),
        patterns: settings.messages().cloned().collect(),
        control: control.clone(),
        ..Runner::new()
    })
}

/// What `run` and `compare` share.
pub(crate) struct Session {
    pub runner: Runner,
    pub watchdog: Watchdog,
    pub recorder: Recorder,
    runtime: Runtime,
    threads: usize,
    /// The program ends with the command.
    exits: bool,
}

fn runtime(threads: usize) -> std::io::Result<Runtime> {
    match threads {
        #[cfg(not(target_family = "wasm"))]
        2.. => Builder::new_multi_thread().worker_threads(threads).build(),
        _ => Builder::new_current_thread().build(),
    }
}

impl Session {
    pub fn start(
        input: &Input,
        settings: &Settings,
        schedule: Schedule,
        threads: usize,
        record: &RecordArgs,
        limits: &LimitArgs,
        out: &Out,
    ) -> Result<Self, Failure> {
        input.check_claim()?;
        super::waiting::check_runnable(input, settings)?;
        let watchdog = Watchdog::start(out, limits, Some(DEFAULT_TIMEOUT), !record.trace)?;
        let mut runner = runner(settings, schedule, &watchdog.control)?;
        // Recording must not change a seeded run.
        if record.is_wanted() && runner.schedule == Schedule::Threads {
            runner.most_speculation = Some(RECORDED_SPECULATION);
            runner.plain |= record.trace;
        }
        let recorder = Recorder::start(record, input.json, &input.source, &watchdog.control, out)?;
        let threads = if runner.schedule == Schedule::Threads { threads } else { 1 };
        let runtime = runtime(threads)?;
        Ok(Self { runner, watchdog, recorder, runtime, threads, exits: out.host.exits() })
    }

    pub fn seed(&self) -> Option<u64> {
        if let Schedule::Seeded(seed) = self.runner.schedule { Some(seed) } else { None }
    }

    /// Does one item's work under the limits, with its events recorded.
    pub fn perform<T>(&mut self, item: &Item, work: impl AsyncFnOnce(&Runner) -> T) -> T {
        self.runner.leak = item.is_last && self.exits;
        self.recorder.begin(
            item,
            self.runner.schedule != Schedule::Threads,
            self.seed(),
            self.runner.passive,
        );
        let result = self.watchdog.watching(|| self.runtime.block_on(work(&self.runner)));
        // The tasks of a run that was cut short hold its memory for as long as their runtime lives.
        if !item.is_last
            && self.watchdog.control.is_stopped()
            && let Ok(fresh) = runtime(self.threads)
        {
            self.runtime = fresh;
        }
        result
    }

    pub fn finish(self) -> Result<(), Failure> {
        self.runtime.shutdown_background();
        self.recorder.finish()
    }
}
