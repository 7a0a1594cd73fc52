//! One channel, with all that waits on it.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::closure::Closure;
use super::entry::{
    Continuation, Extras, HostPort, Offer, PendingMessage, Receiver, Server, ServerRef,
};
use super::job::Join;
use super::source::{Identity, Source};
use super::value::{ChanId, Value};
use super::visit::Epoch;
use crate::base::one_or_many::OneOrMany;
use crate::base::queue::Queue;
use crate::base::sync::{AtomicBool, Mutex, MutexGuard, Relaxed};

/// Up to this many sources, a search for a duplicate just looks at each.
const UNINDEXED_SOURCES: usize = 8;

/// A branch is *spent* once its sum has chosen another. This many may wait to be purged.
const TOLERATED_BRANCHES: usize = 8;

/// A channel with a lock, and any number of messages and receivers.
#[derive(Debug, Default)]
pub(crate) struct Cell {
    /// Held briefly, and never across an `await`. A sum locks several, in the order of their ids. Otherwise
    /// a second cell is locked only if it is new, so that no other thread can hold it.
    state: Mutex<State>,
    /// Whether an input, the host or an active server has listened here. It is set under the lock, and
    /// never cleared while the channel lives, so `true` can be trusted without the lock.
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
    pub(super) fn get_mut(&mut self) -> &mut State {
        self.state.get_mut()
    }

    #[inline]
    pub fn is_wanted(&self) -> bool {
        self.wanted.load(Relaxed)
    }

    #[inline]
    pub fn set_wanted(&self, wanted: bool) {
        self.wanted.store(wanted, Relaxed);
    }
}

/// Invariant: messages wait only while no receiver or server does, and receivers only while no
/// message or source does. Branches of one sum, and spent ones, do not count.
#[derive(Debug, Default)]
pub(crate) struct State {
    pub first: FirstEntry,
    /// In the order of their keys.
    pub servers: OneOrMany<Server>,
    pub offers: OneOrMany<Offer>,
    /// Servers that send on this channel, to be activated when it is wanted, each with its `added_in`.
    pub waiters: OneOrMany<(ServerRef, Epoch)>,
    pub overflow: Option<Box<Overflow>>,
    /// A free name that has not shown its barb yet.
    pub barb_due: bool,
    /// Listed among the channels with unwanted meetings.
    pub deferred: bool,
    /// For a stand-in: what its speculation has taken it to be.
    pub assumed: Assumed,
}

/// The oldest message or receiver is kept in the cell itself: most channels never have two. A branch
/// of a sum is never here.
#[derive(Debug, Default)]
pub(crate) enum FirstEntry {
    #[default]
    Empty,
    Message(PendingMessage),
    Receiver(Receiver),
    /// A stand-in whose speculation was committed.
    Bound(Value),
}

/// What most cells never need.
#[derive(Debug, Default)]
pub(crate) struct Overflow {
    pub messages: Queue<PendingMessage>,
    pub receivers: Queue<Receiver>,
    /// How long the two queues may get before spent branches are looked for; 0 if there never was one.
    purge_at: usize,
    offered: FxHashSet<Identity>,
    /// Whose turn it is among the servers, and among the sources.
    pub turns: [usize; 2],
    pub name: Option<Arc<str>>,
    pub port: Option<Box<dyn HostPort>>,
    pub ends: Option<Box<Ends>>,
}

/// Under a strategy: the endpoints that stand at the two ends of a channel that the host can reach.
#[derive(Debug, Default)]
pub(crate) struct Ends {
    pub sending: Vec<ChanId>,
    pub receiving: Vec<ChanId>,
    /// Joins that found an end empty.
    pub stalled: Vec<Join>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Assumed {
    #[default]
    Anything,
    NoTuple,
    Channel,
}

impl State {
    pub fn overflow(&mut self) -> &mut Overflow {
        self.overflow.get_or_insert_default()
    }

    pub fn ends(&mut self) -> &mut Ends {
        self.overflow().ends.get_or_insert_default()
    }

    pub fn name(&self) -> Option<&Arc<str>> {
        self.overflow.as_ref()?.name.as_ref()
    }

    #[inline]
    pub fn port(&mut self) -> Option<&mut (dyn HostPort + 'static)> {
        self.overflow.as_mut()?.port.as_deref_mut()
    }

