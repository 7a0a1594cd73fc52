//! What waits, as it is printed and stored.

use super::waiting::{Prefix, Reason, Wait};
use crate::text::Source;

impl Prefix {
    fn as_str(self) -> &'static str {
        match self {
            Self::Input => "input",
            Self::Output => "output",
            Self::Sum => "sum",
        }
    }
}

impl Reason {
    fn as_str(self) -> &'static str {
        match self {
            Self::Deadlocked => "deadlocked",
            Self::Outside => "outside",
            Self::Idle => "idle",
            Self::Replicated => "replicated",
        }
    }
}

/// A [`Wait`] as it is printed and stored, with its place in a source.
#[derive(Clone, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(default)]
pub(crate) struct Located {
    /// `input`, `output` or `sum`.
    pub kind: String,
    /// The first of `channels`.
    pub channel: String,
    pub channels: Vec<String>,
    /// `deadlocked`, `outside`, `idle` or `replicated`.
    pub reason: String,
    /// `line:column`
    pub at: String,
    pub line: usize,
    pub column: usize,
    /// In bytes.
    pub start: u32,
    pub end: u32,
    /// All of it in a sentence.
    pub message: String,
}

impl Located {
    pub fn is_deadlocked(&self) -> bool {
        self.reason == Reason::Deadlocked.as_str()
    }

    #[cfg(feature = "cli")]
    pub fn is_for_the_outside(&self) -> bool {
        self.reason == Reason::Outside.as_str()
    }
}

impl Wait {
    pub fn locate(&self, source: &Source) -> Located {
        let (line, column) = source.position(self.span.start);
        let what = match self.prefix {
            Prefix::Input => "an input",
            Prefix::Output => "an output",
            Prefix::Sum => "a choice",
        };
        let why = match self.reason {
            Reason::Deadlocked => "deadlocked",
            Reason::Outside => "for the outside",
            Reason::Idle => "idle at the start of its definition",
            Reason::Replicated => "replicated",
        };
        let hint = self.start_of.as_ref().map_or(String::new(), |name| {
            format!(" at the start of {name}; if it may rest there, say so with --idle {name}")
        });
        let channels = self.channels.join(", ");
        Located {
            kind: self.prefix.as_str().to_owned(),
            channel: self.channels.first().map(ToString::to_string).unwrap_or_default(),
            channels: self.channels.iter().map(ToString::to_string).collect(),
            reason: self.reason.as_str().to_owned(),
            at: format!("{line}:{column}"),
            line,
            column,
            start: self.span.start,
            end: self.span.end,
            message: format!("{what} on {channels} at {line}:{column}, {why}{hint}"),
        }
    }
}
