//! Requests that wait for an answer.

use std::any::Any;
use std::future::poll_fn;
use std::sync::Arc;
use std::task::Poll;
use std::time::Duration;

use rustc_hash::FxHashSet;
use tokio::sync::oneshot::{self, error::TryRecvError};
use tokio::time::Instant;

use super::books::Books;
use super::channel::Channel;
use super::error::AskError;
use super::handler::Handling;
use super::message::Message;
use super::port::Port;
use super::send::{Outgoing, Refusal, Room};
use crate::base::sync::SeqCst;
use crate::executor::shared::Shared;
use crate::store::cell::{Cell, First, State};
use crate::store::entry::{Extras, HostReceiver, Owner, PendingMessage, Receiver};
use crate::store::value::{ChanId, Value};
use crate::store::{AllocBuffer, Store};

/// The error is boxed, since an answer is moved many times.
type Answer = Result<Message, Box<AskError>>;
pub(crate) type ReplySlot = oneshot::Sender<Answer>;

/// A message on its way to a handler. If it takes the [short cut](Channel::hand_over), it never
/// enters the store, and a request gets a reply channel only if somebody is to see one.
#[derive(Debug)]
pub(crate) struct Errand {
    pub request: Message,
    pub slot: Option<ReplySlot>,
}

impl Errand {
    /// The message that it stands for, as it was sent `to` a channel.
    pub(super) fn into_message(self, to: &Channel) -> Message {
        let Some(slot) = self.slot else { return self.request };
        let reply = to.fresh();
        if let Some(_inside) = to.shared.enter() {
            await_reply(reply.cell(), Asker { slot, asked: to.id() });
        }
        Message::pair(self.request, reply)
    }

    /// The same for the store. A request needs the new cell `reply`.
    pub(super) fn into_value(self, to: &Channel, store: &Store, reply: Option<ChanId>) -> Value {
        let Some((reply, slot)) = reply.zip(self.slot) else {
            return self.request.into_value(&to.shared, store);
        };
        await_reply(store.cell(reply), Asker { slot, asked: to.id() });
        Value::pair(self.request.into_half(&to.shared, store), Value::Name(reply))
    }

    /// Tells the asker that no handler `at` this channel will see it. If nobody waits, that gives
    /// the message.
    pub(super) fn turn_away(self, at: &Channel) -> Option<Message> {
        let is_told = match (self.slot, &self.request) {
            (Some(slot), _) => slot.send(Err(AskError::Stopped.into())).is_ok(),
            (None, Message::Pair(halves)) if let Message::Name(reply) = &halves.1 => {
                Asker::take(reply.cell()).is_some_and(|asker| asker.turn_away(at))
            }
            (None, _) => false,
        };
        (!is_told).then_some(self.request)
    }
}

/// An `ask`, as it waits on its reply channel.
#[derive(Debug)]
pub(super) struct Asker {
    pub slot: ReplySlot,
    asked: ChanId,
}

impl HostReceiver for Asker {
    /// An `ask` that was given up drops its own answer, and no other message.
    fn take(self: Box<Self>, message: Value, store: &Store, owner: &Owner) {
        let shared: &Arc<Shared> = Shared::of(owner);
        if let Err(late) = self.slot.send(Ok(Message::from_value(shared, store, message))) {
            shared.gc.drop_queue.push(late);
        }
    }
}

impl Asker {
    fn waits(reply: &State) -> bool {
        matches!(reply.first, First::Receiver(Receiver::Host(_)))
    }

    /// The one that waits on this reply channel, if any does.
    pub fn take(reply: &Cell) -> Option<Self> {
        let mut state = reply.lock();
        match Self::waits(&state).then(|| state.take_receiver(0))?? {
            Receiver::Host(outlet) => Some(*(outlet as Box<dyn Any>).downcast().ok()?),
            Receiver::Body(..) => None,
        }
    }

    /// Whether it heard. If it asked another channel, somebody has worked on the request since.
    fn turn_away(self, at: &Channel) -> bool {
        let error = if self.asked == at.id() { AskError::Stopped } else { AskError::Interrupted };
        self.slot.send(Err(error.into())).is_ok()
    }
}

/// Nobody else knows the new cell `reply` yet, so its lock can be taken under another.
fn await_reply(reply: &Cell, asker: Asker) {
    reply.lock().first = First::Receiver(Receiver::Host(Box::new(asker)));
    reply.set_wanted(true);
}

/// Where the answer would go, if the letter looks like a request and no process waits for it to be taken.
fn reply_channel(letter: &PendingMessage) -> Option<ChanId> {
    let is_bare = letter.extra.get().is_none_or(|it| it.then.is_none() && it.claim.is_none());
    (is_bare && letter.value.tuple_shape() == Some((None, 2)))
        .then(|| letter.value.parts()?.1[1].id())?
}

