//! The game, played on the fly (Liu and Smolka, *Simple linear-time algorithms for minimal fixed
//! points*). Each challenge relies on one answer until the pair that this leads to is lost, and
//! then tries the next. What is not lost when nothing is left to do is a bisimulation.
//!
//! Pairs are opened in the order in which they were met, so a difference that takes finitely many
//! moves is found even where the states never end.

use std::collections::VecDeque;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;

use super::super::book::Book;
use super::super::limits::{Meter, Stopped};
use super::super::sorts::{Fillings, Sorts};
use super::super::term::Term;
use super::Bisimilarity;
use super::answers::{Answer, Answers};
use super::moves::{Atom, Frame, Label, Side, States, place_in};
use super::sorting::Sorting;

/// The left and the right side, with their names numbered in the order in which they come.
pub(super) type Sides = [Side; 2];

/// Gives the old numbers too, by the new ones.
pub(super) fn normalised(sides: &Sides) -> (Sides, Frame) {
    let mut old = Frame::new();
    (sides.each_ref().map(|side| side.renumbered(|name| place_in(&mut old, name))), old)
}

#[derive(Default)]
pub(super) struct Pair {
    is_open_or_queued: bool,
    /// The challenges that rely on it.
    reliant: Vec<usize>,
    pub loss: Option<Loss>,
}

#[derive(Clone, Copy)]
pub(super) struct Loss {
    pub challenge: usize,
    /// How many rounds the defender can hold out.
    pub rounds: usize,
}

/// A move of one side, in the numbers of its pair.
#[derive(Clone)]
pub(super) struct Challenge {
    pair: usize,
    /// 0 for the left.
    pub attacker: usize,
    pub label: Label,
    target: Side,
    /// A place in [`Game::answers`], and what their numbers are in the pair.
    answers: usize,
    frame: Frame,
    /// How many answers have failed, and how long the best of them held out.
    failed: usize,
    held_out: usize,
}

impl Challenge {
    fn after(&self, answer: &Side) -> Sides {
        let mut sides = [self.target.clone(), answer.renumbered(|name| self.frame[name as usize])];
        sides.rotate_left(self.attacker);
        sides
    }

    /// The side that moved, after its move.
    pub fn target(&self) -> &Side {
        &self.target
    }
}

enum Task {
    Open(usize),
    Answer(usize),
}

pub(super) struct Game<'a> {
    pub book: &'a Book,
    bisimilarity: Bisimilarity,
    pub states: States<'a>,
    pub pairs: IndexMap<Sides, Pair, FxBuildHasher>,
    pub challenges: Vec<Challenge>,
    /// By the defender's state, and the label in its numbers.
    answers: IndexMap<(u32, Label), Answers, FxBuildHasher>,
    tasks: VecDeque<Task>,
    /// Those of the two texts.
    sorts: Option<Sorts>,
    /// That of the pair which last needed one.
    sorting: (Option<usize>, Sorting),
}

impl<'a> Game<'a> {
    pub fn new(
        book: &'a Book,
        sorts: Option<Sorts>,
        bisimilarity: Bisimilarity,
        meter: Meter<'a>,
    ) -> Self {
        let (pairs, challenges, answers, tasks, sorting) = Default::default();
        Self {
            book,
            bisimilarity,
            states: States::new(meter),
            pairs,
            challenges,
            answers,
            tasks,
            sorts,
            sorting,
        }
    }

    pub fn pair_count(&self) -> usize {
        self.pairs.len()
    }

    /// The pairs that the answers to a lost challenge lead to, in the numbers of its own.
    pub fn outcomes_of(&self, challenge: &Challenge) -> impl ExactSizeIterator<Item = Sides> {
        self.answers[challenge.answers].found().map(|answer| challenge.after(answer))
    }

