//! The handle that the host holds.

use std::fmt;
use std::sync::Arc;

use futures::Stream;

use crate::code::{BlockId, Program};
use crate::config::Config;
use crate::environment::Environment;
use crate::findings::{Stats, Stuck};
use crate::host::channel::Channel;
use crate::host::message::Message;
use crate::job::{Entry, Job, Mode};
use crate::pool::Activity;
use crate::shared::Shared;
use crate::sync::{Executor, Relaxed};
use crate::trace::{Event, Missed};
use crate::value::{ChanId, Closure, CodeRef, Value};
use crate::waiting::{self, Waiting};
use crate::worker::Worker;

/// A program that is this large counts towards the next collection like a run of channels.
const BLOCKS_PER_RUN: usize = 16;

/// Runs processes on the caller's tokio runtime. Machines share nothing with each other.
///
/// Dropping it ends every task that it started, and drops every message that still waits.
pub struct Machine {
    pub(crate) shared: Arc<Shared>,
}

impl Drop for Machine {
    fn drop(&mut self) {
        self.shared.destroy();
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

    pub(crate) fn start(config: Config, executor: Executor) -> Self {
        Self { shared: Arc::new(Shared::new(config, executor)) }
    }

    /// The channel that processes know by this free name. It lasts as long as the machine.
    pub fn channel(&self, name: &str) -> Channel {
        Channel::make(&self.shared, |worker| named(worker, name))
    }

    /// A new private channel.
    pub fn fresh(&self) -> Channel {
        Channel::make(&self.shared, |worker| worker.new_channel(|| "host"))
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
        let Program(code) = program.into();
        let bindings: rustc_hash::FxHashMap<&str, Message> = bindings.into_iter().collect();
        self.shared.as_host(|worker| {
            let captures = code.free.iter().map(|&name| code.process.text(name)).map(|name| {
                match bindings.get(&**name) {
                    Some(message) => message.clone().into_value(worker.shared),
                    None => Value::Name(named(worker, name)),
                }
            });
            let captures = captures.collect();
            // Programs are freed by collections, so loading them has to bring one nearer.
            self.shared.heap.hasten(worker.world, code.blocks.len() / BLOCKS_PER_RUN + 1);
            let code = CodeRef { program: worker.world.load(code), block: BlockId::ROOT };
            let entry = Entry {
                closure: Closure { code, captures },
                message: None,
                trail: None,
                mode: Mode::Once,
            };
            worker.push(Job::Enter(Box::new(entry)));
        });
    }

    /// Sets who is told of [watches](Channel::watch) and [probes](Channel::probe). A machine has one
    /// environment: this gives false, and does nothing, if it has one already.
    pub fn set_environment(&self, environment: Arc<dyn Environment>) -> bool {
        self.shared.enter().is_some_and(|world| world.environment.set(environment).is_ok())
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
        self.shared.adjust(|pool| {
            pool.paused = true;
            self.shared.paused.store(true, Relaxed);
        });
        self.shared
            .wait_until(|| {
                (self.shared.is_stopped() || self.shared.pool.lock().stands_still()).then_some(())
            })
            .await;
    }

    /// Goes on after a [`pause`](Self::pause), and adds to the [syncs that are allowed](Config::max_syncs).
    pub fn allow(&self, syncs: u64) {
        self.shared.adjust(|pool| {
            pool.paused = false;
            self.shared.paused.store(false, Relaxed);
            pool.allowance = pool.allowance.saturating_add(syncs);
        });
    }

    /// From now on [unwanted](crate::Unwanted) work does not wait for the wanted, which may be endless.
    pub fn hurry_unwanted(&self) {
        self.shared.adjust(|pool| pool.hurries_unwanted = true);
    }

    /// Gives speculation a new [budget](Config::speculation).
    pub fn set_speculation(&self, budget: u64) {
        self.shared.budget.set(budget);
        self.shared.adjust(|_| {});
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
        self.shared.findings.barb_stream()
    }

    /// Everything that happens from now on, until the machine is dropped. The machine runs much
    /// slower while someone listens, but never waits for a stream that falls behind.
    pub fn events(&self) -> impl Stream<Item = Result<Event, Missed>> + Send + Unpin + use<> {
        self.shared.tracer.stream()
    }

    /// The places where a process got stuck, each once.
    pub fn stuck(&self) -> Vec<Stuck> {
        self.shared.findings.stuck()
    }

    /// What waits on the free names, at most `most` on each, and how many more there are. It is
    /// exact only while the machine is idle or paused.
    pub fn waiting(&self, most: usize) -> (Vec<Waiting>, usize) {
        waiting::list(&self.shared, most)
    }

    /// The choices of a seeded run so far, if they are [recorded](Config::record_choices).
    pub fn choices(&self) -> Vec<u32> {
        self.shared
            .chooser
            .as_ref()
            .and_then(|chooser| chooser.lock().recorded.clone())
            .unwrap_or_default()
    }
}

fn named(worker: &mut Worker, name: &str) -> ChanId {
    let shared = worker.shared;
    if let Some(id) = shared.names.get(name) {
        return *id;
    }
    // Made before the table is locked; if another thread wins, this one is garbage.
    let (id, name): (_, Arc<str>) = (worker.new_unlabelled_channel(), name.into());
    let mut state = shared.heap.cell(id).lock();
    state.barb_due = true;
    state.more().name = Some(name.clone());
    drop(state);
    shared.tracer.label_as(id, name.clone());
    shared.heap.pin(id);
    let winner = *shared.names.entry(name).or_insert(id);
    if winner != id {
        shared.heap.unpin(id);
    }
    winner
}
