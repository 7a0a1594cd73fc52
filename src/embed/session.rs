//! The one queue by which the machine and the host's functions reach the driver of a call.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use futures::channel::{mpsc, oneshot};
use xpi_runtime::{Channel, Environment, Message, Notice, Reply, Tag};

use super::error::CallError;
use super::value::Value;

/// Data as it travels, so that a proof cannot take a host's pair or channel for one of its own.
#[derive(Clone)]
pub(super) struct Datum(pub Message);

/// One run of a host function.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Invocation(pub u64);

pub(super) type Slot = oneshot::Sender<Result<Message, CallError>>;

pub(super) enum Happening {
    /// Data, or else a function, arrived at a free plug or for a wait.
    Arrived(Tag, Option<Message>),
    Called {
        function: Tag,
        argument: Channel,
        result: Channel,
    },
    Wait {
        tag: Tag,
        by: Invocation,
        value: Value,
        slot: Slot,
    },
    GaveUp(Tag),
}

pub(super) struct Session {
    queue: mpsc::UnboundedSender<Happening>,
    /// The tags of the free plugs come first, and then those of waits.
    next_tag: AtomicU32,
}

impl Session {
    pub fn new(plugs: usize) -> (Arc<Self>, mpsc::UnboundedReceiver<Happening>) {
        let (queue, happenings) = mpsc::unbounded();
        (Arc::new(Self { queue, next_tag: AtomicU32::new(plugs as u32) }), happenings)
    }

    pub fn owns(&self, value: &Value) -> bool {
        value.origin.as_ref().is_none_or(|origin| std::ptr::eq(&*origin.session, self))
    }

    /// Once the call has ended, this drops it, which is what fails a wait.
    fn post(&self, happening: Happening) {
        drop(self.queue.unbounded_send(happening));
    }
}

impl Environment for Session {
    fn notice<'a>(&self, notice: Notice<'a>, reply: &mut Reply<'a>) {
        self.post(match notice {
            Notice::Single(tag, data) => {
                Happening::Arrived(tag, reply.keep(data).get().map(|Datum(data)| data.clone()))
            }
            Notice::Pair(tag, ..) | Notice::Tuple(tag, ..) | Notice::Probe(tag, _) => {
                Happening::Arrived(tag, None)
            }
            Notice::Opened(function, argument, result) => {
                let [argument, result] = [argument, result]
                    .map(|name| reply.keep(name).take().expect("a probe offers two channels"));
                Happening::Called { function, argument, result }
            }
            _ => return,
        });
    }
}

tokio::task_local! {
    static RUNNING: Origin;
}

/// A call, and a host function that runs in it.
#[derive(Clone)]
pub(super) struct Origin {
    pub session: Arc<Session>,
    pub invocation: Invocation,
}

impl Origin {
    pub fn run<F: Future>(self, function: F) -> impl Future<Output = F::Output> {
        RUNNING.scope(self, function)
    }

    /// Who is held up by a wait for `value`: the function that is running, or, in a task of the
    /// host's own, the one whose argument it was.
    pub fn of(value: &Value) -> Option<Self> {
        let running = RUNNING.try_with(Self::clone).ok();
        running.filter(|running| running.session.owns(value)).or_else(|| value.origin.clone())
    }

    pub async fn wait_for(self, value: Value) -> Result<Message, CallError> {
        let session = &*self.session;
        let (tag, (slot, outcome)) =
            (Tag(session.next_tag.fetch_add(1, Relaxed)), oneshot::channel());
        session.post(Happening::Wait { tag, by: self.invocation, value, slot });
        let _give_up = GiveUp(session, tag);
        outcome.await.unwrap_or(Err(CallError::OutsideCall))
    }
}

/// A function that drops its wait, as a timeout does, is no longer held up by it.
struct GiveUp<'a>(&'a Session, Tag);

impl Drop for GiveUp<'_> {
    fn drop(&mut self) {
        self.0.post(Happening::GaveUp(self.1));
    }
}
