//! Workers of one type behind one address. The pool is their parent: an actor of its own, which takes a
//! message off its mailbox only when a worker is idle, and forwards it with its reply slot.

use std::collections::{BTreeMap, VecDeque};
use std::sync::atomic::Ordering::Relaxed;

use super::behaviour::{Behaviour, BoxError};
use super::context::Context;
use super::exit::{ActorId, Exit, StartError};
use super::recipient::Target;
use super::setup::Starting;
use crate::host::Envelope;

pub(super) type StartWorker =
    Box<dyn FnMut(&mut Context<Router>) -> Result<Starting, StartError> + Send>;

/// The state of a pool. Its task forwards each message, and so never calls `on_message`.
pub(super) struct Router {
    pub size: usize,
    pub start_worker: StartWorker,
}

#[derive(Default)]
pub(super) struct Workers {
    mailboxes: BTreeMap<ActorId, Target>,
    /// The one that has been idle for longest comes first.
    pub idle: VecDeque<ActorId>,
}

impl Workers {
    pub fn set_idle(&mut self, worker: ActorId) {
        if !self.idle.contains(&worker) {
            self.idle.push_back(worker);
        }
    }

    /// Sends to the first idle worker, preferring one that is not handling a timer or a stream. The
    /// message comes back if that worker has stopped.
    pub fn forward(&mut self, envelope: Envelope) -> Option<Envelope> {
        let is_busy = |worker: &Target| worker.control.status.is_busy.load(Relaxed);
        let free = self.idle.iter().position(|it| !self.mailboxes.get(it).is_some_and(is_busy));
        match self.idle.remove(free.unwrap_or(0)).and_then(|worker| self.mailboxes.get(&worker)) {
            Some(worker) => worker.channel.forward(envelope),
            None => Some(envelope),
        }
    }
}

impl Behaviour for Router {
    type Request = ();
    type Reply = ();

    async fn on_start(&mut self, context: &mut Context<Self>) -> Result<(), BoxError> {
        for _ in 0..self.size {
            let worker = (self.start_worker)(context)?.started().await?;
            let workers = context.workers.get_or_insert_default();
            workers.mailboxes.insert(worker.control.id, worker);
        }
        Ok(())
    }

    async fn on_message(&mut self, (): (), _: &mut Context<Self>) {}

    async fn on_child_exit(&mut self, worker: ActorId, exit: Exit, context: &mut Context<Self>) {
        let mailboxes = &mut context.workers.get_or_insert_default().mailboxes;
        mailboxes.remove(&worker);
        if exit.is_failure() {
            context.escalate(exit);
        } else if mailboxes.is_empty() {
            context.stop_now();
        }
    }
}
