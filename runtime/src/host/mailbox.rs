//! A channel as the mailbox of one actor, which does not keep itself reachable by listening.

use std::sync::{Arc, Weak};
use std::task::{Context, Poll, Waker};

use super::channel::Channel;
use super::envelope::Envelope;
use super::error::{AskError, SendError};
use super::handler::{BusyGuard, InFlight};
use super::message::Message;
use super::port::Port;
use super::receive::{Next, ServiceReceiver};
use super::registry::ActorHandle;
use super::weak::WeakChannel;
use crate::base::sync::{AtomicBool, SeqCst};
use crate::executor::Spawner;
use crate::store::{HostPort as _, Job, Sender};

/// A mailbox as other tasks see it. Once its actor has left, it does nothing to the channel.
#[derive(Debug)]
pub(crate) struct MailboxHandle {
    pub channel: WeakChannel,
    signal: Arc<AtomicBool>,
    actor: u64,
}

impl MailboxHandle {
    pub fn new(channel: &Channel, actor: u64) -> Self {
        Self { channel: channel.downgrade(), signal: Arc::default(), actor }
    }

    fn with_port<T>(&self, act: impl FnOnce(&mut Port) -> T) -> Option<T> {
        let mut state = self.channel.0.cell().lock();
        Port::of(&mut state).filter(|port| port.is_owned_by(self.actor)).map(act)
    }

    /// The actor gets a [`Next::Signal`] before it takes another message.
    pub fn signal(&self) {
        self.signal.store(true, SeqCst);
        self.with_port(|port| port.wake(true)).into_iter().flatten().for_each(Waker::wake);
    }

    /// The host's sends fail from now on, unless another service shares the channel.
    pub fn close(&self) {
        self.with_port(|port| port.close_unless_served(port.services - 1));
    }

    /// Makes the actor the channel's owner, unless that is served already.
    pub fn open(&self, actor: Weak<dyn ActorHandle>, capacity: Option<usize>) -> Option<Mailbox> {
        let channel = &self.channel.0;
        let mut state = channel.cell().lock();
        let port = Some(Port::at(&mut state, &channel.shared)).filter(|port| port.services == 0)?;
        port.add_service();
        (port.owner, port.has_no_senders) = (Some((self.actor, actor)), false);
        let channel_capacity = port.bound.capacity;
        let capacity = capacity.map(|it| it.max(1)).or(channel_capacity);
        Port::update_bound(&mut state, |bound| bound.capacity = capacity);
        drop(state);
        let receiver = ServiceReceiver::new(channel.clone(), self.signal.clone());
        Some(Mailbox { receiver, channel_capacity, still_to_drain: None })
    }
}

impl Channel {
    pub(crate) fn owner(&self) -> Option<Arc<dyn ActorHandle>> {
        Port::of(&mut self.cell().lock())?.owner.as_ref()?.1.upgrade()
    }
}

/// A mailbox as its actor sees it.
pub(crate) struct Mailbox {
    receiver: ServiceReceiver,
    /// The bound that the channel had before, and has again afterwards.
    channel_capacity: Option<usize>,
    /// Processes can send to a closed mailbox, and must not keep a drain from ending.
    still_to_drain: Option<usize>,
}

impl Mailbox {
    /// [`Next::Empty`] comes only at the end of a drain.
    #[inline]
    pub fn poll(&mut self, context: &mut Context<'_>) -> Poll<Next> {
        if self.is_drained() {
            return Poll::Ready(Next::Empty);
        }
        let next = std::task::ready!(self.receiver.poll(context, self.still_to_drain.is_none()));
        match (&next, &mut self.still_to_drain) {
            (Next::Signal, _) => self.receiver.signal.store(false, SeqCst),
            (Next::Message(_), Some(left)) => *left -= 1,
            _ => {}
        }
        Poll::Ready(next)
    }

    /// Undoes the [`poll`](Self::poll) that gave this message. After the machine's end, that counts
    /// as an interrupted handler.
    pub fn put_back(&mut self, envelope: Envelope) {
        let channel = &self.receiver.channel;
        let mut state = channel.cell().lock();
        if channel.shared.is_stopped() {
            drop(state);
            return drop(InFlight::new(channel, envelope));
        }
        Port::at(&mut state, &channel.shared).queue.push_front(envelope);
        self.still_to_drain = self.still_to_drain.map(|left| left + 1);
    }

