//! The messages that a process leaves, written so that equal outcomes are equal strings.

#[cfg(test)]
mod tests;

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::labelling::{Graph, components};

/// A name in a message.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Atom {
    Free(Arc<str>),
    /// The number only tells it from other private names.
    Private(u64),
}

/// A message on a free name.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Sent {
    pub channel: Arc<str>,
    pub shape: Shape,
    pub atoms: SmallVec<[Atom; 2]>,
    /// Whether it is a source, which gives any number of copies.
    pub replicated: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Shape {
    Name,
    /// With its tag.
    Tuple(Option<Arc<str>>),
}

/// Up to these sizes the numbering is found by a full search.
const EXACT_MESSAGES: usize = 2_000;
const EXACT_VERTICES_IN_A_GROUP: usize = 32;

/// The messages as `o<b>`, `o<<b,#1>>` or `!o<b>`, sorted, with sources that are equal listed once.
///
/// The result does not depend on the order of `messages` or on the numbers in them. Beyond the
/// sizes above that may fail, and only if tuples link private names in cycles that look alike.
pub(crate) fn canonical(mut messages: Vec<Sent>) -> Vec<String> {
    drop_repeated_sources(&mut messages);
    let exact = messages.len() <= EXACT_MESSAGES;
    let (shapes, mut coded, names) = code(&messages);
    drop(messages);

    let group_of = groups(&coded, names);
    let group = |message: &Coded| message.names.first().map(|&name| group_of[name as usize]);
    coded.sort_unstable_by_key(group);
    let mut groups: Vec<&mut [Coded]> = coded.chunk_by_mut(|a, b| group(a) == group(b)).collect();
    groups.iter_mut().for_each(|group| number_within(group, exact));
    groups.sort_unstable();

    let mut lines = Vec::new();
    let mut first_number = 1;
    for group in groups {
        lines.extend(group.iter().map(|message| message.write(&shapes, first_number)));
        first_number += group.iter().flat_map(|message| &message.names).max().map_or(0, |n| n + 1);
    }
    lines.sort_unstable();
    lines
}

/// The messages in the order given, with private names numbered as they come.
pub(crate) fn in_order(messages: &[Sent]) -> Vec<String> {
    let (shapes, coded, _) = code(messages);
    coded.iter().map(|message| message.write(&shapes, 1)).collect()
}

impl Sent {
    fn private_names(&self) -> impl Iterator<Item = u64> {
        self.atoms.iter().filter_map(|atom| match atom {
            Atom::Private(name) => Some(*name),
            Atom::Free(_) => None,
        })
    }

    /// The text, with a `#` and no number for each private name, cut after each `#`.
    fn shape(&self) -> Vec<String> {
        let bang = if self.replicated { "!" } else { "" };
        let (tag, open, close) = match &self.shape {
            Shape::Name => ("", "", ">"),
            Shape::Tuple(tag) => (tag.as_deref().unwrap_or_default(), "<", ">>"),
        };
        let mut pieces = Vec::new();
        let mut piece = format!("{bang}{}<{tag}{open}", self.channel);
        for (place, atom) in self.atoms.iter().enumerate() {
            piece += if place > 0 { "," } else { "" };
            match atom {
                Atom::Free(text) => piece += text,
                Atom::Private(_) => pieces.push(std::mem::take(&mut piece) + "#"),
            }
        }
        pieces.push(piece + close);
        pieces
    }
}

/// `!P | !P = !P`. A private name that one source alone mentions counts as that source's own, so
/// `!new n. o<n>` and `!new m. o<m>` are equal.
fn drop_repeated_sources(messages: &mut Vec<Sent>) {
    // Dropping a source can make a name another's own.
    while messages.iter().filter(|message| message.replicated).nth(1).is_some() {
        // For each name, the one message that mentions it.
        let mut owners: FxHashMap<u64, Option<usize>> = FxHashMap::default();
        for (index, message) in messages.iter().enumerate() {
            for name in message.private_names() {
                let owner = owners.entry(name).or_insert(Some(index));
                *owner = owner.filter(|&owner| owner == index);
            }
        }
        let (before, mut seen) = (messages.len(), FxHashSet::default());
        messages.retain(|message| {
            let mut own = FxHashMap::default();
            let names = message.private_names().map(|name| match owners[&name] {
                Some(_) => (true, u64::from(number_in(&mut own, name))),
                None => (false, name),
            });
            !message.replicated || seen.insert((message.shape(), Vec::from_iter(names)))
        });
        if messages.len() == before {
            return;
        }
    }
}

/// A message as the rank of its shape, and its private names.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Coded {
    shape: u32,
    names: SmallVec<[u32; 2]>,
}

impl Coded {
    fn write(&self, shapes: &[Vec<String>], first_number: u32) -> String {
        let mut line = String::new();
        for (place, piece) in shapes[self.shape as usize].iter().enumerate() {
            line += piece;
            if let Some(name) = self.names.get(place) {
                line += &(first_number + name).to_string();
            }
        }
        line
    }
}

fn number_in<K: std::hash::Hash + Eq>(numbers: &mut FxHashMap<K, u32>, key: K) -> u32 {
    let next = numbers.len() as u32;
    *numbers.entry(key).or_insert(next)
}

/// The shapes in order, the messages, and how many private names there are.
fn code(messages: &[Sent]) -> (Vec<Vec<String>>, Vec<Coded>, usize) {
    let (mut shapes, mut names) = (FxHashMap::default(), FxHashMap::default());
    let mut coded: Vec<Coded> = (messages.iter())
        .map(|message| Coded {
            shape: number_in(&mut shapes, message.shape()),
            names: message.private_names().map(|name| number_in(&mut names, name)).collect(),
        })
        .collect();
    let mut shapes = Vec::from_iter(shapes);
    shapes.sort_unstable();
    let mut ranks = vec![0; shapes.len()];
    (0..).zip(&shapes).for_each(|(rank, (_, number))| ranks[*number as usize] = rank);
    coded.iter_mut().for_each(|message| message.shape = ranks[message.shape as usize]);
    (shapes.into_iter().map(|(shape, _)| shape).collect(), coded, names.len())
}

/// For each private name, one name of all those that tuples link it to.
fn groups(messages: &[Coded], names: usize) -> Vec<usize> {
    let pairs = messages.iter().flat_map(|message| message.names.windows(2));
    let links = pairs.map(|pair| (pair[0] as usize, pair[1] as usize));
    components(names, links)
}

/// Numbers the private names of one group from 0, and sorts its messages.
fn number_within(group: &mut [Coded], exact: bool) {
    let count = number_as_they_come(group);
    if count > 1 && group.len() > 1 {
        let graph = Graph::of_tuples(count, group.iter().map(|it| (it.shape, &it.names[..])));
        let exact = exact && graph.vertex_count() <= EXACT_VERTICES_IN_A_GROUP;
        let ranks = if exact { graph.exact_ranks() } else { graph.quick_ranks() };
        let names = group.iter_mut().flat_map(|message| &mut message.names);
        names.for_each(|name| *name = ranks[*name as usize]);
        // People expect to meet #1 before #2.
        group.sort_unstable();
        number_as_they_come(group);
    }
    group.sort_unstable();
}

fn number_as_they_come(group: &mut [Coded]) -> usize {
    let mut numbers = FxHashMap::default();
    for name in group.iter_mut().flat_map(|message| &mut message.names) {
        *name = number_in(&mut numbers, *name);
    }
    numbers.len()
}
