//! A refutation in the syntax of TSTP, as E prints it, read as an outline.
//!
//! Only its clauses count. One that comes from clauses alone is a lemma, and is proved again from
//! them; any other is an assumption. So neither the prover's rules nor its Skolem symbols need trust.

use std::collections::HashMap;

use indexmap::IndexSet;
use xpi_runtime::Span;

use super::formula::{Symbol, Word, formula};
use super::lexer::{Cursor, Token};
use super::signature::{Signature, distinct_names};
use super::statement::{self, LANGUAGES};
use crate::text::{Diagnostic, Parsed, Warnings, check_nesting, quoted};
use crate::x::NetFile;
use crate::x::prove::Effort;
use crate::x::prove::outline::{Method, Outline, Role, Statement};
use crate::x::types::arena::Types;

const START: &str = "SZS output start";
const END: &str = "SZS output end";
const STATUS: &str = "SZS status";

struct Clause {
    name: String,
    span: Span,
    /// From `cnf` to the end of its formula.
    whole: Span,
    symbols: Vec<Symbol>,
    /// Its parents and its inferences, if it comes from clauses alone.
    derivation: Option<(Vec<usize>, String)>,
}

/// Where a formula comes from.
#[derive(Default)]
struct Source {
    parents: Vec<(String, Span)>,
    /// The outermost first.
    inferences: IndexSet<String>,
}

/// Whether a text is a prover's output.
pub(crate) fn is_output(text: &str) -> bool {
    line_with(text, START).is_some()
}

/// The first comment line that starts with these words: where it starts, and what follows them.
fn line_with<'a>(text: &'a str, words: &str) -> Option<(usize, &'a str)> {
    text.match_indices(words).find_map(|(at, _)| {
        let before = text[..at].trim_end_matches([' ', '\t']).strip_suffix(['#', '%'])?;
        let rest = text[at + words.len()..].split(['\n', '\r']).next()?;
        Some((before.len(), rest.trim()))
    })
}

/// Reads a refutation, and proves its clauses again. The net has been checked against its claim.
pub(crate) fn read(text: &str, warnings: &mut Warnings) -> Parsed<NetFile> {
    parse(text)?.prove(&mut Effort::default(), warnings)
}

pub(crate) fn parse(text: &str) -> Parsed<Outline> {
    // A prover may print anything around its refutation.
    let start = line_with(text, START).map_or(0, |(at, _)| at);
    let end = line_with(&text[start..], END).map_or(text.len(), |(at, _)| start + at);
    let mut words = IndexSet::new();
    let clauses = Cursor::after(&text[..end], Span::new(start as u32, start as u32))
        .and_then(|mut cursor| clauses(&mut cursor, &mut words));
    let is_empty = |clause: &Clause| clause.symbols == [Symbol::Constant(false)];
    let mut clauses = match clauses {
        Ok(clauses) if clauses.iter().any(is_empty) => clauses,
        Err(error) if is_output(text) || line_with(text, STATUS).is_none() => return Err(error),
        _ => return Err(no_refutation(text, end)),
    };
    let last = clauses.iter().rposition(is_empty).unwrap_or_default();
    clauses.truncate(last + 1);

    let mut types = Types::default();
    let signature = Signature::new(&words, &mut types);
    let names = distinct_names(clauses.iter().map(|clause| (&*clause.name, "c")));
    let statement = |(clause, name): (Clause, _)| Statement {
        name,
        span: clause.span,
        formula: signature.formula(&clause.symbols, &mut types),
        role: if clause.derivation.is_some() { Role::Clause } else { Role::Assumption },
        from: clause.derivation.as_ref().map(|it| it.0.clone()),
        method: clause.derivation.map_or(Method::Search, |it| Method::Inference(it.1)),
        whole: clause.whole,
    };
    let statements = clauses.into_iter().zip(names).map(statement).collect();
    Ok(Outline { types, statements, definitions: Vec::new() })
}

fn no_refutation(text: &str, end: usize) -> Diagnostic {
    let status = line_with(text, STATUS).and_then(|(_, rest)| rest.split_whitespace().next());
    let help = match status {
        _ if is_output(text) && end == text.len() => format!("it is cut off before `{END}`"),
        Some("Theorem" | "Unsatisfiable" | "ContradictoryAxioms") if !is_output(text) => {
            "E prints its refutation when it is given `--proof-object`".to_owned()
        }
        Some("Theorem" | "Unsatisfiable" | "ContradictoryAxioms") => {
            "only clauses that are written as `cnf`, as E writes them, are read".to_owned()
        }
        Some(status) => format!("the prover's own verdict is {}", quoted(status)),
        None => "if this is a problem, `prove --file FILE` looks for its proof".to_owned(),
    };
    Diagnostic::syntax("there is no refutation here: no clause is `$false`").with_help(help)
}

