//! The shape of a process, with an explicit stack.
//!
//! ```text
//! process  =  unit | … | unit          unit  =  prefix … prefix atom  |  prefix … prefix ( process )
//! ```

use rustc_hash::FxHashSet;
use xpi_runtime::Span;

use super::{Body, Piece};
use crate::text::definitions::Definitions;
use crate::text::symbols::{Reference, Scope, Symbol, Symbols};
use crate::text::{Cursor, Diagnostic, Parsed, Token, check_nesting};

/// What waits for the unit being read.
pub(super) enum Waiting {
    Bracket(Span),
    /// It is the right of the `|` at this place.
    Bar(Span),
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
    pub scope: Scope,
    pub body: Body,
    pub stack: Vec<Waiting>,
    /// How many inputs are on the stack.
    pub guards: usize,
    /// Channels that were held against the names of definitions, and are no misspelling.
    pub cleared: FxHashSet<Symbol>,
}

impl<'a> Parser<'a> {
    pub fn new(cursor: Cursor<'a>, symbols: Symbols, definitions: &'a Definitions) -> Self {
        let (scope, body, stack, cleared) = Default::default();
        Self { cursor, symbols, definitions, scope, body, stack, guards: 0, cleared }
    }

    pub fn body(&mut self, parameters: &[Symbol]) -> Parsed<Body> {
        self.scope.restart(parameters);
        loop {
            while self.step()? == Read::Prefix {
                check_nesting(self.stack.len(), self.cursor.previous)?;
            }
            if self.reduce()? {
                return Ok(std::mem::take(&mut self.body));
            }
        }
    }

    /// Finishes all that ends with the atom just read. Says whether that is the whole process.
    fn reduce(&mut self) -> Parsed<bool> {
        loop {
            match self.stack.pop_if(|waiting| !matches!(waiting, Waiting::Bracket(_))) {
                Some(Waiting::Prefix(piece, span)) => {
                    (0..binder_count(&piece)).for_each(|_| self.scope.leave());
                    self.guards -= usize::from(matches!(piece, Piece::Input { .. }));
                    self.body.pieces.push((piece, span));
                }
                Some(Waiting::Bar(span)) => self.body.pieces.push((Piece::Par, span)),
                _ if self.cursor.token == Token::Bar => {
                    self.stack.push(Waiting::Bar(self.cursor.bump()));
                    return Ok(false);
                }
                _ if self.cursor.token == Token::Cut => {
                    return Err(Diagnostic::syntax("this calculus has no sum")
                        .at(self.cursor.span, "a choice between processes")
                        .with_help("let inputs race for one message: `a<v> | a(x).P | a(y).Q`"));
                }
                _ => match self.stack.pop() {
                    Some(Waiting::Bracket(open)) => _ = self.cursor.close_round(open)?,
                    _ => return Ok(true),
                },
            }
        }
    }

    /// Opens a prefix. Its binders must have been entered.
    pub fn open(&mut self, piece: Piece, span: Span) {
        self.guards += usize::from(matches!(piece, Piece::Input { .. }));
        self.stack.push(Waiting::Prefix(piece, span));
    }

    pub fn name(&mut self) -> Parsed<Symbol> {
        let span = self.cursor.expect(Token::Name, "a name")?;
        Ok(self.symbols.intern(self.cursor.text_at(span)))
    }

    pub fn reference(&mut self) -> Parsed<Reference> {
        let name = self.name()?;
        Ok(self.scope.resolve(name))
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

fn binder_count(prefix: &Piece) -> usize {
    match prefix {
        Piece::New(_) | Piece::Input { .. } => 1,
        Piece::Let { .. } => 2,
        _ => 0,
    }
}
