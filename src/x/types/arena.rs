//! Types as a graph in which equal types are one node. A type may be exponentially larger in print.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::x::connective::Connective;
use crate::x::few::Few;

/// A type of one arena. Two types of an arena are equal exactly when their ids are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct TypeId(u32);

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
    Variable(Arc<str>),
    Compound(Connective, Few<TypeId>),
    /// Only a process has such a type.
    Tuple(Box<Tuple<TypeId>>),
}

impl Formula {
    pub fn parts(&self) -> &[TypeId] {
        match self {
            Self::Variable(_) => &[],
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
    pub fn map(&self, change: impl Fn(TypeId) -> TypeId) -> Self {
        match self {
            Self::Variable(_) => self.clone(),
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
    /// The variables and connectives of each type in print, saturating.
    sizes: Vec<usize>,
    known: FxHashMap<Formula, TypeId>,
    /// The types that were written with `<->`, and are printed so, with their two sides.
    equivalences: FxHashMap<TypeId, [TypeId; 2]>,
}

impl Types {
    /// A new variable. The caller keeps the names apart.
    pub fn variable(&mut self, name: Arc<str>) -> TypeId {
        self.push(Formula::Variable(name))
    }

    pub fn compound(&mut self, connective: Connective, operands: &[TypeId]) -> TypeId {
        debug_assert_eq!(operands.len(), connective.arity());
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
        self.sizes[both.index()] = self.size_over(&[left, right]);
        both
    }

    /// The type that is this formula, which must be no variable.
    pub fn add(&mut self, formula: Formula) -> TypeId {
        if let Some(&known) = self.known.get(&formula) {
            return known;
        }
        let id = self.push(formula.clone());
        self.known.insert(formula, id);
        id
    }

    fn push(&mut self, formula: Formula) -> TypeId {
        self.sizes.push(self.size_over(formula.parts()));
        self.nodes.push(formula);
        TypeId(self.nodes.len() as u32 - 1)
    }

    fn size_over(&self, parts: &[TypeId]) -> usize {
        parts.iter().fold(1, |sum, &part| sum.saturating_add(self.size(part)))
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
        self.sizes[id.index()]
    }

    /// The type for a message: in backticks, and cut short if it is long.
    pub fn quoted(&self, id: TypeId) -> String {
        let text = self.print(id, 120);
        let end = text.floor_char_boundary(160);
        format!("`{}{}`", &text[..end], if end < text.len() { "..." } else { "" })
    }

    /// The type as text, ending in `...` if it takes more than about `bytes`.
    pub fn print(&self, id: TypeId, bytes: usize) -> String {
        let mut out = String::new();
        let mut todo = vec![Part::Type(id, 0)];
        while let Some(part) = todo.pop() {
            if out.len().max(todo.len()) > bytes {
                return out + "...";
            }
            match part {
                Part::Text(text) => out.push_str(text),
                Part::Infix(symbol) => out.extend([" ", symbol, " "]),
                Part::Type(id, context) => self.print_head(id, context, &mut out, &mut todo),
            }
        }
        out
    }

    fn print_head(&self, id: TypeId, context: u8, out: &mut String, todo: &mut Vec<Part>) {
        let (symbol, precedence, operands) = match (self.formula(id), self.equivalences.get(&id)) {
            (_, Some(sides)) => ("<->", 0, &sides[..]),
            (Formula::Variable(name), _) => return out.push_str(name),
            (Formula::Compound(it, operands), _) => (it.symbol(), it.precedence(), &operands[..]),
            (Formula::Tuple(tuple), _) => {
                out.extend([tuple.tag.as_deref().unwrap_or(""), "<"]);
                todo.push(Part::Text(">"));
                for (index, &part) in tuple.parts.iter().enumerate().rev() {
                    todo.push(Part::Type(part, 0));
                    todo.extend((index > 0).then_some(Part::Text(", ")));
                }
                return;
            }
        };
        if precedence < context {
            out.push('(');
            todo.push(Part::Text(")"));
        }
        todo.extend(operands.last().map(|&last| Part::Type(last, precedence)));
        match operands {
            &[left, _] => todo.extend([Part::Infix(symbol), Part::Type(left, precedence + 1)]),
            _ => out.push_str(symbol),
        }
    }
}

/// What is still to be printed.
enum Part {
    /// In brackets, if it binds less tightly than this.
    Type(TypeId, u8),
    Infix(&'static str),
    Text(&'static str),
}
