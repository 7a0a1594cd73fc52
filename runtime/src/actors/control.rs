//! What all who know one actor share, whatever its type.

use std::any::TypeId;
use std::future::poll_fn;
use std::panic::AssertUnwindSafe;
use std::pin::pin;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, OnceLock, Weak};
use std::task::Poll;

use futures::FutureExt;
use futures::channel::mpsc::{UnboundedReceiver, UnboundedSender, unbounded};
use futures::task::AtomicWaker;
use tokio::sync::Notify;

use super::exit::{ActorId, Exit};
use super::watch::Watcher;
use crate::host::books::Resident;
use crate::host::channel::Channel;
use crate::host::handler::text_of;
use crate::host::mailbox::Door;

/// What an actor hears between two messages.
pub(super) enum Order {
    Stop(Exit),
    /// With no exit if the child never started, which its start has said.
    ChildEnded(ActorId, Option<Exit>),
    Watch(Watcher),
}

pub(super) struct Control {
    pub id: ActorId,
    pub behaviour: TypeId,
    pub door: Door,
    orders: UnboundedSender<Order>,
    told_to_stop: AtomicBool,
    killed: AtomicBool,
    /// The actor's task, for a kill in the middle of a handler.
    pub task: AtomicWaker,
    exit: OnceLock<Exit>,
    ended: Notify,
}

impl Resident for Control {
    fn wind_up(&self) {
        self.stop(Exit::Shutdown);
    }
}

impl Control {
    pub fn new(channel: &Channel, behaviour: TypeId) -> (Arc<Self>, UnboundedReceiver<Order>) {
        let (orders, heard) = unbounded();
        let control = Arc::new_cyclic(|this: &Weak<Self>| Self {
            id: ActorId::next(),
            behaviour,
            door: Door::new(channel, this.clone()),
            orders,
            told_to_stop: AtomicBool::new(false),
            killed: AtomicBool::new(false),
            task: AtomicWaker::new(),
            exit: OnceLock::new(),
            ended: Notify::new(),
        });
        (control, heard)
    }

    /// It comes back if the actor has ended.
    pub fn order(&self, order: Order) -> Option<Order> {
        let refused = self.orders.unbounded_send(order).err();
        self.door.ring();
        refused.map(|error| error.into_inner())
    }

    pub fn stop(&self, reason: Exit) {
        self.door.close();
        if !self.told_to_stop.swap(true, SeqCst) {
            self.order(Order::Stop(reason));
        }
    }

    pub fn kill(&self) {
        self.door.close();
        self.killed.store(true, SeqCst);
        self.door.ring();
        self.task.wake();
    }

    pub fn is_killed(&self) -> bool {
        self.killed.load(SeqCst)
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
        caught.unwrap_or_else(|panic| Err(Exit::Panicked(text_of(&*panic))))
    }

    pub fn exit(&self) -> Option<&Exit> {
        self.exit.get()
    }

    /// Only the first call counts.
    pub fn finish(&self, exit: Exit) {
        if self.exit.set(exit).is_ok() {
            drop(self.task.take());
            self.ended.notify_waiters();
            self.door.strike_off(self.id.0);
        }
    }

    pub async fn join(self: Arc<Self>) -> Exit {
        loop {
            // `notify_waiters` reaches this future from its creation on, polled or not.
            let ended = self.ended.notified();
            if let Some(exit) = self.exit() {
                return exit.clone();
            }
            ended.await;
        }
    }
}
