//! A schedule in a file, and making it short.

use serde::{Deserialize, Serialize};

use super::findings::Settings;
use super::{StoredError, read_stored};
use crate::trace::Language;

const FORMAT: &str = "xpi-schedule";

/// Shrinking stops after this many syncs in all, with the best schedule so far.
#[cfg(feature = "cli")]
const SHRINKING_WORK: u64 = 5_000_000;

/// What each attempt costs beside its syncs.
#[cfg(feature = "cli")]
const ATTEMPT_WORK: u64 = 500;

/// All that is needed to make one run again.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct SavedSchedule {
    format: String,
    version: u64,
    pub file: String,
    pub language: Language,
    pub source: String,
    /// Which term of the file, from 0.
    pub term: usize,
    pub settings: Settings,
    /// The violation that it shows.
    pub shows: String,
    /// At each choice, which option is taken; after the last, always the first.
    pub choices: Vec<u32>,
}

impl SavedSchedule {
    #[cfg(feature = "cli")]
    pub fn new(
        source: &crate::Source,
        language: Language,
        term: usize,
        settings: Settings,
        shows: String,
        choices: Vec<u32>,
    ) -> Self {
        let (file, source) = (source.name().to_owned(), source.text().to_owned());
        Self {
            format: FORMAT.to_owned(),
            version: super::VERSION,
            file,
            language,
            source,
            term,
            settings,
            shows,
            choices,
        }
    }

    pub fn read(text: &str) -> Result<Self, StoredError> {
        let what = "a schedule saved by `stress`";
        let value = serde_json::from_str(text)
            .map_err(|error| StoredError::Damaged { what, why: error.to_string() })?;
        read_stored(value, FORMAT, what)
    }
}

/// Fewer and smaller choices that still fail. `attempt` gives whether they do and the syncs that it
/// took, or `None` to give up.
#[cfg(feature = "cli")]
pub(super) fn shrink(
    mut choices: Vec<u32>,
    mut attempt: impl FnMut(&[u32]) -> Option<(bool, u64)>,
) -> Vec<u32> {
    let mut work_left = SHRINKING_WORK;
    let mut improve = |choices: &mut Vec<u32>, mut candidate: Vec<u32>| {
        candidate
            .truncate(candidate.iter().rposition(|&choice| choice != 0).map_or(0, |last| last + 1));
        if candidate == *choices {
            return Some(false);
        }
        let (fails, syncs) = attempt(&candidate)?;
        work_left = work_left.checked_sub(syncs + ATTEMPT_WORK + candidate.len() as u64)?;
        if fails {
            *choices = candidate;
        }
        Some(fails)
    };
    let mut pass = |choices: &mut Vec<u32>| {
        let mut improved = false;
        let mut width = choices.len().next_power_of_two();
        while width > 0 {
            for start in (0..choices.len()).step_by(width).rev() {
                let range =
                    |choices: &[u32]| start.min(choices.len())..(start + width).min(choices.len());
                let mut without = choices.clone();
                without.drain(range(choices));
                improved |= improve(choices, without)?;
                let mut zeroed = choices.clone();
                zeroed[range(choices)].fill(0);
                improved |= improve(choices, zeroed)?;
            }
            width /= 2;
        }
        Some(improved)
    };
    while pass(&mut choices) == Some(true) {}
    choices
}

#[cfg(test)]
mod tests {
    #[test]
    fn keeps_only_the_choices_that_matter() {
        let fails = |choices: &[u32]| {
            choices.iter().skip_while(|&&choice| choice != 7).any(|&choice| choice == 9)
        };
        let shrunk =
            super::shrink(vec![3, 1, 7, 4, 0, 2, 9, 5, 5], |choices| Some((fails(choices), 1)));
        assert_eq!(shrunk, [7, 9]);
    }
}
