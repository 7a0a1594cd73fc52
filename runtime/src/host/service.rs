//! The host's code as a server: async closures, and actors with state.

use std::any::{Any, TypeId};
use std::future::poll_fn;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;
use std::task::Waker;

use futures::FutureExt;
use tokio::sync::Semaphore;
use tokio_util::sync::CancellationToken;
use tracing::Level;

use super::ask::{Errand, fail_ask};
use super::channel::Channel;
use super::error::AskError;
use super::message::Message;
use super::port::{Port, ReplySlot};
use super::receive::{Delivery, Receiving};
use crate::base::sync::{AtomicBool, Mutex, SeqCst};
use crate::executor::shared::Shared;
use crate::record::event::{Event, EventKind};
use crate::store::entry::{Extras, Letter, Port as _};
use crate::store::value::ChanId;

/// State that takes one message at a time.
///
/// A message is a request, or the pair of a request and a reply channel, as
/// [`ask`](Channel::ask) sends it; the reply then goes to that channel. With [`Message`] as its
/// request type, an actor gets each message whole and replies as it sees fit.
pub trait Actor: Send + 'static {
    /// What it is sent. Processes may copy a message, so it must be `Clone`.
    type Request: Any + Clone + Send;
    /// What it answers.
    type Reply: Any + Send + Sync;

    /// Handles one request; it may be written as an `async fn`.
    fn handle(&mut self, request: Self::Request) -> impl Future<Output = Self::Reply> + Send;
}

/// What a service does after its handler has panicked. Either way, the `ask` fails.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum OnPanic {
    /// It goes on with the next message; an actor, with fresh state.
    #[default]
    Restart,
    /// It stops.
    Stop,
}

/// How a service runs.
#[derive(Clone, Copy, Debug, Default)]
#[must_use]
pub struct Policy {
    on_panic: OnPanic,
    max_concurrent: Option<usize>,
}

impl Policy {
    /// Restart after a panic, and run any number of handlers at once.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets what follows a panic.
    pub fn on_panic(self, on_panic: OnPanic) -> Self {
        Self { on_panic, ..self }
    }

    /// Leaves messages on the channel while this many handlers (at least one) are running. Without
    /// such a cap, a closure takes every message at once, and a bounded channel never fills.
    pub fn max_concurrent(self, handlers: usize) -> Self {
        Self { max_concurrent: Some(handlers), ..self }
    }
}

/// A closure or an actor that serves a channel. Dropping this handle does not stop it.
#[derive(Clone, Debug)]
pub struct Service(Arc<Supervisor>);

impl Service {
    /// Takes no further message. Handlers that are running finish.
    pub fn stop(&self) {
        self.0.stop();
    }

    /// Whether it has stopped taking messages.
    pub fn is_stopped(&self) -> bool {
        self.0.stopped.is_cancelled()
    }

    /// Waits until it has [stopped](Self::is_stopped).
    pub async fn stopped(&self) {
        self.0.stopped.cancelled().await;
    }

    /// How many of its handlers have panicked.
    pub fn panics(&self) -> usize {
        self.0.record.lock().panics
    }

    /// The message of the latest panic.
    pub fn last_panic(&self) -> Option<String> {
        self.0.record.lock().last_panic.clone()
    }

    /// How many messages it dropped because they were not of its request type.
    pub fn rejected(&self) -> usize {
        self.0.record.lock().rejected
    }
}

/// Which handler the current task is.
#[derive(Clone, Copy)]
pub(crate) struct Handling {
    machine: usize,
    pub channel: ChanId,
    /// The service takes no other message until this handler returns.
    pub alone: bool,
}

tokio::task_local! {
    static HANDLING: Handling;
}

impl Handling {
    pub fn current(shared: &Arc<Shared>) -> Option<Self> {
        HANDLING
            .try_with(|handling| *handling)
            .ok()
            .filter(|handling| handling.machine == Arc::as_ptr(shared).addr())
    }
}

#[derive(Debug, Default)]
struct Record {
    panics: usize,
    last_panic: Option<String>,
    rejected: usize,
}

#[derive(Debug)]
struct Supervisor {
    channel: Channel,
    policy: Policy,
    told_to_stop: Arc<AtomicBool>,
    stopped: CancellationToken,
    record: Mutex<Record>,
}

enum ReplyTo {
    Channel(Channel),
    Errand(ReplySlot),
}

/// A message that has left its channel. If this is dropped unfinished, a shutdown cut it off.
struct InHand {
    supervisor: Arc<Supervisor>,
    finished: bool,
}

impl Drop for InHand {
    fn drop(&mut self) {
        let shared = &self.supervisor.channel.shared;
        if !self.finished {
            shared.interrupted.fetch_add(1, SeqCst);
        }
        shared.handler_ended();
    }
}

