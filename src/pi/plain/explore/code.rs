//! A thread without its private names, and all that a search needs to know of it.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::super::book::{Book, Origin, Template, Text};
use super::super::key::Key;
use super::super::substitution::arguments;
use super::super::term::{Kind, Name, Part, TOP, Term};
use crate::pi::outcome::Sent;
use crate::pi::pattern::Pattern;
use crate::pi::rights::Rights;
use crate::pi::waiting::Wait;

/// A name that a thread shares with others.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Shared {
    Free(Text),
    /// By its place among the private ones.
    Private(u32),
}

pub(super) struct Code {
    /// Codes have the same if they differ only in the order of their parts and in their places.
    pub class: u32,
    /// The places of its private names, in the order that they have throughout the class.
    pub order: SmallVec<[u32; 4]>,
    /// Its outermost part.
    pub kind: Kind,
    /// What it is ready to do with each name, and what it may do later.
    pub uses: Vec<(Shared, Rights, Rights)>,
    /// For a sum: where the uses of each summand end. One that nobody can choose wakes no other part.
    pub summands: Vec<usize>,
    /// Whether it can take a step by itself, under no prefix.
    pub is_active: bool,
    /// Whether it is a `!` over one prefix, so that a meeting leaves it as it was.
    pub is_lasting: bool,
    /// Whether it is a deadlock if nobody can wake it.
    pub can_deadlock: bool,
    /// The input that it is, or that it replicates.
    pub input: Option<Origin>,
    /// What it is ready to send on free names.
    pub messages: Vec<Sent>,
    /// Whether a pattern asks for one of those.
    pub is_watched: bool,
    /// The messages of patterns that they could be, where a pattern has others that must be there too.
    pub wanted_as: Vec<(usize, usize)>,
    /// The free names on which it has a prefix ready.
    pub waits_on: Vec<Text>,
}

/// What the definitions do with free names, themselves or through others, as far as it was asked.
pub(super) type FreeInDefinitions = FxHashMap<u32, Vec<(Text, Rights)>>;

impl Code {
    /// `class` gives the number of a key.
    pub fn new(
        book: &Book,
        template: &Template,
        patterns: &[&Pattern],
        definitions: &mut FreeInDefinitions,
        class: impl FnOnce(Key) -> u32,
    ) -> Self {
        let mut term = Term::new(book, &[]);
        let private = Vec::from_iter(template.parameters.iter().map(|_| term.fresh_known()));
        let first = term.size();
        term.graft_with(template, private.iter().copied());
        let shared = |name: Name| match name.is_free() {
            true => Some(Shared::Free(name.text)),
            false => (name.copy as usize <= private.len()).then(|| Shared::Private(name.copy - 1)),
        };
        let (holder, head) = (first..term.size())
            .map(|id| (id, &term.parts[id]))
            .find(|(_, part)| part.kind != Kind::New)
            .expect("a thread is more than a `new`");

        let (scopes, mut uses, mut called) = (term.scopes(), Vec::new(), FxHashSet::default());
        let (mut prefixes, mut waits_on) = (0, Vec::new());
        let mut summands = Vec::new();
        for (id, part) in term.iter() {
            if part.kind == Kind::Summand && scopes[id] == TOP {
                summands.push(uses.len());
                called.clear();
            }
            let is_ready = scopes[id] == TOP && part.channel().is_some();
            prefixes += usize::from(is_ready);
            let is_prefix = is_ready && !(id == holder && part.is_plain_message());
            let is_source = part.is_plain_message() && term.parts[part.parent].kind == Kind::Bang;
            waits_on.extend(part.channel().filter(|it| is_prefix && !is_source && it.is_free()));
            for (place, (name, rights)) in rights_in(book, &term.parts[id..]).enumerate() {
                let (now, later) = if is_ready && place == 0 {
                    (rights, Rights::NONE)
                } else {
                    (Rights::NONE, rights)
                };
                uses.extend(shared(name).map(|name| (name, now, later)));
            }
            if let Kind::Call(definition) = part.kind
                && called.insert(definition)
            {
                let free =
                    definitions.entry(definition).or_insert_with(|| free_in(book, definition));
                uses.extend(
                    free.iter().map(|&(it, later)| (Shared::Free(it), Rights::NONE, later)),
                );
            }
        }

        summands.push(uses.len());
        summands.remove(0);
        // Where parts stand side by side, to choose a summand may release more than that.
        let mut parents = FxHashSet::default();
        let mut ready = term
            .ready()
            .filter(|(_, it)| !matches!(it.kind, Kind::New | Kind::Known | Kind::Summand));
        if !ready.all(|(_, part)| parents.insert(part.parent)) {
            summands.clear();
        }

        let (key, known) = term.key();
        let messages = term.sent();
        let several = patterns.iter().enumerate().filter(|(_, it)| !it.is_one_message());
        let wanted_as = several.flat_map(|(index, pattern)| {
            messages
                .iter()
                .flat_map(move |it| pattern.places_of(it).map(move |place| (index, place)))
        });
        let input = term.parts[holder..].iter().find(|part| part.kind != Kind::Bang);
        Self {
            class: class(key),
            order: known.iter().map(|name| name.copy - 1).collect(),
            kind: head.kind,
            uses,
            summands,
            is_active: !term.is_at_rest(),
            is_lasting: head.kind == Kind::Bang && prefixes == 1,
            can_deadlock: term.waits_in(holder, false).iter().any(Wait::is_deadlocked),
            input: input.filter(|it| matches!(it.kind, Kind::Input { .. })).map(|it| it.origin),
            is_watched: messages
                .iter()
                .any(|it| patterns.iter().any(|pattern| pattern.watches(it))),
            wanted_as: wanted_as.collect(),
            messages,
            waits_on: waits_on.into_iter().map(|name| name.text).collect(),
        }
    }
}

/// What the first of `parts` does with each name that it mentions, its channel first.
fn rights_in(book: &Book, parts: &[Part]) -> impl Iterator<Item = (Name, Rights)> + use<> {
    let part = &parts[0];
    let mut found = SmallVec::<[_; 4]>::new();
    match part.kind {
        Kind::Input { .. } => found.push((part.names[0], Rights::RECEIVE)),
        Kind::Output { .. } => {
            found.push((part.names[0], Rights::SEND));
            found.extend(part.names[1..].iter().map(|&name| (name, Rights::GIVE)));
        }
        Kind::Call(definition) => {
            let rights = &book.parameter_rights[definition as usize];
            for (argument, &rights) in arguments(parts).into_iter().zip(rights) {
                found.extend(argument.names.into_iter().map(|name| (name, rights)));
            }
        }
        Kind::Match { .. } => found.extend(part.names.iter().map(|&name| (name, Rights::NONE))),
        _ => {}
    }
    found.into_iter()
}

fn free_in(book: &Book, definition: u32) -> Vec<(Text, Rights)> {
    let (mut todo, mut seen) = (vec![definition], FxHashSet::from_iter([definition]));
    let mut free = std::collections::BTreeMap::<Text, Rights>::new();
    while let Some(definition) = todo.pop() {
        let parts = &book.definitions[definition as usize].1.parts;
        for (place, part) in parts.iter().enumerate() {
            for (name, rights) in rights_in(book, &parts[place..]).filter(|it| it.0.is_free()) {
                *free.entry(name.text).or_default() |= rights;
            }
            if let Kind::Call(used) = part.kind {
                todo.extend(seen.insert(used).then_some(used));
            }
        }
    }
    free.into_iter().collect()
}
