//! A problem's words under names that a net can have, and its formulas in those.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use indexmap::IndexSet;

use super::formula::{Sort, Symbol, Word};
use super::lexer::Binary;
use crate::text::is_name;
use crate::text::symbols::normalised;
use crate::x::connective::Connective::{And, False, Not, Or, True};
use crate::x::types::arena::{TypeId, Types};
use crate::x::types::term::{SUCCESSOR, Term, TermId};

/// Names that a net or a claim would not read as plain names.
const RESERVED: [&str; 4] = ["_", "def", "true", "false"];

pub(super) struct Signature<'a> {
    words: &'a IndexSet<Word>,
    pub names: Vec<Arc<str>>,
}

impl<'a> Signature<'a> {
    pub fn new(words: &'a IndexSet<Word>, types: &mut Types) -> Self {
        // Only a function of one argument may be `s`, which numerals stand for. And `not(X)` would
        // be taken for a slip.
        let has_successor = words.iter().any(is_successor);
        let texts: Vec<_> = (words.iter())
            .map(|word| match &*word.text {
                SUCCESSOR if has_successor && !is_successor(word) => format!("s_{}", word.arity),
                "not" if word.arity > 0 => "not_".to_owned(),
                text if word.sort == Sort::Distinct => format!("c_{}", text.trim_matches('"')),
                text => text.to_owned(),
            })
            .collect();
        let prefix = |word: &Word| if word.sort == Sort::Predicate { "p" } else { "c" };
        let names = distinct_names(texts.iter().map(String::as_str).zip(words.iter().map(prefix)));
        // A propositional search takes its variables in this order.
        for (word, name) in words.iter().zip(&names) {
            if (word.sort, word.arity) == (Sort::Predicate, 0) {
                types.variable(name.clone());
            }
        }
        Self { words, names }
    }

    pub fn formula(&self, symbols: &[Symbol], types: &mut Types) -> TypeId {
        let (mut operands, mut terms) = (Vec::new(), Vec::<TermId>::new());
        for symbol in symbols {
            let mut operand = || operands.pop().expect("a symbol comes after its operands");
            let formula = match *symbol {
                Symbol::Word(word) => {
                    let (name, word) = (self.names[word].clone(), &self.words[word]);
                    let arguments = terms.split_off(terms.len() - word.arity);
                    if word.sort != Sort::Predicate {
                        terms.push(types.terms.apply(name, &arguments));
                        continue;
                    }
                    types.atom(name, &arguments)
                }
                Symbol::Bound(index) | Symbol::Free { depth: index, .. } => {
                    terms.push(types.terms.add(Term::Bound(index as u32)));
                    continue;
                }
                Symbol::Equals => types.atom("=".into(), &terms.split_off(terms.len() - 2)),
                Symbol::Quantifier(quantifier, ref name) => {
                    types.quantified(quantifier, (**name).into(), operand())
                }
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
}

fn is_successor(word: &Word) -> bool {
    (&*word.text, word.sort, word.arity) == (SUCCESSOR, Sort::Function, 1)
}

/// Each text itself, the first time that it comes and if it is a name. Any other is made into one,
/// if need be with its prefix.
pub(super) fn distinct_names<'a>(
    texts: impl Iterator<Item = (&'a str, &'a str)> + Clone,
) -> Vec<Arc<str>> {
    let is_fit =
        |text: &str| is_name(text) && normalised(text) == text && !RESERVED.contains(&text);
    let mut unclaimed: HashSet<&str> =
        texts.clone().map(|it| it.0).filter(|text| is_fit(text)).collect();
    let mut taken: HashSet<Arc<str>> = unclaimed.iter().map(|&text| text.into()).collect();
    let mut copies = HashMap::new();
    let name = |(text, prefix): (&str, &str)| {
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
