//! Every state that a process can reach, breadth first.

use std::collections::{BTreeMap, VecDeque};

use rustc_hash::FxHashSet;
use xpi_runtime::Process;

use super::key::Key;
use super::limits::{Limits, Meter, Stopped};
use super::report::{self, Outcome};
use super::rules::Communication;
use super::term::Term;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Options {
    /// Whether steps are taken under inputs too.
    pub nesting: bool,
    pub limits: Limits,
}

impl Default for Options {
    fn default() -> Self {
        Self { nesting: true, limits: Limits::default() }
    }
}

/// What [`explore`] found.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Exploration {
    /// How many different states were found.
    pub states: usize,
    /// Sorted by their messages. A process that never comes to rest has none.
    pub outcomes: Vec<Outcome>,
    /// Why there may be more.
    pub stopped: Option<Stopped>,
}

impl Exploration {
    /// Whether every state was seen.
    pub fn complete(&self) -> bool {
        self.stopped.is_none()
    }
}

/// Finds the ways in which `process` can end. `stop` is asked now and then whether to give up.
pub(crate) fn explore(process: &Process, options: Options, stop: &dyn Fn() -> bool) -> Exploration {
    let mut search = Search::default();
    let stopped = search.run(process, options, &mut Meter::new(options.limits, stop)).err();
    let outcomes = search.outcomes.into_values().collect();
    Exploration { states: search.arrivals.len(), outcomes, stopped }
}

/// A place in [`Search::arrivals`].
type StateId = usize;

#[derive(Default)]
struct Search {
    seen: FxHashSet<Key>,
    /// How each state was first reached.
    arrivals: Vec<Option<(StateId, Communication)>>,
    frontier: VecDeque<(StateId, Term)>,
    outcomes: BTreeMap<Vec<String>, Outcome>,
}

impl Search {
    fn run(
        &mut self,
        process: &Process,
        options: Options,
        meter: &mut Meter,
    ) -> Result<(), Stopped> {
        let mut start = Term::new(process);
        start.simplify(meter)?;
        self.arrive(process, start, None, meter)?;
        while let Some((id, term)) = self.frontier.pop_front() {
            term.for_each_redex(options.nesting, |redex| {
                let (next, step) = term.reduce(redex, meter)?;
                self.arrive(process, next, Some((id, step)), meter)
            })?;
        }
        Ok(())
    }

    /// Outcomes are noted on arrival, so that a limit loses none of those that were found.
    fn arrive(
        &mut self,
        process: &Process,
        term: Term,
        arrival: Option<(StateId, Communication)>,
        meter: &mut Meter,
    ) -> Result<(), Stopped> {
        meter.pass(term.size())?;
        if !self.seen.insert(term.key()) {
            return Ok(());
        }
        meter.count_state()?;
        meter.hold(term.size());
        let id = self.arrivals.len();
        self.arrivals.push(arrival);
        if term.is_at_rest() {
            let messages = report::messages(process, &term);
            if !self.outcomes.contains_key(&messages) {
                let path = self.path_to(id);
                let outcome = report::outcome(process, &term, messages.clone(), &path);
                self.outcomes.insert(messages, outcome);
                meter.pass(path.len() + process.name_count())?;
                meter.hold(2 * path.len());
            }
        }
        self.frontier.push_back((id, term));
        Ok(())
    }

    fn path_to(&self, id: StateId) -> Vec<Communication> {
        let back = std::iter::successors(self.arrivals[id], |&(from, _)| self.arrivals[from]);
        let mut path: Vec<_> = back.map(|(_, step)| step).collect();
        path.reverse();
        path
    }
}
