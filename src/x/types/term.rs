//! First-order terms, as a graph in which equal terms are one node.

use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};

/// The successor. `3` is `s(s(s(0)))`.
pub(crate) const SUCCESSOR: &str = "s";

/// A term of one arena. Two terms of an arena are equal exactly when their ids are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct TermId(pub(super) u32);

impl TermId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Variables are numbered and not named, so none can capture another, or a constant.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Term {
    /// A constant has no arguments. `+` and `*` are symbols like any other.
    Apply(Arc<str>, Box<[TermId]>),
    /// The successor of a numeral is always stored as the next one.
    Numeral(u64),
    /// The variable of a quantifier in the same formula, by de Bruijn index: 0 is the innermost.
    Bound(u32),
    /// The variable of a rule of the net, by de Bruijn level: 0 is the outermost.
    Variable(u32),
}

impl Term {
    pub fn arguments(&self) -> &[TermId] {
        match self {
            Self::Apply(_, arguments) => arguments,
            _ => &[],
        }
    }
}

/// What is known of a term or a formula without a walk over it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Facts {
    /// About how long it is in print, saturating.
    pub size: usize,
    /// How many quantifiers it needs around it.
    pub loose: u32,
    /// How many of a net's variables it needs in scope.
    pub variables: u32,
}

impl Facts {
    pub(super) fn of_size(size: usize) -> Self {
        Self { size, ..Self::default() }
    }

    pub(super) fn with(self, part: Self) -> Self {
        Self {
            size: self.size.saturating_add(part.size),
            loose: self.loose.max(part.loose),
            variables: self.variables.max(part.variables),
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Terms {
    nodes: IndexMap<Term, Facts, FxBuildHasher>,
    /// No variable is printed with the name of one of these.
    pub(super) symbols: FxHashSet<Arc<str>>,
}

impl Terms {
    pub fn add(&mut self, mut term: Term) -> TermId {
        if let Term::Apply(symbol, arguments) = &term
            && let (SUCCESSOR, &[only]) = (&**symbol, &arguments[..])
            && let Term::Numeral(number) = self.get(only)
        {
            term = Term::Numeral(number + 1);
        }
        if let Some(known) = self.find(&term) {
            return known;
        }
        let facts = match &term {
            Term::Apply(symbol, arguments) => {
                self.symbols.insert(symbol.clone());
                let own = Facts::of_size(symbol.len() + 2 * arguments.len());
                arguments.iter().fold(own, |sum, &argument| sum.with(self.facts(argument)))
            }
            Term::Numeral(number) => Facts::of_size(1 + number.max(&1).ilog10() as usize),
            Term::Bound(index) => Facts { loose: index + 1, ..Facts::of_size(1) },
            Term::Variable(level) => Facts { variables: level + 1, ..Facts::of_size(1) },
        };
        TermId(self.nodes.insert_full(term, facts).0 as u32)
    }

    pub fn apply(&mut self, symbol: impl Into<Arc<str>>, arguments: &[TermId]) -> TermId {
        self.add(Term::Apply(symbol.into(), arguments.into()))
    }

    pub fn variable(&mut self, level: u32) -> TermId {
        self.add(Term::Variable(level))
    }

    pub fn zero(&mut self) -> TermId {
        self.add(Term::Numeral(0))
    }

    pub fn find(&self, term: &Term) -> Option<TermId> {
        self.nodes.get_index_of(term).map(|index| TermId(index as u32))
    }

    pub fn get(&self, id: TermId) -> &Term {
        self.nodes.get_index(id.index()).expect("a term belongs to its arena").0
    }

    pub fn facts(&self, id: TermId) -> Facts {
        self.nodes[id.index()]
    }

    pub fn iter(&self) -> impl Iterator<Item = &Term> {
        self.nodes.keys()
    }

    pub fn count(&self) -> usize {
        self.nodes.len()
    }

    /// Whether it is `0` or `s(u)`, so that an induction on it reduces.
    pub fn is_zero_or_successor(&self, id: TermId) -> bool {
        match self.get(id) {
            Term::Numeral(_) => true,
            Term::Apply(symbol, arguments) => &**symbol == SUCCESSOR && arguments.len() == 1,
            _ => false,
        }
    }

    /// The `u` of `s(u)`.
    #[cfg(feature = "commands")]
    pub fn predecessor(&mut self, id: TermId) -> Option<TermId> {
        match *self.get(id) {
            Term::Numeral(number) => Some(self.add(Term::Numeral(number.checked_sub(1)?))),
            ref term => term.arguments().first().copied().filter(|_| self.is_zero_or_successor(id)),
        }
    }

    /// The term and each of its different sub-terms, every one after its arguments.
    pub fn sub_terms(&self, root: TermId) -> Vec<TermId> {
        let (mut seen, mut todo) = (FxHashSet::from_iter([root]), vec![root]);
        while let Some(id) = todo.pop() {
            todo.extend(self.get(id).arguments().iter().filter(|&&it| seen.insert(it)));
        }
        let mut all = Vec::from_iter(seen);
        all.sort_unstable();
        all
    }
}
