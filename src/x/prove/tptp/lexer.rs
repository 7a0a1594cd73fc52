//! The tokens of TPTP, and a place among them.

use std::borrow::Cow;

use logos::{Lexer, Logos};
use xpi_runtime::Span;

use crate::text::{Diagnostic, Parsed, quoted};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Binary {
    And,
    Or,
    Implies,
    ImpliedBy,
    Iff,
    Xor,
    Nor,
    Nand,
}

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[\s\u{1a}\u{feff}]+")]
#[logos(skip(r"[%#][^\n\r]*", allow_greedy = true))]
pub(super) enum Token {
    #[regex("[a-z][A-Za-z0-9_]*")]
    #[token("'", |lexer| in_quotes(lexer, '\''))]
    Word,
    #[regex("[A-Z][A-Za-z0-9_]*")]
    Variable,
    #[regex(r"\$\$?[A-Za-z0-9_]+")]
    Defined,
    #[regex("[+-]?[0-9]+")]
    Number,
    #[token("\"", |lexer| in_quotes(lexer, '"'))]
    Object,
    #[token("/*", block_comment)]
    Comment,
    #[token("&", |_| Binary::And)]
    #[token("|", |_| Binary::Or)]
    #[token("=>", |_| Binary::Implies)]
    #[token("<=", |_| Binary::ImpliedBy)]
    #[token("<=>", |_| Binary::Iff)]
    #[token("<~>", |_| Binary::Xor)]
    #[token("~|", |_| Binary::Nor)]
    #[token("~&", |_| Binary::Nand)]
    Binary(Binary),
    #[token("~")]
    Not,
    #[regex("[!?]")]
    Quantifier,
    #[regex("!?=")]
    Equality,
    #[token("(")]
    OpenRound,
    #[token(")")]
    CloseRound,
    #[token("[")]
    OpenSquare,
    #[token("]")]
    CloseSquare,
    #[token(",")]
    Comma,
    #[token(":")]
    Colon,
    #[token(".")]
    Dot,
    /// Anything else. An annotation may hold it.
    Other,
    End,
}

/// Passes the closing quote, if the line has one.
fn in_quotes(lexer: &mut Lexer<'_, Token>, quote: char) -> bool {
    let mut is_escaped = false;
    for (at, c) in lexer.remainder().char_indices().take_while(|&(_, c)| c != '\n') {
        if c == quote && !is_escaped {
            lexer.bump(at + 1);
            return true;
        }
        is_escaped = c == '\\' && !is_escaped;
    }
    false
}

fn block_comment(lexer: &mut Lexer<'_, Token>) -> bool {
    lexer.remainder().find("*/").map(|end| lexer.bump(end + 2)).is_some()
}

#[derive(Clone, Copy)]
pub(super) struct Cursor<'a> {
    text: &'a str,
    pub token: Token,
    pub span: Span,
    pub previous: Span,
}

impl<'a> Cursor<'a> {
    /// At the first token after `previous`.
    pub fn after(text: &'a str, previous: Span) -> Parsed<Self> {
        let mut cursor = Self { text, token: Token::End, span: previous, previous };
        cursor.bump()?;
        Ok(cursor)
    }

    /// Passes the token, and gives its place.
    pub fn bump(&mut self) -> Parsed<Span> {
        self.previous = self.span;
        let from = self.span.end;
        let mut lexer = Token::lexer(&self.text[from as usize..]);
        let token = lexer.find(|&token| token != Ok(Token::Comment)).unwrap_or(Ok(Token::End));
        self.span = Span::new(from + lexer.span().start as u32, from + lexer.span().end as u32);
        self.token = token.or_else(|()| {
            let message = match lexer.slice() {
                "/*" => "this comment is never closed",
                "'" | "\"" => "this quote is not closed on its line",
                _ => return Ok(Token::Other),
            };
            Err(Diagnostic::syntax(message).at(self.span, ""))
        })?;
        Ok(self.previous)
    }

    /// The token after this one.
    pub fn peek(mut self) -> Parsed<Token> {
        self.bump().map(|_| self.token)
    }

    pub fn eat(&mut self, token: Token) -> Parsed<bool> {
        if self.token == token { self.bump().map(|_| true) } else { Ok(false) }
    }

    pub fn expect(&mut self, token: Token, what: &str) -> Parsed<Span> {
        if self.token == token { self.bump() } else { Err(self.expected(what)) }
    }

    pub fn text_at(&self, span: Span) -> &'a str {
        &self.text[span.start as usize..span.end as usize]
    }

    /// What a word means: `'p'` is `p`.
    pub fn word_at(&self, span: Span) -> Cow<'a, str> {
        let text = self.text_at(span);
        let Some(inside) = text.strip_prefix('\'').and_then(|it| it.strip_suffix('\'')) else {
            return text.into();
        };
        let mut chars = inside.chars();
        std::iter::from_fn(|| {
            chars.next().and_then(|c| if c == '\\' { chars.next() } else { Some(c) })
        })
        .collect()
    }

    /// Passes everything before the `)` that matches the `(` at `open`.
    pub fn skip_to_close(&mut self, open: Span) -> Parsed<()> {
        let mut depth = 0_usize;
        loop {
            match self.token {
                Token::End => return Err(self.expected("`)`").at(open, "to close this")),
                Token::CloseRound if depth == 0 => return Ok(()),
                Token::CloseRound => depth -= 1,
                Token::OpenRound => depth += 1,
                _ => {}
            }
            self.bump()?;
        }
    }

    /// The error for finding this token in place of `what`.
    pub fn expected(&self, what: &str) -> Diagnostic {
        if self.token == Token::End {
            let message = format!("expected {what}, but the text ends");
            return Diagnostic::syntax(message).at(self.previous, "after this");
        }
        let found = quoted(&self.text_at(self.span).escape_debug().to_string().replace("\\'", "'"));
        let is_foreign = self.token == Token::Other
            && self.text_at(self.span).starts_with(['-', '<', '¬', '∧', '∨', '→', '↔']);
        Diagnostic::syntax(format!("expected {what}, found {found}"))
            .at(self.span, "")
            .or_help(is_foreign.then_some("TPTP's connectives are ~ & | => <= <=> <~> ~| ~&"))
    }
}