    #[inline]
    pub fn holds_anything(&self) -> bool {
        !matches!(
            (&self.first, &self.servers, &self.offers, &self.waiters, &self.overflow),
            (FirstEntry::Empty, OneOrMany::None, OneOrMany::None, OneOrMany::None, None)
        )
    }

    /// How many wait. Spent branches are counted too, unless they were just [purged](Self::purge).
    #[inline(always)]
    pub fn messages(&self) -> usize {
        let queued = self.overflow.as_ref().map_or(0, |overflow| overflow.messages.len());
        usize::from(matches!(self.first, FirstEntry::Message(_))) + queued
    }

    /// How many wait, counted as [`messages`](Self::messages) are.
    #[inline(always)]
    pub fn receivers(&self) -> usize {
        let queued = self.overflow.as_ref().map_or(0, |overflow| overflow.receivers.len());
        usize::from(matches!(self.first, FirstEntry::Receiver(_))) + queued
    }

    #[inline(always)]
    fn is_unused(&self) -> bool {
        matches!(self.first, FirstEntry::Empty)
            && self
                .overflow
                .as_ref()
                .is_none_or(|it| it.messages.is_empty() && it.receivers.is_empty())
    }

    #[inline]
    pub fn push_message(&mut self, message: PendingMessage) {
        if self.is_unused() {
            self.first = FirstEntry::Message(message);
        } else {
            self.overflow().messages.push_back(message);
        }
    }

    #[inline(always)]
    pub fn push_receiver(&mut self, receiver: Receiver) {
        if self.is_unused() {
            self.first = FirstEntry::Receiver(receiver);
        } else {
            self.overflow().receivers.push_back(receiver);
        }
    }

    /// The one server here, if the next message is its own and the sync has no extras to attend to.
    #[inline(always)]
    pub fn bare_server(&self) -> Option<&Continuation> {
        let (FirstEntry::Empty, OneOrMany::One(server)) = (&self.first, &self.servers) else {
            return None;
        };
        let is_bare =
            server.extra.get().is_none_or(|it| it.origin.is_none() && it.speculation.is_none());
        (is_bare && self.receivers() == 0 && !self.barb_due).then_some(&server.continuation)
    }

    /// Takes the input that waits here, if it has no extras and the channel holds nothing else.
    #[inline(always)]
    pub fn take_last_input(&mut self) -> Option<Closure> {
        match std::mem::take(&mut self.first) {
            FirstEntry::Receiver(Receiver::Process(Continuation::Body(input), Extras(None)))
                if !self.holds_anything() =>
            {
                Some(input)
            }
            other => {
                self.first = other;
                None
            }
        }
    }

    /// Called after a sum has queued a branch here, so that spent ones never outnumber the others by much.
    pub fn purge_if_long(&mut self) {
        let overflow = self.overflow();
        if overflow.messages.len() + overflow.receivers.len() > overflow.purge_at {
            overflow.purge();
        }
    }

    /// Whether a sum has ever waited here.
    pub fn has_had_branches(&self) -> bool {
        self.overflow.as_ref().is_some_and(|overflow| overflow.purge_at > 0)
    }

    /// Drops the spent branches.
    #[inline]
    pub fn purge(&mut self) {
        self.overflow
            .iter_mut()
            .filter(|overflow| overflow.purge_at > 0)
            .for_each(|overflow| overflow.purge());
    }

    /// The oldest message that can still be taken. If it is a branch, its sum has now chosen.
    #[inline]
    pub fn pop_message(&mut self) -> Option<PendingMessage> {
        let message = if matches!(self.first, FirstEntry::Message(_))
            && let FirstEntry::Message(message) = std::mem::take(&mut self.first)
        {
            message
        } else {
            let queue = &mut self.overflow.as_mut()?.messages;
            std::iter::from_fn(|| queue.swap_remove_front(0))
                .find_map(|mut message| message.extra.try_choose().then_some(message))?
        };
        self.port().into_iter().for_each(HostPort::made_room);
        Some(message)
    }

