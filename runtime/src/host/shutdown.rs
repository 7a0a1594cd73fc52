//! Ending a machine, and accounting for its messages.

use std::sync::Arc;
use std::time::Duration;

use super::books::{Books, Failure};
use super::channel::Channel;
use super::machine::Machine;
use super::message::Message;
use super::port::Port;
use crate::base::sync::SeqCst;
use crate::executor::pool::Activity;
use crate::executor::shared::Shared;
use crate::executor::spawner::Spawner;
use crate::store::collect::Roots;
use crate::store::job::{Job, Supply};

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
    /// The errors and panics of handlers that no `ask` was waiting for, unless they were
    /// [taken](Machine::take_failures) before.
    pub failed: Vec<(Channel, Failure)>,
    /// How many more of those there were than could be kept.
    pub failed_omitted: usize,
}

impl Machine {
    /// Refuses new messages, except from handlers, and stops once all work is done or `grace` is over.
    /// Before that, actors that have an [`Address`](crate::Address) get as long again to stop in order.
    ///
    /// It waits for processes, closures and actors, and not for the host's own `recv` loops. The
    /// tokio runtime must have its timers enabled.
    pub async fn shutdown(self, grace: Duration) -> Shutdown {
        let (shared, books) = (&self.shared, Books::of(&self.shared));
        shared.draining.store(true, SeqCst);
        shared.changed.notify_waiters();
        // Running out of time shows in `drained`.
        let _ = tokio::time::timeout(grace, self.idle()).await;
        if books.wind_up() {
            let are_gone = || (!books.has_residents() || shared.is_stopped()).then_some(());
            let wound_up = async { (shared.wait_until(are_gone).await, self.idle().await) };
            let _ = tokio::time::timeout(grace, wound_up).await;
        }
        self.shutdown_now().await
    }

    /// Stops at once. Handlers are dropped at their next `await`, and with them the state of every
    /// actor and closure, which this waits for.
    pub async fn shutdown_now(self) -> Shutdown {
        let (shared, books) = (&self.shared, Books::of(&self.shared));
        let killed = shared.interrupted.load(SeqCst);
        let drained = matches!(shared.work(), Activity::Speculating | Activity::Settled);
        shared.stop();
        let waiting = loop {
            match undelivered(shared) {
                Some(messages) => break messages,
                None => Spawner::yield_now().await,
            }
        };
        let has_ended = || books.tasks.load(SeqCst) == 0 || shared.destroyed.load(SeqCst);
        shared.wait_until(|| has_ended().then_some(())).await;
        shared.flush_as_host();
        let is_tidy = || !shared.needs_flush() || shared.destroyed.load(SeqCst);
        shared.wait_until(|| is_tidy().then_some(())).await;

        let (mut undelivered, mut failed) = (Vec::new(), Vec::new());
        for (channel, failure) in books.take_failures() {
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
            discarded: books.discarded.load(SeqCst),
            failed,
            failed_omitted: books.unlisted_failures.load(SeqCst),
        }
    }
}

/// `None` while someone is inside the gate.
fn undelivered(shared: &Arc<Shared>) -> Option<Vec<(Channel, Message)>> {
    let mut world = shared.gc_lock.try_write()?;
    // First, since the collector must not drop one.
    let mut errands = Vec::new();
    for (id, cell) in world.store.cells() {
        let waiting = Port::of(&mut cell.lock()).map(|port| std::mem::take(&mut port.errands));
        let channel = || Channel::new(shared, &world.store, id);
        errands.extend(waiting.into_iter().flatten().map(|errand| (channel(), errand)));
    }
    let mut pool = shared.pool.lock();
    // One that is under way keeps all that was made since it began.
    for _ in 0..1 + usize::from(world.store.is_collecting()) {
        world.store.collect(&shared.gc, &mut *pool, usize::MAX);
    }
    let mut letters = Vec::new();
    for (id, cell) in world.store.cells() {
        let mut state = cell.lock();
        letters.extend(std::iter::from_fn(|| state.pop_message()).map(|letter| (id, letter.value)));
        drop(Port::of(&mut state).and_then(|port| port.left_behind.take()));
    }
    pool.each_job(&mut |job| match job {
        Job::Deliver(id, letter, _) => letters.push((*id, letter.value.clone())),
        Job::Sync(matched) if let Supply::Message(letter) = &matched.supply => {
            letters.push((matched.channel, letter.value.clone()))
        }
        _ => {}
    });
    drop((pool, world));
    // The machine has stopped, so no collection will come between this and the pins.
    let world = shared.gc_lock.read();
    let channel = |id| Channel::new(shared, &world.store, id);
    let errands = errands.into_iter().map(|(channel, errand)| {
        let message = errand.into_message(&channel);
        (channel, message)
    });
    let letters = (letters.into_iter().filter(|(id, _)| !id.is_endpoint()))
        .map(|(id, value)| (channel(id), Message::from_value(shared, &world.store, value)));
    Some(errands.chain(letters).collect())
}
