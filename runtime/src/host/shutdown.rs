//! Ending a machine, and accounting for its messages.

use std::sync::Arc;
use std::time::Duration;

use tokio::time::{Instant, timeout};

use super::channel::Channel;
use super::envelope::{Asker, Envelope, take_stored_asks};
use super::error::AskError;
use super::machine::Machine;
use super::message::Message;
use super::port::Port;
use super::registry::{ActorHandle, Failure, Registry};
use crate::base::sync::{Relaxed, SeqCst};
use crate::executor::{Activity, Shared, Spawner};
use crate::store::{Job, MatchedOutput, Roots};

/// What became of the messages that were not handled.
#[derive(Debug)]
#[non_exhaustive]
pub struct Shutdown {
    /// Whether all work had finished before the machine stopped.
    pub drained: bool,
    /// The messages that no receiver took, or that a handler rejected for their type, each with its
    /// channel. Those on a channel that nobody served or held were garbage, like the contents of a
    /// dropped mpsc.
    pub undelivered: Vec<(Channel, Message)>,
    /// How many handlers were cut off in the middle of a message, by the shutdown or by a kill.
    pub interrupted: usize,
    /// How many messages were accepted for a handler and dropped unread: those that an actor had left
    /// when it was killed or failed, those that a stopped service left on a channel that nobody
    /// holds, and rejected ones that were too many to keep.
    pub discarded: usize,
    /// The errors and panics of handlers and actors that nobody was waiting for, unless they were
    /// [taken](Machine::take_failures) before.
    pub failed: Vec<(Channel, Failure)>,
    /// How many more of those there were than could be kept.
    pub failed_omitted: usize,
    /// How many actors were told to stop before their turn, since time was short.
    pub out_of_order: usize,
}

impl Machine {
    /// Refuses new messages, except from handlers, and stops once all work is done or `grace` is over.
    /// Before that, actors that have an [`Address`](crate::Address) stop one by one, the youngest
    /// first, until twice the `grace` is over.
    ///
    /// It waits for processes, closures and actors, and not for the host's own `recv` loops. The
    /// tokio runtime must have its timers enabled.
    pub async fn shutdown(self, grace: Duration) -> Shutdown {
        let (shared, registry, start) = (&self.shared, Registry::of(&self.shared), Instant::now());
        let left = || grace.saturating_mul(2).saturating_sub(start.elapsed());
        let at_rest = || shared.wait_until(|| (shared.work() != Activity::Busy).then_some(()));
        shared.draining.store(true, SeqCst);
        registry.closing.cancel();
        // Running out of time shows in `drained`.
        let mut comes_to_rest = timeout(grace, at_rest()).await.is_ok();

        let (mut late, mut out_of_order) = (Vec::<Arc<dyn ActorHandle>>::new(), 0);
        let (mut deadline, mut yet_to_stop) = (Duration::ZERO, Vec::new());
        while let Some(actor) = yet_to_stop.pop().or_else(|| registry.pop_root()) {
            while late.pop_if(|actor| actor.clone().progress().is_none()).is_some() {}
            out_of_order += usize::from(!late.is_empty());
            deadline = start.elapsed().saturating_add(left().min(grace));
            let ended = actor.clone().shut_down();
            // What it sends at its end may pass through a process or a closure to an older actor.
            let mut turn = std::pin::pin!(async move {
                ended.await;
                if comes_to_rest {
                    at_rest().await;
                }
            });
            // One that is stuck must not cost the others their `on_stop`. It is passed over after
            // half of the time that is left, and all are when only a quarter of the grace is.
            comes_to_rest &= loop {
                let before = actor.clone().progress();
                let is_last = yet_to_stop.is_empty()
                    && !registry.has_roots()
                    && actor.clone().yet_to_stop().is_empty();
                let share = (left() / 2).min(left().saturating_sub(grace / 4));
                let share = if is_last { left().min(grace) } else { share };
                if !share.is_zero() && timeout(share, &mut turn).await.is_ok() {
                    break true;
                }
                if share.is_zero() || actor.clone().progress() == before {
                    break false;
                }
            };
            yet_to_stop.extend(actor.clone().yet_to_stop());
            late.push(actor);
        }
        if let Some(rest) = deadline.checked_sub(start.elapsed()).filter(|rest| !rest.is_zero()) {
            let _ = timeout(rest, at_rest()).await;
        }
        Shutdown { out_of_order, ..self.end(Some(left().clamp(grace / 4, grace))).await }
    }

    /// Stops at once. Handlers are dropped at their next `await`, and with them the state of every
    /// actor and closure, which this waits for.
    pub async fn shutdown_now(self) -> Shutdown {
        self.end(None).await
    }

