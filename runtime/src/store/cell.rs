//! One channel, with all that waits on it.

use std::collections::VecDeque;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::entry::{Letter, Offer, Port, Receiver, Server, ServerRef};
use super::job::Join;
use super::source::{Identity, Source};
use super::value::{ChanId, Value};
use super::visit::Epoch;
use crate::base::few::Few;
use crate::base::sync::{AtomicBool, Mutex, MutexGuard, Relaxed};

/// Up to this many sources, a search for a duplicate just looks at each.
const UNINDEXED_SOURCES: usize = 8;

/// This many spent branches of sums may always lie about.
const TOLERATED_BRANCHES: usize = 8;

#[derive(Debug, Default)]
pub(crate) struct Cell {
    /// Held for a few moves, and never across an `await`. Only a sum holds several, which it locks
    /// in the order of their ids.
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

/// Invariant: letters wait only while no receiver or server does, and receivers only while no
/// letter or source does. Branches of one sum, and spent ones, do not count.
#[derive(Debug, Default)]
pub(crate) struct State {
    pub first: First,
    /// In the order of their keys.
    pub servers: Few<Server>,
    pub offers: Few<Offer>,
    /// Servers that send on this channel, to be activated when it is wanted, and when each came.
    pub waiters: Few<(ServerRef, Epoch)>,
    pub more: Option<Box<More>>,
    /// A free name that has not shown its barb yet.
    pub barb_due: bool,
    /// Listed among the channels with unwanted meetings.
    pub deferred: bool,
    /// For a stand-in: what its speculation has taken it to be.
    pub assumed: Assumed,
}

/// The oldest letter or receiver is kept in the cell itself: most channels never have two. A branch
/// of a sum is never here.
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
    pub(super) letters: VecDeque<Letter>,
    pub(super) receivers: VecDeque<Receiver>,
    /// How long the two queues may get before spent branches are looked for; 0 if there never was one.
    purge_at: usize,
    offered: FxHashSet<Identity>,
    /// Whose turn it is among the servers, and among the sources.
    pub turns: [usize; 2],
    pub name: Option<Arc<str>>,
    pub port: Option<Box<dyn Port>>,
    pub ends: Option<Box<Ends>>,
}

/// Under a strategy: the wires that stand at the two ends of a channel that the host can reach.
#[derive(Debug, Default)]
pub(crate) struct Ends {
    pub sending: Vec<ChanId>,
    pub receiving: Vec<ChanId>,
    /// Threads of control that found an end empty.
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
    pub fn more(&mut self) -> &mut More {
        self.more.get_or_insert_default()
    }

    pub fn ends(&mut self) -> &mut Ends {
        self.more().ends.get_or_insert_default()
    }

    pub fn name(&self) -> Option<&Arc<str>> {
        self.more.as_ref()?.name.as_ref()
    }

    #[inline]
    pub fn port(&mut self) -> Option<&mut (dyn Port + 'static)> {
        self.more.as_mut()?.port.as_deref_mut()
    }

    #[inline]
    pub fn holds_anything(&self) -> bool {
        !matches!(
            (&self.first, &self.servers, &self.offers, &self.waiters, &self.more),
            (First::Empty, Few::None, Few::None, Few::None, None)
        )
    }

    /// Spent branches are among them, unless they were just [purged](Self::purge).
    #[inline(always)]
    pub fn letters(&self) -> usize {
        let queued = self.more.as_ref().map_or(0, |more| more.letters.len());
        usize::from(matches!(self.first, First::Letter(_))) + queued
    }

    /// The same goes for these.
    #[inline(always)]
    pub fn receivers(&self) -> usize {
        let queued = self.more.as_ref().map_or(0, |more| more.receivers.len());
        usize::from(matches!(self.first, First::Receiver(_))) + queued
    }

    #[inline(always)]
    fn is_unused(&self) -> bool {
        matches!(self.first, First::Empty)
            && self.more.as_ref().is_none_or(|it| it.letters.is_empty() && it.receivers.is_empty())
    }

    #[inline]
    pub fn push_letter(&mut self, letter: Letter) {
        if self.is_unused() {
            self.first = First::Letter(letter);
        } else {
            self.more().letters.push_back(letter);
        }
    }

    #[inline(always)]
    pub fn push_receiver(&mut self, receiver: Receiver) {
        if self.is_unused() {
            self.first = First::Receiver(receiver);
        } else {
            self.more().receivers.push_back(receiver);
        }
    }

