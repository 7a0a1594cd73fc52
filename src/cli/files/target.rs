//! What the path of an output leads to.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

/// As many as Linux follows.
const MOST_LINKS: usize = 40;

#[derive(Debug)]
pub(super) enum Target {
    /// A file that can be replaced or made, by its full name without links.
    File(PathBuf),
    /// A device, a pipe, or a file that is open already, as in `/dev/fd/3`.
    Stream,
    /// The file to which the shell sent standard output, under any name.
    Stdout(File),
    /// The same for standard error.
    Stderr(File),
}

impl Target {
    pub fn of(path: &Path) -> io::Result<Self> {
        if let Ok(existing) = fs::metadata(path) {
            if !existing.is_file() {
                return Ok(Self::Stream);
            }
            #[cfg(unix)]
            if let Some(standard) = (same_file(io::stdout(), &existing).map(Self::Stdout))
                .or_else(|| same_file(io::stderr(), &existing).map(Self::Stderr))
            {
                return Ok(standard);
            }
        }
        // Links are followed one by one, since the last may lead to a file that is yet to be made.
        let mut path = std::path::absolute(path)?;
        for _ in 0..MOST_LINKS {
            let is_folder = path.as_os_str().as_encoded_bytes().ends_with(b"/");
            let (Some(folder), Some(name), false) = (path.parent(), path.file_name(), is_folder)
            else {
                return Err(io::ErrorKind::IsADirectory.into());
            };
            let folder = fs::canonicalize(folder)?;
            if folder == Path::new("/dev/fd") || folder.starts_with("/proc") {
                return Ok(Self::Stream);
            }
            match fs::read_link(folder.join(name)) {
                Ok(next) => path = folder.join(next),
                Err(_) => return Ok(Self::File(folder.join(name))),
            }
        }
        Err(io::Error::other("its links go round in a circle"))
    }
}

/// A second handle on `stream` if that is `file`. The two share their place in it.
#[cfg(unix)]
fn same_file(stream: impl std::os::fd::AsFd, file: &fs::Metadata) -> Option<File> {
    use std::os::unix::fs::MetadataExt;
    let handle = File::from(stream.as_fd().try_clone_to_owned().ok()?);
    let own = handle.metadata().ok()?;
    ((own.dev(), own.ino()) == (file.dev(), file.ino())).then_some(handle)
}