    /// Tokio's blocking pool, which may be full, gets `patience` to empty the drop queue. What it
    /// leaves is dropped by the caller's task.
    async fn end(&self, patience: Option<Duration>) -> Shutdown {
        let (shared, registry) = (&self.shared, Registry::of(&self.shared));
        let killed = shared.interrupted.load(SeqCst);
        let drained = matches!(shared.work(), Activity::Speculating | Activity::Settled);
        shared.stop();
        let waiting = loop {
            match undelivered(shared) {
                Some(messages) => break messages,
                None => Spawner::yield_now().await,
            }
        };
        let has_ended = || registry.tasks.load(SeqCst) == 0 || shared.destroyed.load(SeqCst);
        shared.wait_until(|| has_ended().then_some(())).await;
        shared.flush_as_host();
        let flushed = shared.wait_until(|| {
            if patience.is_none() {
                shared.gc.drop_queue.drain();
            }
            (!shared.needs_flush() || shared.destroyed.load(SeqCst)).then_some(())
        });
        match patience {
            Some(patience) => _ = timeout(patience, flushed).await,
            None => flushed.await,
        }

        let (mut undelivered, mut failed) = (Vec::new(), Vec::new());
        for (channel, failure) in registry.take_failures() {
            match failure {
                Failure::Rejected(message) => undelivered.push((channel, message)),
                failure => failed.push((channel, failure)),
            }
        }
        undelivered.extend(waiting);
        let interrupted = shared.interrupted.load(SeqCst);
        Shutdown {
            drained: drained && interrupted == killed,
            undelivered,
            interrupted,
            discarded: registry.discarded.load(SeqCst),
            failed,
            failed_omitted: registry.unlisted_failures.load(SeqCst),
            out_of_order: 0,
        }
    }

    /// Before the store is emptied: tells the asks that still wait in it that they never ran.
    pub(super) fn close_stored_asks(&self) {
        let shared = &self.shared;
        if shared.is_stopped() || !Registry::of(shared).has_stored_asks.load(Relaxed) {
            return;
        }
        shared.stop();
        let world = shared.gc_lock.read();
        for (id, cell) in world.store.cells() {
            let waits = |asker: &Asker| asker.asked == id && !asker.slot.sender.is_closed();
            for ask in take_stored_asks(shared, &world.store, cell, waits) {
                shared.gc.drop_queue.push(ask.refuse(id, AskError::Closed).left);
            }
        }
    }
}

/// `None` while work is under way.
fn undelivered(shared: &Arc<Shared>) -> Option<Vec<(Channel, Message)>> {
    let mut world = shared.try_write_store()?;
    // First, since the collector must not drop an envelope.
    let mut queued = Vec::new();
    for (id, cell) in world.store.cells() {
        let waiting = Port::of(&mut cell.lock()).map(|port| std::mem::take(&mut port.queue));
        let channel = || Channel::new(shared, &world.store, id);
        queued.extend(waiting.into_iter().flatten().map(|envelope| (channel(), envelope)));
    }
    let mut pool = shared.pool.lock();
    // A collection that is under way keeps all that was made since it began.
    for _ in 0..1 + usize::from(world.store.is_collecting()) {
        world.store.collect(&shared.gc, &mut *pool, usize::MAX);
    }
    let mut stored = Vec::new();
    for (id, cell) in world.store.cells() {
        let mut state = cell.lock();
        stored
            .extend(std::iter::from_fn(|| state.pop_message()).map(|message| (id, message.value)));
        drop(Port::of(&mut state).and_then(|port| port.left_behind.take()));
    }
    pool.each_job(&mut |job| match job {
        Job::Deliver(id, message, _) => stored.push((*id, message.value.clone())),
        Job::Sync(matched) if let MatchedOutput::Message(message) = &matched.output => {
            stored.push((matched.channel, message.value.clone()))
        }
        _ => {}
    });
    drop((pool, world));
    // The machine has stopped, so no collection will come between this and the pins.
    let world = shared.gc_lock.read();
    let channel = |id| Channel::new(shared, &world.store, id);
    let stored = stored.into_iter().filter(|(id, _)| !id.is_endpoint()).map(|(id, value)| {
        (channel(id), Envelope::new(Message::from_value(shared, &world.store, value)))
    });
    let all = queued.into_iter().chain(stored).filter_map(|(channel, envelope)| {
        // An ask is listed as a process would have seen it, however it travelled.
        let reply = envelope.slot.is_some().then(|| channel.fresh());
        let left = envelope.refuse(channel.id(), AskError::Closed).left?;
        let message = if let Some(reply) = reply { Message::pair(left, reply) } else { left };
        Some((channel, message))
    });
    Some(all.collect())
}
