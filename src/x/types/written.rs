//! Sequents as they are written.
//!
//! ```text
//! sequent  =  entries |- entries  |  entry          entry  =  name : type  |  type
//! type     =  variable  |  type -> type  |  ( type )
//! ```

use std::collections::HashMap;
use std::sync::Arc;

use xpi_runtime::Span;

use super::arena::{TypeId, Types};
use crate::text::symbols::normalised;
use crate::text::{Cursor, Diagnostic, Parsed, Token, check_nesting};

/// A side of the turnstile.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Side {
    /// Sockets, and names used for input.
    Left,
    /// Plugs, and names used for output.
    Right,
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
}

impl Written {
    pub fn parse(cursor: &mut Cursor<'_>) -> Parsed<Self> {
        let mut written = Self::default();
        if cursor.token != Token::Turnstile {
            written.side(cursor, Side::Left)?;
        }
        if cursor.eat(Token::Turnstile) {
            if !matches!(cursor.token, Token::Semicolon | Token::End) {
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
            let ty = self.formula(cursor).map_err(|error| with_connective_help(error, cursor))?;
            if at_other_connective(cursor) {
                return Err(with_connective_help(cursor.expected("`->`"), cursor));
            }
            self.entries.push(WrittenEntry { name, side, ty, span: cursor.since(start) });
            if !cursor.eat(Token::Comma) {
                return Ok(());
            }
        }
    }

    fn formula(&mut self, cursor: &mut Cursor<'_>) -> Parsed<TypeId> {
        enum Waiting {
            Bracket(Span),
            Arrow(TypeId),
        }
        let mut stack = Vec::new();
        loop {
            while cursor.token == Token::OpenRound {
                stack.push(Waiting::Bracket(cursor.bump()));
                check_nesting(stack.len(), cursor.previous)?;
            }
            let span = cursor.expect(Token::Name, "a type")?;
            let mut ty = self.variable(&normalised(cursor.text_at(span)));
            while !(cursor.eat(Token::Arrow) || cursor.eat(Token::Forward)) {
                loop {
                    match stack.pop() {
                        Some(Waiting::Arrow(from)) => ty = self.types.arrow(from, ty),
                        Some(Waiting::Bracket(open)) => {
                            cursor.close_round(open)?;
                            break;
                        }
                        None => return Ok(ty),
                    }
                }
            }
            stack.push(Waiting::Arrow(ty));
            check_nesting(stack.len(), cursor.previous)?;
        }
    }

    fn variable(&mut self, name: &str) -> TypeId {
        if let Some(&known) = self.variables.get(name) {
            return known;
        }
        let name: Arc<str> = name.into();
        let variable = self.types.variable(name.clone());
        self.variables.insert(name, variable);
        variable
    }
}

fn at_other_connective(cursor: &Cursor<'_>) -> bool {
    let rest = cursor.rest();
    matches!(cursor.token, Token::Bar | Token::Bang | Token::Lambda)
        || rest.starts_with(['~', '¬', '&', '∧', '∨', '⊥', '↔'])
        || ["/\\", "<-", "<="].iter().any(|symbol| rest.starts_with(symbol))
        || (cursor.token == Token::Name
            && [cursor.previous, cursor.span].iter().any(|&word| {
                // Two names in a row, since any word may also be a variable.
                cursor.text_at(cursor.previous).starts_with(char::is_alphabetic)
                    && ["not", "and", "or", "iff"].contains(&cursor.text_at(word))
            }))
}

fn with_connective_help(error: Diagnostic, cursor: &Cursor<'_>) -> Diagnostic {
    if !at_other_connective(cursor) {
        return error;
    }
    error.with_help(
        "the only connective is `->`: write `not A` as `A -> F`, with `F` on the right of `|-`, \
         `A or B` as `(A -> B) -> B`, and `A and B` as `(A -> B -> F) -> F`",
    )
}
