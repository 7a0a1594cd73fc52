//! Taking messages off a channel for the host.

use std::sync::Arc;
use std::task::{Context, Poll, Waker};

use super::channel::Channel;
use super::envelope::Envelope;
use super::message::Message;
use super::port::{Port, Role};
use super::registry::Registry;
use crate::base::sync::{AtomicBool, SeqCst};
use crate::engine::Worker;
use crate::store::{HostPort as _, MatchedOutput};

/// Spends tokio's budget, or a receiver with a full channel would keep its thread from other tasks.
#[inline]
fn cooperatively<T>(context: &mut Context<'_>, take: impl FnOnce(&Waker) -> Poll<T>) -> Poll<T> {
    let budget = std::task::ready!(tokio::task::coop::poll_proceed(context));
    let polled = take(context.waker());
    if polled.is_ready() {
        budget.made_progress();
    }
    polled
}

/// Takes a receiver off the channel. If it was woken for a message that it will not take now, that
/// wakes another. False if it was still waiting.
fn leave(channel: &Channel, waiter: Option<u64>) -> bool {
    let mut state = channel.cell().lock();
    let waiting = Port::waiting(&mut state) > 0;
    // The port is gone if the machine was emptied, and nobody counts any more.
    let Some(port) = Port::of(&mut state) else { return false };
    if waiter.is_some_and(|key| port.remove_waiter(key)) {
        return false;
    }
    let woken = waiting.then(|| port.wake(false));
    drop(state);
    woken.into_iter().flatten().for_each(Waker::wake);
    true
}

/// The host's form of what it has taken off a channel. No cell may be locked.
fn envelope_of(channel: &Channel, worker: &mut Worker, output: MatchedOutput) -> Envelope {
    let value = worker.take_for_host(channel.id(), output);
    Envelope::new(Message::from_value(&channel.shared, worker.store, value))
}

/// A `recv` or a stream. It takes as many copies of a source as it asks for.
pub(crate) struct PendingRecv {
    channel: Channel,
    role: Role,
    /// Its key among the channel's waiters, until it finds that it was woken.
    waiter: Option<u64>,
}

impl Drop for PendingRecv {
    fn drop(&mut self) {
        if self.waiter.is_some() {
            leave(&self.channel, self.waiter);
        }
    }
}

impl PendingRecv {
    pub fn new(channel: Channel, role: Role) -> Self {
        Self { channel, role, waiter: None }
    }

    pub fn poll(&mut self, context: &mut Context<'_>) -> Poll<Option<Message>> {
        cooperatively(context, |waker| self.take(Some(waker)))
    }

    /// Ready once a message may have come since the last [`take`](Self::take). It takes none.
    pub fn poll_woken(&mut self, context: &mut Context<'_>) -> Poll<()> {
        let mut state = self.channel.cell().lock();
        let port = Port::at(&mut state, &self.channel.shared);
        let still_waits = self.waiter.take().is_some_and(|key| port.remove_waiter(key));
        self.waiter = still_waits.then(|| port.add_waiter(context.waker(), self.role));
        if still_waits { Poll::Pending } else { Poll::Ready(()) }
    }

    /// `Ready(None)` if the machine has stopped.
    pub fn take(&mut self, waker: Option<&Waker>) -> Poll<Option<Message>> {
        let (shared, id) = (&self.channel.shared, self.channel.id());
        let taken = shared.as_host(|worker| {
            let mut state = worker.store.cell(id).lock();
            if let Some(port) = Port::of(&mut state) {
                self.waiter.take().into_iter().for_each(|key| _ = port.remove_waiter(key));
                if let Some(envelope) = port.pop_queue() {
                    return Poll::Ready(Some(envelope));
                }
            }
            worker.want(id, &mut state);
            let Some(output) = worker.next_output(&mut state) else {
                self.waiter =
                    waker.map(|waker| Port::at(&mut state, shared).add_waiter(waker, self.role));
                return Poll::Pending;
            };
            drop(state);
            Poll::Ready(Some(envelope_of(&self.channel, worker, output)))
        });
        taken.unwrap_or(Poll::Ready(None)).map(|taken| Some(taken?.into_message(&self.channel)))
    }
}

