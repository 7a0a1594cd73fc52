//! The moves of a state, and the states that they lead to.

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::super::book::{Book, Template};
use super::super::limits::{Meter, Stopped};
use super::super::sorts::Sorts;
use super::super::term::{Kind, Name, Term};
use super::reactions::{Reaction, Reactions, Steps, slots};
use super::threads::{Channel, Channels, CodeId, Thread, Threads};
use super::{Options, Question};
use crate::pi::rights::{Rights, Use, Users};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Act {
    /// A step of the process, under no prefix.
    Step,
    /// One under an input.
    Nested,
    /// The outside takes a message.
    Take,
    /// It takes one of endlessly many, which it need not do.
    Sample,
    /// It sends the first thread.
    Send,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Move {
    pub act: Act,
    /// The one that acts alone, or sends.
    pub first: Thread,
    pub second: Option<Thread>,
    /// The places of the two in the state.
    pub places: [Option<u32>; 2],
    pub reaction: u32,
}

impl Move {
    /// A state is at rest when it has no such move.
    pub fn is_due(&self) -> bool {
        matches!(self.act, Act::Step | Act::Take)
    }

    pub fn places(&self) -> impl Iterator<Item = usize> + use<> {
        self.places.into_iter().flatten().map(|place| place as usize)
    }
}

/// What is learnt of a state when its garbage is dropped.
#[derive(Clone, Copy, Default)]
pub(super) struct Collected {
    pub dropped_any: bool,
    pub dropped_a_deadlock: bool,
}

pub(super) struct Space<'a> {
    pub question: Question<'a>,
    pub options: Options,
    processes: &'a [Template],
    /// Whether what the outside takes on the names of [`Question::take`] stays in the state.
    pub notes_taken: bool,
    /// Whether each of the threads that are alike gets moves, since their places in the text matter.
    pub tells_alike_apart: bool,
    pub(super) take: Vec<Channel>,
    pub(super) sorts: Option<Sorts>,
    pub meter: Meter<'a>,
    pub threads: Threads<'a>,
    pub reactions: Reactions,
    /// Of the state that was last [looked at](Self::look_at).
    pub users: Users,
    /// The private names in that state which the outside knows.
    pub(super) learnt: SmallVec<[Channel; 8]>,
    awake: Vec<bool>,
    summands: Users,
}

/// How many threads of a state count as one part of a term, in work and in size.
pub(super) const THREADS_PER_PART: usize = 8;

impl<'a> Space<'a> {
    pub fn new(
        book: &'a Book,
        processes: &'a [Template],
        question: Question<'a>,
        options: Options,
        stop: &'a dyn Fn() -> bool,
    ) -> Self {
        Self {
            question,
            options,
            processes,
            notes_taken: false,
            tells_alike_apart: false,
            take: question.take.iter().map(|name| book.find(name).0).collect(),
            sorts: question
                .open
                .then(|| super::outside::sorts(book, processes, question))
                .flatten(),
            meter: Meter::new(options.limits, stop),
            threads: Threads::new(book, question.patterns().collect()),
            reactions: Reactions::default(),
            users: Users::default(),
            learnt: SmallVec::new(),
            awake: Vec::new(),
            summands: Users::default(),
        }
    }

    /// The first threads, in the order of the text and with their garbage.
    pub fn start(&mut self) -> Result<Vec<Thread>, Stopped> {
        let mut term = Term { keeps_garbage: true, ..Term::new(self.threads.book, self.processes) };
        term.simplify(&mut self.meter)?;
        let mut channels = rustc_hash::FxHashMap::<Name, Channel>::default();
        let mut counts = rustc_hash::FxHashMap::default();
        let mut start = Vec::new();
        for (code, names) in self.threads.split(&term, &mut self.meter)? {
            let names = names.iter().map(|&name| {
                *channels.entry(name).or_insert_with(|| {
                    let count: &mut u32 = counts.entry(name.text).or_default();
                    *count += 1;
                    self.threads.channel(name.text, *count - 1)
                })
            });
            let names = names.collect();
            start.push(self.threads.thread(code, names, &mut self.meter));
        }
        Ok(start)
    }

    pub fn reaction(&self, step: &Move) -> &Reaction {
        &self.reactions.all[step.reaction as usize]
    }

    pub fn is_public(&self, channel: Channel) -> bool {
        self.threads.is_free(channel) || self.learnt.contains(&channel)
    }

