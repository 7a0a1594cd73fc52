//! Playing the environment of a process, in step with it.
//!
//! An environment is called on the machine's own tasks, so a dialogue of a million exchanges does
//! not cross threads a million times.

use std::marker::PhantomData;
use std::sync::Arc;

use super::strategy::HostEnd;
use super::{Core, Worker, World};
use crate::base::sync::Relaxed;
use crate::compile::Param;
use crate::store::{
    AllocBuffer, ChanId, Continuation, ErasedShared, Origin, PureRegion, Source, Store, Tag, Value,
    cause, new_origin,
};
use crate::syntax::NodeId;

/// The most tags that a worker takes at once.
const MOST_TAGS: u32 = 256;

/// Answers what happens on [watched](crate::Channel::watch) and [probed](crate::Channel::probe)
/// channels.
pub trait Environment: Send + Sync + 'static {
    /// Called from any of the machine's tasks. It must be quick, and must not wait.
    fn notice<'a>(&self, notice: Notice<'a>, reply: &mut Reply<'a>);
}

/// A name or a host value, which can be used until the call that it was given to returns.
#[derive(Clone, Debug)]
pub struct Seen<'a>(pub(crate) Value, PhantomData<fn(&'a ()) -> &'a ()>);

/// A name that an [`Environment`] [holds](Reply::hold). Two are equal if they are the same channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct HeldName(ChanId);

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
    /// A process opened a copy from a probe as a pair, and got these two fresh names.
    Opened(Tag, Seen<'a>, Seen<'a>),
    /// Any other tuple arrived at a watch, with its tag and its parts.
    Tuple(Tag, Option<&'a str>, Vec<Seen<'a>>),
    /// A process opened a copy from a probe as any other tuple, and got these fresh names.
    OpenedTuple(Tag, Option<&'a str>, Vec<Seen<'a>>),
}

/// Where the message of a notice comes from.
#[derive(Clone, Copy, Default)]
pub(super) struct Provenance {
    pub node: Option<NodeId>,
    pub is_copy: bool,
}

pub(super) type Command = (ChanId, HostEnd);

/// The tags that one worker may hand out.
#[derive(Clone, Copy, Default)]
struct Tags {
    next: u32,
    end: u32,
    batch: u32,
}

/// One worker's side of the talk with the environment.
pub(super) struct Dialogue<'m> {
    environment: Option<&'m dyn Environment>,
    pub shared: &'m ErasedShared,
    tags: Tags,
    /// Empty, and kept for its allocation.
    pub commands: Vec<Command>,
}

impl<'m> Dialogue<'m> {
    #[inline]
    pub fn new(world: &'m World, shared: &'m ErasedShared) -> Self {
        let environment = world.environment.get().map(Arc::as_ref);
        Self { environment, shared, tags: Tags::default(), commands: Vec::new() }
    }
}

/// What an [`Environment`] does about a [`Notice`].
pub struct Reply<'a> {
    pub(crate) core: &'a Core,
    pub(crate) store: &'a Store,
    pub(crate) shared: &'a ErasedShared,
    commands: Vec<Command>,
    traced: bool,
    description: Option<String>,
    provenance: Provenance,
    thread: Option<Tag>,
    tags: Tags,
}

impl<'a> Reply<'a> {
    /// Notes what is to be put on a channel. A host value is no channel, so it is ignored.
    #[inline(always)]
    pub(crate) fn put(&mut self, name: Seen<'a>, end: HostEnd) {
        if let Value::Name(channel) = name.0 {
            self.commands.push((channel, end));
        }
    }

    /// As [`Channel::watch`](crate::Channel::watch).
    #[inline]
    pub fn watch(&mut self, name: Seen<'a>, tag: Tag) {
        self.put(name, HostEnd::Watch(tag));
    }

    /// As [`Channel::probe`](crate::Channel::probe).
    #[inline]
    pub fn probe(&mut self, name: Seen<'a>, tag: Tag) {
        self.put(name, HostEnd::Probe(tag));
    }

