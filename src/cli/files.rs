//! Reading files, and writing them whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use super::exit::Failure;
use crate::text::{Source, limits};

/// The text of a file in any usual encoding, or of standard input for `-`.
pub(super) fn read(path: &Path) -> Result<Source, Failure> {
    let is_stdin = path == Path::new("-");
    let name = if is_stdin { "<stdin>".into() } else { path.to_string_lossy() };
    // One byte more than the limit is enough to be refused for it, even from an endless device.
    let most = limits::FILE_BYTES as u64 + 1;
    let mut bytes = Vec::new();
    let read = match is_stdin {
        true => io::stdin().take(most).read_to_end(&mut bytes),
        false => File::open(path).and_then(|file| file.take(most).read_to_end(&mut bytes)),
    };
    read.map_err(|error| Failure::file("read", path, error))?;
    Source::decode(&*name, &bytes)
        .map_err(|diagnostic| Failure::unreadable(&diagnostic, &Source::new(&*name, "")))
}

/// Two outputs to one file would leave only the last.
pub(super) fn require_distinct<const N: usize>(
    paths: [&Option<PathBuf>; N],
) -> Result<(), Failure> {
    let mut targets = Vec::new();
    for path in paths.into_iter().flatten().filter(|path| !path.starts_with("/dev")) {
        let in_folder = || {
            let path = std::path::absolute(path).ok()?;
            Some(fs::canonicalize(path.parent()?).ok()?.join(path.file_name()?))
        };
        let target = fs::canonicalize(path).ok().or_else(in_folder).unwrap_or_else(|| path.clone());
        if targets.contains(&target) {
            return Err(Failure::file("write", path, "it is given for two outputs"));
        }
        targets.push(target);
    }
    Ok(())
}

/// A file that takes the place of `path` only once it is [finished](Self::finish).
pub(super) struct NewFile {
    writer: BufWriter<File>,
    path: PathBuf,
    /// The file being written, and where it goes; `None` for a device or a pipe, which is written directly.
    draft: Option<(TempPath, PathBuf)>,
}

impl NewFile {
    /// Fails now, and not after the run, if the path cannot be written. `input` is never replaced.
    pub fn create(path: &Path, input: Option<&Path>) -> Result<Self, Failure> {
        if path == Path::new("-") {
            return Err(Failure::file("write", path, "name a file, or /dev/stdout"));
        }
        // A link is followed, so that it stays a link.
        let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        if input.and_then(|input| fs::canonicalize(input).ok()).is_some_and(|input| input == target)
        {
            return Err(Failure::file("write", path, "it is the file being read"));
        }
        Self::open(path, target).map_err(|error| Failure::file("write", path, error))
    }

    fn open(path: &Path, target: PathBuf) -> io::Result<Self> {
        let existing = fs::metadata(path).ok();
        if let Some(existing) = &existing {
            let file = File::options().append(true).open(path)?;
            if !existing.is_file() || path.starts_with("/dev") {
                return Ok(Self {
                    writer: BufWriter::new(file),
                    path: path.to_owned(),
                    draft: None,
                });
            }
        }
        let folder = target
            .parent()
            .filter(|folder| !folder.as_os_str().is_empty())
            .unwrap_or(Path::new("."));
        let made = tempfile::Builder::new()
            .prefix(".xpi-")
            .make_in(folder, |draft| File::create_new(draft));
        // The name of the draft would only confuse.
        let plainly = |error: io::Error| match error.kind() {
            io::ErrorKind::NotFound => io::Error::other("there is no such folder"),
            kind => kind.into(),
        };
        let (file, draft) = made.map_err(plainly)?.into_parts();
        if let Some(existing) = existing {
            file.set_permissions(existing.permissions())?;
        }
        Ok(Self {
            writer: BufWriter::with_capacity(1 << 16, file),
            path: path.to_owned(),
            draft: Some((draft, target)),
        })
    }

    pub fn failure(&self, error: io::Error) -> Failure {
        Failure::file("write", &self.path, error)
    }

    /// Writes all of it with `fill`, and finishes.
    pub fn fill(mut self, fill: impl FnOnce(&mut Self) -> io::Result<()>) -> Result<(), Failure> {
        fill(&mut self).map_err(|error| self.failure(error))?;
        self.finish()
    }

    pub fn finish(mut self) -> Result<(), Failure> {
        let finished = self.writer.flush().and_then(|()| match self.draft.take() {
            // A full disk may show only when the data is forced out.
            Some((draft, target)) => {
                self.writer.get_ref().sync_all().and_then(|()| Ok(draft.persist(target)?))
            }
            None => Ok(()),
        });
        finished.map_err(|error| self.failure(error))
    }
}

impl Write for NewFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}
