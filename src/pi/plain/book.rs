//! What all the terms of one search share: texts, places and definitions.

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};
use xpi_runtime::Span;
use xpi_runtime::syntax::{self, Data, Form, NodeId};

use super::term::{Kind, Name, Names, Part, PartId, Shape, TOP};
use crate::pi::System;
use crate::pi::rights::Rights;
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
#[derive(Clone, PartialEq, Eq, Hash)]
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
    /// By definition: what it may do with each of its arguments.
    pub parameter_rights: Vec<Vec<Rights>>,
    /// Whether any input is on a name that was itself received.
    pub listens_on_received: bool,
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
            parameter_rights: Vec::new(),
            listens_on_received: false,
            free_in_definitions,
            places,
        }
    }

    pub fn text(&self, text: Text) -> &Arc<str> {
        &self.texts[text.0 as usize]
    }

    pub fn text_count(&self) -> usize {
        self.texts.len()
    }

    pub fn intern(&mut self, text: &str) -> Text {
        let index = self.texts.get_index_of(text);
        Text(index.unwrap_or_else(|| self.texts.insert_full(text.into()).0) as u32)
    }

    /// A text that the book is sure to have.
    pub fn find(&self, text: &str) -> Text {
        Text(self.texts.get_index_of(text).expect("the text was interned") as u32)
    }

    pub fn has_text(&self, text: &str) -> bool {
        self.texts.contains(text)
    }

    pub fn span(&self, origin: Origin) -> Span {
        self.spans[origin.0 as usize]
    }

    pub fn is_idle(&self, origin: Origin) -> bool {
        self.places.idle.contains(&self.span(origin))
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
        let rights = system.rights();
        self.listens_on_received |= system.nodes().any(|id| {
            matches!(system.process.form(id), Form::Input { binder, .. }
                if rights[binder.index()].has_any(Rights::RECEIVE))
        });
        for (name, definition) in system.definitions() {
            let parameters = definition.parameters.iter().map(|name| rights[name.index()]);
            self.parameter_rights.push(parameters.collect());
            let text = self.intern(system.process.text(name));
            let body = template(self, &definition.parameters, definition.body);
            self.definitions.push((text, body));
        }
        let parts = self.definitions[first_definition..].iter().flat_map(|(_, body)| &body.parts);
        let free = parts.flat_map(Part::uses).copied().filter(|name| name.is_free()).collect();
        self.free_in_definitions.push((self.definitions.len(), free));
        template(self, &[], system.main)
    }

    /// Makes `process` use one of the `earlier` definitions in place of each of its own that has the
    /// same name and body. Otherwise two processes could never become the same.
    pub fn share_definitions(&mut self, earlier: usize, process: &mut Template) {
        let (old, own) = self.definitions.split_at_mut(earlier);
        let by_name: FxHashMap<Text, usize> = old.iter().map(|it| it.0).zip(0..).collect();
        let mut twins = Vec::from_iter(own.iter().map(|(name, _)| by_name.get(name).copied()));
        let shared = |kind, twins: &[Option<usize>]| match kind {
            Kind::Call(own) => {
                twins[own as usize - earlier].map_or(kind, |it| Kind::Call(it as u32))
            }
            kind => kind,
        };
        // Bound names are numbered as they come, so their texts do not matter.
        let name = |name: &Name| if name.is_free() { Err(name.text) } else { Ok(name.copy) };
        let mut users = vec![Vec::new(); own.len()];
        for (user, (_, body)) in own.iter().enumerate() {
            for part in &body.parts {
                if let Kind::Call(used) = part.kind {
                    users[used as usize - earlier].push(user);
                }
            }
        }
        let mut todo = Vec::from_iter(0..own.len());
        while let Some(index) = todo.pop() {
            let Some((one, other)) = twins[index].map(|it| (&old[it].1, &own[index].1)) else {
                continue;
            };
            let is_same = |(one, other): (&Part, &Part)| {
                (one.parent, one.kind) == (other.parent, shared(other.kind, &twins))
                    && one.names.iter().map(name).eq(other.names.iter().map(name))
            };
            let sizes = |it: &Template| (it.parameters.len(), it.parts.len());
            if sizes(one) != sizes(other) || !one.parts.iter().zip(&other.parts).all(is_same) {
                twins[index] = None;
                todo.append(&mut users[index]);
            }
        }
        let bodies = own.iter_mut().map(|(_, body)| body).chain([process]);
        bodies.flat_map(|body| &mut body.parts).for_each(|it| it.kind = shared(it.kind, &twins));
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
