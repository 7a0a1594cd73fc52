//! Requests that wait for an answer.

use std::any::Any;
use std::future::poll_fn;
use std::pin::pin;
use std::sync::Arc;
use std::task::Poll;
use std::time::Duration;

use tokio::sync::oneshot;
use tokio::time::Instant;

use super::channel::{Channel, Outgoing, Refusal};
use super::error::AskError;
use super::message::Message;
use super::port::{Port, ReplySlot};
use super::service::Handling;
use crate::base::sync::SeqCst;
use crate::executor::shared::Shared;
use crate::store::Store;
use crate::store::cell::{Cell, First};
use crate::store::entry::{Outlet, Owner, Receiver};
use crate::store::value::Value;

/// The short cut for a request that finds a service asleep: it is handed over as it is, and gets a
/// reply channel only if somebody is to see one.
#[derive(Debug)]
pub(crate) struct Errand {
    pub request: Message,
    pub slot: ReplySlot,
}

impl Errand {
    /// The pair that it stands for. `beside` is any channel of the machine.
    pub fn into_message(self, beside: &Channel) -> Message {
        let reply = beside.fresh();
        if let Some(_inside) = beside.shared.enter() {
            await_reply(reply.cell(), self.slot);
        }
        Message::pair(self.request, reply)
    }
}

impl Outlet for ReplySlot {
    /// An `ask` that was given up drops its own answer, and no other message.
    fn take(self: Box<Self>, message: Value, store: &Store, owner: &Owner) {
        let shared: &Arc<Shared> = Shared::of(owner);
        if let Err(late) = self.send(Ok(Message::from_value(shared, store, message))) {
            shared.ledger.bin.throw(late);
        }
    }
}

/// Nobody else knows the new cell `reply` yet, so its lock can be taken under another.
pub(super) fn await_reply(reply: &Cell, slot: ReplySlot) {
    reply.lock().first = First::Receiver(Receiver::Outlet(Box::new(slot)));
    reply.set_wanted(true);
}

/// Fails the `ask` that waits on this reply channel, if one does.
pub(super) fn fail_ask(reply: &Cell, error: AskError) {
    let mut state = reply.lock();
    if matches!(state.first, First::Receiver(Receiver::Outlet(_)))
        && let Some(Receiver::Outlet(outlet)) = state.take_receiver(0)
        && let Ok(slot) = (outlet as Box<dyn Any>).downcast::<ReplySlot>()
    {
        drop(state);
        drop(slot.send(Err(error)));
    }
}

impl Channel {
    /// Sends the pair of `request` and a fresh reply channel, and waits for the first message on that.
    ///
    /// The tokio runtime must have its timers enabled. An answer that comes too late is dropped.
    pub async fn ask<T: Any + Clone>(
        &self,
        request: impl Any + Send + Sync,
        timeout: Duration,
    ) -> Result<T, AskError> {
        if Handling::current(&self.shared)
            .is_some_and(|handling| handling.alone && handling.channel == self.id())
            && Port::at(&mut self.cell().lock(), &self.shared).services == 1
        {
            return Err(AskError::AskedItself);
        }
        let (slot, mut answer) = oneshot::channel();
        let answered = match self.hand_to_service(Errand { request: Message::new(request), slot }) {
            // The service is next in line and often answers at once, which saves reading the clock.
            None => match after_one_round(&mut answer).await {
                Some(answered) => Ok(answered),
                None => tokio::time::timeout(timeout, answer).await,
            },
            Some(Errand { request, slot }) => {
                let start = Instant::now();
                let mut outgoing = Outgoing { message: Some(request), reply: Some(slot) };
                let sent = tokio::time::timeout(timeout, self.when_there_is_room(&mut outgoing));
                sent.await.map_err(|_| AskError::Timeout)?.map_err(|refusal| match refusal {
                    Refusal::Stopped => AskError::Stopped,
                    Refusal::Closed | Refusal::Full(_) => AskError::Closed,
                })?;
                tokio::time::timeout(timeout.saturating_sub(start.elapsed()), answer).await
            }
        };
        match answered {
            Ok(Ok(answer)) => Ok(answer?.take()?),
            Ok(Err(_)) if self.shared.is_stopped() => Err(AskError::Closed),
            Ok(Err(_)) => Err(AskError::NoReply),
            Err(_) => Err(AskError::Timeout),
        }
    }

    /// Gives the errand back if it has to go the long way.
    fn hand_to_service(&self, errand: Errand) -> Option<Errand> {
        let shared = &self.shared;
        shared.tracer.log.ask_if_changed();
        if shared.config.plain || shared.config.is_seeded() || shared.tracer.is_on() {
            return Some(errand);
        }
        let mut state = self.cell().lock();
        // Read under the lock: a shutdown sets these, and then looks into every cell.
        let open = !shared.draining.load(SeqCst) && !shared.is_stopped();
        let first_in_line =
            Port::waiting(&mut state) + state.receivers() + state.servers.len() == 0;
        let port = Port::of(&mut state).filter(|_| open && first_in_line);
        let Some((waker, port)) = port.and_then(|port| Some((port.rouse_service()?, port))) else {
            return Some(errand);
        };
        port.errand = Some(errand);
        drop(state);
        waker.wake();
        None
    }
}

/// Its output, if it is ready once the other tasks have had a turn.
async fn after_one_round<F: Future>(future: F) -> Option<F::Output> {
    let (mut future, mut yielded) = (pin!(future), false);
    poll_fn(|context| {
        if std::mem::replace(&mut yielded, true) {
            return Poll::Ready(match future.as_mut().poll(context) {
                Poll::Ready(output) => Some(output),
                Poll::Pending => None,
            });
        }
        context.waker().wake_by_ref();
        Poll::Pending
    })
    .await
}
