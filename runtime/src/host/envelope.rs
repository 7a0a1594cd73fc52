//! A message with the place for its answer, and how an ask is represented in the store.

use std::any::Any;
use std::num::NonZeroU64;
use std::sync::Arc;

use rustc_hash::FxHashSet;
use tokio::sync::oneshot;

use super::channel::Channel;
use super::error::{AskError, FailedAsk};
use super::message::Message;
use super::port::Port;
use super::registry::Registry;
use crate::base::sync::Relaxed;
use crate::executor::Shared;
use crate::store::{
    AllocBuffer, Cell, ChanId, ErasedShared, FirstEntry, HostReceiver, PendingMessage, Receiver,
    State, Store, Value,
};

/// The error is boxed, since an answer is moved many times.
pub(crate) type Answer = Result<Message, Box<FailedAsk<Message>>>;

/// Where the answer to an `ask` goes.
#[derive(Debug)]
pub(crate) struct ReplySlot {
    pub sender: oneshot::Sender<Answer>,
    /// The asker finds its request again by this, if it may have to withdraw it.
    pub ticket: Option<NonZeroU64>,
    /// A request that is refused goes back to the asker.
    pub returns_request: bool,
}

/// What became of a message that was refused after it had been accepted.
pub(super) struct Refused {
    /// An `ask` was waiting, and has failed.
    pub is_reported: bool,
    /// The message, unless the asker took it back.
    pub left: Option<Message>,
}

impl ReplySlot {
    /// Whether the asker was still waiting.
    pub fn fail(self, error: AskError) -> bool {
        self.sender.send(Err(FailedAsk::boxed(error, None))).is_ok()
    }

    pub(super) fn refuse(self, error: AskError, request: Message) -> Refused {
        if !self.returns_request {
            return Refused { is_reported: self.fail(error), left: Some(request) };
        }
        let unsent = self.sender.send(Err(FailedAsk::boxed(error, Some(request)))).err();
        Refused { is_reported: unsent.is_none(), left: unsent.and_then(|it| it.err()?.request) }
    }
}

/// A message on its way to a handler. In the store, an ask is the pair of its request and a reply
/// channel instead, on which an [`Asker`] holds the slot.
#[derive(Debug)]
pub(crate) struct Envelope {
    pub request: Message,
    pub slot: Option<ReplySlot>,
}

impl Envelope {
    #[inline]
    pub fn new(request: Message) -> Self {
        Self { request, slot: None }
    }

    /// Whether the request is a `T`, with or without a reply channel.
    pub fn holds<T: Any>(&self) -> bool {
        match &self.request {
            Message::Pair(halves) if self.slot.is_none() && halves.1.is::<Channel>() => &halves.0,
            request => request,
        }
        .is::<T>()
    }

    /// The message that it stands for, as it was sent `to` a channel.
    pub(super) fn into_message(self, to: &Channel) -> Message {
        let Some(slot) = self.slot else { return self.request };
        let reply = to.fresh();
        if let Some(_guard) = to.shared.read_store() {
            Asker::wait(reply.cell(), slot, to);
        }
        Message::pair(self.request, reply)
    }

    /// The same for the store. An ask needs the new cell `reply`.
    pub(super) fn into_value(self, to: &Channel, store: &Store, reply: Option<ChanId>) -> Value {
        let Some((reply, slot)) = reply.zip(self.slot) else {
            return self.request.into_value(&to.shared, store);
        };
        Asker::wait(store.cell(reply), slot, to);
        Value::pair(self.request.into_half(&to.shared, store), Value::Name(reply))
    }

    /// Tells the asker, if there is one, that no handler `at` this channel will see the request.
    pub(super) fn refuse(self, at: ChanId, error: AskError) -> Refused {
        let asker = match (&self.slot, &self.request) {
            (None, Message::Pair(halves)) if let Message::Name(reply) = &halves.1 => {
                Asker::take(reply.cell())
            }
            _ => None,
        };
        match (self.slot, asker, self.request) {
            (Some(slot), _, request) => slot.refuse(error, request),
            (_, Some(asker), Message::Pair(halves)) if asker.asked == at => {
                let (request, reply) = *halves;
                let Refused { is_reported, left } = asker.slot.refuse(error, request);
                Refused { is_reported, left: left.map(|request| Message::pair(request, reply)) }
            }
            // If it asked another channel, somebody has worked on the request since.
            (_, asker, request) => Refused {
                is_reported: asker.is_some_and(|asker| asker.slot.fail(AskError::Interrupted)),
                left: Some(request),
            },
        }
    }

