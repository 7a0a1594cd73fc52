//! The state that an actor's task and its addresses share, whatever the actor's type.

use std::any::TypeId;
use std::collections::BTreeMap;
use std::future::poll_fn;
use std::panic::AssertUnwindSafe;
use std::pin::pin;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicU8, AtomicU64};
use std::sync::{Arc, OnceLock, Weak};
use std::task::Poll;
use std::time::Duration;

use futures::FutureExt;
use futures::channel::mpsc::{UnboundedReceiver, UnboundedSender, unbounded};
use futures::future::{BoxFuture, select_all};
use futures::task::AtomicWaker;
use tokio::sync::Notify;
use tokio::time::{Instant, timeout};

use super::exit::{ActorId, Exit};
use super::recipient::HandlerTable;
use super::sources::{Watch, push_pruning};
use crate::base::sync::Mutex;
use crate::host::{ActorHandle, Awaited, Channel, Failure, MailboxHandle, Registry, text_of};

/// What an actor is told between two messages.
pub(super) enum Command {
    Stop(Exit),
    ChildEnded(ActorId),
    /// To a pool: this worker can take a message.
    WorkerIdle(ActorId),
}

pub(super) struct Control {
    pub id: ActorId,
    pub behaviour: TypeId,
    pub mailbox: MailboxHandle,
    pub parent: Weak<Self>,
    /// Its parent, if that is a pool.
    pub pool: Option<Arc<Self>>,
    pub stop_timeout: Option<Duration>,
    pub handlers: HandlerTable,
    pub status: Status,
    commands: UnboundedSender<Command>,
}

/// The part of a [`Control`] that changes.
#[derive(Default)]
pub(super) struct Status {
    /// The actor's task, for a kill in the middle of a handler.
    pub task: AtomicWaker,
    /// Its first `on_start` has succeeded.
    pub has_started: AtomicBool,
    /// Its task is polling its streams, which does not keep it from taking messages.
    pub polls_streams: AtomicBool,
    /// A worker that is handling something, which may be a timer that its pool does not know of.
    pub is_busy: AtomicBool,
    /// Its children, except the [`stopping_child`](Self::stopping_child).
    pub children: Mutex<BTreeMap<ActorId, Arc<Control>>>,
    /// The child whose end it is waiting for.
    pub stopping_child: Mutex<Weak<Control>>,
    told_to_stop: AtomicBool,
    killed: AtomicBool,
    /// How many messages, hooks and children it has finished with.
    steps: AtomicU64,
    /// An [`Awaited`], or 0. It only rises.
    awaited: AtomicU8,
    exit: OnceLock<Exit>,
    watches: Mutex<Vec<Weak<Watch>>>,
    /// Told when `awaited` or `exit` changes.
    changed: Notify,
}

impl ActorHandle for Control {
    fn shut_down(self: Arc<Self>) -> BoxFuture<'static, ()> {
        let has_parent = self.parent.strong_count() > 0;
        self.stop(if has_parent { Exit::ParentStopped } else { Exit::Shutdown });
        self.join_or_kill(None).map(drop).boxed()
    }

    fn progress(self: Arc<Self>) -> Option<(u64, u64)> {
        let actor = self.exit().is_none().then(|| self.stopping_line().last())??;
        Some((actor.id.0, actor.status.steps.load(Relaxed)))
    }

    fn yet_to_stop(self: Arc<Self>) -> Vec<Arc<dyn ActorHandle>> {
        let children = |actor: Arc<Self>| actor.status.children.lock().clone().into_values();
        self.stopping_line().flat_map(children).map(|child| child as _).collect()
    }

    fn awaited_by(self: Arc<Self>, ancestor: u64, why: Awaited) -> Option<BoxFuture<'static, ()>> {
        // From this actor up to the ancestor's child. A parent has a smaller id than its children.
        let mut line = Vec::new();
        let mut actor = self;
        while actor.id.0 > ancestor {
            let parent = actor.parent.upgrade()?;
            line.push(std::mem::replace(&mut actor, parent));
        }
        let child = line.last().filter(|_| actor.id.0 == ancestor)?.clone();
        let blocks_parent = |actor: &Arc<Self>| match actor.status.awaited.load(SeqCst) {
            awaited if awaited == Awaited::Start as u8 => !actor.has_started(),
            awaited => awaited > 0,
        };
        Some(Box::pin(async move {
            loop {
                let changed =
                    select_all(line.iter().map(|it| Box::pin(it.status.changed.notified())));
                if child.status.awaited.load(SeqCst) >= why as u8
                    || (why == Awaited::Stop && line.iter().all(blocks_parent))
                {
                    return;
                }
                changed.await;
            }
        }))
    }
}

impl Control {
    /// A root actor with no settings.
    pub fn new(channel: &Channel, behaviour: TypeId) -> (Self, UnboundedReceiver<Command>) {
        let (id, (commands, receiver)) = (ActorId::next(), unbounded());
        let mailbox = MailboxHandle::new(channel, id.0);
        let (parent, pool, stop_timeout, handlers, status) = Default::default();
        let control =
            Self { id, behaviour, mailbox, parent, pool, stop_timeout, handlers, status, commands };
        (control, receiver)
    }

    /// Its mailbox. A clone of this does not keep the actor alive.
    #[inline]
    pub fn channel(&self) -> &Channel {
        self.mailbox.channel.as_channel()
    }

    /// Queues a command, which an actor that has ended ignores.
    pub fn command(&self, command: Command) {
        drop(self.commands.unbounded_send(command));
        self.mailbox.signal();
    }

