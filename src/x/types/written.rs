//! Sequents as they are written.
//!
//! ```text
//! sequent  =  entries |- entries  |  entry          entry  =  name : type  |  type
//! type     =  atom  |  $true  |  $false  |  ~ type  |  type infix type  |  ( type )
//!          |  forall names . type  |  exists names . type     as far to the right as it can
//! infix    =  &  |  `|`  |  ->  |  <->              from tightest to loosest, each to the right
//! atom     =  name  |  name ( term, … )  |  term relation term
//! relation =  =  |  !=  |  <  |  <=  |  >  |  >=    the last two are read with their terms swapped
//! ```

use std::sync::Arc;

use xpi_runtime::Span;

use super::arena::{TypeId, Types};
use super::term::TermId;
use super::vocabulary::{Phrase, Vocabulary};
use crate::text::symbols::normalised;
use crate::text::{Cursor, Diagnostic, Parsed, Token, Warnings, check_nesting};
use crate::x::connective::Connective;
use crate::x::net::Polarity;

/// A side of the turnstile.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Side {
    /// Sockets, and names used for input.
    Left,
    /// Plugs, and names used for output.
    Right,
}

impl Side {
    pub fn of(polarity: Polarity) -> Self {
        match polarity {
            Polarity::Socket => Self::Left,
            Polarity::Plug => Self::Right,
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct WrittenEntry {
    pub name: Option<Arc<str>>,
    pub side: Side,
    pub ty: TypeId,
    pub span: Span,
}

/// A sequent whose formulas may lack names.
#[derive(Clone, Debug, Default)]
pub(crate) struct Written {
    pub types: Types,
    pub entries: Vec<WrittenEntry>,
    pub vocabulary: Vocabulary,
    /// The types of a λ-term have no terms in them: in `let x : A = y`, the type ends at `A`.
    is_propositional: bool,
    /// Where a variable is first called `false`, and where `true`, in small letters or capitals.
    truth_words: [Option<(String, Span)>; 2],
}

const CONNECTIVES: &str = "the connectives are `~` (not), `&` (and), `|` (or), `->` and `<->`, \
     and the constants are `$true` and `$false`";

/// What may stand between two formulas.
#[derive(Clone, Copy)]
enum Infix {
    Connective(Connective),
    Equivalence,
}

impl Infix {
    fn at(token: Token) -> Option<Self> {
        Some(match token {
            Token::And => Self::Connective(Connective::And),
            Token::Or | Token::Bar => Self::Connective(Connective::Or),
            Token::Arrow | Token::Forward => Self::Connective(Connective::Implies),
            Token::Iff => Self::Equivalence,
            _ => return None,
        })
    }

    fn precedence(self) -> u8 {
        match self {
            Self::Connective(connective) => connective.precedence(),
            Self::Equivalence => 0,
        }
    }
}

/// What waits for the formula being read.
enum Waiting {
    Bracket(Span),
    Not,
    Infix(TypeId, Infix),
    Quantifier(Connective, Arc<str>),
}

impl Written {
    pub fn propositional() -> Self {
        Self { is_propositional: true, ..Self::default() }
    }

    pub fn parse(cursor: &mut Cursor<'_>) -> Parsed<Self> {
        Self::default().sequent(cursor)
    }

    /// With the symbols of the text around it, to which its own are added.
    pub fn parse_with(cursor: &mut Cursor<'_>, vocabulary: &mut Vocabulary) -> Parsed<Self> {
        let mut written =
            Self { vocabulary: std::mem::take(vocabulary), ..Self::default() }.sequent(cursor)?;
        *vocabulary = std::mem::take(&mut written.vocabulary);
        Ok(written)
    }

    pub fn sequent(self, cursor: &mut Cursor<'_>) -> Parsed<Self> {
        let mut written = self;
        if cursor.token != Token::Turnstile {
            written.side(cursor, Side::Left)?;
        }
        if cursor.eat(Token::Turnstile) {
            if !matches!(cursor.token, Token::Semicolon | Token::CloseBrace | Token::End) {
                written.side(cursor, Side::Right)?;
            }
        } else if let [only] = &mut written.entries[..] {
            only.side = Side::Right;
        } else {
            return Err(cursor.expected("`|-`"));
        }
        Ok(written)
    }

    fn side(&mut self, cursor: &mut Cursor<'_>, side: Side) -> Parsed<()> {
        loop {
            let start = cursor.span;
            let mut name = None;
            if cursor.token == Token::Name && cursor.next().token == Token::Colon {
                name = Some(normalised(cursor.slice()).into());
                *cursor = cursor.next().next();
            }
            let ty = self.formula(cursor)?;
            self.entries.push(WrittenEntry { name, side, ty, span: cursor.since(start) });
            if !cursor.eat(Token::Comma) {
                return Ok(());
            }
        }
    }

    /// Reads one formula into `types`. A name is the same variable in all of them.
    pub fn formula(&mut self, cursor: &mut Cursor<'_>) -> Parsed<TypeId> {
        let result = self.operators(cursor);
        if !at_misspelt_connective(cursor) {
            return result;
        }
        Err(result.err().unwrap_or_else(|| cursor.expected("a connective")).with_help(CONNECTIVES))
    }

    fn operators(&mut self, cursor: &mut Cursor<'_>) -> Parsed<TypeId> {
        let mut stack = Vec::new();
        loop {
            loop {
                let span = cursor.span;
                if let Some(quantifier) = at_quantifier(cursor).filter(|_| !self.is_propositional) {
                    self.binders(cursor, quantifier, &mut stack)?;
                } else if cursor.eat(Token::Not) {
                    stack.push(Waiting::Not);
                } else if cursor.eat(Token::OpenRound) {
                    stack.push(Waiting::Bracket(span));
                } else {
                    break;
                }
                check_nesting(stack.len(), span)?;
            }
            let mut ty = self.atom(cursor, &mut stack)?;
            loop {
                let next = Infix::at(cursor.token);
                let comes_first =
                    |waiting: Infix| next.is_none_or(|it| it.precedence() < waiting.precedence());
                match (stack.last(), next) {
                    (Some(Waiting::Not), _) => ty = self.types.compound(Connective::Not, &[ty]),
                    (Some(&Waiting::Infix(left, infix)), _) if comes_first(infix) => {
                        ty = match infix {
                            Infix::Connective(it) => self.types.compound(it, &[left, ty]),
                            Infix::Equivalence => self.types.equivalence(left, ty),
                        };
                    }
                    (_, Some(infix)) => break stack.push(Waiting::Infix(ty, infix)),
                    (Some(Waiting::Quantifier(quantifier, name)), None) => {
                        self.vocabulary.leave();
                        ty = self.types.quantified(*quantifier, name.clone(), ty);
                    }
                    (Some(&Waiting::Bracket(open)), None) => _ = cursor.close_round(open)?,
                    _ => return Ok(ty),
                }
                stack.pop();
            }
            check_nesting(stack.len(), cursor.bump())?;
        }
    }

    /// `forall x y.`
    fn binders(
        &mut self,
        cursor: &mut Cursor<'_>,
        quantifier: Connective,
        stack: &mut Vec<Waiting>,
    ) -> Parsed<()> {
        cursor.bump();
        loop {
            let span = cursor.expect(Token::Name, "the name of a variable")?;
            let name: Arc<str> = normalised(cursor.text_at(span)).into();
            self.vocabulary.enter_quantifier(name.clone());
            stack.push(Waiting::Quantifier(quantifier, name));
            check_nesting(stack.len(), span)?;
            if cursor.eat(Token::Dot) {
                return Ok(());
            }
            let mut next = *cursor;
            let goes_on = next.eat(Token::Comma) || next.token == Token::Name;
            if !goes_on || at_quantifier(&next).is_some() {
                let help = format!(
                    "a dot ends the variables, as in `{} x y. P(x, y)`",
                    quantifier.symbol()
                );
                return Err(cursor.expected("`.`").with_help(help));
            }
            *cursor = next;
        }
    }

    /// The brackets that were opened last may turn out to be those of its first term.
    fn atom(&mut self, cursor: &mut Cursor<'_>, stack: &mut Vec<Waiting>) -> Parsed<TypeId> {
        if let Some(truth) = cursor.eat_constant() {
            let constant = if truth { Connective::True } else { Connective::False };
            return Ok(self.types.compound(constant, &[]));
        }
        if self.is_propositional
            || !matches!(cursor.token, Token::Name | Token::Number)
            || at_prefix_connective(cursor)
        {
            let span = cursor.expect(Token::Name, "a type")?;
            return self.application(&normalised(cursor.text_at(span)), &[], span);
        }
        let (start, vocabulary, terms) = (cursor.span, &mut self.vocabulary, &mut self.types.terms);
        let mut phrase = vocabulary.phrase(cursor, terms, None)?;
        while cursor.token == Token::CloseRound
            && stack.pop_if(|it| matches!(it, Waiting::Bracket(_))).is_some()
        {
            cursor.bump();
            phrase = vocabulary.phrase(cursor, terms, Some(phrase))?;
        }
        if !matches!(&phrase, Phrase::Application(name, arguments, _)
            if arguments.is_empty() && vocabulary.meaning(name).is_none())
        {
            refuse_arithmetic(cursor)?;
        }
        let Some(relation) = eat_relation(cursor) else {
            let Phrase::Application(name, arguments, span) = phrase else {
                return Err(cursor
                    .expected("`=`, `<` or `<=`")
                    .at(start, "a term starts here, and a term is no formula")
                    .with_help(CONNECTIVES));
            };
            return self.application(&name, &arguments, span);
        };
        let (left, right) = (vocabulary.as_term(phrase, terms)?, vocabulary.term(cursor, terms)?);
        refuse_arithmetic(cursor)?;
        let (predicate, arguments) = match relation {
            ">" => ("<", [right, left]),
            ">=" => ("<=", [right, left]),
            "!=" => ("=", [left, right]),
            _ => (relation, [left, right]),
        };
        let atom = self.types.atom(predicate.into(), &arguments);
        Ok(if relation == "!=" { self.types.compound(Connective::Not, &[atom]) } else { atom })
    }

    fn application(&mut self, name: &str, arguments: &[TermId], span: Span) -> Parsed<TypeId> {
        if let (Ok(truth), []) = (name.to_ascii_lowercase().parse::<bool>(), arguments) {
            self.truth_words[usize::from(truth)].get_or_insert_with(|| (name.to_owned(), span));
        }
        let predicate = self.vocabulary.symbol(name, arguments.len(), span)?;
        Ok(self.types.atom(predicate, arguments))
    }

    /// Notes the variables that may have been meant as constants.
    pub fn warn(&self, warnings: &mut Warnings) {
        for (word, span) in self.truth_words.iter().flatten() {
            warnings.push(
                Diagnostic::syntax(format!("`{word}` is a variable here, like any other name"))
                    .at(*span, "")
                    .with_help("the constants are written `$true` and `$false`"),
            );
        }
    }
}

/// Without a name after it, `forall` is a name itself.
fn at_quantifier(cursor: &Cursor<'_>) -> Option<Connective> {
    let quantifier = match (cursor.token, cursor.slice()) {
        (Token::Forall, _) | (Token::Name, "forall") => Connective::Forall,
        (Token::Exists, _) | (Token::Name, "exists") => Connective::Exists,
        _ => return None,
    };
    (cursor.token != Token::Name || cursor.next().token == Token::Name).then_some(quantifier)
}

fn refuse_arithmetic(cursor: &Cursor<'_>) -> Parsed<()> {
    if cursor.token == Token::Name
        && cursor.previous.end == cursor.span.start
        && let Ok(factor) = cursor.text_at(cursor.previous).parse::<u64>()
    {
        let help = format!("a product is written `{factor} * {}`", cursor.slice());
        return Err(cursor.expected("`*`").with_help(help));
    }
    let sign @ ("-" | "/" | "%" | "^") = cursor.slice() else { return Ok(()) };
    Err(Diagnostic::syntax(format!("a term has no `{sign}`, but only `+`, `*` and functions"))
        .at(cursor.span, "")
        .with_help(format!(
            "write a function, such as `op(x, y)`, and assume what the proof needs of it; \
             `--given 'op(x, y) = x {sign} y'` gives it its meaning"
        )))
}

fn eat_relation(cursor: &mut Cursor<'_>) -> Option<&'static str> {
    let is_or_equal =
        || cursor.next().token == Token::Equals && cursor.next().span.start == cursor.span.end;
    let (relation, tokens) = match cursor.token {
        Token::Equals => ("=", 1),
        Token::NotEquals => ("!=", 1),
        Token::AtMost => ("<=", 1),
        Token::AtLeast => (">=", 1),
        // A capsule, after a claim that lacks its `;`.
        Token::OpenAngle if cursor.next().next().token == Token::Dot => return None,
        Token::OpenAngle if is_or_equal() => ("<=", 2),
        Token::CloseAngle if is_or_equal() => (">=", 2),
        Token::OpenAngle if !["<-", "<~"].iter().any(|it| cursor.rest().starts_with(it)) => {
            ("<", 1)
        }
        Token::CloseAngle => (">", 1),
        _ => return None,
    };
    (0..tokens).for_each(|_| _ = cursor.bump());
    Some(relation)
}

/// `not(A)` is far more often a slip than a predicate.
fn at_prefix_connective(cursor: &Cursor<'_>) -> bool {
    cursor.is_word("not") && cursor.next().token == Token::OpenRound && {
        let inside = cursor.next().next();
        inside.token != Token::Name || inside.slice().starts_with(char::is_uppercase)
    }
}

fn at_misspelt_connective(cursor: &Cursor<'_>) -> bool {
    let is_word = |span| {
        let text = cursor.text_at(span);
        ["not", "and", "or", "iff", "implies", "v"].iter().any(|it| text.eq_ignore_ascii_case(it))
    };
    match cursor.token {
        Token::Bang | Token::Lambda | Token::Hat | Token::Cut | Token::Dollar | Token::Not => true,
        // In an outline these follow a formula, which may end in a variable `v`.
        Token::Name if cursor.is_word("from") || cursor.is_word("by") => false,
        Token::Name => is_word(cursor.span) || is_word(cursor.previous),
        Token::OpenRound => is_word(cursor.previous),
        _ => ["<-", "<=", "<~", "*"].iter().any(|symbol| cursor.rest().starts_with(symbol)),
    }
}
