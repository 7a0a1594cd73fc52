//! A path in words. A search forgets garbage and uses the number of a private name again; a replay
//! keeps all threads, in the order of the text, and gives each name one spelling all along.

use rustc_hash::{FxHashMap, FxHashSet};

use super::super::limits::{Limits, Meter};
use super::super::rules::Reduction;
use super::super::spell::{MOST_PARTS, Speller};
use super::super::term::{Kind, Name, Names, Part, TOP, Term};
use super::report::{Outcome, Step, StepKind};
use super::space::{Act, Move, Space};
use super::threads::{Channel, CodeId, Thread};
use crate::pi::outcome::{canonical, in_order};

/// So many parts are written, in all, to show what remains along the paths.
const MOST_SHOWN: usize = 500_000;

type Shown = (CodeId, Names);

/// The process after some moves.
#[derive(Clone)]
pub(super) struct Replay<'a> {
    /// As the search had it.
    pub state: Vec<Thread>,
    live: Vec<Shown>,
    garbage: Vec<Shown>,
    /// The parts of all the garbage.
    garbage_size: usize,
    names: FxHashMap<Channel, Name>,
    /// How many private names were made.
    copies: u32,
    learnt: FxHashSet<Name>,
    taken: Vec<Part>,
    speller: Speller<'a>,
    pub path: Vec<Step>,
}

pub(super) struct Replayer<'s, 'a> {
    pub space: &'s mut Space<'a>,
    start: Replay<'a>,
    parts_left: usize,
}

const UNLIMITED: &str = "a replay has no limit, and does only what its search did";

impl<'s, 'a> Replayer<'s, 'a> {
    /// `None` if the first state is beyond the limits.
    pub fn new(space: &'s mut Space<'a>) -> Option<Self> {
        space.meter = Meter::new(space.options.limits, &|| false);
        let threads = space.start().ok()?;
        space.meter = Meter::new(Limits::NONE, &|| false);
        let (names, learnt, garbage, taken, path) = Default::default();
        let (state, live, speller) =
            (threads.clone(), Vec::new(), Speller::new(space.threads.book));
        let mut start = Replay {
            state,
            live,
            garbage,
            garbage_size: 0,
            names,
            copies: 0,
            learnt,
            taken,
            speller,
            path,
        };
        for thread in threads {
            for &channel in space.threads.names(thread) {
                if !start.names.contains_key(&channel) {
                    start.rename(space, channel);
                }
            }
            start.live.push(start.shown(space, thread));
        }
        start.state.sort_unstable();
        start.collect(space);
        Some(Self { space, start, parts_left: MOST_SHOWN })
    }

