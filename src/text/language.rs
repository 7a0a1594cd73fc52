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
#[cfg(feature = "commands")]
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
        if (recent[3], cursor.token) == (Semicolon, Colon) {
            // Nets and terms both have claims, whose formulas would pass for a process.
            while !matches!(cursor.token, Semicolon | End) {
                cursor.bump();
            }
        }
        recent = [recent[1], recent[2], recent[3], cursor.token];
        words = [words[1], words[2], cursor.slice()];
        after_greek_binder |= cursor.token == Name && cursor.slice().contains(is_greek_binder);
        match recent {
            [.., OpenSquare] if opens_term(cursor.next()) => return Some(Language::Net),
            [.., Hat]
            | [_, OpenAngle, Name, Dot]
            | [.., OpenBrace, Turnstile]
            | [_, OpenBrace, Name, Colon]
            | [Name, Dot, OpenRound, CloseRound]
            | [Semicolon | Equals | OpenRound | Dot, OpenRound, CloseRound, Dot] => {
                return Some(Language::Net);
            }
            [.., Lambda] | [.., Dot, OpenSquare] => return Some(Language::Term),
            [.., Name, Name | OpenRound] if ["fun", "fn"].contains(&words[1]) && is_fun(cursor) => {
                return Some(Language::Term);
            }
            [.., Name, Colon] if after_greek_binder => return Some(Language::Term),
            [.., Bar | Bang | Forward | NotEquals]
            | [.., Number, Cut]
            | [_, OpenSquare, Name, Equals]
            | [_, Dollar, Name, Dot]
            | [.., CloseRound, Dot]
            | [_, Name, OpenAngle, OpenAngle | CloseAngle]
            | [Name, OpenAngle, Name, Comma | CloseAngle] => return Some(Language::Process),
            [_, Name, Name, Dot | Comma] if words[0] == "new" => return Some(Language::Process),
            [.., Name, Dot] if after_greek_binder => return Some(Language::Term),
            [.., Name, Dot] if words[1].starts_with('ν') => return Some(Language::Process),
            [.., Name, Dot] if ["tau", "τ"].contains(&words[1]) && words[0] != "mu" => {
                return Some(Language::Process);
            }
            _ => {}
        }
        cursor.bump();
    }
    None
}

/// How many tokens of a first-order term are looked at.
const TERM_TOKENS: usize = 256;

/// Whether a first-order term starts here, after a `[`, and a net or a binder follows its `]`.
fn opens_term(mut cursor: Cursor<'_>) -> bool {
    use Token::*;
    for _ in 0..TERM_TOKENS {
        match cursor.token {
            Name | Number | OpenRound | CloseRound | Comma | Cut | Times => cursor.bump(),
            CloseSquare => {
                cursor.bump();
                while cursor.eat(OpenRound) {}
                return matches!(cursor.token, Hat | OpenAngle | OpenBrace);
            }
            _ => return false,
        };
    }
    false
}

/// How many binders may stand between `fun` and its arrow. Each `fun` looks this far ahead.
const FUN_BINDERS: usize = 64;

/// Whether binders and then an arrow or a type start here. After anything else, `fun` is a name.
pub(crate) fn is_fun(mut cursor: Cursor<'_>) -> bool {
    for binders in 0..FUN_BINDERS {
        match cursor.token {
            Token::Name if binders == 0 || !cursor.starts_line() => cursor.bump(),
            Token::OpenRound if cursor.next().token == Token::Name => cursor.bump(),
            Token::Colon => return binders > 0 && !cursor.starts_line(),
            Token::Forward | Token::Arrow => return binders > 0,
            _ => return false,
        };
    }
    false
}

impl Language {
    /// Adds to a syntax error that the text looks like another language, if it does. The error
    /// in a file of another tool is replaced.
    pub fn suspect_another(self, error: Diagnostic, text: &str) -> Diagnostic {
        if error.kind() == DiagnosticKind::Syntax
            && let Some(foreign) = super::foreign::format_of(text)
        {
            return foreign;
        }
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
