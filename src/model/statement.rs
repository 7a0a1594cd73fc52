//! A claim, taken apart for a run in a model: a tree of its formulas' parts, each with its side.

use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;
use xpi_runtime::Span;

use super::expression::{Arguments, Expr, ExprId, Exprs, Operator, Sort, Usual};
use super::natural::Natural;
use crate::text::{Diagnostic, Parsed, limits};
use crate::x::connective::Connective;
use crate::x::few::Few;
use crate::x::net::Polarity;
use crate::x::types::Sequent;
use crate::x::types::arena::{Formula, TypeId, Types};
use crate::x::types::rewrite::Importer;
use crate::x::types::term::{Term, TermId};
use crate::x::types::written::Side;

/// The bytes of a formula in a dialogue.
const SKETCH: usize = 400;

/// A part stands before its own parts, and those stand together.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct PartId(u32);

pub(super) struct Variable {
    pub name: Arc<str>,
    /// A `forall` on the right, or an `exists` on the left: the user chooses it, and not the proof.
    pub is_strong: bool,
}

/// What it takes to settle a formula, which is to find it true on the right, or false on the left.
pub(super) enum Shape {
    Atom,
    /// One of its operands.
    Either(Few<PartId>),
    Both([PartId; 2]),
    Quantifier(Variable, PartId),
}

pub(super) struct Part {
    pub shape: Shape,
    pub polarity: Polarity,
    /// Its truth from the values of the variables around it, if it has no quantifiers.
    pub test: Option<ExprId>,
    ty: TypeId,
    /// The nearest quantifier around it, and how many there are.
    outer: Option<PartId>,
    depth: usize,
}

impl Part {
    pub fn variable(&self) -> Option<&Variable> {
        if let Shape::Quantifier(variable, _) = &self.shape { Some(variable) } else { None }
    }

    pub fn is_settled_by(&self, truth: &Natural) -> bool {
        truth.is_zero() == (self.polarity == Polarity::Socket)
    }

    /// Whether its rule has one premise, and no term for the proof to choose.
    pub fn is_invertible(&self) -> bool {
        matches!(self.shape, Shape::Either(_)) || self.variable().is_some_and(|it| it.is_strong)
    }

    fn operands(&self) -> &[PartId] {
        match &self.shape {
            Shape::Atom => &[],
            Shape::Either(operands) => operands,
            Shape::Both(operands) => operands,
            Shape::Quantifier(_, body) => std::slice::from_ref(body),
        }
    }
}

pub(super) struct Named {
    pub name: Arc<str>,
    pub root: PartId,
}

pub(super) struct Symbol {
    pub name: Arc<str>,
    pub arity: usize,
    pub sort: Sort,
    /// If not, only the proof has it.
    pub is_claimed: bool,
}

#[derive(Default)]
pub(super) struct Statement {
    /// As they were written, the assumptions first.
    pub formulas: Vec<Named>,
    parts: Vec<Part>,
    /// A call names a symbol by its place.
    pub exprs: Exprs<usize>,
    symbols: IndexMap<(Arc<str>, usize, bool), Symbol>,
    types: Types,
}

impl Statement {
    /// `proof` has the terms of the net.
    pub fn new(claim: &Sequent, proof: &Types) -> Parsed<Self> {
        let mut statement = Self { types: claim.arena.clone(), ..Self::default() };
        let mut entries: Vec<_> = claim.entries.iter().collect();
        entries.sort_by_key(|entry| (entry.side, entry.span));
        for entry in entries {
            let polarity = if entry.side == Side::Left { Polarity::Socket } else { Polarity::Plug };
            let root = PartId(statement.parts.len() as u32);
            statement.formulas.push(Named { name: entry.name.clone(), root });
            statement.add(&claim.arena, entry.ty, polarity).map_err(|it| it.at(entry.span, ""))?;
        }
        for term in proof.terms.iter() {
            if let Term::Apply(name, arguments) = term {
                statement.symbol(name, arguments.len(), Sort::Number, false);
            }
        }
        Ok(statement)
    }

    fn check_size(&self) -> Parsed<()> {
        if self.parts.len() + self.exprs.ids().len() <= limits::EXPANSION {
            return Ok(());
        }
        let limit = limits::EXPANSION;
        Err(Diagnostic::limit(format!(
            "written out, the claim is past the limit of {limit} symbols"
        )))
    }

