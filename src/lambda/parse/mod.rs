//! Terms from text: [`grammar`] reads each as it stands, and [`expand`] puts definitions and
//! numerals in place.

mod expand;
mod grammar;

use std::str::FromStr;

use xpi_runtime::Span;

use super::Term;
use crate::text::definitions::{Definitions, Use, dependency_order};
use crate::text::symbols::{Reference, Symbol, Symbols};
use crate::text::{Cursor, Diagnostic, Language, Parsed, Token};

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

/// One definition or term. The last piece is its root.
#[derive(Debug, Default)]
struct Body {
    pieces: Vec<(Piece, Span)>,
    binders: Vec<Symbol>,
    span: Span,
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

/// Reads the terms of a `.lam` file, of which there is at least one.
pub(crate) fn parse(text: &str) -> Parsed<Vec<Term>> {
    terms(text).map_err(|error| Language::Term.suspect_another(error, text))
}

fn terms(text: &str) -> Parsed<Vec<Term>> {
    let cursor = Cursor::for_terms(text)?;
    let mut symbols = Symbols::default();
    let definitions = Definitions::scan(cursor, &mut symbols)?;
    let mut parser = grammar::Parser::new(cursor, symbols, &definitions);
    let mut bodies: Vec<Body> = definitions.heads.iter().map(|_| Body::default()).collect();
    let mut terms = Vec::new();
    while parser.cursor.token != Token::End {
        let start = parser.cursor;
        if let Some(index) = definitions.open(&mut parser.cursor, &mut parser.symbols)? {
            bodies[index] = parser.definition(&definitions.heads[index].parameters)?;
            parser.end_definition(start)?;
        } else {
            terms.push(parser.term()?);
        }
        while parser.cursor.eat(Token::Semicolon) {}
    }

    let symbols = parser.symbols;
    dependency_order(&bodies.iter().map(Body::uses).collect::<Vec<_>>()).map_err(|used| {
        let help = r"recur through a fixed point, such as `\f. (\x. f (x x)) (\x. f (x x))`";
        definitions.circular(used, &symbols).with_help(help)
    })?;
    if terms.is_empty() {
        return Err(parser.cursor.expected("a term"));
    }
    expand::expand(&terms, &bodies, &symbols)
}

/// Reads one term, with any definitions that it uses.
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
