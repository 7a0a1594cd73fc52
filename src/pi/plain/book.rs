//! What all the terms of one search share: texts, places and definitions.

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};
use xpi_runtime::Span;
use xpi_runtime::syntax::{self, Data, Form, NodeId};

use super::term::{Kind, Name, Names, Part, PartId, Shape, TOP};
use crate::pi::System;
use crate::pi::waiting::Places;

/// The text of a name, a tag or a definition.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Text(pub u32);

impl Text {
    /// That of a name which stands in no text.
    pub const UNWRITTEN: Self = Self(0);
}

/// A node of one of the book's processes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Origin(pub u32);

impl Origin {
    pub const NONE: Self = Self(0);
}

/// A process or the body of a definition, ready to be copied into a term.
pub(super) struct Template {
    /// They count from 1, as if [`TOP`] came first.
    pub parts: Vec<Part>,
    pub parameters: Names,
    /// Its bound names and its parameters are the copies from 1 to this.
    pub bound_names: u32,
}

pub(super) struct Book {
    texts: IndexSet<Arc<str>>,
    spans: Vec<Span>,
    /// The names that are free in any of its processes.
    pub free: IndexSet<Text>,
    pub definitions: Vec<(Text, Template)>,
    /// For each system: where its definitions end, and the names that are free in them.
    free_in_definitions: Vec<(usize, FxHashSet<Name>)>,
    /// Those of the process that is explored.
    pub places: Arc<Places>,
}

impl Book {
    pub fn new(places: Arc<Places>) -> Self {
        let (free, definitions, free_in_definitions) = Default::default();
        Self {
            texts: IndexSet::from(["n".into()]),
            spans: vec![Span::NONE],
            free,
            definitions,
            free_in_definitions,
            places,
        }
    }

    pub fn text(&self, text: Text) -> &Arc<str> {
        &self.texts[text.0 as usize]
    }

    pub fn intern(&mut self, text: &str) -> Text {
        let index = self.texts.get_index_of(text);
        Text(index.unwrap_or_else(|| self.texts.insert_full(text.into()).0) as u32)
    }

    pub fn has_text(&self, text: &str) -> bool {
        self.texts.contains(text)
    }

    pub fn span(&self, origin: Origin) -> Span {
        self.spans[origin.0 as usize]
    }

    /// Takes in the definitions of `system`, and gives its main process.
    pub fn add(&mut self, system: System<'_>) -> Template {
        let first_definition = self.definitions.len();
        let template = |book: &mut Self, parameters: &[syntax::Name], body| {
            let mut reader = Reader { book, system, first_definition, bound: FxHashMap::default() };
            let parameters = parameters.iter().map(|&name| reader.name(name)).collect();
            let parts = reader.parts(body);
            Template { parts, parameters, bound_names: reader.bound.len() as u32 }
        };
        for (name, definition) in system.definitions() {
            let text = self.intern(system.process.text(name));
            let body = template(self, &definition.parameters, definition.body);
            self.definitions.push((text, body));
        }
        let parts = self.definitions[first_definition..].iter().flat_map(|(_, body)| &body.parts);
        let free = parts.flat_map(Part::uses).copied().filter(|name| name.is_free()).collect();
        self.free_in_definitions.push((self.definitions.len(), free));
        template(self, &[], system.main)
    }

    /// False if neither the part nor any definition that it leads to has this free name.
    pub fn may_mention(&self, part: &Part, name: Name) -> bool {
        let Kind::Call(definition) = part.kind else { return part.uses().contains(&name) };
        let own = self.free_in_definitions.iter().find(|&&(end, _)| (definition as usize) < end);
        part.uses().contains(&name) || own.is_some_and(|(_, free)| free.contains(&name))
    }
}

/// Makes one template.
struct Reader<'a> {
    book: &'a mut Book,
    system: System<'a>,
    first_definition: usize,
    bound: FxHashMap<syntax::Name, Name>,
}

impl Reader<'_> {
    fn name(&mut self, name: syntax::Name) -> Name {
        if let Some(&known) = self.bound.get(&name) {
            return known;
        }
        let text = self.book.intern(self.system.process.text(name));
        if self.system.process.is_free(name) {
            self.book.free.insert(text);
            return Name::free(text);
        }
        let copy = Name { text, copy: self.bound.len() as u32 + 1 };
        self.bound.insert(name, copy);
        copy
    }

    fn parts(&mut self, root: NodeId) -> Vec<Part> {
        let process = self.system.process;
        let mut parts: Vec<Part> = Vec::new();
        let mut todo: Vec<(NodeId, PartId)> = vec![(root, TOP)];
        while let Some((id, mut parent)) = todo.pop() {
            let form = process.form(id);
            let origin = Origin(self.book.spans.len() as u32);
            self.book.spans.push(process.span(id));
            let in_sum = parent != TOP && parts[parent - 1].kind == Kind::Sum;
            if in_sum && !matches!(form, Form::Sum(..)) {
                parts.push(Part { parent, kind: Kind::Summand, names: Names::new(), origin });
                parent = parts.len();
            }
            let kind = self.kind(id).filter(|&kind| !(in_sum && kind == Kind::Sum));
            if let Some(kind) = kind {
                let names = form.uses().chain(form.binders());
                let names = names.skip(usize::from(matches!(kind, Kind::Call(_))));
                parts.push(Part {
                    parent,
                    kind,
                    names: names.map(|it| self.name(it)).collect(),
                    origin,
                });
            }
            let holder =
                if kind.is_none_or(|kind| kind == Kind::New) { parent } else { parts.len() };
            todo.extend(form.children().rev().map(|child| (child, holder)));
        }
        parts
    }

    /// `None` for `0` and `|`, which need no part.
    fn kind(&mut self, id: NodeId) -> Option<Kind> {
        if let Some(call) = self.system.call(id) {
            return Some(Kind::Call((self.first_definition + call.index) as u32));
        }
        let mut intern = |tag: Option<&str>| tag.map(|tag| self.book.intern(tag));
        Some(match self.system.process.form(id) {
            Form::Bang(_) => Kind::Bang,
            Form::New { .. } => Kind::New,
            Form::Input { .. } => Kind::Input { spare: false },
            Form::Output { data, then, .. } => {
                let shape = match data {
                    Data::Tuple(tuple) => Shape::Tuple(intern(tuple.tag)),
                    _ => Shape::Name,
                };
                Kind::Output { shape, prefix: then.is_some() }
            }
            Form::Let { binders, .. } => Kind::Let { tag: intern(binders.tag) },
            Form::Tau(_) => Kind::Tau,
            Form::Sum(..) => Kind::Sum,
            Form::Match { same, .. } => Kind::Match { same },
            _ => return None,
        })
    }
}
