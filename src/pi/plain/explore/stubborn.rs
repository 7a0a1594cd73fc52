//! Partial-order reduction by stubborn sets (Valmari, *Stubborn sets for reduced state space
//! generation*, 1990).
//!
//! A set of threads is *closed* if no other thread can ever come to meet one of them, however the
//! others move. Then their moves commute with all that the others do. A path that comes to rest must
//! use up each move that is due, so it has a move of such a set, and might as well begin with that.
//! To try only those moves keeps every outcome, at its distance from the start.

use super::super::limits::Stopped;
use super::space::{Move, Space};
use super::threads::{Channel, Thread};
use crate::pi::rights::Rights;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mark {
    Outside,
    Inside,
    /// A set was grown from it already. One that holds it cannot be smaller.
    Tried,
}

#[derive(Default)]
pub(super) struct Stubborn {
    marks: Vec<Mark>,
    /// The places of the threads in the set.
    members: Vec<usize>,
}

/// Some of the moves of a state, by their places.
pub(super) struct Ample {
    pub moves: Vec<usize>,
    /// One of them that no thread outside the set can disable, and that takes no message that a
    /// pattern needs beside others.
    pub key: usize,
}

impl Stubborn {
    /// The fewest moves that stand for all those of the state that was looked at, if any fewer do.
    /// `is_visible` says of a move that its order matters to what is asked.
    pub fn choose(
        &mut self,
        space: &mut Space,
        state: &[Thread],
        moves: &[Move],
        is_visible: impl Fn(&Space, &Move) -> bool,
    ) -> Result<Option<Ample>, Stopped> {
        if let Some(key) = moves.iter().position(|step| space.may_take_at_once(state, step)) {
            return Ok(Some(Ample { moves: vec![key], key }));
        }
        self.reset(state);
        let mut best: Option<Ample> = None;
        for (key, step) in moves.iter().enumerate().filter(|(_, step)| step.is_due()) {
            let code = |place: usize| space.threads.code_of(state[place]);
            if step
                .places()
                .any(|place| !code(place).wanted_as.is_empty() && !code(place).is_lasting)
            {
                continue;
            }
            let seed = step.places().min_by_key(|&place| code(place).is_lasting);
            let seed = seed.expect("a move that is due has a thread");
            let mut is_closed = self.add(seed) && self.close(space, state)?;
            let mut chosen = Vec::new();
            if is_closed {
                space.meter.pass(moves.len() / 16)?;
                chosen.extend(self.moves_of(moves));
                is_closed = !chosen.iter().any(|&it| is_visible(space, &moves[it]));
            }
            self.members.drain(..).for_each(|place| self.marks[place] = Mark::Outside);
            self.marks[seed] = Mark::Tried;
            let is_better =
                is_closed && best.as_ref().is_none_or(|it| chosen.len() < it.moves.len());
            if is_better && best.insert(Ample { moves: chosen, key }).moves.len() == 1 {
                break;
            }
        }
        Ok(best.filter(|best| best.moves.len() < moves.len() || space.question.open))
    }

    /// The moves of a closed set that holds every thread which may come to send on these channels.
    /// Each path to a new message there has one of them. `None` stands for all moves.
    pub fn towards(
        &mut self,
        space: &mut Space,
        state: &[Thread],
        moves: &[Move],
        channels: &[Channel],
    ) -> Result<Option<Vec<usize>>, Stopped> {
        self.reset(state);
        for (place, what) in channels.iter().flat_map(|&channel| space.users.of(channel)) {
            if what.later.has_any(Rights::SEND | Rights::GIVE) {
                self.add(place);
            }
        }
        // The outside can give a free name to any thread that listens to it.
        let is_closed = !space.question.open && self.close(space, state)?;
        Ok(is_closed.then(|| self.moves_of(moves).collect()))
    }

    fn reset(&mut self, state: &[Thread]) {
        self.members.clear();
        self.marks.clear();
        self.marks.resize(state.len(), Mark::Outside);
    }

    fn moves_of(&self, moves: &[Move]) -> impl Iterator<Item = usize> {
        let is_inside = |place: usize| self.marks[place] == Mark::Inside;
        (0..moves.len()).filter(move |&it| moves[it].places().any(is_inside))
    }

    /// False if a set was tried from that thread.
    fn add(&mut self, place: usize) -> bool {
        if self.marks[place] == Mark::Outside {
            self.marks[place] = Mark::Inside;
            self.members.push(place);
        }
        self.marks[place] == Mark::Inside
    }

    /// Adds each thread that may come to answer a member. One that is ready to, and that a meeting
    /// leaves as it was, can stay outside: it answers others no less for that. False if it gives up.
    fn close(&mut self, space: &mut Space, state: &[Thread]) -> Result<bool, Stopped> {
        space.users.forget_visits();
        let (mut done, mut looked_at, mut is_closed) = (0, 0, true);
        'members: while let Some(&member) = self.members.get(done) {
            done += 1;
            // The moves of threads that are alike are listed only for the first.
            let is_alike =
                |&it: &usize| state.get(it).is_some_and(|it| it.alike == state[member].alike);
            for neighbour in [member.wrapping_sub(1), member + 1].into_iter().filter(is_alike) {
                is_closed &= self.add(neighbour);
            }
            for what in space.threads.uses(state[member]).iter().filter(|it| !it.now.is_none()) {
                // What the outside can do depends on every thread that may tell it a name.
                is_closed &= !(space.question.open && space.is_public(what.channel));
                let waiting = space.users.visit(what.channel, what.now);
                for (other, what) in space.users.of(what.channel).take_while(|_| !waiting.is_none())
                {
                    let is_lasting = || space.is_lasting(state[other]);
                    if what.later.answered().has_any(waiting)
                        || (what.now.answered().has_any(waiting) && !is_lasting())
                    {
                        is_closed &= self.add(other);
                    }
                    looked_at += 1;
                    if !is_closed {
                        break 'members;
                    }
                }
            }
        }
        space.users.forget_visits();
        space.meter.pass(looked_at / 8)?;
        Ok(is_closed)
    }
}
