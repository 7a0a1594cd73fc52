//! Terms as they are written, and what the names in them mean.
//!
//! ```text
//! term  =  name  |  name ( term, … )  |  numeral  |  term * term  |  term + term  |  ( term )
//! ```

use std::collections::HashMap;
use std::sync::Arc;

use xpi_runtime::Span;

use super::print::infix_precedence;
use super::term::{SUCCESSOR, Term, TermId, Terms};
use crate::text::symbols::normalised;
use crate::text::{Cursor, Diagnostic, Parsed, Token, check_nesting, limits, quoted};

/// What a name stands for where it is not a symbol.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Meaning {
    /// The variable of a rule, with its level.
    Variable(u32),
    /// A definition's parameter, which is read as the variable of this level. It may be a connector
    /// instead, and so hides no function or predicate.
    Parameter(u32),
    /// The variable of a quantifier that lies under this many others.
    Quantified(u32),
}

/// The symbols of one text, and the variables that are in scope at one place in it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Vocabulary {
    /// How many arguments each symbol has, and where it was first given them.
    arities: HashMap<Arc<str>, (usize, Span)>,
    meanings: HashMap<Arc<str>, Vec<Meaning>>,
    /// The innermost is last.
    entered: Vec<Arc<str>>,
    quantifiers: u32,
}

/// A name with its arguments may be an atom as well as a term, until what follows shows which.
pub(super) enum Phrase {
    Application(Arc<str>, Vec<TermId>, Span),
    Term(TermId),
}

/// What waits for the term being read.
enum Waiting {
    Bracket(Span),
    /// The symbol, its place, that of the `(`, and the arguments so far.
    Arguments(Arc<str>, Span, Span, Vec<TermId>),
    Infix(TermId, &'static str),
}

impl Vocabulary {
    pub fn enter(&mut self, name: Arc<str>, meaning: Meaning) {
        self.quantifiers += u32::from(matches!(meaning, Meaning::Quantified(_)));
        self.meanings.entry(name.clone()).or_default().push(meaning);
        self.entered.push(name);
    }

    pub(super) fn enter_quantifier(&mut self, name: Arc<str>) {
        self.enter(name, Meaning::Quantified(self.quantifiers));
    }

    /// Leaves the innermost variable.
    pub fn leave(&mut self) {
        let meaning = self.entered.pop().and_then(|name| self.meanings.get_mut(&name)?.pop());
        self.quantifiers -= u32::from(matches!(meaning, Some(Meaning::Quantified(_))));
    }

    /// Leaves variables until only this many are in scope.
    pub fn leave_to(&mut self, depth: u32) {
        (depth..self.depth()).for_each(|_| self.leave());
    }

    /// How many variables and parameters are in scope.
    pub fn depth(&self) -> u32 {
        self.entered.len() as u32
    }

    /// The name of the variable or parameter of this level.
    pub fn name_at(&self, level: u32) -> &Arc<str> {
        &self.entered[level as usize]
    }

    pub fn meaning(&self, name: &str) -> Option<Meaning> {
        self.meanings.get(name)?.last().copied()
    }

    /// Where a function or a predicate was first used, if it was.
    pub fn first_use(&self, name: &str) -> Option<Span> {
        self.arities.get(name).map(|&(_, span)| span)
    }

    /// Notes a use of a function or a predicate, and gives the one copy of its name.
    pub fn symbol(&mut self, name: &str, arguments: usize, span: Span) -> Parsed<Arc<str>> {
        if let Some(Meaning::Variable(_) | Meaning::Quantified(_)) = self.meaning(name) {
            let what = if arguments == 0 { "is no formula" } else { "takes no arguments" };
            return Err(Diagnostic::syntax(format!("{} is a variable, and {what}", quoted(name)))
                .at(span, "")
                .with_help(
                    "in first-order logic a variable stands for a term, and for nothing else",
                ));
        }
        self.with_arity(name, arguments, span)
    }

    pub fn with_arity(&mut self, name: &str, arguments: usize, span: Span) -> Parsed<Arc<str>> {
        let Some((known, &(arity, first))) = self.arities.get_key_value(name) else {
            let name: Arc<str> = name.into();
            self.arities.insert(name.clone(), (arguments, span));
            return Ok(name);
        };
        if arity == arguments {
            return Ok(known.clone());
        }
        let count = |count| format!("{count} argument{}", if count == 1 { "" } else { "s" });
        let message = format!(
            "{} is used with {}, and with {}",
            quoted(name),
            count(arity),
            count(arguments)
        );
        Err(Diagnostic::syntax(message)
            .at(span, format!("{} here", count(arguments)))
            .at(first, format!("{} here", count(arity)))
            .with_help(match name {
                SUCCESSOR => "`s` is the successor: a numeral such as `2` stands for `s(s(0))`",
                _ => "a symbol has one number of arguments",
            }))
    }