fn clauses(cursor: &mut Cursor<'_>, words: &mut IndexSet<Word>) -> Parsed<Vec<Clause>> {
    // Each name, with its number if it is that of a clause.
    let (mut clauses, mut known) = (Vec::new(), HashMap::<String, (Span, Option<usize>)>::new());
    while cursor.token != Token::End {
        let language = cursor.text_at(cursor.span);
        if !LANGUAGES.contains(&language) {
            return Err(cursor.expected("`cnf` or `fof`"));
        }
        let start = cursor.bump()?;
        let open = cursor.expect(Token::OpenRound, "`(`")?;
        let (name, span) = statement::name(cursor)?;
        let number = (language == "cnf").then_some(clauses.len());
        if number.is_some() {
            cursor.expect(Token::Comma, "`,`")?;
            cursor.expect(Token::Word, "a role, such as `axiom` or `plain`")?;
            cursor.expect(Token::Comma, "`,`")?;
            let symbols = formula(cursor, words, true)?;
            let whole = Span::new(start.start, cursor.previous.end);
            let source =
                if cursor.eat(Token::Comma)? { source(cursor)? } else { Source::default() };
            let parent = |(parent, at): &(String, Span)| {
                let message =
                    || format!("no formula before {} is called {}", quoted(&name), quoted(parent));
                known
                    .get(parent)
                    .map(|it| it.1)
                    .ok_or_else(|| Diagnostic::syntax(message()).at(*at, ""))
            };
            let parents = source.parents.iter().map(parent).collect::<Parsed<Vec<_>>>()?;
            let parents = parents.into_iter().collect::<Option<IndexSet<_>>>();
            let inference = source.inferences.into_iter().rev().collect::<Vec<_>>().join(", ");
            let derivation =
                parents.filter(|it| !it.is_empty()).map(|it| (it.into_iter().collect(), inference));
            clauses.push(Clause { name: name.clone(), span, whole, symbols, derivation });
        }
        cursor.skip_to_close(open)?;
        statement::end(cursor, open)?;
        if let Some((first, _)) = known.insert(name.clone(), (span, number)) {
            let message = format!("two formulas are called {}", quoted(&name));
            return Err(Diagnostic::syntax(message).at(span, "here").at(first, "and here"));
        }
    }
    Ok(clauses)
}

/// `source = name | [sources] | inference(rule, [details], [sources]) | other(…)`
fn source(cursor: &mut Cursor<'_>) -> Parsed<Source> {
    // The lists that are open, each with the bracket of its `inference` if it has one.
    let (mut source, mut lists) = (Source::default(), Vec::new());
    loop {
        check_nesting(lists.len(), cursor.span)?;
        if cursor.eat(Token::OpenSquare)? {
            lists.push(None);
            continue;
        }
        if cursor.token != Token::CloseSquare {
            let (name, span) = statement::name(cursor)?;
            if cursor.token != Token::OpenRound {
                source.parents.push((name, span));
            } else if name == "inference" {
                let open = cursor.bump()?;
                source.inferences.insert(statement::name(cursor)?.0);
                cursor.expect(Token::Comma, "`,`")?;
                skip_item(cursor)?;
                cursor.expect(Token::Comma, "`,`")?;
                cursor.expect(Token::OpenSquare, "`[` and the inference's parents")?;
                lists.push(Some(open));
                continue;
            }
            skip_item(cursor)?;
        }
        loop {
            let Some(&list) = lists.last() else { return Ok(source) };
            if cursor.eat(Token::Comma)? {
                break;
            }
            cursor.expect(Token::CloseSquare, "`,` or `]`")?;
            if let Some(open) = list {
                (cursor.expect(Token::CloseRound, "`)`"))
                    .map_err(|it| it.at(open, "to close this"))?;
            }
            lists.pop();
        }
    }
}

/// Passes all before the next `,` or closing bracket that is in no bracket of its own.
fn skip_item(cursor: &mut Cursor<'_>) -> Parsed<()> {
    let mut depth = 0_usize;
    loop {
        match cursor.token {
            Token::End => return Err(cursor.expected("`)`")),
            Token::Comma | Token::CloseRound | Token::CloseSquare if depth == 0 => return Ok(()),
            Token::OpenRound | Token::OpenSquare => depth += 1,
            Token::CloseRound | Token::CloseSquare => depth -= 1,
            _ => {}
        }
        cursor.bump()?;
    }
}
