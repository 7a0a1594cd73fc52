//! Messages that are sent into a run from outside, and taken out of it.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

use xpi_runtime::syntax::{Data, Form, Name};
use xpi_runtime::{Channel, Environment, Machine, Message, Notice, Process, Reply, Tag};

use crate::pi::outcome::{Atom, Sent, Shape, in_order};
#[cfg(feature = "commands")]
use crate::text::Diagnostic;

/// One or more outputs on free names, such as `a<b>` or `a<b, c> | go<>`.
#[derive(Clone, Debug)]
pub(crate) struct Outside(Process);

impl Outside {
    #[cfg(feature = "commands")]
    pub fn parse(text: &str) -> Result<Self, Diagnostic> {
        let process = crate::pi::parse(text)?;
        let is_message = |form| match form {
            Form::Output { channel, then: None, .. } => process.is_free(channel),
            form => matches!(form, Form::Par(..) | Form::New { .. }),
        };
        match process.ids().rfind(|&id| !is_message(process.form(id))) {
            None => Ok(Self(process)),
            Some(id) => Err(Diagnostic::syntax("only a message on a free name can be sent in")
                .at(process.span(id), "this is none")
                .with_help(
                    "write `a<b>` for a name, `a<b, c>` for a tuple, or `a<>` for a signal",
                )),
        }
    }

    /// The messages, without their places, since they are not in the text of what they are sent to.
    #[cfg(feature = "commands")]
    pub fn process(&self) -> Process {
        let mut builder = xpi_runtime::Builder::new();
        let root = builder.embed(&self.0, false);
        builder.finish(root).expect("a copy of a process is a process")
    }

    pub fn send(&self, machine: &Machine) {
        let process = &self.0;
        let mut channels: HashMap<Name, Channel> = HashMap::new();
        let mut channel = |name| {
            let make = || {
                if process.is_free(name) {
                    machine.channel(process.text(name))
                } else {
                    machine.fresh()
                }
            };
            channels.entry(name).or_insert_with(make).clone()
        };
        for id in process.ids() {
            if let Form::Output { channel: subject, data, .. } = process.form(id) {
                let mut parts = process.form(id).uses().skip(1).map(|it| Message::new(channel(it)));
                let message = match data {
                    Data::Tuple(tuple) => Message::tuple(tuple.tag, parts),
                    _ => parts.next().expect("an output sends a name or a tuple"),
                };
                channel(subject)
                    .try_send(message)
                    .expect("the run's machine is open, and its channels unbounded");
            }
        }
    }
}

/// The most messages that are listed as taken.
const MOST_TAKEN: usize = 100_000;

/// Takes every message on some free names, in step with the run.
pub(super) struct Taker {
    names: Vec<Arc<str>>,
    /// Whether it lists the copies from sources too. Under a strategy every message is one.
    lists_copies: bool,
    log: Mutex<Log>,
}

#[derive(Default)]
struct Log {
    /// Each with the place of its channel among the names.
    messages: Vec<(usize, Shape, Vec<Channel>)>,
    omitted: usize,
}

impl Taker {
    pub fn attach(machine: &Machine, names: &[String]) -> Option<Arc<Self>> {
        Self::watch(machine, names, false)
    }

    /// For a machine with a strategy.
    #[cfg(feature = "commands")]
    pub fn listen(machine: &Machine, names: &[String]) -> Option<Arc<Self>> {
        Self::watch(machine, names, true)
    }

    fn watch(machine: &Machine, names: &[String], lists_copies: bool) -> Option<Arc<Self>> {
        let mut names: Vec<Arc<str>> = names.iter().map(|name| name.as_str().into()).collect();
        names.sort();
        names.dedup();
        let taker = (!names.is_empty())
            .then(|| Arc::new(Self { names, lists_copies, log: Mutex::default() }))?;
        machine.set_environment(taker.clone());
        (0..).zip(&taker.names).for_each(|(tag, name)| machine.channel(name).watch(Tag(tag)));
        Some(taker)
    }

    /// What was taken, in order, and how many more there were.
    pub fn finish(&self) -> (Vec<String>, usize) {
        let log = std::mem::take(&mut *self.log.lock().unwrap_or_else(PoisonError::into_inner));
        #[expect(clippy::mutable_key_type, reason = "a channel is hashed by its identity")]
        let mut atoms: HashMap<Channel, Atom> = HashMap::new();
        let mut atom = |channel: Channel| {
            let next = Atom::Private(atoms.len() as u64);
            atoms.entry(channel).or_insert_with_key(|it| it.name().map_or(next, Atom::Free)).clone()
        };
        let sent = log.messages.into_iter().map(|(place, shape, parts)| Sent {
            channel: self.names[place].clone(),
            shape,
            atoms: parts.into_iter().map(&mut atom).collect(),
            replicated: false,
        });
        (in_order(&Vec::from_iter(sent)), log.omitted)
    }
}

impl Environment for Taker {
    fn notice<'a>(&self, notice: Notice<'a>, reply: &mut Reply<'a>) {
        let (Tag(place), shape, parts) = match notice {
            Notice::Single(tag, name) => (tag, Shape::Name, vec![name]),
            Notice::Pair(tag, first, second) => (tag, Shape::Tuple(None), vec![first, second]),
            Notice::Tuple(place, tag, parts) => (place, Shape::Tuple(tag.map(Arc::from)), parts),
            _ => return,
        };
        // A source stays among the messages.
        if reply.is_copy() && !self.lists_copies {
            return;
        }
        let place = place as usize;
        let mut log = self.log.lock().unwrap_or_else(PoisonError::into_inner);
        if log.messages.len() < MOST_TAKEN {
            let parts = parts.into_iter().filter_map(|part| reply.keep(part).take().ok());
            log.messages.push((place, shape, parts.collect()));
        } else {
            log.omitted += 1;
        }
    }
}