    /// Gives `name` to the replicated input on `channel`. Under a strategy that goes on as the
    /// [thread](Self::thread) that is given.
    pub fn answer(&mut self, channel: Seen<'a>, name: Seen<'a>, thread: Option<Tag>) {
        self.put(channel, HostEnd::Answer(Box::new((name.0, thread))));
    }

    /// A new private name. A trace calls it after `label`.
    pub fn fresh(&mut self, label: &str) -> Seen<'a> {
        let mut places = AllocBuffer::default();
        let id = self.store.new_cell(&mut places);
        self.store.give_back(places);
        if self.traced {
            self.core.tracer.label_private(id, label);
        }
        Seen(Value::Name(id), PhantomData)
    }

    /// Keeps a name from the collector, until it is [released](Self::release) as often as it was
    /// held. A host value is no name.
    pub fn hold(&mut self, name: &Seen<'a>) -> Option<HeldName> {
        let Value::Name(id) = name.0 else { return None };
        self.core.gc.hold(id);
        Some(HeldName(id))
    }

    /// A name that is held on this machine.
    pub fn held(&self, name: HeldName) -> Seen<'a> {
        Seen(Value::Name(name.0), PhantomData)
    }

    /// The name can be used until this call of the environment returns.
    pub fn release(&mut self, name: HeldName) {
        self.core.gc.release(name.0);
    }

    /// Whether there is a trace to [record](Self::record) in.
    #[inline]
    pub fn is_traced(&self) -> bool {
        self.traced
    }

    /// Describes this notice in the trace, in place of any earlier description of it. `text` is called
    /// only if the run is traced.
    #[inline]
    pub fn record(&mut self, text: impl FnOnce() -> String) {
        self.description = self.traced.then(text);
    }

    /// What the trace calls it.
    #[inline]
    pub fn label(&self, seen: &Seen<'a>) -> Option<Arc<str>> {
        match seen.0 {
            Value::Name(id) if self.traced => Some(self.core.tracer.label(id)),
            _ => None,
        }
    }

    /// The `let` that opened the probe or, under a [strategy](crate::Config::strategy), the output
    /// that sent the tuple.
    #[inline]
    pub fn node(&self) -> Option<NodeId> {
        self.provenance.node
    }

    /// Whether the message is a copy from a source, which stays on its channel.
    pub fn is_copy(&self) -> bool {
        self.provenance.is_copy
    }

    /// Under a strategy: the watch or probe that started the thread of control that this ends. The
    /// first thread has none.
    #[inline]
    pub fn thread(&self) -> Option<Tag> {
        self.thread
    }

    /// The first of `count` numbers in a row that no other call on this machine gives. They start at
    /// 0, and about half of them at most are skipped. Threads do not contend for them.
    #[inline]
    pub fn serials(&mut self, count: u32) -> u32 {
        let tags = &mut self.tags;
        if tags.end.wrapping_sub(tags.next) < count {
            tags.batch = (2 * tags.batch).min(MOST_TAGS).max(count);
            tags.next = self.core.next_tag.fetch_add(tags.batch, Relaxed);
            tags.end = tags.next.wrapping_add(tags.batch);
        }
        let first = tags.next;
        tags.next = first.wrapping_add(count);
        first
    }
}

