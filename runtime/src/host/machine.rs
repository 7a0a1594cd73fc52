//! The handle that the host holds.

use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

use futures::Stream;

use super::channel::Channel;
use super::message::Message;
use super::registry::{Failure, Registry};
use crate::base::config::{Config, NoRuntime};
use crate::compile::Program;
use crate::engine::{
    Blocked, Environment, Part, SendObserver, Waiting, list_blocked, list_parts, list_waiting,
};
use crate::executor::{Activity, Shared, Spawner};
use crate::record::{Event, Missed, Stats};
use crate::store::{Epoch, Stuck, Value};

impl Config {
    /// Starts a machine on the caller's tokio runtime.
    pub fn start(self) -> Result<Machine, NoRuntime> {
        let shared = Arc::new(Shared::new(self, Spawner::current().ok_or(NoRuntime)?));
        Ok(Machine { shared, is_owner: true })
    }

    /// Numbers events, tasks and private names together with another machine's, so that the two make
    /// one trace.
    pub fn traced_with(self, other: &Machine) -> Self {
        Self { serials: Some(other.shared.tracer.serials.clone()), ..self }
    }
}

/// Runs processes on the caller's tokio runtime. Machines share nothing with each other.
///
/// Dropping it ends every task that it started, and drops every message that still waits.
pub struct Machine {
    pub(crate) shared: Arc<Shared>,
    /// False inside a [`MachineHandle`].
    is_owner: bool,
}

/// All of a [`Machine`] but its end: dropping a handle ends nothing, and holding one keeps nothing running.
#[derive(Debug)]
pub struct MachineHandle(Machine);

impl Clone for MachineHandle {
    fn clone(&self) -> Self {
        self.0.handle()
    }
}

impl Deref for MachineHandle {
    type Target = Machine;

    fn deref(&self) -> &Machine {
        &self.0
    }
}

impl Drop for Machine {
    fn drop(&mut self) {
        if self.is_owner {
            self.close_stored_asks();
            self.shared.destroy();
            Registry::of(&self.shared).close();
        }
    }
}

impl fmt::Debug for Machine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Machine")
            .field("activity", &self.activity())
            .field("stats", &self.stats())
            .finish()
    }
}

impl Default for Machine {
    fn default() -> Self {
        Self::new()
    }
}

impl Machine {
    /// A machine with the default [`Config`].
    ///
    /// # Panics
    ///
    /// Outside a tokio runtime, as `tokio::spawn` does. [`Config::start`] gives an error instead.
    #[track_caller]
    pub fn new() -> Self {
        Config::new().start().unwrap_or_else(|error| panic!("{error}"))
    }

    /// A handle that can be cloned, and given to tasks and actors.
    pub fn handle(&self) -> MachineHandle {
        MachineHandle(Self { shared: self.shared.clone(), is_owner: false })
    }

    /// The channel that processes know by this free name, made if there is none. It lasts until it is
    /// [released](Self::release).
    pub fn channel(&self, name: &str) -> Channel {
        Channel::make(&self.shared, |worker| worker.store.pin(worker.named(name)))
    }

    /// The [channel](Self::channel) of this name, if the host or a process has used it.
    pub fn lookup(&self, name: &str) -> Option<Channel> {
        let world = self.shared.read_store()?;
        let id = *self.shared.names.get(name)?;
        Some(Channel::new(&self.shared, &world.store, id))
    }

    /// Makes the channel of this name private, so that it lasts only while somebody holds it. Later
    /// uses of the name get another channel. False if there is none.
    pub fn release(&self, name: &str) -> bool {
        let Some(world) = self.shared.read_store() else { return false };
        let Some((_, id)) = self.shared.names.remove(name) else { return false };
        let channel = Channel::new(&self.shared, &world.store, id);
        let mut state = channel.cell().lock();
        (state.barb_due, state.overflow().name) = (false, None);
        drop(state);
        // The name held a pin of its own.
        channel.pin.release(&self.shared.gc);
        true
    }

    /// A new private channel.
    pub fn fresh(&self) -> Channel {
        Channel::private(&self.shared)
    }

    /// Starts a process beside those that are running. Its free names are the [channels](Self::channel)
    /// of those names.
    pub fn spawn(&self, program: impl Into<Program>) {
        self.spawn_with(program, []);
    }

    /// Starts a process in which some free names stand for channels or values of the host's choice.
    /// A binding for a name that the process does not use is dropped.
    pub fn spawn_with<'a>(
        &self,
        program: impl Into<Program>,
        bindings: impl IntoIterator<Item = (&'a str, Message)>,
    ) {
        self.shared.tracer.log.refresh_if_level_changed();
        let code = program.into().code(self.shared.code_variant());
        let bindings: rustc_hash::FxHashMap<&str, Message> = bindings.into_iter().collect();
        self.shared.as_host(|worker| {
            let names = code.free.iter().map(|&name| code.process.text(name));
            let values: Vec<Value> = names
                .map(|name| match bindings.get(&**name) {
                    Some(message) => message.clone().into_value(&self.shared, worker.store),
                    None => {
                        let id = worker.named(name);
                        let channel = Channel::new(&self.shared, worker.store, id);
                        Value::Name(channel.publish(worker.store))
                    }
                })
                .collect();
            worker.start(code, &values);
        });
    }

    /// Sets who is told of [watches](Channel::watch) and [probes](Channel::probe). A machine has one
    /// environment: this gives false, and does nothing, if it has one already.
    pub fn set_environment(&self, environment: Arc<dyn Environment>) -> bool {
        self.shared.read_store().is_some_and(|world| world.environment.set(environment).is_ok())
    }

