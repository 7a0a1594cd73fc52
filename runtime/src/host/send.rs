//! Sending, and waiting for room.

use std::any::Any;
use std::future::poll_fn;
use std::pin::pin;
use std::task::{Context, Poll, Waker, ready};

use futures::FutureExt;

use super::channel::Channel;
use super::envelope::Envelope;
use super::error::SendError;
use super::handler::CurrentHandler;
use super::message::Message;
use super::port::Port;
use super::registry::{Awaited, Registry};
use crate::base::sync::{MutexGuard, SeqCst};
use crate::store::{Cell, HostPort as _, Job, State};

/// How many jobs of other channels are looked through for a bounded channel's own.
const OTHER_JOBS: usize = 256;

/// Why a message was not taken; the caller still has it.
pub(super) enum Refusal {
    Closed,
    Stopped,
    Full,
    /// Full, but room may come without a wake-up from the channel, so the sender watches the machine.
    Backlog,
}

impl Refusal {
    fn of(self, message: Message) -> SendError {
        match self {
            Self::Closed => SendError::Closed(message),
            Self::Stopped => SendError::Stopped(message),
            Self::Full | Self::Backlog => SendError::Full(message),
        }
    }

    fn returning(self, envelope: Option<Envelope>) -> SendError {
        self.of(envelope.expect("a refused message is kept").request)
    }
}

/// On what terms a sender asks a channel to take its message.
#[derive(Clone, Copy)]
pub(crate) struct Admission {
    /// The actor that it is for. A named channel may belong to a successor by now.
    to: Option<u64>,
    /// False if room was reserved, or the message must not wait.
    needs_room: bool,
    /// The sender's key among those that wait for room.
    place: Option<u64>,
}

impl Admission {
    pub fn to(to: Option<u64>) -> Self {
        Self { to, needs_room: true, place: None }
    }

    pub fn forced(to: Option<u64>) -> Self {
        Self { to, needs_room: false, place: None }
    }
}

/// A sender in a channel's queue. When it leaves, having sent or not, the next may have room.
struct QueuedSender<'a>(&'a Channel, Admission);

impl QueuedSender<'_> {
    fn enqueue(&mut self, context: &Context<'_>) {
        let mut state = self.0.cell().lock();
        let bound = &mut Port::at(&mut state, &self.0.shared).bound;
        self.1.place = Some(bound.enqueue(self.1.place, context.waker()));
    }
}

impl Drop for QueuedSender<'_> {
    fn drop(&mut self) {
        Port::update_bound(&mut self.0.cell().lock(), |bound| bound.dequeue(self.1.place));
    }
}

/// Room for one message in a channel. Dropping it gives the room back.
#[derive(Debug)]
#[must_use]
pub struct Permit {
    channel: Channel,
    to: Option<u64>,
    generation: u64,
}

impl Drop for Permit {
    fn drop(&mut self) {
        Port::update_bound(&mut self.channel.cell().lock(), |bound| {
            let is_counted = bound.generation == self.generation;
            bound.reserved = bound.reserved.saturating_sub(is_counted.into());
        });
    }
}

impl Permit {
    /// Sends without waiting. It fails only if the machine or the channel's last service has stopped.
    pub fn send(self, value: impl Any + Send + Sync) -> Result<(), SendError> {
        self.channel.send_now(Message::new(value), Admission::forced(self.to))
    }
}

impl Channel {
    /// Makes the host's sends wait while `capacity` messages (at least one) are waiting here, or
    /// while as many of its messages wait for the machine to catch up. Senders get room in the order
    /// in which they began to wait.
    ///
    /// Processes never wait to send, and neither does a handler that sends to its own channel.
    #[must_use]
    pub fn bounded(self, capacity: usize) -> Self {
        let mut state = self.cell().lock();
        Port::at(&mut state, &self.shared).bound.capacity = Some(capacity.max(1));
        Port::update_bound(&mut state, |_| {});
        drop(state);
        self
    }

    /// Sends a value, waiting for room if the channel is [bounded](Self::bounded). One that is not
    /// `Sync` goes as a [`Message::unique`].
    ///
    /// If the future is dropped before it is done, the value was not sent.
    pub async fn send(&self, value: impl Any + Send + Sync) -> Result<(), SendError> {
        self.send_to(Message::new(value), None).await
    }

    /// Sends a value if that needs no waiting.
    pub fn try_send(&self, value: impl Any + Send + Sync) -> Result<(), SendError> {
        self.send_now(Message::new(value), Admission::to(None))
    }

    /// Waits for room and holds it, so that a value need not be given up before it can be sent.
    /// An error holds `()`.
    pub async fn reserve(&self) -> Result<Permit, SendError> {
        self.reserve_for(None).await
    }

