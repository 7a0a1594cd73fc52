//! The one lexer. Keywords are left to the parsers, so that any name may be free in a net.

use logos::{Lexer, Logos};
use xpi_runtime::syntax::text::{continues_name, is_name, starts_name};

/// Whether `λ` and `μ` are letters, or the binders of terms.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Greek {
    #[default]
    Letters,
    Binders,
}

/// Each class of characters holds a symbol and what a PDF or a word processor makes of it.
#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(extras = Greek)]
#[logos(skip r"[\s\u{1a}\u{ad}\u{200b}-\u{200f}\u{2060}\u{feff}]+")]
#[logos(skip(r"(--|#)[^\n\r\u{85}\u{2028}\u{2029}]*", allow_greedy = true))]
pub(crate) enum Token {
    #[regex(r"[A-Za-z_\u{80}-\u{10ffff}]", word, priority = 0)]
    Name,
    #[regex("[0-9]+")]
    Number,
    #[regex(r"[<⟨\u{2329}\u{3008}‹＜❬❮⧼]")]
    OpenAngle,
    #[regex(r"[>⟩\u{232a}\u{3009}›＞❭❯⧽]")]
    CloseAngle,
    #[regex("[(（]")]
    OpenRound,
    #[regex("[)）]")]
    CloseRound,
    #[regex(r"[\[［]")]
    OpenSquare,
    #[regex(r"[\]］]")]
    CloseSquare,
    #[regex("[{｛]")]
    OpenBrace,
    #[regex("[}｝]")]
    CloseBrace,
    #[regex(r"[.·\u{387}⋅∙•‧・･．]")]
    Dot,
    #[regex("[,，]")]
    Comma,
    #[regex("[:∶：]")]
    Colon,
    #[regex(r"[;\u{37e}；]")]
    Semicolon,
    #[regex("[=＝]")]
    Equals,
    #[regex(r"!=|≠|=\u{338}")]
    NotEquals,
    #[regex("[:∶]=|[≔≝≜]")]
    Defines,
    #[regex(r"[\^\u{2c6}＾]")]
    Hat,
    #[regex("[+†✝✞＋]")]
    Cut,
    #[regex("<[+†✝✞]")]
    LeftCut,
    #[regex("[+†✝✞]>")]
    RightCut,
    #[regex("[-−–—]>|[→⟶➔➝➞⭢⊃]")]
    Arrow,
    #[regex("=>|[⇒⟹↦]")]
    Forward,
    #[regex(r"\|[-−–—]|[⊢⊦├⟝]")]
    Turnstile,
    #[regex("[|∣│｜]")]
    Bar,
    #[regex("[!！]")]
    Bang,
    #[regex("[~¬∼˜～￢]")]
    Not,
    #[regex(r"&&?|/\\|[∧⋀＆]")]
    And,
    /// A single `|` is a [`Bar`](Self::Bar).
    #[regex(r"\|\||\\/|[∨⋁]")]
    Or,
    #[regex("<[-−–—=]>|[↔⟷⇔⟺≡]")]
    Iff,
    /// For the spellings in ASCII, see [`Cursor::eat_constant`](super::Cursor::eat_constant).
    #[regex("[⊤⟙]")]
    Top,
    #[regex("[⊥⟂⟘]")]
    Bottom,
    #[regex("[∀]")]
    Forall,
    #[regex("[∃]")]
    Exists,
    #[regex("[*×∗＊]")]
    Times,
    /// `<=` and `>=` are two tokens each, since `let <x, y>= z in P` is a process.
    #[regex("[≤⩽≦]")]
    AtMost,
    #[regex("[≥⩾≧]")]
    AtLeast,
    #[regex("[$＄]")]
    Dollar,
    /// One that is not part of a name.
    #[regex("['′’]")]
    Prime,
    #[token("\\")]
    Lambda,
    Mu,
    /// A character of none of the languages.
    Unknown,
    End,
}

/// Letters are told by the standard library's tables, which keeps the automaton small.
fn word(lexer: &mut Lexer<'_, Token>) -> Token {
    let greek = lexer.extras;
    let binder = |c: char| greek_binder(c).filter(|_| greek == Greek::Binders);
    if let Some(token) = lexer.slice().chars().next().and_then(binder) {
        return token;
    }
    if !lexer.slice().starts_with(starts_name) {
        return Token::Unknown;
    }
    let rest = lexer.remainder();
    lexer.bump(rest.find(|c| !continues_name(c) || binder(c).is_some()).unwrap_or(rest.len()));
    Token::Name
}

fn greek_binder(c: char) -> Option<Token> {
    match c {
        'λ' | '𝜆' => Some(Token::Lambda),
        '\u{3bc}' | '\u{b5}' | '𝜇' => Some(Token::Mu),
        _ => None,
    }
}

pub(super) fn is_greek_binder(c: char) -> bool {
    greek_binder(c).is_some()
}

/// Whether the text would be read as one name in a term.
pub(crate) fn is_term_name(text: &str) -> bool {
    is_name(text) && !matches!(text, "def" | "let" | "in" | "mu") && !text.contains(is_greek_binder)
}
