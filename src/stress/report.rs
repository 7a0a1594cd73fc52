//! What a campaign found. Adding one run and merging two reports are the same operation, and its
//! result does not depend on the order, so a campaign can be split in any way.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{StoredError, VERSION, read_stored};
use crate::lambda::Reading;
use crate::pi::waiting::{Located, Wait};
use crate::text::Source;
use crate::x::net::Net;

const FORMAT: &str = "xpi-stress";

/// All that a seed's run depends on, beside the source.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Settings {
    pub plain: bool,
    pub passive: bool,
    pub speculation: Option<u64>,
    pub send: Vec<String>,
    pub max_steps: u64,
    pub always: Vec<String>,
    pub never: Vec<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub take: Vec<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub no_deadlock: bool,
    /// Whether random nets have every connective.
    #[serde(default, skip_serializing_if = "is_default")]
    pub connectives: bool,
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
    fn result(&self) -> (Vec<String>, Vec<String>, Option<String>) {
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

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Report {
    format: String,
    version: u64,
    /// `None` for random nets.
    pub file: Option<String>,
    /// The SHA-256 of the source text.
    pub source_hash: Option<String>,
    /// Which term of the file, from 0.
    pub term: usize,
    pub settings: Settings,
    /// The seeds that were run, as first and last of each range.
    pub seeds: Vec<(u64, u64)>,
    /// Seeded runs.
    pub runs: u64,
    pub thread_runs: u64,
    /// Runs that reached a limit, and so have no outcome.
    pub unfinished: u64,
    pub unfinished_seed: Option<u64>,
    /// False if the campaign was cut short.
    pub complete: bool,
    /// The most frequent first.
    pub outcomes: Vec<Outcome>,
    pub barb_sets: Vec<BarbSet>,
    pub violations: Vec<Violation>,
}

/// A seed comes before none, and a lesser seed before a greater.
fn rank(seed: Option<u64>) -> (bool, Option<u64>) {
    (seed.is_none(), seed)
}

/// Joins the items that have the same key. Of each group, the one with the least seed gives the rest.
fn join<T, K: Ord>(
    items: &mut Vec<T>,
    key: impl Fn(&T) -> K,
    seed: impl Fn(&T) -> Option<u64>,
    add: impl Fn(&mut T, &T),
) {
    items.sort_by_key(|item| rank(seed(item)));
    let mut groups: BTreeMap<K, T> = BTreeMap::new();
    for item in items.drain(..) {
        match groups.get_mut(&key(&item)) {
            Some(first) => add(first, &item),
            None => drop(groups.insert(key(&item), item)),
        }
    }
    items.extend(groups.into_values());
}

impl Report {
    pub(super) fn new(settings: Settings) -> Self {
        Self {
            format: FORMAT.to_owned(),
            version: VERSION,
            settings,
            complete: true,
            ..Self::default()
        }
    }

    /// The reports in the output of `stress --json`, one for each term.
    pub fn read_all(text: &str) -> Result<Vec<Self>, StoredError> {
        let what = "a report of `stress --json`";
        let damaged = |why: String| StoredError::Damaged { what, why };
        let values = serde_json::Deserializer::from_str(text).into_iter();
        let reports: Vec<Self> = values
            .map(|value| {
                read_stored(value.map_err(|error| damaged(error.to_string()))?, FORMAT, what)
            })
            .collect::<Result<_, _>>()?;
        match reports.iter().flat_map(|report| &report.seeds).find(|(first, last)| first > last) {
            Some(_) => Err(damaged("a range of seeds ends before it begins".to_owned())),
            None if reports.is_empty() => Err(damaged("it is empty".to_owned())),
            None => Ok(reports),
        }
    }

    pub fn merge(&mut self, other: Self) -> Result<(), StoredError> {
        if (&self.source_hash, self.term) != (&other.source_hash, other.term) {
            return Err(StoredError::Unlike("sources"));
        }
        if self.settings != other.settings {
            return Err(StoredError::Unlike("settings"));
        }
        self.absorb(other);
        self.tidy();
        match self.seeds.windows(2).find(|pair| pair[1].0 <= pair[0].1) {
            Some(pair) => Err(StoredError::Overlap(pair[1].0)),
            None => Ok(()),
        }
    }

    /// Ends a merge in which only some reports may have told deadlocks apart, or given terms. Runs
    /// that were not told apart join those with the same result, if these are all of one kind.
    pub fn reconcile(&mut self) {
        if self.outcomes.iter().any(|it| it.term.is_some() || it.mu_term.is_some()) {
            self.read_as_terms();
        }
        let mut kinds = BTreeMap::new();
        for outcome in self.outcomes.iter().filter(|outcome| outcome.deadlock.is_some()) {
            kinds.entry(outcome.result()).and_modify(|it| *it = None).or_insert(outcome.deadlock);
        }
        for outcome in self.outcomes.iter_mut().filter(|outcome| outcome.deadlock.is_none()) {
            outcome.deadlock = kinds.get(&outcome.result()).copied().flatten();
            // Only a process can deadlock.
            if outcome.deadlock.is_some() && outcome.proof.is_none() {
                outcome.unjudged = outcome.count.saturating_add(outcome.thread_count);
            }
        }
        self.tidy();
    }

    /// Gives each proof the term that it stands for, and joins the outcomes that have the same.
    pub fn read_as_terms(&mut self) {
        for outcome in &mut self.outcomes {
            let proof = outcome.proof.as_ref().and_then(|proof| proof.parse::<Net>().ok());
            if let Some(reading) = proof.and_then(|proof| Reading::of_result(&proof.anonymous())) {
                outcome.term = reading.term().map(ToString::to_string);
                outcome.mu_term = reading.mu_term().map(ToString::to_string);
                outcome.number = reading.number();
            }
        }
        self.tidy();
    }

    pub fn locate_waits(&mut self, source: &Source) {
        for outcome in &mut self.outcomes {
            outcome.waiting = Some(outcome.waits.iter().map(|wait| wait.locate(source)).collect());
        }
    }

    pub(super) fn absorb(&mut self, other: Self) {
        self.runs = self.runs.saturating_add(other.runs);
        self.thread_runs = self.thread_runs.saturating_add(other.thread_runs);
        self.add_unfinished(other.unfinished, other.unfinished_seed);
        self.complete &= other.complete;
        self.seeds.extend(other.seeds);
        self.outcomes.extend(other.outcomes);
        self.barb_sets.extend(other.barb_sets);
        self.violations.extend(other.violations);
    }

    pub(super) fn count_run(&mut self, seed: Option<u64>) {
        self.seeds.extend(seed.map(|seed| (seed, seed)));
        *if seed.is_some() { &mut self.runs } else { &mut self.thread_runs } += 1;
    }

    pub(super) fn add_unfinished(&mut self, count: u64, seed: Option<u64>) {
        self.unfinished = self.unfinished.saturating_add(count);
        self.unfinished_seed = self.unfinished_seed.into_iter().chain(seed).min();
    }

    /// Joins what is alike, and puts all in its order.
    pub(super) fn tidy(&mut self) {
        self.seeds.sort_unstable();
        self.seeds.dedup_by(|next, range| {
            let adjacent = range.1.checked_add(1) == Some(next.0);
            range.1 = if adjacent { next.1 } else { range.1 };
            adjacent
        });
        join(
            &mut self.outcomes,
            |outcome| (outcome.result(), outcome.deadlock),
            |outcome| outcome.seed,
            |first, other| {
                first.count = first.count.saturating_add(other.count);
                first.thread_count = first.thread_count.saturating_add(other.thread_count);
                first.unjudged = first.unjudged.saturating_add(other.unjudged);
                first.waiting = first.waiting.take().or_else(|| other.waiting.clone());
            },
        );
        self.outcomes.sort_by_key(|outcome| std::cmp::Reverse(outcome.count));
        join(
            &mut self.barb_sets,
            |set| set.barbs.clone(),
            |set| set.seed,
            |first, other| {
                first.count = first.count.saturating_add(other.count);
            },
        );
        self.barb_sets.sort_by_key(|set| (std::cmp::Reverse(set.count), rank(set.seed)));
        join(
            &mut self.violations,
            |violation| (violation.kind, violation.message.clone(), violation.net.clone()),
            |violation| violation.seed,
            |first, other| {
                first.count = first.count.saturating_add(other.count);
                let counts = first.thread_count.zip(other.thread_count);
                first.thread_count = counts.map(|(first, other)| first.saturating_add(other));
            },
        );
        self.hold_barbs_equal();
    }

    /// This violation is a matter of all runs together, so it is worked out anew after each merge.
    fn hold_barbs_equal(&mut self) {
        let earlier: Vec<_> = self
            .violations
            .extract_if(.., |violation| violation.kind == Fault::BarbsDiffer)
            .collect();
        let Some((usual, others)) = self.barb_sets.split_first() else { return };
        for set in others {
            let message = format!(
                "barbs [{}] differ from the usual [{}]",
                set.barbs.join(", "),
                usual.barbs.join(", ")
            );
            let known = earlier
                .iter()
                .find(|known| (&known.message, known.seed) == (&message, set.seed))
                .cloned();
            let violation =
                known.unwrap_or_else(|| Violation::new(Fault::BarbsDiffer, message, set.seed));
            self.violations.push(Violation { count: set.count, thread_count: None, ..violation });
        }
    }
}
