//! All that a command needs of its surroundings: a terminal with its files, or a workspace in memory.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use tracing::subscriber::DefaultGuard;

use super::exit::Failure;
use super::recorder::Tap;
use super::remark::Remark;
use super::watch::Bounds;
use crate::observe::Control;
use crate::text::Source;

pub(crate) trait Host: Send + Sync {
    /// Where results go, without a buffer.
    fn results(&self) -> Box<dyn Write + Send>;

    /// Where the coloured lines of `--trace` go: with the results, unless those are JSON.
    fn trace_lines(&self, json: bool) -> Box<dyn Write + Send>;

    fn remark(&self, remark: Remark);

    fn screen(&self) -> Screen;

    /// The text of a file in any usual encoding, or of standard input for `-`.
    fn read(&self, path: &Path) -> Result<Source, Failure>;

    /// The one name of a file that has several, if there is such a file.
    fn find(&self, path: &Path) -> Option<PathBuf>;

    /// The folder that a variable of the environment names.
    fn folder(&self, variable: &str) -> Option<PathBuf>;

    /// A draft for each path. It fails now, and not after the work, if one cannot be written.
    /// `input` is never replaced.
    fn create(&self, paths: &[&Path], input: Option<&Path>)
    -> Result<Vec<Box<dyn Draft>>, Failure>;

    /// Sends the runtime's events to `tap`, for as long as the result lives at least.
    fn subscribe(&self, tap: Option<Tap>) -> Option<DefaultGuard>;

    /// How many threads a run gets.
    fn threads(&self, asked: Option<usize>) -> usize;

    /// The time since some fixed moment.
    fn now(&self) -> Duration;

    /// Holds the work to these limits from here on, by stopping what is returned.
    fn limit(&self, bounds: Bounds, shows_progress: bool) -> io::Result<Arc<Control>>;

    /// Gives the limits afresh to the next term, after which `terms_left` more would follow.
    fn begin(&self, terms_left: usize);

    /// Work that stops when it is asked to begins, or has ended.
    fn set_watched(&self, is_watched: bool);

    fn is_interrupted(&self) -> bool;

    /// Whether the program ends with the command, so that its memory need not be freed.
    fn exits(&self) -> bool;
}

/// How results are seen.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Screen {
    pub coloured: bool,
    /// The width of the terminal, if it is one.
    pub columns: Option<usize>,
}

/// A file that comes to be only once it is finished.
pub(crate) trait Draft: Write + Send {
    fn finish(self: Box<Self>) -> io::Result<()>;
}

/// An output of a command.
pub(crate) struct NewFile {
    draft: Box<dyn Draft>,
    path: PathBuf,
}

impl NewFile {
    /// One for each flag that was given.
    pub fn create<const N: usize>(
        host: &dyn Host,
        paths: [Option<&Path>; N],
        input: Option<&Path>,
    ) -> Result<[Option<Self>; N], Failure> {
        let given = Vec::from_iter(paths.into_iter().flatten());
        let mut drafts = host.create(&given, input)?.into_iter();
        Ok(paths.map(|path| Some(Self { path: path?.to_owned(), draft: drafts.next()? })))
    }

    pub fn failure(&self, error: io::Error) -> Failure {
        Failure::file("write", &self.path, error)
    }

    /// Writes all of it with `fill`, and finishes.
    pub fn fill(mut self, fill: impl FnOnce(&mut Self) -> io::Result<()>) -> Result<(), Failure> {
        fill(&mut self).map_err(|error| self.failure(error))?;
        self.finish()
    }

    pub fn finish(self) -> Result<(), Failure> {
        self.draft.finish().map_err(|error| Failure::file("write", &self.path, error))
    }
}

impl Write for NewFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.draft.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.draft.flush()
    }
}