    /// Leaves a branch of a sum here. The spent ones never outnumber the others by much.
    pub fn push_branch(&mut self, branch: Result<Receiver, Letter>) {
        let more = self.more();
        match branch {
            Ok(receiver) => more.receivers.push_back(receiver),
            Err(letter) => more.letters.push_back(letter),
        }
        if more.letters.len() + more.receivers.len() > more.purge_at {
            more.purge();
        }
    }

    /// Drops the spent branches.
    #[inline]
    pub fn purge(&mut self) {
        self.more.iter_mut().filter(|more| more.purge_at > 0).for_each(|more| more.purge());
    }

    /// The oldest letter that can still be taken. If it is a branch, its sum has now chosen.
    #[inline]
    pub fn pop_letter(&mut self) -> Option<Letter> {
        let letter = if matches!(self.first, First::Letter(_))
            && let First::Letter(letter) = std::mem::take(&mut self.first)
        {
            letter
        } else {
            let queue = &mut self.more.as_mut()?.letters;
            std::iter::from_fn(|| queue.pop_front())
                .find_map(|mut letter| letter.extra.commit().then_some(letter))?
        };
        self.port().into_iter().for_each(Port::made_room);
        Some(letter)
    }

    /// The same for the receiver at this place in the order of arrival, or if that is spent, the next.
    #[inline(always)]
    pub fn take_receiver(&mut self, mut index: usize) -> Option<Receiver> {
        if matches!(self.first, First::Receiver(_)) {
            if index == 0
                && let First::Receiver(receiver) = std::mem::take(&mut self.first)
            {
                return Some(receiver);
            }
            index -= 1;
        }
        let queue = &mut self.more.as_mut()?.receivers;
        std::iter::from_fn(|| queue.swap_remove_front(index))
            .find_map(|mut receiver| receiver.commit().then_some(receiver))
    }

    pub fn each_letter(&self) -> impl DoubleEndedIterator<Item = &Letter> {
        let first = if let First::Letter(letter) = &self.first { Some(letter) } else { None };
        let queued = self.more.iter().flat_map(|more| &more.letters);
        first.into_iter().chain(queued).filter(|letter| !letter.extra.is_spent())
    }

    pub fn each_receiver(&mut self) -> impl DoubleEndedIterator<Item = &mut Receiver> {
        let first = if let First::Receiver(it) = &mut self.first { Some(it) } else { None };
        let queued = self.more.iter_mut().flat_map(|more| &mut more.receivers);
        first.into_iter().chain(queued).filter(|receiver| !receiver.is_spent())
    }

    /// Takes out some letters, and leaves the rest in their order.
    pub fn take_letters_if(&mut self, mut goes: impl FnMut(&Letter) -> bool) -> Vec<Letter> {
        let mut gone = Vec::new();
        if matches!(&self.first, First::Letter(letter) if goes(letter))
            && let First::Letter(letter) = std::mem::take(&mut self.first)
        {
            gone.push(letter);
        }
        if let Some(more) = &mut self.more {
            for letter in std::mem::take(&mut more.letters) {
                if goes(&letter) { gone.push(letter) } else { more.letters.push_back(letter) }
            }
        }
        gone
    }

    /// Moves the letters to another state as they are, so that no sum chooses.
    pub fn move_letters(&mut self, to: &mut Self) {
        if matches!(self.first, First::Letter(_)) {
            to.first = std::mem::take(&mut self.first);
        }
        if let Some(more) = self.more.as_mut().filter(|more| !more.letters.is_empty()) {
            to.more().letters = std::mem::take(&mut more.letters);
        }
    }

    pub fn move_receivers(&mut self, to: &mut Self) {
        if matches!(self.first, First::Receiver(_)) {
            to.first = std::mem::take(&mut self.first);
        }
        if let Some(more) = self.more.as_mut().filter(|more| !more.receivers.is_empty()) {
            to.more().receivers = std::mem::take(&mut more.receivers);
        }
    }

    /// Gives back the memory of queues that were once long.
    pub(super) fn shrink(&mut self) {
        fn shrink<T>(queue: &mut VecDeque<T>) {
            if queue.capacity() > 1024.max(8 * queue.len()) {
                queue.shrink_to(2 * queue.len());
            }
        }
        if let Some(more) = &mut self.more {
            shrink(&mut more.letters);
            shrink(&mut more.receivers);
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

impl Ends {
    pub fn at(&mut self, sending: bool) -> &mut Vec<ChanId> {
        if sending { &mut self.sending } else { &mut self.receiving }
    }
}

impl More {
    fn purge(&mut self) {
        self.letters.retain(|letter| !letter.extra.is_spent());
        self.receivers.retain(|receiver| !receiver.is_spent());
        self.purge_at = TOLERATED_BRANCHES + 2 * (self.letters.len() + self.receivers.len());
    }
}