    pub fn along(&mut self, moves: &[Move]) -> Replay<'a> {
        let mut replay = self.start.clone();
        moves.iter().for_each(|step| self.advance(&mut replay, step));
        replay
    }

    pub fn after(&mut self, replay: &Replay<'a>, step: &Move) -> Replay<'a> {
        let mut next = replay.clone();
        self.advance(&mut next, step);
        next
    }

    pub fn outcome_at_rest(&mut self, replay: &Replay<'a>) -> Option<Outcome> {
        self.space.look_at(&replay.state).expect(UNLIMITED);
        let is_at_rest = self.space.is_at_rest(&replay.state).expect(UNLIMITED);
        is_at_rest.then(|| self.outcome(replay.clone()))
    }

    fn advance(&mut self, replay: &mut Replay<'a>, step: &Move) {
        let space = &mut *self.space;
        let channels = space.channels(&replay.state, step, true);
        // All but the names of the threads that were there are new, whoever had their numbers.
        let made = channels.len() - space.reaction(step).fresh.len();
        let used = (step.act == Act::Send).then(|| space.used_channels(&replay.state));
        for (slot, &channel) in channels.iter().enumerate() {
            if slot >= made || used.as_ref().is_some_and(|used| !used.contains(&channel)) {
                replay.rename(space, channel);
            }
        }
        let names = Vec::from_iter(channels.iter().map(|channel| replay.names[channel]));

        // What follows takes the place of a prefix, rather than that of a plain message.
        let mut gaps = Vec::new();
        for thread in step.places().map(|place| replay.state[place]) {
            let shown = replay.shown(space, thread);
            let is_it =
                |&it: &usize| replay.live[it] == shown && !gaps.iter().any(|&(_, gap)| gap == it);
            let place = (0..replay.live.len()).find(is_it).expect("a thread that moves is live");
            let is_plain =
                matches!(space.threads.code(shown.0).kind, Kind::Output { prefix: false, .. });
            gaps.push((is_plain, place));
        }
        gaps.sort_unstable();
        let reaction = space.reaction(step);
        let results = reaction.results.iter();
        let results = results
            .map(|(code, slots)| (*code, slots.iter().map(|&it| names[it as usize]).collect()));
        let mut place = gaps[0].1;
        if let Some(&(_, other)) = gaps.get(1) {
            replay.live.remove(other);
            place -= usize::from(other < place);
        }
        replay.live.splice(place..=place, results);

        let Reduction { mut sender, receiver, under } = reaction.reduction.clone();
        sender
            .names
            .iter_mut()
            .filter(|it| !it.is_free())
            .for_each(|it| *it = names[it.copy as usize - 1]);
        let book = space.threads.book;
        let text = sender.message().map_or("tau".to_owned(), |message| {
            format!(
                "{}<{}>",
                replay.speller.name(sender.names[0]),
                replay.speller.message(&message)
            )
        });
        let kind = match (step.act, receiver) {
            (_, Some(to)) => {
                StepKind::Sync { receiver: book.span(to), under: under.map(|it| book.span(it)) }
            }
            (Act::Take | Act::Sample, None) => StepKind::Taken,
            (_, None) => StepKind::Tau,
        };
        if !matches!(step.act, Act::Step | Act::Nested) {
            replay.learnt.extend(sender.names.iter().filter(|it| !it.is_free()));
        }
        let span = book.span(sender.origin);
        replay.taken.extend(space.is_noted(step).then_some(sender));

        let state = std::mem::take(&mut replay.state);
        space.apply(&state, step, &mut replay.state).expect(UNLIMITED);
        replay.collect(space);
        let remains = self.text(replay);
        replay.path.push(Step { text, sender: span, kind, remains });
    }

    /// The process on one line, unless it is too long.
    pub fn text(&mut self, replay: &mut Replay<'a>) -> Option<String> {
        let sizes =
            replay.live.iter().map(|(code, _)| self.space.threads.template(*code).parts.len());
        let size = replay.garbage_size + sizes.take(MOST_PARTS + 1).sum::<usize>();
        self.parts_left = self.parts_left.checked_sub(size).filter(|_| size <= MOST_PARTS)?;
        let (mut term, _) = replay.term(self.space);
        let mut declared = FxHashSet::default();
        let names = replay.live.iter().chain(&replay.garbage).flat_map(|(_, names)| names);
        let mut names = Vec::from_iter(names.copied().filter(|&name| declared.insert(name)));
        names.sort_unstable_by_key(|name| name.copy);
        for name in names {
            term.declare(if replay.learnt.contains(&name) { Kind::Known } else { Kind::New }, name);
        }
        replay.speller.term(&term)
    }

    /// A replay that has come to rest. What is still live there waits for the outside.
    pub fn outcome(&self, replay: Replay<'a>) -> Outcome {
        let (term, first_garbage) = replay.term(self.space);
        let holders = term.iter().filter(|(_, part)| part.parent == TOP);
        let mut waiting =
            Vec::from_iter(holders.flat_map(|(id, _)| term.waits_in(id, id < first_garbage)));
        waiting.sort();
        waiting.dedup();
        let taken = replay.taken.iter().filter_map(|part| term.sent_by(part, false));
        let (messages, taken) = (canonical(term.sent()), in_order(&Vec::from_iter(taken)));
        Outcome { messages, taken, path: replay.path, waiting, stuck: term.stuck() }
    }
}

impl<'a> Replay<'a> {
    fn rename(&mut self, space: &Space, channel: Channel) {
        self.copies += 1;
        self.names.insert(channel, Name { copy: self.copies, ..space.threads.name(channel) });
    }

    fn shown(&self, space: &Space, thread: Thread) -> Shown {
        let (code, channels) = space.threads.parts(thread);
        (*code, channels.iter().map(|channel| self.names[channel]).collect())
    }

    fn collect(&mut self, space: &mut Space) {
        if !space.collect(&mut self.state).expect(UNLIMITED).dropped_any {
            return;
        }
        let kept: FxHashSet<Shown> = self.state.iter().map(|&it| self.shown(space, it)).collect();
        for dropped in self.live.extract_if(.., |it| !kept.contains(it)) {
            self.garbage_size += space.threads.template(dropped.0).parts.len();
            self.garbage.push(dropped);
        }
    }

    /// All the threads, without a `new` for the names that they share, and where the garbage begins.
    fn term(&self, space: &Space<'a>) -> (Term<'a>, usize) {
        let mut term = Term { copies: self.copies, ..Term::new(space.threads.book, &[]) };
        let mut add = |threads: &[Shown]| {
            for (code, names) in threads {
                term.graft_with(space.threads.template(*code), names.iter().copied());
            }
            term.size()
        };
        let first_garbage = add(&self.live);
        add(&self.garbage);
        (term, first_garbage)
    }
}
