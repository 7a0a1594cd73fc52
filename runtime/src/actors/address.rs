//! How others reach an actor.

use std::any::{Any, TypeId, type_name};
use std::fmt;
use std::hash::{Hash, Hasher};
use std::marker::PhantomData;
use std::sync::Arc;
use std::time::Duration;

use super::behaviour::Behaviour;
use super::control::Control;
use super::exit::{ActorId, Exit};
use super::recipient::{Recipient, Responder, Target};
use crate::host::{AskError, Channel, FailedAsk, Permit, SendError};

/// The mailbox of an actor, with its types. When the last address and [`Channel`] of it are gone,
/// the actor handles what waits, and ends.
///
/// A request that is refused comes back with its type from [`send_or_return`](Self::send_or_return) and
/// [`ask_or_return`](Self::ask_or_return).
///
/// ```
/// # use xpi_runtime::{Actor, Address, AskError};
/// # struct Total;
/// # impl Actor for Total { type Request = u32; type Reply = u64; async fn handle(&mut self, _: u32) -> u64 { 0 } }
/// async fn add(total: Address<Total>, timeout: std::time::Duration) -> Result<u64, AskError> {
///     total.try_send(1_u32).ok();
///     total.ask(1_u32, timeout).await
/// }
/// ```
///
/// Another request type does not compile, in a send or in an ask:
///
/// ```compile_fail,E0308
/// # use xpi_runtime::{Actor, Address, AskError};
/// # struct Total;
/// # impl Actor for Total { type Request = u32; type Reply = u64; async fn handle(&mut self, _: u32) -> u64 { 0 } }
/// async fn add(total: Address<Total>, timeout: std::time::Duration) -> Result<u64, AskError> {
///     total.try_send("one").ok();
///     total.ask(1_u32, timeout).await
/// }
/// ```
///
/// ```compile_fail,E0308
/// # use xpi_runtime::{Actor, Address, AskError};
/// # struct Total;
/// # impl Actor for Total { type Request = u32; type Reply = u64; async fn handle(&mut self, _: u32) -> u64 { 0 } }
/// async fn add(total: Address<Total>, timeout: std::time::Duration) -> Result<u64, AskError> {
///     total.ask("one", timeout).await
/// }
/// ```
///
/// Nor does another reply type:
///
/// ```compile_fail,E0308
/// # use xpi_runtime::{Actor, Address, AskError};
/// # struct Total;
/// # impl Actor for Total { type Request = u32; type Reply = u64; async fn handle(&mut self, _: u32) -> u64 { 0 } }
/// async fn add(total: Address<Total>, timeout: std::time::Duration) -> Result<bool, AskError> {
///     total.ask(1_u32, timeout).await
/// }
/// ```
#[must_use = "an actor ends when its last address is dropped"]
pub struct Address<A> {
    pub(super) target: Target,
    behaviour: PhantomData<fn() -> A>,
}

/// An address that does not keep its actor alive.
pub struct WeakAddress<A> {
    pub(super) control: Arc<Control>,
    behaviour: PhantomData<fn() -> A>,
}

/// Room for one request in an actor's mailbox. Dropping it gives the room back.
#[must_use]
pub struct AddressPermit<A>(Permit, Address<A>);

impl<A> Address<A> {
    pub(super) fn new(target: Target) -> Self {
        Self { target, behaviour: PhantomData }
    }
}

impl<A: Behaviour> Address<A> {
    /// The address of the actor whose mailbox this is, if that is an `A` and has not ended.
    pub fn of(channel: &Channel) -> Option<Self> {
        let control =
            (channel.owner()? as Arc<dyn Any + Send + Sync>).downcast::<Control>().ok()?;
        (control.behaviour == TypeId::of::<A>())
            .then(|| WeakAddress::new(control).on(channel.clone()))
    }

    /// Sends a request, waiting for room if the mailbox is [bounded](crate::Setup::bounded).
    ///
    /// If the future is dropped before it is done, the request was not sent.
    pub async fn send(&self, request: A::Request) -> Result<(), SendError> {
        self.target.send(request).await
    }

    /// Sends a request if that needs no waiting.
    pub fn try_send(&self, request: A::Request) -> Result<(), SendError> {
        self.target.try_send(request)
    }

    /// Waits for room and holds it, as [`Channel::reserve`] does.
    pub async fn reserve(&self) -> Result<AddressPermit<A>, SendError> {
        let (_, to) = self.target.admit(())?;
        Ok(AddressPermit(self.target.channel.reserve_for(to).await?, self.clone()))
    }

    /// Sends a request and waits for its reply. The tokio runtime must have its timers enabled.
    pub async fn ask(&self, request: A::Request, timeout: Duration) -> Result<A::Reply, AskError> {
        Ok(self.target.ask(request, timeout, false).await?)
    }

    /// [`send`](Self::send), whose error has the request with its type.
    pub async fn send_or_return(&self, request: A::Request) -> Result<(), SendError<A::Request>> {
        self.send(request).await.map_err(SendError::typed)
    }

