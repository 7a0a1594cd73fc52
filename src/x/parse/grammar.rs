//! The grammar of nets, with an explicit stack.
//!
//! ```text
//! net  =  P  |  P ^a + ^x P
//!      |  ^y P ^b . a      |  P ^b [x] ^y P
//!      |  ^y P . a         |  x . P ^b
//!      |  (P ^b, P ^c) . a |  x . (^y, _) P   |  x . (_, ^y) P   |  x . (^y, ^z) P
//!      |  x . (^y P | ^z P)|  P (^b | _) . a  |  P (_ | ^b) . a  |  P (^b | ^c) . a
//!      |  () . a           |  x . ()
//!      |  [t] P ^b . a     |  x . ^[i] ^y P   |  ^[i] P ^b . a   |  x . [t] ^y P
//!      |  P ^(a : A) + ^x P|  induction[t] (P ^b, ^[i] ^(y : A) P ^c) . a
//! P    =  <x.a>  |  Name(args)  |  { sequent }  |  ( net )
//! ```
//!
//! The brackets of `(P ^b, P ^c)` and `(^y P | ^z P)` are read as those of an operand, until the
//! `,` or the `|` shows what they are.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use xpi_runtime::Span;

use super::names::OpenPlug;
use super::quantifiers::Pending;
use super::{Body, Mention, Note, Piece};
use crate::text::definitions::Definitions;
use crate::text::symbols::{Scope, Symbol, Symbols};
use crate::text::{Cursor, Diagnostic, Parsed, Token, Warnings, check_nesting};
use crate::x::annotation::Annotation;
use crate::x::connective::Inference::{self, *};
use crate::x::few::Few;
use crate::x::net::{Activity, Polarity};
use crate::x::prove::Effort;
use crate::x::types::arena::TypeId;
use crate::x::types::vocabulary::Meaning;
use crate::x::types::written::Written;

const BRACKETS: &str =
    "an operand is a capsule, a lemma, a use of a definition, or a net in round brackets";

/// What waits for the operand being read. `first` is the index of that operand's first piece.
pub(super) enum Waiting {
    Bracket(Span),
    /// It starts a net: it is all of it, or its first premise.
    Start {
        first: u32,
    },
    /// It follows `^y` at the start of a net.
    Socket {
        socket: u32,
        first: u32,
    },
    /// It follows `x .`
    Subject {
        subject: Mention,
        span: Span,
        first: u32,
    },
    /// It follows `(P ^b,`
    Conjunct {
        plug: u32,
        open: Span,
        first: u32,
    },
    /// It is the last premise of this piece, which binds one socket in it. A `)` may be due.
    Last {
        piece: Piece,
        span: Span,
        open: Option<Span>,
    },
    /// It is a premise of a first-order rule.
    FirstOrder(Pending),
    /// There is none: the net has no premise.
    Nothing,
}

pub(super) struct Parser<'a> {
    pub cursor: Cursor<'a>,
    pub symbols: Symbols,
    pub warnings: &'a mut Warnings,
    pub definitions: &'a Definitions,
    pub sockets: Scope,
    /// Only parameters are in scope here.
    pub plugs: Scope,
    pub open_plugs: FxHashMap<Symbol, Vec<OpenPlug>>,
    pub body: Body,
    /// All the lemmas of a file share one limit.
    /// The axioms of equality that the lemmas use, in the arena of `written`.
    pub axioms: BTreeMap<Arc<str>, TypeId>,
    pub effort: Effort<'static>,
    /// The terms and formulas of the whole file, and its symbols.
    pub written: Written,
    pub stack: Vec<Waiting>,
}

impl<'a> Parser<'a> {
    pub fn new(
        cursor: Cursor<'a>,
        symbols: Symbols,
        definitions: &'a Definitions,
        warnings: &'a mut Warnings,
    ) -> Self {
        let (sockets, plugs, open_plugs, body, effort, written, stack) = Default::default();
        Self {
            cursor,
            symbols,
            warnings,
            definitions,
            sockets,
            plugs,
            open_plugs,
            body,
            effort,
            axioms: BTreeMap::new(),
            written,
            stack,
        }
    }

    pub fn body(&mut self, parameters: &[Symbol]) -> Parsed<Body> {
        self.sockets.restart(parameters);
        self.plugs.restart(parameters);
        self.open_plugs = FxHashMap::default();
        for (level, &name) in (0..).zip(parameters) {
            self.written
                .vocabulary
                .enter(self.symbols.text(name).clone(), Meaning::Parameter(level));
        }
        self.start_net()?;
        loop {
            while self.wants_operand() && self.cursor.token == Token::OpenRound {
                self.stack.push(Waiting::Bracket(self.cursor.bump()));
                check_nesting(self.stack.len() / 2, self.cursor.previous)?;
                self.start_net()?;
            }
            if self.wants_operand() {
                self.leaf()?;
            }
            if self.reduce()? {
                self.written.vocabulary.leave_to(0);
                return Ok(std::mem::take(&mut self.body));
            }
        }
    }

