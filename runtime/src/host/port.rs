//! The host's waiters on one channel.

use std::any::Any;
use std::collections::VecDeque;
use std::sync::Arc;
use std::task::Waker;

use tokio::sync::{Notify, oneshot};

use super::ask::Errand;
use super::error::AskError;
use super::message::Message;
use crate::base::sync::{AtomicUsize, SeqCst};
use crate::executor::shared::Shared;
use crate::store::cell::State;
use crate::store::entry::{self, Woken};

pub(crate) type ReplySlot = oneshot::Sender<Result<Message, AskError>>;

/// A message is never handed to a sleeper. It stays on the channel until a woken one takes it,
/// which is why giving up a `recv` loses nothing.
#[derive(Debug, Default)]
pub(crate) struct Port {
    /// The machine's count of handlers.
    handlers: Arc<AtomicUsize>,
    sleepers: VecDeque<Sleeper>,
    last_key: u64,
    /// It is older than any letter, and a service has been woken for it.
    pub errand: Option<Errand>,
    pub bound: Option<Bound>,
    /// The services that take from the channel.
    pub services: usize,
    /// It had services, and the last has stopped.
    pub abandoned: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Bound {
    pub capacity: usize,
    pub room: Arc<Notify>,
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

    /// The letters, and a request that is on its way to a service.
    pub fn waiting(state: &mut State) -> usize {
        state.purge();
        state.letters() + usize::from(Self::of(state).is_some_and(|port| port.errand.is_some()))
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

    /// Wakes the oldest sleeper, if that is a service.
    pub fn rouse_service(&mut self) -> Option<Waker> {
        let sleeper = self.sleepers.pop_front_if(|sleeper| sleeper.role == Role::Service)?;
        self.handlers.fetch_add(1, SeqCst);
        Some(sleeper.waker)
    }
}

impl entry::Port for Port {
    fn rouse(&mut self, all: bool) -> Woken {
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
        if let Some(bound) = &self.bound {
            bound.room.notify_one();
        }
    }

    fn close(&mut self) {
        self.sleepers.drain(..).for_each(|sleeper| sleeper.waker.wake());
    }
}
