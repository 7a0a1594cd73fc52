//! Playing the environment of a process, in step with it.
//!
//! An environment is called on the machine's own tasks, so a dialogue of a million exchanges does
//! not cross threads a million times.

use std::any::Any;
use std::marker::PhantomData;
use std::sync::Arc;

use smallvec::SmallVec;

use crate::host::message::Message;
use crate::shared::Shared;
use crate::source::Source;
use crate::value::Value;

/// The environment's own number for something that it watches or offers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Tag(pub u32);

/// Answers what happens on [watched](crate::Channel::watch) and [probed](crate::Channel::probe)
/// channels.
pub trait Environment: Send + Sync + 'static {
    /// Called from any of the machine's tasks. It must be quick, and must not wait.
    fn notice<'a>(&self, notice: Notice<'a>, reply: &mut Reply<'a>);
}

/// A name or a host value, which can be used until the call that it was given to returns.
#[derive(Clone, Debug)]
pub struct Seen<'a>(pub(crate) Value, pub(crate) PhantomData<fn(&'a ()) -> &'a ()>);

/// What an [`Environment`] is told. A source is told once for each watch that it reaches.
#[derive(Debug)]
#[non_exhaustive]
pub enum Notice<'a> {
    /// A probe (second), or a copy from it, arrived at a watch (first).
    Probe(Tag, Tag),
    /// A pair of the process's own arrived at a watch.
    Pair(Tag, Seen<'a>, Seen<'a>),
    /// A name or a host value arrived at a watch.
    Single(Tag, Seen<'a>),
    /// A process opened a copy from a probe, and got these two fresh names.
    Opened(Tag, Seen<'a>, Seen<'a>),
}

pub(crate) enum Command {
    Watch(Value, Tag),
    Offer(Value, Source),
}

/// What an [`Environment`] does about a [`Notice`].
pub struct Reply<'a> {
    pub(crate) shared: &'a Arc<Shared>,
    pub(crate) commands: SmallVec<[Command; 2]>,
    pub(crate) traced: bool,
    pub(crate) description: Option<String>,
}

impl<'a> Reply<'a> {
    /// As [`Channel::watch`](crate::Channel::watch).
    pub fn watch(&mut self, name: Seen<'a>, tag: Tag) {
        self.commands.push(Command::Watch(name.0, tag));
    }

    /// As [`Channel::probe`](crate::Channel::probe).
    pub fn probe(&mut self, name: Seen<'a>, tag: Tag) {
        self.commands.push(Command::Offer(name.0, Source::Probe(tag)));
    }

    /// As [`Channel::offer`](crate::Channel::offer).
    pub fn offer(&mut self, name: Seen<'a>, value: impl Any + Send + Sync) {
        let value = Message::new(value).into_value(self.shared);
        self.commands.push(Command::Offer(name.0, Source::Constant(value)));
    }

    /// A handle on it that outlasts this call.
    pub fn keep(&self, seen: Seen<'a>) -> Message {
        Message::from_value(self.shared, seen.0)
    }

    /// Adds an event to the trace. `text` is called only if the run is traced.
    pub fn record(&mut self, text: impl FnOnce() -> String) {
        self.description = self.traced.then(text);
    }

    /// What the trace calls it.
    pub fn label(&self, seen: &Seen<'a>) -> Option<Arc<str>> {
        match seen.0 {
            Value::Name(id) if self.traced => Some(self.shared.tracer.label(id)),
            _ => None,
        }
    }
}