    pub fn look_at(&mut self, state: &[Thread]) -> Result<(), Stopped> {
        self.meter.pass(state.len() / 2)?;
        self.users.clear();
        state.iter().for_each(|&thread| self.users.push(self.threads.uses(thread)));
        self.learnt.clear();
        if self.question.open || !self.take.is_empty() {
            let marks = state.iter().filter(|&&it| self.threads.code_of(it).kind == Kind::Learnt);
            self.learnt.extend(marks.map(|&mark| self.threads.names(mark)[0]));
        }
        Ok(())
    }

    /// Drops the threads that can never act. Without this, each call of a server could leave a trace
    /// behind, and no loop would come back to a state that was seen before. It looks at what is left.
    pub fn collect(&mut self, state: &mut Vec<Thread>) -> Result<Collected, Stopped> {
        self.look_at(state)?;
        let mut awake = std::mem::take(&mut self.awake);
        awake.clear();
        awake.extend(state.iter().map(|&thread| self.may_act(thread, self.threads.uses(thread))));
        if awake.contains(&false)
            && state.iter().any(|&it| !self.threads.code_of(it).summands.is_empty())
        {
            self.wake_summands(state, &mut awake);
        } else {
            self.users.wake(&mut awake);
        }
        let mut collected = Collected::default();
        for (place, &thread) in state.iter().enumerate() {
            if awake[place] {
                continue;
            }
            let code = self.threads.code_of(thread);
            awake[place] = match code.kind {
                Kind::Taken { .. } => true,
                // A name that only the outside has is as good as a fresh one.
                Kind::Learnt => {
                    self.users.of(self.threads.names(thread)[0]).any(|(it, _)| awake[it])
                }
                _ => false,
            };
            collected.dropped_any |= !awake[place];
            collected.dropped_a_deadlock |= code.can_deadlock;
        }
        if collected.dropped_any {
            let mut is_kept = awake.iter();
            state.retain(|_| is_kept.next() == Some(&true));
            self.look_at(state)?;
        }
        self.awake = awake;
        Ok(collected)
    }

    /// Whether the thread can act by one of these uses now, or when the outside does.
    fn may_act(&self, thread: Thread, uses: &[Use]) -> bool {
        let all = self.threads.uses(thread);
        let is_answered =
            |channel| self.users.is_answered(all[all.partition_point(|it| it.channel < channel)]);
        let mut ready = uses.iter().filter(|it| !it.now.is_none());
        ready.any(|it| self.is_public(it.channel) || is_answered(it.channel))
            || self.threads.code_of(thread).is_active
    }

    /// As [`Users::wake`], with each summand for a part.
    fn wake_summands(&mut self, state: &[Thread], awake: &mut [bool]) {
        let (mut owners, mut is_awake) = (Vec::new(), Vec::new());
        self.summands.clear();
        for (place, &thread) in state.iter().enumerate() {
            for uses in self.threads.branches(thread) {
                owners.push(place);
                is_awake.push(self.may_act(thread, &uses));
                self.summands.push(&uses);
            }
        }
        self.summands.wake(&mut is_awake);
        owners.into_iter().zip(is_awake).for_each(|(place, is_awake)| awake[place] |= is_awake);
    }

    /// Whether no move is due in the state that was looked at.
    pub fn is_at_rest(&mut self, state: &[Thread]) -> Result<bool, Stopped> {
        let can_step = |&thread: &Thread| {
            self.threads.uses(thread).iter().any(|&it| self.users.is_answered(it))
                || self.threads.code_of(thread).is_active
        };
        if state.iter().any(can_step) {
            return Ok(false);
        }
        let mut takes = Vec::new();
        self.takes(state, &mut takes)?;
        Ok(!takes.iter().any(Move::is_due))
    }

