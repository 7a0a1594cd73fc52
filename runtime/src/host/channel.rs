//! A channel as an endpoint of the host.

use std::any::Any;
use std::fmt;
use std::future::poll_fn;
use std::hash::{Hash, Hasher};
use std::sync::Arc;
use std::task::Poll;

use tokio::sync::Notify;

use super::ask::await_reply;
use super::error::{RecvError, SendError};
use super::message::Message;
use super::port::{Bound, Port, ReplySlot, Role};
use super::receive::Receiving;
use super::service::Handling;
use crate::base::sync::SeqCst;
use crate::engine::{Outside, Worker};
use crate::executor::shared::Shared;
use crate::store::cell::Cell;
use crate::store::value::{ChanId, Tag, Value};
use crate::store::{Pin, Store};

/// Both ends of a channel. Clones are the same channel, and each message goes to one receiver.
///
/// A channel is itself a value: send it, and the receiver can use it too. Messages from one sender
/// reach one [`recv`](Self::recv) loop or actor in order, unless the schedule is seeded; processes
/// keep no order. A process that listens on the channel is served before the host.
pub struct Channel {
    pub(crate) shared: Arc<Shared>,
    pub(crate) pin: Pin,
}

impl Clone for Channel {
    fn clone(&self) -> Self {
        Self { shared: self.shared.clone(), pin: self.pin.clone() }
    }
}

impl Drop for Channel {
    fn drop(&mut self) {
        self.shared.unpin(&self.pin);
    }
}

impl PartialEq for Channel {
    fn eq(&self, other: &Self) -> bool {
        self.id() == other.id() && Arc::ptr_eq(&self.shared, &other.shared)
    }
}

impl Eq for Channel {}

impl Hash for Channel {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.id().hash(state);
    }
}

impl fmt::Debug for Channel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.name() {
            Some(name) => write!(f, "Channel({name})"),
            None => write!(f, "Channel(@{})", self.id().0),
        }
    }
}

/// Why a message was not taken; the caller still has it.
pub(super) enum Refusal {
    Closed,
    Stopped,
    Full(Arc<Notify>),
}

/// A message or a request, until a channel takes it.
pub(super) struct Outgoing {
    pub message: Option<Message>,
    pub reply: Option<ReplySlot>,
}

impl Outgoing {
    pub fn take(&mut self, shared: &Arc<Shared>, store: &Store, reply: Option<ChanId>) -> Value {
        let message = self.message.take().expect("a message is sent once");
        let Some((reply, slot)) = reply.zip(self.reply.take()) else {
            return message.into_value(shared);
        };
        await_reply(store.cell(reply), slot);
        Value::pair(message.into_half(shared), Value::Name(reply))
    }

    fn refused(self, refusal: Refusal) -> SendError {
        let message = self.message.expect("a refused message is kept");
        match refusal {
            Refusal::Closed => SendError::Closed(message),
            Refusal::Stopped => SendError::Stopped(message),
            Refusal::Full(_) => SendError::Full(message),
        }
    }
}

impl Channel {
    pub(crate) fn new(shared: &Arc<Shared>, store: &Store, id: ChanId) -> Self {
        Self { shared: shared.clone(), pin: store.pin(store.adopt(id)) }
    }

    /// On a stopped machine every channel is as good as any other: nothing can be done with it.
    pub(crate) fn make(shared: &Arc<Shared>, make: impl FnOnce(&mut Worker) -> Pin) -> Self {
        let nowhere = || shared.gate.enter().store.pin(ChanId::NOWHERE);
        Self { shared: shared.clone(), pin: shared.as_host(make).unwrap_or_else(nowhere) }
    }

    pub(crate) fn private(shared: &Arc<Shared>) -> Self {
        Self::make(shared, |worker| worker.store.pin(worker.host_channel("host")).host_only())
    }

    #[inline]
    pub(crate) fn id(&self) -> ChanId {
        self.pin.id
    }

    #[inline]
    pub(crate) fn cell(&self) -> &Cell {
        self.pin.cell()
    }

    /// A new private channel on the same machine.
    pub fn fresh(&self) -> Self {
        Self::private(&self.shared)
    }

    /// The name that processes know it by, unless it is private.
    pub fn name(&self) -> Option<Arc<str>> {
        self.cell().lock().name().cloned()
    }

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

    /// How many messages are waiting for a receiver.
    pub fn waiting(&self) -> usize {
        Port::waiting(&mut self.cell().lock())
    }

    /// Sends a value, waiting for room if the channel is [bounded](Self::bounded).
    ///
    /// If the future is dropped before it is done, the value was not sent.
    pub async fn send(&self, value: impl Any + Send + Sync) -> Result<(), SendError> {
        let mut outgoing = Outgoing { message: Some(Message::new(value)), reply: None };
        self.when_there_is_room(&mut outgoing).await.map_err(|refusal| outgoing.refused(refusal))
    }

