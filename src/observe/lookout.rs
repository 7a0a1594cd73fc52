//! Looking out, in a run, for the messages that `--always` and `--never` ask about.

use std::sync::{Arc, Mutex, PoisonError};

use xpi_runtime::{Machine, Waiting};

use super::waiting::sent;
use crate::pi::outcome::Sent;
use crate::pi::pattern::Pattern;

/// So many messages and jobs may be looked through in one run. Many messages of which none
/// completes a pattern would otherwise take quadratic time.
const MOST_WORK: usize = 20_000_000;

#[derive(Debug)]
pub(super) struct Lookout {
    patterns: Vec<Pattern>,
    is_seeded: bool,
    seen: Mutex<Seen>,
}

#[derive(Debug)]
struct Seen {
    /// By pattern.
    shown: Vec<bool>,
    work: usize,
}

impl Lookout {
    pub fn attach(machine: &Machine, patterns: &[Pattern], is_seeded: bool) -> Option<Arc<Self>> {
        let seen = Mutex::new(Seen { shown: vec![false; patterns.len()], work: 0 });
        let this = (!patterns.is_empty())
            .then(|| Arc::new(Self { patterns: patterns.into(), is_seeded, seen }))?;
        machine.set_lookout(this.clone());
        Some(this)
    }

    /// Whether it stopped looking before the run ended.
    pub fn gave_up(&self) -> bool {
        self.seen.lock().unwrap_or_else(PoisonError::into_inner).work > MOST_WORK
    }

    /// Each pattern of which it is known whether it showed. Threads have no state but their last.
    pub fn finish(&self, left: &[Sent]) -> Vec<(Pattern, bool)> {
        let (left, saw_all) = (Vec::from_iter(left), self.is_seeded && !self.gave_up());
        let seen = self.seen.lock().unwrap_or_else(PoisonError::into_inner);
        let shown = self.patterns.iter().zip(&seen.shown);
        let shown =
            shown.map(|(pattern, &shown)| (pattern.clone(), shown || pattern.is_among(&left)));
        shown.filter(|&(_, shown)| shown || saw_all).collect()
    }
}

impl xpi_runtime::Lookout for Lookout {
    fn notice(&self, new: Vec<Waiting>, all: &dyn Fn() -> (Vec<Waiting>, usize)) {
        let Seen { shown, work } = &mut *self.seen.lock().unwrap_or_else(PoisonError::into_inner);
        let new = sent(new);
        for (pattern, shown) in self.patterns.iter().zip(shown) {
            if *shown || !new.iter().any(|message| pattern.watches(message)) {
                continue;
            }
            *shown = pattern.is_one_message();
            if !*shown && *work <= MOST_WORK {
                let (messages, jobs) = all();
                *work += messages.len() + jobs / 16;
                *shown = pattern.is_among(&Vec::from_iter(&sent(messages)));
            }
        }
    }
}