    /// All the moves of the state that was looked at, but what the outside sends. Of threads that are
    /// alike, it makes no difference which moves.
    pub fn moves(&mut self, state: &[Thread], moves: &mut Vec<Move>) -> Result<(), Stopped> {
        let by_place = self.tells_alike_apart;
        let is_first = |place: usize| match place.checked_sub(1).map(|before| state[before]) {
            Some(before) if by_place => before != state[place],
            before => before.is_none_or(|it| it.alike != state[place].alike),
        };
        let mut senders = SmallVec::<[usize; 8]>::new();
        for (place, &thread) in state.iter().enumerate().filter(|&(place, _)| is_first(place)) {
            for reaction in self.own_reactions(thread)? {
                let is_nested = self.reactions.all[reaction as usize].reduction.under.is_some();
                if !(is_nested && self.has_spare(state, thread)) {
                    let act = if is_nested { Act::Nested } else { Act::Step };
                    let places = [Some(place as u32), None];
                    moves.push(Move { act, first: thread, second: None, places, reaction });
                }
            }
            senders.clear();
            for &it in self.threads.uses(thread) {
                if it.now.has_any(Rights::RECEIVE) && self.users.is_answered(it) {
                    let ready =
                        self.users.of(it.channel).filter(|(_, it)| it.now.has_any(Rights::SEND));
                    let others = ready.map(|(sender, _)| sender).filter(|&it| it != place);
                    senders.extend(others.filter(|&it| is_first(it) || it == place + 1));
                }
            }
            senders.sort_unstable();
            senders.dedup();
            self.meter.pass(senders.len() / THREADS_PER_PART)?;
            for &sender in &senders {
                let (first, places) = (state[sender], [sender, place].map(|it| Some(it as u32)));
                let found =
                    self.reactions.of_two(&mut self.threads, [first, thread], &mut self.meter)?;
                let (act, second) = (Act::Step, Some(thread));
                moves.extend(found.map(|reaction| Move { act, first, second, places, reaction }));
            }
        }
        self.takes(state, moves)
    }

    /// Whether no move of the thread changes what it offers. Its moves must have been listed.
    pub fn is_lasting(&self, thread: Thread) -> bool {
        let code = self.threads.parts(thread).0;
        self.threads.code(code).is_lasting && self.reactions.has_none_of_its_own(code)
    }

    fn own_reactions(&mut self, thread: Thread) -> Result<std::ops::Range<u32>, Stopped> {
        let steps = (Steps::Own, self.options.nesting);
        self.reactions.of_one(&mut self.threads, thread, steps, &mut self.meter)
    }

    /// Whether the thread is a server of which one copy was unfolded already, to work ahead in.
    fn has_spare(&self, state: &[Thread], thread: Thread) -> bool {
        let code = self.threads.code_of(thread);
        let channel = self.threads.uses(thread).iter().find(|it| it.now.has_any(Rights::RECEIVE));
        let is_spare = |(place, what): (usize, Use)| {
            let other = self.threads.code_of(state[place]);
            (other.kind, other.input) == (Kind::Input { spare: true }, code.input)
                && !what.now.is_none()
        };
        code.kind == Kind::Bang && channel.is_some_and(|it| self.users.of(it.channel).any(is_spare))
    }

    /// The names in the slots of a move. Those that it only mentions are left out, unless `all`.
    pub fn channels(&mut self, state: &[Thread], step: &Move, all: bool) -> Channels {
        let (mut channels, _) = slots(&self.threads, step.first, step.second);
        let reaction = &self.reactions.all[step.reaction as usize];
        let fresh = &reaction.fresh[..if all { reaction.fresh.len() } else { reaction.kept }];
        if !fresh.is_empty() {
            let mut used = self.used_channels(state);
            used.extend(channels.iter().copied());
            channels.extend(self.threads.unused_channels(fresh, &used));
        }
        channels
    }

    pub fn used_channels(&self, state: &[Thread]) -> FxHashSet<Channel> {
        state.iter().flat_map(|&thread| self.threads.names(thread)).copied().collect()
    }

    /// The state after a move, sorted but with its garbage.
    pub fn apply(
        &mut self,
        state: &[Thread],
        step: &Move,
        next: &mut Vec<Thread>,
    ) -> Result<(), Stopped> {
        self.meter.pass(state.len() / THREADS_PER_PART)?;
        let by_outside = !matches!(step.act, Act::Step | Act::Nested);
        let channels = self.channels(state, step, by_outside);
        next.clear();
        next.extend_from_slice(state);
        let [one, other] = step.places;
        for place in [one.max(other), one.min(other)].into_iter().flatten() {
            next.remove(place as usize);
        }
        let results: &[(CodeId, _)] = &self.reactions.all[step.reaction as usize].results;
        for (code, slots) in results {
            let names = slots.iter().map(|&slot| channels[slot as usize]).collect();
            let thread = self.threads.thread(*code, names, &mut self.meter);
            next.insert(next.partition_point(|&it| it < thread), thread);
        }
        if by_outside {
            self.tell_the_outside(step, &channels, next);
        }
        Ok(())
    }
}
