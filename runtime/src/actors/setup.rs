//! Starting an actor, and finding one by its name.

use std::any::{TypeId, type_name};
use std::fmt;
use std::sync::Arc;

use futures::FutureExt;
use futures::future::BoxFuture;
use tokio::sync::oneshot;

use super::address::{Address, WeakAddress};
use super::behaviour::{Behaviour, BoxError};
use super::context::Context;
use super::control::Control;
use super::exit::{Exit, StartError};
use super::life::Life;
use crate::host::channel::Channel;
use crate::host::machine::Machine;
use crate::host::restart::Restart;

type Making<A> = BoxFuture<'static, Result<A, BoxError>>;

/// Where an actor's state comes from.
pub(super) enum Origin<A> {
    Once(Option<Making<A>>),
    Again(Restart, Box<dyn FnMut() -> Making<A> + Send>),
}

impl<A> Origin<A> {
    pub fn restart(&self) -> Option<Restart> {
        match self {
            Self::Once(_) => None,
            Self::Again(restart, _) => Some(*restart),
        }
    }

    pub fn make(&mut self) -> Making<A> {
        match self {
            Self::Once(making) => making.take().expect("only an actor that restarts is made again"),
            Self::Again(_, make) => make(),
        }
    }
}

/// An actor that is yet to be [started](Machine::start_with), with its settings.
#[must_use]
pub struct Setup<A> {
    origin: Origin<A>,
    name: Option<String>,
    capacity: Option<usize>,
    unhandled: Option<Channel>,
}

impl<A> fmt::Debug for Setup<A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Setup")
            .field("behaviour", &type_name::<A>())
            .field("name", &self.name)
            .field("capacity", &self.capacity)
            .finish_non_exhaustive()
    }
}

impl<A: Behaviour> Setup<A> {
    /// An actor with this state. It ends at its first failure.
    pub fn new(state: A) -> Self {
        Self::of(Origin::Once(Some(std::future::ready(Ok(state)).boxed())))
    }

    /// An actor whose state `make` gives, at first and after each failure. It keeps its address and
    /// its mailbox. A failure of the first start is not tried again, but is the start's error.
    pub fn restarting<F>(restart: Restart, mut make: impl FnMut() -> F + Send + 'static) -> Self
    where
        F: Future<Output = Result<A, BoxError>> + Send + 'static,
    {
        Self::of(Origin::Again(restart, Box::new(move || make().boxed())))
    }

    fn of(origin: Origin<A>) -> Self {
        Self { origin, name: None, capacity: None, unhandled: None }
    }

    /// Its mailbox is the [channel](Machine::channel) of this name, which keeps it within reach until
    /// that is [released](Machine::release). Once it has ended, another may take the name.
    pub fn name(self, name: impl Into<String>) -> Self {
        Self { name: Some(name.into()), ..self }
    }

    /// Its mailbox is [bounded](Channel::bounded).
    pub fn bounded(self, capacity: usize) -> Self {
        Self { capacity: Some(capacity), ..self }
    }

    /// The messages that it leaves when it is killed or fails for good go to this channel. Otherwise
    /// they are dropped, and [counted](crate::Shutdown::discarded).
    pub fn unhandled(self, channel: Channel) -> Self {
        Self { unhandled: Some(channel), ..self }
    }

    pub(super) fn launch(
        self,
        machine: &Machine,
        parent: Option<&Arc<Control>>,
    ) -> Result<Starting<A>, StartError> {
        let mut channel =
            self.name.as_ref().map_or_else(|| machine.fresh(), |it| machine.channel(it));
        if machine.has_stopped() {
            return Err(Exit::Killed.into());
        }
        let (control, orders) = Control::new(&channel, TypeId::of::<A>());
        let mailbox = control.door.open();
        let mailbox =
            mailbox.ok_or_else(|| StartError::NameTaken(self.name.unwrap_or_default()))?;
        if let Some(capacity) = self.capacity {
            channel = channel.bounded(capacity);
        }
        if parent.is_none() {
            control.door.enrol(control.id.0);
        }
        let (announce, started) = oneshot::channel();
        let context = Context::new(control.clone(), machine.handle());
        Life::new(context, mailbox, orders, announce).spawn(
            &channel,
            self.origin,
            self.unhandled,
            parent.map(Arc::downgrade),
        );
        Ok(Starting { address: WeakAddress::new(control).on(channel), started })
    }
}

pub(super) struct Starting<A> {
    pub address: Address<A>,
    started: oneshot::Receiver<()>,
}

impl<A: Behaviour> Starting<A> {
    pub fn control(&self) -> Arc<Control> {
        self.address.weak.control.clone()
    }

    pub async fn started(self) -> Result<Address<A>, StartError> {
        match self.started.await {
            Ok(()) => Ok(self.address),
            Err(_) => Err(self.address.join().await.into()),
        }
    }
}

impl Machine {
    /// Starts an actor with this state, and waits for its [`on_start`](Behaviour::on_start).
    pub async fn start<A: Behaviour>(&self, state: A) -> Result<Address<A>, StartError> {
        self.start_with(Setup::new(state)).await
    }

    /// [Starts](Self::start) an actor with a name, a bound or restarts.
    pub async fn start_with<A: Behaviour>(
        &self,
        setup: Setup<A>,
    ) -> Result<Address<A>, StartError> {
        setup.launch(self, None)?.started().await
    }

    /// The actor of this [name](Setup::name), if there is one and it is an `A`.
    pub fn find<A: Behaviour>(&self, name: &str) -> Option<Address<A>> {
        Address::of(&self.lookup(name)?)
    }
}
