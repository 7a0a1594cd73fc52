//! Telling terms apart, up to the order of their parts and the choice of their bound names.

use rustc_hash::FxHashMap;

use super::term::{Kind, Message, Name, Part, PartId, Term};
use crate::pi::labelling::{Edge, Graph, scatter};

/// A term written out. Equal keys mean congruent terms. The reverse can fail where private names
/// form cycles that look alike, and then a state is only visited twice.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Key(Box<[u32]>);

/// What a name is, whatever it is called.
#[derive(Clone, Copy)]
enum Meaning {
    Free(u32),
    /// The first or the second name that a part binds.
    Bound(PartId, u32),
}

impl Term {
    pub fn key(&self) -> Key {
        let mut bound: FxHashMap<Name, Meaning> = FxHashMap::default();
        for (id, part) in self.iter() {
            bound.extend(
                part.kind.binders().zip(0..).map(|(name, n)| (name, Meaning::Bound(id, n))),
            );
        }
        let meaning =
            |name: Name| *bound.get(&name).unwrap_or(&Meaning::Free(name.written.index() as u32));

        let (mut colours, mut edges) = (vec![0], Vec::new());
        for (id, part) in self.iter() {
            let mut link = |to: PartId, label: u32| {
                edges.push(Edge { from: id as u32, to: to as u32, label: label.into() });
            };
            link(part.parent, 0);
            let mut colour = scatter(part.tag().into());
            for (name, place) in part.kind.uses().zip(1..) {
                match meaning(name) {
                    Meaning::Free(free) => colour = scatter(colour ^ u64::from(4 * free + place)),
                    Meaning::Bound(binder, nth) => link(binder, 2 * place + nth),
                }
            }
            colours.push(colour);
        }
        let ranks = Graph::new(colours, edges).quick_ranks();

        let mut parts: Vec<_> = self.iter().collect();
        parts.sort_unstable_by_key(|&(id, _)| ranks[id]);
        let mut words = Vec::new();
        for (id, part) in parts {
            words.extend([ranks[id], part.tag(), ranks[part.parent]]);
            words.extend(part.kind.uses().map(|name| match meaning(name) {
                Meaning::Free(free) => 3 * free + 2,
                Meaning::Bound(binder, nth) => 3 * ranks[binder] + nth,
            }));
        }
        Key(words.into())
    }
}

impl Part {
    /// Its kind without its names. Parts that are only kept to be reported differ by their place.
    fn tag(self) -> u32 {
        let place = self.origin.index() as u32;
        match self.kind {
            Kind::Group | Kind::Gone => 0,
            Kind::Output { message: Message::Name(_), .. } => 1,
            Kind::Output { message: Message::Pair(..), .. } => 2,
            Kind::Input { spare, .. } => 3 + u32::from(spare),
            Kind::Let { .. } => 5,
            Kind::Bang => 6,
            Kind::New(_) => 7,
            Kind::Stuck(fault) => 8 + 4 * place + fault as u32,
            Kind::Abandoned(_) => 8 + 4 * place + 3,
        }
    }
}