    /// [Refuses](Self::refuse) it, and gives the message if no asker was told.
    pub(super) fn reject(self, at: &Channel, error: AskError) -> Option<Message> {
        let Refused { is_reported, mut left } = self.refuse(at.id(), error);
        at.catch_panic(|| drop(left.take_if(|_| is_reported)));
        left
    }
}

/// An `ask`, as it waits on its reply channel.
#[derive(Debug)]
pub(super) struct Asker {
    pub slot: ReplySlot,
    pub asked: ChanId,
}

impl HostReceiver for Asker {
    /// An `ask` that was cancelled drops its own answer, and no other message.
    fn take(self: Box<Self>, message: Value, store: &Store, shared: &ErasedShared) {
        let shared: &Arc<Shared> = Shared::of(shared);
        if let Err(late) = self.slot.sender.send(Ok(Message::from_value(shared, store, message))) {
            shared.gc.drop_queue.push(late);
        }
    }
}

impl Asker {
    /// Nobody else knows the new cell `reply` yet, so its lock can be taken under another.
    fn wait(reply: &Cell, slot: ReplySlot, asked: &Channel) {
        Registry::of(&asked.shared).has_stored_asks.store(true, Relaxed);
        let asker = Box::new(Self { slot, asked: asked.id() });
        reply.lock().first = FirstEntry::Receiver(Receiver::Host(asker));
        reply.set_wanted(true);
    }

    /// The one that waits on this reply channel, if any does.
    pub fn on(reply: &State) -> Option<&Self> {
        let FirstEntry::Receiver(Receiver::Host(receiver)) = &reply.first else { return None };
        (&**receiver as &dyn Any).downcast_ref()
    }

    /// Takes it off its reply channel.
    pub fn take(reply: &Cell) -> Option<Self> {
        let mut state = reply.lock();
        Self::on(&state)?;
        let Receiver::Host(receiver) = state.take_receiver(0)? else { return None };
        Some(*(receiver as Box<dyn Any>).downcast().ok()?)
    }
}

/// Where the answer would go, if the message looks like an ask and no process waits for it to be taken.
fn reply_channel(message: &PendingMessage) -> Option<ChanId> {
    (message.extra.is_asynchronous() && message.value.tuple_shape() == Some((None, 2)))
        .then(|| message.value.parts()?.1[1].id().filter(|reply| !reply.is_endpoint()))?
}

/// Takes some asks out of the stored messages of a channel, so that none of them runs later.
pub(super) fn take_stored_asks(
    shared: &Arc<Shared>,
    store: &Store,
    cell: &Cell,
    pick: impl Fn(&Asker) -> bool,
) -> Vec<Envelope> {
    let mut replies: FxHashSet<_> = cell.lock().each_message().filter_map(reply_channel).collect();
    replies.retain(|&reply| Asker::on(&store.cell(reply).lock()).is_some_and(&pick));
    if replies.is_empty() {
        return Vec::new();
    }
    let mut state = cell.lock();
    let asks =
        state.take_messages_if(|it| reply_channel(it).is_some_and(|it| replies.contains(&it)));
    Port::update_bound(&mut state, |_| {});
    drop(state);
    asks.into_iter()
        .map(|ask| Envelope::new(Message::from_value(shared, store, ask.value)))
        .collect()
}

impl Channel {
    /// Moves into the store the messages that bypassed it only because no process knew the channel.
    #[inline]
    pub(super) fn store_queue(&self, state: &mut State, store: &Store) {
        let Some(port) = Port::of(state).filter(|port| !port.queue.is_empty()) else { return };
        if port.owner.is_some() || !self.pin.is_host_only() {
            return;
        }
        let mut buffer = AllocBuffer::default();
        for envelope in std::mem::take(&mut port.queue) {
            let reply = envelope.slot.is_some().then(|| store.new_cell(&mut buffer));
            let value = envelope.into_value(self, store, reply);
            state.push_message(PendingMessage::new(value));
        }
        store.give_back(buffer);
    }
}
