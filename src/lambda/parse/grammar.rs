//! The grammar of terms, with an explicit stack.
//!
//! ```text
//! term     =  operand … operand
//! operand  =  x  |  numeral  |  Name(term, …)  |  ( term )
//!          |  \binders. term  |  fun binders => term  |  mu a.[b] term
//!          |  let x binders = term; … in term
//! ```

use xpi_runtime::Span;

use super::letters::letters;
use super::lookahead::{at_binding, at_next_binding};
use super::{Body, Piece, Spelling};
use crate::lambda::RESULT;
use crate::text::definitions::{Definitions, Use, name_list};
use crate::text::symbols::{Reference, Scope, Symbol, Symbols};
use crate::text::{Cursor, Diagnostic, Parsed, Token, check_nesting, is_fun, limits};

/// A piece, and its place with any brackets around it.
#[derive(Clone, Copy)]
struct Operand {
    piece: u32,
    span: Span,
}

/// What waits for the term being read.
pub(super) enum Waiting {
    Bracket,
    Argument {
        definition: usize,
        arguments: Vec<u32>,
    },
    /// `let binder = …`
    Value {
        binder: u32,
    },
    /// `let binder = value in …`, where `binding` is the place of `binder = value`.
    LetBody {
        binder: u32,
        value: u32,
        binding: Span,
    },
    Abstraction {
        binder: u32,
    },
    Mu {
        binder: u32,
        target: Reference,
    },
}

impl Waiting {
    /// Whether a token of its own must end it.
    fn is_closed_by_token(&self) -> bool {
        matches!(self, Self::Bracket | Self::Argument { .. } | Self::Value { .. })
    }
}

struct Frame {
    waiting: Waiting,
    start: Span,
    /// What the finished construct will be an argument of.
    function: Option<Operand>,
}

pub(super) struct Parser<'a> {
    pub cursor: Cursor<'a>,
    pub symbols: Symbols,
    pub spelling: Spelling,
    definitions: &'a Definitions,
    pub variables: Scope,
    pub labels: Scope,
    pub body: Body,
    stack: Vec<Frame>,
    /// The application read so far in the innermost frame.
    current: Option<Operand>,
    /// How many constructs wait for their closing token. While any does, no line begins a new term.
    unclosed: usize,
}

impl<'a> Parser<'a> {
    pub fn new(
        cursor: Cursor<'a>,
        symbols: Symbols,
        spelling: Spelling,
        definitions: &'a Definitions,
    ) -> Self {
        let (variables, labels, body, stack, current, unclosed) = Default::default();
        Self {
            cursor,
            symbols,
            spelling,
            definitions,
            variables,
            labels,
            body,
            stack,
            current,
            unclosed,
        }
    }

    /// What follows `def Name(parameters) =`.
    pub fn definition(&mut self, parameters: &[Symbol]) -> Parsed<Body> {
        self.begin(parameters);
        self.unclosed = 1;
        self.body()
    }

    /// `name binders = term` or `Name(parameters) = term`, which ends as a term does.
    pub fn short_definition(&mut self, parameters: &[Symbol]) -> Parsed<Body> {
        self.begin(parameters);
        self.refuse_foreign_keyword()?;
        self.cursor.bump();
        if self.cursor.token == Token::OpenRound && !self.at_binder() {
            name_list(&mut self.cursor, &mut self.symbols)?;
        }
        self.parameters_and_equals()?;
        let body = self.body()?;
        self.end_term()?;
        Ok(body)
    }

    /// Passes the `;` of the definition that began at `start`. Without one it has run on, perhaps
    /// into what was meant as the next term.
    pub fn end_definition(&mut self, start: Cursor<'_>) -> Parsed<()> {
        let error = match self.cursor.expect(Token::Semicolon, "`;` to end the definition") {
            Ok(_) => return Ok(()),
            Err(error) => error,
        };
        let later = std::iter::successors(Some(start.next()), |cursor| Some(cursor.next()));
        let mut passed = later.take_while(|cursor| cursor.span.start < self.cursor.span.start);
        Err(match passed.find(Cursor::starts_line) {
            Some(line) => error.at(line.previous, "it may belong after this"),
            None => error,
        })
    }

