//! The statements of a file.
//!
//! ```text
//! fof(name, role, formula, annotations…).        include('path').
//! cnf(name, role, formula, annotations…).        include('path', [name, …]).
//! ```

use indexmap::{IndexMap, IndexSet};
use xpi_runtime::Span;

use super::formula::{Symbol, Word, formula};
use super::lexer::{Cursor, Token};
use crate::text::{Diagnostic, Parsed, quoted};
use crate::x::types::written::Side;

/// What a statement may start with. Only the first three are read.
pub(super) const LANGUAGES: [&str; 7] = ["fof", "cnf", "include", "tff", "tcf", "thf", "tpi"];

const ASSUMED: [&str; 9] = [
    "axiom",
    "hypothesis",
    "definition",
    "assumption",
    "lemma",
    "theorem",
    "corollary",
    "negated_conjecture",
    "plain",
];

pub(super) struct Formula {
    pub name: String,
    pub side: Side,
    pub symbols: Vec<Symbol>,
}

pub(super) struct Include {
    pub path: String,
    pub span: Span,
    /// The names that are asked for, with their places. `None` asks for all.
    pub selection: Option<IndexMap<String, Span>>,
}

pub(super) enum Statement {
    Formula(Formula),
    Include(Include),
    /// A formula that is not wanted. It may be in any language.
    Skipped,
}

pub(super) fn statement(
    cursor: &mut Cursor<'_>,
    words: &mut IndexSet<Word>,
    is_wanted: impl FnOnce(&str) -> bool,
) -> Parsed<Statement> {
    let (start, language) = (cursor.span, cursor.text_at(cursor.span));
    if !LANGUAGES.contains(&language) {
        return Err(cursor.expected("`fof`, `cnf` or `include`").or_help(Some(
            "a TPTP problem is a list of statements such as `fof(goal, conjecture, p | ~p).`",
        )));
    }
    cursor.bump()?;
    let open = cursor.expect(Token::OpenRound, "`(`")?;
    let statement = if language == "include" {
        Statement::Include(include(cursor)?)
    } else {
        let name = name(cursor)?.0;
        cursor.expect(Token::Comma, "`,`")?;
        if !is_wanted(&name) {
            cursor.skip_to_close(open)?;
            Statement::Skipped
        } else if matches!(language, "fof" | "cnf") {
            let side = role(cursor)?;
            cursor.expect(Token::Comma, "`,`")?;
            let symbols = formula(cursor, words, language == "cnf")?;
            if cursor.eat(Token::Comma)? {
                cursor.skip_to_close(open)?;
            }
            Statement::Formula(Formula { name, side, symbols })
        } else {
            let message = format!("`{language}` is not read; only `fof` and `cnf` are");
            return Err(Diagnostic::syntax(message).at(start, ""));
        }
    };
    end(cursor, open).map(|()| statement)
}

/// Passes the `).` that ends a statement.
pub(super) fn end(cursor: &mut Cursor<'_>, open: Span) -> Parsed<()> {
    cursor.expect(Token::CloseRound, "`)`").map_err(|error| error.at(open, "to close this"))?;
    cursor.expect(Token::Dot, "`.` to end the statement").map(drop)
}

pub(super) fn name(cursor: &mut Cursor<'_>) -> Parsed<(String, Span)> {
    if !matches!(cursor.token, Token::Word | Token::Number | Token::Variable) {
        return Err(cursor.expected("the name of a formula"));
    }
    let span = cursor.bump()?;
    Ok((cursor.word_at(span).into(), span))
}

fn role(cursor: &mut Cursor<'_>) -> Parsed<Side> {
    let span = cursor.expect(Token::Word, "a role, such as `axiom` or `conjecture`")?;
    match cursor.text_at(span) {
        "conjecture" | "question" => Ok(Side::Right),
        role if ASSUMED.contains(&role) => Ok(Side::Left),
        role => Err(Diagnostic::syntax(format!(
            "the role {} neither assumes a formula nor asks for it",
            quoted(role)
        ))
        .at(span, "")
        .with_help(format!("a formula is a conjecture, or one of: {}", ASSUMED.join(", ")))),
    }
}

fn include(cursor: &mut Cursor<'_>) -> Parsed<Include> {
    let span = cursor.expect(Token::Word, "a path in 'quotes'")?;
    let mut include = Include { path: cursor.word_at(span).into(), span, selection: None };
    if !cursor.eat(Token::Comma)? {
        return Ok(include);
    }
    if ["*", "all"].contains(&cursor.text_at(cursor.span)) {
        return cursor.bump().map(|_| include);
    }
    cursor.expect(Token::OpenSquare, "`[` and the names of formulas")?;
    let names = include.selection.insert(IndexMap::new());
    while !cursor.eat(Token::CloseSquare)? {
        if !names.is_empty() {
            cursor.expect(Token::Comma, "`,` or `]`")?;
        }
        names.extend([name(cursor)?]);
    }
    Ok(include)
}
