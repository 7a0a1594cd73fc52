//! The surroundings of a command that is a program of its own.

use std::io::{self, IsTerminal, Write};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use anstream::{AutoStream, ColorChoice};
use tracing::subscriber::DefaultGuard;
use tracing_subscriber::filter::EnvFilter;
use tracing_subscriber::layer::{Layer, SubscriberExt};
use tracing_subscriber::util::SubscriberInitExt;

use super::{files, streams, watchdog};
use crate::commands::Remark;
use crate::commands::exit::Failure;
use crate::commands::host::{Draft, Host, Screen};
use crate::commands::recorder::Tap;
use crate::commands::watch::Bounds;
use crate::observe::Control;
use crate::text::Source;

pub(super) struct Terminal {
    start: Instant,
}

impl Terminal {
    pub fn new() -> Self {
        Self { start: Instant::now() }
    }
}

impl Host for Terminal {
    fn results(&self) -> Box<dyn Write + Send> {
        Box::new(streams::Results)
    }

    fn trace_lines(&self, json: bool) -> Box<dyn Write + Send> {
        streams::trace_lines(json)
    }

    fn remark(&self, remark: Remark) {
        streams::remark(&remark);
    }

    fn screen(&self) -> Screen {
        let stdout = io::stdout();
        let width = || console::Term::stdout().size_checked().map_or(100, |size| size.1.into());
        let coloured = AutoStream::choice(&stdout) != ColorChoice::Never;
        Screen { coloured, columns: stdout.is_terminal().then(width) }
    }

    fn read(&self, path: &Path) -> Result<Source, Failure> {
        files::read(path)
    }

    fn find(&self, path: &Path) -> Option<PathBuf> {
        std::fs::canonicalize(path).ok().filter(|path| path.is_file())
    }

    fn folder(&self, variable: &str) -> Option<PathBuf> {
        std::env::var_os(variable).map(PathBuf::from)
    }

    fn create(
        &self,
        paths: &[&Path],
        input: Option<&Path>,
    ) -> Result<Vec<Box<dyn Draft>>, Failure> {
        files::require_distinct(paths)?;
        paths.iter().map(|path| Ok(Box::new(files::DiskDraft::create(path, input)?) as _)).collect()
    }

    /// Without a `tap` or `RUST_LOG` there is no subscriber, and events cost nothing.
    fn subscribe(&self, tap: Option<Tap>) -> Option<DefaultGuard> {
        let log = std::env::var_os(EnvFilter::DEFAULT_ENV).map(|_| {
            let lines = tracing_subscriber::fmt::layer()
                .with_writer(io::stderr)
                .with_ansi(AutoStream::choice(&io::stderr()) != ColorChoice::Never)
                .log_internal_errors(false);
            lines.with_filter(EnvFilter::from_default_env())
        });
        if tap.is_some() || log.is_some() {
            tracing_subscriber::registry().with(tap.map(Tap::layer)).with(log).init();
        }
        None
    }

    fn threads(&self, asked: Option<usize>) -> usize {
        asked.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, NonZeroUsize::get))
    }

    fn now(&self) -> Duration {
        self.start.elapsed()
    }

    fn limit(&self, bounds: Bounds, shows_progress: bool) -> io::Result<Arc<Control>> {
        watchdog::limit(bounds, shows_progress)
    }

    fn begin(&self, terms_left: usize) {
        watchdog::begin(terms_left);
    }

    fn set_watched(&self, is_watched: bool) {
        watchdog::set_watched(is_watched);
    }

    fn is_interrupted(&self) -> bool {
        watchdog::is_interrupted()
    }

    fn exits(&self) -> bool {
        true
    }
}
