//! The first-order rules of a net's grammar.

use std::sync::Arc;

use xpi_runtime::Span;

use super::grammar::{Parser, Waiting};
use super::{Mention, Note, Piece};
use crate::text::symbols::{Reference, Symbol};
use crate::text::{Parsed, Token};
use crate::x::annotation::Annotation;
use crate::x::connective::Inference::{self, *};
use crate::x::few::Few;
use crate::x::net::Polarity;
use crate::x::types::arena::TypeId;
use crate::x::types::term::TermId;
use crate::x::types::vocabulary::Meaning;

const INDUCTION: &str = "an induction is written `induction[t] (P ^b, ^[i] ^(y : A) Q ^c) . a`";

/// A rule that waits for a premise. `first` is the index of that premise's first piece.
pub(super) enum Pending {
    /// After `[t]` or `^[i]`.
    Right { inference: Inference, note: Note, span: Span, first: u32 },
    /// After `induction[t] (`.
    Base { term: TermId, span: Span, open: Span, first: u32 },
    /// After `induction[t] (P ^b, ^[i] ^y`.
    Step { binders: [u32; 2], note: Note, span: Span, open: Span, first: u32 },
}

impl Parser<'_> {
    pub(super) fn at_variable(&self) -> bool {
        self.cursor.token == Token::Hat
            && !self.cursor.rest()[self.cursor.slice().len()..]
                .starts_with(|c: char| c.is_ascii_alphabetic())
            && self.cursor.next().token == Token::OpenSquare
    }

    pub(super) fn at_induction(&self) -> bool {
        self.cursor.is_word("induction") && self.cursor.next().token == Token::OpenSquare
    }

    pub(super) fn term(&mut self) -> Parsed<TermId> {
        self.written.vocabulary.term(&mut self.cursor, &mut self.written.types.terms)
    }

    pub(super) fn note(&mut self, annotation: Annotation) -> Note {
        self.body.notes.push(annotation);
        Some(self.body.notes.len() as u32 - 1)
    }

    /// `[t]`
    fn bracketed_term(&mut self) -> Parsed<TermId> {
        let (open, term) = (self.cursor.bump(), self.term()?);
        self.cursor
            .expect(Token::CloseSquare, "`]`")
            .map_err(|error| error.at(open, "to close this"))?;
        Ok(term)
    }

    /// `^[i]`, which is in scope from here on.
    fn bind_variable(&mut self) -> Parsed<Arc<str>> {
        self.cursor = self.cursor.next().next();
        let (name, _) = self.name("the name of a variable")?;
        let help = "`^[i]` binds one variable, and `[t]` gives a term";
        self.cursor.expect(Token::CloseSquare, "`]`").map_err(|error| error.or_help(Some(help)))?;
        let (name, vocabulary) = (self.symbols.text(name).clone(), &mut self.written.vocabulary);
        vocabulary.enter(name.clone(), Meaning::Variable(vocabulary.depth()));
        Ok(name)
    }

    /// `^[i]` or `[t]`, and whether it was the first.
    fn variable_or_term(&mut self) -> Parsed<(Note, bool)> {
        let is_variable = self.at_variable();
        let annotation = match is_variable {
            true => Annotation::of_variable(Some(self.bind_variable()?)),
            false => Annotation::of_term(self.bracketed_term()?),
        };
        Ok((self.note(annotation), is_variable))
    }

    /// The start of a right rule or of an induction, if one stands here.
    pub(super) fn first_order_rule(&mut self) -> Parsed<Option<Pending>> {
        let (start, first) = (self.cursor.span, self.next_piece());
        if self.at_induction() {
            self.cursor.bump();
            let (term, span) = (self.bracketed_term()?, self.cursor.since(start));
            let open = self
                .cursor
                .expect(Token::OpenRound, "`(`")
                .map_err(|it| it.with_help(INDUCTION))?;
            return Ok(Some(Pending::Base { term, span, open, first }));
        } else if self.cursor.token != Token::OpenSquare && !self.at_variable() {
            return Ok(None);
        }
        let (note, is_variable) = self.variable_or_term()?;
        let inference = if is_variable { ForallRight } else { ExistsRight };
        Ok(Some(Pending::Right { inference, note, span: self.cursor.since(start), first }))
    }

    /// `[t] ^y` or `^[i] ^y`, after `x .`
    pub(super) fn quantifier_on_the_left(&mut self, subject: Mention, start: Span) -> Parsed<()> {
        let (note, is_variable) = self.variable_or_term()?;
        let inference = if is_variable { ExistsLeft } else { ForallLeft };
        let piece =
            Piece::Rule { inference, subject, operands: Few::of(&[self.bind_socket()?]), note };
        self.stack.push(Waiting::Last { piece, span: self.cursor.since(start), open: None });
        Ok(())
    }

    /// `^a`, or `^(a : A)` with its formula.
    pub(super) fn stated_binder(
        &mut self,
        polarity: Polarity,
    ) -> Parsed<((Symbol, u32), Option<TypeId>)> {
        let after = &self.cursor.rest()[self.cursor.slice().len()..];
        if self.cursor.token != Token::Hat || !after.trim_start().starts_with(['(', '（']) {
            return Ok((self.binder(polarity)?, None));
        }
        let open = (self.cursor.bump(), self.cursor.bump()).1;
        let (name, _) = self.name("the name of a connector")?;
        self.cursor.expect(Token::Colon, "`:` and its formula")?;
        let formula = self.written.formula(&mut self.cursor)?;
        self.cursor.close_round(open)?;
        Ok((self.declare(name, polarity), Some(formula)))
    }

    /// Reads on after a premise. Says whether the rule is whole.
    pub(super) fn resume(&mut self, pending: Pending) -> Parsed<bool> {
        match pending {
            Pending::Right { inference, note, span, first } => {
                if inference.binds_variable() {
                    self.written.vocabulary.leave();
                }
                let plug = self.bind_plug(first)?;
                self.right_rule(inference, &[plug], note, span)?;
                // Its term or variable says more about it than its end does.
                self.body.pieces.last_mut().into_iter().for_each(|(_, place)| *place = span);
            }
            Pending::Base { term, span, open, first } => {
                let base = self.bind_plug(first)?;
                self.cursor
                    .expect(Token::Comma, "`,`")
                    .map_err(|error| error.with_help(INDUCTION))?;
                if !self.at_variable() {
                    return Err(self
                        .cursor
                        .expected("the binder of a variable")
                        .with_help(INDUCTION));
                }
                let variable = Some(self.bind_variable()?);
                let ((name, hypothesis), formula) = self.stated_binder(Polarity::Socket)?;
                self.sockets.enter(name, Reference::Local(hypothesis));
                let note = self.note(Annotation { term: Some(term), variable, formula });
                let (binders, first) = ([base, hypothesis], self.next_piece());
                self.stack.push(Waiting::FirstOrder(Pending::Step {
                    binders,
                    note,
                    span,
                    open,
                    first,
                }));
                return Ok(false);
            }
            Pending::Step { binders: [base, hypothesis], note, span, open, first } => {
                self.sockets.leave();
                self.written.vocabulary.leave();
                let binders = [base, hypothesis, self.bind_plug(first)?];
                self.cursor.close_round(open)?;
                let subject = self.subject("induction")?;
                self.body.pieces.push((Piece::Induction { subject, binders, note }, span));
            }
        }
        Ok(true)
    }
}