    /// Adds the parts of one formula from the top down, and then their tests from the bottom up.
    fn add(&mut self, types: &Types, root: TypeId, polarity: Polarity) -> Parsed<()> {
        let first = self.parts.len();
        let part = |ty, polarity, outer, depth| Part {
            shape: Shape::Atom,
            polarity,
            test: None,
            ty,
            outer,
            depth,
        };
        let (mut todo, mut operands) = (vec![(part(root, polarity, None, 0), None)], Vec::new());
        while let Some((next, parent)) = todo.pop() {
            self.check_size()?;
            let id = PartId(self.parts.len() as u32);
            let Part { ty, polarity, outer, depth, .. } = next;
            match *types.formula(ty) {
                Formula::Quantified(_, _, body) => {
                    todo.push((part(body, polarity, Some(id), depth + 1), Some(operands.len())))
                }
                Formula::Compound(connective, parts) => {
                    for (place, &ty) in parts.iter().enumerate().rev() {
                        let polarity = connective.operand(polarity, place);
                        todo.push((part(ty, polarity, outer, depth), Some(operands.len())));
                    }
                }
                _ => {}
            }
            operands.push(smallvec::SmallVec::<[PartId; 2]>::new());
            parent.into_iter().for_each(|parent: usize| operands[parent].push(id));
            self.parts.push(next);
        }
        for (place, operands) in operands.iter().enumerate() {
            let part = &mut self.parts[first + place];
            part.shape = shape(types.formula(part.ty), part.polarity, operands);
            let depth = part.depth;
            self.parts[first + place].test = match types.formula(part.ty) {
                Formula::Variable(name) => Some(self.apply(name, Arguments::new(), Sort::Truth)),
                Formula::Atom(name, terms) => {
                    let arguments = terms.iter().map(|&term| self.term(types, term, depth));
                    let arguments = arguments.collect::<Parsed<_>>()?;
                    Some(self.apply(name, arguments, Sort::Truth))
                }
                _ => None,
            };
        }
        for place in (first..self.parts.len()).rev() {
            let part = &self.parts[place];
            let tests: Option<Arguments> =
                part.operands().iter().map(|&it| self.part(it).test).collect();
            if let (&Formula::Compound(connective, _), Some(tests)) =
                (types.formula(part.ty), tests)
            {
                self.parts[place].test =
                    Some(self.exprs.add(truth(connective, &tests), Span::NONE));
            }
        }
        Ok(())
    }

    /// A term under `depth` quantifiers.
    fn term(&mut self, types: &Types, root: TermId, depth: usize) -> Parsed<ExprId> {
        let (mut todo, mut done) = (vec![(root, false)], Vec::new());
        while let Some((id, has_arguments)) = todo.pop() {
            self.check_size()?;
            let leaf = match *types.terms.get(id) {
                Term::Apply(_, ref arguments) if !has_arguments => {
                    todo.push((id, true));
                    todo.extend(arguments.iter().rev().map(|&it| (it, false)));
                    continue;
                }
                Term::Apply(ref name, ref arguments) => {
                    let arguments = done.drain(done.len() - arguments.len()..).collect();
                    done.push(self.apply(name, arguments, Sort::Number));
                    continue;
                }
                Term::Numeral(number) => Expr::Literal(Sort::Number, number.into()),
                Term::Bound(index) => Expr::Parameter(depth - 1 - index as usize),
                Term::Variable(_) => unreachable!("a claim lies under no rule"),
            };
            done.push(self.exprs.add(leaf, Span::NONE));
        }
        Ok(done[0])
    }

    fn apply(&mut self, name: &Arc<str>, arguments: Arguments, sort: Sort) -> ExprId {
        let symbol = self.symbol(name, arguments.len(), sort, true);
        match self.symbols[symbol].usual() {
            Some(usual) => self.exprs.add_usual(usual, &arguments, Span::NONE),
            None => self.exprs.add(Expr::Call(symbol, arguments), Span::NONE),
        }
    }

    fn symbol(&mut self, name: &Arc<str>, arity: usize, sort: Sort, is_claimed: bool) -> usize {
        let entry = self.symbols.entry((name.clone(), arity, sort == Sort::Truth));
        let place = entry.index();
        entry.or_insert_with(|| Symbol { name: name.clone(), arity, sort, is_claimed });
        place
    }

