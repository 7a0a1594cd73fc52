//! From a net's terms and formulas to the searches' expressions, and back.

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::expr::{Arguments, Expr, Exprs, Head};
use crate::x::connective::Connective;
use crate::x::prove::{Effort, GaveUp};
use crate::x::types::arena::{Formula, TypeId, Types};
use crate::x::types::rewrite::Item;
use crate::x::types::term::{SUCCESSOR, Term, TermId, Terms};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Symbol {
    Function(Arc<str>, usize),
    Predicate(Arc<str>, usize),
    Zero,
    /// A variable of the net, by its level.
    Variable(u32),
}

#[derive(Default)]
pub(super) struct Symbols {
    all: IndexSet<Symbol>,
    imported: FxHashMap<Item, Expr>,
    /// 0, 1, 2, … as far as they were asked for.
    numerals: Vec<Expr>,
}

impl Symbols {
    pub fn get(&self, number: u32) -> &Symbol {
        &self.all[number as usize]
    }

    fn head(&mut self, symbol: Symbol) -> Head {
        Head::Symbol(self.all.insert_full(symbol).0 as u32)
    }

    pub fn zero(&mut self, exprs: &mut Exprs) -> Expr {
        exprs.make(self.head(Symbol::Zero), &[])
    }

    fn numeral(&mut self, number: usize, exprs: &mut Exprs) -> Expr {
        while self.numerals.len() <= number {
            let next = match self.numerals.last().copied() {
                Some(last) => exprs.make(self.head(Symbol::Function(SUCCESSOR.into(), 1)), &[last]),
                None => self.zero(exprs),
            };
            self.numerals.push(next);
        }
        self.numerals[number]
    }

    pub fn import(
        &mut self,
        types: &Types,
        root: TypeId,
        exprs: &mut Exprs,
        effort: &mut Effort<'_>,
    ) -> Result<Expr, GaveUp> {
        let mut todo = vec![Item::Formula(root)];
        while let Some(&item) = todo.last() {
            effort.spend(1 + std::mem::take(&mut exprs.work), 0, 0)?;
            if self.imported.contains_key(&item) {
                todo.pop();
                continue;
            }
            let terms = |ids: &[TermId]| ids.iter().copied().map(Item::Term).collect();
            let parts: Vec<_> = match item {
                Item::Term(id) => terms(types.terms.get(id).arguments()),
                Item::Formula(id) => match types.formula(id) {
                    Formula::Atom(_, arguments) => terms(arguments),
                    formula => formula.parts().iter().copied().map(Item::Formula).collect(),
                },
            };
            match parts
                .iter()
                .map(|part| self.imported.get(part).copied())
                .collect::<Option<Arguments>>()
            {
                Some(parts) => {
                    let expr = self.make(types, item, &parts, exprs);
                    self.imported.insert(item, expr);
                }
                None => todo.extend(parts.into_iter().rev()),
            }
        }
        Ok(self.imported[&Item::Formula(root)])
    }

    fn make(&mut self, types: &Types, item: Item, parts: &[Expr], exprs: &mut Exprs) -> Expr {
        let head = match item {
            Item::Term(id) => match types.terms.get(id) {
                Term::Apply(name, _) => self.head(Symbol::Function(name.clone(), parts.len())),
                &Term::Numeral(number) => return self.numeral(number as usize, exprs),
                &Term::Bound(index) => Head::Bound(index),
                &Term::Variable(level) => self.head(Symbol::Variable(level)),
            },
            Item::Formula(id) => match types.formula(id) {
                Formula::Atom(name, _) if (&**name, parts.len()) == ("=", 2) => Head::Equals,
                Formula::Atom(name, _) | Formula::Variable(name) => {
                    self.head(Symbol::Predicate(name.clone(), parts.len()))
                }
                Formula::Quantified(Connective::Forall, ..) => Head::Forall,
                Formula::Quantified(..) => Head::Exists,
                &Formula::Compound(connective, _) => Head::Connective(connective),
                Formula::Tuple(_) => unreachable!("only a process has such a type"),
            },
        };
        exprs.make(head, parts)
    }

    /// A term for a net. A Skolem term is the variable that `levels` has for it, or else 0.
    /// `known` keeps the terms that have none.
    pub fn export(
        &self,
        exprs: &Exprs,
        root: Expr,
        levels: &FxHashMap<Expr, u32>,
        known: &mut FxHashMap<Expr, TermId>,
        terms: &mut Terms,
    ) -> TermId {
        let (mut todo, mut made) = (vec![(root, false)], Vec::new());
        let mut here = FxHashMap::default();
        while let Some((expr, has_parts)) = todo.pop() {
            let memo = if exprs.has_skolem(expr) { &mut here } else { &mut *known };
            let arguments = exprs.arguments(expr);
            let term = match (memo.get(&expr), exprs.head(expr)) {
                (Some(&term), _) if !has_parts => term,
                (_, Head::Symbol(_)) if !has_parts => {
                    todo.push((expr, true));
                    todo.extend(arguments.iter().rev().map(|&part| (part, false)));
                    continue;
                }
                (_, Head::Symbol(symbol)) => {
                    let parts = made.split_off(made.len() - arguments.len());
                    match self.get(symbol) {
                        Symbol::Function(name, _) | Symbol::Predicate(name, _) => {
                            terms.apply(name.clone(), &parts)
                        }
                        Symbol::Zero => terms.zero(),
                        &Symbol::Variable(level) => terms.variable(level),
                    }
                }
                (_, Head::Bound(index)) => terms.add(Term::Bound(index)),
                _ => {
                    terms.add(levels.get(&expr).map_or(Term::Numeral(0), |&it| Term::Variable(it)))
                }
            };
            memo.insert(expr, term);
            made.push(term);
        }
        made[0]
    }
}
