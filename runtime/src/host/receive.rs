//! Taking messages off a channel for the host.

use std::sync::Arc;
use std::task::{Context, Poll, Waker};

use super::ask::Errand;
use super::books::Books;
use super::channel::Channel;
use super::message::Message;
use super::port::{Port, Role};
use crate::base::sync::{AtomicBool, SeqCst};
use crate::store::entry::Port as _;
use crate::store::job::Supply;

/// Without this, a receiver with a full channel would keep its thread from other tasks.
#[inline]
fn cooperatively<T>(context: &mut Context<'_>, take: impl FnOnce(&Waker) -> Poll<T>) -> Poll<T> {
    let budget = std::task::ready!(tokio::task::coop::poll_proceed(context));
    let polled = take(context.waker());
    if polled.is_ready() {
        budget.made_progress();
    }
    polled
}

/// Takes a sleeper off the channel. If it was woken for a message that it will not take now, that
/// wakes another. False if it was still asleep.
fn leave(channel: &Channel, asleep: Option<u64>) -> bool {
    let mut state = channel.cell().lock();
    let waiting = Port::waiting(&mut state) > 0;
    // The port is gone if the machine was emptied, and nobody counts any more.
    let Some(port) = Port::of(&mut state) else { return false };
    if asleep.is_some_and(|key| port.withdraw(key)) {
        return false;
    }
    let woken = waiting.then(|| port.wake(false));
    drop(state);
    woken.into_iter().flatten().for_each(Waker::wake);
    true
}

/// The place of a `recv` or a stream at a channel. It takes as many copies of a source as it asks for.
pub(crate) struct Receiving {
    channel: Channel,
    role: Role,
    /// Its key among the channel's sleepers, unless it is awake and knows so.
    asleep: Option<u64>,
}

impl Drop for Receiving {
    fn drop(&mut self) {
        if self.asleep.is_some() {
            leave(&self.channel, self.asleep);
        }
    }
}

impl Receiving {
    pub fn new(channel: Channel, role: Role) -> Self {
        Self { channel, role, asleep: None }
    }

    pub fn poll(&mut self, context: &mut Context<'_>) -> Poll<Option<Message>> {
        cooperatively(context, |waker| self.take(Some(waker)))
    }

    /// `Ready(None)` if the machine has stopped.
    pub fn take(&mut self, waker: Option<&Waker>) -> Poll<Option<Message>> {
        let (shared, id) = (&self.channel.shared, self.channel.id());
        let taken = shared.as_host(|worker| {
            let mut state = worker.store.cell(id).lock();
            if let Some(port) = Port::of(&mut state) {
                self.asleep.take().into_iter().for_each(|key| _ = port.withdraw(key));
                if let Some(errand) = port.pop_errand() {
                    return Poll::Ready(Some(errand));
                }
            }
            worker.want(id, &mut state);
            let Some(supply) = worker.next_supply(&mut state) else {
                self.asleep =
                    waker.map(|waker| Port::at(&mut state, shared).sleep(waker, self.role));
                return Poll::Pending;
            };
            drop(state);
            let request =
                Message::from_value(shared, worker.store, worker.take_for_host(id, supply));
            Poll::Ready(Some(Errand { request, slot: None }))
        });
        taken.unwrap_or(Poll::Ready(None)).map(|taken| Some(taken?.into_message(&self.channel)))
    }
}

/// What a service finds at its channel.
pub(crate) enum Turn {
    Message(Errand),
    /// Its bell was rung.
    Bell,
    /// Nothing waits, and it does not want to sleep.
    Empty,
    /// Nothing waits at an actor's mailbox, and nobody can send there.
    OutOfReach,
}

/// The place of a service at a channel. It counts as a handler while it is awake, and it meets each
/// source once.
pub(crate) struct Serving {
    pub(super) channel: Channel,
    asleep: Option<u64>,
    met: usize,
    /// It is read under the channel's lock, so a message is either taken before the bell is rung or
    /// found waiting by whoever rang it.
    bell: Arc<AtomicBool>,
}

impl Drop for Serving {
    fn drop(&mut self) {
        let shared = &self.channel.shared;
        if shared.is_stopped() {
            Books::of(shared).keep(&self.channel);
        }
        if leave(&self.channel, self.asleep) {
            shared.handler_ended();
        }
    }
}

impl Serving {
    pub fn new(channel: Channel, bell: Arc<AtomicBool>) -> Self {
        channel.shared.handler_started();
        Self { channel, asleep: None, met: 0, bell }
    }

    /// On a stopped machine it is pending, since the task is about to be dropped.
    #[inline]
    pub fn poll(&mut self, context: &mut Context<'_>, may_sleep: bool) -> Poll<Turn> {
        cooperatively(context, |waker| {
            loop {
                let turn = (self.look(may_sleep.then_some(waker)))
                    .or_else(|| Some(Poll::Ready(Turn::Message(self.take_from_store(true)?))));
                if let Some(turn) = turn {
                    return turn;
                }
            }
        })
    }

    /// It has work that did not come by the channel.
    pub fn wake(&mut self) {
        if let Some(key) = self.asleep.take()
            && Port::at(&mut self.channel.cell().lock(), &self.channel.shared).withdraw(key)
        {
            self.channel.shared.handler_started();
        }
    }

    /// All that needs no gate. `None` if the store may have something.
    #[inline]
    fn look(&mut self, waker: Option<&Waker>) -> Option<Poll<Turn>> {
        let (shared, cell) = (&self.channel.shared, self.channel.cell());
        let mut state = cell.lock();
        if shared.is_stopped() {
            return Some(Poll::Pending);
        }
        let is_empty = cell.is_wanted() && state.messages() == 0 && state.offers.len() <= self.met;
        let port = Port::at(&mut state, shared);
        if self.asleep.take().is_some_and(|key| port.withdraw(key)) {
            shared.handler_started();
        }
        if self.bell.load(SeqCst) {
            return Some(Poll::Ready(Turn::Bell));
        }
        if let Some(errand) = port.pop_errand() {
            return Some(Poll::Ready(Turn::Message(errand)));
        }
        let Some(waker) = is_empty.then_some(waker)? else { return Some(Poll::Ready(Turn::Empty)) };
        if port.resident.is_some() && port.is_out_of_reach(&self.channel.pin) {
            return Some(Poll::Ready(Turn::OutOfReach));
        }
        self.asleep = Some(port.sleep(waker, Role::Service));
        drop(state);
        shared.handler_ended();
        Some(Poll::Pending)
    }

    /// The oldest message. If it is `for_handler`, that may be a copy from a source, and there is
    /// none once the bell has rung.
    pub(super) fn take_from_store(&mut self, for_handler: bool) -> Option<Errand> {
        let (shared, id) = (&self.channel.shared, self.channel.id());
        shared.as_host(|worker| {
            let mut state = worker.store.cell(id).lock();
            if for_handler && self.bell.load(SeqCst) {
                return None;
            }
            worker.want(id, &mut state);
            if let Some(errand) = Port::of(&mut state).and_then(Port::pop_errand) {
                return Some(errand);
            }
            let supply = state.pop_message().map(Supply::Message).or_else(|| {
                let offer = state.offers.get(self.met).filter(|_| for_handler)?.clone();
                self.met += 1;
                Some(Supply::Copy(offer))
            })?;
            drop(state);
            let request =
                Message::from_value(shared, worker.store, worker.take_for_host(id, supply));
            Some(Errand { request, slot: None })
        })?
    }
}