    /// A term, with the claim that stands before or after it.
    pub fn term(&mut self) -> Parsed<Body> {
        self.begin(&[]);
        let mut claim = None;
        if self.cursor.eat(Token::Colon) {
            claim = Some(self.claim()?);
            self.cursor.eat(Token::Semicolon);
            if self.cursor.is_word("def") || at_binding(self.cursor) {
                let help = "a claim stands right before its term, after any definitions";
                return Err(self.cursor.expected("a term").with_help(help));
            }
        }
        let body = self.body()?;
        if claim.is_none() && !self.cursor.starts_line() && self.cursor.eat(Token::Colon) {
            claim = Some(self.claim()?);
        }
        self.end_term()?;
        Ok(Body { claim, ..body })
    }

    fn end_term(&mut self) -> Parsed<()> {
        let token = self.cursor.token;
        if token == Token::Semicolon
            || self.cursor.is_word("def")
            || at_next_binding(self.cursor)
            || (self.cursor.starts_line() && (token == Token::Colon || self.at_operand()))
        {
            return Ok(());
        }
        let help = match token {
            Token::Equals | Token::Defines => {
                Some("a definition is a name, `=` and a term, on a line of its own or after a `;`")
            }
            Token::Dot | Token::Arrow | Token::Forward => {
                Some(r"an abstraction is written `\x. M`")
            }
            Token::Colon => {
                Some(r"a type goes on a binder, as in `\x:A. M`, or once on a whole term")
            }
            _ => None,
        };
        self.cursor.finish("the end of the term").map_err(|error| error.or_help(help))
    }

    fn begin(&mut self, parameters: &[Symbol]) {
        self.variables.restart(parameters);
        self.labels.restart(parameters);
        self.unclosed = 0;
    }

    fn body(&mut self) -> Parsed<Body> {
        loop {
            let is_complete = self.current.is_some() && self.unclosed == 0;
            let ends = (is_complete && self.cursor.starts_line()) || at_next_binding(self.cursor);
            if self.at_operand() && !ends {
                self.operand()?;
                continue;
            }
            let done = self.current.take().ok_or_else(|| self.cursor.expected("a term"))?;
            let Some(frame) = self.stack.pop() else {
                self.body.span = done.span;
                return Ok(std::mem::take(&mut self.body));
            };
            self.unclosed -= usize::from(frame.waiting.is_closed_by_token());
            self.current = frame.function;
            self.close(frame.waiting, frame.start, done.piece)?;
        }
    }

    fn at_operand(&self) -> bool {
        match self.cursor.token {
            Token::Name => !matches!(self.cursor.slice(), "in" | "def"),
            token => matches!(token, Token::Number | Token::OpenRound | Token::Lambda | Token::Mu),
        }
    }

    /// Reads an operand, or the start of one.
    fn operand(&mut self) -> Parsed<()> {
        let (token, text, start) = (self.cursor.token, self.cursor.slice(), self.cursor.bump());
        match (token, text) {
            (Token::OpenRound, _) => self.open(Waiting::Bracket, start),
            (Token::Lambda, _) => self.abstraction(start),
            (Token::Mu, _) | (_, "mu") => self.mu(start),
            (_, "fun" | "fn") if is_fun(self.cursor) => self.function(start),
            // Python's `lambda x: x` would be an application with a type.
            (_, "lambda") if is_fun(self.cursor) => {
                Err(Diagnostic::syntax("`lambda` is no keyword here")
                    .at(start, "")
                    .with_help(r"an abstraction is written `\x. M`"))
            }
            (_, "let") => self.binding(start),
            (Token::Number, _) => {
                let value =
                    text.parse().ok().filter(|&value: &u32| value as usize <= limits::NUMERAL);
                let message = || format!("a numeral may be at most {}", limits::NUMERAL);
                let value = value.ok_or_else(|| {
                    Diagnostic::limit(message())
                        .at(start, "a Church numeral is as long as its value")
                })?;
                self.add(Piece::Numeral(value), start);
                Ok(())
            }
            _ if self.spelling == Spelling::Letters && !self.is_known(text) => letters(text, start)
                .try_for_each(|(letter, span)| {
                    self.cursor.previous = span;
                    self.named(letter, span, span.end == start.end)
                }),
            _ => self.named(text, start, true),
        }
    }

    /// Whether a word has a meaning as a whole.
    fn is_known(&mut self, word: &str) -> bool {
        let name = self.symbols.intern(word);
        let is_bound = |scope: &Scope| scope.resolve(name) != Reference::Free(name);
        word == RESULT
            || self.definitions.find(name).is_some()
            || is_bound(&self.variables)
            || is_bound(&self.labels)
    }

