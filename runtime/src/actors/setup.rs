//! Starting an actor, and finding one by its name.

use std::any::{TypeId, type_name};
use std::fmt;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use futures::FutureExt;
use futures::future::BoxFuture;
use tokio::sync::oneshot;

use super::address::Address;
use super::behaviour::{Behaviour, BoxError};
use super::context::Context;
use super::control::Control;
use super::exit::{Exit, StartError};
use super::pool::{Router, StartWorker};
use super::recipient::Target;
use super::task::{ActorTask, UnreportedExit};
use crate::base::sync::Mutex;
use crate::host::{Awaited, Channel, CurrentHandler, Machine, Registry, Restart};

type StateFuture<A> = BoxFuture<'static, Result<A, BoxError>>;

/// Where an actor's state comes from.
pub(super) enum StateFactory<A> {
    Once(Option<StateFuture<A>>),
    Again(Restart, Box<dyn FnMut() -> StateFuture<A> + Send>),
}

impl<A: Behaviour> StateFactory<A> {
    fn once(state: A) -> Self {
        Self::Once(Some(std::future::ready(Ok(state)).boxed()))
    }

    pub fn restart(&self) -> Option<Restart> {
        if let Self::Again(restart, _) = self { Some(*restart) } else { None }
    }

    pub fn make(&mut self) -> StateFuture<A> {
        match self {
            Self::Once(state) => state.take().expect("only an actor that restarts is made again"),
            Self::Again(_, make) => make(),
        }
    }
}

/// An actor that is yet to be [started](Machine::start_with), with its settings.
#[must_use]
pub struct Setup<A> {
    kind: Kind<A>,
    settings: Settings,
}

enum Kind<A> {
    Single(StateFactory<A>),
    /// The size, and what makes of the workers' settings the function that starts one.
    Pool(usize, Box<dyn FnOnce(Settings) -> StartWorker + Send>),
}

#[derive(Clone, Default)]
struct Settings {
    name: Option<String>,
    capacity: Option<usize>,
    unhandled: Option<Channel>,
    stop_timeout: Option<Duration>,
}

impl<A> fmt::Debug for Setup<A> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Setup")
            .field("behaviour", &type_name::<A>())
            .field("name", &self.settings.name)
            .field("capacity", &self.settings.capacity)
            .finish_non_exhaustive()
    }
}

impl<A: Behaviour> Setup<A> {
    /// An actor with this state. It ends at its first failure.
    pub fn new(state: A) -> Self {
        Self::of(Kind::Single(StateFactory::once(state)))
    }

