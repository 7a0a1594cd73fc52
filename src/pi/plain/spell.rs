//! Terms and messages as text, with each private name spelt the same way all along a path.

use rustc_hash::{FxHashMap, FxHashSet};
use xpi_runtime::syntax::{self, Data, Form, NodeId, Tuple};
use xpi_runtime::{Builder, Process, Span};

use super::book::{Book, Text};
use super::substitution::arguments;
use super::term::{Kind, Message, Name, Shape, TOP, Term};
use xpi_runtime::syntax::text::print_line;

/// A term of more parts than this is too long to be read.
pub(super) const MOST_PARTS: usize = 400;

/// Where private names are written alike, the later ones are told apart as `n#2`, `n#3`.
#[derive(Clone)]
pub(super) struct Speller<'a> {
    book: &'a Book,
    written_alike: FxHashMap<Text, usize>,
    spellings: FxHashMap<Name, String>,
}

impl<'a> Speller<'a> {
    pub fn new(book: &'a Book) -> Self {
        Self { book, written_alike: FxHashMap::default(), spellings: FxHashMap::default() }
    }

    pub fn name(&mut self, name: Name) -> String {
        let text = self.book.text(name.text);
        if name.is_free() {
            return text.to_string();
        }
        let spelling = self.spellings.entry(name).or_insert_with(|| {
            let is_taken = usize::from(self.book.free.contains(&name.text));
            let number = self.written_alike.entry(name.text).or_insert(is_taken);
            *number += 1;
            if *number == 1 { text.to_string() } else { format!("{text}#{number}") }
        });
        spelling.clone()
    }

    /// Gives a name a spelling that was chosen elsewhere.
    pub fn assign(&mut self, name: Name, spelling: String) {
        self.spellings.insert(name, spelling);
    }

    /// `b`, `<b, c>` or `tag<b, c>`
    pub fn message(&mut self, message: &Message) -> String {
        let names: Vec<String> = message.names.iter().map(|&name| self.name(name)).collect();
        self.book.spell(message.shape, &names)
    }

    /// The term on one line, unless it is too long.
    pub fn term(&mut self, term: &Term) -> Option<String> {
        if term.size() > MOST_PARTS {
            return None;
        }
        let outermost = term.iter().map(|(_, part)| part).filter(|part| part.parent == TOP);
        let mut shown = FxHashMap::from_iter(term.signals().map(|name| (name, String::new())));
        let mut private = Vec::new();
        for part in outermost.filter(|part| matches!(part.kind, Kind::New | Kind::Known)) {
            shown.entry(part.names[0]).or_insert_with(|| {
                let spelling = self.name(part.names[0]);
                private.extend((part.kind == Kind::New).then(|| spelling.clone()));
                spelling
            });
        }
        let (process, calls) = term.to_process(&shown);
        let line = print_line(&process, &calls);
        Some(match process.form(process.root()) {
            _ if private.is_empty() => line,
            Form::Par(..) | Form::Sum(..) => format!("new {}. ({line})", private.join(", ")),
            _ => format!("new {}. {line}", private.join(", ")),
        })
    }
}

impl Book {
    /// The message of this shape whose names are spelt so.
    pub fn spell(&self, shape: Shape, names: &[String]) -> String {
        match shape {
            Shape::Name => names.concat(),
            Shape::Tuple(tag) => {
                format!("{}<{}>", tag.map_or("", |tag| self.text(tag)), names.join(", "))
            }
        }
    }
}

impl Term<'_> {
    /// The private names that `a<>` stands for, as long as nobody has received them.
    fn signals(&self) -> impl Iterator<Item = Name> {
        let declared = self.parts.iter().filter(|part| part.kind == Kind::New);
        let names = declared.map(|part| part.names[0]);
        names.filter(|name| &**self.book.text(name.text) == "signal").filter(|name| {
            let users = self.parts.iter().filter(|part| part.uses().contains(name));
            matches!(Vec::from_iter(users)[..], [only]
                if only.channel() != Some(*name) && only.message() == Some((*name).into()))
        })
    }

    /// The term as a process in which the names `shown` are free, and the outputs in it that stand
    /// for uses of definitions.
    pub fn to_process(&self, shown: &FxHashMap<Name, String>) -> (Process, FxHashSet<NodeId>) {
        let mut writer =
            Writer { term: self, shown, builder: Builder::new(), bound: FxHashMap::default() };
        let mut calls = FxHashSet::default();
        // For each part, the nodes and the `new`s below it, the last first.
        let mut bodies = vec![(Vec::new(), Vec::new()); self.size()];
        for (id, part) in self.iter().rev() {
            let (nodes, private) = std::mem::take(&mut bodies[id]);
            let siblings = &mut bodies[part.parent];
            match part.kind {
                Kind::New if !shown.contains_key(&part.names[0]) => {
                    siblings.1.push(writer.name(part.names[0]));
                }
                Kind::Call(definition) => {
                    let call = writer.call(self.book.definitions[definition as usize].0, id);
                    calls.insert(*siblings.0.push_mut(call));
                }
                _ => siblings.0.extend(writer.node(id, nodes, private)),
            }
        }
        let (nodes, private) = bodies.swap_remove(TOP);
        let root = writer.body(nodes, private);
        (writer.builder.finish(root).expect("reduction keeps each name in its scope"), calls)
    }
}

