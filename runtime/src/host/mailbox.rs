//! A channel as the mailbox of one actor, which does not keep itself within reach by listening.

use std::sync::{Arc, Weak};
use std::task::{Context, Poll, Waker};

use super::ask::Errand;
use super::books::{Books, Resident};
use super::channel::Channel;
use super::error::SendError;
use super::handler::{Busy, InHand, panic_of};
use super::message::Message;
use super::port::Port;
use super::receive::{Serving, Turn};
use super::weak::WeakChannel;
use crate::base::sync::{AtomicBool, SeqCst};
use crate::executor::spawner::Spawner;
use crate::store::entry::Port as _;
use crate::store::job::{Job, Sender};

/// The outside of a mailbox. Once its actor has left, it does nothing.
#[derive(Debug)]
pub(crate) struct Door {
    pub channel: WeakChannel,
    bell: Arc<AtomicBool>,
    resident: Weak<dyn Resident>,
}

impl Door {
    pub fn new(channel: &Channel, resident: Weak<dyn Resident>) -> Self {
        Self { channel: channel.downgrade(), bell: Arc::default(), resident }
    }

    fn with_port<T>(&self, act: impl FnOnce(&mut Port) -> T) -> Option<T> {
        let mut state = self.channel.0.cell().lock();
        let is_own = |port: &&mut Port| port.resident.iter().any(|it| it.ptr_eq(&self.resident));
        Port::of(&mut state).filter(is_own).map(act)
    }

    /// The actor hears it before it takes another message.
    pub fn ring(&self) {
        self.bell.store(true, SeqCst);
        self.with_port(|port| port.wake(true)).into_iter().flatten().for_each(Waker::wake);
    }

    /// The host's sends fail from now on, unless another service shares the channel.
    pub fn close(&self) {
        let room = self.with_port(|port| {
            port.abandoned = port.services == 1;
            port.bound.clone()
        });
        if room.flatten().is_some() {
            self.channel.0.shared.changed.notify_waiters();
        }
    }

    /// Even if the mailbox is full, or out of reach.
    pub fn post(&self, message: Message) -> Result<(), SendError> {
        self.channel.0.send_regardless(message)
    }

    pub fn in_hand(&self, errand: Errand) -> InHand<&Channel> {
        InHand::new(&self.channel.0, errand)
    }

    pub fn report(&self, fault: &dyn std::fmt::Display) {
        self.channel.0.report(fault);
    }

    /// From now on a shutdown tells the actor to stop, and waits for it.
    pub fn enrol(&self, key: u64) {
        let books = Books::of(&self.channel.0.shared);
        self.resident.upgrade().into_iter().for_each(|resident| books.enrol(key, resident));
    }

    pub fn strike_off(&self, key: u64) {
        Books::of(&self.channel.0.shared).strike_off(key);
    }

    /// Moves in, unless the channel is served already.
    pub fn open(&self) -> Option<Mailbox> {
        let channel = &self.channel.0;
        let mut state = channel.cell().lock();
        let port = Some(Port::at(&mut state, &channel.shared)).filter(|port| port.services == 0)?;
        port.add_service();
        (port.resident, port.deserted) = (Some(self.resident.clone()), false);
        drop(state);
        let serving = Serving::new(channel.clone(), self.bell.clone());
        Some(Mailbox { serving, bell: self.bell.clone(), still_to_drain: None })
    }
}

impl Channel {
    pub(crate) fn resident(&self) -> Option<Arc<dyn Resident>> {
        Port::of(&mut self.cell().lock())?.resident.as_ref()?.upgrade()
    }
}

/// The inside of a mailbox.
pub(crate) struct Mailbox {
    serving: Serving,
    bell: Arc<AtomicBool>,
    /// Processes can send through a closed door, and must not keep a drain from ending.
    still_to_drain: Option<usize>,
}

impl Mailbox {
    /// [`Turn::Empty`] comes only at the end of a drain.
    #[inline]
    pub fn poll(&mut self, context: &mut Context<'_>) -> Poll<Turn> {
        if self.still_to_drain == Some(0) {
            return Poll::Ready(Turn::Empty);
        }
        let turn = std::task::ready!(self.serving.poll(context, self.still_to_drain.is_none()));
        match (&turn, &mut self.still_to_drain) {
            (Turn::Bell, _) => self.bell.store(false, SeqCst),
            (Turn::Message(_), Some(left)) => *left -= 1,
            _ => {}
        }
        Poll::Ready(turn)
    }

