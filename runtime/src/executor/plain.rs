//! A plain run: each channel is a tokio mpsc, with a task that awaits its messages.
//!
//! An mpsc has one consumer and a π channel many, so the channel's task hands each message on: to a
//! receiver, whose replica it spawns, or else to the channel's queue.

use std::sync::Arc;

use dashmap::DashMap;
use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};

use super::pool::Envelope;
use super::shared::Shared;
use super::tasks::Purpose;
use crate::base::sync::SeqCst;
use crate::store::Store;
use crate::store::job::Job;
use crate::store::value::ChanId;

/// The sending end of each channel that has had a message. Dropping it ends the channel's task.
pub(super) struct Mailroom(DashMap<ChanId, UnboundedSender<Envelope>>);

impl Mailroom {
    pub fn new() -> Self {
        Self(DashMap::new())
    }

    /// After a collection.
    pub fn close_unused(&self, store: &Store) {
        self.0.retain(|&channel, _| store.survived(channel));
    }

    pub fn close(&self) {
        self.0.clear();
    }
}

impl Shared {
    pub(super) fn post(self: &Arc<Self>, channel: ChanId, envelope: Envelope) {
        let Some(mailroom) = &self.mailroom else { return };
        let (cause, mut opened) = (envelope.cause(), None);
        let sender = mailroom.0.entry(channel).or_insert_with(|| {
            let (sender, receiver) = unbounded_channel();
            opened = Some(receiver);
            sender
        });
        // It fails only if the task was dropped with its runtime, which has ended the machine.
        drop(sender.send(envelope));
        drop(sender);
        if let Some(receiver) = opened {
            self.findings.count_task();
            let purpose = || format!("for the channel {}", self.tracer.label(channel));
            self.spawn(self.clone().await_messages(receiver, self.tracer.spawned(purpose, cause)));
            if self.destroyed.load(SeqCst) {
                mailroom.close();
            }
        }
    }

    async fn await_messages(self: Arc<Self>, mut mpsc: UnboundedReceiver<Envelope>, task: u64) {
        while let Some(envelope) = mpsc.recv().await {
            self.findings.count_mpsc_message();
            let (seat, cause, has_receiver) = {
                let mut pool = self.pool.lock();
                let Some(seat) = pool.open(envelope) else { continue };
                let job = pool.at(seat).back();
                (seat, job.map_or(0, Job::cause), matches!(job, Some(Job::Sync(_))))
            };
            if has_receiver {
                self.spawn_seat(seat, Purpose::Replica, cause);
            } else {
                self.take_turns(task, |shared, task| shared.turn(seat, task)).await;
            }
        }
    }
}
