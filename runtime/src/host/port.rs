//! The host's waiters on one channel.

use std::collections::VecDeque;
use std::sync::Arc;
use std::task::Waker;

use smallvec::SmallVec;
use tokio::sync::{Notify, oneshot};

use super::ask::Errand;
use super::error::AskError;
use super::message::Message;
use crate::shared::Shared;

pub(crate) type ReplySlot = oneshot::Sender<Result<Message, AskError>>;

/// To be woken once the channel is unlocked.
pub(crate) type Woken = SmallVec<[Waker; 1]>;

/// A message is never handed to a sleeper. It stays on the channel until a woken one takes it,
/// which is why giving up a `recv` loses nothing.
#[derive(Debug, Default)]
pub(crate) struct Port {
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

    fn rouse(&mut self, shared: &Shared, all: bool) -> Woken {
        let mut woken = Woken::new();
        while let Some(Sleeper { waker, role, .. }) = self.sleepers.pop_front() {
            if role == Role::Service {
                shared.handler_started();
            }
            woken.push(waker);
            if !all && role != Role::Stream {
                break;
            }
        }
        woken
    }

    /// Wakes the oldest sleeper, if that is a service.
    pub fn rouse_service(&mut self, shared: &Shared) -> Option<Waker> {
        let sleeper = self.sleepers.pop_front_if(|sleeper| sleeper.role == Role::Service)?;
        shared.handler_started();
        Some(sleeper.waker)
    }

    pub fn rouse_one(&mut self, shared: &Shared) -> Woken {
        self.rouse(shared, false)
    }

    pub fn rouse_all(&mut self, shared: &Shared) -> Woken {
        self.rouse(shared, true)
    }

    #[inline]
    pub fn made_room(&self) {
        if let Some(bound) = &self.bound {
            bound.room.notify_one();
        }
    }

    /// The machine has stopped.
    pub fn wake_everyone(&mut self) {
        self.sleepers.drain(..).for_each(|sleeper| sleeper.waker.wake());
    }
}
