//! What the lines of a trace hold.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::Language;

/// What is about to run.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Start {
    pub file: String,
    pub language: Language,
    /// The whole text of the file. Later runs of the same file may leave it out.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub source: Option<String>,
    /// Which term of the file, from 0.
    pub term: usize,
    pub seed: Option<u64>,
    pub passive: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Kind {
    Spawn,
    /// A message, or a source if the text starts with `!`, is put on a channel.
    Send,
    /// Caused by the send, then by the event that started the receiver, if any.
    Sync,
    NestedSync,
    Commit,
    Barb,
    Observer,
    Stuck,
}

impl Kind {
    /// The kind as people read it.
    pub fn label(self) -> &'static str {
        match self {
            Self::Spawn => "spawn",
            Self::Send => "send",
            Self::Sync => "sync",
            Self::NestedSync => "nested sync",
            Self::Commit => "commit",
            Self::Barb => "barb",
            Self::Observer => "observer",
            Self::Stuck => "stuck",
        }
    }

    /// Whether the event is part of what a run answers, and so worth keeping with its causes.
    pub fn is_result(self) -> bool {
        matches!(self, Self::Barb | Self::Stuck)
    }
}

/// The bytes `start..end` of the source, which begin at `line` and `column` (both from 1).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Place {
    pub start: u32,
    pub end: u32,
    pub line: u32,
    pub column: u32,
}

/// One event.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Record {
    /// Rises from 1 in each run. With several threads, lines may come slightly out of order.
    pub id: u64,
    pub kind: Kind,
    /// Smaller ids.
    pub causes: Vec<u64>,
    pub task: u64,
    /// The user's name for it, with a serial if it is private: `out`, `y#3`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub channel: Option<String>,
    pub text: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub at: Option<Place>,
    /// The input that this was done under, if it was done speculatively.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub under: Option<String>,
    /// Time since the start. Seeded runs have none, so that their traces repeat.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub micros: Option<u64>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Stats {
    pub syncs: u64,
    pub nested_syncs: u64,
    pub tasks: u64,
    pub channels: u64,
    #[serde(default)]
    pub mpsc_messages: u64,
}

/// By the name of each formula of a claim that begins with weak quantifiers.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct InstanceFields {
    /// The terms of each instance.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub instances: Option<BTreeMap<String, Vec<Vec<String>>>>,
    /// The formula with those put in.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub instance_formulas: Option<BTreeMap<String, Vec<String>>>,
}

/// The result of a run, with the fields of `--json`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct End<Text = Option<String>> {
    pub status: String,
    pub barbs: Vec<String>,
    #[serde(flatten)]
    pub instances: InstanceFields,
    pub proof: Text,
    /// The λ-term of `proof`.
    pub term: Text,
    /// Its λμ-term, if it needs `mu`.
    #[serde(default)]
    pub mu_term: Text,
    /// What there was of the result of a run that was cut short, with `…` for the rest.
    #[serde(default)]
    pub prefix: Option<String>,
    pub messages: Vec<String>,
    /// What `--take` took, in order.
    #[serde(default)]
    pub taken: Vec<String>,
    /// What waits in a process that came to rest.
    #[serde(default)]
    pub waiting: Vec<crate::pi::located::Located>,
    #[serde(default)]
    pub deadlock: bool,
    pub stats: Stats,
    /// Only a record has it: `--json` has `answer`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub in_model: Option<Box<InModel>>,
}

/// What a page shows of a run in a model.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct InModel {
    /// `holds` or `fails`, if there is an answer.
    pub kind: Option<String>,
    /// The answer in words, or why there is none.
    pub headline: String,
    pub instance: Option<String>,
    pub strategy: Option<String>,
    /// The start of the dialogue, how much is left out after that, and its end.
    pub first: Vec<Said>,
    pub omitted: u64,
    pub last: Vec<Said>,
}

/// One exchange between the proof and the model.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Said {
    /// `true` or `false` for a question; `value`; `induction`; `stands`, `taken back` or `guess`.
    pub kind: String,
    pub formula: Option<String>,
    pub text: String,
    pub because: Vec<String>,
}
