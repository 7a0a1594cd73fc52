//! What the host keeps about a whole machine: its tasks, its actors, and what nobody else was told.

use std::any::Any;
use std::collections::BTreeMap;
use std::sync::Arc;

use super::channel::Channel;
use super::message::Message;
use super::weak::WeakChannel;
use crate::base::sync::{AtomicUsize, Mutex, SeqCst};
use crate::executor::shared::Shared;

/// Further failures are only counted, so that a machine that runs for long does not fill up.
const MOST_FAILURES: usize = 1024;

/// What went wrong with a message whose sender was not waiting for an answer.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Failure {
    /// The handler could not take this message as its request type, and never ran.
    Rejected(Message),
    /// The handler returned an `Err`. The message holds the whole `Result`.
    Returned(Message),
    /// The handler panicked, with this text.
    Panicked(String),
}

/// An actor, as far as this floor knows it.
pub(crate) trait Resident: Any + Send + Sync {
    /// The machine is shutting down, and has time for the actor to stop in order.
    fn wind_up(&self);
}

#[derive(Default)]
pub(crate) struct Books {
    /// The tasks that hold code or state of the host.
    pub tasks: AtomicUsize,
    /// Messages that were accepted for a handler, and dropped.
    pub discarded: Arc<AtomicUsize>,
    pub unlisted_failures: AtomicUsize,
    entries: Mutex<Entries>,
}

#[derive(Default)]
struct Entries {
    failures: Vec<(WeakChannel, Failure)>,
    /// The channels of services that ended with the machine, whose messages are yet to be reported.
    kept: Vec<Channel>,
    /// The actors that have no parent.
    residents: BTreeMap<u64, Arc<dyn Resident>>,
    is_winding_up: bool,
    /// Each entry holds the machine, so none may be made once that is dropped.
    is_closed: bool,
}

impl Books {
    pub fn of(shared: &Shared) -> &Self {
        let books = shared.host.get_or_init(|| Box::new(Self::default()));
        books.downcast_ref().expect("only the host keeps books")
    }

    pub fn note(&self, channel: &Channel, failure: Failure) {
        let mut entries = self.entries.lock();
        if !entries.is_closed && entries.failures.len() < MOST_FAILURES {
            return entries.failures.push((channel.downgrade(), failure));
        }
        drop(entries);
        let never_ran = matches!(failure, Failure::Rejected(_));
        if never_ran { &self.discarded } else { &self.unlisted_failures }.fetch_add(1, SeqCst);
    }

    pub fn take_failures(&self) -> Vec<(Channel, Failure)> {
        let failures = std::mem::take(&mut self.entries.lock().failures);
        failures.into_iter().map(|(channel, failure)| (channel.revive(), failure)).collect()
    }

    pub fn keep(&self, channel: &Channel) {
        let mut entries = self.entries.lock();
        if !entries.is_closed {
            entries.kept.push(channel.clone());
        }
    }

    pub fn enrol(&self, key: u64, resident: Arc<dyn Resident>) {
        let mut entries = self.entries.lock();
        if !entries.is_closed {
            entries.residents.insert(key, resident.clone());
        }
        if entries.is_winding_up {
            drop(entries);
            resident.wind_up();
        }
    }

    pub fn strike_off(&self, key: u64) {
        let resident = self.entries.lock().residents.remove(&key);
        drop(resident);
    }

    /// Tells every actor to stop, and those to come. False if there is none.
    pub fn wind_up(&self) -> bool {
        let mut entries = self.entries.lock();
        entries.is_winding_up = true;
        let residents: Vec<_> = entries.residents.values().rev().cloned().collect();
        drop(entries);
        residents.iter().for_each(|resident| resident.wind_up());
        !residents.is_empty()
    }

    pub fn has_residents(&self) -> bool {
        !self.entries.lock().residents.is_empty()
    }

    pub fn close(&self) {
        let closed = Entries { is_closed: true, ..Entries::default() };
        let entries = std::mem::replace(&mut *self.entries.lock(), closed);
        drop(entries);
    }
}
