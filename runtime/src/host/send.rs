//! Sending, and waiting for room.

use std::any::Any;
use std::sync::Arc;
use std::task::Waker;

use tokio::sync::Notify;

use super::ask::Errand;
use super::channel::Channel;
use super::error::SendError;
use super::handler::Handling;
use super::message::Message;
use super::port::{Bound, Port};
use crate::base::sync::{MutexGuard, SeqCst};
use crate::store::cell::{Cell, State};
use crate::store::entry::Port as _;
use crate::store::job::Job;

/// How many jobs of other channels are looked through for a bounded channel's own.
const OTHER_JOBS: usize = 256;

/// Why a message was not taken; the caller still has it.
pub(super) enum Refusal {
    Closed,
    Stopped,
    Full(Arc<Notify>),
}

impl Refusal {
    fn of(self, message: Message) -> SendError {
        match self {
            Self::Closed => SendError::Closed(message),
            Self::Stopped => SendError::Stopped(message),
            Self::Full(_) => SendError::Full(message),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Room {
    Needed,
    /// It was reserved, or the message must not wait.
    Granted,
}

/// A message or a request, until a channel takes it.
pub(super) struct Outgoing(pub Option<Errand>);

impl Outgoing {
    fn new(request: Message) -> Self {
        Self(Some(Errand { request, slot: None }))
    }

    fn errand(&self) -> &Errand {
        self.0.as_ref().expect("a message is sent once")
    }

    fn refused(self, refusal: Refusal) -> SendError {
        refusal.of(self.0.expect("a refused message is kept").request)
    }
}

/// Room for one message in a channel. Dropping it gives the room back.
#[derive(Debug)]
#[must_use]
pub struct Permit(Channel);

impl Drop for Permit {
    fn drop(&mut self) {
        if let Some(port) = Port::of(&mut self.0.cell().lock()) {
            port.reserved = port.reserved.saturating_sub(1);
            port.free_room();
        }
    }
}

impl Permit {
    /// Sends without waiting. It fails only if the machine or the channel's last service has stopped.
    pub fn send(self, value: impl Any + Send + Sync) -> Result<(), SendError> {
        self.0.send_regardless(Message::new(value))
    }
}

impl Channel {
    /// Makes the host's sends wait while `capacity` messages (at least one) are waiting here, or
    /// while as many of its messages wait for the machine to catch up.
    ///
    /// Processes never wait to send, and neither does a handler that sends to its own channel.
    #[must_use]
    pub fn bounded(self, capacity: usize) -> Self {
        let bound = Bound { capacity: capacity.max(1), room: Arc::new(Notify::new()) };
        let old = Port::at(&mut self.cell().lock(), &self.shared).bound.replace(bound);
        old.into_iter().for_each(|old| old.room.notify_waiters());
        self
    }

    /// Sends a value, waiting for room if the channel is [bounded](Self::bounded). One that is not
    /// `Sync` goes as a [`Message::unique`].
    ///
    /// If the future is dropped before it is done, the value was not sent.
    pub async fn send(&self, value: impl Any + Send + Sync) -> Result<(), SendError> {
        let mut outgoing = Outgoing::new(Message::new(value));
        let sent = self.when_there_is_room(|| self.attempt(&mut outgoing, Room::Needed)).await;
        sent.map_err(|refusal| outgoing.refused(refusal))
    }

    /// Sends a value if that needs no waiting.
    pub fn try_send(&self, value: impl Any + Send + Sync) -> Result<(), SendError> {
        self.send_now(Message::new(value), Room::Needed)
    }

    /// Waits for room and holds it, so that a value need not be given up before it can be sent.
    /// An error holds `()`.
    pub async fn reserve(&self) -> Result<Permit, SendError> {
        let permit = self.when_there_is_room(|| self.take_room()).await;
        permit.map_err(|refusal| refusal.of(Message::new(())))
    }

    /// [Reserves](Self::reserve) room if that needs no waiting.
    pub fn try_reserve(&self) -> Result<Permit, SendError> {
        self.take_room().map_err(|refusal| refusal.of(Message::new(())))
    }

    /// Even if the channel is full.
    pub(crate) fn send_regardless(&self, message: Message) -> Result<(), SendError> {
        self.send_now(message, Room::Granted)
    }

    fn send_now(&self, message: Message, room: Room) -> Result<(), SendError> {
        let mut outgoing = Outgoing::new(message);
        self.attempt(&mut outgoing, room).map_err(|refusal| outgoing.refused(refusal))
    }

    fn take_room(&self) -> Result<Permit, Refusal> {
        let mut state = self.enter_door(self.cell(), Room::Needed)?;
        Port::at(&mut state, &self.shared).reserved += 1;
        Ok(Permit(self.clone()))
    }

    pub(super) async fn when_there_is_room<T>(
        &self,
        mut attempt: impl FnMut() -> Result<T, Refusal>,
    ) -> Result<T, Refusal> {
        tokio::task::coop::consume_budget().await;
        let mut outcome = attempt();
        while let Err(Refusal::Full(room)) = outcome {
            // Both are registered before the next attempt, so that no wake-up falls in between.
            let (mut room, changed) =
                (std::pin::pin!(room.notified()), std::pin::pin!(self.shared.changed.notified()));
            room.as_mut().enable();
            outcome = attempt();
            if matches!(outcome, Err(Refusal::Full(_))) {
                futures::future::select(room, changed).await;
            }
        }
        outcome
    }

    pub(super) fn attempt(&self, outgoing: &mut Outgoing, room: Room) -> Result<(), Refusal> {
        if self.hand_over(outgoing, room)? > 0 {
            return Ok(());
        }
        let posted = self.shared.as_host(|worker| {
            outgoing.errand().request.publish(&self.shared, worker.store);
            let reply = outgoing.errand().slot.is_some().then(|| worker.host_channel("reply"));
            let mut state = self.enter_door(worker.store.cell(self.id()), room)?;
            self.post_errands(&mut state, worker.store);
            let errand = outgoing.0.take().expect("a message is sent once");
            worker.post(self.id(), errand.into_value(self, worker.store, reply), state);
            Ok(())
        });
        posted.unwrap_or(Err(Refusal::Closed))
    }

    /// The short cut, for a message that no process can be owed. It gives how many services may take
    /// it, and none if it must go the long way.
    #[inline]
    pub(super) fn hand_over(&self, outgoing: &mut Outgoing, room: Room) -> Result<usize, Refusal> {
        let shared = &self.shared;
        shared.tracer.log.ask_if_changed();
        if shared.config.plain || shared.config.is_seeded() || shared.tracer.is_on() {
            return Ok(0);
        }
        let mut state = self.cell().lock();
        let is_first = state.messages() + state.receivers() + state.servers.len() == 0;
        let Some(mut port) = Port::of(&mut state).filter(|port| is_first && port.services > 0)
        else {
            return Ok(0);
        };
        let Errand { request, slot } = outgoing.errand();
        let may_wait_here = if port.resident.is_some() {
            true
        } else if self.pin.is_host_only() {
            // These become letters if a process learns of the channel.
            matches!(request, Message::Value(_))
        } else {
            slot.is_some() && port.errands.is_empty() && port.wakes_a_service_next()
        };
        if !may_wait_here {
            return Ok(0);
        }
        if port.abandoned
            || port.bound.is_some()
            || shared.is_stopped()
            || shared.draining.load(SeqCst)
        {
            self.admit(&mut state, room, 0)?;
            port = Port::at(&mut state, shared);
        }
        port.errands.push_back(outgoing.0.take().expect("a message is sent once"));
        let (woken, services) = (port.wake(false), port.services);
        drop(state);
        woken.into_iter().for_each(Waker::wake);
        Ok(services)
    }

    /// The locked channel, if it would take a message.
    fn enter_door<'a>(&self, cell: &'a Cell, room: Room) -> Result<MutexGuard<'a, State>, Refusal> {
        let (mut state, mut backlog) = (cell.lock(), 0);
        if let Some(capacity) =
            Port::of(&mut state).and_then(|it| Some(it.bound.as_ref()?.capacity))
        {
            drop(state);
            backlog = self.backlog(capacity);
            state = cell.lock();
        }
        self.admit(&mut state, room, backlog).map(|()| state)
    }

    /// Under the same lock as the message goes in: whoever stops a service or the machine sets its
    /// flag first, and then looks into the cell.
    #[inline]
    fn admit(&self, state: &mut State, room: Room, backlog: usize) -> Result<(), Refusal> {
        let shared = &self.shared;
        if shared.is_stopped()
            || (shared.draining.load(SeqCst) && Handling::current(shared).is_none())
        {
            return Err(Refusal::Closed);
        }
        let Some(port) = Port::of(state) else { return Ok(()) };
        if port.abandoned {
            return Err(Refusal::Stopped);
        }
        let Some(bound) = port.bound.as_ref().filter(|_| room == Room::Needed) else {
            return Ok(());
        };
        let (free, room) = (bound.capacity.saturating_sub(port.reserved), bound.room.clone());
        let is_own = || Handling::current(shared).is_some_and(|it| it.channel == self.id());
        if Port::waiting(state).max(backlog) >= free && !is_own() {
            return Err(Refusal::Full(room));
        }
        Ok(())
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
            self.post_errands(&mut state, worker.store);
            worker.post(self.id(), value, state);
        });
    }
}
