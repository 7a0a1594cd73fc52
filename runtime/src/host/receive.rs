//! Taking messages off a channel for the host.

use std::sync::Arc;
use std::task::{Context, Poll, Waker};

use super::ask::Errand;
use super::channel::Channel;
use super::message::Message;
use super::port::{Port, Role};
use crate::base::sync::{AtomicBool, SeqCst};
use crate::store::entry::Port as _;
use crate::store::job::Supply;

/// What a service is given.
pub(crate) enum Delivery {
    Message(Message),
    Errand(Errand),
}

/// Without this, a receiver with a full channel would keep its thread from other tasks.
fn cooperatively<T>(context: &mut Context<'_>, take: impl FnOnce(&Waker) -> Poll<T>) -> Poll<T> {
    let budget = std::task::ready!(tokio::task::coop::poll_proceed(context));
    let polled = take(context.waker());
    if polled.is_ready() {
        budget.made_progress();
    }
    polled
}

/// One receiver's place at a channel.
pub(crate) struct Receiving {
    channel: Channel,
    role: Role,
    /// Its key among the channel's sleepers, unless it is awake and knows so.
    asleep: Option<u64>,
    /// A service meets each source once; anyone else takes as many copies as it asks for.
    met: usize,
    /// A service's order to stop. It is read under the channel's lock, so a message is either
    /// taken before the stop or found waiting by it.
    stop: Option<Arc<AtomicBool>>,
}

impl Receiving {
    pub fn new(channel: Channel, role: Role) -> Self {
        Self { channel, role, asleep: None, met: 0, stop: None }
    }

    pub fn for_service(channel: Channel, stop: Arc<AtomicBool>) -> Self {
        channel.shared.handler_started();
        Self { channel, role: Role::Service, asleep: None, met: 0, stop: Some(stop) }
    }

    pub fn poll(&mut self, context: &mut Context<'_>) -> Poll<Option<Message>> {
        cooperatively(context, |waker| self.take(Some(waker)))
    }

    pub fn poll_as_service(&mut self, context: &mut Context<'_>) -> Poll<Option<Delivery>> {
        cooperatively(context, |waker| {
            self.take_errand(waker)
                .unwrap_or_else(|| self.take(Some(waker)).map(|taken| taken.map(Delivery::Message)))
        })
    }

    /// Takes an errand, or goes to sleep on an empty channel, neither of which needs the gate.
    /// `None` if there is more to it than that.
    fn take_errand(&mut self, waker: &Waker) -> Option<Poll<Option<Delivery>>> {
        let (shared, cell) = (&self.channel.shared, self.channel.cell());
        let mut state = cell.lock();
        if shared.is_stopped() || self.stop.as_ref().is_some_and(|stop| stop.load(SeqCst)) {
            return Some(Poll::Ready(None));
        }
        let is_empty = cell.is_wanted() && state.letters() == 0 && state.offers.len() <= self.met;
        let port = Port::at(&mut state, shared);
        if self.asleep.take().is_some_and(|key| port.withdraw(key)) {
            shared.handler_started();
        }
        if let Some(errand) = port.errand.take() {
            port.made_room();
            return Some(Poll::Ready(Some(Delivery::Errand(errand))));
        }
        self.asleep = Some(is_empty.then(|| port.sleep(waker, self.role))?);
        drop(state);
        shared.handler_ended();
        Some(Poll::Pending)
    }

    /// `Ready(None)` if the machine or the service has stopped.
    pub fn take(&mut self, waker: Option<&Waker>) -> Poll<Option<Message>> {
        let (shared, id) = (&self.channel.shared, self.channel.id());
        let is_service = self.role == Role::Service;
        let taken = shared.as_host(|worker| {
            let mut state = worker.store.cell(id).lock();
            if self.stop.as_ref().is_some_and(|stop| stop.load(SeqCst)) {
                return Poll::Ready(None);
            }
            if self.asleep.take().is_some_and(|key| Port::at(&mut state, shared).withdraw(key))
                && is_service
            {
                shared.handler_started();
            }
            worker.want(id, &mut state);
            let supply = if is_service {
                state.pop_letter().map(Supply::Letter).or_else(|| {
                    let offer = state.offers.get(self.met)?.clone();
                    self.met += 1;
                    Some(Supply::Copy(offer))
                })
            } else {
                worker.next_supply(&mut state)
            };
            let Some(supply) = supply else {
                self.asleep =
                    waker.map(|waker| Port::at(&mut state, shared).sleep(waker, self.role));
                return Poll::Pending;
            };
            drop(state);
            let value = worker.take_for_host(id, supply);
            Poll::Ready(Some(Message::from_value(shared, worker.store, value)))
        });
        let taken = taken.unwrap_or(Poll::Ready(None));
        // Only now, since wanting the channel may have set work off.
        if is_service && taken.is_pending() {
            shared.handler_ended();
        }
        taken
    }
}

impl Drop for Receiving {
    fn drop(&mut self) {
        let shared = &self.channel.shared;
        if self.asleep.is_none() && self.role != Role::Service {
            return;
        }
        let mut state = self.channel.cell().lock();
        let waiting = state.letters() > 0;
        // The port is gone if the machine was emptied, and nobody counts any more.
        let Some(port) = Port::of(&mut state) else { return };
        if self.asleep.is_some_and(|key| port.withdraw(key)) {
            return;
        }
        // It may have been woken for a message that it will not take now.
        let woken = waiting.then(|| port.rouse(false));
        drop(state);
        woken.into_iter().flatten().for_each(Waker::wake);
        if self.role == Role::Service {
            shared.handler_ended();
        }
    }
}
