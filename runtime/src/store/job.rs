//! Units of work. A job is started only with fuel for one sync, and checks before it makes another.

use std::sync::Arc;

use super::closure::Closure;
use super::endpoint::PureRegion;
use super::entry::{Continuation, Extras, Offer, PendingMessage, Receiver, Server, ServerRef};
use super::source::{Origin, StandbyCopy, cause};
use super::speculation::Speculation;
use super::stuck::Stuck;
use super::value::{ChanId, Tag, Value};

#[derive(Debug)]
pub(crate) enum Job {
    Deliver(ChanId, PendingMessage, Sender),
    Offer(ChanId, Offer, Sender),
    Listen(ChanId, Box<Receiver>),
    Serve(ChanId, Box<Server>),
    /// The server meets the next source on its channel.
    MeetSource(ServerRef),
    /// Every server on the channel meets every source there, wanted or not.
    MeetUnwanted(ChanId),
    /// One copy of the source is made for no receiver, unless one has been made by now.
    Unfold(Offer),
    Activate(ServerRef),
    /// The server is to be activated when the channel is wanted.
    WhenWanted(ChanId, ServerRef),
    Want(ChanId),
    Sync(Box<Match>),
    /// A block runs without a sync: a whole process, a copy, or the body of a `let`.
    Enter(Box<Entry>),
    /// The standby copy has been used, and the next one starts.
    Renew(Arc<StandbyCopy>),
    Join(Join),
    Report(Stuck),
    /// Speculations start under the inputs that wait on the channel.
    Speculate(ChanId),
    Advance(Arc<Speculation>),
}

/// Only what a process sends is a barb.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sender {
    Process,
    /// A requeued message has shown its barb already, if it had one.
    HostOrRequeued,
}

/// Under a strategy: a chain of joins, each set off by the one before. It is no thread of the system.
#[derive(Clone, Copy, Debug)]
pub(crate) struct LogicalThread {
    /// The tag of the watch or probe that started it, or `u64::MAX`. With an `Option`, a thread
    /// would not be passed in registers.
    started_by: u64,
    pub region: PureRegion,
}

impl LogicalThread {
    #[inline(always)]
    pub fn new(tag: Option<Tag>) -> Self {
        Self { started_by: tag.map_or(u64::MAX, |Tag(tag)| tag.into()), region: PureRegion::NONE }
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
    pub thread: LogicalThread,
    pub origin: Origin,
}

/// A message and a receiver that are taken off their channel and about to sync.
#[derive(Debug)]
pub(crate) struct Match {
    pub channel: ChanId,
    pub output: MatchedOutput,
    pub receiver: Receiver,
    pub thread: LogicalThread,
}

/// What a receiver is matched with.
#[derive(Debug)]
pub(crate) enum MatchedOutput {
    Message(PendingMessage),
    /// One copy from this source.
    Copy(Offer),
    /// All the copies that a server will ever take from it.
    Every(Offer),
    /// One copy from the source on this endpoint.
    Endpoint(ChanId, Origin),
}

#[derive(Debug)]
pub(crate) struct Entry {
    pub closure: Closure,
    pub message: Option<Value>,
    pub origin: Origin,
    pub thread: LogicalThread,
}

impl Job {
    pub fn enter(closure: Closure, message: Option<Value>, origin: Origin) -> Self {
        Self::Enter(Box::new(Entry { closure, message, origin, thread: LogicalThread::new(None) }))
    }

    #[inline(always)]
    pub fn sync(channel: ChanId, message: PendingMessage, continuation: Continuation) -> Self {
        let (output, receiver) =
            (MatchedOutput::Message(message), Receiver::Process(continuation, Extras(None)));
        Self::Sync(Box::new(Match { channel, output, receiver, thread: LogicalThread::new(None) }))
    }

    /// If this is a sync with a forwarder, and neither side has extras: takes the message out, and
    /// gives the job of delivering it to the next channel.
    #[inline(always)]
    pub fn take_forwarded(&mut self) -> Option<Self> {
        let Self::Sync(matched) = self else { return None };
        let Match { output: MatchedOutput::Message(message), receiver, .. } = &mut **matched else {
            return None;
        };
        let Receiver::Process(Continuation::Forward(to, _), Extras(None)) = *receiver else {
            return None;
        };
        let nothing = PendingMessage::new(Value::Name(ChanId::NOWHERE));
        (message.extra.get().is_none())
            .then(|| Self::Deliver(to, std::mem::replace(message, nothing), Sender::Process))
    }

    /// The channel of its message, if it has one.
    #[inline(always)]
    pub fn channel(&self) -> ChanId {
        match self {
            Self::Deliver(channel, ..) => *channel,
            Self::Sync(matched) => matched.channel,
            _ => ChanId::NOWHERE,
        }
    }

    /// The event that made it, if the run is traced.
    pub fn cause(&self) -> u64 {
        cause(match self {
            Self::Deliver(_, message, _) => message.extra.origin(),
            Self::Offer(_, offer, _) => &offer.origin,
            Self::Sync(matched) => match &matched.output {
                MatchedOutput::Message(message) => message.extra.origin(),
                MatchedOutput::Copy(offer) | MatchedOutput::Every(offer) => &offer.origin,
                MatchedOutput::Endpoint(_, origin) => origin,
            },
            Self::Enter(entry) => &entry.origin,
            Self::Join(join) => &join.origin,
            _ => &None,
        })
    }
}