struct Writer<'a> {
    term: &'a Term<'a>,
    shown: &'a FxHashMap<Name, String>,
    builder: Builder,
    bound: FxHashMap<Name, syntax::Name>,
}

impl Writer<'_> {
    fn text(&self, name: Name) -> &str {
        self.shown.get(&name).map_or(self.term.book.text(name.text), String::as_str)
    }

    fn name(&mut self, name: Name) -> syntax::Name {
        let text = self.text(name).to_owned();
        if name.is_free() || self.shown.contains_key(&name) {
            return self.builder.free(&text);
        }
        *self.bound.entry(name).or_insert_with(|| self.builder.bound(text))
    }

    fn body(&mut self, nodes: Vec<NodeId>, private: Vec<syntax::Name>) -> NodeId {
        let all = nodes.into_iter().rev().reduce(|all, next| self.builder.par(all, next));
        let all = all.unwrap_or_else(|| self.builder.nil());
        private.into_iter().fold(all, |body, name| self.builder.restrict(name, body))
    }

    fn call(&mut self, definition: Text, id: usize) -> NodeId {
        let book = self.term.book;
        let arguments =
            arguments(&self.term.parts[id..]).into_iter().map(|argument| match argument.shape {
                Shape::Name => self.name(argument.names[0]),
                shape => {
                    let names: Vec<_> =
                        argument.names.iter().map(|&it| self.text(it).into()).collect();
                    self.builder.free(&book.spell(shape, &names))
                }
            });
        let arguments: Vec<_> = arguments.collect();
        let channel = self.builder.free(book.text(definition));
        self.builder.send_tuple(channel, Tuple::new(&arguments))
    }

    /// `None` for a part that is as good as `0`.
    fn node(
        &mut self,
        id: usize,
        nodes: Vec<NodeId>,
        private: Vec<syntax::Name>,
    ) -> Option<NodeId> {
        let (book, part) = (self.term.book, &self.term.parts[id]);
        let names: Vec<_> = match part.kind {
            Kind::Sum => {
                return nodes.into_iter().rev().reduce(|all, next| self.builder.sum(all, next));
            }
            Kind::Summand => return Some(self.body(nodes, private)),
            Kind::Output { .. } | Kind::Input { .. } | Kind::Let { .. } | Kind::Match { .. } => {
                part.names.iter().map(|&name| self.name(name)).collect()
            }
            Kind::Tau | Kind::Bang => Vec::new(),
            _ => return None,
        };
        let tuple = |tag: Option<Text>| match tag {
            Some(tag) => Tuple::tagged(book.text(tag), &names[1..]),
            None => Tuple::new(&names[1..]),
        };
        let is_plain = matches!(part.kind, Kind::Output { prefix: false, .. });
        let then = (!is_plain).then(|| self.body(nodes, private));
        let form = match (part.kind, then) {
            (Kind::Output { shape: Shape::Name, .. }, then) => {
                Form::Output { channel: names[0], data: Data::Name(names[1]), then }
            }
            (Kind::Output { shape: Shape::Tuple(tag), .. }, then) => {
                Form::Output { channel: names[0], data: Data::Tuple(tuple(tag)), then }
            }
            (Kind::Input { .. }, Some(body)) => {
                Form::Input { channel: names[0], binder: names[1], body }
            }
            (Kind::Let { tag }, Some(body)) => {
                Form::Let { binders: tuple(tag), tuple: names[0], body }
            }
            (Kind::Match { same }, Some(body)) => {
                Form::Match { left: names[0], right: names[1], same, body }
            }
            (Kind::Tau, Some(body)) => Form::Tau(body),
            (_, body) => Form::Bang(body?),
        };
        Some(self.builder.add(form, Span::NONE))
    }
}
