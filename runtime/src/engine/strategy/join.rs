//! A *join*: what is parked at a sending end meets what is parked at a receiving end.

use crate::base::config::Strategy;
use crate::engine::environment::Provenance;
use crate::engine::evaluate::RunAs;
use crate::engine::meet::LoadedReceiver;
use crate::engine::{Mode, Route, Worker};
use crate::store::{
    ChanId, Closure, Continuation, Endpoint, Entry, Extras, Job, Join, Kind, LogicalThread,
    MatchedOutput, Origin, PureRegion, Receiver, Site, Value,
};

/// A longer chain of links is followed by the next job, so that a ring of them is a loop like any other.
const MOST_LINKS: usize = 32;

impl<'m> Worker<'m> {
    /// Schedules a join on `thread`: as the next step if that slot is free, and else as a job.
    #[inline(always)]
    pub(super) fn schedule_join(
        &mut self,
        from: ChanId,
        to: ChanId,
        thread: LogicalThread,
        origin: &Origin,
    ) {
        if self.mode == Mode::Direct && origin.is_none() && self.agenda.next.is_none() {
            self.agenda.next.set_join(from, to);
            self.thread = thread;
        } else {
            self.push(Job::Join(Join { from, to, thread, origin: origin.clone() }));
        }
    }

    /// What stands at the sending end of `from` meets what stands at the receiving end of `to`.
    #[inline(never)]
    pub(in crate::engine) fn join(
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
        self.run_receiver((to, value), loaded, frame, origin, &RunAs::ONCE);
    }

    /// The source on `from` sends a copy of its message on `to`, when the call cannot be direct.
    #[inline(never)]
    fn send_copy(&mut self, from: ChanId, to: ChanId, origin: &Origin) {
        let output = MatchedOutput::Endpoint(from, origin.clone());
        if self.mode != Mode::Plain {
            return self.meet(to, output, self.receiver_on(to));
        }
        self.heap.shade(|scanner| scanner.output(&output));
        let mut message = self.message_from(to, output);
        message.extra.make().thread = Some(self.thread);
        self.dispatch(to, message);
    }

    /// The input or the watch that stands on an endpoint.
    pub(in crate::engine) fn receiver_on(&self, id: ChanId) -> Receiver {
        let endpoint = self.store.endpoint(id);
        let body = || Continuation::Body(self.store.closure_on(endpoint));
        Receiver::Process(endpoint.tag().map_or_else(body, Continuation::Watch), Extras::default())
    }

    /// A message has reached the watch on this endpoint, which may be that of a free name.
    #[inline(always)]
    pub(in crate::engine) fn show_watched_barb(&mut self, watch: ChanId, origin: &Origin) {
        let watched = self.store.endpoint(watch).target();
        if watched != ChanId::NOWHERE {
            let mut state = self.store.cell(watched).lock();
            if state.barb_due {
                self.show_barb(&mut state, origin);
            }
        }
    }

    /// Starts a copy of a marked block as a job, with `partner` in place of its channel.
    pub(in crate::engine) fn start_copy(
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

    /// The only endpoint at that end of a cell. With several, each gets a join of its own, and with
    /// none the join waits on the cell.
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

    /// One message from the source on an endpoint, and where it was written. What comes with it is parked.
    #[inline(always)]
    pub(in crate::engine) fn copy_from_endpoint(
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
