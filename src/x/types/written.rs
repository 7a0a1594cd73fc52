//! Sequents as they are written.
//!
//! ```text
//! sequent  =  entries |- entries  |  entry          entry  =  name : type  |  type
//! type     =  variable  |  $true  |  $false  |  ~ type  |  type infix type  |  ( type )
//! infix    =  &  |  `|`  |  ->  |  <->              from tightest to loosest, each to the right
//! ```

use std::collections::HashMap;
use std::sync::Arc;

use xpi_runtime::Span;

use super::arena::{TypeId, Types};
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
    variables: HashMap<Arc<str>, TypeId>,
    /// Where a variable is first called `false`, and where `true`.
    truth_words: [Option<Span>; 2],
}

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
}

impl Written {
    pub fn parse(cursor: &mut Cursor<'_>) -> Parsed<Self> {
        let mut written = Self::default();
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
        Err(result.err().unwrap_or_else(|| cursor.expected("a connective")).with_help(
            "the connectives are `~` (not), `&` (and), `|` (or), `->` and `<->`, \
             and the constants are `$true` and `$false`",
        ))
    }

    fn operators(&mut self, cursor: &mut Cursor<'_>) -> Parsed<TypeId> {
        let mut stack = Vec::new();
        loop {
            while let Token::OpenRound | Token::Not = cursor.token {
                let is_not = cursor.token == Token::Not;
                let span = cursor.bump();
                stack.push(if is_not { Waiting::Not } else { Waiting::Bracket(span) });
                check_nesting(stack.len(), span)?;
            }
            let mut ty = self.atom(cursor)?;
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
                    (Some(&Waiting::Bracket(open)), None) => _ = cursor.close_round(open)?,
                    _ => return Ok(ty),
                }
                stack.pop();
            }
            check_nesting(stack.len(), cursor.bump())?;
        }
    }

    fn atom(&mut self, cursor: &mut Cursor<'_>) -> Parsed<TypeId> {
        if let Some(truth) = cursor.eat_constant() {
            let constant = if truth { Connective::True } else { Connective::False };
            return Ok(self.types.compound(constant, &[]));
        }
        let span = cursor.expect(Token::Name, "a type")?;
        let name = cursor.text_at(span);
        if let Ok(truth) = name.parse::<bool>() {
            self.truth_words[usize::from(truth)].get_or_insert(span);
        }
        Ok(self.variable(&normalised(name)))
    }

    /// The variable of this name: the same one each time.
    pub fn variable(&mut self, name: &str) -> TypeId {
        if let Some(&known) = self.variables.get(name) {
            return known;
        }
        let name: Arc<str> = name.into();
        let variable = self.types.variable(name.clone());
        self.variables.insert(name, variable);
        variable
    }

    /// Notes the variables that may have been meant as constants.
    pub fn warn(&self, warnings: &mut Warnings) {
        for (word, span) in [false, true].into_iter().zip(self.truth_words) {
            let Some(span) = span else { continue };
            warnings.push(
                Diagnostic::syntax(format!("`{word}` is a variable here, like any other name"))
                    .at(span, "")
                    .with_help("the constants are written `$true` and `$false`"),
            );
        }
    }
}

fn at_misspelt_connective(cursor: &Cursor<'_>) -> bool {
    let is_word = |span| {
        let text = cursor.text_at(span);
        ["not", "and", "or", "iff", "implies", "v"].iter().any(|it| text.eq_ignore_ascii_case(it))
    };
    match cursor.token {
        Token::Bang | Token::Lambda | Token::Hat | Token::Cut | Token::Dollar | Token::Not => true,
        Token::Name => is_word(cursor.span) || is_word(cursor.previous),
        Token::OpenRound => is_word(cursor.previous),
        _ => ["<-", "<=", "<~", "*"].iter().any(|symbol| cursor.rest().starts_with(symbol)),
    }
}
