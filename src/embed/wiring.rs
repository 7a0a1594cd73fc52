//! Putting the host's values into the machine of a call.

use std::sync::{Arc, LazyLock};

use rustc_hash::FxHashMap;
use xpi_runtime::syntax::{Marks, Name};
use xpi_runtime::{Builder, Channel, Machine, Message, Program, Span, Tag};

use super::error::CallError;
use super::session::{Datum, Session};
use super::value::{Function, Kind, Value};

static FORWARD: LazyLock<Program> =
    LazyLock::new(|| Program::new(crate::process("!(from => to)").expect("this is a process")));

/// Like any replicated process, it waits until `to` is wanted.
static APPLY: LazyLock<Program> = LazyLock::new(|| import(|_, to| Marks::new(Some(to), None)));

/// The same for the arguments of the call itself, which wait for every function that the proof gives.
static ARGUMENT: LazyLock<Program> =
    LazyLock::new(|| import(|from, _| Marks::new(None, Some(from))));

/// `!function(v, d).(!(argument => v) | !(d => to))`, marked for `function` and `to`.
fn import(marks: fn(Name, Name) -> Marks) -> Program {
    let mut build = Builder::new();
    let [function, argument, to] = ["function", "argument", "to"].map(|name| build.free(name));
    let [v, d] = ["v", "d"].map(|name| build.bound(name));
    let wires = [(argument, v, Marks::new(Some(v), None)), (d, to, Marks::new(None, Some(d)))];
    let [pass, give] = wires.map(|(from, to, marks)| {
        let message = build.bound("o");
        let send = build.send(to, message);
        let once = build.input(from, message, send);
        build.replicate_marked(once, marks, Span::NONE)
    });
    let body = build.par(pass, give);
    let once = build.input_pair(function, v, d, body);
    let root = build.replicate_marked(once, marks(function, to), Span::NONE);
    Program::new(build.finish(root).expect("this is a process"))
}

#[derive(Default)]
struct Parts<'a> {
    channels: FxHashMap<*const Kind, Channel>,
    /// Those that have a channel, and are not on it yet.
    pending: Vec<(&'a Value, Channel)>,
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

    /// A channel on which the result comes of giving the arguments to what is sent on `plug`.
    pub fn call(&mut self, plug: &Channel, arguments: &[Value]) -> Result<Channel, CallError> {
        let (mut parts, mut function) = (Parts::default(), plug.clone());
        for argument in arguments {
            let (argument, to) = (self.part(argument, &mut parts), self.machine.fresh());
            self.start(
                &ARGUMENT,
                [("function", function), ("argument", argument), ("to", to.clone())],
            );
            function = to;
        }
        self.place_all(parts).map(|()| function)
    }

    /// Offers the value on `to`.
    pub fn place(&mut self, value: &Value, to: Channel) -> Result<(), CallError> {
        self.place_all(Parts { pending: vec![(value, to)], ..Parts::default() })
    }

    /// A part that occurs twice is placed, and so computed, once.
    fn part<'a>(&self, part: &'a Value, parts: &mut Parts<'a>) -> Channel {
        self.own_channel(part).unwrap_or_else(|| {
            let channel = parts.channels.entry(Arc::as_ptr(&part.kind)).or_insert_with(|| {
                let channel = self.machine.fresh();
                parts.pending.push((part, channel.clone()));
                channel
            });
            channel.clone()
        })
    }

    fn place_all(&mut self, mut parts: Parts<'_>) -> Result<(), CallError> {
        while let Some((value, to)) = parts.pending.pop() {
            match &*value.kind {
                _ if !self.session.owns(value) => return Err(CallError::OutsideCall),
                Kind::Data(data) => to.offer(Datum(data.clone())),
                Kind::Function(function) => {
                    to.probe(Tag(self.functions.len() as u32));
                    self.functions.push(function.clone());
                }
                Kind::Argument(from) => self.start(&FORWARD, [("from", from.clone()), ("to", to)]),
                Kind::Apply(both) => {
                    let [function, argument] = [0, 1].map(|it| self.part(&both[it], &mut parts));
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
