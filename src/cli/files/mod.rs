//! Reading files, and writing them whole or not at all.

mod target;

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, BufWriter, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use tempfile::TempPath;

use self::target::Target;
use super::streams;
use super::watchdog::{self, waiting};
use crate::commands::exit::Failure;
use crate::commands::host::Draft;
use crate::commands::input::decode;
use crate::text::{Source, limits};

const BUFFER: usize = 1 << 16;

/// Every draft that was begun.
static DRAFTS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// A reader or a writer that may have to wait for another program.
struct Patient<T>(T);

impl<T: Read> Read for Patient<T> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        waiting(|| self.0.read(bytes))
    }
}

impl<T: Write> Write for Patient<T> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        waiting(|| self.0.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

/// The bytes of a file, or of standard input for `-`.
pub(super) fn stream(path: &Path) -> Result<impl BufRead + use<>, Failure> {
    let input: Box<dyn Read> = match path == Path::new("-") {
        true => Box::new(io::stdin()),
        false => Box::new(
            waiting(|| File::open(path)).map_err(|error| Failure::file("read", path, error))?,
        ),
    };
    Ok(BufReader::with_capacity(BUFFER, Patient(input)))
}

/// The text of a file in any usual encoding, or of standard input for `-`.
pub(super) fn read(path: &Path) -> Result<Source, Failure> {
    // One byte more than the limit is enough to be refused for it, even from an endless device.
    let mut input = stream(path)?.take(limits::FILE_BYTES as u64 + 1);
    let mut bytes = Vec::new();
    input.read_to_end(&mut bytes).map_err(|error| Failure::file("read", path, error))?;
    watchdog::restart_clock();
    decode(path, &bytes)
}

/// Two outputs to one file would leave only the last, or a mixture.
pub(super) fn require_distinct(paths: &[&Path]) -> Result<(), Failure> {
    let mut files = Vec::new();
    for path in paths {
        let file = match Target::of(path) {
            Ok(Target::File(file)) => file,
            Ok(Target::Stdout(_)) => "/dev/stdout".into(),
            _ => continue,
        };
        if files.contains(&file) {
            return Err(Failure::file("write", path, "it is given for two outputs"));
        }
        files.push(file);
    }
    Ok(())
}

fn drafts() -> MutexGuard<'static, Vec<PathBuf>> {
    DRAFTS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// For an exit that runs no destructor. No draft is begun while the result is held.
pub(super) fn discard_drafts() -> impl Sized {
    let drafts = drafts();
    drafts.iter().for_each(|draft| _ = fs::remove_file(draft));
    drafts
}

/// A file that takes the place of another only once it is finished.
pub(super) struct DiskDraft {
    writer: BufWriter<Patient<File>>,
    /// The file being written, and where it goes; `None` for a stream, which is written directly.
    draft: Option<(TempPath, PathBuf)>,
}

impl DiskDraft {
    /// Fails now, and not after the run, if the path cannot be written. `input` is never replaced.
    pub fn create(path: &Path, input: Option<&Path>) -> Result<Self, Failure> {
        if path == Path::new("-") {
            return Err(Failure::file("write", path, "name a file, or /dev/stdout"));
        }
        let real = |path: &Path| fs::canonicalize(path).ok().filter(|path| path.is_file());
        if input.and_then(real).is_some_and(|input| Some(input) == real(path)) {
            return Err(Failure::file("write", path, "it is the file being read"));
        }
        Self::open(path).map_err(|error| match error.kind() {
            io::ErrorKind::NotFound => Failure::file("write", path, "there is no such folder"),
            _ => Failure::file("write", path, error),
        })
    }

    fn open(path: &Path) -> io::Result<Self> {
        let (file, draft) = match Target::of(path)? {
            Target::Stream => (waiting(|| File::options().append(true).open(path))?, None),
            Target::Stderr(file) => (file, None),
            Target::Stdout(file) => {
                streams::send_results_to_stderr();
                (file, None)
            }
            Target::File(target) => {
                let (file, draft) = begin_draft(&target)?;
                (file, Some((draft, target)))
            }
        };
        let writer = BufWriter::with_capacity(BUFFER, Patient(file));
        Ok(Self { writer, draft })
    }
}

impl Draft for DiskDraft {
    fn finish(mut self: Box<Self>) -> io::Result<()> {
        self.writer.flush()?;
        let Some((draft, target)) = self.draft.take() else { return Ok(()) };
        // A full disk may show only when the data is forced out.
        waiting(|| self.writer.get_ref().0.sync_all())?;
        Ok(draft.persist(target)?)
    }
}

/// A new file beside `target`, with the permissions of the one that it will replace.
fn begin_draft(target: &Path) -> io::Result<(File, TempPath)> {
    let permissions = match File::options().append(true).open(target) {
        Ok(existing) => Some(existing.metadata()?.permissions()),
        Err(error) if error.kind() == io::ErrorKind::NotFound => None,
        Err(error) => return Err(error),
    };
    let mut drafts = drafts();
    let made = tempfile::Builder::new()
        .prefix(".xpi-")
        .make_in(target.parent().unwrap_or(target), |draft| File::create_new(draft));
    // The name of the draft would only confuse.
    let (file, draft) = made.map_err(|error| error.kind())?.into_parts();
    drafts.push(draft.to_path_buf());
    permissions.map_or(Ok(()), |permissions| file.set_permissions(permissions))?;
    Ok((file, draft))
}

impl Write for DiskDraft {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}
