//! Inputs and outputs, and what stands between their brackets.

use smallvec::SmallVec;
use xpi_runtime::Span;

use super::grammar::{Parser, Read};
use super::program::{Message, Piece};
use crate::text::symbols::{Reference, Symbol};
use crate::text::{Diagnostic, Parsed, Token};

const MESSAGES: &str = "a message is one name or a tuple of names, and tuples do not nest";

impl Parser<'_> {
    /// `<b>`, `<b, c>`, `<<b, c>>`, `<tag<b, c>>` or `<>`, and the `.` if there is one.
    pub(super) fn output(&mut self, name: Symbol, start: Span) -> Parsed<Read> {
        let channel = self.scope.resolve(name);
        self.cursor.expect(Token::OpenAngle, "`<`")?;
        let written = self.message(Token::CloseAngle, "`>`")?;
        let span = self.cursor.since(start);
        self.note_output(name, span);
        let message = match written {
            Some(Message::Name(name)) => Message::Name(self.scope.resolve(name)),
            Some(Message::Tuple { tag, parts }) => {
                let parts = parts.iter().map(|&part| self.scope.resolve(part)).collect();
                Message::Tuple { tag, parts }
            }
            None => {
                let signal = self.enter_hidden("signal");
                self.open(Piece::New(signal), span);
                Message::Name(Reference::Local(signal))
            }
        };
        self.open(Piece::Output { channel, message, continues: true }, span);
        Ok(self.continuation(span))
    }

    /// `=> b`
    pub(super) fn forwarder(&mut self, name: Symbol, start: Span) -> Parsed<Read> {
        let channel = self.scope.resolve(name);
        self.note_input(name);
        self.cursor.bump();
        let (target, binder) = (self.reference()?, self.enter_hidden("o"));
        let span = self.cursor.since(start);
        if self.cursor.token == Token::Dot {
            return Err(Diagnostic::syntax("nothing can follow a forwarder")
                .at(self.cursor.span, "only a prefix has a continuation")
                .with_help("write `a => b.P` as `a(x).b<x>.P`"));
        }
        let message = Message::Name(Reference::Local(binder));
        self.open(Piece::Input { channel, binder }, span);
        self.body.pieces.push((Piece::Output { channel: target, message, continues: false }, span));
        Ok(Read::Atom)
    }

    /// `(x)`, `(x, y)`, `(<x, y>)`, `(tag<x, y>)` or `()`, and the `.` if there is one.
    pub(super) fn input(&mut self, name: Symbol, start: Span) -> Parsed<Read> {
        let channel = self.scope.resolve(name);
        self.cursor.bump();
        let pattern = self.message(Token::CloseRound, "`)`");
        let continues = pattern.is_ok() && self.cursor.token == Token::Dot;
        if !continues && self.is_free(name) && self.is_misspelt(name) {
            return Err(self.definitions.unknown(name, start, &self.symbols));
        }
        let (pattern, span) = (pattern?, self.cursor.since(start));
        self.note_input(name);
        let binder = match pattern {
            None => self.enter_hidden("_"),
            Some(Message::Name(binder)) => self.enter(binder),
            Some(Message::Tuple { .. }) => self.enter_hidden("z"),
        };
        self.open(Piece::Input { channel, binder }, span);
        if let Some(Message::Tuple { tag, parts }) = pattern {
            self.open_let(tag, &parts, Reference::Local(binder), span)?;
        }
        Ok(self.continuation(span))
    }

    /// What stands before `close`, if anything does. Two names or more need no brackets of their own.
    fn message(&mut self, close: Token, what: &str) -> Parsed<Option<Message<Symbol>>> {
        if let Some(tuple) = self.bracketed_tuple()? {
            self.close_message(close, what)?;
            return Ok(Some(tuple));
        }
        let parts = self.names(close, what)?;
        Ok(match parts[..] {
            [] => None,
            [name] => Some(Message::Name(name)),
            _ => Some(Message::Tuple { tag: None, parts }),
        })
    }

    /// `<a, b>` or `tag<a, b>`, if it stands here.
    pub(super) fn bracketed_tuple(&mut self) -> Parsed<Option<Message<Symbol>>> {
        let is_tagged =
            self.cursor.token == Token::Name && self.cursor.next().token == Token::OpenAngle;
        let tag = if is_tagged { Some(self.name()?) } else { None };
        if !self.cursor.eat(Token::OpenAngle) {
            return Ok(None);
        }
        Ok(Some(Message::Tuple { tag, parts: self.names(Token::CloseAngle, "`>`")? }))
    }

    fn names(&mut self, close: Token, what: &str) -> Parsed<SmallVec<[Symbol; 2]>> {
        let mut names = SmallVec::new();
        while self.cursor.token != close && (names.is_empty() || self.cursor.eat(Token::Comma)) {
            let help = match self.cursor.token {
                Token::OpenAngle => Some(MESSAGES),
                Token::Number => Some("messages are names, and a name starts with a letter"),
                _ => None,
            };
            names.push(self.name().map_err(|error| error.or_help(help))?);
        }
        self.close_message(close, what)?;
        Ok(names)
    }

    fn close_message(&mut self, close: Token, what: &str) -> Parsed<Span> {
        let help = matches!(self.cursor.token, Token::Comma | Token::OpenAngle).then_some(MESSAGES);
        self.cursor.expect(close, what).map_err(|error| error.or_help(help))
    }
}