    pub fn stop(&self, reason: Exit) {
        self.mailbox.close();
        if !self.status.told_to_stop.swap(true, SeqCst) {
            self.command(Command::Stop(reason));
        }
    }

    pub fn kill(&self) {
        self.mailbox.close();
        self.status.killed.store(true, SeqCst);
        self.mailbox.signal();
        self.status.task.wake();
    }

    pub fn is_killed(&self) -> bool {
        self.status.killed.load(SeqCst)
    }

    pub fn has_started(&self) -> bool {
        self.status.has_started.load(SeqCst)
    }

    /// Only the actor's own task calls this.
    #[inline]
    pub fn made_progress(&self) {
        self.status.steps.store(self.status.steps.load(Relaxed) + 1, Relaxed);
    }

    pub fn await_children(&self, why: Awaited) {
        let children = self.status.children.lock().clone();
        children.values().for_each(|child| child.set_awaited(why));
    }

    pub fn set_awaited(&self, why: Awaited) {
        if self.status.awaited.fetch_max(why as u8, SeqCst) < why as u8 {
            self.status.changed.notify_waiters();
        }
    }

    /// Runs the actor's own code, until it is done, panics or is killed.
    pub async fn guard<T>(&self, work: impl Future<Output = Result<T, Exit>>) -> Result<T, Exit> {
        let killable = async {
            let mut work = pin!(work);
            poll_fn(|context| match self.is_killed() {
                true => Poll::Ready(Err(Exit::Killed)),
                false => work.as_mut().poll(context),
            })
            .await
        };
        let caught = AssertUnwindSafe(killable).catch_unwind().await;
        self.made_progress();
        caught.unwrap_or_else(|panic| Err(Exit::Panicked(text_of(&*panic))))
    }

    /// Keeps an error or a panic for the machine's report. A child's failure is there already.
    pub fn note(&self, exit: &Exit) {
        match exit {
            Exit::Panicked(text) => self.channel().note(Failure::Panicked(text.clone())),
            Exit::Failed(error) => self.channel().note(Failure::Failed(error.clone())),
            Exit::ChildFailed(origin) if !origin.is_failure() => {
                self.channel().note(Failure::Failed(Arc::new(exit.clone())));
            }
            _ => {}
        }
    }

    /// The panic of the value's `Drop` replaces an exit that is no failure.
    pub fn drop_in_stop<T>(&self, exit: &mut Exit, value: T) {
        let panic = self.channel().catch_panic(|| drop(value));
        if let Some(text) = panic.filter(|_| !exit.is_failure()) {
            *exit = Exit::Panicked(text);
        }
    }

    pub fn exit(&self) -> Option<&Exit> {
        self.status.exit.get()
    }

    /// The watch fires when the actor ends, or now if it has.
    pub fn add_watch(&self, watch: &Arc<Watch>) {
        let mut watches = self.status.watches.lock();
        let Some(exit) = self.exit() else {
            return push_pruning(&mut watches, Arc::downgrade(watch), |it| it.strong_count() > 0);
        };
        drop(watches);
        watch.fire(exit);
    }

    /// Records the actor's exit, and tells all who wait for it. Only the first call counts.
    pub fn finish(&self, exit: Exit) {
        if self.status.exit.set(exit.clone()).is_ok() {
            // A worker holds its pool, so children that outlast the machine would form a cycle.
            let children = std::mem::take(&mut *self.status.children.lock());
            drop((self.status.task.take(), children));
            let watches = std::mem::take(&mut *self.status.watches.lock());
            watches.iter().filter_map(Weak::upgrade).for_each(|watch| watch.fire(&exit));
            self.status.changed.notify_waiters();
            Registry::of(&self.channel().shared).remove_root(self.id.0);
        }
    }

    pub async fn join(self: Arc<Self>) -> Exit {
        loop {
            // `notify_waiters` reaches this future from its creation on, polled or not.
            let changed = self.status.changed.notified();
            if let Some(exit) = self.exit() {
                return exit.clone();
            }
            changed.await;
        }
    }

    /// The actor, the child that its stop is waiting for, that child's, and so on.
    fn stopping_line(self: Arc<Self>) -> impl Iterator<Item = Arc<Self>> {
        std::iter::successors(Some(self), |actor| actor.status.stopping_child.lock().upgrade())
    }

    /// Waits for the end of an actor that was told to stop. Whichever of it and its descendants holds
    /// that up without progress is killed, after the nearest `stop_timeout`, or else this `limit`.
    pub async fn join_or_kill(self: Arc<Self>, limit: Option<Duration>) -> Exit {
        let Some(limit) = self.stop_timeout.or(limit) else { return self.join().await };
        let (mut seen, mut since) = (self.clone().progress(), Instant::now());
        loop {
            let period = (limit / 8).max(Duration::from_millis(1));
            if let Ok(exit) = timeout(period, self.clone().join()).await {
                return exit;
            }
            let inherit =
                |(_, limit), it: Arc<Self>| (it.clone(), it.stop_timeout.unwrap_or(limit));
            let (actor, limit) = self.clone().stopping_line().fold((self.clone(), limit), inherit);
            let progress = self.clone().progress();
            if progress != seen {
                (seen, since) = (progress, Instant::now());
            } else if since.elapsed() >= limit && !actor.status.killed.swap(true, SeqCst) {
                actor.channel().report(&format_args!("killed: its stop was stuck for {limit:?}"));
                actor.channel().note(Failure::StopTimeout(limit));
                actor.kill();
            }
        }
    }
}
