//! Replication by name and by value: one copy for each partner.
//!
//! 1. A marked block does not start. It is *parked* at one end of its channel.
//! 2. A channel with a parked block at one end, and a message or a receiver at the other, starts a
//!    fresh copy of the block, for that partner alone.
//! 3. With a block parked at each end, by name starts the consumer, and by value the supplier.
//! 4. A message meets a receiver as ever, and their blocks are parked on the names that were sent.
//!
//! By name, a supplier's message is *kept* for its later readers if, from the start of its copy
//! until that message, the environment saw nothing, and no block was made or started that is not
//! closed. A fresh copy would send the same message, so this changes only the cost.

use super::Worker;
use super::environment::Provenance;
use super::evaluate::{Mode, Running, Site};
use super::meet::Takes;
use crate::base::config::Strategy;
use crate::base::sync::Relaxed;
use crate::compile::{Action, BlockId, Captures, End, Op, Operand};
use crate::store::cell::First;
use crate::store::closure::{Closure, CodeRef, read};
use crate::store::entry::{Behaviour, Extras, Letter, Receiver};
use crate::store::job::{Continuation, Entry, Job, Join, Supply, Taker, Thread};
use crate::store::source::Trail;
use crate::store::value::{ChanId, Tag, Value};
use crate::store::wire::{Kind, Stretch, Wire};

/// A longer chain of links is followed by the next job, so that a ring of them is a loop like any other.
const MOST_LINKS: usize = 32;

/// A new link skips up to this many others, which keeps chains short.
const SKIPPED_LINKS: usize = 3;

/// How many numbers for stretches a worker takes at once.
const STRETCHES: u64 = 1 << 16;

/// What the environment puts at one end of a channel.
pub(crate) enum Outside {
    Watch(Tag),
    Probe(Tag),
    Constant(Box<Value>),
}

impl<'m> Worker<'m> {
    #[inline(never)]
    pub(super) fn park(&mut self, running: &Running, action: &Action<Operand>) {
        let Op::Park { channel, end } = &action.op else { return };
        let Some(channel) = self.subject_of(running, *channel, action) else { return };
        match self.blank(channel) {
            Some(wire) => self.write(wire, running, end, action),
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
        self.come_second(channel, ours, end.sends(), None, running.trail);
    }

    #[inline(never)]
    pub(super) fn reach(&mut self, running: &Running, action: &Action<Operand>) {
        let Op::Reach { channel, end } = &action.op else { return };
        let Some(channel) = self.subject_of(running, *channel, action) else { return };
        let Some(ours) = self.end_on(channel, running, end, action) else { return };
        let (from, to) = if end.sends() { (ours, channel) } else { (channel, ours) };
        self.go_on(from, to, running.trail);
    }

    /// The environment's end of a channel.
    #[inline(always)]
    pub(super) fn park_outside(&mut self, channel: ChanId, end: Outside, trail: &Trail) {
        let first = self.blank(channel).map(|wire| (channel, wire));
        let (ours, wire) = first.unwrap_or_else(|| self.stand_in_for(channel));
        match end {
            Outside::Watch(tag) if channel.is_wire() => {
                wire.set_tagged(Kind::Watch, ChanId::NOWHERE, tag)
            }
            Outside::Watch(tag) => wire.set_tagged(Kind::Watch, channel, tag),
            Outside::Probe(tag) => wire.set_tagged(Kind::Probe, ChanId::NOWHERE, tag),
            Outside::Constant(value) => {
                let letter = Letter { value: *value, extra: Extras::default() };
                wire.point(Kind::Constant, self.spill(First::Letter(letter)));
            }
        }
        if first.is_none() {
            self.come_second(channel, ours, wire.kind().sends(), wire.tag(), trail);
        }
    }

    #[inline(always)]
    fn blank(&self, channel: ChanId) -> Option<&'m Wire> {
        let wire = channel.is_wire().then(|| self.store.wire(channel))?;
        (wire.kind() == Kind::Blank).then_some(wire)
    }

