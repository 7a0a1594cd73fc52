//! Ending a machine, and accounting for its messages.

use std::sync::Arc;
use std::time::Duration;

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
    /// The messages that no receiver took, each with its channel. Those on a channel that nobody
    /// could listen on any more were garbage, like the contents of a dropped mpsc.
    pub undelivered: Vec<(Channel, Message)>,
    /// How many handlers were cut off in the middle of a message.
    pub interrupted: usize,
}

impl Machine {
    /// Refuses new messages, except from handlers, and stops once all work is done or `grace` is over.
    ///
    /// It waits for processes, closures and actors, and not for the host's own `recv` loops. The
    /// tokio runtime must have its timers enabled.
    pub async fn shutdown(self, grace: Duration) -> Shutdown {
        self.shared.draining.store(true, SeqCst);
        self.shared.changed.notify_waiters();
        // Running out of time shows in `drained`.
        let _ = tokio::time::timeout(grace, self.idle()).await;
        self.shutdown_now().await
    }

    /// Stops at once. Handlers are dropped at their next `await`, which this waits for.
    pub async fn shutdown_now(self) -> Shutdown {
        let shared = &self.shared;
        let drained = matches!(shared.work(), Activity::Speculating | Activity::Settled);
        shared.stop();
        // Whoever was inside the gate may still wake a service, so this comes before the count.
        let undelivered = loop {
            match undelivered(shared) {
                Some(messages) => break messages,
                None => Spawner::yield_now().await,
            }
        };
        shared.tidy_as_host();
        let ended = || {
            (shared.handlers.load(SeqCst) == 0 && !shared.is_untidy())
                || shared.destroyed.load(SeqCst)
        };
        shared.wait_until(|| ended().then_some(())).await;
        let interrupted = shared.interrupted.load(SeqCst);
        Shutdown { drained: drained && interrupted == 0, undelivered, interrupted }
    }
}

/// `None` while someone is inside the gate.
fn undelivered(shared: &Arc<Shared>) -> Option<Vec<(Channel, Message)>> {
    let mut world = shared.gate.try_alone()?;
    let mut pool = shared.pool.lock();
    // One that is under way keeps all that was made since it began.
    for _ in 0..1 + usize::from(world.store.is_collecting()) {
        world.store.collect(&shared.ledger, &mut *pool, usize::MAX);
    }
    let (mut letters, mut errands) = (Vec::new(), Vec::new());
    for (id, cell) in world.store.cells() {
        let mut state = cell.lock();
        errands.extend(Port::of(&mut state).and_then(|port| port.errand.take()).map(|it| (id, it)));
        letters.extend(std::iter::from_fn(|| state.pop_letter()).map(|letter| (id, letter.value)));
    }
    pool.each_job(&mut |job| match job {
        Job::Deliver(id, letter, _) => letters.push((*id, letter.value.clone())),
        Job::Sync(matched) if let Supply::Letter(letter) = &matched.supply => {
            letters.push((matched.channel, letter.value.clone()))
        }
        _ => {}
    });
    drop((pool, world));
    // The machine has stopped, so no collection will come between this and the pins.
    let world = shared.gate.enter();
    let channel = |id| Channel::new(shared, &world.store, id);
    let errands = errands.into_iter().map(|(id, errand)| {
        let channel = channel(id);
        let message = errand.into_message(&channel);
        (channel, message)
    });
    let letters = (letters.into_iter().filter(|(id, _)| !id.is_wire()))
        .map(|(id, value)| (channel(id), Message::from_value(shared, &world.store, value)));
    Some(errands.chain(letters).collect())
}
