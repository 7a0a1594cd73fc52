//! The search, breadth first.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::super::book::Text;
use super::super::limits::Stopped;
use super::super::term::Kind;
use super::code::Code;
use super::replay::Replayer;
use super::space::{Move, Space, THREADS_PER_PART};
use super::stubborn::Stubborn;
use super::threads::{Channel, Thread};
use super::visited::{StateId, Visited};
use super::{Breach, Exploration, Violation};
use crate::pi::outcome::{Sent, canonical};
use crate::pi::pattern::Pattern;
use crate::pi::rights::{Rights, Use};

/// The path to each outcome is put into words after the search, when no limit holds any more.
const WORK_OF_A_REPLAYED_STEP: usize = 30;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Aim {
    Verdicts,
    /// The outcomes, told apart by what was taken on the way too.
    OrdersOfTaking,
    /// Only a shortest path to a state that must never be.
    Violation,
}

/// What a state remembers of the path to it.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Flags {
    /// Whether a thread was left behind that waits for ever.
    is_deadlocked: bool,
    /// For each pattern that must always show.
    has_shown: Box<[bool]>,
}

/// A state that is yet to be expanded.
struct Pending {
    id: StateId,
    threads: Box<[Thread]>,
    flags: u32,
    is_at_rest: bool,
}

/// The messages, what was taken, and whether it is a deadlock.
type OutcomeKey = (Vec<String>, Vec<String>, bool);

pub(super) struct Search<'a> {
    pub space: Space<'a>,
    aim: Aim,
    stubborn: Stubborn,
    visited: Visited,
    flags: IndexSet<Flags, FxBuildHasher>,
    /// How each state was first reached.
    arrivals: Vec<Option<(StateId, Move)>>,
    frontier: VecDeque<Pending>,
    /// By state: a later one on the chain of key moves from it, or itself at the end of that.
    chains: Vec<u32>,
    /// A chain of key moves ends where it makes a state grow beyond so many threads.
    large: usize,
    pub outcomes: BTreeMap<OutcomeKey, StateId>,
    pub breaches: BTreeMap<Breach, StateId>,
    silent_on: BTreeSet<Text>,
    has_detours: bool,
    pub stopped: Option<Stopped>,
    /// The moves from the states before this one are kept.
    pub drawn: usize,
    pub edges: Vec<(StateId, Move, StateId)>,
    next: Vec<Thread>,
}

impl<'a> Search<'a> {
    pub fn new(mut space: Space<'a>, aim: Aim) -> Self {
        space.notes_taken = aim == Aim::OrdersOfTaking;
        let (stubborn, visited, flags, arrivals, frontier, chains) = Default::default();
        let (outcomes, breaches, silent_on, edges, next) = Default::default();
        let (large, drawn, has_detours, stopped) = (0, 0, false, None);
        Self {
            space,
            aim,
            stubborn,
            visited,
            flags,
            arrivals,
            frontier,
            chains,
            large,
            outcomes,
            breaches,
            silent_on,
            has_detours,
            stopped,
            drawn,
            edges,
            next,
        }
    }

    pub fn state_count(&self) -> usize {
        self.arrivals.len()
    }

    /// Whether the path to a violation of `--never` may hold steps that it does not need.
    pub fn may_have_detours(&self) -> bool {
        self.has_detours
    }

    pub fn run(&mut self) {
        self.stopped = self.search().err();
    }

    fn search(&mut self) -> Result<(), Stopped> {
        self.next = self.space.start()?;
        self.next.sort_unstable();
        self.large = 16 + 2 * self.next.len();
        // An endless loop may keep the reduced search from ever coming to such an input.
        let uses = self.next.iter().flat_map(|&thread| self.space.threads.uses(thread));
        let inputs = uses.filter(|it| (it.now | it.later).has_any(Rights::RECEIVE));
        let inputs = inputs.map(|it| it.channel);
        self.silent_on.extend(inputs.filter(|&it| self.space.threads.is_free(it)).map(Text));
        let has_shown = vec![false; self.space.question.always.len()].into();
        self.flags.insert(Flags { is_deadlocked: false, has_shown });
        self.arrive(0, None)?;
        let mut moves = Vec::new();
        while let Some(state) = self.frontier.pop_front() {
            if self.aim == Aim::Violation && !self.breaches.is_empty() {
                break;
            }
            moves.clear();
            self.expand(&state, &mut moves)?;
        }
        Ok(())
    }

