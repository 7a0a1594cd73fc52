//! Early bisimilarity, strong or weak, as a game: one side moves, and the other must answer.
//!
//! [`moves`] are the labelled transitions of one term, [`answers`] are those of the defender, and
//! the [`game`] is played over pairs of states as they come up. A [`play`] shows how it was lost.

mod answers;
mod game;
mod moves;
mod play;
#[cfg(test)]
mod tests;

pub(crate) use play::Round;

use super::book::Book;
use super::limits::{Limits, Meter, Stopped};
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
}

/// Whether the two are bisimilar. `stop` is asked now and then whether to give up.
pub(crate) fn equiv(
    systems: [System<'_>; 2],
    bisimilarity: Bisimilarity,
    limits: Limits,
    stop: &dyn Fn() -> bool,
) -> Comparison {
    // The game takes the definitions of the two sides for different ones, and so might never end.
    let [left, right] = systems.map(|it| (it.definitions().count(), it.process.node_count()));
    if left == right
        && left.0 > 0
        && systems[0].process.to_string() == systems[1].process.to_string()
    {
        return Comparison { verdict: Verdict::Equivalent, pairs: 1 };
    }
    let mut book = Book::new(Default::default());
    let processes = systems.map(|system| book.add(system));
    let terms = processes.map(|process| Term::new(&book, &[process]));
    let mut game = game::Game::new(&book, bisimilarity, Meter::new(limits, stop));
    let verdict = match game.decide(terms) {
        Ok(true) => Verdict::Equivalent,
        Ok(false) => Verdict::Different(play::rounds(&game)),
        Err(stopped) => Verdict::Unknown(stopped),
    };
    Comparison { verdict, pairs: game.pair_count() }
}
