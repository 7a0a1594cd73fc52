//! Telling the three languages apart by their text.

use super::token::is_greek_binder;
use super::{Cursor, Diagnostic, DiagnosticKind, Token};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Language {
    Net,
    Process,
    Term,
}

/// The language of a text that has no file name. Names and numbers alone are a term.
pub(crate) fn guess_language(text: &str) -> Language {
    evidence(text).unwrap_or(Language::Term)
}

/// The language of the first run of tokens that only one of them has.
fn evidence(text: &str) -> Option<Language> {
    use Token::*;
    let mut cursor = Cursor::new(text).ok()?;
    let (mut recent, mut words) = ([Semicolon; 4], [""; 3]);
    let mut after_greek_binder = false;
    while cursor.token != End {
        recent = [recent[1], recent[2], recent[3], cursor.token];
        words = [words[1], words[2], cursor.slice()];
        after_greek_binder |= cursor.token == Name && cursor.slice().contains(is_greek_binder);
        match recent {
            [.., Hat] | [.., Semicolon, Colon] | [_, OpenAngle, Name, Dot] => {
                return Some(Language::Net);
            }
            [.., Lambda] | [.., Dot, OpenSquare] => return Some(Language::Term),
            [_, Name, Name, Forward] if ["fun", "fn"].contains(&words[0]) => return None,
            [.., Bar | Bang | Forward]
            | [.., CloseRound, Dot]
            | [_, Name, OpenAngle, OpenAngle | CloseAngle]
            | [Name, OpenAngle, Name, Comma | CloseAngle] => return Some(Language::Process),
            [_, Name, Name, Dot | Comma] if words[0] == "new" => return Some(Language::Process),
            [.., Name, Dot] if after_greek_binder => return Some(Language::Term),
            [.., Name, Dot] if words[1].starts_with('ν') => return Some(Language::Process),
            _ => {}
        }
        cursor.bump();
    }
    None
}

impl Language {
    /// Adds to a syntax error that the text looks like another language, if it does.
    pub fn suspect_another(self, error: Diagnostic, text: &str) -> Diagnostic {
        let other = (error.kind() == DiagnosticKind::Syntax).then(|| evidence(text)).flatten();
        let (what, ending) = match other.filter(|&other| other != self) {
            Some(Self::Net) => ("net", "x"),
            Some(Self::Process) => ("process", "pi"),
            Some(Self::Term) => ("λ-term", "lam"),
            None => return error,
        };
        error.with_help(format!(
            "this looks like a {what}: end the file's name in `.{ending}`, or pass `--lang {ending}`"
        ))
    }
}
