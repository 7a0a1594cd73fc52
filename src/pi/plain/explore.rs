//! Every state that a process can reach, breadth first.

use std::collections::{BTreeMap, VecDeque, btree_map};

use rustc_hash::FxHashSet;
use xpi_runtime::Process;

use super::book::{Book, Text};
use super::key::Key;
use super::limits::{Limits, Meter, Stopped};
use super::report::{Outcome, Step};
use super::rules::{Redex, Reduction};
use super::term::{Kind, Name, Term};
use crate::pi::System;

/// The work that is spent, after a search, on showing what remains along its paths.
const REPLAY_WORK: u64 = 3_000_000;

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

/// A process, what the outside does to it, and what must hold of its barbs.
#[derive(Clone, Copy)]
pub(crate) struct Question<'a> {
    pub system: System<'a>,
    /// Processes that stand beside it.
    pub send: &'a [Process],
    /// The free names on which the outside takes every message.
    pub take: &'a [String],
    /// Barbs that must have shown on every path that comes to rest.
    pub always: &'a [String],
    /// Barbs that no state may show.
    pub never: &'a [String],
}

impl<'a> From<System<'a>> for Question<'a> {
    fn from(system: System<'a>) -> Self {
        Self { system, send: &[], take: &[], always: &[], never: &[] }
    }
}

impl<'a> From<&'a Process> for Question<'a> {
    fn from(process: &'a Process) -> Self {
        System::from(process).into()
    }
}

/// A barb of the [`Question`], by its place there, about which it was wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Breach {
    Always(usize),
    Never(usize),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Violation {
    pub breach: Breach,
    /// A shortest way to see it.
    pub path: Vec<Step>,
}

/// What [`explore`] found.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Exploration {
    /// How many different states were found.
    pub states: usize,
    /// Sorted by their messages, and those with the same by the length of their paths. A process
    /// that never comes to rest has none.
    pub outcomes: Vec<Outcome>,
    pub violations: Vec<Violation>,
    /// Why there may be more.
    pub stopped: Option<Stopped>,
    /// Whether any state is a deadlock, if that is known.
    pub deadlock: Option<bool>,
}

impl Exploration {
    /// Whether every state was seen.
    pub fn complete(&self) -> bool {
        self.stopped.is_none()
    }
}

/// Finds the ways in which a process can end. `stop` is asked now and then whether to give up.
pub(crate) fn explore<'a>(
    question: impl Into<Question<'a>>,
    options: Options,
    stop: &dyn Fn() -> bool,
) -> Exploration {
    let question = question.into();
    let mut book = Book::new(question.system.places());
    let systems = [question.system].into_iter().chain(question.send.iter().map(System::from));
    let processes: Vec<_> = systems.map(|system| book.add(system)).collect();
    let [take, always, never] = [question.take, question.always, question.never]
        .map(|names| Vec::from_iter(names.iter().map(|name| book.intern(name))));
    let search = |notes_taken| {
        let rules = Rules {
            nesting: options.nesting,
            take: &take,
            notes_taken,
            always: &always,
            never: &never,
        };
        Search::new(rules).run(Term::new(&book, &processes), Meter::new(options.limits, stop))
    };
    // A loop comes back to a state only if what was taken from it is forgotten. So that search
    // gives the verdicts, and a second one the orders in which messages can be taken.
    let verdicts = search(false);
    if take.is_empty() || verdicts.outcomes.is_empty() {
        return verdicts;
    }
    let mut orders = search(true);
    if orders.outcomes.is_empty() {
        orders.outcomes = verdicts.outcomes;
    }
    Exploration { violations: verdicts.violations, deadlock: verdicts.deadlock, ..orders }
}

#[derive(Clone, Copy)]
struct Rules<'a> {
    nesting: bool,
    take: &'a [Text],
    notes_taken: bool,
    always: &'a [Text],
    never: &'a [Text],
}

/// A place in [`Search::arrivals`].
type StateId = usize;

/// Which of the barbs that must always show have shown.
type Shown = Box<[bool]>;

/// The messages, what was taken, and whether it is a deadlock.
type OutcomeKey = (Vec<String>, Vec<String>, bool);

struct Search<'a> {
    rules: Rules<'a>,
    seen: FxHashSet<(Key, Shown)>,
    /// How each state was first reached.
    arrivals: Vec<Option<(StateId, (Redex, Reduction))>>,
    frontier: VecDeque<(StateId, Term<'a>, Shown)>,
    outcomes: BTreeMap<OutcomeKey, (StateId, Outcome)>,
    breaches: BTreeMap<Breach, StateId>,
}

impl<'a> Search<'a> {
    fn new(rules: Rules<'a>) -> Self {
        let (seen, arrivals, frontier, outcomes, breaches) = Default::default();
        Self { rules, seen, arrivals, frontier, outcomes, breaches }
    }

