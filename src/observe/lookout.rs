//! Looking out, in a run, for the messages that `--always` and `--never` ask about.

use std::sync::{Arc, Mutex, PoisonError};

use xpi_runtime::syntax::Form;
use xpi_runtime::{Machine, Waiting};

use super::waiting::sent;
use super::{Runner, Subject};
use crate::pi::outcome::Sent;
use crate::pi::pattern::Pattern;

/// So many messages and jobs may be looked through in one run. Many messages of which none
/// completes a pattern would otherwise take quadratic time.
const MOST_WORK: usize = 20_000_000;

#[derive(Debug)]
pub(super) struct Lookout {
    patterns: Vec<Pattern>,
    is_seeded: bool,
    /// Whether a match, a `!` or the use of a definition may hold a message back. By the plain rules
    /// those are no steps, so messages that the run never has at once may still show together.
    has_extra_steps: bool,
    seen: Mutex<Seen>,
}

#[derive(Debug)]
struct Seen {
    /// By pattern.
    shown: Vec<bool>,
    /// If there are extra steps: each message that a pattern of several watches.
    ever: Vec<Sent>,
    work: usize,
}

impl Lookout {
    pub fn attach(machine: &Machine, runner: &Runner, subject: &Subject) -> Option<Arc<Self>> {
        let patterns = Some(runner.patterns.clone()).filter(|it| !it.is_empty())?;
        let process = subject.program.process();
        let is_extra = |id| match process.form(id) {
            Form::Bang(body) => !matches!(process.form(body), Form::Input { .. }),
            form => matches!(form, Form::Match { .. }),
        };
        let has_extra_steps = !subject.places.calls.is_empty() || process.ids().any(is_extra);
        let seen = Seen { shown: vec![false; patterns.len()], ever: Vec::new(), work: 0 };
        let (is_seeded, seen) = (runner.is_seeded(), Mutex::new(seen));
        let this = Arc::new(Self { patterns, is_seeded, has_extra_steps, seen });
        machine.set_send_observer(this.clone());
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
        let ever = Vec::from_iter(&seen.ever);
        shown.filter(|(pattern, shown)| *shown || (saw_all && !pattern.is_among(&ever))).collect()
    }
}

impl xpi_runtime::SendObserver for Lookout {
    fn notice(&self, new: Vec<Waiting>, all: &dyn Fn() -> (Vec<Waiting>, usize)) {
        let Seen { shown, ever, work } =
            &mut *self.seen.lock().unwrap_or_else(PoisonError::into_inner);
        let new = sent(new);
        for (pattern, shown) in self.patterns.iter().zip(shown) {
            if *shown || !new.iter().any(|message| pattern.watches(message)) {
                continue;
            }
            *shown = pattern.is_one_message();
            if !*shown && *work <= MOST_WORK {
                let watched = new.iter().filter(|it| self.has_extra_steps && pattern.watches(it));
                ever.extend(watched.cloned());
                let (messages, jobs) = all();
                *work += messages.len() + jobs / 16;
                *shown = pattern.is_among(&Vec::from_iter(&sent(messages)));
            }
        }
    }
}
