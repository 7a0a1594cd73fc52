//! The states that a process can reach.
//!
//! A state is a multiset of [`threads`], the parts that stand side by side in it. What one or two
//! threads can do is worked out once, by the plain rules, and kept among the [`reactions`]. The
//! [`space`] puts those together, with the moves of the [`outside`]. The [`search`] is breadth first,
//! and tries only a [`stubborn`] set of moves in each state. A [`replay`] puts a path into words.

mod code;
pub(super) mod follow;
pub(super) mod graph;
mod outside;
mod reactions;
mod replay;
mod report;
mod search;
mod space;
mod stubborn;
mod threads;
mod visited;

use std::collections::BTreeSet;
use std::sync::Arc;

use xpi_runtime::Process;

pub(crate) use self::report::{Outcome, Step, StepKind};
use self::search::{Aim, Search};
use self::space::Space;
use super::book::{Book, Template};
use super::limits::{Limits, Stopped};
use crate::pi::System;
use crate::pi::pattern::Pattern;

/// The search for a shorter path to a violation may always see this many states.
const STATES_FOR_A_SHORTER_PATH: usize = 20_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Options {
    /// Whether steps are taken under inputs too.
    pub nesting: bool,
    /// Whether independent steps are tried in one order only.
    pub reduction: bool,
    pub limits: Limits,
}

impl Default for Options {
    fn default() -> Self {
        Self { nesting: true, reduction: true, limits: Limits::default() }
    }
}

/// A process, what the outside does to it, and what must hold of its messages.
#[derive(Clone, Copy)]
pub(crate) struct Question<'a> {
    pub system: System<'a>,
    /// Processes that stand beside it.
    pub send: &'a [Process],
    /// The free names on which the outside takes every message, and lists them in order.
    pub take: &'a [String],
    /// Whether the outside takes all that it can, and may send at any time.
    pub open: bool,
    /// What must have shown on every path that comes to rest.
    pub always: &'a [Pattern],
    /// What no state may show.
    pub never: &'a [Pattern],
}

impl<'a> From<System<'a>> for Question<'a> {
    fn from(system: System<'a>) -> Self {
        Self { system, send: &[], take: &[], open: false, always: &[], never: &[] }
    }
}

impl<'a> From<&'a Process> for Question<'a> {
    fn from(process: &'a Process) -> Self {
        System::from(process).into()
    }
}

impl<'a> Question<'a> {
    fn patterns(self) -> impl Iterator<Item = &'a Pattern> {
        self.always.iter().chain(self.never)
    }

    /// The book, and the processes that stand side by side at the start.
    fn read(self) -> (Book, Vec<Template>) {
        let mut book = Book::new(self.system.places());
        let systems = [self.system].into_iter().chain(self.send.iter().map(System::from));
        let processes = systems.map(|system| book.add(system)).collect();
        let names = self.patterns().flat_map(Pattern::names).map(|name| &**name);
        for name in names.chain(self.take.iter().map(String::as_str)) {
            let text = book.intern(name);
            book.free.insert(text);
        }
        let tags = self.patterns().flat_map(Pattern::tuples).filter_map(|(_, tag, _)| tag);
        tags.for_each(|tag| _ = book.intern(tag));
        (book, processes)
    }
}

/// A pattern of the [`Question`], by its place there, about which it was wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Breach {
    Always(usize),
    Never(usize),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Violation {
    pub breach: Breach,
    /// A way to see it: a shortest one, unless a second search for that grew too large.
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
    /// The free names through which an outside that is not silent could make a difference.
    pub silent_on: BTreeSet<Arc<str>>,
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
    let (book, processes) = question.read();
    let search = |question, aim, options| {
        let mut search = Search::new(Space::new(&book, &processes, question, options, stop), aim);
        search.run();
        (search.may_have_detours(), search.finish())
    };
    // A loop comes back to a state only if what was taken from it is forgotten. So that search
    // gives the verdicts, and a second one the orders in which messages can be taken.
    let (has_detours, mut found) = search(question, Aim::Verdicts, options);
    for Violation { breach, path } in found.violations.iter_mut().filter(|_| has_detours) {
        let Breach::Never(place) = *breach else { continue };
        let states = found.states.max(STATES_FOR_A_SHORTER_PATH);
        let options = Options { limits: Limits { states, ..Limits::default() }, ..options };
        let question = Question { always: &[], never: &question.never[place..=place], ..question };
        if let Some(shortest) = search(question, Aim::Violation, options).1.violations.pop() {
            *path = shortest.path;
        }
    }
    if !question.take.is_empty() && !found.outcomes.is_empty() {
        let question = Question { always: &[], never: &[], ..question };
        let (_, orders) = search(question, Aim::OrdersOfTaking, options);
        (found.states, found.stopped) = (orders.states, found.stopped.or(orders.stopped));
        if !orders.outcomes.is_empty() {
            found.outcomes = orders.outcomes;
        }
    }
    found
}