    /// Takes the receiver at this place in the order of arrival or, if that is spent, a later one.
    #[inline(always)]
    pub fn take_receiver(&mut self, mut index: usize) -> Option<Receiver> {
        if matches!(self.first, FirstEntry::Receiver(_)) {
            if index == 0
                && let FirstEntry::Receiver(receiver) = std::mem::take(&mut self.first)
            {
                return Some(receiver);
            }
            index -= 1;
        }
        let queue = &mut self.overflow.as_mut()?.receivers;
        std::iter::from_fn(|| queue.swap_remove_front(index))
            .find_map(|mut receiver| receiver.try_choose().then_some(receiver))
    }

    pub fn each_message(&self) -> impl DoubleEndedIterator<Item = &PendingMessage> {
        let first =
            if let FirstEntry::Message(message) = &self.first { Some(message) } else { None };
        let queued = self.overflow.iter().flat_map(|overflow| overflow.messages.iter());
        first.into_iter().chain(queued).filter(|message| !message.extra.is_spent())
    }

    pub fn each_receiver(&mut self) -> impl DoubleEndedIterator<Item = &mut Receiver> {
        let first = if let FirstEntry::Receiver(it) = &mut self.first { Some(it) } else { None };
        let queued = self.overflow.iter_mut().flat_map(|overflow| overflow.receivers.iter_mut());
        first.into_iter().chain(queued).filter(|receiver| !receiver.is_spent())
    }

    /// The servers and then the inputs that wait here, each with whether it is a server.
    pub fn listeners(&self) -> impl Iterator<Item = (&Continuation, &Extras, bool)> {
        let first = if let FirstEntry::Receiver(it) = &self.first { Some(it) } else { None };
        let queued = self.overflow.iter().flat_map(|overflow| overflow.receivers.iter());
        let inputs = first.into_iter().chain(queued).filter_map(|receiver| match receiver {
            Receiver::Process(continuation, extra) if !extra.is_spent() => {
                Some((continuation, extra, false))
            }
            _ => None,
        });
        self.servers.iter().map(|server| (&server.continuation, &server.extra, true)).chain(inputs)
    }

    /// Takes out some messages, and leaves the rest in their order.
    pub fn take_messages_if(
        &mut self,
        mut goes: impl FnMut(&PendingMessage) -> bool,
    ) -> Vec<PendingMessage> {
        let mut gone = Vec::new();
        if matches!(&self.first, FirstEntry::Message(message) if goes(message))
            && let FirstEntry::Message(message) = std::mem::take(&mut self.first)
        {
            gone.push(message);
        }
        gone.extend(
            self.overflow.iter_mut().flat_map(|overflow| overflow.messages.extract_if(&mut goes)),
        );
        gone
    }

    /// Moves the messages to another state as they are, so that no sum chooses.
    pub fn move_messages(&mut self, to: &mut Self) {
        if matches!(self.first, FirstEntry::Message(_)) {
            to.first = std::mem::take(&mut self.first);
        }
        if let Some(overflow) =
            self.overflow.as_mut().filter(|overflow| !overflow.messages.is_empty())
        {
            to.overflow().messages = std::mem::take(&mut overflow.messages);
        }
    }

    pub fn move_receivers(&mut self, to: &mut Self) {
        if matches!(self.first, FirstEntry::Receiver(_)) {
            to.first = std::mem::take(&mut self.first);
        }
        if let Some(overflow) =
            self.overflow.as_mut().filter(|overflow| !overflow.receivers.is_empty())
        {
            to.overflow().receivers = std::mem::take(&mut overflow.receivers);
        }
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

    /// Whether the source is new here. If so, the caller must add it to `offers`.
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
        let offered = &mut self.overflow.get_or_insert_default().offered;
        if offered.is_empty() {
            offered.extend(known);
        }
        offered.insert(identity)
    }

    pub fn take_offers(&mut self) -> OneOrMany<Offer> {
        if let Some(overflow) = &mut self.overflow {
            overflow.offered = FxHashSet::default();
        }
        std::mem::take(&mut self.offers)
    }
}

impl Ends {
    pub fn at(&mut self, sending: bool) -> &mut Vec<ChanId> {
        if sending { &mut self.sending } else { &mut self.receiving }
    }
}

impl Overflow {
    fn purge(&mut self) {
        self.messages.extract_if(|message| message.extra.is_spent());
        self.receivers.extract_if(Receiver::is_spent);
        self.purge_at = TOLERATED_BRANCHES + 2 * (self.messages.len() + self.receivers.len());
    }
}
