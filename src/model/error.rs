//! Why a run in a model gave no answer.

use std::sync::Arc;

use xpi_runtime::BoxError;

use crate::observe::Limit;
use crate::text::{Diagnostic, Source};

/// Why a run in a model gave no answer.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A definition cannot be read, does not fit the claim, or has no value, as in a division by zero.
    /// `Display` shows the place.
    #[error("{}", diagnostic.render(text, false).trim_start_matches("error: "))]
    #[non_exhaustive]
    Invalid {
        /// What is wrong. It has no place if the fault is a closure's.
        diagnostic: Box<Diagnostic>,
        /// The text that it points into.
        text: Arc<Source>,
    },
    /// These have no meaning in the model.
    #[error("the model lacks {}", .0.iter().map(|it| format!("`{}`", it.name)).collect::<Vec<_>>().join(", "))]
    Missing(Vec<Missing>),
    /// A closure gave an error, or could not take its arguments.
    #[error("`{call}` failed: {error}")]
    #[non_exhaustive]
    Failed {
        /// The symbol with its arguments, as in `f(3)`.
        call: String,
        /// The closure's own error.
        #[source]
        error: BoxError,
    },
    /// A closure panicked.
    #[error("`{call}` panicked: {message}")]
    #[non_exhaustive]
    Panicked {
        /// The symbol with its arguments.
        call: String,
        /// What the panic said.
        message: String,
    },
    /// A limit of the run was reached before an answer.
    #[error("the run reached its limit on {0}")]
    Limit(Limit),
    /// The user stopped the run, or its tokio runtime shut down.
    #[error("the run was interrupted")]
    Interrupted,
    /// The process did what no proof of the claim can do. That is a fault of this library.
    #[error("the run went wrong, which is a bug: {0}")]
    Unsound(&'static str),
}

/// A symbol, or a variable that the user chooses, which a model must still be given.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Missing {
    /// Its name.
    pub name: String,
    /// What it is, in words.
    pub role: String,
    /// A definition that would do.
    pub example: String,
}

impl Error {
    pub(super) fn invalid(diagnostic: Diagnostic, text: &Arc<Source>) -> Self {
        Self::Invalid { diagnostic: Box::new(diagnostic), text: text.clone() }
    }

    /// A fault that stands in no text.
    pub(super) fn unplaced(diagnostic: Diagnostic) -> Self {
        Self::invalid(diagnostic, &Arc::new(Source::new("", "")))
    }
}
