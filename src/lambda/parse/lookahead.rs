//! Telling a binding from an application, and where a type ends, before either is read.

use xpi_runtime::Span;

use crate::text::definitions::{Definitions, Head, head};
use crate::text::symbols::Symbols;
use crate::text::{Cursor, Parsed, Token, is_term_name};

fn is_variable(cursor: Cursor<'_>) -> bool {
    cursor.token == Token::Name && is_term_name(cursor.slice())
}

/// Whether this is `=`, `:=` or `≡`. In a type the last is a connective.
pub(super) fn is_equals(cursor: Cursor<'_>) -> bool {
    matches!(cursor.token, Token::Equals | Token::Defines) || cursor.slice() == "≡"
}

/// Whether a name stands here, with nothing but its parameters and types between it and an `=`.
pub(super) fn at_binding(mut cursor: Cursor<'_>) -> bool {
    use Token::*;
    if !is_variable(cursor) {
        return false;
    }
    let mut has_type = false;
    loop {
        cursor.bump();
        has_type |= cursor.token == Colon;
        match cursor.token {
            Equals | Defines => return true,
            Iff if !has_type => return is_equals(cursor),
            Lambda | Mu | Dot | Semicolon | Number | Forward | End => return false,
            Name if !is_variable(cursor) => return false,
            _ if cursor.is_first_on_line() => return false,
            _ => {}
        }
    }
}

/// Whether `(x y :` stands here.
pub(super) fn at_typed_group(mut cursor: Cursor<'_>) -> bool {
    if !cursor.eat(Token::OpenRound) || cursor.token != Token::Name {
        return false;
    }
    while cursor.eat(Token::Name) {}
    cursor.token == Token::Colon
}

/// Adds the heads of the definitions that have no `def`: the bindings outside any `let`.
pub(super) fn add_short_definitions(
    mut cursor: Cursor<'_>,
    definitions: &mut Definitions,
    symbols: &mut Symbols,
) -> Parsed<()> {
    let last = cursor.rest().rfind(['=', '＝', '≔', '≝', '≜', '≡']);
    let last = last.map(|at| cursor.span.start + at as u32);
    let (mut open_lets, mut before) = (0_usize, (Token::Semicolon, ""));
    while cursor.token != Token::End && Some(cursor.span.start) < last {
        let may_start = before.0 == Token::Semicolon || cursor.is_first_on_line();
        if open_lets == 0 && may_start && before.1 != "def" && at_binding(cursor) {
            let head = if cursor.next().token == Token::OpenRound && !at_typed_group(cursor.next())
            {
                head(&mut cursor.clone(), symbols)?
            } else {
                Head { name: symbols.intern(cursor.slice()), span: cursor.span, parameters: vec![] }
            };
            definitions.add(head, symbols)?;
        }
        open_lets += usize::from(cursor.is_word("let"));
        open_lets = open_lets.saturating_sub(cursor.is_word("in").into());
        before = (cursor.token, cursor.slice());
        cursor.bump();
    }
    Ok(())
}

/// Passes the tokens of a type or a sequent, and gives their place. What cannot be part of one
/// ends it, and so do the next binder, the next term and the token `stop`.
pub(super) fn pass_type(cursor: &mut Cursor<'_>, stop: Token) -> Span {
    use Token::*;
    let (start, mut depth, mut is_whole) = (cursor.span.start, 0_usize, false);
    let mut end = start;
    loop {
        let token = cursor.token;
        let begins_another = match token {
            Name | OpenRound | Colon if cursor.starts_line() => true,
            Name => cursor.next().token == Colon || at_next_binding(*cursor),
            OpenRound => true,
            _ => false,
        };
        if matches!(token, Dot | Lambda | Mu | Number | Equals | Defines | Semicolon | End)
            || (depth == 0 && (token == CloseRound || token == stop))
            || (depth == 0 && is_whole && begins_another)
        {
            return Span::new(start, end);
        }
        depth = depth + usize::from(token == OpenRound) - usize::from(token == CloseRound);
        is_whole = matches!(token, Name | CloseRound | Top | Bottom);
        end = cursor.bump().end;
    }
}

/// Whether a line break has ended what came before, and a binding begins.
pub(super) fn at_next_binding(cursor: Cursor<'_>) -> bool {
    cursor.is_first_on_line() && at_binding(cursor)
}
