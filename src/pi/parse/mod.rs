//! Processes from text: [`grammar`] reads each definition as it stands, [`recursion`] says which
//! become servers, and [`expand`] puts them together.

mod calls;
mod expand;
mod grammar;
mod lift;
mod message;
mod pifra;
mod places;
mod prefix;
mod program;
mod recursion;
mod restriction;
mod size;
mod slips;

use xpi_runtime::Process;

use self::grammar::Parser;
use self::program::{Body, Program};
use super::File;
use crate::text::definitions::Definitions;
use crate::text::symbols::Symbols;
use crate::text::{Cursor, Language, Parsed, Token, Warnings};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Dialect {
    /// Ours, unless the text has what only pifra's has.
    Guess,
    Pifra,
}

/// Reads a process, with its definitions.
pub(crate) fn parse(text: &str) -> Parsed<Process> {
    read(text, Dialect::Guess, &mut Warnings::default()).map(|file| file.process)
}

pub(crate) fn read(text: &str, dialect: Dialect, warnings: &mut Warnings) -> Parsed<File> {
    let program = Cursor::new(text).and_then(|cursor| match dialect {
        Dialect::Pifra => pifra::program(cursor, warnings),
        // Our grammar refuses all that marks a text as pifra's, so no text can be both.
        Dialect::Guess => match program(cursor, warnings) {
            Err(_) if pifra::is_dialect_of(cursor) => pifra::program(cursor, warnings),
            ours => ours,
        },
    });
    let program = program.map_err(|error| Language::Process.suspect_another(error, text))?;
    recursion::file(program)
}

fn program(cursor: Cursor<'_>, warnings: &mut Warnings) -> Parsed<Program> {
    let mut symbols = Symbols::default();
    let definitions = Definitions::scan(cursor, &mut symbols)?;
    let mut parser = Parser::new(cursor, symbols, &definitions, Dialect::Guess);
    let mut bodies: Vec<Body> = definitions.heads.iter().map(|_| Body::default()).collect();
    while let Some(index) = definitions.open(&mut parser.cursor, &mut parser.symbols)? {
        bodies[index] = parser.body(&definitions.heads[index].parameters)?;
        parser.cursor.expect(Token::Semicolon, "`;` to end the definition")?;
    }
    recursion::check_guarded(&bodies, &definitions, &parser.symbols)?;
    let main = parser.body(&[])?;
    parser.cursor.finish("`|`, `+` or the end of the process")?;
    let symbols = parser.finish(warnings);
    Ok(Program { definitions, bodies, main, symbols })
}
