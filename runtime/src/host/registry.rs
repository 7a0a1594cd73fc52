//! What the host keeps about a whole machine: its tasks, its actors, and what nobody else was told.

use std::any::Any;
use std::collections::BTreeMap;
use std::error::Error;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use futures::future::BoxFuture;
use tokio_util::sync::CancellationToken;

use super::channel::Channel;
use super::message::Message;
use super::weak::WeakChannel;
use crate::base::sync::{AtomicUsize, Mutex, SeqCst};
use crate::executor::Shared;

/// Further failures are only counted, so that a machine that runs for long does not fill up.
const MOST_FAILURES: usize = 1024;

/// What went wrong in a handler or an actor while no `ask` or `start` was waiting to be told.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Failure {
    /// The handler could not take this message as its request type, and never ran.
    Rejected(Message),
    /// The handler returned an `Err`. The message holds the whole `Result`.
    Returned(Message),
    /// The handler panicked with this text, or a hook of an actor did, or a `Drop`.
    Panicked(String),
    /// A hook of an actor returned this error, or the actor [failed](crate::Context::fail) itself.
    Failed(Arc<dyn Error + Send + Sync>),
    /// An actor was killed, since it made no progress in stopping for [this long](crate::Setup::stop_timeout).
    StopTimeout(Duration),
}

/// What an actor's parent is waiting for. Meanwhile the parent takes no message.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Awaited {
    /// Its first start.
    Start = 1,
    /// Its end.
    Stop,
    /// Its end, and the parent has failed and run its `on_stop`.
    Failure,
}

/// What the host needs of an actor, whose code is on the layer above.
pub(crate) trait ActorHandle: Any + Send + Sync {
    /// Tells it to stop at once. The future waits for its end.
    fn shut_down(self: Arc<Self>) -> BoxFuture<'static, ()>;
    /// It changes whenever the actor gets further in stopping, and is `None` once that has ended.
    fn progress(self: Arc<Self>) -> Option<(u64, u64)>;
    /// The descendants whose turn to stop has not come, the next one last.
    fn yet_to_stop(self: Arc<Self>) -> Vec<Arc<dyn ActorHandle>>;
    /// Ready once the ancestor with this id waits for the actor. `Stop` covers a start and a stop, and
    /// `Failure` only a stop after a failure. `None` if there is no such ancestor.
    fn awaited_by(self: Arc<Self>, ancestor: u64, why: Awaited) -> Option<BoxFuture<'static, ()>>;
}

#[derive(Default)]
pub(crate) struct Registry {
    /// How many tasks hold code or state of the host.
    pub tasks: AtomicUsize,
    /// Messages that were accepted for a handler, and dropped.
    pub discarded: Arc<AtomicUsize>,
    pub unlisted_failures: AtomicUsize,
    /// Whether an ask has ever gone through the store, where the machine's end must then look for it.
    pub has_stored_asks: AtomicBool,
    /// Cancelled when the machine drains or stops, for the senders that wait for room.
    pub closing: CancellationToken,
    entries: Mutex<Entries>,
}

#[derive(Default)]
struct Entries {
    failures: Vec<(WeakChannel, Failure)>,
    /// The channels of services that ended with the machine, whose messages are yet to be reported.
    kept: Vec<Channel>,
    /// The actors that have no parent, and that no shutdown has told to stop, by their ids.
    roots: BTreeMap<u64, Arc<dyn ActorHandle>>,
    /// Each entry holds the machine, so none may be made once that is dropped.
    is_closed: bool,
}

impl Registry {
    pub fn of(shared: &Shared) -> &Self {
        let new =
            || Box::new(Self { closing: shared.cancel.child_token(), ..Self::default() }) as _;
        shared.host.get_or_init(new).downcast_ref().expect("only the host makes a registry")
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

    pub fn add_root(&self, id: u64, actor: Arc<dyn ActorHandle>) {
        let mut entries = self.entries.lock();
        if !entries.is_closed {
            entries.roots.insert(id, actor.clone());
        }
    }

    pub fn remove_root(&self, id: u64) {
        let actor = self.entries.lock().roots.remove(&id);
        drop(actor);
    }

    /// Takes out the youngest actor that has no parent.
    pub fn pop_root(&self) -> Option<Arc<dyn ActorHandle>> {
        self.entries.lock().roots.pop_last().map(|(_, actor)| actor)
    }

    pub fn has_roots(&self) -> bool {
        !self.entries.lock().roots.is_empty()
    }

    pub fn close(&self) {
        let closed = Entries { is_closed: true, ..Entries::default() };
        let entries = std::mem::replace(&mut *self.entries.lock(), closed);
        drop(entries);
    }
}