impl Channel {
    /// Sends the pair of `request` and a fresh reply channel, and waits for the first message on that.
    ///
    /// The tokio runtime must have its timers enabled. An answer that comes too late is dropped.
    /// For one that is not `Clone`, ask for a [`Message`] and use [`Message::take_unique`].
    pub async fn ask<T: Any + Clone>(
        &self,
        request: impl Any + Send + Sync,
        timeout: Duration,
    ) -> Result<T, AskError> {
        Ok(self.request(Message::new(request), timeout).await.map_err(|error| *error)?.take()?)
    }

    pub(crate) async fn request(&self, request: Message, mut timeout: Duration) -> Answer {
        if Handling::current(&self.shared)
            .is_some_and(|handling| handling.alone && handling.channel == self.id())
            && Port::at(&mut self.cell().lock(), &self.shared).services == 1
        {
            return Err(AskError::AskedItself.into());
        }
        let (slot, mut answer) = oneshot::channel();
        let mut outgoing = Outgoing(Some(Errand { request, slot: Some(slot) }));
        match self.hand_over(&mut outgoing, Room::Needed) {
            // A lone handler often answers at once, which saves reading the clock. A pool must get
            // its work together, and a `join_all` starts only two futures a round that yield.
            Ok(1) => {
                one_round().await;
                match answer.try_recv() {
                    Ok(answer) => return answer,
                    Err(TryRecvError::Closed) => return Err(self.unanswered().into()),
                    Err(TryRecvError::Empty) => {}
                }
            }
            Ok(2..) => {}
            _ => {
                let start = Instant::now();
                let sent = self.when_there_is_room(|| self.attempt(&mut outgoing, Room::Needed));
                match tokio::time::timeout(timeout, sent).await.map_err(|_| AskError::Timeout)? {
                    Ok(()) => timeout = timeout.saturating_sub(start.elapsed()),
                    Err(Refusal::Stopped) => return Err(AskError::Stopped.into()),
                    Err(Refusal::Closed | Refusal::Full(_)) => return Err(AskError::Closed.into()),
                }
            }
        }
        let answered =
            tokio::time::timeout(timeout, answer).await.map_err(|_| AskError::Timeout)?;
        answered.map_err(|_| self.unanswered())?
    }

    /// Why a reply slot was dropped.
    fn unanswered(&self) -> AskError {
        if self.shared.is_stopped() { AskError::Closed } else { AskError::NoReply }
    }

    /// Makes letters of the errands that wait only because no process knows the channel.
    #[inline]
    pub(super) fn post_errands(&self, state: &mut State, store: &Store) {
        let Some(port) = Port::of(state).filter(|port| !port.errands.is_empty()) else { return };
        if port.resident.is_some() || !self.pin.is_host_only() {
            return;
        }
        let mut allotment = AllocBuffer::default();
        for errand in std::mem::take(&mut port.errands) {
            let reply = errand.slot.is_some().then(|| store.new_cell(&mut allotment));
            let value = errand.into_value(self, store, reply);
            state.push_message(PendingMessage { value, extra: Extras::default() });
        }
        store.give_back(allotment);
    }

    /// Fails the asks that wait among the letters, and takes their requests away, so that none of
    /// them runs later.
    pub(super) fn withdraw_asks(&self, store: &Store) {
        let replies: Vec<_> = self.cell().lock().each_message().filter_map(reply_channel).collect();
        let waits =
            |reply: &ChanId| !reply.is_endpoint() && Asker::waits(&store.cell(*reply).lock());
        let awaited: FxHashSet<_> = replies.into_iter().filter(waits).collect();
        let is_ask =
            |letter: &PendingMessage| reply_channel(letter).is_some_and(|it| awaited.contains(&it));
        let withdrawn = self.cell().lock().take_messages_if(is_ask);
        for reply in withdrawn.iter().filter_map(reply_channel) {
            if !Asker::take(store.cell(reply)).is_some_and(|asker| asker.turn_away(self)) {
                Books::of(&self.shared).discarded.fetch_add(1, SeqCst);
            }
        }
    }
}

/// Lets the other tasks have a turn. Unlike `yield_now`, it does not wait for I/O and timers too.
fn one_round() -> impl Future<Output = ()> {
    let mut yielded = false;
    poll_fn(move |context| {
        if std::mem::replace(&mut yielded, true) {
            return Poll::Ready(());
        }
        context.waker().wake_by_ref();
        Poll::Pending
    })
}
