//! Nets from text: [`grammar`] reads each definition as it stands, and [`expand`] puts them together.

mod expand;
mod grammar;
mod idle_cuts;
mod lemma;
mod names;
mod quantifiers;

use std::str::FromStr;
use std::sync::Arc;

use xpi_runtime::Span;

use super::annotation::Annotation;
use super::connective::Inference;
use super::few::Few;
use super::net::{Activity, Net, Polarity};
use super::prove::outline::Step;
use super::types::Claim;
use super::types::term::TermId;
use crate::text::definitions::{Definitions, Use, check_expansion, dependency_order};
use crate::text::symbols::{Reference, Symbol, Symbols};
use crate::text::{Cursor, Diagnostic, Language, Parsed, Token, Warnings};

/// What a `.x` file holds.
#[derive(Clone, Debug)]
#[cfg_attr(not(feature = "commands"), expect(dead_code))]
pub(crate) struct NetFile {
    pub net: Net,
    pub claim: Option<Claim>,
    /// Its steps, if the net was made from an outline.
    pub outline: Option<Arc<[Step]>>,
}

/// A connector where it is written.
#[derive(Clone, Copy, Debug)]
struct Mention {
    reference: Reference,
    span: Span,
}

/// A node as written. Binders are indices into [`Body::binders`], and a `level` counts the
/// parameters and variables that are in scope.
#[derive(Clone, Debug)]
enum Piece {
    Capsule { socket: Mention, plug: Mention },
    Rule { inference: Inference, subject: Mention, operands: Few<u32>, note: Note },
    Cut { plug: u32, activity: Activity, socket: u32, note: Note, level: u32 },
    Induction { subject: Mention, binders: [u32; 3], note: Note },
    Use { definition: usize, arguments: Box<[Argument]>, level: u32 },
    Lemma(Box<lemma::Lemma>),
}

/// A place in [`Body::notes`].
type Note = Option<u32>;

/// Only the definition knows whether a name is a socket, a plug or a term, so it is looked up as each.
#[derive(Clone, Copy, Debug)]
enum Argument {
    Name { socket: Mention, plug: Mention, variable: Option<u32>, text: Symbol },
    Term(TermId, Span),
}

/// One definition or the file's own net, with each piece after its operands.
#[derive(Debug, Default)]
struct Body {
    pieces: Vec<(Piece, Span)>,
    /// An operand that is written `_` has no name.
    binders: Vec<(Option<Symbol>, Polarity)>,
    /// In their terms the parameters are the first variables.
    notes: Vec<Annotation>,
}

impl Body {
    /// Its nodes, not counting those of the definitions that it uses.
    fn size(&self) -> usize {
        let size =
            |piece: &Piece| if let Piece::Lemma(lemma) = piece { lemma.proof.size() } else { 1 };
        self.pieces.iter().map(|(piece, _)| size(piece)).sum()
    }

    fn uses(&self) -> impl Iterator<Item = Use> {
        self.pieces.iter().filter_map(|(piece, span)| match *piece {
            Piece::Use { definition, .. } => Some(Use { definition, span: *span }),
            _ => None,
        })
    }
}

/// Reads a net, with its definitions and its claim. The claim is not checked.
pub(crate) fn parse(text: &str) -> Parsed<NetFile> {
    read(text, &mut Warnings::default())
}

/// As [`parse`], with remarks on what may not be meant as it was read.
pub(crate) fn read(text: &str, warnings: &mut Warnings) -> Parsed<NetFile> {
    file(text, warnings).map_err(|error| Language::Net.suspect_another(error, text))
}

fn file(text: &str, warnings: &mut Warnings) -> Parsed<NetFile> {
    let cursor = Cursor::new(text)?;
    let mut symbols = Symbols::default();
    let definitions = Definitions::scan(cursor, &mut symbols)?;
    let mut parser = grammar::Parser::new(cursor, symbols, &definitions, warnings);
    let mut bodies: Vec<Body> = definitions.heads.iter().map(|_| Body::default()).collect();
    let mut claim: Option<Claim> = None;
    loop {
        if let Some(index) = definitions.open(&mut parser.cursor, &mut parser.symbols)? {
            bodies[index] = parser.body(&definitions.heads[index].parameters)?;
            parser.cursor.expect(Token::Semicolon, "`;` to end the definition")?;
        } else if parser.cursor.token == Token::Colon && claim.is_none() {
            claim
                .insert(Claim::parse(&mut parser.cursor, &mut parser.written.vocabulary)?)
                .warn(parser.warnings);
        } else {
            break;
        }
    }
    let uses: Vec<Vec<Use>> = bodies.iter().map(|body| body.uses().collect()).collect();
    let order = dependency_order(&uses).map_err(|used| {
        let help = "a net is finite: it cannot be recursive";
        definitions.circular(used, &parser.symbols).with_help(help)
    })?;
    let main = parser.body(&[])?;
    parser.cursor.finish("the end of the net")?;

    let sizes = (bodies.iter().zip(&definitions.heads))
        .map(|(body, head)| body.size() + head.parameters.len());
    check_expansion(sizes.collect(), &uses, &order, main.uses(), &parser.symbols)?;
    parser.written.warn(parser.warnings);
    claim.iter_mut().for_each(|claim| claim.assume(&parser.written.types, &parser.axioms));
    let net = expand::expand(&main, &bodies, &parser.symbols, parser.written, parser.warnings)?;
    Ok(NetFile { net: net.with_claim(claim.clone().map(Arc::new)), claim, outline: None })
}

/// Reads the text of a `.x` file. A claim in it is read, but not checked.
impl FromStr for Net {
    type Err = Diagnostic;

    fn from_str(text: &str) -> Parsed<Self> {
        Ok(parse(text)?.net)
    }
}
