//! A channel as an endpoint of the host.

use std::any::Any;
use std::fmt;
use std::future::poll_fn;
use std::hash::{Hash, Hasher};
use std::sync::Arc;
use std::task::{Poll, Waker};

use super::error::RecvError;
use super::message::Message;
use super::port::{Port, Role};
use super::receive::PendingRecv;
use crate::engine::{HostEnd, Worker};
use crate::executor::Shared;
use crate::store::{Cell, ChanId, HostPort as _, Pin, Store, Tag};

/// An actor that may be unreachable holds far more than a cell, so it counts this much towards a collection.
const ACTOR_WEIGHT: usize = 1024;

/// Both ends of a channel. Clones are the same channel, and each message goes to one receiver.
///
/// A channel is itself a value: send it, and the receiver can use it too. Messages from one sender
/// reach one [`recv`](Self::recv) loop or actor in order, unless the schedule is seeded; processes
/// keep no order. A process that listens on the channel is served before the host.
#[derive(Clone)]
pub struct Channel {
    pub(crate) shared: Arc<Shared>,
    pub(crate) pin: Pin,
}

impl Drop for Channel {
    fn drop(&mut self) {
        self.shared.unpin(&self.pin);
        if self.pin.has_only_weak() {
            self.wake_owner();
        }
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

impl Channel {
    pub(crate) fn new(shared: &Arc<Shared>, store: &Store, id: ChanId) -> Self {
        Self { shared: shared.clone(), pin: store.pin(store.adopt(id)) }
    }

    /// On a stopped machine every channel is as good as any other: nothing can be done with it.
    pub(crate) fn make(shared: &Arc<Shared>, make: impl FnOnce(&mut Worker) -> Pin) -> Self {
        let nowhere = || shared.gc_lock.read().store.pin(ChanId::NOWHERE);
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

    /// Its id, for the store to keep, so processes may learn it. On the first call no cell may be locked.
    #[inline]
    pub(super) fn publish(&self, store: &Store) -> ChanId {
        if self.pin.is_host_only() {
            let mut state = self.cell().lock();
            self.store_queue(&mut state, store);
            self.pin.publish();
        }
        self.id()
    }

    /// The last strong pin is gone, so an actor here may be unreachable. The cell may have been reused
    /// by now, and its new actor then wakes in vain.
    #[cold]
    fn wake_owner(&self) {
        let mut state = self.cell().lock();
        let Some(port) = Port::of(&mut state).filter(|port| port.owner.is_some()) else {
            return;
        };
        let woken = port.is_unreachable(&self.pin).then(|| port.wake(true));
        drop(state);
        match woken {
            Some(woken) => woken.into_iter().for_each(Waker::wake),
            None => self.shared.owe_collection(ACTOR_WEIGHT),
        }
    }

    /// A new private channel on the same machine.
    pub fn fresh(&self) -> Self {
        Self::private(&self.shared)
    }

    /// The name that processes know it by, unless it is private.
    pub fn name(&self) -> Option<Arc<str>> {
        self.cell().lock().name().cloned()
    }

    /// How many messages are waiting for a receiver.
    pub fn waiting(&self) -> usize {
        Port::waiting(&mut self.cell().lock())
    }

    /// The next message, as a `T`: a host value's type, [`Channel`], or [`Message`] for anything.
    ///
    /// It is cancel safe: a `recv` that is dropped before it is done has taken no message.
    pub async fn recv<T: Any + Clone>(&self) -> Result<T, RecvError> {
        let mut pending = PendingRecv::new(self.clone(), Role::Once);
        Ok(poll_fn(|context| pending.poll(context)).await.ok_or(RecvError::Closed)?.take()?)
    }

    /// [`recv`](Self::recv) for a type that need not be `Clone`, as [`Message::take_unique`] gives it.
    pub async fn recv_unique<T: Any>(&self) -> Result<T, RecvError> {
        Ok(self.recv::<Message>().await?.take_unique()?)
    }

    /// The next message, if one is waiting.
    pub fn try_recv<T: Any + Clone>(&self) -> Result<Option<T>, RecvError> {
        match PendingRecv::new(self.clone(), Role::Once).take(None) {
            Poll::Ready(message) => Ok(Some(message.ok_or(RecvError::Closed)?.take()?)),
            Poll::Pending => Ok(None),
        }
    }

    /// Offers the value as a source, `!a<v>`: every receiver gets a copy, and every server one.
    pub fn offer(&self, value: impl Any + Send + Sync) {
        let message = Message::new(value);
        self.put_host_end(|store| {
            HostEnd::Constant(Box::new(message.into_value(&self.shared, store)))
        });
    }

    fn put_host_end(&self, end: impl FnOnce(&Store) -> HostEnd) {
        self.shared.as_host(|worker| {
            worker.put_host_end(self.publish(worker.store), end(worker.store), &None)
        });
    }

    /// Listens without taking anything: replicated processes that send here are now wanted work.
    pub fn want(&self) {
        self.shared.as_host(|worker| worker.want_now(self.id()));
    }

    /// Takes every message, and one copy from every source, and tells the machine's
    /// [`Environment`](crate::Environment) of each.
    pub fn watch(&self, tag: Tag) {
        self.put_host_end(|_| HostEnd::Watch(tag));
    }

    /// Offers a source of fresh pairs, `!new v, d. a<v, d>`. The machine's
    /// [`Environment`](crate::Environment) is told when one is opened or reaches a watch. A copy
    /// also fits any other tuple that a process takes it for.
    pub fn probe(&self, tag: Tag) {
        self.put_host_end(|_| HostEnd::Probe(tag));
    }
}