    /// [`try_send`](Self::try_send), whose error has the request with its type.
    pub fn try_send_or_return(&self, request: A::Request) -> Result<(), SendError<A::Request>> {
        self.try_send(request).map_err(SendError::typed)
    }

    /// [`ask`](Self::ask), whose error has the request if that never ran, also if it had waited in the
    /// mailbox.
    pub async fn ask_or_return(
        &self,
        request: A::Request,
        timeout: Duration,
    ) -> Result<A::Reply, FailedAsk<A::Request>> {
        self.target.ask(request, timeout, true).await
    }

    /// Sends a request that holds a [`Responder`], and waits for the answer to that, which may come
    /// long after the handler has returned. The handler's own reply is treated as after a `send`.
    pub async fn ask_with<T>(
        &self,
        request: impl FnOnce(Responder<T>) -> A::Request,
        timeout: Duration,
    ) -> Result<T, AskError> {
        self.target.ask_with::<_, A::Reply, T>(request, timeout).await
    }

    /// Its mailbox without the types, to give to a process or to send as a name.
    pub fn channel(&self) -> Channel {
        self.target.channel.clone()
    }

    /// An address that does not keep the actor alive.
    pub fn downgrade(&self) -> WeakAddress<A> {
        WeakAddress::new(self.target.control.clone())
    }

    /// Which actor it is.
    pub fn id(&self) -> ActorId {
        self.target.control.id
    }

    /// Whether the actor has yet to end. It may be stopping.
    pub fn is_alive(&self) -> bool {
        self.target.control.exit().is_none()
    }

    /// Refuses further messages. The actor handles those that it has accepted, and ends.
    pub fn stop(&self) {
        self.target.control.stop(Exit::Stopped);
    }

    /// Ends the actor and its children at their next `await`. Asks that wait fail, and other messages
    /// are [unhandled](crate::Setup::unhandled).
    pub fn kill(&self) {
        self.target.control.kill();
    }

    /// Waits until the actor has ended, its children have, and its state is dropped. The future does
    /// not keep it alive.
    pub fn join(&self) -> impl Future<Output = Exit> + Send + use<A> {
        self.target.control.clone().join()
    }
}

impl<A> WeakAddress<A> {
    pub(super) fn new(control: Arc<Control>) -> Self {
        Self { control, behaviour: PhantomData }
    }

    pub(super) fn on(self, channel: Channel) -> Address<A> {
        Address::new(Target { channel, control: self.control })
    }

    /// An address, unless the actor has ended or is known to be unreachable.
    pub fn upgrade(&self) -> Option<Address<A>> {
        let channel = self.is_alive().then(|| self.control.mailbox.channel.upgrade())??;
        Some(self.clone().on(channel))
    }

    /// As [`Address::id`].
    pub fn id(&self) -> ActorId {
        self.control.id
    }

    /// As [`Address::is_alive`].
    pub fn is_alive(&self) -> bool {
        self.control.exit().is_none()
    }

    /// As [`Address::stop`].
    pub fn stop(&self) {
        self.control.stop(Exit::Stopped);
    }

    /// As [`Address::kill`].
    pub fn kill(&self) {
        self.control.kill();
    }

    /// As [`Address::join`].
    pub fn join(&self) -> impl Future<Output = Exit> + Send + use<A> {
        self.control.clone().join()
    }
}

impl<A: Behaviour> AddressPermit<A> {
    /// Sends without waiting. It fails only if the actor or its machine has stopped meanwhile.
    pub fn send(self, request: A::Request) -> Result<(), SendError> {
        self.0.send(self.1.target.admit(request)?.0)
    }
}

impl<A> From<Address<A>> for Channel {
    fn from(address: Address<A>) -> Self {
        address.target.channel
    }
}

// Deriving these would ask the same of `A`.
impl<A> Clone for Address<A> {
    fn clone(&self) -> Self {
        Self::new(self.target.clone())
    }
}

impl<A> Clone for WeakAddress<A> {
    fn clone(&self) -> Self {
        Self::new(self.control.clone())
    }
}

macro_rules! known_by_id {
    ($($name:ident<$($type:ident),+> at $($path:tt).+;)*) => {$(
        impl<$($type),+> PartialEq for $name<$($type),+> {
            fn eq(&self, other: &Self) -> bool {
                self.$($path).+.id == other.$($path).+.id
            }
        }

        impl<$($type),+> Eq for $name<$($type),+> {}

        impl<$($type),+> Hash for $name<$($type),+> {
            fn hash<H: Hasher>(&self, state: &mut H) {
                self.$($path).+.id.hash(state);
            }
        }

        impl<$($type),+> fmt::Debug for $name<$($type),+> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                let types = [$(type_name::<$type>()),+].join(", ");
                write!(f, "{}<{types}>({})", stringify!($name), self.$($path).+.id)
            }
        }
    )*};
}

known_by_id! {
    Address<A> at target.control;
    WeakAddress<A> at control;
    Recipient<M, R> at target.control;
}

impl<A> fmt::Debug for AddressPermit<A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("AddressPermit").field(&self.1).finish()
    }
}
