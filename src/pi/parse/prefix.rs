//! The prefixes and atoms of processes, with their sugar.
//!
//! `new`, `ν`, `let` and `tau` are keywords only where a channel of that name could not stand, since
//! a net may have any free name and its encoding must parse.

use rustc_hash::FxHashSet;
use xpi_runtime::Span;

use super::Dialect;
use super::grammar::{Parser, Read, Waiting, after_names, ahead};
use super::program::{Marks, Message, Piece};
use crate::text::definitions::{Use, name_list};
use crate::text::symbols::{Reference, Symbol};
use crate::text::{Diagnostic, Parsed, Token, quoted};

impl Parser<'_> {
    pub(super) fn step(&mut self) -> Parsed<Read> {
        let start = self.cursor.span;
        match self.cursor.token {
            Token::OpenRound => self.stack.push(Waiting::Bracket(self.cursor.bump())),
            Token::Bang => {
                self.cursor.bump();
                let marks = self.marks()?;
                self.open(Piece::Bang(marks), start);
            }
            Token::Number if self.cursor.slice() == "0" => {
                self.body.pieces.push((Piece::Nil, self.cursor.bump()));
                return Ok(Read::Atom);
            }
            Token::OpenSquare => self.comparison()?,
            Token::Dollar if self.dialect == Dialect::Pifra => {
                self.restriction(self.cursor.slice().len())?;
            }
            Token::Dollar => {
                let help = "`$x.P` is pifra's dialect, which has no `def`; here write `new x. P`";
                return Err(self.cursor.expected("a process").with_help(help));
            }
            Token::Name => match self.restriction_keyword() {
                Some(bytes) => self.restriction(bytes)?,
                None if self.at_let() => self.unpack()?,
                None if self.at_tau() => {
                    self.cursor.bump();
                    self.open(Piece::Tau, start);
                    return Ok(self.continuation(start));
                }
                None => return self.named(),
            },
            Token::Prime => {
                let help = "an output is written `a<b>`, with no mark on its channel";
                return Err(self.cursor.expected("a process").with_help(help));
            }
            _ => return Err(self.cursor.expected("a process")),
        }
        Ok(Read::Prefix)
    }

    fn at_tau(&mut self) -> bool {
        self.cursor.is_tau()
            && match self.cursor.next().token {
                Token::Dot => true,
                Token::OpenAngle | Token::OpenRound | Token::Forward => false,
                _ => self.definitions.find(self.symbols.intern(self.cursor.slice())).is_none(),
            }
    }

    /// `[x = y]` or `[x != y]`
    fn comparison(&mut self) -> Parsed<()> {
        let start = self.cursor.bump();
        let left = self.reference()?;
        let same = !self.cursor.eat(Token::NotEquals);
        if same {
            self.cursor.expect(Token::Equals, "`=` or `!=`")?;
        }
        let right = self.reference()?;
        self.cursor.expect(Token::CloseSquare, "`]`")?;
        self.open(Piece::Match { left, right, same }, self.cursor.since(start));
        self.cursor.eat(Token::Dot);
        if self.dialect == Dialect::Pifra {
            self.stack.push(Waiting::Reach);
        }
        Ok(())
    }

    /// The marks after a `!`, if it has any.
    fn marks(&mut self) -> Parsed<Marks> {
        let mut marks = Marks::default();
        if !self.cursor.eat(Token::OpenBrace) {
            return Ok(marks);
        }
        loop {
            let (word, start) = (self.cursor.slice(), self.cursor.span);
            if !matches!(word, "supplies" | "consumes" | "eager") {
                return Err(self.cursor.expected("`supplies`, `consumes` or `eager`"));
            }
            self.cursor.bump();
            let is_repeated = match word {
                "supplies" => marks.supplies.replace(self.reference()?).is_some(),
                "consumes" => marks.consumes.replace(self.reference()?).is_some(),
                _ => std::mem::replace(&mut marks.eager, true),
            };
            if is_repeated {
                return Err(Diagnostic::syntax(format!("a replication has only one `{word}`"))
                    .at(start, "this is the second"));
            }
            if !self.cursor.eat(Token::Comma) {
                return self.cursor.expect(Token::CloseBrace, "`,` or `}`").map(|_| marks);
            }
        }
    }

    fn at_let(&self) -> bool {
        use Token::{CloseAngle, CloseRound, Comma, Equals, Name, OpenAngle, OpenRound};
        let in_pattern = |token: &Token| {
            [OpenAngle, OpenRound, Name, Comma, CloseAngle, CloseRound].contains(token)
        };
        self.cursor.is_word("let")
            && ahead(self.cursor).map(|at| at.token).find(|token| !in_pattern(token))
                == Some(Equals)
    }

    /// `let <x, y> = z in` or `let tag<x, y> = z in`
    fn unpack(&mut self) -> Parsed<()> {
        let start = self.cursor.bump();
        let Some(Message::Tuple { tag, parts }) = self.bracketed_tuple()? else {
            return Err(self.cursor.expected("a tuple such as `<x, y>`"));
        };
        self.cursor.expect(Token::Equals, "`=`")?;
        let tuple = self.reference()?;
        let span = self.cursor.since(start);
        if !self.cursor.is_word("in") {
            return Err(self.cursor.expected("`in`"));
        }
        self.cursor.bump();
        self.open_let(tag, &parts, tuple, span)
    }

    pub(super) fn open_let(
        &mut self,
        tag: Option<Symbol>,
        parts: &[Symbol],
        tuple: Reference,
        span: Span,
    ) -> Parsed<()> {
        let mut seen = FxHashSet::default();
        let mut repeated = parts.iter().filter(|&&part| match parts {
            [first, second] => first == second,
            _ => !seen.insert(part),
        });
        if let Some(&part) = repeated.find(|&&part| &**self.symbols.text(part) != "_") {
            let which =
                if parts.len() == 2 { "both halves of the pair" } else { "two parts of the tuple" };
            let message = format!("{which} are called {}", quoted(self.symbols.text(part)));
            return Err(Diagnostic::syntax(message).at(span, ""));
        }
        let first = self.body.binders.len() as u32;
        parts.iter().for_each(|&part| _ = self.enter(part));
        self.open(Piece::Let { tag, binders: first..first + parts.len() as u32, tuple }, span);
        Ok(())
    }

    /// An input, an output, a forwarder or a use of a definition.
    fn named(&mut self) -> Parsed<Read> {
        let start = self.cursor.span;
        let name = self.name()?;
        let is_pifra = self.dialect == Dialect::Pifra;
        if is_pifra && self.cursor.token == Token::Prime {
            self.cursor.bump();
            return self.output(name, start);
        }
        // In pifra's dialect an input needs its `.`, and no binder hides a definition.
        let is_use = match is_pifra {
            true => after_names(self.cursor).is_none_or(|after| after.token != Token::Dot),
            false => self.is_free(name),
        };
        match (self.cursor.token, self.definitions.find(name).filter(|_| is_use)) {
            (Token::OpenAngle, _) if is_pifra => {
                let text = self.symbols.text(name).clone();
                let channel = self.symbols.intern(text.strip_suffix('\'').unwrap_or(&text));
                self.output(channel, start)
            }
            (Token::OpenAngle, _) => self.output(name, start),
            (Token::Forward, _) => self.forwarder(name, start),
            (_, Some(definition)) => self.definition_use(definition, start),
            (_, None) if is_pifra && is_use => {
                let help = "an input is written `a(x).P`, and an output `a'<b>.P`";
                Err(self.definitions.unknown(name, start, &self.symbols).or_help(Some(help)))
            }
            (Token::OpenRound, None) => self.input(name, start),
            (_, None) => Err(self.not_a_process(name, start)),
        }
    }

    fn not_a_process(&self, name: Symbol, start: Span) -> Diagnostic {
        use Token::{Bar, CloseRound, Cut, Dot, End, Equals, Name, Semicolon};
        let help = match self.cursor.token {
            Bar | Cut | CloseRound | Semicolon | End if self.is_free(name) => {
                let help = "a name alone is no process: `a<>` sends on it, and `a()` receives";
                return self.definitions.unknown(name, start, &self.symbols).or_help(Some(help));
            }
            Name if self.cursor.text_at(start) == "if" => {
                return Diagnostic::syntax("this calculus has no `if`")
                    .at(start, "a test of two names")
                    .with_help("write `if x = y then P else Q` as `[x = y]P + [x != y]Q`");
            }
            Dot => "with nothing to pass, an output is written `a<>.P`, and an input `a().P`",
            Equals => "a definition is written `def Name(a, b) = ...;`",
            _ => "an output is written `a<b>`, and an input `a(x).P`",
        };
        self.cursor.expected("`(`, `<` or `=>` after a channel").with_help(help)
    }

    fn definition_use(&mut self, definition: usize, start: Span) -> Parsed<Read> {
        // Nothing ends a definition of pifra's, so a bracket may as well open the main process.
        let stands_alone = self.dialect == Dialect::Pifra
            && self.definitions.heads[definition].parameters.is_empty()
            && (self.cursor.starts_line() || after_names(self.cursor).is_none());
        let names = match stands_alone {
            true => Vec::new(),
            false => name_list(&mut self.cursor, &mut self.symbols)?,
        };
        let span = self.cursor.since(start);
        self.definitions.check_arity(Use { definition, span }, names.len(), &self.symbols)?;
        let arguments = names.iter().map(|&(name, _)| self.scope.resolve(name)).collect();
        self.body.pieces.push((Piece::Use { definition, arguments }, span));
        if self.cursor.token == Token::Dot {
            return Err(Diagnostic::syntax("nothing can follow the use of a definition")
                .at(self.cursor.span, "only a prefix has a continuation")
                .at(span, "this is a definition, not a channel"));
        }
        Ok(Read::Atom)
    }
}
