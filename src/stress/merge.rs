//! Adding one run and merging two reports are the same operation, and its
//! result does not depend on the order, so a campaign can be split in any way.

use std::collections::BTreeMap;

use super::findings::{Fault, Settings, Violation};
use super::report::Report;
use super::{StoredError, VERSION, read_stored};
use crate::lambda::Reading;
use crate::text::Source;
use crate::x::net::Net;

const FORMAT: &str = "xpi-stress";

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