    fn run(mut self, start: Term<'a>, mut meter: Meter) -> Exploration {
        let searched = self.search(start.clone(), &mut meter);
        let mut meter = Meter::new(Limits { work: REPLAY_WORK, ..Limits::default() }, &|| false);
        let mut outcomes = Vec::from_iter(std::mem::take(&mut self.outcomes).into_values());
        let mut path = |id| start.describe(&self.path_to(id), &mut meter);
        let violations =
            self.breaches.iter().map(|(&breach, &id)| Violation { breach, path: path(id) });
        let violations = violations.collect();
        // If there is not work enough for all paths, those to a deadlock matter most.
        outcomes.sort_by_key(|(_, outcome)| !outcome.is_deadlock());
        outcomes.iter_mut().for_each(|(id, outcome)| outcome.path = path(*id));
        outcomes.sort_by(|(a, one), (b, other)| {
            (&one.messages, &one.taken, a).cmp(&(&other.messages, &other.taken, b))
        });
        let deadlock = outcomes.iter().any(|(_, outcome)| outcome.is_deadlock());
        Exploration {
            states: self.arrivals.len(),
            outcomes: outcomes.into_iter().map(|(_, outcome)| outcome).collect(),
            violations,
            stopped: searched.err(),
            deadlock: (deadlock || searched.is_ok()).then_some(deadlock),
        }
    }

    fn search(&mut self, mut start: Term<'a>, meter: &mut Meter) -> Result<(), Stopped> {
        start.simplify(meter)?;
        self.arrive(start, &vec![false; self.rules.always.len()], None, meter)?;
        while let Some((id, term, shown)) = self.frontier.pop_front() {
            let (nesting, takes) = (self.rules.nesting, self.takes(&term));
            let mut step = |redex| {
                let (next, reduction) = term.reduce(redex, meter)?;
                self.arrive(next, &shown, Some((id, (redex, reduction))), meter)
            };
            term.for_each_redex(nesting, &mut step)?;
            takes.into_iter().try_for_each(step)?;
        }
        Ok(())
    }

    /// The outputs that the outside may take. To empty a source would never end, so it stays.
    fn takes(&self, term: &Term) -> Vec<Redex> {
        if self.rules.take.is_empty() {
            return Vec::new();
        }
        let outputs = term.ready().filter(|&(id, part)| {
            let Kind::Output { prefix, .. } = part.kind else { return false };
            let is_source = !prefix && term.is_replicated(id);
            !is_source && self.rules.take.iter().any(|&text| part.names[0] == Name::free(text))
        });
        outputs.map(|(output, _)| Redex::Take { output, noted: self.rules.notes_taken }).collect()
    }

    /// Outcomes are noted on arrival, so that a limit loses none of those that were found.
    fn arrive(
        &mut self,
        term: Term<'a>,
        shown_before: &[bool],
        arrival: Option<(StateId, (Redex, Reduction))>,
        meter: &mut Meter,
    ) -> Result<(), Stopped> {
        meter.pass(term.size())?;
        let shows = |barb: Text| {
            let mut outputs = term.ready().filter(|(_, it)| matches!(it.kind, Kind::Output { .. }));
            outputs.any(|(_, output)| output.names[0] == Name::free(barb))
        };
        let always = self.rules.always.iter().zip(shown_before);
        let shown: Shown = always.map(|(&barb, &before)| before || shows(barb)).collect();
        if !self.seen.insert((term.key().0, shown.clone())) {
            return Ok(());
        }
        meter.count_state()?;
        meter.hold(term.size());
        let id = self.arrivals.len();
        self.arrivals.push(arrival);
        for (place, _) in self.rules.never.iter().enumerate().filter(|&(_, &barb)| shows(barb)) {
            self.breaches.entry(Breach::Never(place)).or_insert(id);
        }
        if term.is_at_rest() && self.takes(&term).is_empty() {
            for (place, _) in shown.iter().enumerate().filter(|&(_, &shown)| !shown) {
                self.breaches.entry(Breach::Always(place)).or_insert(id);
            }
            let outcome = term.outcome();
            let key = (outcome.messages.clone(), outcome.taken.clone(), outcome.is_deadlock());
            if let btree_map::Entry::Vacant(entry) = self.outcomes.entry(key) {
                entry.insert((id, outcome));
                let steps = self.path_to(id).len();
                meter.pass(steps)?;
                meter.hold(2 * steps);
            }
        }
        self.frontier.push_back((id, term, shown));
        Ok(())
    }

    fn path_to(&self, id: StateId) -> Vec<&(Redex, Reduction)> {
        let arrival = |id: StateId| self.arrivals[id].as_ref();
        let back = std::iter::successors(arrival(id), |&&(from, _)| arrival(from));
        let mut path: Vec<_> = back.map(|(_, step)| step).collect();
        path.reverse();
        path
    }
}