impl InHand {
    fn new(supervisor: &Arc<Supervisor>) -> Self {
        supervisor.channel.shared.handler_started();
        Self { supervisor: supervisor.clone(), finished: false }
    }

    /// Runs the handler and answers. False if it panicked.
    async fn handle<T: Any + Clone, R: Any + Send + Sync, F: Future<Output = R>>(
        mut self,
        delivery: Delivery,
        handler: impl FnOnce(T) -> F,
    ) -> bool {
        let whole = TypeId::of::<T>() == TypeId::of::<Message>();
        let (request, reply) = match delivery {
            Delivery::Errand(Errand { request, slot }) if !whole => {
                (request, Some(ReplyTo::Errand(slot)))
            }
            Delivery::Errand(errand) => {
                unpack(errand.into_message(&self.supervisor.channel), whole)
            }
            Delivery::Message(message) => unpack(message, whole),
        };
        // Taking the request may run its `Clone`, which is the user's code too.
        let work = async {
            let request =
                request.take::<T>().map_err(|wrong| AskError::Rejected(wrong.expected))?;
            Ok(handler(request).await)
        };
        let channel = &self.supervisor.channel;
        let span = || tracing::debug_span!(target: "xpi", "handle", ?channel);
        let span = channel.shared.tracer.log.with(Level::DEBUG, span);
        let span = span.unwrap_or_else(tracing::Span::none);
        let outcome = AssertUnwindSafe(tracing::Instrument::instrument(work, span))
            .catch_unwind()
            .await
            .unwrap_or_else(|panic| Err(AskError::Panicked(text_of(&*panic))));
        self.finished = true;
        let panicked = matches!(outcome, Err(AskError::Panicked(_)));
        match (outcome, reply) {
            (Ok(answer), Some(ReplyTo::Channel(reply))) if !whole => {
                reply.answer(Message::new(answer))
            }
            (Ok(answer), Some(ReplyTo::Errand(slot))) => drop(slot.send(Ok(Message::new(answer)))),
            (Ok(_), _) => {}
            (Err(error), reply) => self.supervisor.failed(error, reply),
        }
        !panicked
    }
}

/// The request, which is the `whole` message or its first half, and where an answer would go.
fn unpack(message: Message, whole: bool) -> (Message, Option<ReplyTo>) {
    let Message::Pair(halves) = message else { return (message, None) };
    match *halves {
        (request, Message::Name(reply)) if !whole => (request, Some(ReplyTo::Channel(reply))),
        (request, Message::Name(reply)) => {
            (Message::pair(request, reply.clone()), Some(ReplyTo::Channel(reply)))
        }
        halves => (Message::Pair(Box::new(halves)), None),
    }
}

fn text_of(panic: &(dyn Any + Send)) -> String {
    let text = panic
        .downcast_ref::<String>()
        .map(String::as_str)
        .or_else(|| panic.downcast_ref::<&str>().copied());
    text.unwrap_or("(no message)").to_owned()
}

impl Supervisor {
    fn new(channel: &Channel, policy: Policy) -> Arc<Self> {
        let mut state = channel.cell().lock();
        let port = Port::at(&mut state, &channel.shared);
        port.services += 1;
        port.abandoned = false;
        drop(state);
        let stopped = channel.shared.cancel.child_token();
        Arc::new(Self {
            channel: channel.clone(),
            policy,
            told_to_stop: Arc::default(),
            stopped,
            record: Mutex::default(),
        })
    }

    fn failed(&self, error: AskError, reply: Option<ReplyTo>) {
        let shared = &self.channel.shared;
        let log = || tracing::error!(target: "xpi::service", channel = ?self.channel, "{error}");
        shared.tracer.log.with(Level::ERROR, log);
        if shared.tracer.is_on() {
            let channel = Some(shared.tracer.label(self.channel.id()));
            shared
                .tracer
                .emit(Event { channel, ..Event::new(EventKind::Stuck, error.to_string(), &[]) });
            shared.tidy_as_host();
        }
        if let AskError::Panicked(text) = &error {
            let mut record = self.record.lock();
            record.panics += 1;
            record.last_panic = Some(text.clone());
            drop(record);
            if self.policy.on_panic == OnPanic::Stop {
                self.stop();
            }
        } else {
            self.record.lock().rejected += 1;
        }
        match reply {
            Some(ReplyTo::Channel(reply)) => fail_ask(reply.cell(), error),
            Some(ReplyTo::Errand(slot)) => drop(slot.send(Err(error))),
            None => {}
        }
    }

