//! The prefixes and atoms of processes, with their sugar.
//!
//! `new`, `ν` and `let` are keywords only where a channel of that name could not stand, since a
//! net may have any free name and its encoding must parse.

use xpi_runtime::Span;

use super::Piece;
use super::grammar::{Parser, Read, Waiting};
use crate::text::definitions::{Use, name_list};
use crate::text::symbols::{Reference, Symbol};
use crate::text::{Diagnostic, Parsed, Token, quoted};

const NU: [char; 2] = ['ν', '𝜈'];
const MESSAGES: &str = "a message is one name or a pair of names, and pairs do not nest";

/// How many channels are held against the names of definitions. Each costs a pass over them all.
const SPELLING_CHECKS: usize = 32;

/// The names between the brackets of an input, an output or a `let`.
enum Names {
    None,
    One(Symbol),
    Two(Symbol, Symbol),
}

impl Parser<'_> {
    pub(super) fn step(&mut self) -> Parsed<Read> {
        let start = self.cursor.span;
        match self.cursor.token {
            Token::OpenRound => self.stack.push(Waiting::Bracket(self.cursor.bump())),
            Token::Bang => {
                self.cursor.bump();
                self.open(Piece::Bang, start);
            }
            Token::Number if self.cursor.slice() == "0" => {
                self.body.pieces.push((Piece::Nil, self.cursor.bump()));
                return Ok(Read::Atom);
            }
            Token::Name => match self.restriction_keyword() {
                Some(bytes) => self.restriction(bytes)?,
                None if self.at_let() => self.unpair()?,
                None => return self.named(),
            },
            Token::OpenSquare => return Err(no_match(start)),
            _ => return Err(self.cursor.expected("a process")),
        }
        Ok(Read::Prefix)
    }

    /// The length of the `new` or `ν` that stands here.
    fn restriction_keyword(&mut self) -> Option<usize> {
        let text = self.cursor.slice();
        let keyword = if text == "new" { "" } else { text.strip_prefix(NU)? };
        let is_keyword = match self.cursor.next().token {
            Token::Name => keyword.is_empty(),
            Token::Dot | Token::Comma | Token::CloseRound => {
                !keyword.is_empty() && self.definitions.find(self.symbols.intern(text)).is_none()
            }
            _ => false,
        };
        is_keyword.then_some(text.len() - keyword.len())
    }

    /// `new a, b.` or `(new a, b)`
    fn restriction(&mut self, keyword_bytes: usize) -> Parsed<()> {
        let start = self.cursor.bump_bytes(keyword_bytes);
        let mut names = vec![self.name()?];
        while self.cursor.eat(Token::Comma) {
            names.push(self.name()?);
        }
        let span = self.cursor.since(start);
        if self.cursor.token == Token::CloseRound
            && self.stack.pop_if(|waiting| matches!(waiting, Waiting::Bracket(_))).is_some()
        {
            self.cursor.bump();
            self.cursor.eat(Token::Dot);
        } else if self.cursor.token != Token::OpenRound {
            self.cursor.expect(Token::Dot, "`,` or `.`")?;
        }
        for name in names {
            let local = self.enter(name);
            self.open(Piece::New(local), span);
        }
        Ok(())
    }

    fn at_let(&self) -> bool {
        use Token::{CloseAngle, CloseRound, Comma, Name, OpenAngle, OpenRound};
        let ahead = std::iter::successors(Some(self.cursor), |cursor| Some(cursor.next()));
        let in_pattern = |token: &Token| {
            [OpenAngle, OpenRound, Name, Comma, CloseAngle, CloseRound].contains(token)
        };
        self.cursor.is_word("let")
            && ahead.map(|cursor| cursor.token).take(10).find(|token| !in_pattern(token))
                == Some(Token::Equals)
    }

    /// `let <x, y> = z in`
    fn unpair(&mut self) -> Parsed<()> {
        let start = self.cursor.bump();
        let open = self.cursor.expect(Token::OpenAngle, "a pair such as `<x, y>`")?;
        let Names::Two(first, second) = self.names(Token::CloseAngle, "`>`")? else {
            return Err(Diagnostic::syntax("`let` opens a pair, and needs two names")
                .at(self.cursor.since(open), ""));
        };
        self.cursor.expect(Token::Equals, "`=`")?;
        let pair = self.reference()?;
        let span = self.cursor.since(start);
        if !self.cursor.is_word("in") {
            return Err(self.cursor.expected("`in`"));
        }
        self.cursor.bump();
        self.open_let(first, second, pair, span)
    }

    fn open_let(
        &mut self,
        first: Symbol,
        second: Symbol,
        pair: Reference,
        span: Span,
    ) -> Parsed<()> {
        let text = self.symbols.text(first);
        if first == second && &**text != "_" {
            let message = format!("both halves of the pair are called {}", quoted(text));
            return Err(Diagnostic::syntax(message).at(span, ""));
        }
        let (first, second) = (self.enter(first), self.enter(second));
        self.open(Piece::Let { first, second, pair }, span);
        Ok(())
    }

    /// An input, an output, a forwarder or a use of a definition.
    fn named(&mut self) -> Parsed<Read> {
        let start = self.cursor.span;
        let name = self.name()?;
        let channel = self.scope.resolve(name);
        let is_free = channel == Reference::Free(name);
        match (self.cursor.token, self.definitions.find(name).filter(|_| is_free)) {
            (Token::OpenAngle, _) => self.output(channel, start)?,
            (Token::Forward, _) => self.forwarder(channel, start)?,
            (_, Some(definition)) => return self.definition_use(definition, start),
            (Token::OpenRound, None) => return self.input(name, start),
            (Token::Bar | Token::CloseRound | Token::Semicolon | Token::End, None) if is_free => {
                let help = "a name alone is no process: `a<>` sends on it, and `a()` receives";
                return Err(self
                    .definitions
                    .unknown(name, start, &self.symbols)
                    .or_help(Some(help)));
            }
            (Token::Name, None) if self.cursor.text_at(start) == "if" => {
                return Err(no_match(start));
            }
            (_, None) => {
                let help = "an output is written `a<b>`, and an input `a(x).P`";
                return Err(self
                    .cursor
                    .expected("`(`, `<` or `=>` after a channel")
                    .with_help(help));
            }
        }
        if self.cursor.token == Token::Dot {
            return Err(Diagnostic::syntax("this calculus has no output prefix")
                .at(self.cursor.span, "only an input has a continuation")
                .with_help("sending is asynchronous: write `a<b> | P` in place of `a<b>.P`"));
        }
        Ok(Read::Atom)
    }

    /// `<b>`, `<b, c>`, `<<b, c>>` or `<>`
    fn output(&mut self, channel: Reference, start: Span) -> Parsed<()> {
        self.cursor.bump();
        let names = self.message(Token::CloseAngle, "`>`")?;
        let span = self.cursor.since(start);
        let (first, second) = match names {
            Names::One(name) => (self.scope.resolve(name), None),
            Names::Two(a, b) => (self.scope.resolve(a), Some(self.scope.resolve(b))),
            Names::None => {
                let signal = self.enter_hidden("signal");
                self.open(Piece::New(signal), span);
                (Reference::Local(signal), None)
            }
        };
        self.body.pieces.push((Piece::Output { channel, first, second }, span));
        Ok(())
    }

    /// `=> b`
    fn forwarder(&mut self, channel: Reference, start: Span) -> Parsed<()> {
        self.cursor.bump();
        let (target, binder) = (self.reference()?, self.enter_hidden("o"));
        let span = self.cursor.since(start);
        let output =
            Piece::Output { channel: target, first: Reference::Local(binder), second: None };
        self.open(Piece::Input { channel, binder }, span);
        self.body.pieces.push((output, span));
        Ok(())
    }

    /// `(x)`, `(x, y)`, `(<x, y>)` or `()`, and the `.` if there is one.
    fn input(&mut self, name: Symbol, start: Span) -> Parsed<Read> {
        let channel = self.scope.resolve(name);
        self.cursor.bump();
        let names = self.message(Token::CloseRound, "`)`");
        let continues = names.is_ok() && self.cursor.token == Token::Dot;
        if !continues && channel == Reference::Free(name) && self.is_misspelt(name) {
            return Err(self.definitions.unknown(name, start, &self.symbols));
        }
        let (names, span) = (names?, self.cursor.since(start));
        let binder = match names {
            Names::None => self.enter_hidden("_"),
            Names::One(binder) => self.enter(binder),
            Names::Two(..) => self.enter_hidden("z"),
        };
        self.open(Piece::Input { channel, binder }, span);
        if let Names::Two(first, second) = names {
            self.open_let(first, second, Reference::Local(binder), span)?;
        }
        if self.cursor.eat(Token::Dot) {
            return Ok(Read::Prefix);
        }
        self.body.pieces.push((Piece::Nil, span));
        Ok(Read::Atom)
    }

    /// `Sever(a)` is an input, but beside `def Server` it is far more likely a slip.
    fn is_misspelt(&mut self, name: Symbol) -> bool {
        self.symbols.text(name).starts_with(char::is_uppercase)
            && self.cleared.len() < SPELLING_CHECKS
            && self.cleared.insert(name)
            && self.definitions.nearest(name, &self.symbols).is_some()
    }

    fn definition_use(&mut self, definition: usize, start: Span) -> Parsed<Read> {
        let names = name_list(&mut self.cursor, &mut self.symbols)?;
        let span = self.cursor.since(start);
        self.definitions.check_arity(Use { definition, span }, names.len(), &self.symbols)?;
        let arguments = names.iter().map(|&(name, _)| self.scope.resolve(name)).collect();
        self.body
            .pieces
            .push((Piece::Use { definition, arguments, guarded: self.guards > 0 }, span));
        if self.cursor.token == Token::Dot {
            return Err(Diagnostic::syntax("nothing can follow the use of a definition")
                .at(self.cursor.span, "only an input has a continuation")
                .at(span, "this is a definition, not a channel"));
        }
        Ok(Read::Atom)
    }

    /// Names up to `close`, where a pair may have brackets of its own.
    fn message(&mut self, close: Token, what: &str) -> Parsed<Names> {
        let open = self.cursor.span;
        if !self.cursor.eat(Token::OpenAngle) {
            return self.names(close, what);
        }
        let names = self.names(Token::CloseAngle, "`>`")?;
        if !matches!(names, Names::Two(..)) {
            return Err(Diagnostic::syntax("a pair has two names").at(self.cursor.since(open), ""));
        }
        self.close_message(close, what)?;
        Ok(names)
    }

    fn names(&mut self, close: Token, what: &str) -> Parsed<Names> {
        if self.cursor.eat(close) {
            return Ok(Names::None);
        }
        let first = self.half()?;
        let names = match self.cursor.eat(Token::Comma) {
            true => Names::Two(first, self.half()?),
            false => Names::One(first),
        };
        self.close_message(close, what)?;
        Ok(names)
    }

    fn half(&mut self) -> Parsed<Symbol> {
        let help = match self.cursor.token {
            Token::OpenAngle => Some(MESSAGES),
            Token::Number => Some("messages are names, and a name starts with a letter"),
            _ => None,
        };
        self.name().map_err(|error| error.or_help(help))
    }

    fn close_message(&mut self, close: Token, what: &str) -> Parsed<Span> {
        let help = (self.cursor.token == Token::Comma).then_some(MESSAGES);
        self.cursor.expect(close, what).map_err(|error| error.or_help(help))
    }
}

fn no_match(span: Span) -> Diagnostic {
    Diagnostic::syntax("this calculus has no match")
        .at(span, "a test of two names")
        .with_help("no process can compare names; send on one and see who answers")
}
