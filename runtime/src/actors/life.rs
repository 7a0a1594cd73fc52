//! The task of one actor: start, messages, stop, and perhaps all of it again.

use std::future::poll_fn;
use std::sync::{Arc, Weak};
use std::task::Poll;
use std::time::Duration;

use futures::StreamExt;
use futures::channel::mpsc::UnboundedReceiver;
use tokio::sync::oneshot;

use super::behaviour::Behaviour;
use super::context::Context;
use super::control::{Control, Order};
use super::exit::Exit;
use super::setup::Origin;
use super::watch::Watchers;
use crate::host::ask::Errand;
use crate::host::channel::Channel;
use crate::host::error::AskError;
use crate::host::handler::{Signature, panic_of};
use crate::host::mailbox::Mailbox;
use crate::host::message::Message;
use crate::host::receive::Turn;
use crate::host::restart::Restarts;

/// How long each child of a failed actor has to stop. It may be waiting for room in that one's mailbox.
const PATIENCE_WITH_CHILDREN: Duration = Duration::from_secs(5);

pub(super) struct Life<A: Behaviour> {
    control: Arc<Control>,
    context: Context<A>,
    mailbox: Mailbox,
    orders: UnboundedReceiver<Order>,
    /// Until the first start has succeeded.
    announce: Option<oneshot::Sender<()>>,
    /// Why it is draining, if it is.
    stopping: Option<Exit>,
    watchers: Watchers,
    /// A timer or a stream had the last turn, so the mailbox has the next.
    source_was_last: bool,
}

/// Ends an actor whose task was dropped with its machine.
struct Undertaker(Arc<Control>);

impl Drop for Undertaker {
    fn drop(&mut self) {
        self.0.finish(Exit::Killed);
    }
}

impl<A: Behaviour> Life<A> {
    pub fn new(
        context: Context<A>,
        mailbox: Mailbox,
        orders: UnboundedReceiver<Order>,
        announce: oneshot::Sender<()>,
    ) -> Self {
        Self {
            control: context.control.clone(),
            context,
            mailbox,
            orders,
            announce: Some(announce),
            stopping: None,
            watchers: Watchers::default(),
            source_was_last: false,
        }
    }

    pub fn spawn(
        mut self,
        channel: &Channel,
        origin: Origin<A>,
        unhandled: Option<Channel>,
        parent: Option<Weak<Control>>,
    ) {
        let undertaker = Undertaker(self.control.clone());
        let task = async move {
            let waker = poll_fn(|context| Poll::Ready(context.waker().clone())).await;
            self.control.task.register(&waker);
            let exit = self.run(origin, unhandled).await;
            self.end(exit, parent);
        };
        channel.spawn_handler(true, task, move |panic| {
            panic.into_iter().for_each(|text| undertaker.0.finish(Exit::Panicked(text)));
            drop(undertaker);
        });
    }

    /// Each round is the life of one state.
    async fn run(&mut self, mut origin: Origin<A>, unhandled: Option<Channel>) -> Exit {
        let control = self.control.clone();
        let mut restarts = origin.restart().map(Restarts::new);
        let mut wait = None;
        loop {
            let mut state = None;
            let started = control.guard(self.start(&mut origin, &mut state, wait)).await;
            let has_started = started.is_ok();
            let Err(mut exit) = match started {
                Ok(state) => control.guard(self.serve(state)).await,
                Err(exit) => Err(exit),
            };
            self.mailbox.wake();
            wait = None;
            if exit.is_failure() {
                control.door.report(&exit);
                let has_work = self.announce.is_none() && !self.mailbox.is_drained();
                if let Some(restarts) = restarts.as_mut().filter(|_| has_work) {
                    wait = restarts.grant();
                    if wait.is_none() {
                        exit = Exit::GaveUp(Arc::new(exit));
                    }
                }
            }
            if wait.is_none() {
                // Now, since a child may be waiting for an answer.
                control.door.close();
                self.mailbox.clear(unhandled.as_ref()).await;
            }
            let exit = self.retire(state, has_started, exit).await;
            if wait.is_none() {
                return exit;
            }
        }
    }

