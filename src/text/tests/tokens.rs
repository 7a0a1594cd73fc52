//! Where one token ends and the next begins.

use crate::text::Token::*;
use crate::text::{Cursor, Token};

fn tokens(text: &str) -> Vec<Token> {
    let cursors = std::iter::successors(Cursor::new(text).ok(), |cursor| Some(cursor.next()));
    cursors.map(|cursor| cursor.token).take_while(|&token| token != End).collect()
}

#[test]
fn every_spelling_is_one_token() {
    for (spellings, token) in [
        ("~ ¬ ∼", Not),
        (r"& && /\ ∧", And),
        (r"|| \/ ∨", Or),
        ("<-> <=> <−> ↔ ⇔", Iff),
        ("!= ≠ =\u{338}", NotEquals),
        (":= ≔", Defines),
        ("⊥ ⟂", Bottom),
    ] {
        spellings.split(' ').for_each(|text| assert_eq!(tokens(text), [token], "{text}"));
    }
}

#[test]
fn a_long_token_takes_nothing_from_its_short_neighbours() {
    for (text, expected) in [
        ("a<-- note\nb>", &[Name, OpenAngle, Name, CloseAngle][..]),
        ("<x>=z", &[OpenAngle, Name, CloseAngle, Equals, Name]),
        ("a=>_|_(x)", &[Name, Forward, Name, Bar, Name, OpenRound, Name, CloseRound]),
        ("0|-- note\n!0", &[Number, Bar, Bang, Number]),
        (r"\x'.\y", &[Lambda, Name, Dot, Lambda, Name]),
        ("$true.0", &[Dollar, Name, Dot, Number]),
    ] {
        assert_eq!(tokens(text), expected, "{text}");
    }
}

#[test]
fn constants() {
    let truths = [Some(true), Some(true), Some(false), Some(false), Some(false)];
    for (text, truth) in ["$true", "⊤", "$false", "⊥", "_|_"].into_iter().zip(truths) {
        let mut cursor = Cursor::new(text).unwrap();
        assert_eq!((cursor.eat_constant(), cursor.token), (truth, End));
        assert_eq!(cursor.text_at(cursor.previous), text);
    }
    for text in ["true", "$ true", "$truer", "_|_a", "_ | _", "$"] {
        assert_eq!(Cursor::new(text).unwrap().eat_constant(), None, "{text}");
    }
}
