//! An actor that does something random in each hook, and notes it.

use std::future::{pending, ready};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Duration;

use tokio::time::{sleep, timeout};
use xpi_runtime::{
    ActorId, Address, AskError, Behaviour, BoxError, Channel, Context, Exit, Machine, Restart, Rng,
    Setup, StartError, WeakAddress,
};

use super::FOR_EVER;
use super::ledger::{Fate, Ledger, MessageRecord, StateRecord};
use crate::puppet::fail;

/// What one run shares.
pub struct World {
    pub ledger: Mutex<Ledger>,
    pub rng: Mutex<Rng>,
    pub actors: Mutex<Vec<WeakAddress<Node>>>,
    pub unhandled: Option<Channel>,
    /// Whether a handler may hang, so that those who wait for it may too.
    pub has_hangs: bool,
    pub has_kills: bool,
}

/// It bounds the run, whatever the actors do.
const MOST_MESSAGES: usize = 300;
const MOST_ACTORS: usize = 25;

pub struct Request {
    pub id: usize,
    /// Its ask may be cancelled after it has been told of a failure, and before it reads that.
    may_be_unread: bool,
    world: Arc<World>,
}

impl Drop for Request {
    fn drop(&mut self) {
        self.world.ledger().messages[self.id].dropped += 1;
    }
}

impl World {
    pub fn ledger(&self) -> MutexGuard<'_, Ledger> {
        self.ledger.lock().unwrap()
    }

    pub fn below(&self, bound: usize) -> usize {
        self.rng.lock().unwrap().below(bound)
    }

    pub fn moment(&self) -> Duration {
        Duration::from_millis(self.below(4) as u64)
    }

    pub fn any_actor(&self) -> Option<Address<Node>> {
        let actors = self.actors.lock().unwrap();
        let recent = self.below(actors.len().max(1)).max(self.below(actors.len().max(1)));
        actors.get(recent)?.upgrade()
    }

    fn request(self: &Arc<Self>, fate: Fate, may_be_unread: bool) -> Request {
        let messages = &mut self.ledger().messages;
        let mut record = MessageRecord::default();
        record.fate = fate;
        messages.push(record);
        Request { id: messages.len() - 1, may_be_unread, world: self.clone() }
    }

    /// The text of a new failure.
    fn failure(&self, must_be_reported: bool) -> String {
        let text = format!("<{:x}>", self.rng.lock().unwrap().next_u64());
        self.ledger().failures.extend(must_be_reported.then(|| text.clone()));
        text
    }

    /// Sends or asks. Without `patience` it waits for as long as that takes, and is not cancelled.
    pub async fn message(
        self: &Arc<Self>,
        to: &Address<Node>,
        patience: Option<Duration>,
        is_host: bool,
    ) {
        if self.ledger().messages.len() >= MOST_MESSAGES {
            return;
        }
        let (kind, limit) = (self.below(6), patience.unwrap_or(FOR_EVER));
        let may_be_unread = kind > 3 && (patience.is_some() || !is_host);
        let request =
            self.request(if kind > 3 { Fate::Unknown } else { Fate::NeverRuns }, may_be_unread);
        let id = request.id;
        let sent = |is_sent| if is_sent { Fate::Accepted } else { Fate::NeverRuns };
        let act = async {
            let asked = match kind {
                0 => return sent(to.try_send(request).is_ok()),
                1 | 2 => return sent(to.send(request).await.is_ok()),
                3 => return sent(to.reserve().await.is_ok_and(|room| room.send(request).is_ok())),
                4 => to.ask(request, 2 * FOR_EVER).await,
                _ => to.ask_or_return(request, 2 * FOR_EVER).await.map_err(|failed| {
                    let is_back = failed.request.as_ref().is_some_and(|request| request.id == id);
                    self.ledger()
                        .require(is_back != failed.error.may_have_run(), "a request is not back");
                    failed.error
                }),
            };
            let mut ledger = self.ledger();
            ledger.told.push(format!("{asked:?}"));
            ledger.require(!matches!(asked, Ok(Ok(other)) if other != id), "a wrong answer");
            match asked {
                Ok(_) | Err(AskError::Panicked(_)) => Fate::Answered,
                Err(error) if error.may_have_run() => Fate::Unknown,
                Err(_) => Fate::NeverRuns,
            }
        };
        match timeout(limit, act).await {
            Ok(fate) => self.ledger().messages[id].fate = fate,
            Err(_) => self.ledger().require(patience.is_some() || self.has_hangs, "a sender hangs"),
        }
    }

    /// Starts an actor of a random kind, and sometimes gives up waiting for it.
    pub async fn start<F: Future<Output = Result<Address<Node>, StartError>>>(
        self: &Arc<Self>,
        parent: Option<usize>,
        ancestors: Vec<WeakAddress<Node>>,
        start: impl FnOnce(Setup<Node>) -> F,
    ) -> Option<Address<Node>> {
        let actor = {
            let mut ledger = self.ledger();
            ledger.actors += 1;
            Some(ledger.actors).filter(|&count| count <= MOST_ACTORS)?
        };
        let (kind, world) = (self.below(6), self.clone());
        let size = if kind == 5 { 2 } else { 1 };
        let name = Some(self.below(8)).filter(|&name| name < 2 && size == 1);
        let make = move || Node::new(&world, actor, size, parent, name, ancestors.clone());
        let restart =
            Restart::new().limit(self.below(4), FOR_EVER).backoff(self.moment(), FOR_EVER);
        let mut setup = match kind {
            0 | 1 => Setup::new(make()),
            2..5 => Setup::restarting(restart, move || ready(Ok(make()))),
            _ => Setup::pool(size, restart, move || ready(Ok(make()))),
        };
        if let Some(name) = name {
            setup = setup.name(format!("name {name}"));
        }
        if self.below(2) == 0 {
            setup = setup.bounded(1 + self.below(3));
        }
        if let Some(unhandled) = &self.unhandled {
            setup = setup.unhandled(unhandled.clone());
        }
        let is_patient = !self.has_kills || self.below(5) > 0;
        let started =
            timeout(if is_patient { FOR_EVER } else { self.moment() }, start(setup)).await;
        self.ledger().require(started.is_ok() || !is_patient || self.has_hangs, "a start hangs");
        let address =
            started.ok()?.inspect_err(|it| self.ledger().told.push(it.to_string())).ok()?;
        self.actors.lock().unwrap().push(address.downgrade());
        Some(address)
    }

    pub async fn start_root(self: &Arc<Self>, machine: &Machine) -> Option<Address<Node>> {
        self.start(None, Vec::new(), |setup| machine.start_with(setup)).await
    }

    pub fn stop_or_kill(&self, actor: &Address<Node>) {
        if self.has_kills && self.below(2) == 0 { actor.kill() } else { actor.stop() }
    }
}

