//! A problem as a sequent.

use std::collections::HashMap;

use indexmap::IndexSet;
use xpi_runtime::Span;

use super::formula::{Sort, Symbol, Word};
use super::lexer::Binary;
use super::signature::{Signature, distinct_names};
use super::statement::Formula;
use crate::text::{Diagnostic, Parsed};
use crate::x::connective::Connective::And;
use crate::x::prove::{Countermodel, Effort, GaveUp, Verdict};
use crate::x::types::Sequent;
use crate::x::types::arena::Types;
use crate::x::types::sequent::Entry;
use crate::x::types::written::Side;

/// The numbers and objects of a problem with equality. Each two of them take an axiom.
const MOST_DISTINCT: usize = 300;

#[derive(Debug)]
pub(crate) struct Problem {
    pub sequent: Sequent,
    /// Several conjectures must all hold, so they stand on the right as one conjunction.
    pub conjectures: usize,
    /// How the problem spells each variable of the sequent.
    spellings: HashMap<String, String>,
}

impl Problem {
    pub(super) fn new(words: &IndexSet<Word>, mut formulas: Vec<Formula>) -> Parsed<Self> {
        let mut arena = Types::default();
        let signature = Signature::new(words, &mut arena);
        let spellings = signature.names.iter().zip(words);
        let spellings =
            spellings.map(|(name, word)| (name.to_string(), word.text.clone())).collect();
        if formulas.iter().any(|formula| formula.symbols.contains(&Symbol::Equals)) {
            formulas.extend(distinctness(words)?);
        }
        let names = distinct_names(formulas.iter().map(|formula| (&*formula.name, "f")));
        let (mut entries, mut goals): (Vec<_>, Vec<_>) = (formulas.iter().zip(names))
            .map(|(Formula { side, symbols, .. }, name)| {
                let ty = signature.formula(symbols, &mut arena);
                Entry { side: *side, name, ty, span: Span::NONE }
            })
            .partition(|entry| entry.side == Side::Left);
        let conjectures = goals.len();
        entries.sort_by(|a, b| a.name.cmp(&b.name));
        entries.extend(goals.drain(..).rev().reduce(|later, earlier| Entry {
            ty: arena.compound(And, &[earlier.ty, later.ty]),
            ..earlier
        }));
        Ok(Self { sequent: Sequent { arena, entries }, conjectures, spellings })
    }

    /// A countermodel has the problem's own names.
    pub fn decide(mut self, effort: &mut Effort<'_>) -> Result<Verdict, GaveUp> {
        Ok(match Verdict::on(self.sequent, effort)? {
            Verdict::Refuted(Countermodel(values)) => {
                let spelt = |(name, value)| (self.spellings.remove(&name).unwrap_or(name), value);
                Verdict::Refuted(Countermodel(values.into_iter().map(spelt).collect()))
            }
            other => other,
        })
    }
}

/// That no two numbers or objects are equal, which TPTP takes for granted.
fn distinctness(words: &IndexSet<Word>) -> Parsed<Option<Formula>> {
    let all: Vec<_> = (0..words.len()).filter(|&it| words[it].sort == Sort::Distinct).collect();
    if all.len() > MOST_DISTINCT {
        let message =
            format!("a problem with `=` may have {MOST_DISTINCT} numbers and \"objects\"");
        return Err(Diagnostic::limit(format!("{message}, and this has {}", all.len())));
    }
    let pairs =
        all.iter().enumerate().flat_map(|(at, &one)| all[..at].iter().map(move |&it| [it, one]));
    let differ = |[one, other]: [usize; 2]| {
        [Symbol::Word(one), Symbol::Word(other), Symbol::Equals, Symbol::Not]
    };
    let mut symbols: Vec<_> = pairs.flat_map(differ).collect();
    let Some(joints) = (symbols.len() / 4).checked_sub(1) else { return Ok(None) };
    symbols.extend(std::iter::repeat_n(Symbol::Binary(Binary::And), joints));
    Ok(Some(Formula { name: "distinct".into(), side: Side::Left, symbols }))
}
