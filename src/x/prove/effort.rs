//! The limits of a search.

use crate::text::Diagnostic;

/// The formulas that may be looked at.
const STEPS: u64 = 500_000_000;
/// The rules of a proof: with more, it could hardly be read and checked again.
const RULES: usize = 5_000_000;
/// The changes that one branch may remember, in order to take them back.
const NOTES: usize = 50_000_000;
/// The terms and subformulas that a first-order sequent and its instances may have.
const TERMS: usize = 10_000_000;
/// The steps between two questions whether to stop.
const PATIENCE: u64 = 1 << 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum GaveUp {
    #[error("no proof or refutation within the limit of {0} steps")]
    Steps(u64),
    #[error("no proof or refutation: a cut-free proof grew past the limit of {0} rules")]
    Rules(usize),
    #[error("no proof or refutation: one branch grew past the limit of {NOTES} truth values")]
    Branch,
    #[error("no proof or refutation: the search grew past the limit of {0} terms and clauses")]
    Terms(usize),
    #[error("there is a proof, but its terms are too large to check and print")]
    Unwieldy,
    #[error("the proof that was found does not check, which is a fault in xpi")]
    Faulty,
    #[error("no proof or refutation: the search was stopped")]
    Stopped,
}

impl From<GaveUp> for Diagnostic {
    fn from(reason: GaveUp) -> Self {
        Self::limit(reason.to_string())
    }
}

/// What searches may spend. All the lemmas of a file share one.
pub(crate) struct Effort<'a> {
    pub most_steps: u64,
    pub most_rules: usize,
    stop: &'a dyn Fn() -> bool,
    steps: u64,
    /// The rules of the proofs that are finished.
    rules: usize,
    next_question: u64,
}

impl Default for Effort<'_> {
    fn default() -> Self {
        Self::until(&|| false)
    }
}

impl<'a> Effort<'a> {
    pub fn until(stop: &'a dyn Fn() -> bool) -> Self {
        Self { most_steps: STEPS, most_rules: RULES, stop, steps: 0, rules: 0, next_question: 0 }
    }

    pub(super) fn steps(&self) -> u64 {
        self.steps
    }

    /// Counts more steps, by a search that holds so many rules and notes.
    #[inline]
    pub(super) fn spend(&mut self, steps: u64, rules: usize, notes: usize) -> Result<(), GaveUp> {
        self.steps += steps;
        if self.steps > self.most_steps {
            return Err(GaveUp::Steps(self.most_steps));
        }
        if self.rules + rules > self.most_rules {
            return Err(GaveUp::Rules(self.most_rules));
        }
        if notes > NOTES {
            return Err(GaveUp::Branch);
        }
        if self.steps >= self.next_question {
            self.next_question = self.steps + PATIENCE;
            if (self.stop)() {
                return Err(GaveUp::Stopped);
            }
        }
        Ok(())
    }

    /// Refuses to hold too many terms and subformulas.
    pub(super) fn hold(&self, terms: usize) -> Result<(), GaveUp> {
        if terms > TERMS { Err(GaveUp::Terms(TERMS)) } else { Ok(()) }
    }

    /// A proof is finished.
    pub(super) fn keep(&mut self, rules: usize) -> Result<(), GaveUp> {
        self.rules += rules;
        self.spend(0, 0, 0)
    }
}