pub struct Node {
    world: Arc<World>,
    state: usize,
    name: Option<usize>,
    ancestors: Vec<WeakAddress<Node>>,
    children: Vec<Address<Node>>,
    panics_in_drop: bool,
}

impl Node {
    fn new(
        world: &Arc<World>,
        actor: usize,
        workers: usize,
        parent: Option<usize>,
        name: Option<usize>,
        ancestors: Vec<WeakAddress<Self>>,
    ) -> Self {
        let mut ledger = world.ledger();
        let live = ledger.live_states().filter(|state| state.actor == actor).count();
        ledger.require(live < workers, "a state is made before its predecessor is dropped");
        ledger.states.push(StateRecord { actor, parent, ..StateRecord::default() });
        let (world, state) = (world.clone(), ledger.states.len() - 1);
        Self { world, state, name, ancestors, children: Vec::new(), panics_in_drop: false }
    }

    /// A few random acts, of which the last may be a failure.
    async fn act(&mut self, own: &mut Context<Self>, must_be_reported: bool) -> Result<(), String> {
        let world = self.world.clone();
        for _ in 0..world.below(3) {
            match (world.below(24), world.any_actor()) {
                (0..4, _) => sleep(world.moment()).await,
                (4, _) => tokio::task::yield_now().await,
                // Waiting for an ancestor must never deadlock. Any other wait might, so it has a limit.
                (5..11, _) => {
                    let ancestor = self.ancestors.get(world.below(self.ancestors.len().max(1)));
                    if let Some(ancestor) = ancestor.and_then(WeakAddress::upgrade) {
                        world.message(&ancestor, None, false).await;
                    }
                }
                (11..14, Some(other)) => world.message(&other, Some(world.moment()), false).await,
                (14..19, _) if self.ancestors.len() < 3 => {
                    let ancestors = [&self.ancestors[..], &[own.weak_address()]].concat();
                    let child = world.start(Some(self.state), ancestors, |it| own.start_with(it));
                    self.children.extend(child.await);
                }
                (19, _) => _ = own.send_after(world.moment(), world.request(Fate::Unknown, false)),
                (20, Some(other)) => {
                    let notice = world.request(Fate::Unknown, false);
                    own.watch(&other, |_| notice);
                }
                (21, Some(other)) if world.below(2) == 0 => world.stop_or_kill(&other),
                (22, _) => drop(self.children.pop()),
                (23, _) if world.has_hangs && world.below(4) == 0 => pending().await,
                _ => {}
            }
        }
        match world.below(50) {
            0 | 1 => fail(&world.failure(must_be_reported)),
            2 | 3 => return Err(world.failure(must_be_reported)),
            4 => own.fail(world.failure(true)),
            5 => own.stop_now(),
            6 => self.panics_in_drop = true,
            _ => {}
        }
        Ok(())
    }
}

impl Behaviour for Node {
    type Request = Request;
    type Reply = Result<usize, String>;

    async fn on_start(&mut self, own: &mut Context<Self>) -> Result<(), BoxError> {
        if let Some(name) = self.name {
            let mut ledger = self.world.ledger();
            let before = ledger.names.insert(name, self.state);
            let is_free = before.is_none_or(|state| ledger.states[state].dropped == 1);
            ledger.require(is_free, "two states have one name");
        }
        self.act(own, true).await?;
        self.world.ledger().states[self.state].started = true;
        Ok(())
    }

    async fn on_message(&mut self, request: Request, own: &mut Context<Self>) -> Self::Reply {
        self.world.ledger().messages[request.id].handled += 1;
        self.act(own, !request.may_be_unread).await.map(|()| request.id)
    }

    async fn on_stop(&mut self, _: &Exit, own: &mut Context<Self>) -> Result<(), BoxError> {
        self.world.ledger().states[self.state].stopped += 1;
        Ok(self.act(own, true).await?)
    }

    async fn on_child_exit(&mut self, child: ActorId, exit: Exit, own: &mut Context<Self>) {
        self.children.retain(|it| it.id() != child);
        if exit.is_failure() && self.world.below(2) == 0 {
            own.escalate(exit);
        }
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        let mut ledger = self.world.ledger();
        let has_children = ledger.live_states().any(|state| state.parent == Some(self.state));
        let is_in_order = ledger.is_ending || !has_children;
        ledger.require(is_in_order, "a state is dropped before its children");
        ledger.states[self.state].dropped += 1;
        drop(ledger);
        if self.panics_in_drop && !std::thread::panicking() {
            fail(&self.world.failure(true));
        }
    }
}
