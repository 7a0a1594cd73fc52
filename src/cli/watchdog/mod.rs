//! A thread that holds every command to its limits of time and memory, and to Ctrl-C.
//!
//! Work that is [watched](Watchdog::watching) is asked to stop, and prints what it saw. Any other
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
use super::args::{Command, LimitArgs};
use super::output::{self, counted, note};
use crate::observe::{Control, Limit, Status};

/// With the default memory limit, this leaves room to print what was seen within 30 s and 4 GiB.
pub(super) const DEFAULT_TIMEOUT: Duration = Duration::from_secs(20);

const TICK: Duration = Duration::from_millis(10);
const QUIET_START: Duration = Duration::from_secs(1);

/// Signals, memory and standard output belong to the whole program, so there is one.
static WATCHDOG: OnceLock<Arc<Watchdog>> = OnceLock::new();

/// How many threads wait for another program to read or to write.
static WAITING: AtomicUsize = AtomicUsize::new(0);

pub(super) struct Watchdog {
    pub control: Arc<Control>,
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
    use Command::{Check, Encode, Report, Show, Stress};
    let always_ends = matches!(command, Check(_) | Encode(_) | Show(_) | Report(_) | Stress(_));
    let watchdog = Watchdog::start(limits, (!always_ends).then_some(DEFAULT_TIMEOUT), false)?;
    watchdog.state().last_words.json = ending::no_result(command);
    Ok(())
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
    let limit = state.watch.max_memory;
    state.memory.settle(limit);
    (state.since, state.worked) = (Instant::now(), Duration::ZERO);
    state.watch.phase = Phase::Preparing;
    state.last_words.terms_left = terms_left;
    output::expect_result();
}

/// Starts the clock again, once the input has come.
pub(super) fn restart_clock() {
    WATCHDOG.get().into_iter().for_each(|watchdog| watchdog.state().since = Instant::now());
}

pub(super) fn is_interrupted() -> bool {
    WATCHDOG.get().is_some_and(|watchdog| watchdog.control.reason() == Some(Status::Interrupted))
}

impl Watchdog {
    /// The watchdog, with these limits from here on.
    pub fn start(
        limits: &LimitArgs,
        default_timeout: Option<Duration>,
        shows_progress: bool,
    ) -> io::Result<Arc<Self>> {
        let watch = Watch::new(limits.timeout.or(default_timeout), limits.max_memory);
        let watchdog = match WATCHDOG.get() {
            Some(watchdog) => watchdog.clone(),
            None => Self::spawn(watch)?,
        };
        let mut state = watchdog.state();
        state.watch = watch;
        state.shows_progress = shows_progress && io::stderr().is_terminal();
        drop(state);
        Ok(watchdog)
    }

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

    /// Does work that stops when [`control`](Self::control) asks it to.
    pub fn watching<T>(&self, work: impl FnOnce() -> T) -> T {
        self.control.reset();
        self.state().watch.phase = Phase::Watched;
        let result = work();
        let mut state = self.state();
        state.watch.phase = Phase::Finishing;
        state.progress.take().into_iter().for_each(|progress| progress.finish_and_clear());
        result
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

    /// Says which limit ended the work, and how to raise it.
    pub fn explain(&self, status: Status, max_steps: u64) {
        let (watch, raise) = (self.state().watch, "If it should end by itself, raise");
        match status {
            Status::Limit(Limit::Steps) => note(format_args!(
                "stopped at the limit of {}; this may never end. {raise} --max-steps",
                counted(max_steps, "step")
            )),
            Status::Limit(Limit::Time) => note(format_args!(
                "stopped at {}; this may never end. {raise} --timeout",
                watch.time_limit()
            )),
            Status::Limit(Limit::Memory) => note(format_args!(
                "stopped at {}; this may grow for ever. {raise} --max-memory",
                watch.memory_limit()
            )),
            Status::Limit(Limit::Size) => note(
                "stopped at the limit on the size of a result: the proof is endless, or too large to read back",
            ),
            _ => {}
        }
    }
}

impl State {
    fn end(&mut self, status: Status) -> ! {
        self.progress.take().into_iter().for_each(|progress| progress.finish_and_clear());
        ending::end(status, self.watch, std::mem::take(&mut self.last_words))
    }
}