    /// The actor has work that did not come by the channel.
    pub fn set_busy(&mut self) {
        self.receiver.set_busy();
    }

    /// Once the mailbox is closed: it gives the messages that wait now, and no more.
    pub async fn drain(&mut self) {
        self.fetch_undelivered().await;
        self.still_to_drain = Some(self.receiver.channel.waiting());
    }

    /// Whether the actor may take on work that does not come by the channel.
    pub fn is_open_for_more(&self) -> bool {
        self.still_to_drain.is_none()
            && !self.receiver.signal.load(SeqCst)
            && !self.receiver.channel.shared.draining.load(SeqCst)
    }

    #[inline]
    pub fn is_drained(&self) -> bool {
        self.still_to_drain == Some(0)
    }

    /// False if a message has come, or an address has been made, after all.
    pub async fn close_if_unreachable(&mut self) -> bool {
        self.fetch_undelivered().await;
        let channel = &self.receiver.channel;
        let mut state = channel.cell().lock();
        let is_empty = Port::waiting(&mut state) == 0;
        let port = Port::at(&mut state, &channel.shared);
        let closes = is_empty && port.is_unreachable(&channel.pin);
        port.is_closed |= closes;
        closes
    }

    /// Once the mailbox is closed: fails the asks that wait, and sends the other messages `to` a
    /// channel, or else drops and counts them.
    pub async fn clear(&mut self, to: Option<&Channel>) {
        self.fetch_undelivered().await;
        let channel = self.receiver.channel.clone();
        let count = {
            let mut state = channel.cell().lock();
            let all = Port::waiting(&mut state);
            let port = Port::at(&mut state, &channel.shared);
            if port.services == 1 { all } else { port.queue.len() }
        };
        for envelope in std::iter::from_fn(|| self.receiver.take_from_store(false)).take(count) {
            let Some(message) = envelope.reject(&channel, AskError::Stopped) else { continue };
            let unwanted = match to {
                Some(to) => to.force_send(message).err().map(SendError::into_message),
                None => Some(message),
            };
            unwanted.into_iter().for_each(|message| channel.discard(message));
        }
    }

    /// Leaves the channel to a successor. The machine stays busy until the result is dropped.
    pub fn leave(self) -> BusyGuard {
        let channel = &self.receiver.channel;
        if let Some(port) = Port::of(&mut channel.cell().lock()) {
            port.services = port.services.saturating_sub(1);
            (port.owner, port.is_closed) = (None, port.services == 0);
            port.bound.reset(self.channel_capacity);
        }
        BusyGuard::new(&channel.shared)
    }

    /// Under a seed, an accepted message is a job until its delivery is chosen. This delivers them all.
    async fn fetch_undelivered(&mut self) {
        let shared = &self.receiver.channel.shared;
        while shared.config.is_seeded() && !shared.is_stopped() {
            if self.try_fetch_undelivered() {
                // If the machine was dropped while the GC lock was held here, this empties its store.
                return drop(shared.read_store());
            }
            Spawner::yield_now().await;
        }
    }

    fn try_fetch_undelivered(&self) -> bool {
        let channel = &self.receiver.channel;
        let Some(world) = channel.shared.gc_lock.try_write() else { return false };
        let is_accepted = |job: &Job| {
            matches!(job, Job::Deliver(to, message, Sender::HostOrRequeued) if *to == channel.id()
                && message.extra.is_asynchronous())
        };
        if channel.shared.is_stopped() {
            return true;
        }
        let jobs = channel.shared.pool.lock().take_jobs_if(is_accepted);
        for job in jobs {
            let Job::Deliver(_, message, _) = job else { continue };
            let request = Message::from_value(&channel.shared, &world.store, message.value);
            let mut state = channel.cell().lock();
            Port::at(&mut state, &channel.shared).queue.push_back(Envelope::new(request));
        }
        true
    }
}
