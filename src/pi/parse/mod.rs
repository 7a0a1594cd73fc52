//! Processes from text: [`grammar`] reads each definition as it stands, [`recursion`] turns the
//! recursive ones into servers, and [`expand`] puts them together.

mod expand;
mod grammar;
mod prefix;
mod recursion;

use xpi_runtime::{Process, Span};

use crate::text::definitions::{Definitions, Use};
use crate::text::symbols::{Reference, Symbol, Symbols};
use crate::text::{Cursor, Language, Parsed, Token};

/// A node as written, without sugar. Binders are indices into [`Body::binders`].
#[derive(Clone, Debug)]
enum Piece {
    Nil,
    Par,
    Bang,
    New(u32),
    Input { channel: Reference, binder: u32 },
    Output { channel: Reference, first: Reference, second: Option<Reference> },
    Let { first: u32, second: u32, pair: Reference },
    Use { definition: usize, arguments: Box<[Reference]>, guarded: bool },
}

/// One definition or the file's own process, with each piece after its sub-processes.
#[derive(Debug, Default)]
struct Body {
    pieces: Vec<(Piece, Span)>,
    binders: Vec<Symbol>,
}

impl Body {
    fn bind(&mut self, name: Symbol) -> u32 {
        self.binders.push(name);
        self.binders.len() as u32 - 1
    }

    /// Each use, and whether it stands under an input.
    fn uses(&self) -> impl Iterator<Item = (Use, bool)> {
        self.pieces.iter().filter_map(|(piece, span)| match *piece {
            Piece::Use { definition, guarded, .. } => {
                Some((Use { definition, span: *span }, guarded))
            }
            _ => None,
        })
    }
}

/// A whole file.
struct Program {
    definitions: Definitions,
    bodies: Vec<Body>,
    main: Body,
    symbols: Symbols,
}

/// Reads a process, with its definitions.
pub(crate) fn parse(text: &str) -> Parsed<Process> {
    file(text).map_err(|error| Language::Process.suspect_another(error, text))
}

fn file(text: &str) -> Parsed<Process> {
    let cursor = Cursor::new(text)?;
    let mut symbols = Symbols::default();
    let definitions = Definitions::scan(cursor, &mut symbols)?;
    let mut parser = grammar::Parser::new(cursor, symbols, &definitions);
    let mut bodies: Vec<Body> = definitions.heads.iter().map(|_| Body::default()).collect();
    while let Some(index) = definitions.open(&mut parser.cursor, &mut parser.symbols)? {
        bodies[index] = parser.body(&definitions.heads[index].parameters)?;
        parser.cursor.expect(Token::Semicolon, "`;` to end the definition")?;
    }
    recursion::check_guarded(&bodies, &definitions, &parser.symbols)?;
    let main = parser.body(&[])?;
    parser.cursor.finish("`|` or the end of the process")?;

    let symbols = parser.symbols;
    let mut program = Program { definitions, bodies, main, symbols };
    let servers = recursion::servers(&mut program)?;
    expand::expand(&program, &servers)
}
