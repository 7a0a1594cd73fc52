//! Units of work. A job may make one sync at its start, and more only if it has made sure that
//! they are allowed.

use std::sync::Arc;

use super::closure::Closure;
use super::entry::{Behaviour, Extras, Letter, Offer, Outlet, Receiver, Server, ServerRef};
use super::seal::Seal;
use super::source::{Spare, Trail, cause};
use super::stuck::Stuck;
use super::value::{ChanId, Tag, Value};
use super::wire::Stretch;

#[derive(Debug)]
pub(crate) enum Job {
    Deliver(ChanId, Letter, Sender),
    Offer(ChanId, Offer, Sender),
    Listen(ChanId, Box<Receiver>),
    Serve(ChanId, Box<Server>),
    /// The server meets the next source on its channel.
    Draw(ServerRef),
    /// Every server on the channel meets every source there, wanted or not.
    DrawUnwanted(ChanId),
    /// One copy of the source is made for no receiver, unless one has been made by now.
    Unfold(Offer),
    Activate(ServerRef),
    /// The server is to be activated when the channel is wanted.
    Await(ChanId, ServerRef),
    Want(ChanId),
    Sync(Box<Match>),
    /// A block runs without a sync: a whole process, a copy, or the body of a `let`.
    Enter(Box<Entry>),
    /// The spare copy has been used, and the next one starts.
    Renew(Arc<Spare>),
    Join(Join),
    Report(Stuck),
    /// Speculations start under the inputs that wait on the channel.
    Speculate(ChanId),
    Advance(Arc<Seal>),
}

/// Only what a process sends is a barb.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sender {
    Process,
    Host,
}

/// A thread of control under a strategy.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Thread {
    /// The tag of the watch or probe that started it, or else a number that is no tag. As two words,
    /// it is copied in registers.
    started_by: u64,
    pub stretch: Stretch,
}

impl Thread {
    #[inline(always)]
    pub fn new(tag: Option<Tag>) -> Self {
        Self { started_by: tag.map_or(u64::MAX, |Tag(tag)| tag.into()), stretch: Stretch::NONE }
    }

    #[inline(always)]
    pub fn tag(self) -> Option<Tag> {
        u32::try_from(self.started_by).ok().map(Tag)
    }
}

/// Under a strategy: the sending end of one channel meets the receiving end of another.
#[derive(Clone, Debug)]
pub(crate) struct Join {
    pub from: ChanId,
    pub to: ChanId,
    pub thread: Thread,
    pub trail: Trail,
}

/// A message and a receiver that are taken off their channel and about to sync.
#[derive(Debug)]
pub(crate) struct Match {
    pub channel: ChanId,
    pub supply: Supply,
    pub taker: Taker,
    pub thread: Thread,
}

#[derive(Debug)]
pub(crate) enum Supply {
    Letter(Letter),
    /// One copy from this source.
    Copy(Offer),
    /// All the copies that a server will ever take from it.
    Every(Offer),
    /// One copy from the source on this wire.
    Wired(ChanId, Trail),
}

#[derive(Debug)]
pub(crate) struct Taker {
    pub continuation: Continuation,
    pub extra: Extras,
}

#[derive(Debug)]
pub(crate) enum Continuation {
    Process(Behaviour),
    Outlet(Box<dyn Outlet>),
}

#[derive(Debug)]
pub(crate) struct Entry {
    pub closure: Closure,
    pub message: Option<Value>,
    pub trail: Trail,
    pub thread: Thread,
}

impl Job {
    pub fn enter(closure: Closure, message: Option<Value>, trail: Trail) -> Self {
        Self::Enter(Box::new(Entry { closure, message, trail, thread: Thread::new(None) }))
    }

    /// The event that made it, if the run is traced.
    pub fn cause(&self) -> u64 {
        cause(match self {
            Self::Deliver(_, letter, _) => letter.extra.trail(),
            Self::Offer(_, offer, _) => &offer.trail,
            Self::Sync(matched) => matched.supply.trail(),
            Self::Enter(entry) => &entry.trail,
            Self::Join(join) => &join.trail,
            _ => &None,
        })
    }
}

impl Supply {
    pub fn trail(&self) -> &Trail {
        match self {
            Self::Letter(letter) => letter.extra.trail(),
            Self::Copy(offer) | Self::Every(offer) => &offer.trail,
            Self::Wired(_, trail) => trail,
        }
    }
}

impl From<Receiver> for Taker {
    #[inline(always)]
    fn from(receiver: Receiver) -> Self {
        let (continuation, extra) = match receiver {
            Receiver::Body(body, extra) => (Continuation::Process(Behaviour::Body(body)), extra),
            Receiver::Outlet(outlet) => (Continuation::Outlet(outlet), Extras::default()),
        };
        Self { continuation, extra }
    }
}
