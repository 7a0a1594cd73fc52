//! Messages that are sent into a run from outside, and taken out of it.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

use xpi_runtime::syntax::{Name, Node, Payload};
use xpi_runtime::{Channel, Environment, Machine, Message, Notice, Process, Reply, Tag};

use crate::pi::outcome::{Atom, Sent, Shape, in_order};
use crate::text::Diagnostic;

/// One or more outputs on free names, such as `a<b>` or `a<b, c> | go<>`.
#[derive(Clone, Debug)]
pub(crate) struct Outside(Process);

impl Outside {
    pub fn parse(text: &str) -> Result<Self, Diagnostic> {
        let process = crate::pi::parse(text)?;
        let is_message = |node| match node {
            Node::Output { channel, .. } => process.is_free(channel),
            node => matches!(node, Node::Par(..) | Node::New { .. }),
        };
        match process.ids().find(|&id| !is_message(process.node(id))) {
            None => Ok(Self(process)),
            Some(id) => Err(Diagnostic::syntax("only a message on a free name can be sent in")
                .at(process.span(id), "this is none")
                .with_help("write `a<b>` for a name, `a<b, c>` for a pair, or `a<>` for a signal")),
        }
    }

    /// The messages, without their places, since they are not in the text of what they are sent to.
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
            if let Node::Output { channel: subject, payload } = process.node(id) {
                let message = match payload {
                    Payload::Name(name) => Message::new(channel(name)),
                    Payload::Pair(first, second) => Message::pair(channel(first), channel(second)),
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
        let mut names: Vec<Arc<str>> = names.iter().map(|name| name.as_str().into()).collect();
        names.sort();
        names.dedup();
        let taker = (!names.is_empty()).then(|| Arc::new(Self { names, log: Mutex::default() }))?;
        machine.set_environment(taker.clone());
        (0..).zip(&taker.names).for_each(|(tag, name)| machine.channel(name).watch(Tag(tag)));
        Some(taker)
    }

    /// What was taken, in order, and how many more there were.
    pub fn finish(&self) -> (Vec<String>, usize) {
        let log = std::mem::take(&mut *self.log.lock().unwrap_or_else(PoisonError::into_inner));
        let mut atoms: Vec<(Channel, Atom)> = Vec::new();
        let mut atom = |channel: Channel| {
            let next = Atom::Private(atoms.len() as u64);
            if let Some((_, atom)) = atoms.iter().find(|(it, _)| *it == channel) {
                return atom.clone();
            }
            let atom = channel.name().map_or(next, Atom::Free);
            atoms.push_mut((channel, atom)).1.clone()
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
            _ => return,
        };
        let place = place as usize;
        reply.record(|| format!("the outside takes a message on {}", self.names[place]));
        let mut log = self.log.lock().unwrap_or_else(PoisonError::into_inner);
        if log.messages.len() < MOST_TAKEN {
            let parts = parts.into_iter().filter_map(|part| reply.keep(part).take().ok());
            log.messages.push((place, shape, parts.collect()));
        } else {
            log.omitted += 1;
        }
    }
}
