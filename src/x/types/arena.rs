//! Types as a graph in which equal types are one node. A type may be exponentially larger in print.

use std::sync::Arc;

use rustc_hash::FxHashMap;

/// A type of one arena. Two types of an arena are equal exactly when their ids are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct TypeId(u32);

impl TypeId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Type {
    Variable(Arc<str>),
    Arrow(TypeId, TypeId),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Types {
    nodes: Vec<Type>,
    /// The variables and arrows of each type in print, saturating.
    sizes: Vec<usize>,
    arrows: FxHashMap<(TypeId, TypeId), TypeId>,
}

impl Types {
    /// A new variable. The caller keeps the names apart.
    pub fn variable(&mut self, name: Arc<str>) -> TypeId {
        self.push(Type::Variable(name), 1)
    }

    pub fn arrow(&mut self, from: TypeId, to: TypeId) -> TypeId {
        if let Some(&known) = self.arrows.get(&(from, to)) {
            return known;
        }
        let size = self.size(from).saturating_add(self.size(to)).saturating_add(1);
        let arrow = self.push(Type::Arrow(from, to), size);
        self.arrows.insert((from, to), arrow);
        arrow
    }

    fn push(&mut self, node: Type, size: usize) -> TypeId {
        self.nodes.push(node);
        self.sizes.push(size);
        TypeId(self.nodes.len() as u32 - 1)
    }

    pub fn get(&self, id: TypeId) -> &Type {
        &self.nodes[id.index()]
    }

    /// Every type, each after its parts.
    pub fn ids(&self) -> impl ExactSizeIterator<Item = TypeId> + use<> {
        (0..self.nodes.len() as u32).map(TypeId)
    }

    pub fn variables(&self) -> impl Iterator<Item = (&Arc<str>, TypeId)> {
        self.ids().filter_map(|id| match self.get(id) {
            Type::Variable(name) => Some((name, id)),
            Type::Arrow(..) => None,
        })
    }

    /// How many variables and arrows the type has in print.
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
        enum Part {
            Type(TypeId),
            Text(&'static str),
        }
        let mut out = String::new();
        let mut parts = vec![Part::Type(id)];
        while let Some(part) = parts.pop() {
            if out.len().max(parts.len()) > bytes {
                return out + "...";
            }
            match part {
                Part::Text(text) => out.push_str(text),
                Part::Type(id) => match *self.get(id) {
                    Type::Variable(ref name) => out.push_str(name),
                    Type::Arrow(from, to) => {
                        let bracketed = matches!(self.get(from), Type::Arrow(..));
                        let (open, arrow) = if bracketed { ("(", ") -> ") } else { ("", " -> ") };
                        out.push_str(open);
                        parts.extend([Part::Type(to), Part::Text(arrow), Part::Type(from)]);
                    }
                },
            }
        }
        out
    }
}
