//! The dialect of pifra and pisim22: `Name(a) = P` with nothing to end it, and `$x.P` for `new`.
//! The main process may stand anywhere among the definitions.

use super::grammar::{Parser, after_names, ahead};
use super::program::{Body, Program};
use super::{Dialect, recursion};
use crate::text::definitions::{Definitions, head};
use crate::text::symbols::Symbols;
use crate::text::{Cursor, Diagnostic, Parsed, Token, Warnings};

/// Whether the text has a `$` binder or a definition without `def`, and none with it.
pub(super) fn is_dialect_of(cursor: Cursor<'_>) -> bool {
    let mut tokens = ahead(cursor).take_while(|at| at.token != Token::End);
    let mut has_binder = false;
    let has_def = tokens.any(|at| {
        has_binder |= at.token == Token::Dollar && at.next().next().token == Token::Dot;
        at.is_word("def") && starts_definition(at.next())
    });
    // After a name on the same line, it is more likely `if x = y` or `let x = y`.
    let is_head = |(before, at): (Token, Cursor<'_>)| before != Token::Name || at.starts_line();
    !has_def && (has_binder || heads(cursor).any(is_head))
}

fn starts_definition(cursor: Cursor<'_>) -> bool {
    let after_name = cursor.next();
    cursor.token == Token::Name
        && after_names(after_name).unwrap_or(after_name).token == Token::Equals
}

/// Where each definition starts, and the token before it.
fn heads(cursor: Cursor<'_>) -> impl Iterator<Item = (Token, Cursor<'_>)> {
    let mut before = Token::Semicolon;
    ahead(cursor).take_while(|at| at.token != Token::End).filter_map(move |at| {
        let before = std::mem::replace(&mut before, at.token);
        (before != Token::OpenSquare && starts_definition(at)).then_some((before, at))
    })
}

pub(super) fn program(cursor: Cursor<'_>, warnings: &mut Warnings) -> Parsed<Program> {
    let (mut symbols, mut definitions) = (Symbols::default(), Definitions::default());
    for (_, mut at) in heads(cursor) {
        let head = head(&mut at, &mut symbols)?;
        definitions.add(head, &symbols)?;
    }
    let mut parser = Parser::new(cursor, symbols, &definitions, Dialect::Pifra);
    let mut bodies: Vec<Body> = Vec::new();
    let mut main = None;
    while parser.cursor.token != Token::End {
        let start = parser.cursor.span;
        if let Some(next) = definitions.heads.get(bodies.len()).filter(|next| next.span == start) {
            head(&mut parser.cursor, &mut parser.symbols)?;
            bodies.push(parser.body(&next.parameters)?);
        } else if let Some((_, first)) = main {
            let error = parser.cursor.expected("`|`, `+` or a definition");
            return Err(error.at(first, "the main process is here, and there can be only one"));
        } else {
            main = Some((parser.body(&[])?, start));
        }
        while parser.cursor.eat(Token::Semicolon) {}
    }
    if let Some(swallowed) = definitions.heads.get(bodies.len()) {
        return Err(Diagnostic::syntax("a definition cannot start here").at(swallowed.span, ""));
    }
    let Some((main, _)) = main else {
        let help = "definitions alone do nothing: add a line that uses one";
        return Err(parser.cursor.expected("the main process").with_help(help));
    };
    recursion::check_guarded(&bodies, &definitions, &parser.symbols)?;
    let symbols = parser.finish(warnings);
    Ok(Program { definitions, bodies, main, symbols })
}
