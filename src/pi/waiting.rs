//! What is left waiting when a process has come to rest, and whether that is a deadlock.

use std::sync::Arc;

use rustc_hash::FxHashSet;
use xpi_runtime::Span;

use crate::text::Source;

/// What the places in a text say about a process that waits there.
#[derive(Debug, Default)]
pub(crate) struct Places {
    /// The servers that definitions became, which the user never wrote.
    pub(super) heads: FxHashSet<Span>,
    /// Where a recursive definition waits between its rounds.
    pub(super) first_prefixes: FxHashSet<Span>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Prefix {
    Input,
    /// One with a continuation. A plain message waits for nobody.
    Output,
    Sum,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Reason {
    /// It is no server, and waits on private names alone.
    Deadlocked,
    /// The outside could still answer it.
    Outside,
    /// It is at the first prefix of a recursive definition.
    Idle,
    Replicated,
}

/// The processes that wait at one place on names that are written alike.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Wait {
    pub span: Span,
    pub prefix: Prefix,
    /// Sorted. Only a sum has more than one.
    pub channels: Vec<Arc<str>>,
    pub reason: Reason,
}

impl Places {
    /// Why a process waits at `span`; `None` if the user wrote no prefix there.
    pub fn reason(&self, span: Span, replicated: bool, private: bool) -> Option<Reason> {
        Some(match (replicated, private) {
            _ if self.heads.contains(&span) => return None,
            (true, _) => Reason::Replicated,
            _ if self.first_prefixes.contains(&span) => Reason::Idle,
            (false, true) => Reason::Deadlocked,
            (false, false) => Reason::Outside,
        })
    }
}

impl Wait {
    pub fn new(span: Span, prefix: Prefix, mut channels: Vec<Arc<str>>, reason: Reason) -> Self {
        channels.sort();
        channels.dedup();
        Self { span, prefix, channels, reason }
    }

    pub fn is_deadlocked(&self) -> bool {
        self.reason == Reason::Deadlocked
    }
}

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
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "commands", derive(serde::Serialize, serde::Deserialize), serde(default))]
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
            message: format!("{what} on {} at {line}:{column}, {why}", self.channels.join(", ")),
        }
    }
}
