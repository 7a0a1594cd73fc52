//! One channel, and all that can wait on it.

use std::collections::VecDeque;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::mailbox::Mailbox;
use crate::environment::Tag;
use crate::few::Few;
use crate::host::port::{Port, ReplySlot};
use crate::seal::{MetInSeal, Seal};
use crate::source::{Identity, Source, Trail};
use crate::sync::{AtomicBool, Mutex, MutexGuard, Relaxed};
use crate::value::{ChanId, Closure, CodeRef, Value};

/// Up to this many sources, a search for a duplicate just looks at each.
const UNINDEXED_SOURCES: usize = 8;

#[derive(Debug, Default)]
pub(crate) struct Cell {
    /// Held for a few moves, never across an `await`, and never with another cell's.
    state: Mutex<State>,
    /// Whether anything listens that the outside is waiting for. It is set under the lock, and only
    /// ever set, so `true` can be believed without it.
    wanted: AtomicBool,
}

impl Cell {
    #[inline]
    pub fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock()
    }

    #[inline]
    pub fn try_lock(&self) -> Option<MutexGuard<'_, State>> {
        self.state.try_lock()
    }

    #[inline]
    pub fn is_wanted(&self) -> bool {
        self.wanted.load(Relaxed)
    }

    #[inline]
    pub fn set_wanted(&self) {
        self.wanted.store(true, Relaxed);
    }

    #[inline]
    pub fn take(&self) -> State {
        self.wanted.store(false, Relaxed);
        std::mem::take(&mut *self.lock())
    }

    #[inline]
    pub fn clear(&self) {
        self.wanted.store(false, Relaxed);
        // A host value's `Drop` runs under the lock, but nobody can name a cell that is garbage.
        *self.lock() = State::default();
    }
}

/// Invariant: letters wait only while no receiver or server does, and receivers only while no
/// letter or source does.
#[derive(Debug, Default)]
pub(crate) struct State {
    pub first: First,
    /// In the order of their keys.
    pub servers: Few<Server>,
    pub offers: Few<Offer>,
    /// Servers that send on this channel, to be activated when it is wanted.
    pub waiters: Few<ServerRef>,
    pub more: Option<Box<More>>,
    /// A free name that has not shown its barb yet.
    pub barb_due: bool,
    /// Listed among the channels with unwanted meetings.
    pub deferred: bool,
    /// For a stand-in: what its speculation has taken it to be.
    pub assumed: Assumed,
    /// Takes turns among servers and among sources.
    pub turn: u8,
}

/// The oldest letter or receiver is kept in the cell itself: most channels never have two.
#[derive(Debug, Default)]
pub(crate) enum First {
    #[default]
    Empty,
    Letter(Letter),
    Receiver(Receiver),
    /// A stand-in whose speculation was committed.
    Bound(Value),
}

