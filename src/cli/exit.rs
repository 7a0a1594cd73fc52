//! How a command ends.

use std::io;
use std::path::Path;
use std::process::ExitCode;

use super::output;
use crate::observe::Status;
use crate::text::{Diagnostic, DiagnosticKind, Source};

/// In rising order of precedence, for a file with many terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Exit {
    Done,
    Limit,
    Negative,
    BadInput,
    Interrupted,
}

impl Exit {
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

impl From<Exit> for ExitCode {
    fn from(exit: Exit) -> Self {
        exit.code().into()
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

pub(super) type Done = Result<Exit, Failure>;

/// What ends a command before its work is done.
#[derive(Debug)]
pub(super) enum Failure {
    /// The text is complete, and may be coloured.
    Said(Exit, String),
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
        Self::Said(exit, output::error_line(message))
    }

    pub fn usage(message: impl std::fmt::Display) -> Self {
        Self::new(Exit::BadInput, message)
    }

    pub fn file(doing: &str, path: &Path, error: impl std::fmt::Display) -> Self {
        Self::usage(format_args!("cannot {doing} {}: {error}", path.display()))
    }

    /// The source cannot be read at all. A false lemma is the cause of that, and an answer too.
    pub fn unreadable(diagnostic: &Diagnostic, source: &Source) -> Self {
        let is_answer = diagnostic.kind() == DiagnosticKind::FalseClaim;
        let exit = if is_answer { Exit::Negative } else { Exit::BadInput };
        Self::Said(exit, diagnostic.render(source, true))
    }

    /// The source was read, and the diagnostic is the answer about it.
    pub fn answer(diagnostic: &Diagnostic, source: &Source) -> Self {
        let exit = match diagnostic.kind() {
            DiagnosticKind::Type | DiagnosticKind::FalseClaim => Exit::Negative,
            DiagnosticKind::Limit => Exit::Limit,
            _ => Exit::BadInput,
        };
        Self::Said(exit, diagnostic.render(source, true))
    }

    pub fn report(self) -> Exit {
        match self {
            Self::Said(exit, text) => {
                output::to_stderr(text.trim_end());
                exit
            }
            // Whoever reads has seen enough, as `head` does.
            Self::Io(error) if error.kind() == io::ErrorKind::BrokenPipe => Exit::Done,
            Self::Io(error) => Self::usage(format_args!("cannot go on: {error}")).report(),
        }
    }
}
