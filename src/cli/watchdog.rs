//! A thread that stops the work at Ctrl-C, or when time or memory runs out, and shows progress.

use std::io::{self, IsTerminal};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{HumanBytes, ProgressBar, ProgressStyle};

use super::args::LimitArgs;
use super::output::{counted, note};
use crate::observe::{Control, Limit, Status};

/// With the default memory limit, this leaves room to print what was seen within 30 s and 4 GiB.
pub(super) const DEFAULT_TIMEOUT: Duration = Duration::from_secs(20);

const TICK: Duration = Duration::from_millis(10);
const QUIET_START: Duration = Duration::from_secs(1);

/// The piece of work that is being watched.
struct Watch {
    since: Instant,
    progress: Option<ProgressBar>,
}

pub(super) struct Watchdog {
    pub control: Arc<Control>,
    timeout: Option<Duration>,
    max_memory: u64,
    shows_progress: bool,
    watch: Mutex<Option<Watch>>,
}

impl Watchdog {
    /// From here on the first Ctrl-C only asks the work to stop. A second ends the program.
    pub fn start(
        limits: &LimitArgs,
        default_timeout: Option<Duration>,
        shows_progress: bool,
    ) -> io::Result<Arc<Self>> {
        let watchdog = Arc::new(Self {
            control: Arc::default(),
            timeout: limits.timeout.or(default_timeout),
            max_memory: limits.max_memory,
            shows_progress: shows_progress && io::stderr().is_terminal(),
            watch: Mutex::new(None),
        });
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        let this = watchdog.clone();
        std::thread::Builder::new().name("watchdog".to_owned()).spawn(move || {
            runtime.spawn(interruptions(this.control.clone()));
            runtime.block_on(async {
                loop {
                    tokio::time::sleep(TICK).await;
                    this.look();
                }
            })
        })?;
        Ok(watchdog)
    }

    /// Does one piece of work under the limits.
    pub fn watching<T>(&self, work: impl FnOnce() -> T) -> T {
        let watch = || self.watch.lock().unwrap_or_else(PoisonError::into_inner);
        self.control.reset();
        *watch() = Some(Watch { since: Instant::now(), progress: None });
        let result = work();
        if let Some(Watch { progress: Some(progress), .. }) = watch().take() {
            progress.finish_and_clear();
        }
        result
    }

    fn look(&self) {
        let mut watch = self.watch.lock().unwrap_or_else(PoisonError::into_inner);
        let Some(watch) = &mut *watch else { return };
        let elapsed = watch.since.elapsed();
        let memory = memory_stats::memory_stats().map_or(0, |stats| stats.physical_mem as u64);
        if memory > self.max_memory {
            self.control.stop(Status::Limit(Limit::Memory));
        } else if self.timeout.is_some_and(|timeout| elapsed > timeout) {
            self.control.stop(Status::Limit(Limit::Time));
        }
        if self.shows_progress && elapsed > QUIET_START {
            let progress = watch.progress.get_or_insert_with(|| {
                ProgressBar::new_spinner().with_style(ProgressStyle::default_spinner())
            });
            let syncs = Some(self.control.syncs.load(Relaxed)).filter(|&syncs| syncs > 0);
            let syncs =
                syncs.map_or(String::new(), |syncs| format!("{}, ", counted(syncs, "sync")));
            progress.set_message(format!(
                "{syncs}{} s, {}; Ctrl-C prints what was seen",
                elapsed.as_secs(),
                HumanBytes(memory)
            ));
        }
    }

    /// Says which limit ended the work, and how to raise it.
    pub fn explain(&self, status: Status, max_steps: u64) {
        let raise = "If it should end by itself, raise";
        match status {
            Status::Limit(Limit::Steps) => {
                note(format_args!(
                    "stopped at the limit of {}; this may never end. {raise} --max-steps",
                    counted(max_steps, "step")
                ));
            }
            Status::Limit(Limit::Time) => {
                let seconds = self.timeout.unwrap_or_default().as_secs_f64();
                note(format_args!(
                    "stopped at the time limit of {seconds} s; this may never end. {raise} --timeout"
                ));
            }
            Status::Limit(Limit::Memory) => {
                note(format_args!(
                    "stopped at the memory limit of {}; this may grow for ever. {raise} --max-memory",
                    HumanBytes(self.max_memory)
                ));
            }
            Status::Limit(Limit::Size) => note(
                "stopped at the limit on the size of a result: the proof is endless, or too large to read back",
            ),
            _ => {}
        }
    }
}

async fn interruptions(control: Arc<Control>) {
    if tokio::signal::ctrl_c().await.is_ok() {
        control.stop(Status::Interrupted);
        if tokio::signal::ctrl_c().await.is_ok() {
            std::process::exit(130);
        }
    }
}
