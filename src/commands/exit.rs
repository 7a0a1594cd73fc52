//! How a command ends.

use std::io;
use std::path::Path;

use super::output::Out;
use super::remark::{Level, Remark};
use crate::observe::Status;
use crate::text::{Diagnostic, DiagnosticKind, Source};

/// How a command ended. Of several terms, the greatest counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Exit {
    /// The work is done, and the answer is yes.
    #[default]
    Done,
    /// A limit was reached.
    Limit,
    /// The answer is no.
    Negative,
    /// The input or the flags cannot be used.
    BadInput,
    /// The user stopped it.
    Interrupted,
}

impl Exit {
    /// The exit code of `xpi-run`.
    pub fn code(self) -> u8 {
        match self {
            Self::Done => 0,
            Self::Negative => 1,
            Self::BadInput => 2,
            Self::Limit => 3,
            Self::Interrupted => 130,
        }
    }
}

impl From<Status> for Exit {
    fn from(status: Status) -> Self {
        match status {
            Status::Quiescent | Status::Answered => Self::Done,
            Status::Limit(_) => Self::Limit,
            Status::Interrupted => Self::Interrupted,
        }
    }
}

pub(crate) type Done = Result<Exit, Failure>;

/// What ends a command before its work is done.
#[derive(Debug)]
pub(crate) enum Failure {
    Said(Exit, Remark),
    /// Writing to standard output failed, or the system would not give a thread.
    Io(io::Error),
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::Io(error)
    }
}

impl Failure {
    pub fn new(exit: Exit, message: impl std::fmt::Display) -> Self {
        Self::Said(exit, Remark::error(message))
    }

    pub fn usage(message: impl std::fmt::Display) -> Self {
        Self::new(Exit::BadInput, message)
    }

    pub fn file(doing: &str, path: &Path, error: impl std::fmt::Display) -> Self {
        Self::usage(format_args!("cannot {doing} {}: {error}", path.display()))
    }

    /// The source cannot be read at all. A false lemma is the cause of that, and an answer too.
    pub fn unreadable(diagnostic: &Diagnostic, source: &Source) -> Self {
        let exit = match diagnostic.kind() {
            DiagnosticKind::FalseClaim => Exit::Negative,
            DiagnosticKind::Unproved => Exit::Limit,
            _ => Exit::BadInput,
        };
        Self::Said(exit, Remark::at(Level::Error, diagnostic, source))
    }

    /// The source was read, and the diagnostic is the answer about it.
    pub fn answer(diagnostic: &Diagnostic, source: &Source) -> Self {
        let exit = match diagnostic.kind() {
            DiagnosticKind::Type | DiagnosticKind::FalseClaim => Exit::Negative,
            DiagnosticKind::Limit | DiagnosticKind::Unproved => Exit::Limit,
            _ => Exit::BadInput,
        };
        Self::Said(exit, Remark::at(Level::Error, diagnostic, source))
    }

    pub fn into_parts(self) -> (Exit, Remark) {
        match self {
            Self::Said(exit, remark) => (exit, remark),
            Self::Io(error) => Self::usage(format_args!("cannot go on: {error}")).into_parts(),
        }
    }

    pub fn report(self, out: &Out) -> Exit {
        // Whoever reads has seen enough, as `head` does.
        if matches!(&self, Self::Io(error) if error.kind() == io::ErrorKind::BrokenPipe) {
            return Exit::Done;
        }
        let (exit, remark) = self.into_parts();
        out.host.remark(remark);
        exit
    }
}

/// Why a command has no result. `Display` gives it as `xpi-run` prints it.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{remark}")]
#[non_exhaustive]
pub struct Error {
    /// Whether the input was bad, the answer is no, or a limit was reached.
    pub exit: Exit,
    /// The message, with its places.
    pub remark: Remark,
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        let (exit, remark) = failure.into_parts();
        Self { exit, remark }
    }
}