    /// An actor whose state `make` gives, at first and after each failure. It keeps its address and
    /// its mailbox. A failure of the first start is not tried again, but is the start's error.
    pub fn restarting<F>(restart: Restart, mut make: impl FnMut() -> F + Send + 'static) -> Self
    where
        F: Future<Output = Result<A, BoxError>> + Send + 'static,
    {
        Self::of(Kind::Single(StateFactory::Again(restart, Box::new(move || make().boxed()))))
    }

    /// `size` [restarting](Self::restarting) actors (at least one) behind one address and one mailbox.
    /// Each message goes to the worker that has been idle for longest.
    ///
    /// The pool is the workers' parent. It fails if one of them fails for good, and it stops when the
    /// last has stopped itself. In a worker, [`Context::address`] is that worker's alone.
    pub fn pool<F>(size: usize, restart: Restart, make: impl FnMut() -> F + Send + 'static) -> Self
    where
        F: Future<Output = Result<A, BoxError>> + Send + 'static,
    {
        let make = Arc::new(Mutex::new(make));
        let start_worker = move |settings: Settings| -> StartWorker {
            Box::new(move |pool| {
                let make = make.clone();
                let factory = StateFactory::Again(restart, Box::new(move || make.lock()().boxed()));
                let (machine, parent) = (pool.machine(), Some(&pool.control));
                settings.clone().launch(factory, TypeId::of::<A>(), machine, parent, true)
            })
        };
        Self::of(Kind::Pool(size.max(1), Box::new(start_worker)))
    }

    fn of(kind: Kind<A>) -> Self {
        Self { kind, settings: Settings::default() }
    }

    /// Its mailbox is the [channel](Machine::channel) of this name, which keeps it reachable until
    /// that is [released](Machine::release). Once it has ended, another may take the name.
    pub fn name(mut self, name: impl Into<String>) -> Self {
        self.settings.name = Some(name.into());
        self
    }

    /// Its mailbox is [bounded](Channel::bounded) for as long as the actor lives.
    pub fn bounded(mut self, capacity: usize) -> Self {
        self.settings.capacity = Some(capacity);
        self
    }

    /// The messages that it leaves when it is killed or fails for good go to this channel. Otherwise
    /// they are dropped, and [counted](crate::Shutdown::discarded).
    pub fn unhandled(mut self, channel: Channel) -> Self {
        self.settings.unhandled = Some(channel);
        self
    }

    /// When its parent or a shutdown stops it, it is killed if it finishes no message or hook for this
    /// long, which is [reported](crate::Failure::StopTimeout). Descendants without a limit share it.
    ///
    /// By default the limit is 5 seconds if an ancestor has failed, and otherwise there is none.
    pub fn stop_timeout(mut self, limit: Duration) -> Self {
        self.settings.stop_timeout = Some(limit);
        self
    }

    pub(super) fn launch(
        self,
        machine: &Machine,
        parent: Option<&Arc<Control>>,
    ) -> Result<Starting, StartError> {
        let (Self { kind, settings }, behaviour) = (self, TypeId::of::<A>());
        match kind {
            Kind::Single(factory) => settings.launch(factory, behaviour, machine, parent, false),
            Kind::Pool(size, start_worker) => {
                let of_worker = Settings { name: None, capacity: None, ..settings.clone() };
                let router = Router { size, start_worker: start_worker(of_worker) };
                settings.launch(StateFactory::once(router), behaviour, machine, parent, false)
            }
        }
    }
}

impl Settings {
    /// Spawns the actor's task. Its addresses are for the type `behaviour`.
    fn launch<A: Behaviour>(
        self,
        factory: StateFactory<A>,
        behaviour: TypeId,
        machine: &Machine,
        parent: Option<&Arc<Control>>,
        is_worker: bool,
    ) -> Result<Starting, StartError> {
        let channel = self.name.as_ref().map_or_else(|| machine.fresh(), |it| machine.channel(it));
        if machine.shared.is_stopped() {
            return Err(Exit::Killed.into());
        }
        let (mut control, commands) = Control::new(&channel, behaviour);
        control.stop_timeout = self.stop_timeout;
        if let Some(parent) = parent {
            (control.parent, control.pool) =
                (Arc::downgrade(parent), is_worker.then(|| parent.clone()));
        }
        let control = Arc::new(control);
        let mailbox = control.mailbox.open(Arc::<Control>::downgrade(&control), self.capacity);
        let mailbox =
            mailbox.ok_or_else(|| StartError::NameTaken(self.name.unwrap_or_default()))?;
        match parent {
            Some(parent) => _ = parent.status.children.lock().insert(control.id, control.clone()),
            None => Registry::of(&machine.shared).add_root(control.id.0, control.clone()),
        }
        let (sender, started) = oneshot::channel();
        let context = Context::new(control.clone(), machine.handle());
        ActorTask::new(context, mailbox, commands, sender).spawn(factory, self.unhandled);
        Ok(Starting { target: Target { channel, control }, started })
    }
}

/// An actor that has been spawned, and may still be in its `on_start`.
pub(super) struct Starting {
    target: Target,
    started: oneshot::Receiver<Result<(), UnreportedExit>>,
}

/// Ends an actor whose start is cancelled. One that has started meanwhile gets its `on_stop`.
struct CancelStart<'a>(&'a Control);

impl Drop for CancelStart<'_> {
    fn drop(&mut self) {
        if self.0.has_started() { self.0.stop(Exit::Stopped) } else { self.0.kill() }
    }
}

impl Starting {
    pub async fn started(self) -> Result<Target, StartError> {
        let Self { target, started } = self;
        let (control, caller) = (&target.control, CurrentHandler::get(&target.channel.shared));
        let is_blocked = |parent: Arc<Control>| {
            caller.is_some_and(|caller| caller.channel == parent.channel().id())
                && !parent.status.polls_streams.load(Relaxed)
        };
        if control.parent.upgrade().is_some_and(is_blocked) {
            control.set_awaited(Awaited::Start);
        }
        let cancel = CancelStart(control);
        let outcome = started.await;
        std::mem::forget(cancel);
        if let Ok(Ok(())) = outcome {
            return Ok(target);
        }
        let exit = target.control.join().await;
        if let Ok(Err(mut failure)) = outcome {
            // The actor's exit is another if the machine ended before its children had stopped.
            return Err(failure.0.take().map_or(exit, |(_, exit)| exit).into());
        }
        Err(exit.into())
    }
}

impl Machine {
    /// Starts an actor with this state, and waits for its [`on_start`](Behaviour::on_start). If the
    /// future is dropped meanwhile, the actor is killed.
    pub async fn start<A: Behaviour>(&self, state: A) -> Result<Address<A>, StartError> {
        self.start_with(Setup::new(state)).await
    }

    /// [Starts](Self::start) an actor with a name, a bound or restarts.
    pub async fn start_with<A: Behaviour>(
        &self,
        setup: Setup<A>,
    ) -> Result<Address<A>, StartError> {
        Ok(Address::new(setup.launch(self, None)?.started().await?))
    }

    /// The actor of this [name](Setup::name), if there is one and it is an `A`.
    pub fn find<A: Behaviour>(&self, name: &str) -> Option<Address<A>> {
        Address::of(&self.lookup(name)?)
    }
}
