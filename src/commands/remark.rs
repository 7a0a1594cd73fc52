//! What a command says beside its results.

use std::fmt::{self, Display};

use super::output::{BAD, UNSURE};
use crate::text::{Diagnostic, Source};
use crate::trace::Printable;

/// How grave a [`Remark`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Level {
    /// Something more to know.
    Note,
    /// The text may not mean what its writer thinks.
    Warning,
    /// The work cannot be done, or the answer is no.
    Error,
}

/// A note, a warning or an error. `Display` gives it as `xpi-run` prints it, without colours.
#[derive(Clone, Debug)]
pub struct Remark {
    level: Level,
    coloured: String,
    /// With the name of its source.
    diagnostic: Option<Box<(Diagnostic, String)>>,
}

impl Remark {
    pub(crate) fn note(message: impl Display) -> Self {
        let coloured = format!("{UNSURE}note{UNSURE:#}: {message}");
        Self { level: Level::Note, coloured, diagnostic: None }
    }

    pub(crate) fn error(message: impl Display) -> Self {
        let message = Printable(&message.to_string()).to_string();
        Self::verbatim(format!("{BAD}error{BAD:#}: {message}"))
    }

    /// An error whose text is complete.
    pub(crate) fn verbatim(coloured: String) -> Self {
        Self { level: Level::Error, coloured, diagnostic: None }
    }

    pub(crate) fn at(level: Level, diagnostic: &Diagnostic, source: &Source) -> Self {
        let coloured = match level {
            Level::Error => diagnostic.render(source, true),
            _ => diagnostic.render_as_warning(source, true),
        };
        let diagnostic = Some(Box::new((diagnostic.clone(), source.name().to_owned())));
        Self { level, coloured, diagnostic }
    }

    pub(crate) fn with_help(self, help: &str) -> Self {
        Self { coloured: format!("{}\nhelp: {help}", self.coloured()), ..self }
    }

    pub(crate) fn coloured(&self) -> &str {
        self.coloured.trim_end()
    }

    /// How grave it is.
    pub fn level(&self) -> Level {
        self.level
    }

    /// Its message and places, if it is about a text.
    pub fn diagnostic(&self) -> Option<&Diagnostic> {
        self.diagnostic.as_ref().map(|it| &it.0)
    }

    /// The name of that text.
    pub fn file(&self) -> Option<&str> {
        self.diagnostic.as_ref().map(|it| it.1.as_str())
    }
}

impl Display for Remark {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        anstream::adapter::strip_str(self.coloured()).fmt(f)
    }
}