    fn expand(&mut self, state: &Pending, moves: &mut Vec<Move>) -> Result<(), Stopped> {
        self.space.look_at(&state.threads)?;
        self.space.moves(&state.threads, moves)?;
        let mut tried = Vec::new();
        if self.space.options.reduction {
            if self.try_fewer(state, moves, &mut tried)? {
                return Ok(());
            }
            tried.sort_unstable();
        }
        self.space.sends(&state.threads, moves)?;
        let untried = moves.iter().enumerate().filter(|(it, _)| tried.binary_search(it).is_err());
        untried.map(|(_, step)| step).try_for_each(|step| self.take(state, step).map(drop))
    }

    /// Makes some of the moves, and lists them in `tried`. Says whether those stand for all. If not,
    /// it leaves the state looked at.
    fn try_fewer(
        &mut self,
        state: &Pending,
        moves: &[Move],
        tried: &mut Vec<usize>,
    ) -> Result<bool, Stopped> {
        let (question, threads) = (self.space.question, &state.threads[..]);
        if state.is_at_rest {
            // Steps under an input change no message, but may take away a means to wake another.
            let waits_for_another = |&thread: &Thread| {
                let mut ready =
                    self.space.threads.uses(thread).iter().filter(|it| !it.now.is_none());
                self.space.threads.code_of(thread).can_deadlock
                    && ready.all(|it| !self.space.is_public(it.channel))
            };
            return Ok(!question.open && !threads.iter().any(waits_for_another));
        }
        let mut always = question.always.iter().zip(&self.flags[state.flags as usize].has_shown);
        let needs_order = always.any(|(pattern, &shown)| !shown && !pattern.is_one_message());
        let is_visible = |space: &Space, step: &Move| {
            let before = step.places().map(|place| space.threads.code_of(threads[place]));
            let after = space.reaction(step).results.iter().map(|it| space.threads.code(it.0));
            // An open outside sends nothing while it has such a message to take.
            let holds_up = |code: &Code| !code.messages.is_empty() || !space.learnt.is_empty();
            space.is_noted(step)
                || (question.open && after.clone().any(holds_up))
                || (needs_order && before.chain(after).any(|code| !code.wanted_as.is_empty()))
        };
        let mut key = None;
        if self.aim != Aim::Violation {
            let Some(ample) = self.stubborn.choose(&mut self.space, threads, moves, is_visible)?
            else {
                return Ok(false);
            };
            (key, *tried) = (Some(ample.key), ample.moves);
        }
        let mut makes_progress = false;
        for &place in tried.iter() {
            let (next, size) = self.take(state, &moves[place])?;
            makes_progress |= key == Some(place)
                && size <= threads.len().max(self.large)
                && self.extends_a_chain(state.id, next);
        }
        let never = question.never.iter().enumerate();
        let unbroken =
            never.filter(|&(place, _)| !self.breaches.contains_key(&Breach::Never(place)));
        let book = self.space.threads.book;
        let channels = unbroken.flat_map(|(_, it)| it.channels()).map(|name| book.find(name).0);
        let channels: Vec<Channel> = channels.collect();
        self.has_detours |= !question.never.is_empty();
        if makes_progress || channels.is_empty() {
            return Ok(true);
        }
        // The other threads would be put off for ever, and with them perhaps a violation.
        self.space.look_at(threads)?;
        let towards = self.stubborn.towards(&mut self.space, threads, moves, &channels)?;
        let Some(more) =
            towards.filter(|it| !it.iter().any(|&it| is_visible(&self.space, &moves[it])))
        else {
            return Ok(false);
        };
        for place in more.into_iter().filter(|place| !tried.contains(place)) {
            self.take(state, &moves[place])?;
        }
        Ok(true)
    }

