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
use crate::host::channel::Channel;
use crate::host::error::{AskError, SendError};
use crate::host::message::Message;
use crate::host::send::Permit;

/// The mailbox of an actor, with its types. When the last address and [`Channel`] of it are gone,
/// the actor handles what waits, and ends.
///
/// A request that is refused comes back in the error, for [`Message::take_unique`].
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
    channel: Channel,
    pub(super) weak: WeakAddress<A>,
}

/// An address that does not keep its actor alive.
pub struct WeakAddress<A> {
    pub(super) control: Arc<Control>,
    behaviour: PhantomData<fn() -> A>,
}

/// Room for one request in an actor's mailbox. Dropping it gives the room back.
#[must_use]
pub struct AddressPermit<A>(Permit, Address<A>);

impl<A: Behaviour> Address<A> {
    /// The address of the actor whose mailbox this is, if that is an `A` and has not ended.
    pub fn of(channel: &Channel) -> Option<Self> {
        let control =
            (channel.resident()? as Arc<dyn Any + Send + Sync>).downcast::<Control>().ok()?;
        (control.behaviour == TypeId::of::<A>())
            .then(|| WeakAddress::new(control).on(channel.clone()))
    }

    /// Sends a request, waiting for room if the mailbox is [bounded](crate::Setup::bounded).
    ///
    /// If the future is dropped before it is done, the request was not sent.
    pub async fn send(&self, request: A::Request) -> Result<(), SendError> {
        self.channel.send(self.admit(Message::unique(request))?).await
    }

    /// Sends a request if that needs no waiting.
    pub fn try_send(&self, request: A::Request) -> Result<(), SendError> {
        self.channel.try_send(self.admit(Message::unique(request))?)
    }

    /// Waits for room and holds it, as [`Channel::reserve`] does.
    pub async fn reserve(&self) -> Result<AddressPermit<A>, SendError> {
        self.admit(Message::new(()))?;
        Ok(AddressPermit(self.channel.reserve().await?, self.clone()))
    }

    /// Sends a request and waits for its reply. The tokio runtime must have its timers enabled.
    pub async fn ask(&self, request: A::Request, timeout: Duration) -> Result<A::Reply, AskError> {
        let request = self.admit(Message::unique(request)).map_err(|_| AskError::Stopped)?;
        Ok(self.channel.request(request, timeout).await.map_err(|error| *error)?.take_unique()?)
    }

    /// A named channel may have another actor by now, whom this address must not reach.
    #[inline]
    fn admit(&self, message: Message) -> Result<Message, SendError> {
        if self.is_alive() { Ok(message) } else { Err(SendError::Stopped(message)) }
    }

    /// Its mailbox without the types, to give to a process or to send as a name.
    pub fn channel(&self) -> Channel {
        self.channel.clone()
    }

    /// An address that does not keep the actor alive.
    pub fn downgrade(&self) -> WeakAddress<A> {
        self.weak.clone()
    }

    /// Which actor it is.
    pub fn id(&self) -> ActorId {
        self.weak.id()
    }

    /// Whether the actor has yet to end. It may be stopping.
    pub fn is_alive(&self) -> bool {
        self.weak.is_alive()
    }

    /// Refuses further messages. The actor handles those that it has accepted, and ends.
    pub fn stop(&self) {
        self.weak.stop();
    }

    /// Ends the actor and its children at their next `await`. Asks that wait fail, and other messages
    /// are [unhandled](crate::Setup::unhandled).
    pub fn kill(&self) {
        self.weak.kill();
    }

    /// Waits until the actor has ended, its children have, and its state is dropped. The future does
    /// not keep it alive.
    pub fn join(&self) -> impl Future<Output = Exit> + Send + use<A> {
        self.weak.join()
    }
}

impl<A> WeakAddress<A> {
    pub(super) fn new(control: Arc<Control>) -> Self {
        Self { control, behaviour: PhantomData }
    }

    pub(super) fn on(self, channel: Channel) -> Address<A> {
        Address { channel, weak: self }
    }

    /// An address, unless the actor has ended or is known to be out of reach.
    pub fn upgrade(&self) -> Option<Address<A>> {
        let channel = self.is_alive().then(|| self.control.door.channel.upgrade())??;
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
        self.0.send(self.1.admit(Message::unique(request))?)
    }
}

impl<A> From<Address<A>> for Channel {
    fn from(address: Address<A>) -> Self {
        address.channel
    }
}

// Deriving these would ask the same of `A`.
impl<A> Clone for Address<A> {
    fn clone(&self) -> Self {
        self.weak.clone().on(self.channel.clone())
    }
}

impl<A> Clone for WeakAddress<A> {
    fn clone(&self) -> Self {
        Self::new(self.control.clone())
    }
}

macro_rules! known_by_id {
    ($($name:ident at $($path:tt).+;)*) => {$(
        impl<A> PartialEq for $name<A> {
            fn eq(&self, other: &Self) -> bool {
                self.$($path).+.id == other.$($path).+.id
            }
        }

        impl<A> Eq for $name<A> {}

        impl<A> Hash for $name<A> {
            fn hash<H: Hasher>(&self, state: &mut H) {
                self.$($path).+.id.hash(state);
            }
        }

        impl<A> fmt::Debug for $name<A> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                write!(f, "{}<{}>({})", stringify!($name), type_name::<A>(), self.$($path).+.id)
            }
        }
    )*};
}

known_by_id! {
    Address at weak.control;
    WeakAddress at control;
}

impl<A> fmt::Debug for AddressPermit<A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("AddressPermit").field(&self.1).finish()
    }
}