    /// A wire for an end that the channel has no room for. A trace calls it by the channel's name.
    #[inline(always)]
    fn stand_in_for(&mut self, channel: ChanId) -> (ChanId, &'m Wire) {
        let (id, wire) = self.store.new_wire(&mut self.allotment);
        self.work += 1;
        if self.tracing {
            self.core.tracer.label_like(id, channel);
        }
        (id, wire)
    }

    /// A channel at one end of which this stands.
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
        let (id, wire) = self.stand_in_for(on);
        self.write(wire, running, end, action);
        Some(id)
    }

    #[inline(always)]
    fn write(
        &mut self,
        wire: &Wire,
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
                return other.into_iter().for_each(|it| wire.point(kind, self.shortened(it, kind)));
            }
        };
        self.write_closure(wire, kind, running, body);
    }

    #[inline(never)]
    fn write_closure(&mut self, wire: &Wire, kind: Kind, running: &Running, body: BlockId) {
        let code = CodeRef { program: running.program, block: body };
        let (block, slots) = (self.block(code), running.slots);
        if kind.sends() && !block.is_closed() {
            self.thread.stretch = Stretch::NONE;
        }
        let names = match &block.captures {
            Captures::Each(list) if wire.set_names(list.iter().map(|it| read(slots, it.0))) => {
                Ok(list.len())
            }
            _ => Err(self.spill_closure(running, body)),
        };
        wire.set_code(kind, code, block.is_closed(), names);
    }

    #[cold]
    fn spill_closure(&mut self, running: &Running, body: BlockId) -> ChanId {
        self.spill(First::Receiver(Receiver::Body(self.closure(running, body), Extras::default())))
    }

    /// A cell for what a wire is too small to hold.
    #[cold]
    fn spill(&mut self, what: First) -> ChanId {
        let cell = self.new_cell();
        self.store.cell(cell).lock().first = what;
        cell
    }

    #[inline(always)]
    fn shortened(&self, mut channel: ChanId, link: Kind) -> ChanId {
        for _ in 0..SKIPPED_LINKS {
            match channel.is_wire().then(|| self.store.wire(channel)) {
                Some(wire) if wire.kind() == link => channel = wire.target(),
                _ => break,
            }
        }
        channel
    }

    /// Both ends are there, so the channel goes on: as a new thread, if one is the environment's.
    #[inline(always)]
    fn come_second(
        &mut self,
        channel: ChanId,
        ours: ChanId,
        sends: bool,
        tag: Option<Tag>,
        trail: &Trail,
    ) {
        let wire = match channel.is_wire().then(|| self.store.wire(channel)) {
            None => return self.park_on_cell(channel, ours, sends, trail),
            Some(wire) if wire.kind() == Kind::Moved => {
                return self.park_on_cell(wire.target(), ours, sends, trail);
            }
            Some(wire) => wire,
        };
        let (from, to) = if sends { (ours, channel) } else { (channel, ours) };
        match tag.or_else(|| wire.tag()) {
            None => self.go_on(from, to, trail),
            tag => self.fork(from, to, Thread::new(tag), trail),
        }
    }

    /// Each end on a cell meets each that is, or will be, at its other end.
    #[cold]
    fn park_on_cell(&mut self, cell: ChanId, ours: ChanId, sends: bool, trail: &Trail) {
        let mut state = self.store.cell(cell).lock();
        let ends = state.ends();
        ends.at(sends).push(ours);
        let tag = |id: ChanId| id.is_wire().then(|| self.store.wire(id).tag()).flatten();
        let mut joins = std::mem::take(&mut ends.stalled);
        joins.extend(ends.at(!sends).iter().map(|&theirs| {
            let (from, to) = if sends { (ours, theirs) } else { (theirs, ours) };
            Join { from, to, thread: Thread::new(tag(to).or(tag(from))), trail: trail.clone() }
        }));
        for join in joins {
            self.shade(|reach| reach.join(&join));
            self.push(Job::Join(join));
        }
    }

    /// The first of them is the very next step, if the thread that made them has ended.
    #[inline(always)]
    fn fork(&mut self, from: ChanId, to: ChanId, thread: Thread, trail: &Trail) {
        if self.hurried && trail.is_none() && self.next.is_none() {
            self.next.set(to, Value::Name(from));
            self.thread = thread;
        } else {
            self.push(Job::Join(Join { from, to, thread, trail: trail.clone() }));
        }
    }

    #[inline(always)]
    fn go_on(&mut self, from: ChanId, to: ChanId, trail: &Trail) {
        self.fork(from, to, self.thread, trail);
    }

    /// What stands at the sending end of `from` meets what stands at the receiving end of `to`.
    #[inline(never)]
    pub(super) fn join(&mut self, from: ChanId, to: ChanId, frame: &mut Vec<Value>, trail: &Trail) {
        let Some((mut to, mut receiver)) = self.follow(to, from, false, trail) else { return };
        let Some((mut from, mut sender)) = self.follow(from, to, true, trail) else { return };
        if sender.kind() == Kind::Supplier
            && let Some(message) = self.kept_by(sender)
        {
            (from, sender) = message;
        }
        let by_name = self.strategy == Some(Strategy::CallByName);
        let parked = match (sender.kind(), receiver.kind()) {
            (Kind::Supplier, Kind::Consumer) if !by_name => Some((sender, to)),
            (_, Kind::Consumer) => Some((receiver, from)),
            (Kind::Supplier, _) if by_name => {
                Some((sender, self.keeper(from, sender, to, receiver)))
            }
            (Kind::Supplier, _) => Some((sender, to)),
            _ => None,
        };
        if let Some((parked, partner)) = parked {
            if self.plain || self.marking {
                let closure = self.store.closure_on(parked);
                // Once its message is kept, a supplier no longer leads the collector to its names.
                self.shade(|reach| reach.closure(&closure));
                return self.start_copy(closure, Some(partner), trail);
            }
            let code = self.store.load(parked, frame);
            self.evaluate(code, frame, Some(Value::Name(partner)), trail, &Mode::ONCE);
            return;
        }
        if sender.kind() == Kind::Source && !sender.is_closed() {
            self.thread.stretch = Stretch::NONE;
        }
        if receiver.kind() == Kind::Keep {
            let (supplier, stretch) = receiver.keeps_for();
            if stretch == self.thread.stretch {
                self.store.wire(supplier).keep(from);
            }
            to = receiver.target();
            receiver = self.store.wire(to);
        }
        if !self.hurried || trail.is_some() {
            return self.meet_on_wires(from, to, trail);
        }
        self.count_sync();
        let (value, site) = self.copy_from_wire(from, frame, trail);
        let takes = match receiver.tag() {
            Some(tag) => {
                Takes::Watch(tag, Provenance { node: site.map(|it| it.node), is_copy: true })
            }
            None => Takes::Body(self.store.load(receiver, frame)),
        };
        self.hand_over((to, value), takes, frame, trail, &Mode::ONCE);
    }

    #[inline(never)]
    fn meet_on_wires(&mut self, from: ChanId, to: ChanId, trail: &Trail) {
        let receiver = self.store.wire(to);
        let body = || Behaviour::Body(self.store.closure_on(receiver));
        let continuation =
            Continuation::Process(receiver.tag().map_or_else(body, Behaviour::Watch));
        let taker = Taker { continuation, extra: Extras::default() };
        self.meet(to, Supply::Wired(from, trail.clone()), taker);
    }

    /// A message has reached the watch on this wire, which may be that of a free name.
    #[inline(always)]
    pub(super) fn barb_behind(&mut self, watch: ChanId, trail: &Trail) {
        let watched = self.store.wire(watch).target();
        if watched != ChanId::NOWHERE {
            let mut state = self.store.cell(watched).lock();
            if state.barb_due {
                self.show_barb(&mut state, trail);
            }
        }
    }

    pub(super) fn start_copy(&mut self, closure: Closure, partner: Option<ChanId>, trail: &Trail) {
        let (message, trail) = (partner.map(Value::Name), trail.clone());
        self.replica(Job::Enter(Box::new(Entry { closure, message, trail, thread: self.thread })));
    }

    /// The wire on which one end of a channel stands. Without one, the join with `other` waits or ends.
    #[inline(always)]
    fn follow(
        &mut self,
        mut channel: ChanId,
        other: ChanId,
        sends: bool,
        trail: &Trail,
    ) -> Option<(ChanId, &'m Wire)> {
        let link = if sends { Kind::From } else { Kind::To };
        for _ in 0..MOST_LINKS {
            if !channel.is_wire() {
                channel = self.end_of_cell(channel, other, sends, trail)?;
                continue;
            }
            let wire = self.store.wire(channel);
            match wire.kind() {
                kind if kind == link || kind == Kind::Moved => channel = wire.target(),
                kind => {
                    return (kind.sends() == sends && kind != Kind::Blank)
                        .then_some((channel, wire));
                }
            }
        }
        self.push(Job::Join(self.joining(channel, other, sends, trail)));
        None
    }

    fn joining(&self, channel: ChanId, other: ChanId, sends: bool, trail: &Trail) -> Join {
        let (from, to) = if sends { (channel, other) } else { (other, channel) };
        Join { from, to, thread: self.thread, trail: trail.clone() }
    }

    #[inline(never)]
    fn end_of_cell(
        &mut self,
        cell: ChanId,
        other: ChanId,
        sends: bool,
        trail: &Trail,
    ) -> Option<ChanId> {
        let mut state = self.store.cell(cell).lock();
        let ends = state.ends();
        if let &[only] = &ends.at(sends)[..] {
            return Some(only);
        }
        self.thread.stretch = Stretch::NONE;
        for &end in ends.at(sends).iter() {
            self.push(Job::Join(self.joining(end, other, sends, trail)));
        }
        if ends.at(sends).is_empty() {
            ends.stalled.push(self.joining(cell, other, sends, trail));
        }
        None
    }

    #[inline(always)]
    fn kept_by(&self, supplier: &Wire) -> Option<(ChanId, &'m Wire)> {
        let mut id = supplier.kept()?;
        let mut kept = self.store.wire(id);
        if kept.kind() == Kind::Supplier {
            id = kept.kept()?;
            kept = Some(self.store.wire(id)).filter(|kept| kept.kind() != Kind::Supplier)?;
            supplier.keep(id);
        }
        Some((id, kept))
    }

    /// The channel for a copy of the supplier to send on. Suppliers that end in each other share one,
    /// so that a loop of them needs no more.
    #[inline(always)]
    fn keeper(&mut self, id: ChanId, supplier: &Wire, mut to: ChanId, receiver: &Wire) -> ChanId {
        if !supplier.is_closed() {
            self.thread.stretch = Stretch::NONE;
            return to;
        }
        if receiver.kind() == Kind::Keep {
            let (outer, stretch) = receiver.keeps_for();
            if stretch == self.thread.stretch {
                supplier.keep(outer);
                return to;
            }
            to = receiver.target();
        }
        if self.thread.stretch == Stretch::NONE {
            if self.stretches.is_empty() {
                let first = self.core.next_stretch.fetch_add(STRETCHES, Relaxed);
                self.stretches = first..first + STRETCHES;
            }
            self.thread.stretch = Stretch(self.stretches.start);
            self.stretches.start += 1;
        }
        let (keeper, wire) = self.stand_in_for(to);
        wire.set_keep(to, id, self.thread.stretch);
        keeper
    }

    /// One message from the source on a wire, and where it was written. What comes with it is parked.
    #[inline(always)]
    pub(super) fn copy_from_wire(
        &mut self,
        id: ChanId,
        frame: &mut Vec<Value>,
        trail: &Trail,
    ) -> (Value, Option<Site>) {
        let wire = self.store.wire(id);
        match (wire.kind(), wire.tag()) {
            (_, Some(tag)) => (Value::of_probe(tag), None),
            (Kind::Constant, _) => (self.constant(wire.target()), None),
            _ => {
                let code = self.store.load(wire, frame);
                let site = Site { program: code.program, node: self.block(code).actions[0].node };
                let value = self.evaluate(code, frame, None, trail, &const { Mode::copy(0) });
                // A tuple in a tuple has been reported, and leaves the receiver stuck in turn.
                (value.unwrap_or(Value::Name(id)), Some(site))
            }
        }
    }

    #[cold]
    fn constant(&self, cell: ChanId) -> Value {
        let state = self.store.cell(cell).lock();
        state.each_letter().next().expect("a wire keeps the cell of its constant").value.clone()
    }
}
