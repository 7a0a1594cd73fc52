//! A thread that holds every command to its limits of time and memory, and to Ctrl-C.
//!
//! Work that is [watched](set_watched) is asked to stop, and prints what it saw. Any other
//! work, and work that does not stop when asked, is [ended](ending) with the program.

mod ending;
mod memory;
mod signals;
mod watch;

use std::io::{self, IsTerminal};
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{HumanBytes, ProgressBar, ProgressStyle};

use self::memory::Memory;
use self::watch::{Order, Phase, Usage, Watch};
use super::args::Command;
use super::streams;
use crate::commands::args::{Command as Library, LimitArgs};
use crate::commands::output::counted;
use crate::commands::watch::{Bounds, DEFAULT_TIMEOUT};
use crate::observe::{Control, Status};

const TICK: Duration = Duration::from_millis(10);
const QUIET_START: Duration = Duration::from_secs(1);

/// Signals, memory and standard output belong to the whole program, so there is one.
static WATCHDOG: OnceLock<Arc<Watchdog>> = OnceLock::new();

/// How many threads wait for another program to read or to write.
static WAITING: AtomicUsize = AtomicUsize::new(0);

struct Watchdog {
    control: Arc<Control>,
    state: Mutex<State>,
}

struct State {
    watch: Watch,
    memory: Memory,
    since: Instant,
    /// The part of the time since then that was not spent [`waiting`].
    worked: Duration,
    interrupted: Option<Instant>,
    shows_progress: bool,
    progress: Option<ProgressBar>,
    last_words: ending::LastWords,
}

/// Puts all of a command under its limits.
pub(super) fn guard(command: &Command, limits: &LimitArgs) -> io::Result<()> {
    use Library::{Check, Encode, Show};
    let always_ends = matches!(
        command,
        Command::Library(Check(_) | Encode(_) | Show(_)) | Command::Report(_) | Command::Stress(_)
    );
    limit(Bounds::new(limits, (!always_ends).then_some(DEFAULT_TIMEOUT)), false)?;
    if let (Some(watchdog), Command::Library(command)) = (WATCHDOG.get(), command) {
        watchdog.state().last_words.json = ending::no_result(command);
    }
    Ok(())
}

/// These limits hold from here on.
pub(super) fn limit(bounds: Bounds, shows_progress: bool) -> io::Result<Arc<Control>> {
    let watch = Watch::new(bounds);
    let watchdog = match WATCHDOG.get() {
        Some(watchdog) => watchdog.clone(),
        None => Watchdog::spawn(watch)?,
    };
    let mut state = watchdog.state();
    state.watch = watch;
    state.shows_progress = shows_progress && io::stderr().is_terminal();
    Ok(watchdog.control.clone())
}

pub(super) fn set_watched(is_watched: bool) {
    let Some(watchdog) = WATCHDOG.get() else { return };
    let mut state = watchdog.state();
    state.watch.phase = if is_watched { Phase::Watched } else { Phase::Finishing };
    state.progress.take().into_iter().for_each(|progress| progress.finish_and_clear());
}

/// Does input or output. A slow reader, or a user who types, is no reason to end the program.
pub(super) fn waiting<T>(transfer: impl FnOnce() -> T) -> T {
    WAITING.fetch_add(1, Relaxed);
    let result = transfer();
    WAITING.fetch_sub(1, Relaxed);
    result
}

/// Gives the limits afresh to the next piece of work, after which `terms_left` more would follow.
pub(super) fn begin(terms_left: usize) {
    let Some(watchdog) = WATCHDOG.get() else { return };
    let mut state = watchdog.state();
    let limit = state.watch.bounds.max_memory;
    state.memory.settle(limit);
    (state.since, state.worked) = (Instant::now(), Duration::ZERO);
    state.watch.phase = Phase::Preparing;
    state.last_words.terms_left = terms_left;
    streams::expect_result();
}

/// Starts the clock again, once the input has come.
pub(super) fn restart_clock() {
    WATCHDOG.get().into_iter().for_each(|watchdog| watchdog.state().since = Instant::now());
}

pub(super) fn is_interrupted() -> bool {
    WATCHDOG.get().is_some_and(|watchdog| watchdog.control.reason() == Some(Status::Interrupted))
}

impl Watchdog {
    fn spawn(watch: Watch) -> io::Result<Arc<Self>> {
        let state = State {
            watch,
            memory: Memory::default(),
            since: Instant::now(),
            worked: Duration::ZERO,
            interrupted: None,
            shows_progress: false,
            progress: None,
            last_words: ending::LastWords::default(),
        };
        let watchdog = Arc::new(Self { control: Arc::default(), state: Mutex::new(state) });
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        let mut signals = signals::Signals::listen(&runtime)?;
        let this = WATCHDOG.get_or_init(|| watchdog.clone());
        std::thread::Builder::new().name("watchdog".to_owned()).spawn(move || {
            runtime.block_on(async {
                loop {
                    let before = Instant::now();
                    if tokio::time::timeout(TICK, signals.next()).await.is_ok() {
                        this.interrupt();
                    }
                    this.look(before);
                }
            })
        })?;
        Ok(watchdog)
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The first signal asks the work to stop, and a second ends the program.
    fn interrupt(&self) {
        self.control.stop(Status::Interrupted);
        let mut state = self.state();
        if state.interrupted.replace(Instant::now()).is_some() {
            state.end(Status::Interrupted);
        }
    }

    fn look(&self, last_look: Instant) {
        let mut state = self.state();
        if WAITING.load(Relaxed) == 0 {
            // The cap leaves out time for which the program was suspended.
            let since_last = last_look.max(state.since).elapsed();
            state.worked += since_last.min(10 * TICK);
        }
        let usage = Usage {
            elapsed: state.since.elapsed(),
            worked: state.worked,
            memory: state.memory.used(),
            since_interrupt: state.interrupted.map(|at| at.elapsed()),
        };
        match state.watch.order(usage) {
            Order::GoOn => {}
            Order::Stop(limit) => self.control.stop(Status::Limit(limit)),
            Order::End(status) => state.end(status),
        }
        if state.shows_progress
            && state.watch.phase == Phase::Watched
            && usage.elapsed > QUIET_START
        {
            let progress = state.progress.get_or_insert_with(|| {
                ProgressBar::new_spinner().with_style(ProgressStyle::default_spinner())
            });
            let syncs = Some(self.control.syncs.load(Relaxed)).filter(|&syncs| syncs > 0);
            let syncs =
                syncs.map_or(String::new(), |syncs| format!("{}, ", counted(syncs, "sync")));
            progress.set_message(format!(
                "{syncs}{} s, {}; Ctrl-C prints what was seen",
                usage.elapsed.as_secs(),
                HumanBytes(usage.memory)
            ));
        }
    }
}

impl State {
    fn end(&mut self, status: Status) -> ! {
        self.progress.take().into_iter().for_each(|progress| progress.finish_and_clear());
        ending::end(status, self.watch, std::mem::take(&mut self.last_words))
    }
}