    /// Whether the terms are bisimilar. They are the first pair.
    pub fn decide(&mut self, terms: [Term<'a>; 2]) -> Result<bool, Stopped> {
        let [left, right] = terms.map(|mut term| {
            term.simplify(&mut self.states.meter)?;
            self.states.find(term, &[])
        });
        self.pairs.insert([left?, right?], Pair { is_open_or_queued: true, ..Pair::default() });
        self.tasks.push_back(Task::Open(0));
        while let Some(task) = self.tasks.pop_front().filter(|_| !self.is_lost(0)) {
            self.states.meter.pass(0)?;
            match task {
                Task::Open(pair) => self.open(pair)?,
                Task::Answer(challenge) => self.answer(challenge)?,
            }
        }
        Ok(!self.is_lost(0))
    }

    fn is_lost(&self, pair: usize) -> bool {
        self.pairs[pair].loss.is_some()
    }

    /// Makes every move of either side a challenge.
    fn open(&mut self, pair: usize) -> Result<(), Stopped> {
        let is_needed = |&challenge: &usize| !self.is_lost(self.challenges[challenge].pair);
        if pair > 0 && !self.pairs[pair].reliant.iter().any(is_needed) {
            self.pairs[pair] = Pair::default();
            return Ok(());
        }
        let sides = self.sides(pair).clone();
        if sides[0] == sides[1] {
            return Ok(());
        }
        let unused = first_unused(&sides, &Label::tau());
        for (attacker, side) in sides.iter().enumerate() {
            let moves = self.states.moves(side.state)?;
            let own = side.names.len() as u32;
            let number = |name: u32| {
                side.names.get(name as usize).copied().unwrap_or_else(|| unused + name - own)
            };
            for (label, target) in &moves.own {
                self.challenge(
                    pair,
                    attacker,
                    label.renumbered(number),
                    target.renumbered(number),
                )?;
            }
            let mut patterns = IndexSet::<Label, FxBuildHasher>::default();
            for (channel, _, reading) in &moves.inputs {
                for outline in self.sorting(pair)?.offered(channel.renumbered(number)) {
                    patterns.insert(Label::input(channel.renumbered(number), outline, reading));
                }
            }
            for pattern in patterns {
                self.for_each_filling(pair, pattern, |game, label| {
                    let mut targets = Vec::new();
                    game.states.steps(side, label, |target| targets.push(target))?;
                    targets.dedup();
                    (targets.into_iter())
                        .try_for_each(|it| game.challenge(pair, attacker, label.clone(), it))
                })?;
            }
        }
        Ok(())
    }

    fn sides(&self, pair: usize) -> &Sides {
        self.pairs.get_index(pair).expect("a pair is never removed").0
    }

    /// Puts in the `Open` places of `label` all that can make a difference: each free name, each
    /// name that the pair holds, and one more for each place, as far as their sorts allow.
    fn for_each_filling(
        &mut self,
        pair: usize,
        mut label: Label,
        mut each: impl FnMut(&mut Self, &Label) -> Result<(), Stopped>,
    ) -> Result<(), Stopped> {
        let open = label.atoms.iter().enumerate().filter(|&(_, &atom)| atom == Atom::Open);
        let places: Vec<usize> = open.map(|(place, _)| place).collect();
        let unused = first_unused(self.sides(pair), &label);
        let free = &self.book.free;
        for filling in Fillings::new(places.len(), free.len() + unused as usize) {
            if self.is_lost(pair) {
                break;
            }
            for (&place, number) in places.iter().zip(filling) {
                let known = || Atom::Known(number - free.len() as u32);
                label.atoms[place] =
                    free.get_index(number as usize).map_or_else(known, |&it| Atom::Free(it));
            }
            let sorting = self.sorting(pair)?;
            let (fits, work) = (sorting.admits(&label), sorting.size() / 32);
            self.states.meter.pass(places.len() + work)?;
            if fits {
                each(self, &label)?;
            }
        }
        Ok(())
    }

    /// What may be sent to the pair.
    fn sorting(&mut self, pair: usize) -> Result<&mut Sorting, Stopped> {
        if self.sorting.0 != Some(pair) {
            let sides = self.sides(pair).clone();
            self.sorting =
                (Some(pair), Sorting::new(self.sorts.as_ref(), &sides, &mut self.states)?);
        }
        Ok(&mut self.sorting.1)
    }

    fn challenge(
        &mut self,
        pair: usize,
        attacker: usize,
        label: Label,
        target: Side,
    ) -> Result<(), Stopped> {
        if self.is_lost(pair) {
            return Ok(());
        }
        let defender = &self.sides(pair)[1 - attacker];
        let (local, frame) = defender.localise(&label);
        let start =
            Side { state: defender.state, names: (0..defender.names.len() as u32).collect() };
        let entry = self.answers.entry((start.state, local));
        let answers = entry.index();
        entry.or_insert_with(|| {
            self.states.meter.hold(3);
            Answers::new(start, &label, self.bisimilarity)
        });
        self.states.meter.hold(2);
        let (failed, held_out) = (0, 0);
        self.challenges.push(Challenge {
            pair,
            attacker,
            label,
            target,
            answers,
            frame,
            failed,
            held_out,
        });
        self.answer(self.challenges.len() - 1)
    }

    /// Finds the challenge an answer that has not failed yet.
    fn answer(&mut self, id: usize) -> Result<(), Stopped> {
        while !self.is_lost(self.challenges[id].pair) {
            self.states.meter.pass(1)?;
            let challenge = &mut self.challenges[id];
            let ((_, label), answers) =
                self.answers.get_index_mut(challenge.answers).expect("answers are never removed");
            let sides =
                match answers.nth(challenge.failed, label, self.bisimilarity, &mut self.states)? {
                    Answer::Found(answer) => normalised(&challenge.after(answer)).0,
                    Answer::NotYet => {
                        self.tasks.push_back(Task::Answer(id));
                        break;
                    }
                    Answer::NoMore => return self.give_up(id),
                };
            let entry = self.pairs.entry(sides);
            let index = entry.index();
            if let indexmap::map::Entry::Vacant(_) = entry {
                self.states.meter.count_state()?;
                self.states.meter.hold(2);
            }
            let next = entry.or_default();
            if let Some(loss) = next.loss {
                challenge.failed += 1;
                challenge.held_out = challenge.held_out.max(loss.rounds);
                continue;
            }
            next.reliant.push(id);
            if !std::mem::replace(&mut next.is_open_or_queued, true) {
                self.tasks.push_back(Task::Open(index));
            }
            break;
        }
        Ok(())
    }

    /// Every answer has failed. If those were only the ones that do for any name, there may still
    /// be one for each.
    fn give_up(&mut self, id: usize) -> Result<(), Stopped> {
        let Challenge { pair, attacker, mut label, target, answers, held_out, .. } =
            self.challenges[id].clone();
        if self.answers[answers].passed_over {
            label.atoms.iter_mut().filter(|it| **it == Atom::Any).for_each(|it| *it = Atom::Open);
            return self.for_each_filling(pair, label, |game, label| {
                game.challenge(pair, attacker, label.clone(), target.clone())
            });
        }
        let pair = &mut self.pairs[pair];
        pair.loss = Some(Loss { challenge: id, rounds: held_out + 1 });
        std::mem::take(&mut pair.reliant)
            .into_iter()
            .for_each(|it| self.tasks.push_front(Task::Answer(it)));
        Ok(())
    }
}

/// The least number that no name of the pair or of the label has, nor any after it.
fn first_unused(sides: &Sides, label: &Label) -> u32 {
    let in_label = label.atoms.iter().filter_map(|atom| match atom {
        Atom::Known(name) => Some(name),
        _ => None,
    });
    sides.iter().flat_map(|side| &side.names).chain(in_label).max().map_or(0, |last| last + 1)
}
