//! Messages that are sent into a run from outside.

use std::collections::HashMap;

use xpi_runtime::syntax::{Name, Node, Payload};
use xpi_runtime::{Builder, Channel, Machine, Message, Process};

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

    /// `process | self`. The messages have no place, since they are not in the process's text.
    pub fn beside(&self, process: &Process) -> Process {
        let mut both = Builder::new();
        let (left, right) = (both.embed(process, true), both.embed(&self.0, false));
        let root = both.par(left, right);
        both.finish(root).expect("two processes side by side are a process")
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
