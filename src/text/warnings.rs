//! Remarks on a text that was read, but perhaps not as it was meant.

use super::Diagnostic;

/// More warnings than this about one text are only counted.
const KEPT: usize = 10;

#[derive(Clone, Debug, Default)]
pub(crate) struct Warnings {
    kept: Vec<Diagnostic>,
    omitted: usize,
    /// Those after which the reading went on. It then fails with one more, which sums them up.
    errors: Vec<Diagnostic>,
}

impl Warnings {
    /// Adds a warning, unless one with the same message is known.
    pub fn push(&mut self, warning: Diagnostic) {
        if self.kept.iter().any(|known| known.message() == warning.message()) {
            return;
        }
        if self.kept.len() < KEPT { self.kept.push(warning) } else { self.omitted += 1 }
    }

    pub fn push_error(&mut self, error: Diagnostic) {
        self.errors.push(error);
    }

    pub fn errors(&self) -> &[Diagnostic] {
        &self.errors
    }

    pub fn kept(&self) -> &[Diagnostic] {
        &self.kept
    }

    #[cfg(feature = "commands")]
    pub fn omitted(&self) -> usize {
        self.omitted
    }
}
