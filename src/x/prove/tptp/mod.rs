//! Problems in the syntax of [TPTP](https://tptp.org): `fof`, `cnf` and `include`; and refutations.
//!
//! The crate `tptp` is not used: its parser and its boxed trees recurse on the depth of a formula,
//! and its trees keep no positions for an error to point at.

mod formula;
mod lexer;
mod problem;
pub(crate) mod refutation;
mod signature;
mod statement;
#[cfg(test)]
mod tests;

use std::path::PathBuf;

use indexmap::{IndexMap, IndexSet};
use xpi_runtime::Span;

use self::formula::Word;
use self::lexer::{Cursor, Token};
pub(crate) use self::problem::Problem;
use self::statement::{Formula, Include, Statement, statement};
use crate::text::{Diagnostic, Parsed, Source, limits, quoted};

/// The `include`s that one problem may follow.
const MOST_INCLUDES: usize = 1_000;

pub(crate) struct File {
    /// The same for two files only if they are one.
    pub identity: PathBuf,
    pub source: Source,
}

/// An error, and the text that it points into.
#[derive(Debug)]
pub(crate) struct Fault {
    pub diagnostic: Diagnostic,
    pub source: Source,
}

/// A file that is being read.
struct Frame {
    file: File,
    /// The last token that was passed.
    passed: Span,
    /// The names that its `include` asked for, each with its place there, and whether it has come.
    selection: Option<IndexMap<String, (Span, bool)>>,
}

struct Reader<F> {
    /// Each is included by the one before.
    frames: Vec<Frame>,
    find: F,
    includes: usize,
    bytes: usize,
    words: IndexSet<Word>,
    formulas: Vec<Formula>,
}

/// Reads a problem. `find` gives the file that a path means in another file, or says why not.
pub(crate) fn read(
    file: File,
    find: impl FnMut(&File, &str) -> Result<File, String>,
) -> Result<Problem, Box<Fault>> {
    let bytes = file.source.text().len();
    let frames = vec![Frame { file, passed: Span::NONE, selection: None }];
    let (words, formulas) = Default::default();
    let mut reader = Reader { frames, find, includes: 0, bytes, words, formulas };
    let read = reader.read_all();
    match read.and_then(|()| Problem::new(&reader.words, reader.formulas)) {
        Ok(problem) => Ok(problem),
        Err(diagnostic) => {
            let frame = reader.frames.pop().expect("the first file is never left");
            Err(Box::new(Fault { diagnostic, source: frame.file.source }))
        }
    }
}

/// Reads a problem that includes nothing.
#[cfg(any(test, fuzzing))]
pub(crate) fn read_alone(source: &Source) -> Parsed<Problem> {
    let file = File { identity: PathBuf::new(), source: source.clone() };
    read(file, |_, _| Err("there are no other files".into())).map_err(|fault| fault.diagnostic)
}

/// Whether a text starts as a problem does.
pub(crate) fn is_problem(text: &str) -> bool {
    Cursor::after(text, Span::NONE).is_ok_and(|mut cursor| {
        statement::LANGUAGES.contains(&cursor.text_at(cursor.span))
            && cursor.bump().is_ok()
            && cursor.token == Token::OpenRound
    })
}

impl<F: FnMut(&File, &str) -> Result<File, String>> Reader<F> {
    /// An error points into the last frame.
    fn read_all(&mut self) -> Parsed<()> {
        while let Some((frame, outer)) = self.frames.split_last_mut() {
            let mut cursor = Cursor::after(frame.file.source.text(), frame.passed)?;
            if cursor.token == Token::End {
                if outer.is_empty() {
                    break;
                }
                self.leave()?;
                continue;
            }
            // A formula passes outwards through the selection of each `include`.
            let selections = outer.iter_mut().map(|it| &mut it.selection);
            let selections = selections.chain([&mut frame.selection]).flatten();
            let is_wanted = |name: &str| {
                selections.rev().all(|names| names.get_mut(name).map(|it| it.1 = true).is_some())
            };
            let statement = statement(&mut cursor, &mut self.words, is_wanted)?;
            frame.passed = cursor.previous;
            match statement {
                Statement::Formula(formula) => self.formulas.push(formula),
                Statement::Include(include) => self.enter(include)?,
                Statement::Skipped => {}
            }
        }
        match self.formulas.is_empty() {
            true => Err(Diagnostic::syntax("the problem has no formula")),
            false => Ok(()),
        }
    }

    fn enter(&mut self, Include { path, span, selection }: Include) -> Parsed<()> {
        let refusal = |reason: &str| format!("cannot include {}: {reason}", quoted(&path));
        let from = &self.frames[self.frames.len() - 1].file;
        let file = (self.find)(from, &path)
            .map_err(|reason| Diagnostic::syntax(refusal(&reason)).at(span, ""))?;
        if self.frames.iter().any(|frame| frame.file.identity == file.identity) {
            return Err(Diagnostic::syntax(refusal("it would include itself")).at(span, ""));
        }
        self.includes += 1;
        self.bytes += file.source.text().len();
        if self.includes > MOST_INCLUDES || self.bytes > limits::FILE_BYTES {
            let size = limits::FILE_BYTES >> 20;
            let reason = format!("the limit is {MOST_INCLUDES} includes and {size} MiB in all");
            return Err(Diagnostic::limit(refusal(&reason)).at(span, ""));
        }
        let awaited = |(name, span)| (name, (span, false));
        let selection = selection.map(|names| names.into_iter().map(awaited).collect());
        self.frames.push(Frame { file, passed: Span::NONE, selection });
        Ok(())
    }

    fn leave(&mut self) -> Parsed<()> {
        let Some(Frame { file, selection: Some(names), .. }) = self.frames.pop() else {
            return Ok(());
        };
        names.iter().find(|(_, (_, has_come))| !has_come).map_or(Ok(()), |(name, &(span, _))| {
            let message = format!("{} has no formula {}", file.source.name(), quoted(name));
            Err(Diagnostic::syntax(message).at(span, ""))
        })
    }
}
