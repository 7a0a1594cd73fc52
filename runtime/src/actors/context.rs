//! What an actor can do about itself: its address, its end, its children and its timers.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use futures::{Stream, StreamExt};

use super::address::{Address, WeakAddress};
use super::behaviour::{Behaviour, BoxError};
use super::control::Control;
use super::exit::{Exit, StartError};
use super::pool::Workers;
use super::setup::Setup;
use super::sources::{Sources, Subscription, Timer};
use crate::base::sync::Mutex;
use crate::host::{Admission, MachineHandle, Message};

/// Tokio's timers tell no shorter time apart.
const SHORTEST_PERIOD: Duration = Duration::from_millis(1);

/// An actor's view of itself. Its children, timers, streams and watches end with its state, so a
/// restart makes them anew in [`on_start`](Behaviour::on_start). None of them keeps it alive.
pub struct Context<A: Behaviour> {
    pub(super) control: Arc<Control>,
    machine: MachineHandle,
    /// Why this state is to end, once its handler has returned.
    pub(super) pending_exit: Option<Exit>,
    pub(super) sources: Sources<A::Request>,
    /// `Some` if the actor is a pool.
    pub(super) workers: Option<Workers>,
}

impl<A: Behaviour> fmt::Debug for Context<A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Context").field(&self.weak_address()).finish()
    }
}

// Sources are left only at the machine's end. Each drop is caught, since a second panic would abort.
impl<A: Behaviour> Drop for Context<A> {
    fn drop(&mut self) {
        self.sources.end(|source| _ = self.control.channel().catch_panic(|| drop(source)));
    }
}

impl<A: Behaviour> Context<A> {
    pub(super) fn new(control: Arc<Control>, machine: MachineHandle) -> Self {
        Self { control, machine, pending_exit: None, sources: Sources::new(), workers: None }
    }

    /// A failure wins over a stop, and the first failure over later ones. All are reported.
    fn fail_with(&mut self, exit: Exit) {
        self.control.note(&exit);
        self.pending_exit = self.pending_exit.take().filter(Exit::is_failure).or(Some(exit));
    }

    /// Its own address. An actor that keeps this in its state is always reachable.
    pub fn address(&self) -> Address<A> {
        self.weak_address().on(self.control.mailbox.channel.revive())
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
        self.pending_exit.get_or_insert(Exit::Stopped);
    }

    /// Once this handler returns, it ends or restarts as after a panic.
    pub fn fail(&mut self, error: impl Into<BoxError>) {
        self.fail_with(Exit::failed(error.into()));
    }

    /// [Fails](Self::fail) because a child has ended in this way.
    pub fn escalate(&mut self, exit: Exit) {
        self.fail_with(Exit::ChildFailed(Arc::new(exit.origin().clone())));
    }

    /// Starts a child. When this actor stops or restarts, its children stop one by one, the youngest
    /// first. Like any actor, a child also ends when its last address is dropped.
    ///
    /// The child starts at once. If the future is dropped after it was polled, the child is killed.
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
        async { Ok(Address::new(starting?.started().await?)) }
    }

    /// Handles each item of a stream as a request. The stream is polled only between messages, so a
    /// busy actor holds it back, and not at all once the actor or its machine is stopping.
    pub fn attach(
        &mut self,
        stream: impl Stream<Item = A::Request> + Send + 'static,
    ) -> Subscription {
        self.sources.add_stream(stream.boxed())
    }

    /// Handles this request after a delay. Timers fire in the order of their deadlines, even if the actor
    /// was busy. The tokio runtime must have its timers enabled.
    pub fn send_after(&mut self, delay: Duration, request: A::Request) -> Subscription {
        self.sources.add_timer(delay, Timer::Once(request))
    }

    /// Handles a request once in each period, at first after one. An actor that was busy for several
    /// periods gets one request for them all.
    pub fn send_every(
        &mut self,
        period: Duration,
        request: impl FnMut() -> A::Request + Send + 'static,
    ) -> Subscription {
        let period = period.max(SHORTEST_PERIOD);
        self.sources
            .add_timer(period, Timer::Every(period, Arc::new(Mutex::new(Box::new(request)))))
    }

    /// Gets a request when another actor has ended, or at once if it has already. That comes by the
    /// mailbox, behind all that the other has sent. It does not keep the other alive.
    pub fn watch<B>(
        &mut self,
        other: &Address<B>,
        notice: impl FnOnce(Exit) -> A::Request + Send + 'static,
    ) -> Subscription {
        let own = Arc::downgrade(&self.control);
        let (watch, subscription) = self.sources.add_watch(Box::new(move |exit| {
            let Some(own) = own.upgrade() else { return };
            // This runs in the other actor's task. A watcher that is stopping refuses the notice.
            let (mailbox, admission) = (own.channel(), Admission::forced(Some(own.id.0)));
            mailbox
                .catch_panic(|| drop(mailbox.send_now(Message::unique(notice(exit)), admission)));
        }));
        other.target.control.add_watch(&watch);
        subscription
    }
}