    fn wants_operand(&self) -> bool {
        !matches!(self.stack.last(), Some(Waiting::Nothing))
    }

    pub fn next_piece(&self) -> u32 {
        self.body.pieces.len() as u32
    }

    /// Reads what comes before the first operand of a net.
    fn start_net(&mut self) -> Parsed<()> {
        let (first, start) = (self.next_piece(), self.cursor.span);
        let waiting = if self.at_subject() {
            return self.left_rule();
        } else if self.eat_empty_brackets() {
            self.right_rule(TrueRight, &[], None, start)?;
            Waiting::Nothing
        } else if let Some(pending) = self.first_order_rule()? {
            Waiting::FirstOrder(pending)
        } else if self.at_binder() {
            Waiting::Socket { socket: self.bind_socket()?, first }
        } else {
            Waiting::Start { first }
        };
        self.stack.push(waiting);
        Ok(())
    }

    /// `x .`, with `()` or `(^y, _)` if one follows.
    fn left_rule(&mut self) -> Parsed<()> {
        let (start, subject) = (self.cursor.span, self.socket()?);
        self.cursor.bump();
        if self.eat_empty_brackets() {
            let piece =
                Piece::Rule { inference: FalseLeft, subject, operands: Few::default(), note: None };
            self.body.pieces.push((piece, self.cursor.since(start)));
            self.stack.push(Waiting::Nothing);
        } else if self.cursor.token == Token::OpenSquare || self.at_variable() {
            self.quantifier_on_the_left(subject, start)?;
        } else if self.at_list(|token| token == Token::Comma) {
            let rules = self.choice(Polarity::Socket, |parser| Ok(parser.enter_socket()?.1))?;
            for (inference, operands) in rules {
                let piece = Piece::Rule { inference, subject, operands, note: None };
                self.stack.push(Waiting::Last {
                    piece,
                    span: self.cursor.since(start),
                    open: None,
                });
            }
        } else {
            let (span, first) = (self.cursor.since(start), self.next_piece());
            self.stack.push(Waiting::Subject { subject, span, first });
        }
        Ok(())
    }

    /// `(^y, _)` or `(^b | _)`, with a binder on either side or on both: a rule for each binder.
    fn choice(
        &mut self,
        polarity: Polarity,
        mut bind: impl FnMut(&mut Self) -> Parsed<u32>,
    ) -> Parsed<Vec<(Inference, Few<u32>)>> {
        let (inferences, is_separator, separator): (_, fn(Token) -> bool, _) = match polarity {
            Polarity::Socket => ([AndLeftFirst, AndLeftSecond], |it| it == Token::Comma, "`,`"),
            Polarity::Plug => ([OrRightFirst, OrRightSecond], is_bar, "`|`"),
        };
        let (open, mut rules) = (self.cursor.bump(), Vec::new());
        for (operand, inference) in inferences.into_iter().enumerate() {
            if operand > 0 {
                if !is_separator(self.cursor.token) {
                    return Err(self.cursor.expected(separator));
                }
                self.cursor.bump();
            }
            if self.cursor.is_word("_") && self.cursor.next().token != Token::Hat {
                self.cursor.bump();
                continue;
            }
            let mut operands = [self.silent(polarity); 2];
            operands[operand] = bind(self)?;
            rules.push((inference, Few::of(&operands)));
        }
        self.cursor.close_round(open)?;
        if rules.is_empty() {
            let error =
                Diagnostic::syntax("this rule binds nothing").at(self.cursor.since(open), "");
            return Err(error.with_help("put a binder, such as `^y`, in the place of one `_`"));
        }
        Ok(rules)
    }

    /// `. a`, which ends a rule whose own text began at `start`.
    pub fn right_rule(
        &mut self,
        inference: Inference,
        operands: &[u32],
        note: Note,
        start: Span,
    ) -> Parsed<()> {
        let subject = self.subject(if inference == Export { "export" } else { "rule" })?;
        let piece = Piece::Rule { inference, subject, operands: Few::of(operands), note };
        self.body.pieces.push((piece, self.cursor.since(start)));
        Ok(())
    }

    pub fn subject(&mut self, what: &str) -> Parsed<Mention> {
        if self.at_connective() {
            let help = format!("the body of the {what} needs round brackets here: {BRACKETS}");
            return Err(self.cursor.expected("`.`").with_help(help));
        }
        if !self.cursor.eat(Token::Dot) {
            return Err(self.cursor.expected(&format!("`.` and the plug of the {what}")));
        }
        self.plug()
    }

