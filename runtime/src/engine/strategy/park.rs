//! Putting something at one end of a channel. What comes first is stored, and what comes second is
//! joined with it.

use crate::compile::{Action, BlockId, Captures, End, Op, Operand};
use crate::engine::Worker;
use crate::engine::evaluate::Running;
use crate::store::{
    ChanId, CodeRef, Endpoint, Extras, FirstEntry, Job, Join, Kind, LogicalThread, Origin,
    PendingMessage, PureRegion, Receiver, Tag, Value, read,
};

/// A new link skips up to this many others, which keeps chains short.
const SKIPPED_LINKS: usize = 3;

/// What the environment puts at one end of a channel.
pub(crate) enum HostEnd {
    Watch(Tag),
    Probe(Tag),
    Constant(Box<Value>),
    /// One name for the receiver that waits there, which goes on as this thread.
    Answer(Box<(Value, Option<Tag>)>),
}

impl<'m> Worker<'m> {
    #[inline(never)]
    pub(in crate::engine) fn park(&mut self, running: &Running, action: &Action<Operand>) {
        let Op::Park { channel, end } = &action.op else { return };
        let Some(channel) = self.subject_of(running, *channel, action) else { return };
        match self.blank(channel) {
            Some(endpoint) => self.write(endpoint, running, end, action),
            None => self.park_second(channel, running, end, action),
        }
    }

    #[inline(never)]
    fn park_second(
        &mut self,
        channel: ChanId,
        running: &Running,
        end: &End<Operand>,
        action: &Action<Operand>,
    ) {
        let Some(ours) = self.end_on(channel, running, end, action) else { return };
        self.join_with_parked(channel, ours, end.sends(), None, running.origin);
    }

    #[inline(never)]
    pub(in crate::engine) fn connect(&mut self, running: &Running, action: &Action<Operand>) {
        let Op::Connect { channel, end } = &action.op else { return };
        let Some(channel) = self.subject_of(running, *channel, action) else { return };
        let Some(ours) = self.end_on(channel, running, end, action) else { return };
        let (from, to) = if end.sends() { (ours, channel) } else { (channel, ours) };
        self.schedule_join(from, to, self.thread, running.origin);
    }

    /// The environment's end of a channel.
    #[inline(always)]
    pub(in crate::engine) fn park_host_end(
        &mut self,
        channel: ChanId,
        end: HostEnd,
        origin: &Origin,
    ) {
        let first = self.blank(channel).filter(|_| !matches!(end, HostEnd::Answer(_)));
        let first = first.map(|endpoint| (channel, endpoint));
        let (ours, endpoint) = first.unwrap_or_else(|| self.endpoint_for(channel));
        match end {
            HostEnd::Watch(tag) if channel.is_endpoint() => {
                endpoint.set_tagged(Kind::Watch, ChanId::NOWHERE, tag)
            }
            HostEnd::Watch(tag) => endpoint.set_tagged(Kind::Watch, channel, tag),
            HostEnd::Probe(tag) => endpoint.set_tagged(Kind::Probe, ChanId::NOWHERE, tag),
            HostEnd::Constant(value) => self.write_constant(endpoint, *value),
            HostEnd::Answer(answer) => {
                self.write_constant(endpoint, answer.0);
                return self.schedule_join(ours, channel, LogicalThread::new(answer.1), origin);
            }
        }
        if first.is_none() {
            self.join_with_parked(channel, ours, endpoint.kind().sends(), endpoint.tag(), origin);
        }
    }

    #[cold]
    fn write_constant(&mut self, endpoint: &Endpoint, value: Value) {
        endpoint.point(Kind::Constant, self.spill(FirstEntry::Message(PendingMessage::new(value))));
    }