    pub fn symbols(&self) -> impl Iterator<Item = &Symbol> {
        self.symbols.values()
    }

    pub fn part(&self, id: PartId) -> &Part {
        &self.parts[id.0 as usize]
    }

    pub fn formula_of(&self, id: PartId) -> &Named {
        &self.formulas[self.formulas.partition_point(|it| it.root <= id) - 1]
    }

    /// Those of all the quantifiers.
    pub fn variables(&self) -> impl Iterator<Item = (PartId, &Variable)> {
        (0..).zip(&self.parts).filter_map(|(id, part)| Some((PartId(id), part.variable()?)))
    }

    /// Those around it, the outermost first.
    pub fn quantifiers_before(&self, id: PartId) -> Vec<PartId> {
        let outwards = std::iter::successors(self.part(id).outer, |&it| self.part(it).outer);
        let mut quantifiers: Vec<_> = outwards.collect();
        quantifiers.reverse();
        quantifiers
    }

    pub fn variables_before(&self, id: PartId) -> Vec<&Variable> {
        self.quantifiers_before(id).into_iter().filter_map(|it| self.part(it).variable()).collect()
    }

    /// A part, with these values for the variables around it. Long numbers are abridged.
    pub fn sketch(&self, id: PartId, values: &[Natural]) -> String {
        let mut types = Types::default();
        let mut ty = Importer::default().import(&self.types, self.part(id).ty, &mut types);
        for value in values.iter().rev() {
            ty = put(&mut types, ty, value.abridged());
        }
        types.print(ty, SKETCH)
    }

    /// A formula of the claim, in which each quantifier that has a witness gives way to its instance.
    pub fn instance(&self, place: usize, witnesses: &[(PartId, Natural)]) -> String {
        let root = self.formulas[place].root;
        let end = self.formulas.get(place + 1).map_or(self.parts.len() as u32, |next| next.root.0);
        let witnesses: FxHashMap<_, _> = witnesses.iter().cloned().collect();
        let (mut types, mut changed) = (self.types.clone(), FxHashMap::default());
        for id in (root.0..end).rev().map(PartId) {
            let part = self.part(id);
            let mut operands =
                part.operands().iter().map(|it| *changed.get(it).unwrap_or(&self.part(*it).ty));
            let mut next = || operands.next().unwrap_or_default();
            let ty = match witnesses.get(&id) {
                Some(value) => put(&mut types, next(), value.to_string()),
                None => types.add(self.types.formula(part.ty).map(|_| next())),
            };
            changed.insert(id, ty);
        }
        types.print(changed[&root], limits::PRINTED_TYPE)
    }
}

impl Symbol {
    pub fn usual(&self) -> Option<Usual> {
        Usual::of(&self.name, self.arity).filter(|usual| usual.sort() == self.sort)
    }
}

/// A number stands as a constant of that name. So it may have any size, and `s(3)` is left as it is.
fn put(types: &mut Types, body: TypeId, digits: String) -> TypeId {
    let number = types.terms.apply(digits, &[]);
    types.instantiate(body, number)
}

fn shape(formula: &Formula, polarity: Polarity, operands: &[PartId]) -> Shape {
    // A formula is settled as its rule's premises are. Two rules of one premise each count as one.
    let premises =
        |connective: Connective| connective.rules(polarity).next().map(|it| it.premises().len());
    match (formula, operands) {
        (Formula::Quantified(quantifier, name, _), &[body]) => {
            let is_strong = quantifier.is_strong(polarity);
            let name = name.clone().unwrap_or_else(|| "v".into());
            Shape::Quantifier(Variable { name, is_strong }, body)
        }
        (&Formula::Compound(it, _), &[first, second]) if premises(it) == Some(2) => {
            Shape::Both([first, second])
        }
        (_, []) => Shape::Atom,
        _ => Shape::Either(Few::of(operands)),
    }
}

fn truth(connective: Connective, operands: &[ExprId]) -> Expr<usize> {
    match (connective, operands) {
        (Connective::And, &[first, second]) => Expr::Binary(Operator::And, first, second),
        (Connective::Or, &[first, second]) => Expr::Binary(Operator::Or, first, second),
        (_, &[first, second]) => Expr::Binary(Operator::Implies, first, second),
        (_, &[operand]) => Expr::Not(operand),
        _ => Expr::Literal(Sort::Truth, Natural::of_truth(connective == Connective::True)),
    }
}