    /// Sends a value if that needs no waiting.
    pub fn try_send(&self, value: impl Any + Send + Sync) -> Result<(), SendError> {
        let mut outgoing = Outgoing { message: Some(Message::new(value)), reply: None };
        self.attempt(&mut outgoing).map_err(|refusal| outgoing.refused(refusal))
    }

    pub(super) async fn when_there_is_room(&self, outgoing: &mut Outgoing) -> Result<(), Refusal> {
        tokio::task::coop::consume_budget().await;
        let mut attempt = self.attempt(outgoing);
        while let Err(Refusal::Full(room)) = attempt {
            // Both are registered before the next attempt, so that no wake-up falls in between.
            let (mut room, changed) =
                (std::pin::pin!(room.notified()), std::pin::pin!(self.shared.changed.notified()));
            room.as_mut().enable();
            attempt = self.attempt(outgoing);
            if matches!(attempt, Err(Refusal::Full(_))) {
                futures::future::select(room, changed).await;
            }
        }
        attempt
    }

    fn attempt(&self, outgoing: &mut Outgoing) -> Result<(), Refusal> {
        let attempt = self.shared.as_host(|worker| {
            let shared = &self.shared;
            if shared.draining.load(SeqCst) && Handling::current(shared).is_none() {
                return Err(Refusal::Closed);
            }
            let reply = outgoing.reply.is_some().then(|| worker.host_channel("reply"));
            let cell = worker.store.cell(self.id());
            let mut state = cell.lock();
            let mut full = None;
            if let Some(Bound { capacity, room }) =
                Port::of(&mut state).and_then(|port| port.bound.clone())
                && Handling::current(shared).is_none_or(|handling| handling.channel != self.id())
            {
                drop(state);
                let backlog = shared.pool.lock().inbox.len();
                state = cell.lock();
                full = (Port::waiting(&mut state).max(backlog) >= capacity).then_some(room);
            }
            // Under the same lock as the post, so that a service that stops sees the message.
            if Port::of(&mut state).is_some_and(|port| port.abandoned) {
                return Err(Refusal::Stopped);
            }
            if let Some(room) = full {
                return Err(Refusal::Full(room));
            }
            worker.post(self.id(), outgoing.take(shared, worker.store, reply), state);
            Ok(())
        });
        attempt.unwrap_or(Err(Refusal::Closed))
    }

    /// The next message, as a `T`: a host value's type, [`Channel`], or [`Message`] for anything.
    ///
    /// It is cancel safe: a `recv` that is dropped before it is done has taken no message.
    pub async fn recv<T: Any + Clone>(&self) -> Result<T, RecvError> {
        let mut receiving = Receiving::new(self.clone(), Role::Once);
        Ok(poll_fn(|context| receiving.poll(context)).await.ok_or(RecvError::Closed)?.take()?)
    }

    /// The next message, if one is waiting.
    pub fn try_recv<T: Any + Clone>(&self) -> Result<Option<T>, RecvError> {
        match Receiving::new(self.clone(), Role::Once).take(None) {
            Poll::Ready(message) => Ok(Some(message.ok_or(RecvError::Closed)?.take()?)),
            Poll::Pending => Ok(None),
        }
    }

    /// Offers the value as a source, `!a<v>`: every receiver gets a copy, and every server one.
    pub fn offer(&self, value: impl Any + Send + Sync) {
        let message = Message::new(value);
        self.put_outside(|| Outside::Constant(message.into_value(&self.shared)));
    }

    fn put_outside(&self, end: impl FnOnce() -> Outside) {
        self.shared.as_host(|worker| worker.put_outside(self.id(), end(), &None));
    }

    /// Listens without taking anything: replicated processes that send here are now wanted work.
    pub fn want(&self) {
        self.shared.as_host(|worker| worker.want_now(self.id()));
    }

    /// Takes every message, and one copy from every source, and tells the machine's
    /// [`Environment`](crate::Environment) of each.
    pub fn watch(&self, tag: Tag) {
        self.put_outside(|| Outside::Watch(tag));
    }

    /// Offers a source of fresh pairs, `!new v, d. a<v, d>`. The machine's
    /// [`Environment`](crate::Environment) is told when one is opened or reaches a watch. A copy
    /// also fits any other tuple that a process takes it for.
    pub fn probe(&self, tag: Tag) {
        self.put_outside(|| Outside::Probe(tag));
    }

    /// An answer goes out even while the machine drains or the channel is full.
    pub(crate) fn answer(&self, message: Message) {
        self.shared.as_host(|worker| {
            let value = message.into_value(&self.shared);
            worker.post(self.id(), value, worker.store.cell(self.id()).lock());
        });
    }
}