#[derive(Debug, Default)]
pub(crate) struct More {
    mailbox: Option<Mailbox>,
    receivers: VecDeque<Receiver>,
    offered: FxHashSet<Identity>,
    pub name: Option<Arc<str>>,
    pub port: Port,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Assumed {
    #[default]
    Anything,
    NoPair,
    Channel,
}

/// A message that can be used once.
#[derive(Debug)]
pub(crate) struct Letter {
    pub value: Value,
    pub trail: Trail,
}

/// A source on one of the channels that it has reached.
#[derive(Clone, Debug)]
pub(crate) struct Offer {
    pub source: Arc<Source>,
    pub trail: Trail,
}

#[derive(Debug)]
pub(crate) enum Receiver {
    Body(Closure, Option<Box<Extra>>),
    /// The host waits for the answer to an `ask`.
    Reply(ReplySlot),
}

#[derive(Debug)]
pub(crate) struct Server {
    pub behaviour: Behaviour,
    pub extra: Option<Box<Extra>>,
    pub key: u32,
    /// How many of the channel's offers it has met.
    pub met: u32,
    /// Whether it draws on sources as they come. Letters reach it either way.
    pub active: bool,
}

#[derive(Clone, Debug)]
pub(crate) enum Behaviour {
    Body(Closure),
    /// A body that only forwards, without the cost of its closure.
    Forward(ChanId, CodeRef),
    Watch(Tag),
}

/// What few receivers and servers have.
#[derive(Debug, Default)]
pub(crate) struct Extra {
    pub trail: Trail,
    pub seal: Option<Arc<Seal>>,
    pub met_in_seal: Vec<MetInSeal>,
}

impl Extra {
    #[inline]
    pub fn of(trail: &Trail) -> Option<Box<Self>> {
        trail.as_ref().map(|_| Box::new(Self { trail: trail.clone(), ..Self::default() }))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct ServerRef {
    pub channel: ChanId,
    pub key: u32,
}

impl State {
    pub fn more(&mut self) -> &mut More {
        self.more.get_or_insert_default()
    }

    #[inline]
    pub fn port(&mut self) -> Option<&mut Port> {
        self.more.as_mut().map(|more| &mut more.port)
    }

    pub fn holds_anything(&self) -> bool {
        !matches!(self.first, First::Empty)
            || !self.servers.is_empty()
            || !self.offers.is_empty()
            || self.more.is_some()
    }

    #[inline(always)]
    pub fn letters(&self) -> usize {
        let queued =
            self.more.as_ref().and_then(|more| more.mailbox.as_ref()).map_or(0, Mailbox::len);
        usize::from(matches!(self.first, First::Letter(_))) + queued
    }

    /// The letters, and a request that is on its way to a service.
    pub fn waiting_for_host(&self) -> usize {
        self.letters()
            + usize::from(self.more.as_ref().is_some_and(|more| more.port.errand.is_some()))
    }

    #[inline]
    pub fn push_letter(&mut self, letter: Letter) {
        if self.letters() == 0 {
            self.first = First::Letter(letter);
        } else {
            self.mailbox().push(letter);
        }
    }

    pub fn mailbox(&mut self) -> &mut Mailbox {
        self.more().mailbox.get_or_insert_default()
    }

    #[inline]
    pub fn pop_letter(&mut self) -> Option<Letter> {
        let letter = if matches!(self.first, First::Letter(_))
            && let First::Letter(letter) = std::mem::take(&mut self.first)
        {
            letter
        } else {
            self.more.as_mut()?.mailbox.as_mut()?.pop()?
        };
        if let Some(port) = self.port() {
            port.made_room();
        }
        Some(letter)
    }

    pub fn inspect_letters(&mut self, mut each: impl FnMut(&Letter)) {
        if let First::Letter(letter) = &self.first {
            each(letter);
        }
        if let Some(mailbox) = self.more.as_mut().and_then(|more| more.mailbox.as_mut()) {
            mailbox.inspect(each);
        }
    }

    #[inline]
    pub fn receivers(&self) -> usize {
        usize::from(matches!(self.first, First::Receiver(_)))
            + self.more.as_ref().map_or(0, |more| more.receivers.len())
    }

    #[inline(always)]
    pub fn push_receiver(&mut self, receiver: Receiver) {
        if self.receivers() == 0 {
            self.first = First::Receiver(receiver);
        } else {
            self.more().receivers.push_back(receiver);
        }
    }

    /// The receiver at this place in the order of arrival.
    #[inline]
    pub fn take_receiver(&mut self, mut index: usize) -> Option<Receiver> {
        if matches!(self.first, First::Receiver(_)) {
            if index == 0
                && let First::Receiver(receiver) = std::mem::take(&mut self.first)
            {
                return Some(receiver);
            }
            index -= 1;
        }
        self.more.as_mut()?.receivers.swap_remove_front(index)
    }

    /// The oldest receiver, if a sync with it needs nothing but its closure.
    #[inline]
    pub fn take_bare_receiver(&mut self) -> Option<Closure> {
        if matches!(self.first, First::Receiver(Receiver::Body(_, None)))
            && !self.barb_due
            && let First::Receiver(Receiver::Body(closure, _)) = std::mem::take(&mut self.first)
        {
            return Some(closure);
        }
        None
    }

    /// The same for a server, if nothing else listens.
    #[inline]
    pub fn bare_server(&self) -> Option<&Behaviour> {
        let Few::One(server) = &self.servers else { return None };
        let bare =
            server.extra.as_ref().is_none_or(|extra| extra.trail.is_none() && extra.seal.is_none());
        (bare && !self.barb_due && self.receivers() == 0).then_some(&server.behaviour)
    }

    /// If nothing is here but a forwarder that waits for its first source, they meet, and this is
    /// where the source goes next.
    #[inline(always)]
    pub fn pass_on(&mut self, source: &Arc<Source>) -> Option<ChanId> {
        let (First::Empty, Few::One(server), Few::None, None, false) =
            (&self.first, &mut self.servers, &self.offers, &self.more, self.barb_due)
        else {
            return None;
        };
        let Server {
            behaviour: Behaviour::Forward(to, _), extra: None, active: true, met: 0, ..
        } = *server
        else {
            return None;
        };
        server.met = 1;
        self.offers.push(Offer { source: source.clone(), trail: None });
        Some(to)
    }

    pub fn each_receiver(&mut self) -> impl DoubleEndedIterator<Item = &mut Receiver> {
        let first = match &mut self.first {
            First::Receiver(receiver) => Some(receiver),
            _ => None,
        };
        first.into_iter().chain(self.more.iter_mut().flat_map(|more| &mut more.receivers))
    }

    #[inline]
    pub fn server_index(&self, key: u32) -> Option<usize> {
        // Keys rise by one, and it is mostly the old servers that have been freed.
        let servers = &*self.servers;
        let from_end = servers.last()?.key.checked_sub(key)? as usize;
        match servers.len().checked_sub(from_end + 1) {
            Some(index) if servers[index].key == key => Some(index),
            _ => servers.binary_search_by_key(&key, |server| server.key).ok(),
        }
    }

    /// Whether the source is new here. If so, it must be pushed next.
    #[inline]
    pub fn admits(&mut self, source: &Arc<Source>) -> bool {
        if self.offers.is_empty() {
            return true;
        }
        let identity = Source::identity(source);
        let mut known = self.offers.iter().map(|offer| Source::identity(&offer.source));
        if self.offers.len() < UNINDEXED_SOURCES {
            return !known.any(|other| other == identity);
        }
        let offered = &mut self.more.get_or_insert_default().offered;
        if offered.is_empty() {
            offered.extend(known);
        }
        offered.insert(identity)
    }

    pub fn take_offers(&mut self) -> Few<Offer> {
        if let Some(more) = &mut self.more {
            more.offered = FxHashSet::default();
        }
        std::mem::take(&mut self.offers)
    }
}
