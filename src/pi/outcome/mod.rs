//! The messages that a process leaves, written so that equal outcomes are equal strings.

#[cfg(test)]
mod tests;

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::labelling::{Edge, Graph, components, scatter};

/// A name in a message.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Atom {
    Free(Arc<str>),
    /// The number only tells it from other private names.
    Private(u64),
}

/// A message that waits on a free name.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Waiting {
    pub channel: Arc<str>,
    pub first: Atom,
    /// The other half, if it is a pair.
    pub second: Option<Atom>,
    /// Whether it is a source, which gives any number of copies.
    pub replicated: bool,
}

/// Up to these sizes the numbering is found by a full search.
const EXACT_MESSAGES: usize = 2_000;
const EXACT_NAMES_IN_A_GROUP: usize = 32;

/// The messages as `o<b>`, `o<<b,#1>>` or `!o<b>`, sorted, with sources that are equal listed once.
///
/// The result does not depend on the order of `messages` or on the numbers in them. Beyond the
/// sizes above that may fail, and only if pairs link private names in cycles that look alike.
pub(crate) fn canonical(mut messages: Vec<Waiting>) -> Vec<String> {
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

impl Waiting {
    fn atoms(&self) -> impl Iterator<Item = &Atom> {
        std::iter::once(&self.first).chain(&self.second)
    }

    fn private_names(&self) -> impl Iterator<Item = u64> {
        self.atoms().filter_map(|atom| match atom {
            Atom::Private(name) => Some(*name),
            Atom::Free(_) => None,
        })
    }

    /// The text, with a `#` and no number for each private name, cut after each `#`.
    fn shape(&self) -> Vec<String> {
        let (bang, pair) = (if self.replicated { "!" } else { "" }, self.second.is_some());
        let mut pieces = Vec::new();
        let mut piece = format!("{bang}{}{}", self.channel, if pair { "<<" } else { "<" });
        for (place, atom) in self.atoms().enumerate() {
            piece += if place > 0 { "," } else { "" };
            match atom {
                Atom::Free(text) => piece += text,
                Atom::Private(_) => pieces.push(std::mem::take(&mut piece) + "#"),
            }
        }
        pieces.push(piece + if pair { ">>" } else { ">" });
        pieces
    }
}

/// `!P | !P = !P`. A private name that one source alone mentions counts as that source's own, so
/// `!new n. o<n>` and `!new m. o<m>` are equal.
fn drop_repeated_sources(messages: &mut Vec<Waiting>) {
    // Dropping a source can make a name another's own. That settles within four rounds.
    while messages.iter().filter(|message| message.replicated).nth(1).is_some() {
        let mut mentions: FxHashMap<u64, usize> = FxHashMap::default();
        for message in messages.iter() {
            let mut last = None;
            for name in message.private_names().filter(|&name| last.replace(name) != Some(name)) {
                *mentions.entry(name).or_default() += 1;
            }
        }
        let (before, mut seen) = (messages.len(), FxHashSet::default());
        messages.retain(|message| {
            let shared = message.private_names().map(|name| (mentions[&name] > 1).then_some(name));
            let twice = message.second.as_ref() == Some(&message.first);
            !message.replicated || seen.insert((message.shape(), twice, Vec::from_iter(shared)))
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
    names: smallvec::SmallVec<[u32; 2]>,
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
fn code(messages: &[Waiting]) -> (Vec<Vec<String>>, Vec<Coded>, usize) {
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

/// For each private name, one name of all those that pairs link it to.
fn groups(messages: &[Coded], names: usize) -> Vec<usize> {
    let links = messages.iter().filter_map(|message| match message.names[..] {
        [first, second] => Some((first as usize, second as usize)),
        _ => None,
    });
    components(names, links)
}

/// Numbers the private names of one group from 0, and sorts its messages.
fn number_within(group: &mut [Coded], exact: bool) {
    let count = number_as_they_come(group);
    if count > 1 && group.len() > 1 {
        let (mut colours, mut edges) = (vec![0u64; count], Vec::new());
        for message in group.iter() {
            let label = u64::from(message.shape);
            match message.names[..] {
                [from, to] => edges.push(Edge { from, to, label }),
                _ => {
                    let colour = &mut colours[message.names[0] as usize];
                    *colour = colour.wrapping_add(scatter(label));
                }
            }
        }
        let graph = Graph::new(colours, edges);
        let exact = exact && count <= EXACT_NAMES_IN_A_GROUP;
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