    /// The state stays with the caller even if its start fails, to be dropped after its children.
    async fn start<'a>(
        &mut self,
        origin: &mut Origin<A>,
        state: &'a mut Option<A>,
        wait: Option<Duration>,
    ) -> Result<&'a mut A, Exit> {
        if let Some(wait) = wait {
            self.back_off(wait).await?;
        }
        let state = state.insert(origin.make().await.map_err(Exit::failed)?);
        state.on_start(&mut self.context).await.map_err(Exit::failed)?;
        // Whoever started it may have given up waiting.
        self.announce.take().into_iter().for_each(|announce| _ = announce.send(()));
        Ok(state)
    }

    /// An actor that is told to stop, and has nothing to drain, is not started again for that.
    async fn back_off(&mut self, wait: Duration) -> Result<(), Exit> {
        let mut over = std::pin::pin!(tokio::time::sleep(wait));
        loop {
            if let Some(reason) = self.stopping.as_ref().filter(|_| self.mailbox.is_drained()) {
                return Err(reason.clone());
            }
            tokio::select! {
                biased;
                Some(order) = self.orders.next() => self.obey(order, None).await,
                () = &mut over => return Ok(()),
            }
        }
    }

    async fn serve(&mut self, state: &mut A) -> Result<std::convert::Infallible, Exit> {
        loop {
            if let Some(exit) = self.context.verdict.take() {
                return Err(exit);
            }
            match poll_fn(|context| self.poll_turn(context)).await {
                Turn::Message(errand) => self.handle(state, errand).await?,
                Turn::Bell if self.control.is_killed() => return Err(Exit::Killed),
                Turn::Bell => {
                    if let Ok(order) = self.orders.try_recv() {
                        // There may be more, which wait while this one decides the actor's fate.
                        self.control.door.ring();
                        self.obey(order, Some(state)).await;
                    }
                }
                Turn::Empty => return Err(self.stopping.clone().unwrap_or(Exit::Stopped)),
                Turn::OutOfReach if self.mailbox.close_if_out_of_reach().await => {
                    return Err(Exit::Unreachable);
                }
                Turn::OutOfReach => {}
            }
        }
    }

    /// The mailbox and the sources take turns, so that neither starves the other.
    #[inline]
    fn poll_turn(&mut self, context: &mut std::task::Context<'_>) -> Poll<Turn> {
        if self.context.sources.is_empty() || !self.mailbox.is_open_for_more() {
            return self.mailbox.poll(context);
        }
        let mailbox_first = std::mem::take(&mut self.source_was_last);
        if mailbox_first && let Poll::Ready(turn) = self.mailbox.poll(context) {
            return Poll::Ready(turn);
        }
        let budget = std::task::ready!(tokio::task::coop::poll_proceed(context));
        if let Poll::Ready(Some(request)) = self.context.sources.poll_next_unpin(context) {
            budget.made_progress();
            self.mailbox.wake();
            self.source_was_last = true;
            return Poll::Ready(Turn::Message(Errand {
                request: Message::unique(request),
                slot: None,
            }));
        }
        drop(budget);
        if mailbox_first { Poll::Pending } else { self.mailbox.poll(context) }
    }

    #[inline]
    async fn handle(&mut self, state: &mut A, errand: Errand) -> Result<(), Exit> {
        let mut outcome = Ok(());
        let signature = Signature { clone: A::CLONE, wrap: Message::unique };
        let context = &mut self.context;
        let on_fault = |error: &AskError| {
            if let AskError::Panicked(text) = error {
                outcome = Err(Exit::Panicked(text.clone()));
            }
        };
        let mut in_hand = self.control.door.in_hand(errand);
        in_hand.handle(signature, |request| state.on_message(request, context), on_fault).await;
        outcome
    }

    async fn obey(&mut self, order: Order, state: Option<&mut A>) {
        match order {
            Order::Stop(reason) => {
                self.stopping = Some(reason);
                self.mailbox.drain().await;
            }
            Order::ChildEnded(child, exit) => {
                if self.context.children.remove(&child).is_some()
                    && let Some((state, exit)) = state.zip(exit)
                {
                    state.on_child_exit(child, exit, &mut self.context).await;
                }
            }
            Order::Watch(watcher) => self.watchers.add(watcher),
        }
    }

    /// The state says its last words, its children stop, and only then are their addresses dropped
    /// with it. A fault on the way spoils an exit that was none.
    async fn retire(&mut self, mut state: Option<A>, has_started: bool, mut exit: Exit) -> Exit {
        let control = self.control.clone();
        let mut faults = Vec::new();
        if let Some(state) = state.as_mut().filter(|_| has_started) {
            let last_words =
                async { state.on_stop(&exit, &mut self.context).await.map_err(Exit::failed) };
            faults.extend(control.guard(last_words).await.err());
        }
        while let Some((_, child)) = self.context.children.pop_last() {
            let in_order = async {
                child.stop(Exit::ParentStopped);
                let ended = child.clone().join();
                match exit.is_failure() {
                    true => Ok(tokio::time::timeout(PATIENCE_WITH_CHILDREN, ended).await.ok()),
                    false => Ok(Some(ended.await)),
                }
            };
            if !matches!(control.guard(in_order).await, Ok(Some(_))) {
                faults.extend(control.is_killed().then_some(Exit::Killed));
                child.kill();
                child.join().await;
            }
        }
        self.context.verdict = None;
        faults.extend(panic_of(|| self.context.unsubscribe()).map(Exit::Panicked));
        faults.extend(panic_of(|| drop(state)).map(Exit::Panicked));
        for fault in faults {
            if fault.is_failure() {
                control.door.report(&fault);
            }
            if !exit.is_failure() {
                exit = fault;
            }
        }
        exit
    }

    /// The machine stays busy until all who wait have been told.
    fn end(self, exit: Exit, parent: Option<Weak<Control>>) {
        let Self { control, mailbox, mut orders, announce, mut watchers, .. } = self;
        let _busy = mailbox.leave();
        control.finish(exit.clone());
        orders.close();
        while let Ok(order) = orders.try_recv() {
            if let Order::Watch(watcher) = order {
                watchers.add(watcher);
            }
        }
        watchers.tell(&exit);
        if let Some(parent) = parent.as_ref().and_then(Weak::upgrade) {
            parent.order(Order::ChildEnded(control.id, announce.is_none().then_some(exit)));
        }
    }
}