    /// Links a state to where its key move leads, unless such links would then form a cycle.
    fn extends_a_chain(&mut self, from: StateId, to: StateId) -> bool {
        let mut end = to;
        while self.chains[end] as usize != end {
            self.chains[end] = self.chains[self.chains[end] as usize];
            end = self.chains[end] as usize;
        }
        self.chains[from] = end as u32;
        end != from
    }

    /// Gives the state that the move leads to, and how many threads that has.
    fn take(&mut self, state: &Pending, step: &Move) -> Result<(StateId, usize), Stopped> {
        self.space.apply(&state.threads, step, &mut self.next)?;
        let id = self.arrive(state.flags, Some((state.id, *step)))?;
        if state.id < self.drawn {
            self.edges.push((state.id, *step, id));
        }
        Ok((id, self.next.len()))
    }

    /// Finds or adds the state `self.next`. Outcomes are noted on arrival, so that a limit loses
    /// none of those that were found.
    fn arrive(
        &mut self,
        mut flags: u32,
        arrival: Option<(StateId, Move)>,
    ) -> Result<StateId, Stopped> {
        let question = self.space.question;
        if !question.always.is_empty() {
            let (mut now, watched) = (self.flags[flags as usize].clone(), self.watched());
            for (shown, pattern) in now.has_shown.iter_mut().zip(question.always) {
                *shown = *shown || pattern.is_among(&watched);
            }
            flags = self.flags.insert_full(now).0 as u32;
        }
        if let Some(id) = self.visited.get(&self.next, flags) {
            return Ok(id);
        }
        let collected = self.space.collect(&mut self.next)?;
        if collected.dropped_a_deadlock {
            let now = Flags { is_deadlocked: true, ..self.flags[flags as usize].clone() };
            flags = self.flags.insert_full(now).0 as u32;
        }
        if collected.dropped_any
            && let Some(id) = self.visited.get(&self.next, flags)
        {
            return Ok(id);
        }
        self.space.meter.pass(self.next.len())?;
        let (id, is_new) = self.visited.insert(&self.next, &self.space.threads);
        if !is_new {
            return Ok(id);
        }
        self.space.meter.count_state()?;
        self.space.meter.hold(2 + 2 * self.next.len() / THREADS_PER_PART);
        self.arrivals.push(arrival);
        self.chains.push(id as u32);
        debug_assert_eq!(self.visited.len(), self.arrivals.len());

        let watched = self.watched();
        let broken = question.never.iter().enumerate().filter(|(_, it)| it.is_among(&watched));
        for (place, _) in Vec::<(usize, &Pattern)>::from_iter(broken) {
            self.breaches.entry(Breach::Never(place)).or_insert(id);
        }
        self.note_silence();
        let is_at_rest = self.space.is_at_rest(&self.next)?;
        if is_at_rest {
            self.note_outcome(id, flags)?;
        }
        self.frontier.push_back(Pending { id, threads: self.next[..].into(), flags, is_at_rest });
        Ok(id)
    }

    /// The messages of `self.next` that a pattern may ask for.
    fn watched(&self) -> Vec<&Sent> {
        let codes = self.next.iter().map(|&thread| self.space.threads.code_of(thread));
        codes.filter(|code| code.is_watched).flat_map(|code| &code.messages).collect()
    }

