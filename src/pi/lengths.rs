//! Whether each channel carries messages of one length, by Milner's sorting (*The polyadic
//! π-calculus: a tutorial*). Unlike types, sorts may contain themselves, and cover every form.

use std::collections::VecDeque;

use ena::unify::InPlaceUnificationTable;
use xpi_runtime::Span;
use xpi_runtime::syntax::{Data, Form, Name};

use super::System;
use super::labelling::Vertex;
use crate::text::{Diagnostic, DiagnosticKind, quoted};

/// `a pair`, `a tuple of 3 names`
pub(super) fn describe(tag: Option<&str>, length: usize) -> String {
    let plural = if length == 1 { "" } else { "s" };
    match tag {
        None if length == 2 => "a pair".to_owned(),
        None => format!("a tuple of {length} name{plural}"),
        Some(tag) => format!("a tuple of {length} name{plural} with the tag {}", quoted(tag)),
    }
}

/// What one place in the text takes a message for.
#[derive(Clone, Copy)]
struct Usage<'a> {
    /// The channel that the message travels on.
    channel: Name,
    span: Span,
    data: Data<'a>,
}

impl Usage<'_> {
    /// The tag and length of a tuple.
    fn head(&self) -> Option<(Option<&str>, usize)> {
        if let Data::Tuple(tuple) = self.data { Some((tuple.tag, tuple.names.len())) } else { None }
    }

    fn names(&self) -> &[Name] {
        match &self.data {
            Data::Name(name) => std::slice::from_ref(name),
            Data::Tuple(tuple) => tuple.names,
            _ => &[],
        }
    }

    fn describe(&self) -> String {
        self.head().map_or("one name".to_owned(), |(tag, length)| describe(tag, length))
    }
}

/// Classes of messages that must look alike. Each name has two vertices.
struct Sorts<'a> {
    classes: InPlaceUnificationTable<Vertex>,
    /// By the root of each class.
    usages: Vec<Option<Usage<'a>>>,
    /// First in, first out, so that a clash on one channel is found before one between two.
    alike: VecDeque<[Vertex; 2]>,
}

/// What travels on the name.
fn carried(name: Name) -> Vertex {
    Vertex(2 * name.index() as u32)
}

/// What an input's binder or a parameter stands for.
fn value(name: Name) -> Vertex {
    Vertex(2 * name.index() as u32 + 1)
}

impl<'a> Sorts<'a> {
    fn add(&mut self, vertex: Vertex, usage: Usage<'a>) -> Result<(), [Usage<'a>; 2]> {
        let known = *self.usages[self.classes.find(vertex).0 as usize].get_or_insert(usage);
        if known.head() != usage.head() {
            return Err([known, usage]);
        }
        let parts = known.names().iter().zip(usage.names()).filter(|(one, other)| one != other);
        self.alike.extend(parts.map(|(&one, &other)| [carried(one), carried(other)]));
        Ok(())
    }

    fn solve(&mut self, system: System<'a>) -> Result<(), [Usage<'a>; 2]> {
        let process = system.process;
        // For a name that may stand for a tuple: the channel that it came on, or else itself.
        let mut came_on: Vec<Option<Name>> = vec![None; process.name_count()];
        let parameters = system.definitions().flat_map(|(_, it)| &it.parameters);
        parameters.for_each(|&name| came_on[name.index()] = Some(name));
        let mut later = Vec::new();
        for id in system.nodes() {
            let (form, span) = (process.form(id), process.span(id));
            let mut pass = |sorts: &mut Self, name: Name, channel, to| match came_on[name.index()] {
                Some(_) => {
                    later.push([to, value(name)]);
                    Ok(())
                }
                None => sorts.add(to, Usage { channel, span, data: Data::Name(name) }),
            };
            let mut as_names = form.uses().count();
            match (form, system.call(id)) {
                (_, Some(call)) => {
                    for (&argument, &parameter) in call.arguments.iter().zip(call.parameters) {
                        pass(self, argument, parameter, value(parameter))?;
                    }
                    continue;
                }
                (Form::Output { channel, data: Data::Name(name), .. }, _) => {
                    pass(self, name, channel, carried(channel))?;
                    as_names = 1;
                }
                (Form::Output { channel, data, .. }, _) => {
                    self.add(carried(channel), Usage { channel, span, data })?;
                }
                (Form::Input { channel, binder, .. }, _) => came_on[binder.index()] = Some(channel),
                (Form::Let { binders, tuple, .. }, _) => {
                    if let Some(channel) = came_on[tuple.index()] {
                        let usage = Usage { channel, span, data: Data::Tuple(binders) };
                        self.add(value(tuple), usage)?;
                    }
                    continue;
                }
                _ => {}
            }
            if let Form::Input { channel, binder, .. } = form {
                self.alike.push_front([carried(channel), value(binder)]);
            }
            for name in form.uses().take(as_names) {
                let Some(channel) = came_on[name.index()] else { continue };
                self.add(value(name), Usage { channel, span, data: Data::Name(name) })?;
            }
        }
        self.alike.extend(later);
        while let Some(pair) = self.alike.pop_front() {
            let [one, other] = pair.map(|vertex| self.classes.find(vertex));
            if one != other {
                let usages = [one, other].map(|root| self.usages[root.0 as usize].take());
                self.classes.union(one, other);
                usages.into_iter().flatten().try_for_each(|usage| self.add(one, usage))?;
            }
        }
        Ok(())
    }
}

/// Finds a channel that is used with messages of two lengths, or of two tags.
pub(crate) fn check_lengths(system: System<'_>) -> Result<(), Diagnostic> {
    let usages = vec![None; 2 * system.process.name_count()];
    let mut classes = InPlaceUnificationTable::new();
    usages.iter().for_each(|_| _ = classes.new_key(()));
    let Err(mut clash) = Sorts { classes, usages, alike: VecDeque::new() }.solve(system) else {
        return Ok(());
    };
    clash.sort_by_key(|usage| usage.span);
    let [first, second] = clash.map(|usage| quoted(system.process.text(usage.channel)));
    let subject = match first == second {
        true => format!("{first} is"),
        false => format!("{first} and {second} may have to carry the same messages, but are"),
    };
    let [one, other] = clash.map(|usage| usage.names().len());
    let what = if one == other { "kinds of message" } else { "lengths" };
    let [one, other] = clash.map(|usage| usage.describe());
    let message = format!("{subject} used with two {what}: {one}, and {other}");
    Err(Diagnostic::new(DiagnosticKind::Type, message)
        .at(clash[1].span, format!("{other} here"))
        .at(clash[0].span, format!("{one} here"))
        .with_help("an input that gets a message of another length takes it, and is stuck"))
}
