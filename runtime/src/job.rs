//! Units of work. A job may make one sync at its start, and more only if it has made sure that
//! they are allowed.

use std::sync::Arc;

use crate::environment::Tag;
use crate::findings::Stuck;
use crate::heap::cell::{Letter, Offer, Receiver, Server, ServerRef};
use crate::host::port::ReplySlot;
use crate::seal::Seal;
use crate::source::{Spare, Trail, cause};
use crate::value::{ChanId, Closure, CodeRef, Value};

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
    /// A block runs without a sync: a whole process, or the body of a `let`.
    Enter(Box<Entry>),
    /// The spare copy has been used, and the next one starts.
    Renew(Arc<Spare>),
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

/// A message and a receiver that are taken off their channel and about to sync.
#[derive(Debug)]
pub(crate) struct Match {
    pub channel: ChanId,
    pub supply: Supply,
    pub taker: Taker,
}

#[derive(Debug)]
pub(crate) enum Supply {
    Letter(Letter),
    /// One copy from this source.
    Copy(Offer),
}

#[derive(Debug)]
pub(crate) struct Taker {
    pub continuation: Continuation,
    pub trail: Trail,
    pub seal: Option<Arc<Seal>>,
}

#[derive(Debug)]
pub(crate) enum Continuation {
    /// The captured names stand ready at the start of a frame.
    Body(CodeRef, Vec<Value>),
    Forward(ChanId, CodeRef),
    Watch(Tag),
    Reply(ReplySlot),
}

#[derive(Debug)]
pub(crate) struct Entry {
    pub closure: Closure,
    pub message: Option<Value>,
    pub trail: Trail,
    pub mode: Mode,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mode {
    Once,
    /// With a `!` on each of its actions.
    Replicated,
    /// As one copy of a source: the action `send` is not performed, and its message is given back.
    /// A `result` takes the place of the block's [result name](crate::code::Block::result).
    Copy {
        send: u32,
        result: Option<ChanId>,
    },
    /// Once, but without this action.
    Without(u32),
}

impl Job {
    /// The event that made it, if the run is traced.
    pub fn cause(&self) -> u64 {
        cause(match self {
            Self::Deliver(_, letter, _) => &letter.trail,
            Self::Offer(_, offer, _) => &offer.trail,
            Self::Sync(matched) => matched.supply.trail(),
            Self::Enter(entry) => &entry.trail,
            _ => &None,
        })
    }
}

impl Supply {
    pub fn trail(&self) -> &Trail {
        match self {
            Self::Letter(letter) => &letter.trail,
            Self::Copy(offer) => &offer.trail,
        }
    }
}