    /// [Reserves](Self::reserve) room if that needs no waiting.
    pub fn try_reserve(&self) -> Result<Permit, SendError> {
        self.take_room(Admission::to(None)).map_err(|refusal| refusal.of(Message::new(())))
    }

    pub(crate) async fn send_to(&self, message: Message, to: Option<u64>) -> Result<(), SendError> {
        let mut envelope = Some(Envelope::new(message));
        let sent = self.with_room(Admission::to(to), |it| self.attempt(&mut envelope, it)).await;
        sent.map_err(|refusal| refusal.returning(envelope))
    }

    pub(crate) fn send_now(&self, message: Message, admission: Admission) -> Result<(), SendError> {
        let mut envelope = Some(Envelope::new(message));
        self.attempt(&mut envelope, admission).map_err(|refusal| refusal.returning(envelope))
    }

    /// Sends even if the channel is full.
    pub(super) fn force_send(&self, message: Message) -> Result<(), SendError> {
        self.send_now(message, Admission::forced(None))
    }

    /// The same for a message with its reply slot. It comes back if it is refused.
    pub(crate) fn forward(&self, envelope: Envelope) -> Option<Envelope> {
        let mut envelope = Some(envelope);
        self.attempt(&mut envelope, Admission::forced(None)).err().and(envelope)
    }

    pub(crate) async fn reserve_for(&self, to: Option<u64>) -> Result<Permit, SendError> {
        let permit = self.with_room(Admission::to(to), |it| self.take_room(it)).await;
        permit.map_err(|refusal| refusal.of(Message::new(())))
    }

    fn take_room(&self, admission: Admission) -> Result<Permit, Refusal> {
        let mut state = self.lock_for_send(self.cell(), admission)?;
        let bound = &mut Port::at(&mut state, &self.shared).bound;
        bound.reserved += 1;
        Ok(Permit { channel: self.clone(), to: admission.to, generation: bound.generation })
    }

    /// Repeats an attempt until it is not refused for want of room.
    pub(super) async fn with_room<T>(
        &self,
        admission: Admission,
        mut attempt: impl FnMut(Admission) -> Result<T, Refusal>,
    ) -> Result<T, Refusal> {
        tokio::task::coop::consume_budget().await;
        match attempt(admission) {
            Err(Refusal::Full | Refusal::Backlog) => {}
            done => return done,
        }
        Box::pin(self.wait_for_room(admission, attempt)).await
    }

    async fn wait_for_room<T>(
        &self,
        admission: Admission,
        mut attempt: impl FnMut(Admission) -> Result<T, Refusal>,
    ) -> Result<T, Refusal> {
        let mut sender = QueuedSender(self, admission);
        let mut deadlock = self.awaited_by_owner(Awaited::Stop);
        let mut closing = pin!(Registry::of(&self.shared).closing.cancelled().fuse());
        let mut changed = pin!(self.shared.changed.notified());
        poll_fn(|context| {
            // An actor that waits for the sender makes no room, so the message goes over the bound.
            sender.1.needs_room &=
                deadlock.take_if(|it| it.poll_unpin(context).is_ready()).is_none();
            // Each waker is registered between two attempts, so that no change goes unnoticed.
            let (mut is_queued, mut hears_changes) = (sender.1.place.is_none(), false);
            if is_queued {
                sender.enqueue(context);
            }
            loop {
                match attempt(sender.1) {
                    Err(Refusal::Full | Refusal::Backlog) if !is_queued => {
                        sender.enqueue(context);
                        is_queued = true;
                    }
                    Err(Refusal::Backlog)
                        if !hears_changes || changed.poll_unpin(context).is_ready() =>
                    {
                        changed.set(self.shared.changed.notified());
                        hears_changes = true;
                    }
                    Err(Refusal::Full | Refusal::Backlog) => ready!(closing.poll_unpin(context)),
                    done => return Poll::Ready(done),
                }
            }
        })
        .await
    }

    /// Takes the envelope, unless it is refused.
    pub(super) fn attempt(
        &self,
        envelope: &mut Option<Envelope>,
        admission: Admission,
    ) -> Result<(), Refusal> {
        if self.send_direct(envelope, admission)? > 0 {
            return Ok(());
        }
        let posted = self.shared.as_host(|worker| {
            let Envelope { request, slot } = envelope.as_ref().expect("a message is sent once");
            let _channels = request.publish(&self.shared, worker.store);
            let reply = slot.is_some().then(|| worker.host_channel("reply"));
            let mut state = self.lock_for_send(worker.store.cell(self.id()), admission)?;
            self.store_queue(&mut state, worker.store);
            let envelope = envelope.take().expect("a message is sent once");
            worker.send_from_host(self.id(), envelope.into_value(self, worker.store, reply), state);
            Ok(())
        });
        posted.unwrap_or(Err(Refusal::Closed))
    }

