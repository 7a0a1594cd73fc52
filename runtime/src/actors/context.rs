//! What an actor can do about itself: its address, its end, its children and its timers.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use futures::stream::{self, AbortHandle, Abortable, BoxStream, SelectAll};
use futures::{FutureExt, Stream, StreamExt};
use tokio::time::{Instant, MissedTickBehavior};

use super::address::{Address, WeakAddress};
use super::behaviour::{Behaviour, BoxError};
use super::control::{Control, Order};
use super::exit::{ActorId, Exit, StartError};
use super::setup::Setup;
use super::watch::Watcher;
use crate::host::machine::MachineHandle;
use crate::host::message::Message;

/// Tokio's timers tell no shorter time apart.
const SHORTEST_PERIOD: Duration = Duration::from_millis(1);

/// An actor's view of itself. Its children, timers, streams and watches end with its state, so a
/// restart makes them anew in [`on_start`](Behaviour::on_start). None of them keeps it alive.
pub struct Context<A: Behaviour> {
    pub(super) control: Arc<Control>,
    machine: MachineHandle,
    /// Why this state is to end, once its handler has returned.
    pub(super) verdict: Option<Exit>,
    pub(super) children: BTreeMap<ActorId, Arc<Control>>,
    pub(super) sources: SelectAll<Abortable<BoxStream<'static, A::Request>>>,
    life: Option<Arc<()>>,
}

/// A timer, a stream or a watch of an actor. Dropping this does not cancel it.
#[derive(Clone, Debug)]
pub struct Subscription(AbortHandle);

impl Subscription {
    /// Nothing more comes of it, but for the notice of a watch that is in the mailbox already.
    pub fn cancel(&self) {
        self.0.abort();
    }
}

impl<A: Behaviour> fmt::Debug for Context<A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Context").field(&self.weak_address()).finish()
    }
}

impl<A: Behaviour> Context<A> {
    pub(super) fn new(control: Arc<Control>, machine: MachineHandle) -> Self {
        let (children, sources) = Default::default();
        Self { control, machine, verdict: None, children, sources, life: None }
    }

    /// Ends its timers, streams and watches.
    pub(super) fn unsubscribe(&mut self) {
        self.life = None;
        self.sources.clear();
    }

    /// Its own address. An actor that keeps this in its state is always within reach.
    pub fn address(&self) -> Address<A> {
        self.weak_address().on(self.control.door.channel.revive())
    }

    /// Its own address, in the form that does not keep it alive.
    pub fn weak_address(&self) -> WeakAddress<A> {
        WeakAddress::new(self.control.clone())
    }

    /// The machine that it runs on.
    pub fn machine(&self) -> &MachineHandle {
        &self.machine
    }

    /// As [`Address::stop`]: it handles the messages that it has accepted, and ends.
    pub fn stop(&self) {
        self.control.stop(Exit::Stopped);
    }

    /// It ends once this handler returns. The messages that wait are [unhandled](Setup::unhandled).
    pub fn stop_now(&mut self) {
        self.stop();
        self.verdict.get_or_insert(Exit::Stopped);
    }

    /// Once this handler returns, it ends or restarts as after a panic.
    pub fn fail(&mut self, error: impl Into<BoxError>) {
        self.verdict.get_or_insert(Exit::failed(error.into()));
    }

    /// [Fails](Self::fail) because a child has ended in this way.
    pub fn escalate(&mut self, exit: Exit) {
        self.verdict.get_or_insert(Exit::ChildFailed(Arc::new(exit.origin().clone())));
    }

    /// Starts a child. When this actor stops or restarts, its children stop one by one, the youngest
    /// first. Like any actor, a child also ends when its last address is dropped.
    pub fn start<C: Behaviour>(
        &mut self,
        child: C,
    ) -> impl Future<Output = Result<Address<C>, StartError>> + Send + use<A, C> {
        self.start_with(Setup::new(child))
    }

    /// [Starts](Self::start) a child with a name, a bound or restarts.
    pub fn start_with<C: Behaviour>(
        &mut self,
        setup: Setup<C>,
    ) -> impl Future<Output = Result<Address<C>, StartError>> + Send + use<A, C> {
        let starting = setup.launch(&self.machine, Some(&self.control));
        self.children.extend(starting.iter().map(|it| (it.address.id(), it.control())));
        async { starting?.started().await }
    }

    /// Handles each item of a stream as a request. The stream is polled only between messages, so a
    /// busy actor holds it back, and not at all once the actor or its machine is stopping.
    pub fn attach(
        &mut self,
        stream: impl Stream<Item = A::Request> + Send + 'static,
    ) -> Subscription {
        let (stream, handle) = stream::abortable(stream.boxed());
        self.sources.push(stream);
        Subscription(handle)
    }

    /// Handles this request after a delay. The tokio runtime must have its timers enabled.
    pub fn send_after(&mut self, delay: Duration, request: A::Request) -> Subscription {
        self.attach(tokio::time::sleep(delay).map(|()| request).into_stream())
    }

    /// Handles a request once in each period, at first after one. An actor that was busy for several
    /// periods gets one request for them all.
    pub fn send_every(
        &mut self,
        period: Duration,
        mut request: impl FnMut() -> A::Request + Send + 'static,
    ) -> Subscription {
        let period = period.max(SHORTEST_PERIOD);
        let Some(first) = Instant::now().checked_add(period) else {
            return self.attach(stream::empty());
        };
        let mut ticks = tokio::time::interval_at(first, period);
        ticks.set_missed_tick_behavior(MissedTickBehavior::Skip);
        self.attach(stream::poll_fn(move |context| {
            ticks.poll_tick(context).map(|_| Some(request()))
        }))
    }

    /// Gets a request when another actor has ended, or at once if it has already. That comes by the
    /// mailbox, behind all that the other has sent. It does not keep the other alive.
    pub fn watch<B>(
        &mut self,
        other: &Address<B>,
        notice: impl FnOnce(Exit) -> A::Request + Send + 'static,
    ) -> Subscription {
        let (subscription, _) = AbortHandle::new_pair();
        let (own, other) = (Arc::downgrade(&self.control), &other.weak.control);
        let watcher = Watcher {
            life: Arc::downgrade(self.life.get_or_insert_default()),
            subscription: subscription.clone(),
            // An actor that is stopping takes no notice.
            tell: Some(Box::new(move |exit| {
                drop(own.upgrade().map(|it| it.door.post(Message::unique(notice(exit)))))
            })),
        };
        if let Some(Order::Watch(mut watcher)) = other.order(Order::Watch(watcher)) {
            // Without an exit, its task is being dropped with its machine.
            watcher.tell(other.exit().unwrap_or(&Exit::Killed));
        }
        Subscription(subscription)
    }
}