    /// Notes the free names on which something waits, or offers a name that another thread uses.
    fn note_silence(&mut self) {
        let Space { threads, users, take, .. } = &self.space;
        for &thread in &self.next {
            let code = threads.code_of(thread);
            if code.waits_on.is_empty() && code.messages.is_empty() {
                continue;
            }
            // The reduction keeps the states in which another thread is ready on the name. Any other
            // use of it matters only once the outside has woken something.
            let is_shared = |&name: &Channel| {
                let matters = |(_, it): (_, Use)| !it.now.is_none() || !self.silent_on.is_empty();
                users.of(name).nth(1).is_some() && users.of(name).any(matters)
            };
            let leaks = threads.names(thread).iter().any(is_shared);
            let ready = threads.uses(thread).iter().filter(|it| threads.is_free(it.channel));
            let heard = ready.filter(|it| match it.now.has_any(Rights::RECEIVE) {
                true => true,
                false if it.now.is_none() => false,
                false if take.contains(&it.channel) => leaks,
                false => leaks || code.waits_on.contains(&Text(it.channel)),
            });
            self.silent_on.extend(heard.map(|it| Text(it.channel)));
        }
    }

    fn note_outcome(&mut self, id: StateId, flags: u32) -> Result<(), Stopped> {
        let Flags { is_deadlocked, ref has_shown } = self.flags[flags as usize];
        for (place, _) in has_shown.iter().enumerate().filter(|&(_, &shown)| !shown) {
            self.breaches.entry(Breach::Always(place)).or_insert(id);
        }
        let threads = &self.space.threads;
        let shows = |&thread: &Thread| {
            let code = threads.code_of(thread);
            !code.messages.is_empty() || matches!(code.kind, Kind::Taken { .. })
        };
        let term = threads.term(self.next.iter().copied().filter(shows));
        self.space.meter.pass(2 * term.size())?;
        let key = (canonical(term.sent()), term.taken(), is_deadlocked);
        if !self.outcomes.contains_key(&key) {
            let steps = self.path_to(id).len();
            self.outcomes.insert(key, id);
            self.space.meter.pass(steps * (WORK_OF_A_REPLAYED_STEP + self.next.len()))?;
            self.space.meter.hold(2 * steps + term.size());
        }
        Ok(())
    }

    /// Each move, with the state that it leads to.
    pub fn path_to(&self, id: StateId) -> Vec<(Move, StateId)> {
        let back = std::iter::successors(Some(id), |&id| Some(self.arrivals[id]?.0));
        let mut path = Vec::from_iter(back.filter_map(|id| Some((self.arrivals[id]?.1, id))));
        path.reverse();
        path
    }

    pub fn finish(mut self) -> Exploration {
        let moves = |id| Vec::from_iter(self.path_to(id).into_iter().map(|(step, _)| step));
        let breaches = Vec::from_iter(self.breaches.iter().map(|(&it, &id)| (it, moves(id))));
        // If there is not work enough to show what remains on all paths, a deadlock matters most.
        let mut ends = Vec::from_iter(self.outcomes.iter().map(|(key, &id)| (!key.2, id)));
        ends.sort_unstable();
        ends.retain(|_| self.aim != Aim::Violation);
        let ends = Vec::from_iter(ends.into_iter().map(|(_, id)| (id, moves(id))));
        let (book, is_open) = (self.space.threads.book, self.space.question.open);
        let (mut violations, mut outcomes) = (Vec::new(), Vec::new());
        if let Some(mut replayer) =
            Replayer::new(&mut self.space).filter(|_| !self.arrivals.is_empty())
        {
            for (breach, moves) in breaches {
                violations.push(Violation { breach, path: replayer.along(&moves).path });
            }
            outcomes.extend(ends.into_iter().map(|(id, moves)| {
                let replay = replayer.along(&moves);
                (id, replayer.outcome(replay))
            }));
        }
        outcomes.sort_by(|(a, one), (b, other)| {
            (&one.messages, &one.taken, a).cmp(&(&other.messages, &other.taken, b))
        });
        let deadlock = self.outcomes.keys().any(|key| key.2);
        let silent_on = self.silent_on.iter().filter(|_| !is_open);
        Exploration {
            states: self.arrivals.len(),
            outcomes: outcomes.into_iter().map(|(_, outcome)| outcome).collect(),
            violations,
            stopped: self.stopped,
            deadlock: (deadlock || self.stopped.is_none()).then_some(deadlock),
            silent_on: silent_on.map(|&text| book.text(text).clone()).collect(),
        }
    }
}
