//! The parts of the grammar that bind names, and the types that may be written on them.
//!
//! ```text
//! binders  =  group … group          group  =  x … y  |  x … y : type  |  ( x … y : type )
//! ```

use xpi_runtime::Span;

use super::grammar::{Parser, Waiting};
use super::letters::letters;
use super::lookahead::{at_typed_group, is_equals, pass_type};
use super::{Binder, RECURSION_HELP, Spelling};
use crate::text::symbols::Reference;
use crate::text::{Cursor, Diagnostic, Parsed, Token, is_term_name, quoted};
use crate::x::types::written::Written;

impl Parser<'_> {
    /// What follows `\`.
    pub fn abstraction(&mut self, start: Span) -> Parsed<()> {
        self.binders(start, Token::Dot)?;
        match self.cursor.token {
            Token::Dot | Token::Arrow | Token::Forward => _ = self.cursor.bump(),
            Token::Lambda => {}
            _ => {
                let help = r"an abstraction is written `\x y. M`";
                return Err(self.cursor.expected("`.`").or_help(Some(help)));
            }
        }
        Ok(())
    }

    /// What follows `fun`.
    pub fn function(&mut self, start: Span) -> Parsed<()> {
        self.binders(start, Token::Forward)?;
        if !self.cursor.eat(Token::Arrow) {
            self.cursor.expect(Token::Forward, "`=>`")?;
        }
        Ok(())
    }

    /// `a.[b]`
    pub fn mu(&mut self, start: Span) -> Parsed<()> {
        let span = self.name("a label")?;
        let binder = self.declare(span, None, false);
        self.labels.enter(self.body.binders[binder as usize].name, Reference::Local(binder));
        self.cursor.expect(Token::Dot, "`.`")?;
        let help = "`mu a.[b] M` calls its own continuation `a`, and passes `M` to `b`";
        self.cursor.expect(Token::OpenSquare, "`[`").map_err(|error| error.or_help(Some(help)))?;
        let target = self.name("a label")?;
        let target = self.symbols.intern(self.cursor.text_at(target));
        self.cursor.expect(Token::CloseSquare, "`]`")?;
        self.open(Waiting::Mu { binder, target: self.labels.resolve(target) }, start)
    }

    /// `x binders =` or `x : type =`, in a `let`.
    pub fn binding(&mut self, start: Span) -> Parsed<()> {
        self.refuse_foreign_keyword()?;
        let span = self.name("a variable")?;
        let annotation = self.annotation(Token::Equals)?;
        let binder = self.declare(span, annotation, false);
        self.open(Waiting::Value { binder }, start)?;
        self.parameters_and_equals()
    }

    /// `let rec f = M` would define a function called `rec`.
    pub fn refuse_foreign_keyword(&self) -> Parsed<()> {
        let help = match self.cursor.slice() {
            _ if self.cursor.next().token != Token::Name => return Ok(()),
            "rec" => RECURSION_HELP,
            "fun" | "function" | "val" | "var" | "define" => "leave it out, as in `twice f x = M`",
            _ => return Ok(()),
        };
        let message = format!("{} is no keyword here", quoted(self.cursor.slice()));
        Err(Diagnostic::syntax(message).at(self.cursor.span, "").with_help(help))
    }

    /// `binders =`, as in `twice f x = M`.
    pub fn parameters_and_equals(&mut self) -> Parsed<()> {
        if self.at_binder() {
            self.binders(self.cursor.span, Token::Equals)?;
        }
        if !is_equals(self.cursor) {
            return Err(self.cursor.expected("`=`"));
        }
        self.cursor.bump();
        Ok(())
    }

    pub fn at_binder(&self) -> bool {
        self.cursor.token == Token::Name || at_typed_group(self.cursor)
    }

    /// Opens an abstraction for each variable. The first of them begins at `start`.
    fn binders(&mut self, start: Span, stop: Token) -> Parsed<()> {
        let mut start = Some(start);
        loop {
            let open = at_typed_group(self.cursor).then(|| self.cursor.bump());
            let first = self.body.binders.len();
            loop {
                let word = self.name("a variable")?;
                match self.spelling {
                    Spelling::Words => _ = self.declare(word, None, true),
                    Spelling::Letters => letters(self.cursor.text_at(word), word)
                        .for_each(|(_, span)| _ = self.declare(span, None, true)),
                }
                if self.cursor.token != Token::Name {
                    break;
                }
            }
            let annotation =
                self.annotation(if open.is_some() { Token::CloseRound } else { stop })?;
            if let Some(open) = open {
                self.cursor.close_round(open)?;
            }
            for index in first..self.body.binders.len() {
                self.body.binders[index].annotation = annotation;
                let (binder, own) = (index as u32, self.body.binders[index].span);
                self.enter(binder);
                self.open(Waiting::Abstraction { binder }, start.take().unwrap_or(own))?;
            }
            if !self.at_binder() {
                return Ok(());
            }
        }
    }

    /// `: type`, if it stands here.
    fn annotation(&mut self, stop: Token) -> Parsed<Option<Span>> {
        let formula = |cursor: &mut Cursor<'_>| Written::propositional().formula(cursor).map(drop);
        self.cursor.eat(Token::Colon).then(|| self.written(stop, formula)).transpose()
    }

    /// The type or sequent after the `:` of a claim, which may be doubled as in Haskell.
    pub fn claim(&mut self) -> Parsed<Span> {
        self.cursor.eat(Token::Colon);
        self.written(Token::Semicolon, |cursor| Written::propositional().sequent(cursor).map(drop))
    }

    /// The place of a type or sequent that is well formed. Each term that it bears on reads it again.
    fn written(&mut self, stop: Token, read: fn(&mut Cursor<'_>) -> Parsed<()>) -> Parsed<Span> {
        let mut unbounded = self.cursor;
        let span = pass_type(&mut self.cursor, stop);
        let mut bounded = self.cursor.within(span);
        match read(&mut bounded).and_then(|()| bounded.finish("the end of the type")) {
            Ok(()) => Ok(span),
            // The text does not end where the type does, so the message must not say that it does.
            Err(error) => Err(read(&mut unbounded).err().unwrap_or(error)),
        }
    }

    fn declare(&mut self, span: Span, annotation: Option<Span>, is_lambda: bool) -> u32 {
        let name = self.symbols.intern(self.cursor.text_at(span));
        self.body.binders.push(Binder { name, span, annotation, is_lambda });
        self.body.binders.len() as u32 - 1
    }

    /// The scope of a variable begins.
    pub fn enter(&mut self, binder: u32) {
        self.variables.enter(self.body.binders[binder as usize].name, Reference::Local(binder));
    }

    fn name(&mut self, what: &str) -> Parsed<Span> {
        if self.cursor.token == Token::Name && !is_term_name(self.cursor.slice()) {
            let help = "`def`, `let`, `in` and `mu` are keywords";
            return Err(self.cursor.expected(what).with_help(help));
        }
        self.cursor.expect(Token::Name, what)
    }
}
