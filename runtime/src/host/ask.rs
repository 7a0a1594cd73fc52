//! Requests that wait for an answer.

use std::any::Any;
use std::future::{pending, poll_fn};
use std::num::NonZeroU64;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::task::Poll;
use std::time::Duration;

use tokio::sync::oneshot::{self, error::TryRecvError};
use tokio::time::Instant;

use super::channel::Channel;
use super::envelope::{Answer, Envelope, ReplySlot, take_stored_asks};
use super::error::{AskError, FailedAsk};
use super::handler::CurrentHandler;
use super::message::Message;
use super::port::Port;
use super::registry::Awaited;
use super::send::{Admission, Refusal};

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
        let answer = self.request(Message::new(request), timeout, None, false).await;
        Ok(answer.map_err(|failed| failed.error)?.take()?)
    }

    /// An ask, which only the actor `to` may get, if there is one.
    pub(crate) async fn request(
        &self,
        request: Message,
        mut timeout: Duration,
        to: Option<u64>,
        returns_request: bool,
    ) -> Answer {
        let asker = CurrentHandler::get(&self.shared);
        if asker.is_some_and(|asker| asker.is_serial && asker.channel == self.id())
            && Port::at(&mut self.cell().lock(), &self.shared).services == 1
        {
            return Err(FailedAsk::boxed(AskError::AskedItself, Some(request)));
        }
        let (ticket, (sender, mut answer)) =
            (asker.and_then(|_| self.ticket()), oneshot::channel());
        let slot = Some(ReplySlot { sender, ticket, returns_request });
        let (mut envelope, admission) = (Some(Envelope { request, slot }), Admission::to(to));
        match self.send_direct(&mut envelope, admission) {
            // A lone handler often answers after one yield, which saves setting a timer. With several
            // there is no yield, since `join_all` starts only two yielding futures a round.
            Ok(1) => {
                yield_once().await;
                match answer.try_recv() {
                    Ok(answer) => return answer,
                    Err(TryRecvError::Closed) => {
                        return Err(FailedAsk::boxed(self.unanswered(), None));
                    }
                    Err(TryRecvError::Empty) => {}
                }
            }
            Ok(2..) => {}
            _ => {
                let start = Instant::now();
                let sent = self.with_room(admission, |it| self.attempt(&mut envelope, it));
                let error = match tokio::time::timeout(timeout, sent).await {
                    Ok(Ok(())) => None,
                    Ok(Err(Refusal::Stopped)) => Some(AskError::Stopped),
                    Ok(Err(_)) => Some(AskError::Closed),
                    Err(_) => Some(AskError::Timeout),
                };
                if let Some(error) = error {
                    return Err(FailedAsk::boxed(error, envelope.map(|it| it.request)));
                }
                timeout = timeout.saturating_sub(start.elapsed());
            }
        }
        self.wait_for(answer, timeout, ticket).await.map_err(|it| FailedAsk::boxed(it, None))?
    }

    /// A number by which an ask can be withdrawn. Only an ask to an ancestor of the asking actor needs one.
    pub(crate) fn ticket(&self) -> Option<NonZeroU64> {
        static NEXT: AtomicU64 = AtomicU64::new(1);
        self.awaited_by_owner(Awaited::Stop)
            .and_then(|_| NonZeroU64::new(NEXT.fetch_add(1, Relaxed)))
    }

    pub(crate) async fn wait_for<T>(
        &self,
        answer: oneshot::Receiver<T>,
        timeout: Duration,
        ticket: Option<NonZeroU64>,
    ) -> Result<T, AskError> {
        let mut deadlock = ticket.map(|ticket| Box::pin(self.break_deadlock(ticket)));
        let mut answer = std::pin::pin!(tokio::time::timeout(timeout, answer));
        poll_fn(|context| match (answer.as_mut().poll(context), &mut deadlock) {
            (Poll::Ready(Ok(answer)), _) => Poll::Ready(answer.map_err(|_| self.unanswered())),
            (Poll::Ready(Err(_)), _) => Poll::Ready(Err(AskError::Timeout)),
            (_, Some(it)) => it.as_mut().poll(context).map(|()| Err(AskError::Interrupted)),
            (_, None) => Poll::Pending,
        })
        .await
    }

    /// Once the asked actor waits for the asker, the request is withdrawn, which fails its slot. If
    /// the actor has taken it already and then fails, this returns: its state may hold the answer, and
    /// is dropped only after the asker has ended.
    async fn break_deadlock(&self, ticket: NonZeroU64) {
        let [stop, failure] = [Awaited::Stop, Awaited::Failure].map(|it| self.awaited_by_owner(it));
        let Some((stop, failure)) = stop.zip(failure) else { return pending().await };
        stop.await;
        let withdrawn = self.shared.wait_until(|| {
            // Under a seed, the request may be waiting for its delivery to be chosen.
            let has_arrived =
                !self.shared.config.is_seeded() || self.shared.pool.lock().stands_still();
            Some(self.withdraw(ticket)).filter(|ask| ask.is_some() || has_arrived)
        });
        let Some(ask) = withdrawn.await else { return failure.await };
        drop(ask.reject(self, AskError::Deadlock));
        pending().await
    }

    fn withdraw(&self, ticket: NonZeroU64) -> Option<Envelope> {
        let world = self.shared.read_store()?;
        let is_own = |slot: &ReplySlot| slot.ticket == Some(ticket);
        let queued = Port::of(&mut self.cell().lock()).and_then(|port| {
            let place = port.queue.iter().position(|it| it.slot.as_ref().is_some_and(is_own))?;
            port.bound.wake_next();
            port.queue.remove(place)
        });
        queued.or_else(|| {
            take_stored_asks(&self.shared, &world.store, self.cell(), |it| is_own(&it.slot)).pop()
        })
    }

    /// Why a reply slot was dropped. An ask that still waited when the machine stopped is told `Closed`.
    fn unanswered(&self) -> AskError {
        if self.shared.is_stopped() { AskError::Interrupted } else { AskError::NoReply }
    }
}

/// Lets the other tasks have a turn. Unlike `yield_now`, it does not wait for I/O and timers too.
fn yield_once() -> impl Future<Output = ()> {
    let mut yielded = false;
    poll_fn(move |context| {
        if std::mem::replace(&mut yielded, true) {
            return Poll::Ready(());
        }
        context.waker().wake_by_ref();
        Poll::Pending
    })
}
