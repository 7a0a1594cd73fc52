//! Putting the host's values into the machine of a call.

use std::sync::{Arc, LazyLock};

use rustc_hash::FxHashMap;
use xpi_runtime::{Channel, Machine, Message, Program, Tag};

use super::error::CallError;
use super::session::{Datum, Session};
use super::value::{Function, Kind, Value};

static FORWARD: LazyLock<Program> = LazyLock::new(|| program("!(from => to)"));

/// An import. Like any replicated process, it waits until `to` is wanted.
static APPLY: LazyLock<Program> =
    LazyLock::new(|| program("!function(v, d).(!(argument => v) | !(d => to))"));

fn program(text: &str) -> Program {
    Program::new(crate::process(text).expect("this text is a process"))
}

pub(super) struct Wiring {
    pub machine: Machine,
    pub session: Arc<Session>,
    /// By the tag of their probes.
    functions: Vec<Function>,
}

impl Wiring {
    pub fn new(machine: Machine, session: Arc<Session>) -> Self {
        machine.set_environment(session.clone());
        Self { machine, session, functions: Vec::new() }
    }

    pub fn function(&self, tag: Tag) -> Function {
        self.functions[tag.0 as usize].clone()
    }

    /// A channel that offers the value.
    pub fn channel_of(&mut self, value: &Value) -> Result<Channel, CallError> {
        if let Some(channel) = self.own_channel(value) {
            return Ok(channel);
        }
        let channel = self.machine.fresh();
        self.place(value, channel.clone())?;
        Ok(channel)
    }

    fn own_channel(&self, value: &Value) -> Option<Channel> {
        match &*value.kind {
            Kind::Argument(channel) if self.session.owns(value) => Some(channel.clone()),
            _ => None,
        }
    }

    /// Offers the value on `to`. A part that occurs twice in it is placed, and so computed, once.
    pub fn place(&mut self, value: &Value, to: Channel) -> Result<(), CallError> {
        let mut placed: FxHashMap<*const Kind, Channel> = FxHashMap::default();
        let mut pending = vec![(value, to)];
        while let Some((value, to)) = pending.pop() {
            match &*value.kind {
                _ if !self.session.owns(value) => return Err(CallError::OutsideCall),
                Kind::Data(data) => to.offer(Datum(data.clone())),
                Kind::Function(function) => {
                    to.probe(Tag(self.functions.len() as u32));
                    self.functions.push(function.clone());
                }
                Kind::Argument(from) => self.start(&FORWARD, [("from", from.clone()), ("to", to)]),
                Kind::Apply(parts) => {
                    let [function, argument] = [&parts[0], &parts[1]].map(|part| {
                        self.own_channel(part).unwrap_or_else(|| {
                            let channel =
                                placed.entry(Arc::as_ptr(&part.kind)).or_insert_with(|| {
                                    let channel = self.machine.fresh();
                                    pending.push((part, channel.clone()));
                                    channel
                                });
                            channel.clone()
                        })
                    });
                    self.start(
                        &APPLY,
                        [("function", function), ("argument", argument), ("to", to)],
                    );
                }
            }
        }
        Ok(())
    }

    pub fn start<'a>(
        &self,
        program: &Program,
        channels: impl IntoIterator<Item = (&'a str, Channel)>,
    ) {
        let names = channels.into_iter().map(|(name, channel)| (name, Message::Name(channel)));
        self.machine.spawn_with(program, names);
    }
}
