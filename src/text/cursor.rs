//! A place in the stream of tokens. Looking ahead is copying it.

use logos::Logos;
use xpi_runtime::Span;

use super::token::Greek;
use super::{Diagnostic, Parsed, Token, decode, limits, quoted, source};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Cursor<'a> {
    text: &'a str,
    greek: Greek,
    pub token: Token,
    pub span: Span,
    /// The token before this one.
    pub previous: Span,
}

/// From the start of `first` to the end of `last`.
pub(crate) fn cover(first: Span, last: Span) -> Span {
    Span::new(first.start, last.end)
}

pub(crate) fn check_nesting(depth: usize, span: Span) -> Parsed<()> {
    if depth <= limits::NESTING {
        return Ok(());
    }
    let message = format!("the text is nested deeper than the limit of {}", limits::NESTING);
    Err(Diagnostic::limit(message).at(span, "the limit is passed here"))
}

impl<'a> Cursor<'a> {
    pub fn new(text: &'a str) -> Parsed<Self> {
        Self::start(text, Greek::Letters)
    }

    /// A cursor to which `λ` and `μ` are binders.
    pub fn for_terms(text: &'a str) -> Parsed<Self> {
        Self::start(text, Greek::Binders)
    }

    fn start(text: &'a str, greek: Greek) -> Parsed<Self> {
        decode::check_size("the text", text.len())?;
        Ok(Self { text, greek, token: Token::End, span: Span::NONE, previous: Span::NONE }.next())
    }

    /// The cursor one token on.
    pub fn next(mut self) -> Self {
        self.bump();
        self
    }

    /// Passes the token, and gives its place.
    pub fn bump(&mut self) -> Span {
        self.previous = self.span;
        let from = self.span.end;
        let mut lexer = Token::lexer_with_extras(&self.text[from as usize..], self.greek);
        let Some(token) = lexer.next() else {
            (self.token, self.span) = (Token::End, Span::new(from, from));
            return self.previous;
        };
        self.token = token.unwrap_or(Token::Unknown);
        self.span = Span::new(from + lexer.span().start as u32, from + lexer.span().end as u32);
        if self.token == Token::Turnstile && self.rest().starts_with("|--") {
            // A bar, and then a comment.
            (self.token, self.span.end) = (Token::Bar, self.span.start + 1);
        }
        self.previous
    }

    /// Passes the first bytes of the token, and reads what is left of it afresh.
    pub fn bump_bytes(&mut self, bytes: usize) -> Span {
        self.span.end = self.span.start + bytes as u32;
        self.bump()
    }

    pub fn eat(&mut self, token: Token) -> bool {
        let found = self.token == token;
        if found {
            self.bump();
        }
        found
    }

    /// Passes `$true`, `$false`, `⊤`, `⊥` or `_|_`, and gives its truth. Those in ASCII are not
    /// tokens, since `a => _|_(x)` is a process, and so is `$true.P` in pifra's dialect.
    pub fn eat_constant(&mut self) -> Option<bool> {
        let start = self.span;
        let (truth, last) = match self.token {
            Token::Top => (true, *self),
            Token::Bottom => (false, *self),
            Token::Dollar if self.next().span.start == start.end => {
                (self.next().slice().parse().ok()?, self.next())
            }
            Token::Name if self.rest().starts_with("_|_") && self.next().next().is_word("_") => {
                (false, self.next().next())
            }
            _ => return None,
        };
        *self = last.next();
        self.previous = cover(start, last.span);
        Some(truth)
    }

    pub fn expect(&mut self, token: Token, what: &str) -> Parsed<Span> {
        if self.token == token { Ok(self.bump()) } else { Err(self.expected(what)) }
    }

    /// Passes the `)` that matches the `(` at `open`.
    pub fn close_round(&mut self, open: Span) -> Parsed<Span> {
        self.expect(Token::CloseRound, "`)`").map_err(|error| error.at(open, "to close this"))
    }

    /// Passes any closing `;`, after which the text must end.
    pub fn finish(&mut self, what: &str) -> Parsed<()> {
        while self.eat(Token::Semicolon) {}
        match self.token {
            Token::End => Ok(()),
            Token::CloseRound => {
                Err(Diagnostic::syntax("this `)` closes nothing").at(self.span, "no `(` is open"))
            }
            _ => Err(self
                .expected(what)
                .or_help(self.is_word("def").then_some("definitions go before the body"))),
        }
    }

    pub fn slice(&self) -> &'a str {
        self.text_at(self.span)
    }

    pub fn text_at(&self, span: Span) -> &'a str {
        &self.text[span.start as usize..span.end as usize]
    }

    /// The text from this token on.
    pub fn rest(&self) -> &'a str {
        &self.text[self.span.start as usize..]
    }

    pub fn is_word(&self, word: &str) -> bool {
        self.token == Token::Name && self.slice() == word
    }

    /// Whether this is the name of the silent step, which may also be that of a channel.
    pub fn is_tau(&self) -> bool {
        self.token == Token::Name && matches!(self.slice(), "tau" | "τ" | "𝜏")
    }

    /// Whether the token stands in column 1 of a line that is not the first.
    pub fn starts_line(&self) -> bool {
        let before = &self.text[..self.span.start as usize];
        before.trim_end_matches('\u{feff}').ends_with(source::ends_line)
    }

    /// Whether a line ends between this token and the one before it.
    pub fn is_first_on_line(&self) -> bool {
        self.text[self.previous.end as usize..self.span.start as usize].contains(source::ends_line)
    }

    /// A cursor that reads only `span` of the text.
    pub fn within(&self, span: Span) -> Self {
        let (text, start) = (&self.text[..span.end as usize], Span::new(span.start, span.start));
        Self { text, span: start, ..*self }.next()
    }

    /// From the start of `first` to the end of the last token passed.
    pub fn since(&self, first: Span) -> Span {
        cover(first, self.previous)
    }

    /// The error for finding this token in place of `what`.
    pub fn expected(&self, what: &str) -> Diagnostic {
        match self.token {
            Token::End if self.previous == Span::NONE => {
                Diagnostic::syntax(format!("expected {what}, but the text is empty"))
            }
            Token::End => Diagnostic::syntax(format!("expected {what}, but the text ends"))
                .at(self.previous, "after this"),
            Token::Unknown => self.unknown_character(what),
            _ => Diagnostic::syntax(format!("expected {what}, found {}", quoted(self.slice())))
                .at(self.span, "")
                .or_help((self.token == Token::OpenBrace).then_some("group with round brackets")),
        }
    }

    fn unknown_character(&self, what: &str) -> Diagnostic {
        let rest = self.rest();
        let found = rest.chars().next().unwrap_or_default();
        let shown = match found {
            '!'..='~' => format!("`{found}`"),
            _ => format!("`{}` (U+{:04X})", found.escape_debug(), u32::from(found)),
        };
        let help = match found {
            '\u{fffd}' => Some(
                "this stands for a byte that is not UTF-8: the file mixes two encodings, \
                 or was damaged when it was converted",
            ),
            '?' => Some("an editor writes `?` for a symbol that its encoding lacks; use UTF-8"),
            '\u{302}' => Some("this hat has come loose from its letter; write a binder as `^x`"),
            '\u{e000}'..='\u{f8ff}' => Some("this is a glyph of a PDF's own font; type it anew"),
            '/' | '%' | '-' | '–' | '—' => Some("a comment starts with `--` or `#`"),
            _ => None,
        };
        Diagnostic::syntax(format!("expected {what}, found {shown}"))
            .at(self.span, "")
            .or_help(help)
    }
}