    /// What it is doing now.
    pub fn activity(&self) -> Activity {
        self.shared.activity()
    }

    /// Waits until no process and no handler can do anything, and says why. It is exact: work in
    /// flight is counted. Speculation may still go on.
    ///
    /// A handler counts until it returns, whatever it waits for, so a handler must not await this.
    pub async fn idle(&self) -> Activity {
        self.shared
            .wait_until(|| Some(self.activity()).filter(|&activity| activity != Activity::Busy))
            .await
    }

    /// As [`idle`](Self::idle), but it also waits until speculation has used its budget.
    pub async fn settled(&self) -> Activity {
        let at_rest =
            |activity: &Activity| !matches!(activity, Activity::Busy | Activity::Speculating);
        self.shared.wait_until(|| Some(self.activity()).filter(at_rest)).await
    }

    /// Holds the processes where they are, and waits until they stand still. Handlers go on.
    pub async fn pause(&self) {
        self.shared.pause().await;
    }

    /// Goes on after a [`pause`](Self::pause), and adds to the [syncs that are allowed](Config::max_syncs).
    pub fn allow(&self, syncs: u64) {
        self.shared.allow(syncs);
    }

    /// From now on [unwanted](crate::Unwanted) work does not wait for the wanted, which may be endless.
    pub fn hurry_unwanted(&self) {
        self.shared.update_pool(|pool| pool.runs_unwanted_early = true);
    }

    /// Gives speculation a new [budget](Config::speculation).
    pub fn set_speculation(&self, budget: u64) {
        self.shared.budget.set(budget);
        self.shared.update_pool(|_| {});
    }

    /// Collects garbage now. Actors that only processes could have reached begin to stop, and asks
    /// whose reply channel was dropped fail.
    pub async fn collect(&self) {
        let progress =
            || self.shared.read_store().map(|it| (it.store.epoch(), it.store.is_collecting()));
        // One that is under way keeps all that was reachable when it began.
        let Some((before, _)) = progress() else { return };
        let ended = |(now, is_collecting): (Epoch, bool)| {
            now.0.wrapping_sub(before.0) > is_collecting.into()
        };
        while progress().is_some_and(|progress| !ended(progress)) {
            self.shared.gc.request();
            self.shared.as_host(|_| {});
            Spawner::yield_now().await;
        }
    }

    /// The failures that nobody was told of, the oldest first. Up to 1,024 are kept until this is
    /// called, or for the report of a [shutdown](Self::shutdown).
    pub fn take_failures(&self) -> Vec<(Channel, Failure)> {
        Registry::of(&self.shared).take_failures()
    }

    /// The counts so far. Those of a task are added at the end of its turn.
    pub fn stats(&self) -> Stats {
        self.shared.findings.stats()
    }

    /// The free names that a process has sent on, in the order of their first messages.
    pub fn barbs(&self) -> Vec<Arc<str>> {
        self.shared.findings.barbs()
    }

    /// The [barbs](Self::barbs) so far and those to come, until the machine is dropped.
    pub fn barb_stream(&self) -> impl Stream<Item = Arc<str>> + Send + Unpin + use<> {
        let stream = self.shared.findings.barb_stream();
        self.shared.close_streams_if_destroyed();
        stream
    }

    /// Everything that happens from now on, until the machine is dropped. The machine runs much
    /// slower while someone listens, but never waits for a stream that falls behind.
    pub fn events(&self) -> impl Stream<Item = Result<Event, Missed>> + Send + Unpin + use<> {
        let stream = self.shared.tracer.stream();
        self.shared.close_streams_if_destroyed();
        stream
    }

    /// The places where a process got stuck, each once.
    pub fn stuck(&self) -> Vec<Stuck> {
        self.shared.findings.stuck()
    }

    /// What waits on the free names, at most `most` on each, and how many more there are. It is
    /// exact only while the machine is idle or paused.
    pub fn waiting(&self, most: usize) -> (Vec<Waiting>, usize) {
        let Some(world) = self.shared.read_store() else { return (Vec::new(), 0) };
        let named: Vec<_> = self.shared.names.iter().map(|entry| *entry.value()).collect();
        for channel in named.into_iter().map(|id| Channel::new(&self.shared, &world.store, id)) {
            channel.store_queue(&mut channel.cell().lock(), &world.store);
        }
        list_waiting(&self.shared, &world.store, &*self.shared.pool.lock(), most)
    }

    /// The inputs, output prefixes and sums that wait. It is exact only while the machine is idle, and
    /// only if it [keeps](Config::keep_blocked) those that nobody can reach.
    pub fn blocked(&self) -> Vec<Blocked> {
        self.shared.read_store().map_or_else(Vec::new, |world| list_blocked(&world.store))
    }

    /// All that waits in an idle machine, with what it holds.
    #[doc(hidden)]
    pub fn parts(&self) -> Vec<Part> {
        self.shared.read_store().map_or_else(Vec::new, |world| list_parts(&world.store))
    }

    /// Only a seeded machine tells it anything, and only the first that is set.
    #[doc(hidden)]
    pub fn set_send_observer(&self, send_observer: Arc<dyn SendObserver>) {
        if self.shared.config.is_seeded() {
            self.shared.send_observer.get_or_init(|| send_observer);
        }
    }

    /// The choices of a seeded run so far, if they are [recorded](Config::record_choices).
    pub fn choices(&self) -> Vec<u32> {
        self.shared.choices()
    }
}