    /// Bypasses the store, if no process could take the message. It gives how many services may take
    /// it, or 0 if it must go through the store.
    #[inline]
    pub(super) fn send_direct(
        &self,
        envelope: &mut Option<Envelope>,
        admission: Admission,
    ) -> Result<usize, Refusal> {
        let shared = &self.shared;
        let Envelope { request, slot } = envelope.as_mut().expect("a message is sent once");
        shared.tracer.log.refresh_if_level_changed();
        if let Some(span) = shared.tracer.log.current_span()
            && let Some(value) = request.first_value()
        {
            value.set_span(span);
        }
        if shared.config.plain || shared.config.is_seeded() || shared.tracer.is_on() {
            return Ok(0);
        }
        let mut state = self.cell().lock();
        let is_first = state.messages() + state.receivers() + state.servers.len() == 0;
        let Some(mut port) = Port::of(&mut state).filter(|port| is_first && port.services > 0)
        else {
            return Ok(0);
        };
        let may_bypass = if port.owner.is_some() {
            true
        } else if self.pin.is_host_only() {
            // These move into the store if a process learns of the channel.
            matches!(request, Message::Value(_))
        } else {
            slot.is_some() && port.queue.is_empty() && port.wakes_a_service_next()
        };
        if !may_bypass {
            return Ok(0);
        }
        // `admit` can refuse only in these cases, and testing for them keeps it off the path of an ask.
        if port.is_closed
            || port.bound.capacity.is_some()
            || admission.to.is_some_and(|to| !port.is_owned_by(to))
            || shared.is_stopped()
            || shared.draining.load(SeqCst)
        {
            self.admit(&mut state, admission, 0)?;
            port = Port::at(&mut state, shared);
        }
        port.queue.push_back(envelope.take().expect("a message is sent once"));
        let (woken, services) = (port.wake(false), port.services);
        drop(state);
        woken.into_iter().for_each(Waker::wake);
        Ok(services)
    }

    /// The locked channel, if it would take a message.
    fn lock_for_send<'a>(
        &self,
        cell: &'a Cell,
        admission: Admission,
    ) -> Result<MutexGuard<'a, State>, Refusal> {
        let (mut state, mut backlog) = (cell.lock(), 0);
        if let Some(capacity) = Port::of(&mut state).and_then(|port| port.bound.capacity) {
            drop(state);
            backlog = self.backlog(capacity);
            state = cell.lock();
        }
        self.admit(&mut state, admission, backlog).map(|()| state)
    }

    /// This runs under the lock under which the message goes in. Whoever stops a service or the
    /// machine sets a flag first and then looks into the cell, so no message is missed.
    #[inline]
    fn admit(&self, state: &mut State, terms: Admission, backlog: usize) -> Result<(), Refusal> {
        let (shared, sender) = (&self.shared, || CurrentHandler::get(&self.shared));
        if shared.is_stopped() || (shared.draining.load(SeqCst) && sender().is_none()) {
            return Err(Refusal::Closed);
        }
        let Some(port) = Port::of(state) else { return Ok(()) };
        if port.is_closed || terms.to.is_some_and(|to| !port.is_owned_by(to)) {
            return Err(Refusal::Stopped);
        }
        if !terms.needs_room || port.bound.capacity.is_none() {
            return Ok(());
        }
        let (waiting, has_sums) = (Port::waiting(state), state.has_had_branches());
        let bound = &Port::at(state, shared).bound;
        if bound.admits(terms.place, waiting.max(backlog))
            || sender().is_some_and(|it| it.channel == self.id() || it.pool == Some(self.id()))
        {
            return Ok(());
        }
        // A sum's message goes silently when another of its branches is chosen.
        let is_backlog = has_sums || bound.admits(terms.place, waiting);
        Err(if is_backlog { Refusal::Backlog } else { Refusal::Full })
    }

    /// How many of this channel's messages wait for a turn of the machine. No cell may be locked.
    fn backlog(&self, capacity: usize) -> usize {
        let is_own = |job: &&Job| match job {
            Job::Deliver(channel, ..) => *channel == self.id(),
            Job::Sync(matched) => matched.channel == self.id(),
            _ => false,
        };
        match &self.shared.pool.lock().inject {
            inbox if inbox.len() < capacity => 0,
            inbox => inbox.iter().rev().take(capacity + OTHER_JOBS).filter(is_own).count(),
        }
    }

    /// An answer goes out even while the machine drains or the channel is full.
    pub(crate) fn answer(&self, message: Message) {
        self.shared.as_host(|worker| {
            let value = message.into_value(&self.shared, worker.store);
            let mut state = worker.store.cell(self.id()).lock();
            self.store_queue(&mut state, worker.store);
            worker.send_from_host(self.id(), value, state);
        });
    }
}