    /// Finishes all that ends with the operand just read. Says whether that is the whole net.
    fn reduce(&mut self) -> Parsed<bool> {
        while let Some(waiting) = self.stack.pop() {
            let start = self.cursor.span;
            match waiting {
                Waiting::Bracket(open) => {
                    self.cursor.close_round(open)?;
                    continue;
                }
                Waiting::Start { first } if self.at_alternatives() => self.or_right(first)?,
                Waiting::Start { first } if self.at_binder() || self.at_bare_binder() => {
                    return self.second_premise(first).map(|()| false);
                }
                Waiting::Start { .. } if self.at_connective() => {
                    let help = "a cut is written `P ^a + ^x Q`, and an import `P ^a [x] ^y Q`";
                    return Err(self.cursor.expected("a binder").with_help(help));
                }
                Waiting::Start { .. } => continue,
                Waiting::Socket { socket, first } => {
                    self.sockets.leave();
                    if is_bar(self.cursor.token) {
                        return self.or_left(socket).map(|()| false);
                    } else if self.cursor.token == Token::Dot {
                        self.right_rule(NotRight, &[socket], None, start)?;
                    } else {
                        let plug = self.bind_plug(first)?;
                        self.right_rule(Export, &[socket, plug], None, start)?;
                    }
                }
                Waiting::Subject { subject, span, first } => {
                    let operands = Few::of(&[self.bind_plug(first)?]);
                    let piece = Piece::Rule { inference: NotLeft, subject, operands, note: None };
                    self.body.pieces.push((piece, span));
                }
                Waiting::Conjunct { plug, open, first } => {
                    let second = self.bind_plug(first)?;
                    self.cursor.close_round(open)?;
                    self.right_rule(AndRight, &[plug, second], None, start)?;
                }
                Waiting::Last { piece, span, open } => {
                    open.map(|open| self.cursor.close_round(open)).transpose()?;
                    self.sockets.leave();
                    if matches!(piece, Piece::Rule { inference: ExistsLeft, .. }) {
                        self.written.vocabulary.leave();
                    }
                    self.body.pieces.push((piece, span));
                }
                Waiting::FirstOrder(pending) => {
                    if !self.resume(pending)? {
                        return Ok(false);
                    }
                }
                Waiting::Nothing => {}
            }
            if self.at_binder() || self.at_alternatives() || self.at_connective() {
                let place = if self.at_binder() { "this binder" } else { "this" };
                let message = format!("the net before {place} needs round brackets");
                return Err(Diagnostic::syntax(message)
                    .at(self.cursor.span, "its operand is not in brackets")
                    .with_help(BRACKETS));
            }
        }
        Ok(true)
    }

    /// `(^b | _) . a`
    fn or_right(&mut self, first: u32) -> Parsed<()> {
        let start = self.cursor.span;
        let rules = self.choice(Polarity::Plug, |parser| parser.bind_plug(first))?;
        // Each of two rules in a row reads the subject for itself.
        let subject = self.cursor;
        for (inference, operands) in rules.into_iter().rev() {
            self.cursor = subject;
            self.right_rule(inference, &operands, None, start)?;
        }
        Ok(())
    }

    /// `| ^z`, after `x . (^y P`
    fn or_left(&mut self, socket: u32) -> Parsed<()> {
        let [.., Waiting::Subject { subject, span, .. }, Waiting::Bracket(open)] = self.stack[..]
        else {
            let help = "a choice of cases is written `x . (^y P | ^z Q)`";
            return Err(self.cursor.expected("`.` or a binder").with_help(help));
        };
        self.stack.truncate(self.stack.len() - 2);
        self.cursor.bump();
        let operands = Few::of(&[socket, self.bind_socket()?]);
        let piece = Piece::Rule { inference: OrLeft, subject, operands, note: None };
        self.stack.push(Waiting::Last { piece, span, open: Some(open) });
        Ok(())
    }

    /// `^b [x] ^y`, `^a + ^x` or `^b,`
    fn second_premise(&mut self, first: u32) -> Parsed<()> {
        let start = self.cursor.span;
        let (name, formula) = self.stated_binder(Polarity::Plug)?;
        let plug = self.claim_plugs(name, first);
        let piece = if formula.is_none() && self.cursor.token == Token::Comma {
            return self.and_right(plug);
        } else if formula.is_none() && self.cursor.eat(Token::OpenSquare) {
            let subject = self.socket()?;
            self.cursor.expect(Token::CloseSquare, "`]`")?;
            let operands = Few::of(&[plug, self.bind_socket()?]);
            Piece::Rule { inference: Import, subject, operands, note: None }
        } else {
            let activity = match self.cursor.token {
                Token::Cut => Activity::Inactive,
                Token::LeftCut => Activity::Left,
                Token::RightCut => Activity::Right,
                _ if formula.is_some() => {
                    return Err(self
                        .cursor
                        .expected("`+`")
                        .with_help("only a cut states its formula here"));
                }
                token => {
                    let help = "an export binds a socket first, as in `^y P ^b . a`";
                    let error = self.cursor.expected("`+` for a cut or `[x]` for an import");
                    return Err(error.or_help((token == Token::Dot).then_some(help)));
                }
            };
            self.cursor.bump();
            let note = formula.and_then(|_| self.note(Annotation::of_formula(formula)));
            let level = self.written.vocabulary.depth();
            Piece::Cut { plug, activity, socket: self.bind_socket()?, note, level }
        };
        self.stack.push(Waiting::Last { piece, span: self.cursor.since(start), open: None });
        Ok(())
    }