impl Worker<'_> {
    /// The environment takes part on a channel from now on.
    #[inline(always)]
    pub(crate) fn put_host_end(&mut self, channel: ChanId, end: HostEnd, origin: &Origin) {
        let source = match end {
            end if self.strategy.is_some() => return self.park_host_end(channel, end, origin),
            HostEnd::Watch(tag) => {
                return self.start_server(channel, Continuation::Watch(tag), origin, true);
            }
            HostEnd::Probe(tag) => Source::Probe(tag),
            HostEnd::Constant(value) => Source::Constant(*value),
            HostEnd::Answer(answer) => Source::Constant(answer.0),
        };
        self.put_source(channel, Arc::new(source), None, origin);
    }

    #[inline]
    fn seen<'a>(&self, value: Value) -> Seen<'a> {
        Seen(self.store.resolve(value), PhantomData)
    }

    #[inline(always)]
    pub(super) fn tell_opened_pair(
        &mut self,
        probe: Tag,
        names: [ChanId; 2],
        by: NodeId,
        origin: &Origin,
    ) {
        let [first, second] = names.map(|it| Seen(Value::Name(it), PhantomData));
        let provenance = Provenance { node: Some(by), is_copy: true };
        self.tell(Notice::Opened(probe, first, second), provenance, origin);
    }

    /// Tells the environment that a tuple was opened, if that is a copy from one of its probes.
    #[inline]
    pub(super) fn tell_opened(
        &mut self,
        tuple: &Value,
        by: &Param,
        parts: &[Value],
        origin: &Origin,
    ) {
        let (Some(probe), Some((node, tag, _))) = (tuple.probe(), by.pattern()) else { return };
        let seen = |part: &Value| self.seen(part.clone());
        let notice = match (tag, parts) {
            (None, [first, second]) => Notice::Opened(probe, seen(first), seen(second)),
            _ => Notice::OpenedTuple(probe, tag.map(|it| &**it), parts.iter().map(seen).collect()),
        };
        self.tell(notice, Provenance { node: Some(node), is_copy: true }, origin);
    }

    #[inline(never)]
    pub(super) fn tell_arrived(
        &mut self,
        watch: Tag,
        value: Value,
        by: Provenance,
        origin: &Origin,
    ) {
        let value = if let Value::StandIn(_) = value { self.store.resolve(value) } else { value };
        if let Value::Pair(names) = value {
            let [first, second] = names.split().map(|it| Seen(Value::Name(it), PhantomData));
            return self.tell(Notice::Pair(watch, first, second), by, origin);
        }
        if let Some(probe) = value.probe() {
            return self.tell(Notice::Probe(watch, probe), by, origin);
        }
        let Some((tag, parts)) = value.parts() else {
            return self.tell(Notice::Single(watch, self.seen(value)), by, origin);
        };
        drop(value);
        let notice = match (&tag, parts.len() == 2) {
            (None, true) => {
                let [first, second] = [0, 1].map(|half| self.seen(parts[half].clone()));
                drop(parts);
                Notice::Pair(watch, first, second)
            }
            _ => {
                let parts = parts.into_iter().map(|part| self.seen(part)).collect();
                Notice::Tuple(watch, tag.as_deref(), parts)
            }
        };
        self.tell(notice, by, origin);
    }

    #[inline(always)]
    fn tell<'a>(&mut self, notice: Notice<'a>, provenance: Provenance, origin: &Origin)
    where
        Self: 'a,
    {
        self.thread.region = PureRegion::NONE;
        let Some(environment) = self.dialogue.environment else { return };
        let mut reply = Reply {
            core: self.core,
            store: self.store,
            shared: self.dialogue.shared,
            commands: std::mem::take(&mut self.dialogue.commands),
            traced: self.trace.is_some(),
            description: None,
            provenance,
            thread: self.thread.tag(),
            tags: self.dialogue.tags,
        };
        environment.notice(notice, &mut reply);
        self.dialogue.tags = reply.tags;
        let mut cause = cause(origin);
        if let (Some(trace), Some(text)) = (&self.trace, reply.description) {
            cause = trace.observer(text, origin);
        }
        if !reply.commands.is_empty() {
            self.obey(&mut reply.commands, &new_origin(cause, None));
        }
        self.dialogue.commands = reply.commands;
    }

    #[inline(never)]
    fn obey(&mut self, commands: &mut Vec<Command>, origin: &Origin) {
        commands.reverse();
        while let Some((channel, end)) = commands.pop() {
            self.put_host_end(channel, end, origin);
        }
    }
}