    /// The actor has work that did not come by the channel.
    pub fn wake(&mut self) {
        self.serving.wake();
    }

    /// Once the door is closed: gives what waits now, and no more.
    pub async fn drain(&mut self) {
        self.gather().await;
        self.still_to_drain = Some(self.serving.channel.waiting());
    }

    /// Whether the actor may take on work that does not come by the channel.
    pub fn is_open_for_more(&self) -> bool {
        self.still_to_drain.is_none()
            && !self.bell.load(SeqCst)
            && !self.serving.channel.shared.draining.load(SeqCst)
    }

    pub fn is_drained(&self) -> bool {
        self.still_to_drain == Some(0)
    }

    /// Whether it is still empty and out of reach.
    pub async fn close_if_out_of_reach(&mut self) -> bool {
        self.gather().await;
        let channel = &self.serving.channel;
        let mut state = channel.cell().lock();
        let is_empty = Port::waiting(&mut state) == 0;
        let port = Port::at(&mut state, &channel.shared);
        let closes = is_empty && port.is_out_of_reach(&channel.pin);
        port.abandoned |= closes;
        closes
    }

    /// Once the door is closed: fails the asks that wait, and sends the other messages `to` a
    /// channel, or else drops and counts them.
    pub async fn clear(&mut self, to: Option<&Channel>) {
        self.gather().await;
        let channel = self.serving.channel.clone();
        let count = {
            let mut state = channel.cell().lock();
            let all = Port::waiting(&mut state);
            let port = Port::at(&mut state, &channel.shared);
            if port.services == 1 { all } else { port.errands.len() }
        };
        for errand in std::iter::from_fn(|| self.serving.take_from_store(false)).take(count) {
            let Some(message) = errand.turn_away(&channel) else { continue };
            let unwanted = match to {
                Some(to) => to.send_regardless(message).err().map(SendError::into_message),
                None => Some(message),
            };
            if let Some(message) = unwanted {
                Books::of(&channel.shared).discarded.fetch_add(1, SeqCst);
                // A `Drop` that panics must not take the other messages with it.
                panic_of(|| drop(message));
            }
        }
    }

    /// Leaves the channel to a successor. The machine stays busy until the result is dropped.
    pub fn leave(self) -> Busy {
        let channel = &self.serving.channel;
        let mut state = channel.cell().lock();
        if let Some(port) = Port::of(&mut state) {
            port.services = port.services.saturating_sub(1);
            (port.resident, port.abandoned) = (None, port.services == 0);
        }
        drop(state);
        Busy::new(&channel.shared)
    }

    /// Under a seed, a message that was accepted may still be waiting to be chosen. This fetches it.
    async fn gather(&mut self) {
        let channel = &self.serving.channel;
        let shared = &channel.shared;
        while shared.config.is_seeded() && !shared.is_stopped() {
            if self.try_to_gather() {
                // The machine may have been dropped meanwhile, and left its emptying to us.
                return drop(shared.enter());
            }
            Spawner::yield_now().await;
        }
    }

    fn try_to_gather(&self) -> bool {
        let channel = &self.serving.channel;
        let Some(world) = channel.shared.gc_lock.try_write() else { return false };
        let is_accepted = |job: &Job| {
            matches!(job, Job::Deliver(to, letter, Sender::Host) if *to == channel.id()
                && letter.extra.get().is_none_or(|it| it.then.is_none() && it.claim.is_none()))
        };
        if channel.shared.is_stopped() {
            return true;
        }
        let jobs = channel.shared.pool.lock().take_jobs_if(is_accepted);
        for job in jobs {
            let Job::Deliver(_, letter, _) = job else { continue };
            let request = Message::from_value(&channel.shared, &world.store, letter.value);
            let errand = Errand { request, slot: None };
            Port::at(&mut channel.cell().lock(), &channel.shared).errands.push_back(errand);
        }
        true
    }
}