    /// `,`, after `(P ^b`
    fn and_right(&mut self, plug: u32) -> Parsed<()> {
        let [.., Waiting::Start { .. }, Waiting::Bracket(open)] = self.stack[..] else {
            let help = format!("a conjunction is written `(P ^b, Q ^c) . a`, and {BRACKETS}");
            let error = Diagnostic::syntax("this conjunction needs round brackets");
            return Err(error.at(self.cursor.span, "").with_help(help));
        };
        self.stack.truncate(self.stack.len() - 2);
        self.cursor.bump();
        self.stack.push(Waiting::Conjunct { plug, open, first: self.next_piece() });
        Ok(())
    }

    /// A capsule, a lemma, or a use of a definition.
    fn leaf(&mut self) -> Parsed<()> {
        let start = self.cursor.span;
        let unbracketed = |what: &str| {
            Diagnostic::syntax(format!("{what} needs round brackets to be an operand"))
                .at(start, "it starts here")
                .with_help(BRACKETS)
        };
        let piece = if self.cursor.eat(Token::OpenAngle) {
            let socket = self.socket()?;
            let help = "a capsule is written `<x.a>`";
            self.cursor.expect(Token::Dot, "`.`").map_err(|error| error.or_help(Some(help)))?;
            let plug = self.plug()?;
            self.cursor.expect(Token::CloseAngle, "`>`")?;
            Piece::Capsule { socket, plug }
        } else if self.cursor.token == Token::OpenBrace {
            self.lemma()?
        } else if self.cursor.token == Token::OpenSquare
            || self.at_variable()
            || self.at_induction()
        {
            return Err(unbracketed("a rule for a quantifier, or an induction,"));
        } else if self.at_binder() {
            return Err(unbracketed("an export or a negation"));
        } else if self.at_subject() && !self.at_definition() {
            return Err(unbracketed("a left rule"));
        } else if self.cursor.token == Token::Name {
            self.definition_use()?
        } else if self.cursor.token == Token::CloseRound && self.cursor.next().token == Token::Dot {
            return Err(unbracketed("`() . a`"));
        } else {
            return Err(self.cursor.expected("a net"));
        };
        self.body.pieces.push((piece, self.cursor.since(start)));
        Ok(())
    }

    fn at_definition(&mut self) -> bool {
        self.definitions.find(self.symbols.intern(self.cursor.slice())).is_some()
    }

    fn eat_empty_brackets(&mut self) -> bool {
        // Most brackets hold something, which the text shows sooner than the next token does.
        let is_empty = self.cursor.token == Token::OpenRound
            && !self.cursor.rest()[self.cursor.slice().len()..].starts_with(['(', '<', '^'])
            && self.cursor.next().token == Token::CloseRound;
        if is_empty {
            self.cursor = self.cursor.next().next();
        }
        is_empty
    }

    fn at_subject(&self) -> bool {
        self.cursor.token == Token::Name && self.cursor.next().token == Token::Dot
    }

    /// Whether a bracket opens here with a binder or `_`, and then a separator.
    fn at_list(&self, is_separator: fn(Token) -> bool) -> bool {
        if self.cursor.token != Token::OpenRound {
            return false;
        }
        let mut ahead = self.cursor.next();
        ahead.eat(Token::Hat);
        let has_name = ahead.eat(Token::Name);
        ahead.eat(Token::Hat);
        has_name && is_separator(ahead.token)
    }

    /// Whether `(^b |` or `(_ |` stands here.
    pub fn at_alternatives(&self) -> bool {
        self.at_list(is_bar)
    }

    /// Whether a name stands here that could only be a binder without its hat.
    fn at_bare_binder(&self) -> bool {
        let is_infix = |token| is_connective(token) || token == Token::Comma;
        self.cursor.token == Token::Name && is_infix(self.cursor.next().token)
    }

    fn at_connective(&self) -> bool {
        is_connective(self.cursor.token)
    }
}

fn is_bar(token: Token) -> bool {
    matches!(token, Token::Bar | Token::Or)
}

fn is_connective(token: Token) -> bool {
    matches!(token, Token::OpenSquare | Token::Cut | Token::LeftCut | Token::RightCut)
}