/// What a service finds at its channel.
pub(crate) enum Next {
    Message(Envelope),
    /// Its signal is set: it was told to stop, or has a command.
    Signal,
    /// Nothing waits, and it does not want to sleep.
    Empty,
    /// Nothing waits at an actor's mailbox, and nobody can send there.
    Unreachable,
}

/// The receiving end of a service or an actor. It counts as a handler unless it waits for a message,
/// and it takes one copy of each source.
pub(crate) struct ServiceReceiver {
    pub(super) channel: Channel,
    waiter: Option<u64>,
    sources_taken: usize,
    /// It is read under the channel's lock, so a message is either taken before the signal is set or
    /// found waiting by whoever set it.
    pub(super) signal: Arc<AtomicBool>,
}

impl Drop for ServiceReceiver {
    fn drop(&mut self) {
        let shared = &self.channel.shared;
        if shared.is_stopped() {
            Registry::of(shared).keep(&self.channel);
        }
        if leave(&self.channel, self.waiter) {
            shared.handler_ended();
        }
    }
}

impl ServiceReceiver {
    pub fn new(channel: Channel, signal: Arc<AtomicBool>) -> Self {
        channel.shared.handler_started();
        Self { channel, waiter: None, sources_taken: 0, signal }
    }

    /// On a stopped machine it is pending, since the task is about to be dropped.
    #[inline]
    pub fn poll(&mut self, context: &mut Context<'_>, may_sleep: bool) -> Poll<Next> {
        cooperatively(context, |waker| {
            loop {
                let next = (self.poll_queue(may_sleep.then_some(waker)))
                    .or_else(|| Some(Poll::Ready(Next::Message(self.take_from_store(true)?))));
                if let Some(next) = next {
                    return next;
                }
            }
        })
    }

    /// Counts it as a handler, for work that did not come by the channel.
    pub fn set_busy(&mut self) {
        if let Some(key) = self.waiter.take()
            && Port::at(&mut self.channel.cell().lock(), &self.channel.shared).remove_waiter(key)
        {
            self.channel.shared.handler_started();
        }
    }

    /// The part of a poll that needs no GC lock. `None` if the store may have something.
    #[inline]
    fn poll_queue(&mut self, waker: Option<&Waker>) -> Option<Poll<Next>> {
        let (shared, cell) = (&self.channel.shared, self.channel.cell());
        let mut state = cell.lock();
        if shared.is_stopped() {
            return Some(Poll::Pending);
        }
        let is_empty =
            cell.is_wanted() && state.messages() == 0 && state.offers.len() <= self.sources_taken;
        let port = Port::at(&mut state, shared);
        if self.waiter.take().is_some_and(|key| port.remove_waiter(key)) {
            shared.handler_started();
        }
        if self.signal.load(SeqCst) {
            return Some(Poll::Ready(Next::Signal));
        }
        if let Some(envelope) = port.pop_queue() {
            return Some(Poll::Ready(Next::Message(envelope)));
        }
        let Some(waker) = is_empty.then_some(waker)? else { return Some(Poll::Ready(Next::Empty)) };
        if port.owner.is_some() && port.is_unreachable(&self.channel.pin) {
            return Some(Poll::Ready(Next::Unreachable));
        }
        self.waiter = Some(port.add_waiter(waker, Role::Service));
        drop(state);
        shared.handler_ended();
        Some(Poll::Pending)
    }

    /// The oldest message. If it is `for_handler`, that may be a copy from a source, and there is
    /// none once the signal is set.
    pub(super) fn take_from_store(&mut self, for_handler: bool) -> Option<Envelope> {
        let (shared, id) = (&self.channel.shared, self.channel.id());
        shared.as_host(|worker| {
            let mut state = worker.store.cell(id).lock();
            if for_handler && self.signal.load(SeqCst) {
                return None;
            }
            worker.want(id, &mut state);
            if let Some(envelope) = Port::of(&mut state).and_then(Port::pop_queue) {
                return Some(envelope);
            }
            let output = state.pop_message().map(MatchedOutput::Message).or_else(|| {
                let offer = state.offers.get(self.sources_taken).filter(|_| for_handler)?.clone();
                self.sources_taken += 1;
                Some(MatchedOutput::Copy(offer))
            })?;
            drop(state);
            Some(envelope_of(&self.channel, worker, output))
        })?
    }
}
