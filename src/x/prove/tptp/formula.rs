//! Propositional formulas of TPTP. A clause of `cnf` is one of them.
//!
//! ```text
//! formula  =  unit  |  unit binary unit  |  unit & … & unit  |  unit "|" … "|" unit
//! unit     =  word  |  $true  |  $false  |  ~ unit  |  ( formula )
//! ```

use indexmap::IndexSet;
use xpi_runtime::Span;

use super::lexer::{Binary, Cursor, Token};
use crate::text::{Diagnostic, Parsed, check_nesting, quoted};

/// A formula is a list of these, each after its operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Symbol {
    /// By its place among the atoms.
    Atom(usize),
    Constant(bool),
    Not,
    Binary(Binary),
}

/// A formula whose end has not come yet.
#[derive(Default)]
struct Open {
    /// The bracket that it is in.
    bracket: Option<Span>,
    /// The `~`s before the operand in hand.
    negations: usize,
    /// Its connective, where that first stands, and how often it does.
    joint: Option<(Binary, Span, usize)>,
}

pub(super) fn formula(
    cursor: &mut Cursor<'_>,
    atoms: &mut IndexSet<String>,
) -> Parsed<Vec<Symbol>> {
    let (mut symbols, mut outer, mut open) = (Vec::new(), Vec::new(), Open::default());
    loop {
        if cursor.eat(Token::Not)? {
            open.negations += 1;
            check_nesting(open.negations, cursor.previous)?;
            continue;
        }
        if cursor.eat(Token::OpenRound)? {
            let inner = Open { bracket: Some(cursor.previous), ..Open::default() };
            outer.push(std::mem::replace(&mut open, inner));
            check_nesting(outer.len(), cursor.previous)?;
            continue;
        }
        symbols.push(atom(cursor, atoms)?);
        loop {
            symbols.extend(std::iter::repeat_n(Symbol::Not, std::mem::take(&mut open.negations)));
            if let Token::Binary(binary) = cursor.token {
                open.join(binary, cursor)?;
                break;
            }
            if let Some((binary, _, count)) = open.joint {
                symbols.extend(std::iter::repeat_n(Symbol::Binary(binary), count));
            }
            let Some((bracket, next)) = open.bracket.zip(outer.pop()) else { return Ok(symbols) };
            (cursor.expect(Token::CloseRound, "a connective or `)`"))
                .map_err(|error| error.at(bracket, "to close this"))?;
            open = next;
        }
    }
}

impl Open {
    /// TPTP has no precedence, and only `&` and `|` may be chained.
    fn join(&mut self, binary: Binary, cursor: &mut Cursor<'_>) -> Parsed<()> {
        let here = cursor.bump()?;
        let (known, first, count) = self.joint.get_or_insert((binary, here, 0));
        *count += 1;
        if *count == 1 || (*known == binary && matches!(binary, Binary::And | Binary::Or)) {
            return check_nesting(*count, here);
        }
        let [earlier, later] = [*first, here].map(|span| quoted(cursor.text_at(span)));
        Err(Diagnostic::syntax(format!("{later} after {earlier} needs brackets"))
            .at(here, "")
            .at(*first, "")
            .with_help("in TPTP, no binary connective binds more tightly than another"))
    }
}

fn atom(cursor: &mut Cursor<'_>, atoms: &mut IndexSet<String>) -> Parsed<Symbol> {
    let (token, span) = (cursor.token, cursor.span);
    let text = cursor.text_at(span);
    if token == Token::Quantifier {
        return Err(first_order(format!("{} is a quantifier", quoted(text)), span));
    }
    if !matches!(
        token,
        Token::Word | Token::Defined | Token::Variable | Token::Number | Token::Object
    ) {
        return Err(cursor.expected("a formula"));
    }
    cursor.bump()?;
    let shown = || quoted(text);
    match (token, text, cursor.token) {
        (_, _, Token::Equality) => {
            Err(first_order("equality is a predicate with arguments".into(), cursor.span))
        }
        (_, _, Token::OpenRound) => {
            Err(first_order(format!("{} is a predicate with arguments", shown()), span))
        }
        (Token::Word, ..) => Ok(Symbol::Atom(atoms.insert_full(cursor.word_at(span).into()).0)),
        (_, "$true" | "$false", _) => Ok(Symbol::Constant(text == "$true")),
        (Token::Variable, ..) => Err(first_order(format!("{} is a variable", shown()), span)
            .with_help("in TPTP, a proposition starts with a small letter or stands in 'quotes'")),
        _ => Err(Diagnostic::syntax(format!("{} is no proposition", shown())).at(span, "")),
    }
}

fn first_order(fact: String, span: Span) -> Diagnostic {
    Diagnostic::syntax(format!("{fact}, and only propositional problems can be proved"))
        .at(span, "this is first-order logic")
}
