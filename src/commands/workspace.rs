//! Commands whose files and output stay in memory.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use clap::Parser;
use tracing::subscriber::DefaultGuard;
use tracing_subscriber::layer::SubscriberExt;

use super::args::Command;
use super::exit::{Exit, Failure};
use super::host::{Draft, Host, Screen};
use super::output::Out;
use super::recorder::Tap;
use super::remark::Remark;
use super::watch::Bounds;
use crate::observe::{Control, Limit, Status};
use crate::text::Source;

/// Files in memory, on which the commands of `xpi-run` work with all their flags. It has all
/// commands but `stress`, `report`, `completions` and `man`. A run takes the calling thread alone.
#[derive(Clone, Debug)]
#[must_use]
pub struct Workspace {
    files: BTreeMap<PathBuf, String>,
    meter: fn() -> Usage,
}

/// A reading of the clock and of the memory in use, for `--timeout` and `--max-memory`.
#[derive(Clone, Copy, Debug)]
pub struct Usage {
    time: Duration,
    memory: u64,
}

impl Usage {
    /// The time since any fixed moment, and the bytes in use.
    pub fn new(time: Duration, memory: u64) -> Self {
        Self { time, memory }
    }
}

/// All that a command did.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Output {
    /// How it ended.
    pub exit: Exit,
    /// What `xpi-run` prints on standard output.
    pub text: String,
    /// What it prints on standard error.
    pub remarks: Vec<Remark>,
    /// The files that it writes, by the names that it was given.
    pub files: BTreeMap<String, String>,
}

#[derive(Parser)]
#[command(name = "xpi-run", no_binary_name = true)]
struct Words {
    #[command(subcommand)]
    command: Command,
}

impl Default for Workspace {
    fn default() -> Self {
        Self::new()
    }
}

impl Workspace {
    /// One without files.
    pub fn new() -> Self {
        static START: LazyLock<Instant> = LazyLock::new(Instant::now);
        Self { files: BTreeMap::new(), meter: || Usage::new(START.elapsed(), 0) }
    }

    /// Adds a file. The one named `-` is standard input.
    pub fn file(mut self, name: impl Into<PathBuf>, text: impl Into<String>) -> Self {
        self.files.insert(name.into(), text.into());
        self
    }

    /// How time and memory are measured. By default the clock is the system's, which WebAssembly
    /// does not have, and memory is not measured.
    pub fn meter(self, meter: fn() -> Usage) -> Self {
        Self { meter, ..self }
    }

    /// Does what `xpi-run` does with these words, of which the first is the command.
    pub fn execute(&self, words: impl IntoIterator<Item: Into<OsString> + Clone>) -> Output {
        let (done, mut output) = self.perform(|out| match Words::try_parse_from(words) {
            Ok(words) => words.command.execute(out),
            Err(help) if !help.use_stderr() => Ok(write!(out, "{help}").map(|()| Exit::Done)?),
            Err(usage) => Err(Failure::Said(Exit::BadInput, Remark::verbatim(usage.to_string()))),
        });
        output.exit = done.unwrap_or_else(|failure| {
            let (exit, remark) = failure.into_parts();
            output.remarks.push(remark);
            exit
        });
        output
    }

    pub(super) fn perform<T>(&self, work: impl FnOnce(&mut Out) -> T) -> (T, Output) {
        let host = Memory { workspace: self.clone(), shared: Shared::default() };
        let shared = host.shared.clone();
        let result = work(&mut Out::new(Arc::new(host)));
        let mut state = shared.lock();
        let text = String::from_utf8_lossy(&state.results).into_owned();
        (result, Output { text, ..std::mem::take(&mut state.output) })
    }
}

#[derive(Default)]
struct State {
    results: Vec<u8>,
    output: Output,
    /// When the current term was begun.
    since: Option<Duration>,
    is_watched: bool,
}

#[derive(Clone, Default)]
struct Shared(Arc<Mutex<State>>);

impl Shared {
    fn lock(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Write for Shared {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.lock().results.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

struct Memory {
    workspace: Workspace,
    shared: Shared,
}

impl Host for Memory {
    fn results(&self) -> Box<dyn Write + Send> {
        Box::new(self.shared.clone())
    }

    fn trace_lines(&self, json: bool) -> Box<dyn Write + Send> {
        match json {
            true => Box::new(io::sink()),
            false => Box::new(anstream::StripStream::new(self.results())),
        }
    }

    fn remark(&self, remark: Remark) {
        self.shared.lock().output.remarks.push(remark);
    }

    fn screen(&self) -> Screen {
        Screen::default()
    }

    fn read(&self, path: &Path) -> Result<Source, Failure> {
        let text = self.workspace.files.get(path);
        let text = text.ok_or_else(|| Failure::file("read", path, "there is no such file"))?;
        super::input::decode(path, text.as_bytes())
    }

    fn find(&self, path: &Path) -> Option<PathBuf> {
        let path = path.strip_prefix(".").unwrap_or(path);
        self.workspace.files.contains_key(path).then(|| path.to_owned())
    }

    fn folder(&self, _: &str) -> Option<PathBuf> {
        None
    }

    fn create(&self, paths: &[&Path], _: Option<&Path>) -> Result<Vec<Box<dyn Draft>>, Failure> {
        let create = |(place, path): (usize, &&Path)| {
            if paths[..place].contains(path) {
                return Err(Failure::file("write", path, "it is given for two outputs"));
            }
            let name = path.to_string_lossy().into_owned();
            Ok(Box::new(Buffer { name, bytes: Vec::new(), shared: self.shared.clone() }) as _)
        };
        paths.iter().enumerate().map(create).collect()
    }

    fn subscribe(&self, tap: Option<Tap>) -> Option<DefaultGuard> {
        Some(tracing::subscriber::set_default(tracing_subscriber::registry().with(tap?.layer())))
    }

    fn threads(&self, _: Option<usize>) -> usize {
        1
    }

    fn now(&self) -> Duration {
        (self.workspace.meter)().time
    }

    fn limit(&self, bounds: Bounds, _: bool) -> io::Result<Arc<Control>> {
        let (meter, shared) = (self.workspace.meter, self.shared.clone());
        Ok(Arc::new(Control::polling(move || {
            let (Usage { time, memory }, mut state) = (meter(), shared.lock());
            let elapsed = time.saturating_sub(*state.since.get_or_insert(time));
            let is_late = bounds.timeout.is_some_and(|timeout| elapsed > timeout);
            let limit = (memory > bounds.max_memory).then_some(Limit::Memory);
            limit.or(is_late.then_some(Limit::Time)).filter(|_| state.is_watched).map(Status::Limit)
        })))
    }

    fn begin(&self, _: usize) {
        self.shared.lock().since = Some(self.now());
    }

    fn set_watched(&self, is_watched: bool) {
        self.shared.lock().is_watched = is_watched;
    }

    fn is_interrupted(&self) -> bool {
        false
    }

    fn exits(&self) -> bool {
        false
    }
}

struct Buffer {
    name: String,
    bytes: Vec<u8>,
    shared: Shared,
}

impl Write for Buffer {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.bytes.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Draft for Buffer {
    fn finish(self: Box<Self>) -> io::Result<()> {
        let text = String::from_utf8(self.bytes).map_err(io::Error::other)?;
        self.shared.lock().output.files.insert(self.name, text);
        Ok(())
    }
}
