//! The host's own state on one channel: who waits there, and what is on its way to a handler.

use std::any::Any;
use std::collections::VecDeque;
use std::sync::{Arc, Weak};
use std::task::Waker;

use tokio::sync::Notify;

use super::ask::Errand;
use super::books::Resident;
use crate::base::sync::{AtomicUsize, SeqCst};
use crate::executor::shared::Shared;
use crate::store::Pin;
use crate::store::cell::State;
use crate::store::entry::{self, Woken};

/// A message is never handed to a sleeper. It stays on the channel until a woken one takes it,
/// which is why giving up a `recv` loses nothing.
#[derive(Debug, Default)]
pub(crate) struct Port {
    /// The machine's count of handlers.
    handlers: Arc<AtomicUsize>,
    sleepers: VecDeque<Sleeper>,
    last_key: u64,
    /// They are older than any letter. There are some only while a service pins the channel, so the
    /// collector never drops one.
    pub errands: VecDeque<Errand>,
    pub bound: Option<Bound>,
    /// Room that [permits](super::send::Permit) hold.
    pub reserved: usize,
    /// The services that take from the channel.
    pub services: usize,
    /// It had services, and the last has stopped or is draining.
    pub abandoned: bool,
    /// The actor whose mailbox this is.
    pub resident: Option<Weak<dyn Resident>>,
    /// A collection found nobody who can send here.
    pub deserted: bool,
    pub left_behind: Option<LeftBehind>,
}

#[derive(Clone, Debug)]
pub(crate) struct Bound {
    pub capacity: usize,
    pub room: Arc<Notify>,
}

/// The letters that wait for a stopped service's successor. If none comes, they go with the channel.
#[derive(Debug)]
pub(crate) struct LeftBehind {
    pub letters: usize,
    pub discarded: Arc<AtomicUsize>,
}

impl Drop for LeftBehind {
    fn drop(&mut self) {
        self.discarded.fetch_add(self.letters, SeqCst);
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// A `recv`: it takes the message when it is woken, or passes the wake-up on.
    Once,
    /// A stream may be left unpolled for long, so waking it does not count as waking someone.
    Stream,
    /// A service counts as work in flight from the moment that it is woken.
    Service,
}

#[derive(Debug)]
struct Sleeper {
    key: u64,
    waker: Waker,
    role: Role,
}

impl Port {
    /// That of a channel, if the host has ever needed one.
    #[inline]
    pub fn of(state: &mut State) -> Option<&mut Self> {
        (state.port()? as &mut dyn Any).downcast_mut()
    }

    #[inline]
    pub fn at<'a>(state: &'a mut State, shared: &Shared) -> &'a mut Self {
        let new = || Box::new(Self { handlers: shared.handlers.clone(), ..Self::default() }) as _;
        let port: &mut dyn Any = &mut **state.more().port.get_or_insert_with(new);
        port.downcast_mut().expect("only the host makes ports")
    }

    /// The letters and the errands.
    pub fn waiting(state: &mut State) -> usize {
        state.purge();
        state.messages() + Self::of(state).map_or(0, |port| port.errands.len())
    }

    /// Whether nobody but the holders of weak pins can send here.
    pub fn is_out_of_reach(&self, pin: &Pin) -> bool {
        pin.has_only_weak() && (self.deserted || pin.is_host_only())
    }

    pub fn add_service(&mut self) {
        self.services += 1;
        self.abandoned = false;
    }

    #[inline]
    pub fn pop_errand(&mut self) -> Option<Errand> {
        let errand = self.errands.pop_front()?;
        if self.errands.is_empty() {
            self.errands.shrink_to(SPARE_ERRANDS);
        }
        self.free_room();
        Some(errand)
    }

    #[inline]
    pub fn free_room(&self) {
        if let Some(bound) = &self.bound {
            bound.room.notify_one();
        }
    }

    pub fn sleep(&mut self, waker: &Waker, role: Role) -> u64 {
        self.last_key += 1;
        self.sleepers.push_back(Sleeper { key: self.last_key, waker: waker.clone(), role });
        self.last_key
    }

    /// False if the sleeper has been woken in the meantime.
    pub fn withdraw(&mut self, key: u64) -> bool {
        let place = self.sleepers.binary_search_by_key(&key, |sleeper| sleeper.key);
        place.is_ok_and(|place| self.sleepers.remove(place).is_some())
    }

    pub fn wakes_a_service_next(&self) -> bool {
        self.sleepers.front().is_some_and(|sleeper| sleeper.role == Role::Service)
    }
}

/// An empty queue keeps room for this many.
const SPARE_ERRANDS: usize = 256;

impl entry::Port for Port {
    #[inline]
    fn wake(&mut self, all: bool) -> Woken {
        let mut woken = Woken::new();
        while let Some(Sleeper { waker, role, .. }) = self.sleepers.pop_front() {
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
            left.letters = left.letters.saturating_sub(1);
        }
        self.free_room();
    }

    fn senders_gone(&mut self) -> Woken {
        self.deserted = true;
        if self.resident.is_some() { self.wake(true) } else { Woken::new() }
    }

    fn close(&mut self) {
        self.sleepers.drain(..).for_each(|sleeper| sleeper.waker.wake());
    }
}
