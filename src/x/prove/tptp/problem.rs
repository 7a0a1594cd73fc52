//! A problem as a sequent, under names that a net can have.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use indexmap::IndexSet;
use xpi_runtime::Span;

use super::formula::Symbol;
use super::lexer::Binary;
use super::statement::Formula;
use crate::text::is_name;
use crate::text::symbols::normalised;
use crate::x::connective::Connective::{And, False, Not, Or, True};
use crate::x::prove::{Countermodel, Effort, GaveUp, Verdict};
use crate::x::types::Sequent;
use crate::x::types::arena::{TypeId, Types};
use crate::x::types::sequent::Entry;
use crate::x::types::written::Side;

/// Names that a net or a claim would not read as plain names.
const RESERVED: [&str; 4] = ["_", "def", "true", "false"];

#[derive(Debug)]
pub(crate) struct Problem {
    pub sequent: Sequent,
    /// Several conjectures must all hold, so they stand on the right as one conjunction.
    pub conjectures: usize,
    /// How the problem spells each variable of the sequent.
    spellings: HashMap<String, String>,
}

impl Problem {
    pub(super) fn new(atoms: IndexSet<String>, formulas: Vec<Formula>) -> Self {
        let mut arena = Types::default();
        let names = distinct_names(atoms.iter().map(String::as_str), "p");
        let spellings = names.iter().map(ToString::to_string).zip(atoms).collect();
        let variables: Vec<_> = names.into_iter().map(|name| arena.variable(name)).collect();

        let names = distinct_names(formulas.iter().map(|formula| &*formula.name), "f");
        let (mut entries, mut goals): (Vec<_>, Vec<_>) = (formulas.iter().zip(names))
            .map(|(Formula { side, symbols, .. }, name)| {
                let ty = build(symbols, &variables, &mut arena);
                Entry { side: *side, name, ty, span: Span::NONE }
            })
            .partition(|entry| entry.side == Side::Left);
        let conjectures = goals.len();
        entries.sort_by(|a, b| a.name.cmp(&b.name));
        entries.extend(goals.drain(..).rev().reduce(|later, earlier| Entry {
            ty: arena.compound(And, &[earlier.ty, later.ty]),
            ..earlier
        }));
        Self { sequent: Sequent { arena, entries }, conjectures, spellings }
    }

    /// A countermodel has the problem's own names.
    pub fn decide(mut self, effort: &mut Effort<'_>) -> Result<Verdict, GaveUp> {
        Ok(match Verdict::on(self.sequent, effort)? {
            Verdict::Refuted(Countermodel(values)) => {
                let spelt = |(name, value)| (self.spellings.remove(&name).unwrap_or(name), value);
                Verdict::Refuted(Countermodel(values.into_iter().map(spelt).collect()))
            }
            proved => proved,
        })
    }
}

fn build(symbols: &[Symbol], variables: &[TypeId], types: &mut Types) -> TypeId {
    let mut operands = Vec::new();
    for &symbol in symbols {
        let mut operand = || operands.pop().expect("a symbol comes after its operands");
        let formula = match symbol {
            Symbol::Atom(atom) => variables[atom],
            Symbol::Constant(truth) => types.compound(if truth { True } else { False }, &[]),
            Symbol::Not => types.compound(Not, &[operand()]),
            Symbol::Binary(binary) => {
                let (right, left) = (operand(), operand());
                let plain = match binary {
                    Binary::And | Binary::Nand => types.compound(And, &[left, right]),
                    Binary::Or | Binary::Nor => types.compound(Or, &[left, right]),
                    Binary::Iff | Binary::Xor => types.equivalence(left, right),
                    Binary::Implies => types.arrow(left, right),
                    Binary::ImpliedBy => types.arrow(right, left),
                };
                let is_negated = matches!(binary, Binary::Nand | Binary::Nor | Binary::Xor);
                if is_negated { types.compound(Not, &[plain]) } else { plain }
            }
        };
        operands.push(formula);
    }
    operands[0]
}

/// Each text itself, the first time that it comes and if it is a name. Any other is made into one.
fn distinct_names<'a>(texts: impl Iterator<Item = &'a str> + Clone, prefix: &str) -> Vec<Arc<str>> {
    let is_fit =
        |text: &str| is_name(text) && normalised(text) == text && !RESERVED.contains(&text);
    let mut unclaimed: HashSet<&str> = texts.clone().filter(|text| is_fit(text)).collect();
    let mut taken: HashSet<Arc<str>> = unclaimed.iter().map(|&text| text.into()).collect();
    let mut copies = HashMap::new();
    let name = |text: &str| {
        if unclaimed.remove(text) {
            return text.into();
        }
        let mut stem = text.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
        if !is_fit(&stem) {
            stem = format!("{prefix}_{stem}");
        }
        let copy = copies.entry(stem.clone()).or_insert(0_usize);
        loop {
            *copy += 1;
            let name = Arc::from(if *copy == 1 { stem.clone() } else { format!("{stem}_{copy}") });
            if taken.insert(Arc::clone(&name)) {
                return name;
            }
        }
    };
    texts.map(name).collect()
}
