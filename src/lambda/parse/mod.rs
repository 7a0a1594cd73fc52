//! Terms from text: [`grammar`] reads each as it stands, and [`expand`] puts definitions and
//! numerals in place.

mod binders;
mod expand;
mod grammar;
mod letters;
mod lookahead;
mod slips;

use std::str::FromStr;

use xpi_runtime::Span;

use super::Term;
use crate::text::definitions::{Definitions, Use, dependency_order};
use crate::text::symbols::{Reference, Symbol, Symbols, normalised};
use crate::text::{Cursor, Diagnostic, Language, Parsed, Token, Warnings};

const RECURSION_HELP: &str =
    r"recur through a fixed point, such as `\f. (\x. f (x x)) (\x. f (x x))`";

/// What a run of letters is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Spelling {
    /// One name.
    Words,
    /// A variable for each letter, unless the whole word is defined.
    Letters,
}

/// A node as written. Sub-terms are indices into [`Body::pieces`], binders into [`Body::binders`].
#[derive(Debug)]
enum Piece {
    /// As an argument, a name may stand for a label, so it is looked up as both.
    Name {
        variable: Reference,
        label: Reference,
    },
    Numeral(u32),
    Abstraction {
        binder: u32,
        body: u32,
    },
    Application {
        function: u32,
        argument: u32,
    },
    Mu {
        binder: u32,
        target: Reference,
        body: u32,
    },
    Use {
        definition: usize,
        arguments: Box<[u32]>,
    },
}

#[derive(Clone, Copy, Debug)]
struct Binder {
    name: Symbol,
    span: Span,
    /// Where its type is written.
    annotation: Option<Span>,
    is_lambda: bool,
}

/// One definition or term. The last piece is its root.
#[derive(Debug, Default)]
struct Body {
    pieces: Vec<(Piece, Span)>,
    binders: Vec<Binder>,
    span: Span,
    /// Where the type or sequent that is claimed of it is written.
    claim: Option<Span>,
}

impl Body {
    fn uses(&self) -> Vec<Use> {
        let used = |(piece, span): &(Piece, Span)| match *piece {
            Piece::Use { definition, .. } => Some(Use { definition, span: *span }),
            _ => None,
        };
        self.pieces.iter().filter_map(used).collect()
    }
}

/// Reads terms as [`read`] does, without a word about doubtful ones.
pub(crate) fn parse(text: &str) -> Parsed<Vec<Term>> {
    read(text, Spelling::Words, &mut Warnings::default())
}

/// Reads the terms of a `.lam` file, of which there is at least one. Their types are not checked.
pub(crate) fn read(text: &str, spelling: Spelling, warnings: &mut Warnings) -> Parsed<Vec<Term>> {
    if let Some(error) = crate::text::foreign::dimacs(text) {
        return Err(error);
    }
    terms(text, spelling, warnings).map_err(|error| {
        Language::Term.suspect_another(slips::explain(&error, text).unwrap_or(error), text)
    })
}

fn terms(text: &str, spelling: Spelling, warnings: &mut Warnings) -> Parsed<Vec<Term>> {
    let cursor = Cursor::for_terms(text)?;
    let mut symbols = Symbols::default();
    let mut definitions = Definitions::scan(cursor, &mut symbols)?;
    lookahead::add_short_definitions(cursor, &mut definitions, &mut symbols)?;
    let mut parser = grammar::Parser::new(cursor, symbols, spelling, &definitions);
    let mut bodies: Vec<Body> = definitions.heads.iter().map(|_| Body::default()).collect();
    let mut terms = Vec::new();
    while parser.cursor.token != Token::End {
        let start = parser.cursor;
        if let Some(index) = definitions.open(&mut parser.cursor, &mut parser.symbols)? {
            bodies[index] = parser.definition(&definitions.heads[index].parameters)?;
            parser.end_definition(start)?;
        } else if let Some(index) = short_definition_at(start, &definitions, &parser.symbols) {
            bodies[index] = parser.short_definition(&definitions.heads[index].parameters)?;
        } else {
            terms.push(parser.term()?);
        }
        while parser.cursor.eat(Token::Semicolon) {}
    }

    let symbols = parser.symbols;
    dependency_order(&bodies.iter().map(Body::uses).collect::<Vec<_>>())
        .map_err(|used| definitions.circular(used, &symbols).with_help(RECURSION_HELP))?;
    if terms.is_empty() {
        let help = "definitions alone do nothing: add a line with a term that uses them";
        return Err(parser.cursor.expected("a term").or_help((!bodies.is_empty()).then_some(help)));
    }
    for body in bodies.iter().chain(&terms) {
        let warned = slips::warn(body, cursor, &symbols, warnings);
        if spelling == Spelling::Words {
            letters::warn(body, text, &definitions, &symbols, warned, warnings);
        }
    }
    expand::expand(&terms, &bodies, &symbols, cursor, warnings)
}

fn short_definition_at(cursor: Cursor<'_>, all: &Definitions, symbols: &Symbols) -> Option<usize> {
    let index = all.find(symbols.find(&normalised(cursor.slice()))?)?;
    (all.heads[index].span == cursor.span).then_some(index)
}

/// Reads one term, with any definitions that it uses. Types in it are read, but not checked.
impl FromStr for Term {
    type Err = Diagnostic;

    fn from_str(text: &str) -> Parsed<Self> {
        <[Term; 1]>::try_from(parse(text)?).map(|[term]| term).map_err(|terms| {
            Diagnostic::syntax(format!("expected one term, found {}", terms.len()))
                .at(terms[1].span(), "the second starts here")
                .with_help("a line that starts in column 1 begins a new term; indent it to go on")
        })
    }
}
