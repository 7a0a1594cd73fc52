//! The entries of a report.

use serde::{Deserialize, Serialize};

use crate::pi::located::Located;
use crate::pi::pattern::Pattern;
use crate::pi::waiting::Wait;

/// All that a seed's run depends on, beside the source.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Settings {
    pub plain: bool,
    pub passive: bool,
    pub speculation: Option<u64>,
    pub send: Vec<String>,
    pub max_steps: u64,
    pub always: Vec<Pattern>,
    pub never: Vec<Pattern>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub take: Vec<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub no_deadlock: bool,
    /// The definitions at whose start a process may rest.
    #[serde(default, skip_serializing_if = "is_default")]
    pub idle: Vec<String>,
    /// Whether random nets have every connective.
    #[serde(default, skip_serializing_if = "is_default")]
    pub connectives: bool,
    /// Whether random nets are first-order.
    #[serde(default, skip_serializing_if = "is_default")]
    pub quantifiers: bool,
}

impl Settings {
    /// The patterns that are more than a barb.
    pub fn messages(&self) -> impl Iterator<Item = &Pattern> {
        self.always.iter().chain(&self.never).filter(|it| it.as_barb().is_none())
    }

    pub fn has_messages(&self) -> bool {
        self.messages().next().is_some()
    }
}

/// Such fields are left out, so a report that was stored without them is written as it was read.
fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Outcome {
    /// Seeded runs that ended so.
    pub count: u64,
    /// Runs on real threads that did.
    pub thread_count: u64,
    /// The least seed that gives it.
    pub seed: Option<u64>,
    /// Those of that seed's run.
    pub barbs: Vec<String>,
    pub messages: Vec<String>,
    /// What the outside took, in order.
    #[serde(default, skip_serializing_if = "is_default")]
    pub taken: Vec<String>,
    /// `None` if the report that it comes from does not say.
    #[serde(default, skip_serializing_if = "is_default")]
    pub deadlock: Option<bool>,
    /// How many of its runs come from such a report, although others do not.
    #[serde(default, skip_serializing_if = "is_default")]
    pub unjudged: u64,
    /// What waits at the end of that seed's run.
    #[serde(default, skip_serializing_if = "is_default")]
    pub waiting: Option<Vec<Located>>,
    /// The same, before its places are looked up.
    #[serde(skip)]
    pub waits: Vec<Wait>,
    pub proof: Option<String>,
    /// For a term, what the proof stands for.
    #[serde(default, skip_serializing_if = "is_default")]
    pub term: Option<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub mu_term: Option<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub number: Option<u64>,
    /// What the proof is to the net.
    pub label: Option<String>,
    /// The command that gives it again.
    pub replay: Option<String>,
}

impl Outcome {
    /// What tells it from others, but for whether it is a deadlock.
    #[cfg(feature = "cli")]
    pub(super) fn result(&self) -> (Vec<String>, Vec<String>, Option<String>) {
        let result = [&self.term, &self.mu_term, &self.proof].into_iter().find_map(Option::clone);
        (self.messages.clone(), self.taken.clone(), result)
    }

    pub fn is_deadlock(&self) -> bool {
        self.deadlock == Some(true)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Fault {
    BarbsDiffer,
    WrongSequent,
    Stuck,
    Always,
    Never,
    Deadlock,
    /// A random net's run came to rest without one of its normal forms.
    Missing,
    /// A random net's encoding has another sequent.
    EncodingType,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Violation {
    pub kind: Fault,
    pub message: String,
    /// Runs that showed it, seeded or not.
    pub count: u64,
    /// How many of those were on real threads, if that is known.
    #[serde(default, skip_serializing_if = "is_default")]
    pub thread_count: Option<u64>,
    /// The least seed that shows it.
    pub seed: Option<u64>,
    /// The file with its shrunk schedule.
    pub schedule: Option<String>,
    /// The shrunk random net.
    pub net: Option<String>,
    pub replay: Option<String>,
}

impl Violation {
    #[cfg(feature = "cli")]
    pub(super) fn new(kind: Fault, message: String, seed: Option<u64>) -> Self {
        let thread_count = Some(u64::from(seed.is_none()));
        Self {
            kind,
            message,
            count: 1,
            thread_count,
            seed,
            schedule: None,
            net: None,
            replay: None,
        }
    }
}

/// The barbs of some finished runs of a net.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct BarbSet {
    pub barbs: Vec<String>,
    pub count: u64,
    pub seed: Option<u64>,
}
