//! Taking messages off a channel for the host.

use std::sync::Arc;
use std::task::{Context, Poll, Waker};

use super::channel::Channel;
use super::message::Message;
use super::port::Role;
use crate::job::Supply;
use crate::sync::{AtomicBool, SeqCst};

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
        // Without this, a receiver with a full channel would keep its thread from other tasks.
        let budget = std::task::ready!(tokio::task::coop::poll_proceed(context));
        let polled = self.take(Some(context.waker()));
        if polled.is_ready() {
            budget.made_progress();
        }
        polled
    }

    /// `Ready(None)` if the machine or the service has stopped.
    pub fn take(&mut self, waker: Option<&Waker>) -> Poll<Option<Message>> {
        let (shared, id) = (&self.channel.shared, self.channel.id);
        let is_service = self.role == Role::Service;
        let taken = shared.as_host(|worker| {
            let mut state = shared.heap.cell(id).lock();
            if self.stop.as_ref().is_some_and(|stop| stop.load(SeqCst)) {
                return Poll::Ready(None);
            }
            if self.asleep.take().is_some_and(|key| state.more().port.withdraw(key)) && is_service {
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
                self.asleep = waker.map(|waker| state.more().port.sleep(waker, self.role));
                return Poll::Pending;
            };
            drop(state);
            Poll::Ready(Some(Message::from_value(shared, worker.take_for_host(id, supply))))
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
        let mut state = shared.heap.cell(self.channel.id).lock();
        let waiting = state.letters() > 0;
        // The port is gone if the machine was emptied, and nobody counts any more.
        let Some(port) = state.port() else { return };
        if self.asleep.is_some_and(|key| port.withdraw(key)) {
            return;
        }
        // It may have been woken for a message that it will not take now.
        let woken = waiting.then(|| port.rouse_one(shared));
        drop(state);
        woken.into_iter().flatten().for_each(Waker::wake);
        if self.role == Role::Service {
            shared.handler_ended();
        }
    }
}
