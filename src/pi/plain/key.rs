//! Telling terms apart, up to the order of their parts and the choice of their bound names.

use rustc_hash::FxHashMap;

use super::book::Text;
use super::term::{Kind, Name, Part, PartId, Shape, Term};
use crate::pi::labelling::{Edge, Graph, scatter};

/// A term written out. Equal keys mean congruent terms. The reverse can fail where private names
/// form cycles that look alike, and then a state is only visited twice.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Key(Box<[u32]>);

impl Term<'_> {
    /// The key, and the `Known` names in the order that they have in every term with that key.
    pub fn key(&self) -> (Key, Vec<Name>) {
        let mut vertices = vec![0; self.size()];
        let mut parts: Vec<(PartId, &Part)> = self.iter().collect();
        // For each bound name: the vertex of its binder, and which of that one's names it is.
        let mut binders: FxHashMap<u32, (u32, u32)> = FxHashMap::default();
        for (&(id, part), vertex) in parts.iter().zip(1..) {
            vertices[id] = vertex;
            binders
                .extend(part.binders().iter().zip(0..).map(|(it, nth)| (it.copy, (vertex, nth))));
        }

        let (mut colours, mut edges) = (vec![0], Vec::new());
        for &(id, part) in &parts {
            let from = vertices[id];
            edges.push(Edge { from, to: vertices[part.parent], label: 0 });
            let mut colour =
                self.head(part).iter().fold(0, |all, &word| scatter(all ^ u64::from(word)));
            for (name, place) in part.uses().iter().zip(1_u64..) {
                match binders.get(&name.copy) {
                    None => colour = scatter(colour ^ (place << 32 | u64::from(name.text.0))),
                    Some(&(to, nth)) => {
                        edges.push(Edge { from, to, label: place << 32 | u64::from(nth) });
                    }
                }
            }
            colours.push(colour);
        }
        let ranks = Graph::new(colours, edges).quick_ranks();
        let rank = |id: PartId| ranks[vertices[id] as usize];

        parts.sort_unstable_by_key(|&(id, _)| rank(id));
        let mut words = Vec::new();
        for &(id, part) in &parts {
            words.extend([rank(id), rank(part.parent)].into_iter().chain(self.head(part)));
            for name in part.uses() {
                match binders.get(&name.copy) {
                    None => words.push(3 * name.text.0),
                    Some(&(binder, 0)) => words.push(3 * ranks[binder as usize] + 1),
                    Some(&(binder, nth)) => words.extend([3 * ranks[binder as usize] + 2, nth]),
                }
            }
        }
        let known = parts.iter().filter(|(_, part)| part.kind == Kind::Known);
        (Key(words.into()), known.map(|(_, part)| part.names[0]).collect())
    }
}

impl Term<'_> {
    /// All of a part but its names. Of its place, it matters only whether that is idle.
    fn head(&self, part: &Part) -> [u32; 3] {
        let tag = |tag: Option<Text>| tag.map_or(1, |tag| tag.0 + 2);
        let code = |shape| if let Shape::Tuple(it) = shape { tag(it) } else { 0 };
        let length = part.names.len() as u32;
        let (kind, first, second) = match part.kind {
            Kind::Group | Kind::Gone => (0, 0, 0),
            Kind::Output { shape, prefix } => (1 + u32::from(prefix), code(shape), length),
            Kind::Input { spare } => (3, u32::from(spare), 0),
            Kind::Let { tag: it } => (4, tag(it), length),
            Kind::Match { same } => (5, u32::from(same), 0),
            Kind::Tau => (6, 0, 0),
            Kind::Sum => (7, 0, 0),
            Kind::Summand => (8, 0, 0),
            Kind::Bang => (9, 0, 0),
            Kind::New => (10, 0, 0),
            Kind::Known => (11, 0, 0),
            Kind::Call(definition) => (12, definition, 0),
            Kind::Argument { place, shape } => (13 + 32 * place, code(shape), length),
            Kind::Taken { nth, shape } => (14 + 32 * nth, code(shape), length),
            Kind::Stuck(fault) => (15, fault as u32, 0),
            Kind::Learnt => (16, 0, 0),
        };
        let waits = part.channel().is_some() || part.kind == Kind::Sum;
        [2 * kind + u32::from(waits && self.book.is_idle(part.origin)), first, second]
    }
}
