//! The host's code as a server: async closures, and actors with state.

use std::any::Any;
use std::future::poll_fn;
use std::sync::Arc;
use std::task::Waker;
use std::time::Duration;

use tokio::sync::Semaphore;
use tokio_util::sync::CancellationToken;

use super::channel::Channel;
use super::envelope::{Envelope, take_stored_asks};
use super::error::AskError;
use super::handler::{BusyGuard, CurrentHandler, InFlight, Signature};
use super::message::Message;
use super::port::{LeftBehind, Port};
use super::receive::{Next, ServiceReceiver};
use super::registry::{Failure, Registry};
use super::restart::{Restart, Restarts};
use crate::base::sync::{AtomicBool, Mutex, SeqCst};
use crate::store::HostPort as _;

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
    restart: Option<Restart>,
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

    /// Stops the service when it panics too often, and makes an actor wait before each restart.
    pub fn restart(self, restart: Restart) -> Self {
        Self { restart: Some(restart), ..self }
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
    /// Takes no further message. Handlers that are running finish. To handle what waits first, start
    /// the actor with [`Machine::start`](crate::Machine::start).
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

    /// How many messages it turned down because they were not of its request type.
    pub fn rejected(&self) -> usize {
        self.0.record.lock().rejected
    }
}

#[derive(Debug, Default)]
struct Record {
    panics: usize,
    last_panic: Option<String>,
    rejected: usize,
    restarts: Option<Restarts>,
}

#[derive(Debug)]
struct Supervisor {
    channel: Channel,
    policy: Policy,
    told_to_stop: Arc<AtomicBool>,
    stopped: CancellationToken,
    record: Mutex<Record>,
}

fn signature<T: Clone, R: Any + Send + Sync>() -> Signature<T, R> {
    Signature { clone: Some(T::clone), wrap: Message::new }
}

async fn next(receiver: &mut ServiceReceiver) -> Option<Envelope> {
    loop {
        match poll_fn(|context| receiver.poll(context, true)).await {
            Next::Message(envelope) => return Some(envelope),
            Next::Signal => return None,
            Next::Empty | Next::Unreachable => {}
        }
    }
}

impl Supervisor {
    fn new(channel: &Channel, policy: Policy) -> Arc<Self> {
        Port::at(&mut channel.cell().lock(), &channel.shared).add_service();
        let record = Record { restarts: policy.restart.map(Restarts::new), ..Record::default() };
        Arc::new(Self {
            channel: channel.clone(),
            policy,
            told_to_stop: Arc::default(),
            stopped: channel.shared.cancel.child_token(),
            record: Mutex::new(record),
        })
    }

    /// How long to wait before a restart, if one is due.
    fn failed(&self, error: &AskError) -> Option<Duration> {
        let mut record = self.record.lock();
        let AskError::Panicked(text) = error else {
            record.rejected += 1;
            return None;
        };
        record.panics += 1;
        record.last_panic = Some(text.clone());
        let wait = record.restarts.as_mut().map_or(Some(Duration::ZERO), Restarts::grant);
        drop(record);
        let wait = wait.filter(|_| self.policy.on_panic == OnPanic::Restart);
        if wait.is_none() {
            self.stop();
        }
        wait
    }

    /// When a channel's last service stops, the asks that wait there fail; other messages stay.
    fn stop(&self) {
        if self.told_to_stop.swap(true, SeqCst) {
            return;
        }
        // The stop is announced last, so that whoever sees it finds later sends refused.
        let _announce = self.stopped.drop_guard_ref();
        let (channel, shared) = (&self.channel, &self.channel.shared);
        let Some(world) = shared.read_store() else { return };
        let mut state = channel.cell().lock();
        let port = Port::at(&mut state, shared);
        port.services -= 1;
        port.close_unless_served(port.services);
        // Waking all is how the service's own task hears of it.
        let (is_last, woken) = (port.is_closed, port.wake(true));
        let mut asks = Vec::new();
        if is_last {
            channel.store_queue(&mut state, &world.store);
            asks.extend(Port::at(&mut state, shared).queue.drain(..));
        }
        drop(state);
        woken.into_iter().for_each(Waker::wake);
        if !is_last {
            return;
        }
        asks.extend(take_stored_asks(shared, &world.store, channel.cell(), |_| true));
        let discarded = &Registry::of(shared).discarded;
        let mut state = channel.cell().lock();
        let messages = Port::waiting(&mut state);
        let left = &mut Port::at(&mut state, shared).left_behind;
        left.get_or_insert_with(|| LeftBehind { messages, discarded: discarded.clone() })
            .messages = messages;
        drop(state);
        drop(world);
        for unheard in asks.into_iter().filter_map(|ask| ask.reject(channel, AskError::Stopped)) {
            channel.discard(unheard);
        }
    }

    /// A panic outside a handler, as in the making or dropping of an actor's state, stops the service.
    fn spawn(self: &Arc<Self>, is_serial: bool, task: impl Future<Output = ()> + Send + 'static) {
        let supervisor = self.clone();
        let handler = CurrentHandler::of(&self.channel, is_serial);
        self.channel.spawn_handler(handler, None, task, move |panic| {
            if let Some(text) = panic {
                let error = AskError::Panicked(text.clone());
                supervisor.channel.note(Failure::Panicked(text));
                supervisor.channel.report(&error);
                supervisor.failed(&error);
                supervisor.stop();
            }
        });
    }

    fn receiver(&self) -> ServiceReceiver {
        ServiceReceiver::new(self.channel.clone(), self.told_to_stop.clone())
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
        let mut receiver = supervisor.receiver();
        service.0.spawn(false, async move {
            while let Ok(permit) = permits.clone().acquire_owned().await
                && let Some(message) = next(&mut receiver).await
            {
                let (channel, own, handler) =
                    (&supervisor.channel, supervisor.clone(), handler.clone());
                let (mut in_flight, busy) =
                    (InFlight::new(channel.clone(), message), BusyGuard::new(&channel.shared));
                supervisor.spawn(most == 1, async move {
                    let on_fault = |error: &AskError| own.failed(error);
                    in_flight.handle(signature(), |request| handler(request), on_fault).await;
                    drop((in_flight, busy, permit));
                });
            }
        });
        service
    }

    /// Makes the channel the mailbox of an actor. `start` makes its state: at first, and after a panic
    /// once the old state is dropped.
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
        let mut receiver = supervisor.receiver();
        service.0.spawn(true, async move {
            while let Some(message) = next(&mut receiver).await {
                let on_fault = |error: &AskError| supervisor.failed(error);
                let mut in_flight = InFlight::new(&supervisor.channel, message);
                let restart = in_flight.handle(signature(), |it| actor.handle(it), on_fault).await;
                let Some(wait) = restart else { continue };
                // First, since the state may own something that its successor needs, such as a port.
                drop(actor);
                if !wait.is_zero() {
                    supervisor.stopped.run_until_cancelled(tokio::time::sleep(wait)).await;
                }
                if supervisor.told_to_stop.load(SeqCst) {
                    return;
                }
                actor = start();
            }
        });
        service
    }
}
