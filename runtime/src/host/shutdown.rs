//! Ending a machine, and accounting for its messages.

use std::sync::Arc;
use std::time::Duration;

use super::channel::Channel;
use super::message::Message;
use crate::heap::collect;
use crate::job::{Job, Supply};
use crate::machine::Machine;
use crate::pool::Activity;
use crate::shared::Shared;
use crate::sync::{Executor, SeqCst};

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
        let drained = matches!(shared.activity(), Activity::Speculating | Activity::Settled);
        shared.stop();
        // Whoever was inside the gate may still wake a service, so this comes before the count.
        let undelivered = loop {
            match undelivered(shared) {
                Some(messages) => break messages,
                None => Executor::yield_now().await,
            }
        };
        let ended = || shared.handlers.load(SeqCst) == 0 || shared.destroyed.load(SeqCst);
        shared.wait_until(|| ended().then_some(())).await;
        let interrupted = shared.interrupted.load(SeqCst);
        Shutdown { drained: drained && interrupted == 0, undelivered, interrupted }
    }
}

/// `None` while someone is inside the gate.
fn undelivered(shared: &Arc<Shared>) -> Option<Vec<(Channel, Message)>> {
    let mut world = shared.gate.try_alone()?;
    let mut pool = shared.pool.lock();
    let garbage = collect::collect(&shared.heap, &mut world, &mut pool, 1);
    let (mut letters, mut errands) = (Vec::new(), Vec::new());
    for id in world.survivors() {
        let mut state = shared.heap.cell(id).lock();
        errands.extend(state.port().and_then(|port| port.errand.take()).map(|errand| (id, errand)));
        letters.extend(std::iter::from_fn(|| state.pop_letter()).map(|letter| (id, letter.value)));
    }
    letters.extend(pool.jobs().filter_map(|job| match job {
        Job::Deliver(id, letter, _) => Some((*id, letter.value.clone())),
        Job::Sync(matched) => match &matched.supply {
            Supply::Letter(letter) => Some((matched.channel, letter.value.clone())),
            Supply::Copy(_) => None,
        },
        _ => None,
    }));
    drop((pool, world));
    drop(garbage);
    // The machine has stopped, so no collection will come between this and the pins.
    let errands = errands.into_iter().map(|(id, errand)| {
        let channel = Channel::new(shared, id);
        let message = errand.into_message(&channel);
        (channel, message)
    });
    let letters = letters
        .into_iter()
        .map(|(id, value)| (Channel::new(shared, id), Message::from_value(shared, value)));
    Some(errands.chain(letters).collect())
}
