//! Replication by name and by value: one copy for each partner.
//!
//! 1. A marked block does not start. It is *parked* at one end of its channel.
//! 2. A channel with a parked block at one end, and a message or a receiver at the other, starts a
//!    fresh copy of the block, for that partner alone.
//! 3. With a block parked at each end, by name starts the consumer, and by value the supplier.
//! 4. A message meets a receiver as ever, and their blocks are parked on the names that were sent.
//!
//! By name, a supplier's message is memoized, as in call-by-need, if the copy computed it within one
//! [`PureRegion`]. A fresh copy would send the same message, so this changes only the cost.

use super::environment::Provenance;
use super::evaluate::{RunAs, Running};
use super::meet::LoadedReceiver;
use super::{Mode, Route, Worker};
use crate::base::config::Strategy;
use crate::base::sync::Relaxed;
use crate::compile::{Action, BlockId, Captures, End, Op, Operand};
use crate::store::cell::First;
use crate::store::closure::{Closure, CodeRef, Site, read};
use crate::store::endpoint::{Endpoint, Kind, PureRegion};
use crate::store::entry::{Extras, Handler, PendingMessage, Receiver};
use crate::store::job::{Entry, Job, Join, Supply, Thread};
use crate::store::source::Origin;
use crate::store::value::{ChanId, Tag, Value};

/// A longer chain of links is followed by the next job, so that a ring of them is a loop like any other.
const MOST_LINKS: usize = 32;

/// A new link skips up to this many others, which keeps chains short.
const SKIPPED_LINKS: usize = 3;

