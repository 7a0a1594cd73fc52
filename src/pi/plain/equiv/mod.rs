//! Early bisimilarity, strong or weak, as a game: one side moves, and the other must answer.
//!
//! [`moves`] are the labelled transitions of one term, [`answers`] are those of the defender, and
//! the [`game`] is played over pairs of states as they come up. A [`sorting`] says what
//! their inputs receive, and a [`play`] shows how the game was lost.

mod absorb;
mod answers;
mod game;
mod moves;
mod play;
mod sorting;
#[cfg(test)]
mod tests;

pub(crate) use play::Round;

use super::book::Book;
use super::limits::{Limits, Meter, Stopped};
use super::sorts::Sorts;
use super::term::Term;
use crate::pi::System;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Bisimilarity {
    Strong,
    /// Silent steps are not seen.
    Weak,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    Equivalent,
    /// The last round has no answer.
    Different(Vec<Round>),
    Unknown(Stopped),
}

#[derive(Clone, Debug)]
pub(crate) struct Comparison {
    pub verdict: Verdict,
    /// How many pairs of states were met.
    pub pairs: usize,
    /// Then the outside was taken to send only what fits the sorts of the channels.
    pub has_tuples: bool,
}

/// Whether the two are bisimilar. `stop` is asked now and then whether to give up.
pub(crate) fn equiv(
    systems: [System<'_>; 2],
    bisimilarity: Bisimilarity,
    limits: Limits,
    stop: &dyn Fn() -> bool,
) -> Comparison {
    let mut book = Book::new(Default::default());
    let mut processes = systems.map(|system| book.add(system));
    book.share_definitions(systems[0].definitions().count(), &mut processes[1]);
    let sorts = Sorts::of(&book, &processes);
    let has_tuples = sorts.is_some();
    let terms = processes.map(|process| Term::new(&book, &[process]));
    let mut game = game::Game::new(&book, sorts, bisimilarity, Meter::new(limits, stop));
    let verdict = match game.decide(terms) {
        Ok(true) => Verdict::Equivalent,
        Ok(false) => Verdict::Different(play::rounds(&game)),
        Err(stopped) => Verdict::Unknown(stopped),
    };
    Comparison { verdict, pairs: game.pair_count(), has_tuples }
}
