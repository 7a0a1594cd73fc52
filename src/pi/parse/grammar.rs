//! The shape of a process, with an explicit stack.
//!
//! ```text
//! process  =  sum | … | sum          unit  =  prefix … prefix atom
//! sum      =  unit + … + unit              |  prefix … prefix ( process )
//! ```

use xpi_runtime::Span;

use super::Dialect;
use super::program::{Body, Piece};
use super::slips::Slips;
use crate::text::definitions::Definitions;
use crate::text::symbols::{Reference, Scope, Symbol, Symbols};
use crate::text::{Cursor, Parsed, Token, check_nesting};

/// What waits for the unit being read.
pub(super) enum Waiting {
    Bracket(Span),
    /// A bracket that is not written, and closes as late as it can.
    Reach,
    /// It is the right of the `|` at this place.
    Bar(Span),
    /// It is the right of a `+`, in a sum that starts at this place.
    Plus(Span),
    /// It is the body of this piece, whose binders are in scope.
    Prefix(Piece, Span),
}

/// How far [`Parser::step`] got.
#[derive(PartialEq)]
pub(super) enum Read {
    Prefix,
    Atom,
}

pub(super) struct Parser<'a> {
    pub cursor: Cursor<'a>,
    pub symbols: Symbols,
    pub definitions: &'a Definitions,
    pub dialect: Dialect,
    pub scope: Scope,
    pub body: Body,
    pub stack: Vec<Waiting>,
    pub slips: Slips,
}

impl<'a> Parser<'a> {
    pub fn new(
        cursor: Cursor<'a>,
        symbols: Symbols,
        definitions: &'a Definitions,
        dialect: Dialect,
    ) -> Self {
        let (scope, body, stack, slips) = Default::default();
        Self { cursor, symbols, definitions, dialect, scope, body, stack, slips }
    }

    pub fn body(&mut self, parameters: &[Symbol]) -> Parsed<Body> {
        self.scope.restart(parameters);
        loop {
            let start = self.cursor.span;
            if self.step()? == Read::Prefix {
                check_nesting(self.stack.len(), self.cursor.previous)?;
            } else if self.reduce(start)? {
                return Ok(std::mem::take(&mut self.body));
            }
        }
    }

    /// Finishes all that ends with the atom just read, which began at `start`. Says whether that is
    /// the whole process.
    fn reduce(&mut self, mut start: Span) -> Parsed<bool> {
        loop {
            let token = self.cursor.token;
            let ends = |waiting: &mut Waiting| match waiting {
                Waiting::Prefix(..) | Waiting::Plus(_) => true,
                Waiting::Bar(_) => token != Token::Cut,
                Waiting::Bracket(_) | Waiting::Reach => !matches!(token, Token::Cut | Token::Bar),
            };
            match self.stack.pop_if(ends) {
                Some(Waiting::Prefix(piece, span)) => {
                    self.close(piece, span);
                    start = span;
                }
                Some(Waiting::Plus(first)) => {
                    self.body.pieces.push((Piece::Sum, self.cursor.since(first)));
                    start = first;
                }
                Some(Waiting::Bar(span)) => self.body.pieces.push((Piece::Par, span)),
                Some(Waiting::Bracket(open)) => {
                    self.cursor.close_round(open)?;
                    start = open;
                }
                Some(Waiting::Reach) => {}
                None if token == Token::Cut => {
                    self.cursor.bump();
                    self.stack.push(Waiting::Plus(start));
                    return Ok(false);
                }
                None if token == Token::Bar => {
                    self.stack.push(Waiting::Bar(self.cursor.bump()));
                    return Ok(false);
                }
                None => return Ok(true),
            }
        }
    }

    /// Opens a prefix. Its binders must have been entered.
    pub fn open(&mut self, piece: Piece, span: Span) {
        self.stack.push(Waiting::Prefix(piece, span));
    }

    fn close(&mut self, mut piece: Piece, span: Span) {
        piece.binders().for_each(|_| self.scope.leave());
        if let Piece::Output { continues, .. } = &mut piece {
            // `a<b>.0` is `a<b>`.
            *continues = self.body.pieces.pop_if(|(last, _)| matches!(last, Piece::Nil)).is_none();
        }
        self.body.pieces.push((piece, span));
    }

    /// After a prefix: passes the `.`, or supplies the `0` that was left out.
    pub fn continuation(&mut self, prefix: Span) -> Read {
        if self.cursor.eat(Token::Dot) {
            return Read::Prefix;
        }
        self.body.pieces.push((Piece::Nil, prefix));
        Read::Atom
    }

    pub fn name(&mut self) -> Parsed<Symbol> {
        let span = self.cursor.expect(Token::Name, "a name")?;
        Ok(self.symbols.intern(self.cursor.text_at(span)))
    }

    pub fn reference(&mut self) -> Parsed<Reference> {
        let name = self.name()?;
        Ok(self.scope.resolve(name))
    }

    pub fn is_free(&self, name: Symbol) -> bool {
        self.scope.resolve(name) == Reference::Free(name)
    }

    pub fn enter(&mut self, name: Symbol) -> u32 {
        let local = self.body.bind(name);
        self.scope.enter(name, Reference::Local(local));
        local
    }

    /// A binder that sugar stands for. It takes a place in the scope and changes nothing there.
    pub fn enter_hidden(&mut self, text: &str) -> u32 {
        let name = self.symbols.intern(text);
        self.scope.enter(name, self.scope.resolve(name));
        self.body.bind(name)
    }
}

/// The cursor at this token, and at each one after it for ever.
pub(super) fn ahead(cursor: Cursor<'_>) -> impl Iterator<Item = Cursor<'_>> {
    std::iter::successors(Some(cursor), |cursor| Some(cursor.next()))
}

/// The cursor after `(a, b, c)` or `()`, if such a list stands here.
pub(super) fn after_names(mut cursor: Cursor<'_>) -> Option<Cursor<'_>> {
    cursor.eat(Token::OpenRound).then_some(())?;
    while cursor.eat(Token::Name) && cursor.eat(Token::Comma) {}
    cursor.eat(Token::CloseRound).then_some(cursor)
}
