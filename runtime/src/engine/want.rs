//! Servers, and when they meet sources.
//!
//! A channel is *wanted* once an input, the host or an active server listens on it. A server becomes
//! *active*, and meets the sources on its channel, once a channel that it may send on is wanted.

use smallvec::SmallVec;

use super::{Mode, Worker};
use crate::compile::Shape;
use crate::store::{
    ChanId, Continuation, Extras, Job, MatchedOutput, Origin, Receiver, Sender, Server, ServerRef,
    State,
};

impl Worker<'_> {
    pub(super) fn start_server(
        &mut self,
        channel: ChanId,
        continuation: Continuation,
        origin: &Origin,
        active: bool,
    ) {
        let (extra, added_in) = (Extras::of(origin), self.store.epoch());
        let server = Server { continuation, extra, key: 0, met: 0, active, added_in };
        if self.mode == Mode::Seeded {
            self.push(Job::Serve(channel, Box::new(server)))
        } else {
            self.serve(channel, server)
        }
    }

    pub(super) fn serve(&mut self, mut channel: ChanId, mut server: Server) {
        let mut outputs = SmallVec::<[ChanId; 4]>::new();
        match server.continuation {
            Continuation::Forward(to, _) => outputs.push(to),
            Continuation::Watch(_) => {}
            Continuation::Body(ref closure) => {
                self.note_candidate(channel, closure);
                let operands = self.block(closure.code).outputs.as_deref();
                server.active |= operands.is_none();
                let output = |&operand| self.store.resolve(closure.captured.get(operand)).id();
                outputs.extend(operands.into_iter().flatten().filter_map(output));
            }
        }
        server.active |= outputs.iter().any(|&output| self.store.cell(output).is_wanted());
        let active = server.active;

        let mut state = self.lock(&mut channel);
        server.key = state.servers.last().map_or(0, |last| last.key + 1);
        server.added_in = self.store.epoch();
        self.note_scope(&mut server.extra);
        let this = ServerRef { channel, key: server.key };
        state.servers.push(server);
        let first_job = self.agenda.jobs.len();
        while let Some(message) = state.pop_message() {
            self.heap.shade(|scanner| scanner.message(&message));
            self.push(Job::Deliver(channel, message, Sender::HostOrRequeued));
        }
        self.agenda.reverse_jobs_from(first_job);
        if active {
            self.want(channel, &mut state);
            if !state.offers.is_empty() {
                self.push(Job::MeetSource(this));
            }
        } else {
            if !state.offers.is_empty() {
                self.defer(channel, &mut state);
            }
            drop(state);
            outputs.iter().for_each(|&output| self.activate_when_wanted(output, this));
        }
    }

    #[inline]
    pub(super) fn activate_when_wanted(&mut self, mut output: ChanId, server: ServerRef) {
        let mut state = self.lock(&mut output);
        if self.store.cell(output).is_wanted() {
            self.push(Job::Activate(server));
        } else {
            state.waiters.push((server, self.store.epoch()));
        }
    }

    pub(super) fn activate(&mut self, server: ServerRef) {
        let mut state = self.store.cell(server.channel).lock();
        if let Some(index) = state.server_index(server.key)
            && !std::mem::replace(&mut state.servers[index].active, true)
        {
            self.want(server.channel, &mut state);
            if !state.offers.is_empty() {
                self.push(Job::MeetSource(server));
            }
        }
    }

    pub(crate) fn want_now(&mut self, mut channel: ChanId) {
        let mut state = self.lock(&mut channel);
        self.want(channel, &mut state);
    }

    #[inline(always)]
    pub(crate) fn want(&mut self, channel: ChanId, state: &mut State) {
        self.store.cell(channel).set_wanted(true);
        if !state.waiters.is_empty() {
            self.activate_waiters(state);
        }
    }

    #[inline(never)]
    fn activate_waiters(&mut self, state: &mut State) {
        state.waiters.drain(|(server, _)| {
            let job = Job::Activate(server);
            self.heap.shade(|scanner| scanner.job(&job));
            self.push(job);
        });
    }

    /// Leaves the channel's unwanted meetings for when no other work is left.
    #[inline]
    pub(super) fn defer(&mut self, channel: ChanId, state: &mut State) {
        if self.keeps_unwanted() && !std::mem::replace(&mut state.deferred, true) {
            self.agenda.deferred.push(Job::MeetUnwanted(channel));
        }
    }

    #[inline]
    pub(super) fn keeps_unwanted(&self) -> bool {
        self.mode == Mode::Seeded || self.scope.is_some() || self.core.findings.runs_unwanted()
    }

    pub(super) fn meet_unwanted(&mut self, channel: ChanId) {
        let mut state = self.store.cell(channel).lock();
        state.deferred = false;
        let behind = state.servers.iter().filter(|it| (it.met as usize) < state.offers.len());
        self.agenda
            .jobs
            .extend(behind.map(|it| Job::MeetSource(ServerRef { channel, key: it.key })));
    }

    /// The server meets the next source on its channel.
    pub(super) fn meet_source(&mut self, this: ServerRef) {
        let mut guard = self.store.cell(this.channel).lock();
        let (channel, state) = (this.channel, &mut *guard);
        let Some(index) = state.server_index(this.key) else { return };
        let server = &mut state.servers[index];
        let Some(offer) = state.offers.get(server.met as usize).cloned() else { return };
        server.met += 1;
        if (server.met as usize) < state.offers.len() {
            self.push(Job::MeetSource(this));
        }
        let met_ahead = server.extra.get().map_or(&[][..], |extra| &extra.met_ahead);
        if met_ahead.iter().any(|met| met.includes(&offer.source)) {
            return;
        }
        // One copy of a persistent process does all that many would.
        let one_will_do = match &server.continuation {
            Continuation::Body(closure) => {
                self.block(closure.code).shape == Shape::Persistent && offer.source.is_persistent()
            }
            Continuation::Forward(..) => false,
            Continuation::Watch(_) => true,
        };
        let (output, receiver) = if one_will_do {
            (MatchedOutput::Copy(offer), self.replica_of(channel, server))
        } else {
            let extra = Extras::of(server.extra.origin());
            (MatchedOutput::Every(offer), Receiver::Process(server.continuation.clone(), extra))
        };
        drop(guard);
        self.meet(channel, output, receiver);
    }
}
