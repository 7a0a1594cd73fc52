//! Types as a graph in which equal types are one node. A type may be exponentially larger in print.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::term::{Facts, TermId, Terms};
use crate::x::connective::Connective;
use crate::x::few::Few;

/// A type of one arena. Two types of an arena are equal exactly when their ids are, but for the
/// names of their quantifiers' variables: see [`Types::same`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct TypeId(pub(super) u32);

impl TypeId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A message of a process that is that of no connective: its tag, and its parts.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Tuple<T> {
    pub tag: Option<Arc<str>>,
    pub parts: Box<[T]>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Formula {
    /// A propositional variable, which is also an atom without arguments.
    Variable(Arc<str>),
    /// It has at least one argument. `=`, `<` and `<=` are predicates like any other.
    Atom(Arc<str>, Box<[TermId]>),
    Compound(Connective, Few<TypeId>),
    /// The name is only for people: the body knows its variable as a bound index.
    Quantified(Connective, Option<Arc<str>>, TypeId),
    /// Only a process has such a type.
    Tuple(Box<Tuple<TypeId>>),
}

impl Formula {
    pub fn parts(&self) -> &[TypeId] {
        match self {
            Self::Variable(_) | Self::Atom(..) => &[],
            Self::Quantified(_, _, body) => std::slice::from_ref(body),
            Self::Compound(_, operands) => operands,
            Self::Tuple(tuple) => &tuple.parts,
        }
    }

    /// Whether the two differ at most in their parts.
    pub fn has_the_head_of(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Compound(ours, _), Self::Compound(theirs, _)) => ours == theirs,
            (Self::Tuple(ours), Self::Tuple(theirs)) => {
                ours.tag == theirs.tag && ours.parts.len() == theirs.parts.len()
            }
            _ => false,
        }
    }

    /// The same head over other parts.
    pub fn map(&self, mut change: impl FnMut(TypeId) -> TypeId) -> Self {
        match self {
            Self::Variable(_) | Self::Atom(..) => self.clone(),
            Self::Quantified(quantifier, name, body) => {
                Self::Quantified(*quantifier, name.clone(), change(*body))
            }
            Self::Compound(connective, operands) => {
                Self::Compound(*connective, operands.map(change))
            }
            Self::Tuple(tuple) => {
                let parts = tuple.parts.iter().copied().map(change).collect();
                Self::Tuple(Box::new(Tuple { tag: tuple.tag.clone(), parts }))
            }
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Types {
    nodes: Vec<Formula>,
    /// Of each type. Its size counts variables and connectives, and the characters of its terms.
    facts: Vec<Facts>,
    /// For a type in which a quantifier names its variable, the same without the names.
    nameless: FxHashMap<TypeId, TypeId>,
    pub terms: Terms,
    /// The steps of substitution that were made in it.
    pub work: u64,
    known: FxHashMap<Formula, TypeId>,
    /// The types that were written with `<->`, and are printed so, with their two sides.
    equivalences: FxHashMap<TypeId, [TypeId; 2]>,
}

impl Types {
    pub fn variable(&mut self, name: Arc<str>) -> TypeId {
        self.add(Formula::Variable(name))
    }

    pub fn atom(&mut self, predicate: Arc<str>, arguments: &[TermId]) -> TypeId {
        match arguments {
            [] => self.variable(predicate),
            _ => self.add(Formula::Atom(predicate, arguments.into())),
        }
    }

    pub fn quantified(&mut self, quantifier: Connective, name: Arc<str>, body: TypeId) -> TypeId {
        self.add(Formula::Quantified(quantifier, Some(name), body))
    }

    pub fn compound(&mut self, connective: Connective, operands: &[TypeId]) -> TypeId {
        debug_assert!(operands.len() == connective.arity() && !connective.is_quantifier());
        self.add(Formula::Compound(connective, Few::of(operands)))
    }

    pub fn arrow(&mut self, from: TypeId, to: TypeId) -> TypeId {
        self.compound(Connective::Implies, &[from, to])
    }

    /// `left <-> right`, which is `(left -> right) & (right -> left)`.
    pub fn equivalence(&mut self, left: TypeId, right: TypeId) -> TypeId {
        let ways = [self.arrow(left, right), self.arrow(right, left)];
        let both = self.compound(Connective::And, &ways);
        self.equivalences.insert(both, [left, right]);
        self.facts[both.index()] = self.facts_over(&[left, right]);
        both
    }

    pub fn add(&mut self, formula: Formula) -> TypeId {
        if let Some(&known) = self.known.get(&formula) {
            return known;
        }
        let mut facts = self.facts_over(formula.parts());
        match &formula {
            Formula::Atom(predicate, arguments) => {
                self.terms.symbols.insert(predicate.clone());
                facts = arguments.iter().fold(facts, |sum, &it| sum.with(self.terms.facts(it)));
            }
            Formula::Quantified(..) => facts.loose = facts.loose.saturating_sub(1),
            _ => {}
        }
        let nameless = match &formula {
            &Formula::Quantified(quantifier, Some(_), body) => {
                Some(Formula::Quantified(quantifier, None, self.nameless(body)))
            }
            _ if formula.parts().iter().all(|&part| self.nameless(part) == part) => None,
            _ => Some(formula.map(|part| self.nameless(part))),
        };
        let (nameless, id) = (nameless.map(|it| self.add(it)), TypeId(self.nodes.len() as u32));
        self.nameless.extend(nameless.map(|nameless| (id, nameless)));
        self.facts.push(facts);
        self.nodes.push(formula.clone());
        self.known.insert(formula, id);
        id
    }

    fn facts_over(&self, parts: &[TypeId]) -> Facts {
        parts.iter().fold(Facts::of_size(1), |sum, &part| sum.with(self.facts(part)))
    }

    pub fn facts(&self, id: TypeId) -> Facts {
        self.facts[id.index()]
    }

    /// The one type that stands for all which differ from it only in their variables' names.
    #[inline]
    pub fn nameless(&self, id: TypeId) -> TypeId {
        if self.nameless.is_empty() { id } else { self.nameless.get(&id).copied().unwrap_or(id) }
    }

    /// Whether the two are equal up to the names of their variables.
    pub fn same(&self, one: TypeId, other: TypeId) -> bool {
        self.nameless(one) == self.nameless(other)
    }

    /// The two sides of a type that was written with `<->`.
    pub fn sides(&self, id: TypeId) -> Option<[TypeId; 2]> {
        self.equivalences.get(&id).copied()
    }

    /// Whether a function, a constant or a predicate has this name.
    pub fn has_symbol(&self, name: &str) -> bool {
        self.terms.symbols.contains(name)
            || self.known.contains_key(&Formula::Variable(name.into()))
    }

    /// Whether some type in it has a quantifier, or an atom with arguments.
    pub fn is_first_order(&self) -> bool {
        self.nodes.iter().any(|it| matches!(it, Formula::Atom(..) | Formula::Quantified(..)))
    }

    pub fn formula(&self, id: TypeId) -> &Formula {
        &self.nodes[id.index()]
    }

    /// Every type, each after its parts.
    pub fn ids(&self) -> impl ExactSizeIterator<Item = TypeId> + use<> {
        (0..self.nodes.len() as u32).map(TypeId)
    }

    pub fn variables(&self) -> impl Iterator<Item = (&Arc<str>, TypeId)> {
        self.ids().filter_map(|id| match self.formula(id) {
            Formula::Variable(name) => Some((name, id)),
            _ => None,
        })
    }

    /// At most how many variables and connectives the type has in print.
    pub fn size(&self, id: TypeId) -> usize {
        self.facts(id).size
    }
}
