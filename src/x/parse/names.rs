//! The names in a net: connectors, their binders, and uses of definitions.
//!
//! A plug's binder comes after its scope. So a plug is first noted as open, and the binder then
//! claims the open plugs of its name that were noted since its operand began.

use unicode_normalization::UnicodeNormalization;
use xpi_runtime::Span;

use super::grammar::Parser;
use super::{Argument, Mention, Piece};
use crate::text::definitions::Use;
use crate::text::symbols::{Reference, Symbol};
use crate::text::{Diagnostic, Parsed, Token, is_name, quoted};
use crate::x::net::Polarity;
use crate::x::types::vocabulary::Meaning;

const COMBINING_HAT: char = '\u{302}';

/// A plug that no binder has claimed: its piece, and which name it is if that has a list of them.
pub(super) struct OpenPlug {
    piece: u32,
    argument: u32,
}

impl Parser<'_> {
    pub(super) fn definition_use(&mut self) -> Parsed<Piece> {
        let (name, start) = self.name("a net")?;
        let Some(definition) = self.definitions.find(name) else {
            let text = self.symbols.text(name);
            let help = format!("if this starts an export, write {}", quoted(&format!("^{text}")));
            let operand_follows = matches!(self.cursor.token, Token::OpenAngle | Token::Name)
                || (self.cursor.token == Token::OpenRound
                    && !self.at_alternatives()
                    && self.cursor.next().token != Token::Name);
            let error = self.definitions.unknown(name, start, &self.symbols);
            return Err(if operand_follows { error.with_help(help) } else { error });
        };
        let arguments = if self.at_alternatives() { Vec::new() } else { self.arguments()? };
        let used = Use { definition, span: self.cursor.since(start) };
        self.definitions.check_arity(used, arguments.len(), &self.symbols)?;
        let level = self.written.vocabulary.depth();
        Ok(Piece::Use { definition, arguments: arguments.into(), level })
    }

    /// `(a, b, f(c))`, `()` or nothing.
    fn arguments(&mut self) -> Parsed<Vec<Argument>> {
        let mut arguments = Vec::new();
        if !self.cursor.eat(Token::OpenRound) || self.cursor.eat(Token::CloseRound) {
            return Ok(arguments);
        }
        loop {
            let start = self.cursor.span;
            let goes_on = |token| matches!(token, Token::OpenRound | Token::Cut | Token::Times);
            let is_term = match self.cursor.token {
                Token::Name => goes_on(self.cursor.next().token),
                token => matches!(token, Token::Number | Token::OpenRound),
            };
            let argument = if is_term {
                Argument::Term(self.term()?, self.cursor.since(start))
            } else {
                let span = self.cursor.expect(Token::Name, "a name")?;
                let name = self.symbols.intern(self.cursor.text_at(span));
                let variable = match self.written.vocabulary.meaning(self.symbols.text(name)) {
                    Some(Meaning::Variable(level) | Meaning::Parameter(level)) => Some(level),
                    _ => None,
                };
                let socket = Mention { reference: self.sockets.resolve(name), span };
                let plug = self.open_plug(name, span, arguments.len() as u32);
                Argument::Name { socket, plug, variable, text: name }
            };
            arguments.push(argument);
            if !self.cursor.eat(Token::Comma) {
                self.cursor.expect(Token::CloseRound, "`,` or `)`")?;
                return Ok(arguments);
            }
        }
    }

    pub(super) fn name(&mut self, what: &str) -> Parsed<(Symbol, Span)> {
        let help = "only a binder takes a `^`, and this place uses a name";
        let hatted = self.cursor.token == Token::Hat;
        let span = (self.cursor.expect(Token::Name, what))
            .map_err(|error| error.or_help(hatted.then_some(help)))?;
        Ok((self.symbols.intern(self.cursor.text_at(span)), span))
    }

    pub(super) fn socket(&mut self) -> Parsed<Mention> {
        let (name, span) = self.name("the name of a socket")?;
        Ok(Mention { reference: self.sockets.resolve(name), span })
    }

    pub(super) fn plug(&mut self) -> Parsed<Mention> {
        let (name, span) = self.name("the name of a plug")?;
        Ok(self.open_plug(name, span, 0))
    }

    /// Notes a plug of the piece that will be pushed next.
    pub(super) fn open_plug(&mut self, name: Symbol, span: Span, argument: u32) -> Mention {
        let piece = self.body.pieces.len() as u32;
        self.open_plugs.entry(name).or_default().push(OpenPlug { piece, argument });
        Mention { reference: self.plugs.resolve(name), span }
    }

    /// Reads a binder whose scope is the operand that comes next.
    pub(super) fn bind_socket(&mut self) -> Parsed<u32> {
        let (name, local) = self.enter_socket()?;
        self.run_together(name).map_or(Ok(local), Err)
    }

    pub(super) fn enter_socket(&mut self) -> Parsed<(Symbol, u32)> {
        let (name, local) = self.binder(Polarity::Socket)?;
        self.sockets.enter(name, Reference::Local(local));
        Ok((name, local))
    }

    /// The connector for an operand that is written `_`.
    pub(super) fn silent(&mut self, polarity: Polarity) -> u32 {
        self.body.binders.push((None, polarity));
        self.body.binders.len() as u32 - 1
    }

    /// The error for `^yP`: a binder without an operand, whose name ends in that of a definition.
    fn run_together(&mut self, binder: Symbol) -> Option<Diagnostic> {
        let operand_follows = match self.cursor.token {
            Token::OpenAngle | Token::OpenBrace | Token::Name => true,
            // `^yP(a)` has a name in its brackets that is neither a definition nor a binder.
            Token::OpenRound if !self.definitions.heads.is_empty() => {
                let inside = self.cursor.next();
                inside.token != Token::Name
                    || !matches!(inside.next().token, Token::Comma | Token::CloseRound)
                    || self.definitions.find(self.symbols.intern(inside.slice())).is_some()
            }
            token => token == Token::OpenRound,
        };
        if operand_follows {
            return None;
        }
        let text = self.symbols.text(binder);
        let mut names = self.definitions.heads.iter().map(|head| self.symbols.text(head.name));
        let inside = names.find(|name| name != &text && text.ends_with(&***name))?;
        let error = Diagnostic::syntax(format!("the binder {} has no operand", quoted(text)));
        let help = format!("if {} is the operand, put a space before it", quoted(inside));
        Some(error.at(self.cursor.previous, "this reads as one name").with_help(help))
    }

    /// Reads a binder whose scope is the pieces from `first` on.
    pub(super) fn bind_plug(&mut self, first: u32) -> Parsed<u32> {
        let binder = self.binder(Polarity::Plug)?;
        Ok(self.claim_plugs(binder, first))
    }

    /// Binds the open plugs of the binder's name, in the pieces from `first` on.
    pub(super) fn claim_plugs(&mut self, (name, local): (Symbol, u32), first: u32) -> u32 {
        let Some(open) = self.open_plugs.get_mut(&name) else { return local };
        while let Some(OpenPlug { piece, argument }) = open.pop_if(|open| open.piece >= first) {
            let mention = match &mut self.body.pieces[piece as usize].0 {
                Piece::Capsule { plug, .. }
                | Piece::Rule { subject: plug, .. }
                | Piece::Induction { subject: plug, .. } => plug,
                Piece::Use { arguments, .. } => match &mut arguments[argument as usize] {
                    Argument::Name { plug, .. } => plug,
                    Argument::Term(..) => continue,
                },
                Piece::Lemma(lemma) => &mut lemma.entries[argument as usize].mention,
                Piece::Cut { .. } => continue,
            };
            mention.reference = Reference::Local(local);
        }
        if open.is_empty() {
            self.open_plugs.remove(&name);
        }
        local
    }

    /// `^x`, `x̂`, or `xˆ` as a PDF may give it.
    pub(super) fn binder(&mut self, polarity: Polarity) -> Parsed<(Symbol, u32)> {
        let name = if self.cursor.eat(Token::Hat) {
            self.name("a name after `^`")?.0
        } else if let Some(bare) = self.without_hat() {
            self.cursor.bump();
            self.symbols.intern(&bare)
        } else if self.hat_follows() {
            let (name, _) = self.name("a binder")?;
            self.cursor.bump();
            name
        } else if self.cursor.token == Token::Name {
            let text = self.cursor.slice();
            return Err(Diagnostic::syntax(format!("the binder {} lacks its `^`", quoted(text)))
                .at(self.cursor.span, "")
                .with_help(format!("write {}", quoted(&format!("^{text}")))));
        } else {
            return Err(self.cursor.expected(match polarity {
                Polarity::Socket => "the binder of a socket, such as `^x`",
                Polarity::Plug => "the binder of a plug, such as `^b`",
            }));
        };
        Ok(self.declare(name, polarity))
    }

    pub(super) fn declare(&mut self, name: Symbol, polarity: Polarity) -> (Symbol, u32) {
        self.body.binders.push((Some(name), polarity));
        (name, self.body.binders.len() as u32 - 1)
    }

    /// The name here with its hat taken off, if it wears one.
    fn without_hat(&self) -> Option<String> {
        let text = self.cursor.slice();
        if self.cursor.token != Token::Name || text.is_ascii() {
            return None;
        }
        let mut bare: String = text.nfd().collect();
        bare.remove(bare.find(COMBINING_HAT)?);
        is_name(&bare).then_some(bare)
    }

    fn hat_follows(&self) -> bool {
        let after = &self.cursor.rest()[self.cursor.slice().len()..];
        self.cursor.token == Token::Name && after.starts_with('\u{2c6}')
    }

    pub(super) fn at_binder(&mut self) -> bool {
        self.cursor.token == Token::Hat
            || ((self.without_hat().is_some() || self.hat_follows())
                && self.definitions.find(self.symbols.intern(self.cursor.slice())).is_none())
    }
}
