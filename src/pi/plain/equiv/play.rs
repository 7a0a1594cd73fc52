//! A lost game, told as the play in which the defender holds out longest.

use rustc_hash::FxHashMap;

use super::super::book::Book;
use super::super::spell::Speller;
use super::game::{Game, normalised};
use super::moves::{Act, Atom, Label, Side};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Round {
    /// The side that moves: 0 for the left.
    pub attacker: usize,
    /// `tau`, `a<b>`, `new n1. a<n1>`, or `a(b)` for receiving `b`.
    pub label: String,
    /// The same in words.
    pub words: String,
    /// In how many ways the other side can do the same. It loses after each.
    pub answers: usize,
    /// The left and the right side afterwards, unless they are too long.
    pub after: [Option<String>; 2],
}

/// The spellings of the names that are in neither text, by their numbers in the current pair.
struct Spellings<'a> {
    book: &'a Book,
    by_number: FxHashMap<u32, String>,
    made: usize,
}

impl Spellings<'_> {
    fn atom(&mut self, atom: Atom) -> String {
        let number = match atom {
            Atom::Free(text) => return self.book.text(text).to_string(),
            Atom::Any | Atom::Open => return "_".to_owned(),
            Atom::Known(number) | Atom::Extruded(number) => number,
        };
        let make = || loop {
            self.made += 1;
            let spelling = format!("n{}", self.made);
            if !self.book.has_text(&spelling) {
                break spelling;
            }
        };
        self.by_number.entry(number).or_insert_with(make).clone()
    }

    /// The label, and the same in words.
    fn label(&mut self, label: &Label) -> (String, String) {
        let (Act::Output(shape) | Act::Input(shape)) = label.act else {
            return ("tau".to_owned(), "takes a silent step".to_owned());
        };
        let (mut fresh, mut names) = (Vec::new(), Vec::new());
        for &atom in &label.atoms {
            let before = self.made;
            let name = names.push_mut(self.atom(atom));
            fresh.extend((self.made > before).then(|| name.clone()));
        }
        let (channel, message) = (&names[0], self.book.spell(shape, &names[1..]));
        let (verb, fresh) = (if fresh.len() == 1 { "is" } else { "are" }, fresh.join(", "));
        let remark = |what| {
            if fresh.is_empty() { String::new() } else { format!(" ({fresh} {verb} {what})") }
        };
        if let Act::Input(_) = label.act {
            let received = if message == "_" { "any name" } else { &message };
            let words = format!("receives {received} on {channel}{}", remark("fresh"));
            return (format!("{channel}({message})"), words);
        }
        let new = if fresh.is_empty() { String::new() } else { format!("new {fresh}. ") };
        (
            format!("{new}{channel}<{message}>"),
            format!("sends {message} on {channel}{}", remark("its own")),
        )
    }

    fn side(&mut self, game: &Game, side: &Side) -> Option<String> {
        let (state, mut speller) = (&game.states.all[side.state as usize], Speller::new(self.book));
        for (&name, &number) in state.known.iter().zip(&side.names) {
            speller.assign(name, self.atom(Atom::Known(number)));
        }
        speller.term(&state.term)
    }
}

/// The game must be lost.
pub(super) fn rounds(game: &Game) -> Vec<Round> {
    let mut spellings = Spellings { book: game.book, by_number: FxHashMap::default(), made: 0 };
    let mut rounds = Vec::new();
    let mut at = game.pairs.first();
    while let Some((before, Some(loss))) = at.map(|(sides, pair)| (sides, pair.loss)) {
        let challenge = &game.challenges[loss.challenge];
        let (label, words) = spellings.label(&challenge.label);
        let outcomes: Vec<_> = game.outcomes_of(challenge).collect();
        let holds_out = |sides: &&_| game.pairs[&normalised(sides).0].loss.map(|loss| loss.rounds);
        let best = outcomes.iter().rev().max_by_key(holds_out);
        let mut after = best.unwrap_or(before).clone();
        after[challenge.attacker] = challenge.target().clone();
        let shown = after.each_ref().map(|side| spellings.side(game, side));
        let (attacker, answers) = (challenge.attacker, outcomes.len());
        rounds.push(Round { attacker, label, words, answers, after: shown });

        let (next, old_numbers) = normalised(&after);
        let kept = old_numbers.iter().map(|&old| spellings.atom(Atom::Known(old)));
        spellings.by_number = (0..).zip(kept).collect();
        at = best.and_then(|_| game.pairs.get_key_value(&next));
    }
    rounds
}
