//! The ways in which a state can answer a move, found as they are asked for: with silent steps
//! before and after it, there may be no end to them.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::super::limits::Stopped;
use super::Bisimilarity;
use super::moves::{Act, Label, Side, States};

/// How many states are searched for one answer before others get their turn.
const PATIENCE: usize = 64;

pub(super) enum Answer<'a> {
    Found(&'a Side),
    NotYet,
    NoMore,
}

/// In the numbers of the state that answers.
pub(super) struct Answers {
    /// Each state on the way, and whether the move was made before it.
    reached: IndexSet<(Side, bool), FxBuildHasher>,
    /// So many of those were searched.
    searched: usize,
    /// The places of the answers among them, those with the fewest steps first.
    found: Vec<usize>,
    /// Whether there may be more for a label that has names in place of `Any`.
    pub passed_over: bool,
}

impl Answers {
    pub fn new(start: Side, label: &Label, bisimilarity: Bisimilarity) -> Self {
        let may_stay = bisimilarity == Bisimilarity::Weak && label.act == Act::Tau;
        let reached = IndexSet::from_iter([(start, may_stay)]);
        Self {
            reached,
            searched: 0,
            found: Vec::from_iter(may_stay.then_some(0)),
            passed_over: false,
        }
    }

    pub fn found(&self) -> impl ExactSizeIterator<Item = &Side> {
        self.found.iter().map(|&place| &self.reached[place].0)
    }

    pub fn nth(
        &mut self,
        nth: usize,
        label: &Label,
        bisimilarity: Bisimilarity,
        states: &mut States,
    ) -> Result<Answer<'_>, Stopped> {
        for _ in 0..PATIENCE {
            if let Some(&place) = self.found.get(nth) {
                return Ok(Answer::Found(&self.reached[place].0));
            }
            let Some((side, moved)) = self.reached.get_index(self.searched).cloned() else {
                return Ok(Answer::NoMore);
            };
            self.searched += 1;
            let before = self.reached.len();
            if !moved {
                let reach = |next| _ = self.reached.insert((next, true));
                self.passed_over |= states.steps(&side, label, reach)?;
            }
            if bisimilarity == Bisimilarity::Weak
                && (moved || states.may_use(&side, label.atoms[0]))
            {
                states
                    .steps(&side, &Label::tau(), |next| _ = self.reached.insert((next, moved)))?;
            }
            self.found.extend((before..self.reached.len()).filter(|&place| self.reached[place].1));
            states.meter.hold(self.reached.len() - before);
        }
        Ok(Answer::NotYet)
    }
}
