//! The host's own state on one channel: who waits there, and what is on its way to a handler.

use std::any::Any;
use std::collections::VecDeque;
use std::sync::{Arc, Weak};
use std::task::Waker;

use super::bound::Bound;
use super::envelope::Envelope;
use super::error::AskError;
use super::handler::panic_of;
use super::registry::ActorHandle;
use crate::base::sync::{AtomicUsize, SeqCst};
use crate::executor::Shared;
use crate::store::{HostPort, Pin, State, Woken};

/// An empty queue keeps room for this many envelopes.
const RETAINED_CAPACITY: usize = 256;

/// What the host adds to a channel's cell. A message is never handed to a waiting receiver. It stays
/// on the channel until a woken one takes it, which is why cancelling a `recv` loses nothing.
#[derive(Debug, Default)]
pub(crate) struct Port {
    /// The machine's count of handlers.
    handlers: Arc<AtomicUsize>,
    /// The receivers that wait, in the order of their keys.
    waiters: VecDeque<Waiter>,
    last_key: u64,
    /// Messages that bypass the store, all older than the stored ones. There are some only while a
    /// service pins the channel, so the collector never drops one.
    pub queue: VecDeque<Envelope>,
    pub bound: Bound,
    /// How many services take from the channel.
    pub services: usize,
    /// It had services, and the last has stopped or is draining.
    pub is_closed: bool,
    /// The actor whose mailbox this is, and its id.
    pub owner: Option<(u64, Weak<dyn ActorHandle>)>,
    /// A collection found nobody who can send here.
    pub has_no_senders: bool,
    pub left_behind: Option<LeftBehind>,
}

impl Drop for Port {
    fn drop(&mut self) {
        // One by one, since a second panic during the first would abort the program.
        self.queue.drain(..).for_each(|envelope| _ = panic_of(|| drop(envelope)));
    }
}

/// Counts the messages that wait for a stopped service's successor as discarded, if none comes.
#[derive(Debug)]
pub(crate) struct LeftBehind {
    pub messages: usize,
    pub discarded: Arc<AtomicUsize>,
}

impl Drop for LeftBehind {
    fn drop(&mut self) {
        self.discarded.fetch_add(self.messages, SeqCst);
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// A `recv`: it takes the message when it is woken, or passes the wake-up on.
    Once,
    /// A stream may be left unpolled for long, so the next waiter is woken too.
    Stream,
    /// A service counts as work in flight from the moment that it is woken.
    Service,
}

#[derive(Debug)]
struct Waiter {
    key: u64,
    waker: Waker,
    role: Role,
}

impl Port {
    /// The channel's port, if the host has ever needed one.
    #[inline]
    pub fn of(state: &mut State) -> Option<&mut Self> {
        (state.port()? as &mut dyn Any).downcast_mut()
    }

    /// The channel's port, made if there is none.
    #[inline]
    pub fn at<'a>(state: &'a mut State, shared: &Shared) -> &'a mut Self {
        let port: &mut dyn Any = &mut **state.overflow().port.get_or_insert_with(|| {
            let mut port = Box::new(Self::default());
            port.handlers = shared.handlers.clone();
            port
        });
        port.downcast_mut().expect("only the host makes ports")
    }

    /// How many messages wait, in the store and in the queue.
    pub fn waiting(state: &mut State) -> usize {
        state.purge();
        state.messages() + Self::of(state).map_or(0, |port| port.queue.len())
    }

    /// Changes the bound, and wakes the senders that then have room.
    pub fn update_bound(state: &mut State, change: impl FnOnce(&mut Bound)) {
        let waiting = Self::waiting(state);
        if let Some(port) = Self::of(state) {
            change(&mut port.bound);
            port.bound.wake_admitted(waiting);
        }
    }

    /// Whether nobody but the holders of weak pins can send here.
    pub fn is_unreachable(&self, pin: &Pin) -> bool {
        pin.has_only_weak() && (self.has_no_senders || pin.is_host_only())
    }

    #[inline]
    pub fn is_owned_by(&self, actor: u64) -> bool {
        self.owner.as_ref().is_some_and(|owner| owner.0 == actor)
    }

    pub fn add_service(&mut self) {
        self.services += 1;
        self.is_closed = false;
    }

    /// Refuses the host's sends, those that wait included, if no more services are `left`.
    pub fn close_unless_served(&mut self, left: usize) {
        self.is_closed = left == 0;
        if self.is_closed {
            self.bound.wake_all();
        }
    }

    #[inline]
    pub fn pop_queue(&mut self) -> Option<Envelope> {
        let envelope = self.queue.pop_front()?;
        if self.queue.is_empty() {
            self.queue.shrink_to(RETAINED_CAPACITY);
        }
        self.bound.wake_next();
        Some(envelope)
    }

    pub fn add_waiter(&mut self, waker: &Waker, role: Role) -> u64 {
        self.last_key += 1;
        self.waiters.push_back(Waiter { key: self.last_key, waker: waker.clone(), role });
        self.last_key
    }

    /// False if the waiter has been woken in the meantime.
    pub fn remove_waiter(&mut self, key: u64) -> bool {
        let place = self.waiters.binary_search_by_key(&key, |waiter| waiter.key);
        place.is_ok_and(|place| self.waiters.remove(place).is_some())
    }

    pub fn wakes_a_service_next(&self) -> bool {
        self.waiters.front().is_some_and(|waiter| waiter.role == Role::Service)
    }
}

impl HostPort for Port {
    #[inline]
    fn wake(&mut self, all: bool) -> Woken {
        let mut woken = Woken::new();
        while let Some(Waiter { waker, role, .. }) = self.waiters.pop_front() {
            if role == Role::Service {
                self.handlers.fetch_add(1, SeqCst);
            }
            woken.push(waker);
            if !all && role != Role::Stream {
                break;
            }
        }
        woken
    }

    fn made_room(&mut self) {
        if let Some(left) = &mut self.left_behind {
            left.messages = left.messages.saturating_sub(1);
        }
        self.bound.wake_next();
    }

    fn senders_gone(&mut self) -> Woken {
        self.has_no_senders = true;
        if self.owner.is_some() { self.wake(true) } else { Woken::new() }
    }

    fn close(&mut self) {
        self.waiters.drain(..).for_each(|waiter| waiter.waker.wake());
        for Envelope { request, slot } in std::mem::take(&mut self.queue) {
            let left = match slot {
                Some(slot) => slot.refuse(AskError::Closed, request).left,
                None => Some(request),
            };
            // They are dropped with the port, by the drop queue.
            self.queue.extend(left.map(Envelope::new));
        }
    }
}