    /// When a channel's last service stops, the asks that wait there fail; their messages stay.
    fn stop(&self) {
        if self.told_to_stop.swap(true, SeqCst) {
            return;
        }
        // Last of all, so that whoever sees it stopped has later sends refused.
        let _announce = self.stopped.drop_guard_ref();
        let shared = &self.channel.shared;
        let Some(world) = shared.enter() else { return };
        let cell = self.channel.cell();
        // Waking all is how the service's own task hears of it. It may have been woken for an
        // errand, which then has to wait like any other message.
        let mut state = cell.lock();
        let port = Port::at(&mut state, shared);
        let (errand, woken) = (port.errand.take(), port.rouse(true));
        drop(state);
        woken.into_iter().for_each(Waker::wake);
        let value = errand.map(|errand| errand.into_message(&self.channel).into_value(shared));
        let mut state = cell.lock();
        let woken = value.map(|value| {
            state.push_letter(Letter { value, extra: Extras::default() });
            Port::at(&mut state, shared).rouse(false)
        });
        let port = Port::at(&mut state, shared);
        port.services -= 1;
        port.abandoned = port.services == 0;
        let mut replies = Vec::new();
        if port.abandoned {
            let pairs = state.each_letter().filter(|it| it.value.outline() == Some((None, 2)));
            replies.extend(pairs.filter_map(|letter| letter.value.parts()?.1[1].id()));
        }
        drop(state);
        woken.into_iter().flatten().for_each(Waker::wake);
        replies.into_iter().for_each(|reply| fail_ask(world.store.cell(reply), AskError::Stopped));
        shared.changed.notify_waiters();
    }

    /// The task ends with the machine, wherever it is. A panic outside a handler, as in the making
    /// or dropping of an actor's state, stops the service.
    fn spawn(self: &Arc<Self>, alone: bool, task: impl Future<Output = ()> + Send + 'static) {
        let shared = &self.channel.shared;
        let handling =
            Handling { machine: Arc::as_ptr(shared).addr(), channel: self.channel.id(), alone };
        let task = shared.clone().until_stopped(HANDLING.scope(handling, task));
        let supervisor = self.clone();
        let task = AssertUnwindSafe(task).catch_unwind().map(move |ended| {
            if let Err(panic) = ended {
                supervisor.failed(AskError::Panicked(text_of(&*panic)), None);
                supervisor.stop();
            }
        });
        shared.spawn(shared.tracer.log.instrument(task));
    }

    fn receiving(&self) -> Receiving {
        Receiving::for_service(self.channel.clone(), self.told_to_stop.clone())
    }
}

impl Channel {
    /// Serves the channel with an async closure, `!a(x).P`: each message gets a task of its own.
    /// Requests and replies are as for an [`Actor`].
    pub fn serve<T, R, F>(&self, handler: impl Fn(T) -> F + Send + Sync + 'static) -> Service
    where
        T: Any + Clone + Send,
        R: Any + Send + Sync,
        F: Future<Output = R> + Send + 'static,
    {
        self.serve_with(Policy::new(), handler)
    }

    /// [`serve`](Self::serve), under a policy.
    pub fn serve_with<T, R, F>(
        &self,
        policy: Policy,
        handler: impl Fn(T) -> F + Send + Sync + 'static,
    ) -> Service
    where
        T: Any + Clone + Send,
        R: Any + Send + Sync,
        F: Future<Output = R> + Send + 'static,
    {
        let service = Service(Supervisor::new(self, policy));
        let (supervisor, handler) = (service.0.clone(), Arc::new(handler));
        let most = policy.max_concurrent.unwrap_or(usize::MAX).clamp(1, Semaphore::MAX_PERMITS);
        let permits = Arc::new(Semaphore::new(most));
        let mut receiving = supervisor.receiving();
        service.0.spawn(false, async move {
            while let Ok(permit) = permits.clone().acquire_owned().await
                && let Some(message) = poll_fn(|context| receiving.poll_as_service(context)).await
            {
                let (in_hand, handler) = (InHand::new(&supervisor), handler.clone());
                supervisor.spawn(most == 1, async move {
                    in_hand.handle(message, |request| handler(request)).await;
                    drop(permit);
                });
            }
        });
        service
    }

    /// Makes the channel the mailbox of an actor. `start` makes its state, at first and after a panic.
    pub fn actor<A: Actor>(&self, start: impl FnMut() -> A + Send + 'static) -> Service {
        self.actor_with(Policy::new(), start)
    }

    /// [`actor`](Self::actor), under a policy. If `start` panics on a restart, the actor stops.
    pub fn actor_with<A: Actor>(
        &self,
        policy: Policy,
        mut start: impl FnMut() -> A + Send + 'static,
    ) -> Service {
        let mut actor = start();
        let service = Service(Supervisor::new(self, policy));
        let supervisor = service.0.clone();
        let mut receiving = supervisor.receiving();
        service.0.spawn(true, async move {
            while let Some(message) = poll_fn(|context| receiving.poll_as_service(context)).await {
                let survived =
                    InHand::new(&supervisor).handle(message, |request| actor.handle(request)).await;
                if !survived && policy.on_panic == OnPanic::Restart {
                    actor = start();
                }
            }
        });
        service
    }
}