    #[inline(always)]
    fn blank(&self, channel: ChanId) -> Option<&'m Endpoint> {
        let endpoint = channel.is_endpoint().then(|| self.store.endpoint(channel))?;
        (endpoint.kind() == Kind::Blank).then_some(endpoint)
    }

    /// An endpoint for an end that the channel has no room for. A trace calls it by the channel's name.
    #[inline(always)]
    pub(super) fn endpoint_for(&mut self, channel: ChanId) -> (ChanId, &'m Endpoint) {
        let (id, endpoint) = self.heap.new_endpoint();
        self.work += 1;
        if self.trace.is_some() {
            self.core.tracer.label_like(id, channel);
        }
        (id, endpoint)
    }

    /// A channel with `end` parked on it: the far channel of a link, or else a new endpoint.
    #[inline(always)]
    fn end_on(
        &mut self,
        on: ChanId,
        running: &Running,
        end: &End<Operand>,
        action: &Action<Operand>,
    ) -> Option<ChanId> {
        if let End::From(other) | End::To(other) = *end {
            return self.subject_of(running, other, action);
        }
        let (id, endpoint) = self.endpoint_for(on);
        self.write(endpoint, running, end, action);
        Some(id)
    }

    #[inline(always)]
    fn write(
        &mut self,
        endpoint: &Endpoint,
        running: &Running,
        end: &End<Operand>,
        action: &Action<Operand>,
    ) {
        let (kind, body) = match *end {
            End::Supplier(body) => (Kind::Supplier, body),
            End::Consumer(body) => (Kind::Consumer, body),
            End::Source(body) => (Kind::Source, body),
            End::Receiver(body) => (Kind::Receiver, body),
            End::From(other) | End::To(other) => {
                let kind = if end.sends() { Kind::From } else { Kind::To };
                let other = self.subject_of(running, other, action);
                if let Some(other) = other {
                    endpoint.point(kind, self.shortened(other, kind));
                }
                return;
            }
        };
        self.write_closure(endpoint, kind, running, body);
    }

    #[inline(never)]
    fn write_closure(&mut self, endpoint: &Endpoint, kind: Kind, running: &Running, body: BlockId) {
        let code = CodeRef { program: running.program, block: body };
        let (block, slots) = (self.block(code), running.slots);
        if kind.sends() && !block.is_closed() {
            self.thread.region = PureRegion::NONE;
        }
        let names = match &block.captures {
            Captures::Each(list) if endpoint.set_names(list.iter().map(|it| read(slots, it.0))) => {
                Ok(list.len())
            }
            _ => Err(self.spill_closure(running, body)),
        };
        endpoint.set_code(kind, code, block.is_closed(), names);
    }

    #[cold]
    fn spill_closure(&mut self, running: &Running, body: BlockId) -> ChanId {
        self.spill(FirstEntry::Receiver(Receiver::input(
            self.closure(running, body),
            Extras::default(),
        )))
    }

    /// A cell for what an endpoint is too small to hold.
    #[cold]
    fn spill(&mut self, what: FirstEntry) -> ChanId {
        let cell = self.heap.new_cell();
        self.store.cell(cell).lock().first = what;
        cell
    }

    /// Skips the first few links of this kind that lead on from `channel`.
    #[inline(always)]
    fn shortened(&self, mut channel: ChanId, link: Kind) -> ChanId {
        for _ in 0..SKIPPED_LINKS {
            match channel.is_endpoint().then(|| self.store.endpoint(channel)) {
                Some(endpoint) if endpoint.kind() == link => channel = endpoint.target(),
                _ => break,
            }
        }
        channel
    }

    /// Joins `ours` with what is parked on `channel` already. If one of the two is the environment's,
    /// that starts a new logical thread.
    #[inline(always)]
    fn join_with_parked(
        &mut self,
        channel: ChanId,
        ours: ChanId,
        sends: bool,
        tag: Option<Tag>,
        origin: &Origin,
    ) {
        let endpoint = match channel.is_endpoint().then(|| self.store.endpoint(channel)) {
            None => return self.park_on_cell(channel, ours, sends, origin),
            Some(endpoint) if endpoint.kind() == Kind::Moved => {
                return self.park_on_cell(endpoint.target(), ours, sends, origin);
            }
            Some(endpoint) => endpoint,
        };
        let (from, to) = if sends { (ours, channel) } else { (channel, ours) };
        match tag.or_else(|| endpoint.tag()) {
            None => self.schedule_join(from, to, self.thread, origin),
            tag => self.schedule_join(from, to, LogicalThread::new(tag), origin),
        }
    }

    /// A cell can hold many ends. Each is joined with each that is, or will be, on the other side.
    #[cold]
    fn park_on_cell(&mut self, cell: ChanId, ours: ChanId, sends: bool, origin: &Origin) {
        let mut state = self.store.cell(cell).lock();
        let ends = state.ends();
        ends.at(sends).push(ours);
        let tag = |id: ChanId| id.is_endpoint().then(|| self.store.endpoint(id).tag()).flatten();
        let mut joins = std::mem::take(&mut ends.stalled);
        joins.extend(ends.at(!sends).iter().map(|&theirs| {
            let (from, to) = if sends { (ours, theirs) } else { (theirs, ours) };
            Join {
                from,
                to,
                thread: LogicalThread::new(tag(to).or(tag(from))),
                origin: origin.clone(),
            }
        }));
        for join in joins {
            self.heap.shade(|scanner| scanner.join(&join));
            self.push(Job::Join(join));
        }
    }
}
