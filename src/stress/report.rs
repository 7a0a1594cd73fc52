//! What a campaign found, as it is stored.

use serde::{Deserialize, Serialize};

use super::findings::{BarbSet, Outcome, Settings, Violation};

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Report {
    pub(super) format: String,
    pub(super) version: u64,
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