/// How many numbers for regions a worker takes at once.
const REGIONS: u64 = 1 << 16;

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
    pub(super) fn park(&mut self, running: &Running, action: &Action<Operand>) {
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
        self.come_second(channel, ours, end.sends(), None, running.origin);
    }

    #[inline(never)]
    pub(super) fn connect(&mut self, running: &Running, action: &Action<Operand>) {
        let Op::Connect { channel, end } = &action.op else { return };
        let Some(channel) = self.subject_of(running, *channel, action) else { return };
        let Some(ours) = self.end_on(channel, running, end, action) else { return };
        let (from, to) = if end.sends() { (ours, channel) } else { (channel, ours) };
        self.fork(from, to, self.thread, running.origin);
    }

    /// The environment's end of a channel.
    #[inline(always)]
    pub(super) fn park_host_end(&mut self, channel: ChanId, end: HostEnd, origin: &Origin) {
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
                return self.fork(ours, channel, Thread::new(answer.1), origin);
            }
        }
        if first.is_none() {
            self.come_second(channel, ours, endpoint.kind().sends(), endpoint.tag(), origin);
        }
    }

    #[cold]
    fn write_constant(&mut self, endpoint: &Endpoint, value: Value) {
        endpoint.point(Kind::Constant, self.spill(First::Message(PendingMessage::new(value))));
    }

    #[inline(always)]
    fn blank(&self, channel: ChanId) -> Option<&'m Endpoint> {
        let endpoint = channel.is_endpoint().then(|| self.store.endpoint(channel))?;
        (endpoint.kind() == Kind::Blank).then_some(endpoint)
    }

    /// An endpoint for an end that the channel has no room for. A trace calls it by the channel's name.
    #[inline(always)]
    fn endpoint_for(&mut self, channel: ChanId) -> (ChanId, &'m Endpoint) {
        let (id, endpoint) = self.heap.new_endpoint();
        self.work += 1;
        if self.trace.is_some() {
            self.core.tracer.label_like(id, channel);
        }
        (id, endpoint)
    }

    /// A channel that has `end` at one end: the far channel of a link, or else a new endpoint.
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
        self.spill(First::Receiver(Receiver::input(self.closure(running, body), Extras::default())))
    }

    /// A cell for what an endpoint is too small to hold.
    #[cold]
    fn spill(&mut self, what: First) -> ChanId {
        let cell = self.heap.new_cell();
        self.store.cell(cell).lock().first = what;
        cell
    }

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

    /// `ours` has come to the free end of `channel`, so the two ends are joined. If one of them is the
    /// environment's, that starts a new thread of control.
    #[inline(always)]
    fn come_second(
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
            None => self.fork(from, to, self.thread, origin),
            tag => self.fork(from, to, Thread::new(tag), origin),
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
            Join { from, to, thread: Thread::new(tag(to).or(tag(from))), origin: origin.clone() }
        }));
        for join in joins {
            self.heap.shade(|scanner| scanner.join(&join));
            self.push(Job::Join(join));
        }
    }

    /// Has `thread` join the two: as the next step if that is free, and else as a job.
    #[inline(always)]
    fn fork(&mut self, from: ChanId, to: ChanId, thread: Thread, origin: &Origin) {
        if self.mode == Mode::Direct && origin.is_none() && self.agenda.next.is_none() {
            self.agenda.next.set(to, Value::Name(from));
            self.thread = thread;
        } else {
            self.push(Job::Join(Join { from, to, thread, origin: origin.clone() }));
        }
    }

    /// What stands at the sending end of `from` meets what stands at the receiving end of `to`.
    #[inline(never)]
    pub(super) fn join(
        &mut self,
        from: ChanId,
        to: ChanId,
        frame: &mut Vec<Value>,
        origin: &Origin,
    ) {
        let Some((mut to, mut receiver)) = self.follow(to, from, false, origin) else { return };
        let Some((mut from, mut sender)) = self.follow(from, to, true, origin) else { return };
        if sender.kind() == Kind::Supplier
            && let Some(message) = self.memoized_by(sender)
        {
            (from, sender) = message;
        }
        let by_name = self.strategy == Some(Strategy::CallByName);
        let parked = match (sender.kind(), receiver.kind()) {
            (Kind::Supplier, Kind::Consumer) if !by_name => Some((sender, to)),
            (_, Kind::Consumer) => Some((receiver, from)),
            (Kind::Supplier, _) if by_name => {
                Some((sender, self.update_link(from, sender, to, receiver)))
            }
            (Kind::Supplier, _) => Some((sender, to)),
            _ => None,
        };
        if let Some((parked, partner)) = parked {
            if self.core.config.plain || self.heap.is_marking() {
                let closure = self.store.closure_on(parked);
                // Once its message is memoized, a supplier no longer leads the collector to its names.
                self.heap.shade(|scanner| scanner.closure(&closure));
                return self.start_copy(closure, Some(partner), origin);
            }
            let code = self.store.load(parked, frame);
            self.evaluate(code, frame, Some(Value::Name(partner)), origin, &RunAs::ONCE);
            return;
        }
        if sender.kind() == Kind::Source && !sender.is_closed() {
            self.thread.region = PureRegion::NONE;
        }
        if receiver.kind() == Kind::Update {
            let (supplier, region) = receiver.updates();
            if region == self.thread.region {
                self.store.endpoint(supplier).memoize(from);
            }
            to = receiver.target();
            receiver = self.store.endpoint(to);
        }
        if self.mode != Mode::Direct || origin.is_some() {
            return self.send_copy(from, to, origin);
        }
        self.count_sync();
        let (value, site) = self.copy_from_endpoint(from, frame, origin);
        let provenance = Provenance { node: site.map(|it| it.node), is_copy: true };
        let loaded = match receiver.tag() {
            Some(tag) => LoadedReceiver::Watch(tag, provenance),
            None => LoadedReceiver::Body(self.store.load(receiver, frame)),
        };
        self.hand_over((to, value), loaded, frame, origin, &RunAs::ONCE);
    }

    /// The source on `from` sends a copy of its message on `to`, step by step.
    #[inline(never)]
    fn send_copy(&mut self, from: ChanId, to: ChanId, origin: &Origin) {
        let supply = Supply::Endpoint(from, origin.clone());
        if self.mode != Mode::Plain {
            return self.meet(to, supply, self.receiver_on(to));
        }
        self.heap.shade(|scanner| scanner.supply(&supply));
        let mut message = self.message_from(to, supply);
        message.extra.make().thread = Some(self.thread);
        self.dispatch(to, message);
    }

    /// The input or the watch that stands on an endpoint.
    pub(super) fn receiver_on(&self, id: ChanId) -> Receiver {
        let endpoint = self.store.endpoint(id);
        let body = || Handler::Body(self.store.closure_on(endpoint));
        Receiver::Process(endpoint.tag().map_or_else(body, Handler::Watch), Extras::default())
    }

    /// A message has reached the watch on this endpoint, which may be that of a free name.
    #[inline(always)]
    pub(super) fn barb_behind(&mut self, watch: ChanId, origin: &Origin) {
        let watched = self.store.endpoint(watch).target();
        if watched != ChanId::NOWHERE {
            let mut state = self.store.cell(watched).lock();
            if state.barb_due {
                self.show_barb(&mut state, origin);
            }
        }
    }

    pub(super) fn start_copy(
        &mut self,
        closure: Closure,
        partner: Option<ChanId>,
        origin: &Origin,
    ) {
        let (message, origin) = (partner.map(Value::Name), origin.clone());
        let entry = Entry { closure, message, origin, thread: self.thread };
        self.route(Route::Spawn, Job::Enter(Box::new(entry)));
    }

    /// Follows links to the endpoint at the sending, or else the receiving, end of `channel`. Without
    /// one, the join with `other` is put off or dropped.
    #[inline(always)]
    fn follow(
        &mut self,
        mut channel: ChanId,
        other: ChanId,
        sends: bool,
        origin: &Origin,
    ) -> Option<(ChanId, &'m Endpoint)> {
        let link = if sends { Kind::From } else { Kind::To };
        for _ in 0..MOST_LINKS {
            if !channel.is_endpoint() {
                channel = self.end_of_cell(channel, other, sends, origin)?;
                continue;
            }
            let endpoint = self.store.endpoint(channel);
            match endpoint.kind() {
                kind if kind == link || kind == Kind::Moved => channel = endpoint.target(),
                kind => {
                    return (kind.sends() == sends && kind != Kind::Blank)
                        .then_some((channel, endpoint));
                }
            }
        }
        self.push(Job::Join(self.joining(channel, other, sends, origin)));
        None
    }

    fn joining(&self, channel: ChanId, other: ChanId, sends: bool, origin: &Origin) -> Join {
        let (from, to) = if sends { (channel, other) } else { (other, channel) };
        Join { from, to, thread: self.thread, origin: origin.clone() }
    }

    #[inline(never)]
    fn end_of_cell(
        &mut self,
        cell: ChanId,
        other: ChanId,
        sends: bool,
        origin: &Origin,
    ) -> Option<ChanId> {
        let mut state = self.store.cell(cell).lock();
        let ends = state.ends();
        if let &[only] = &ends.at(sends)[..] {
            return Some(only);
        }
        self.thread.region = PureRegion::NONE;
        for &end in ends.at(sends).iter() {
            self.push(Job::Join(self.joining(end, other, sends, origin)));
        }
        if ends.at(sends).is_empty() {
            ends.stalled.push(self.joining(cell, other, sends, origin));
        }
        None
    }

    #[inline(always)]
    fn memoized_by(&self, supplier: &Endpoint) -> Option<(ChanId, &'m Endpoint)> {
        let mut id = supplier.memoized()?;
        let mut memo = self.store.endpoint(id);
        if memo.kind() == Kind::Supplier {
            id = memo.memoized()?;
            memo = Some(self.store.endpoint(id)).filter(|memo| memo.kind() != Kind::Supplier)?;
            supplier.memoize(id);
        }
        Some((id, memo))
    }

    /// The channel for a copy of the supplier to send on: a link to `to` that memoizes the message,
    /// like the update frame of a lazy machine. Suppliers that tail-call each other share one link.
    #[inline(always)]
    fn update_link(
        &mut self,
        id: ChanId,
        supplier: &Endpoint,
        mut to: ChanId,
        receiver: &Endpoint,
    ) -> ChanId {
        if !supplier.is_closed() {
            self.thread.region = PureRegion::NONE;
            return to;
        }
        if receiver.kind() == Kind::Update {
            let (outer, region) = receiver.updates();
            if region == self.thread.region {
                supplier.memoize(outer);
                return to;
            }
            to = receiver.target();
        }
        if self.thread.region == PureRegion::NONE {
            if self.regions.is_empty() {
                let first = self.core.next_region.fetch_add(REGIONS, Relaxed);
                self.regions = first..first + REGIONS;
            }
            self.thread.region = PureRegion(self.regions.start);
            self.regions.start += 1;
        }
        let (update_link, endpoint) = self.endpoint_for(to);
        endpoint.set_update(to, id, self.thread.region);
        update_link
    }

    /// One message from the source on an endpoint, and where it was written. What comes with it is parked.
    #[inline(always)]
    pub(super) fn copy_from_endpoint(
        &mut self,
        id: ChanId,
        frame: &mut Vec<Value>,
        origin: &Origin,
    ) -> (Value, Option<Site>) {
        let endpoint = self.store.endpoint(id);
        match (endpoint.kind(), endpoint.tag()) {
            (_, Some(tag)) => (Value::of_probe(tag), None),
            (Kind::Constant, _) => (self.constant(endpoint.target()), None),
            _ => {
                let code = self.store.load(endpoint, frame);
                let site = Site { program: code.program, node: self.block(code).actions[0].node };
                let value = self.evaluate(code, frame, None, origin, &const { RunAs::copy(0) });
                // A tuple in a tuple has been reported, and leaves the receiver stuck in turn.
                (value.unwrap_or(Value::Name(id)), Some(site))
            }
        }
    }

    #[cold]
    fn constant(&self, cell: ChanId) -> Value {
        let state = self.store.cell(cell).lock();
        let message = state.each_message().next();
        message.expect("an endpoint keeps the cell of its constant").value.clone()
    }
}
