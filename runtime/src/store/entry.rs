//! All that can wait on a channel.

use std::any::Any;
use std::fmt::Debug;
use std::sync::Arc;
use std::task::Waker;

use smallvec::SmallVec;

use super::Store;
use super::closure::{Closure, CodeRef};
use super::job::LogicalThread;
use super::source::{Origin, Source, standby_of};
use super::speculation::{CommitState, MetAhead, Speculation};
use super::value::{ChanId, Tag, Value};
use super::visit::Epoch;
use crate::base::sync::{AtomicBool, SeqCst};
use crate::syntax::NodeId;

/// A message that can be used once.
#[derive(Debug)]
pub(crate) struct PendingMessage {
    pub value: Value,
    pub extra: Extras,
}

impl PendingMessage {
    #[inline(always)]
    pub fn new(value: Value) -> Self {
        Self { value, extra: Extras(None) }
    }
}

/// A source on one of the channels that it has reached.
#[derive(Clone, Debug)]
pub(crate) struct Offer {
    pub source: Arc<Source>,
    pub origin: Origin,
}

/// Takes one message: an input, or one replica of a server.
#[derive(Debug)]
pub(crate) enum Receiver {
    Process(Continuation, Extras),
    Host(Box<dyn HostReceiver>),
}

#[derive(Debug)]
pub(crate) struct Server {
    pub continuation: Continuation,
    pub extra: Extras,
    /// Identifies it among the servers of its channel.
    pub key: u32,
    /// How many of the channel's offers it has met.
    pub met: u32,
    /// Whether it draws on sources as they come. Messages reach it either way.
    pub active: bool,
    /// The collection that was under way when the server was added, which must not free it.
    pub added_in: Epoch,
}

/// What a server or an input does with its message.
#[derive(Clone, Debug)]
pub(crate) enum Continuation {
    Body(Closure),
    /// A body that only forwards, without the cost of its closure.
    Forward(ChanId, CodeRef),
    Watch(Tag),
}

impl Continuation {
    #[inline]
    pub fn code(&self) -> Option<CodeRef> {
        match *self {
            Self::Body(Closure { code, .. }) | Self::Forward(_, code) => Some(code),
            Self::Watch(_) => None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct ServerRef {
    pub channel: ChanId,
    pub key: u32,
}

/// The fields that few messages, receivers and servers need.
#[derive(Debug, Default)]
pub(crate) struct ExtraFields {
    pub origin: Origin,
    pub speculation: Option<Arc<Speculation>>,
    pub met_ahead: Vec<MetAhead>,
    /// The speculation that it was made in, if waiters are to be listed.
    pub made_in: Option<Arc<CommitState>>,
    /// The sum that it is a branch of.
    pub claim: Option<Arc<Claim>>,
    /// What starts when the message is taken.
    pub then: Option<Closure>,
    /// Whether the message came to wait on its channel by way of the channel's mpsc.
    pub passed_mpsc: bool,
    /// `Some` if the message is a copy from a source, with the output that wrote it if that is known.
    pub copied: Option<Option<NodeId>>,
    /// Under a strategy: the logical thread that goes with the message through an mpsc.
    pub thread: Option<LogicalThread>,
}

/// [`ExtraFields`] in a box that is made on demand. The fast paths apply only without one.
#[derive(Debug, Default)]
pub(crate) struct Extras(pub Option<Box<ExtraFields>>);

impl Extras {
    #[inline(always)]
    pub fn of(origin: &Origin) -> Self {
        Self(origin.as_ref().map(|_| Self::boxed(origin)))
    }

    #[cold]
    fn boxed(origin: &Origin) -> Box<ExtraFields> {
        Box::new(ExtraFields { origin: origin.clone(), ..ExtraFields::default() })
    }

    #[inline(always)]
    pub fn get(&self) -> Option<&ExtraFields> {
        self.0.as_deref()
    }

    pub fn make(&mut self) -> &mut ExtraFields {
        self.0.get_or_insert_default()
    }

    #[inline(always)]
    pub fn origin(&self) -> &Origin {
        self.get().map_or(&None, |extra| &extra.origin)
    }

    #[inline(always)]
    pub fn claim(&self) -> Option<&Arc<Claim>> {
        self.get()?.claim.as_ref()
    }

    /// Whether another branch of its sum was chosen.
    #[inline(always)]
    pub fn is_spent(&self) -> bool {
        self.claim().is_some_and(|claim| claim.taken.load(SeqCst))
    }

    /// Chooses this branch of its sum, unless it is too late.
    #[inline(always)]
    pub fn try_choose(&mut self) -> bool {
        let claim = self.0.as_mut().and_then(|extra| extra.claim.take());
        claim.is_none_or(|claim| !claim.taken.swap(true, SeqCst))
    }

    /// Whether no process waits for the message to be taken, as a prefix or a sum does.
    pub fn is_asynchronous(&self) -> bool {
        self.get().is_none_or(|extra| extra.then.is_none() && extra.claim.is_none())
    }

    /// Whether it belongs to a copy of a replicated process that has not been used.
    pub fn is_replicated(&self) -> bool {
        standby_of(self.origin()).is_some_and(|standby| !standby.renewed.load(SeqCst))
    }
}

/// A sum that waits, with a branch on each of its channels. Whoever takes a branch must win `taken`.
#[derive(Debug)]
pub(crate) struct Claim {
    pub taken: AtomicBool,
    pub code: CodeRef,
    /// For reports: its branches, each with its channel's name if that is free.
    pub branches: SmallVec<[(NodeId, Option<Arc<str>>); 2]>,
}

impl Receiver {
    #[inline(always)]
    pub fn input(body: Closure, extra: Extras) -> Self {
        Self::Process(Continuation::Body(body), extra)
    }
    #[inline(always)]
    pub fn is_spent(&self) -> bool {
        matches!(self, Self::Process(_, extra) if extra.is_spent())
    }

    #[inline(always)]
    pub fn try_choose(&mut self) -> bool {
        if let Self::Process(_, extra) = self { extra.try_choose() } else { true }
    }
}

/// The executor's `Shared`, which this layer passes on to the host without knowing its type.
pub(crate) type ErasedShared = dyn Any + Send + Sync;

/// The host, as it waits for one message.
pub(crate) trait HostReceiver: Any + Debug + Send {
    /// Called with no cell locked.
    fn take(self: Box<Self>, message: Value, store: &Store, shared: &ErasedShared);
}

/// To be woken once the channel is unlocked.
pub(crate) type Woken = SmallVec<[Waker; 1]>;

/// The host's own state on a channel. Every call is made under the channel's lock.
pub(crate) trait HostPort: Any + Debug + Send {
    /// A message has come for one of its waiters, or a source for `all`.
    fn wake(&mut self, all: bool) -> Woken;
    /// A message has gone.
    fn made_room(&mut self);
    /// Nobody can send on the channel any more.
    fn senders_gone(&mut self) -> Woken;
    /// The machine has stopped.
    fn close(&mut self);
}