    /// Reads one term into `terms`.
    pub fn term(&mut self, cursor: &mut Cursor<'_>, terms: &mut Terms) -> Parsed<TermId> {
        let phrase = self.phrase(cursor, terms, None)?;
        self.as_term(phrase, terms)
    }

    /// What a name without arguments stands for.
    pub fn name(&mut self, name: &str, span: Span, terms: &mut Terms) -> Parsed<TermId> {
        Ok(match self.meaning(name) {
            Some(Meaning::Variable(level) | Meaning::Parameter(level)) => terms.variable(level),
            Some(Meaning::Quantified(under)) => {
                terms.add(Term::Bound(self.quantifiers - 1 - under))
            }
            None => terms.apply(self.symbol(name, 0, span)?, &[]),
        })
    }

    pub(super) fn as_term(&mut self, phrase: Phrase, terms: &mut Terms) -> Parsed<TermId> {
        match phrase {
            Phrase::Term(term) => Ok(term),
            Phrase::Application(name, arguments, span) if arguments.is_empty() => {
                self.name(&name, span, terms)
            }
            Phrase::Application(name, arguments, span) => {
                Ok(terms.apply(self.symbol(&name, arguments.len(), span)?, &arguments))
            }
        }
    }

    /// Reads as far as a term goes. `first` is its first operand, if that has been read.
    pub(super) fn phrase(
        &mut self,
        cursor: &mut Cursor<'_>,
        terms: &mut Terms,
        mut first: Option<Phrase>,
    ) -> Parsed<Phrase> {
        let mut stack = Vec::new();
        loop {
            let mut phrase = match first.take() {
                Some(first) => first,
                None => self.operand(cursor, terms, &mut stack)?,
            };
            loop {
                let next = match cursor.token {
                    Token::Cut => Some("+"),
                    Token::Times => Some("*"),
                    _ => None,
                };
                match (stack.pop(), next) {
                    (Some(Waiting::Infix(left, symbol)), _)
                        if next.and_then(infix_precedence) <= infix_precedence(symbol) =>
                    {
                        let right = self.as_term(phrase, terms)?;
                        phrase = Phrase::Term(terms.apply(symbol, &[left, right]));
                    }
                    (waiting, Some(symbol)) => {
                        stack.extend(waiting);
                        break stack.push(Waiting::Infix(self.as_term(phrase, terms)?, symbol));
                    }
                    (Some(Waiting::Bracket(open)), None) => _ = cursor.close_round(open)?,
                    (Some(Waiting::Arguments(name, span, open, mut arguments)), None) => {
                        arguments.push(self.as_term(phrase, terms)?);
                        if cursor.token == Token::Comma {
                            break stack.push(Waiting::Arguments(name, span, open, arguments));
                        }
                        (cursor.expect(Token::CloseRound, "`,` or `)`"))
                            .map_err(|error| error.at(open, "to close this"))?;
                        phrase = Phrase::Application(name, arguments, cursor.since(span));
                    }
                    _ => return Ok(phrase),
                }
            }
            check_nesting(stack.len(), cursor.bump())?;
        }
    }

    /// Reads up to the first name or numeral that opens no bracket.
    fn operand(
        &mut self,
        cursor: &mut Cursor<'_>,
        terms: &mut Terms,
        stack: &mut Vec<Waiting>,
    ) -> Parsed<Phrase> {
        loop {
            check_nesting(stack.len(), cursor.span)?;
            match cursor.token {
                Token::OpenRound => stack.push(Waiting::Bracket(cursor.bump())),
                Token::Number => return self.numeral(cursor, terms).map(Phrase::Term),
                Token::Name => {
                    let (name, span) = (normalised(cursor.slice()).into(), cursor.bump());
                    if cursor.token != Token::OpenRound || opens_net(*cursor) {
                        return Ok(Phrase::Application(name, Vec::new(), span));
                    }
                    stack.push(Waiting::Arguments(name, span, cursor.bump(), Vec::new()));
                }
                _ => return Err(cursor.expected("a term")),
            }
        }
    }

    fn numeral(&mut self, cursor: &mut Cursor<'_>, terms: &mut Terms) -> Parsed<TermId> {
        let Some(number) = cursor.slice().parse().ok().filter(|&it| it <= limits::NUMERAL as u64)
        else {
            let message = format!("this numeral is past the limit of {}", limits::NUMERAL);
            return Err(Diagnostic::limit(message).at(cursor.span, ""));
        };
        if number > 0 {
            self.with_arity(SUCCESSOR, 1, cursor.span)?;
        }
        cursor.bump();
        Ok(terms.add(Term::Numeral(number)))
    }
}

/// Whether a line begins here with a net in brackets, as it does after a claim that lacks its `;`.
fn opens_net(mut cursor: Cursor<'_>) -> bool {
    cursor.is_first_on_line() && {
        while cursor.eat(Token::OpenRound) {}
        !matches!(cursor.token, Token::Name | Token::Number) || cursor.next().token == Token::Dot
    }
}