    fn named(&mut self, text: &str, start: Span, ends_word: bool) -> Parsed<()> {
        let name = self.symbols.intern(text);
        let (variable, label) = (self.variables.resolve(name), self.labels.resolve(name));
        let Some(definition) =
            self.definitions.find(name).filter(|_| variable == Reference::Free(name))
        else {
            self.add(Piece::Name { variable, label }, start);
            return Ok(());
        };
        if ends_word && self.cursor.token == Token::OpenRound {
            if self.cursor.next().token == Token::CloseRound {
                self.cursor = self.cursor.next().next();
            } else if !self.definitions.heads[definition].parameters.is_empty() {
                self.cursor.bump();
                return self.open(Waiting::Argument { definition, arguments: Vec::new() }, start);
            }
        }
        self.definition_use(definition, Vec::new(), start)
    }

    fn definition_use(
        &mut self,
        definition: usize,
        arguments: Vec<u32>,
        start: Span,
    ) -> Parsed<()> {
        let used = Use { definition, span: self.cursor.since(start) };
        (self.definitions.check_arity(used, arguments.len(), &self.symbols))
            .map_err(|error| error.with_help("the arguments go in brackets, as in `Name(M, N)`"))?;
        self.add(Piece::Use { definition, arguments: arguments.into() }, start);
        Ok(())
    }

    pub fn open(&mut self, waiting: Waiting, start: Span) -> Parsed<()> {
        self.unclosed += usize::from(waiting.is_closed_by_token());
        self.stack.push(Frame { waiting, start, function: self.current.take() });
        check_nesting(self.stack.len(), start)
    }

    /// Goes on with the construct that waited for the term `inner`.
    fn close(&mut self, waiting: Waiting, start: Span, inner: u32) -> Parsed<()> {
        match waiting {
            Waiting::Bracket => {
                self.cursor.close_round(start)?;
                self.apply(Operand { piece: inner, span: self.cursor.since(start) });
            }
            Waiting::Argument { definition, mut arguments } => {
                arguments.push(inner);
                if self.cursor.eat(Token::Comma) {
                    return self.open(Waiting::Argument { definition, arguments }, start);
                }
                self.cursor.expect(Token::CloseRound, "`,` or `)`")?;
                self.definition_use(definition, arguments, start)?;
            }
            Waiting::Value { binder } => {
                let binding = self.cursor.since(start);
                self.enter(binder);
                self.open(Waiting::LetBody { binder, value: inner, binding }, start)?;
                let separated = self.cursor.eat(Token::Semicolon) || self.cursor.is_first_on_line();
                if self.cursor.is_word("in") {
                    self.cursor.bump();
                } else if separated && at_binding(self.cursor) {
                    self.binding(self.cursor.span)?;
                } else {
                    let help = "a `let` is written `let x = M; y = N in B`; \
                                for the whole file, write `x = M` without `let`";
                    return Err(self.cursor.expected("`in`").or_help(Some(help)));
                }
            }
            Waiting::LetBody { binder, value, binding } => {
                self.variables.leave();
                let function = self.push(Piece::Abstraction { binder, body: inner }, binding);
                self.add(Piece::Application { function, argument: value }, start);
            }
            Waiting::Abstraction { binder } => {
                self.variables.leave();
                self.add(Piece::Abstraction { binder, body: inner }, start);
            }
            Waiting::Mu { binder, target } => {
                self.labels.leave();
                self.add(Piece::Mu { binder, target, body: inner }, start);
            }
        }
        Ok(())
    }

    /// Adds an operand that began at `start` and has just ended.
    fn add(&mut self, piece: Piece, start: Span) {
        let span = self.cursor.since(start);
        let piece = self.push(piece, span);
        self.apply(Operand { piece, span });
    }

    fn apply(&mut self, argument: Operand) {
        self.current = Some(self.current.map_or(argument, |function| {
            let span = self.cursor.since(function.span);
            let piece = Piece::Application { function: function.piece, argument: argument.piece };
            Operand { piece: self.push(piece, span), span }
        }));
    }

    fn push(&mut self, piece: Piece, span: Span) -> u32 {
        self.body.pieces.push((piece, span));
        self.body.pieces.len() as u32 - 1
    }
}
