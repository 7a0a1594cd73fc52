//! The task of one actor: start, messages, stop, and after a failure perhaps all of it again.

use std::future::poll_fn;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::{Arc, Weak};
use std::task::Poll;
use std::time::Duration;

use futures::channel::mpsc::UnboundedReceiver;
use futures::{FutureExt, StreamExt};
use tokio::sync::oneshot;

use super::behaviour::Behaviour;
use super::context::Context;
use super::control::{Command, Control};
use super::exit::{ActorId, Exit};
use super::recipient::run_handler;
use super::setup::StateFactory;
use crate::host::{
    Awaited, Channel, CurrentHandler, Envelope, InFlight, Mailbox, Message, Next, Restarts,
};

/// The default [`stop_timeout`](crate::Setup::stop_timeout) of the children of an actor that has failed.
const STOP_TIMEOUT: Duration = Duration::from_secs(5);

pub(super) struct ActorTask<A: Behaviour> {
    control: Arc<Control>,
    context: Context<A>,
    mailbox: Mailbox,
    commands: UnboundedReceiver<Command>,
    /// Tells whoever started the actor, how its first start went.
    started: Option<oneshot::Sender<Result<(), UnreportedExit>>>,
    /// Why it is draining, if it is.
    stopping: Option<Exit>,
    /// A timer or a stream had the last turn, so the mailbox has the next.
    source_was_last: bool,
    /// A worker has handled a message, and has yet to ask its pool for the next.
    wants_work: bool,
}

/// The user's value, whose `Drop` is caught if the machine's end drops the actor's task. A second
/// panic during the first would abort the program.
struct DropCaught<'a, T>(Option<T>, &'a Control);

impl<T> Drop for DropCaught<'_, T> {
    fn drop(&mut self) {
        self.1.channel().catch_panic(|| self.0 = None);
    }
}

/// An exit that is noted for the machine's report on drop, unless `start` takes it for its error.
pub(super) struct UnreportedExit(pub Option<(Arc<Control>, Exit)>);

impl Drop for UnreportedExit {
    fn drop(&mut self) {
        self.0.iter().for_each(|(control, exit)| control.note(exit));
    }
}

/// Gives an actor its exit if its task is dropped with its machine.
struct ExitGuard(Arc<Control>);

impl Drop for ExitGuard {
    fn drop(&mut self) {
        self.0.finish(Exit::Killed);
    }
}

impl<A: Behaviour> ActorTask<A> {
    pub fn new(
        context: Context<A>,
        mailbox: Mailbox,
        commands: UnboundedReceiver<Command>,
        started: oneshot::Sender<Result<(), UnreportedExit>>,
    ) -> Self {
        let (control, started) = (context.control.clone(), Some(started));
        Self {
            control,
            context,
            mailbox,
            commands,
            started,
            stopping: None,
            source_was_last: false,
            wants_work: false,
        }
    }

    pub fn spawn(mut self, mut factory: StateFactory<A>, unhandled: Option<Channel>) {
        let (control, guard) = (self.control.clone(), ExitGuard(self.control.clone()));
        let task = async move {
            let waker = poll_fn(|context| Poll::Ready(context.waker().clone())).await;
            self.control.status.task.register(&waker);
            let mut exit = self.run(&mut factory, unhandled).await;
            self.control.drop_in_stop(&mut exit, factory);
            // The machine stays busy until all who wait for the actor have been told.
            let _busy = self.mailbox.leave();
            self.control.finish(exit);
            if let Some(parent) = self.control.parent.upgrade() {
                parent.command(Command::ChildEnded(self.control.id));
            }
        };
        let mut handler = CurrentHandler::of(control.channel(), true);
        handler.pool = control.pool.as_ref().map(|pool| pool.channel().id());
        let child = (control.parent.strong_count() > 0).then(|| control.clone() as _);
        control.channel().spawn_handler(handler, child, task, move |panic| {
            if let Some(exit) = panic.map(Exit::Panicked) {
                guard.0.note(&exit);
                guard.0.finish(exit);
            }
            drop(guard);
        });
    }

    /// Each round is the life of one state.
    async fn run(&mut self, factory: &mut StateFactory<A>, unhandled: Option<Channel>) -> Exit {
        let control = self.control.clone();
        let mut restarts = factory.restart().map(Restarts::new);
        let mut backoff = None;
        loop {
            let mut state = DropCaught(None, &control);
            let started = control.guard(self.start(factory, &mut state.0, backoff.take())).await;
            let has_started = started.is_ok();
            let served = match started {
                Ok(state) => control.guard(self.serve(state)).await,
                Err(exit) => Err(exit),
            };
            self.mailbox.set_busy();
            let mut exit = served.unwrap_or_else(|exit| {
                let failure = UnreportedExit(Some((control.clone(), exit.clone())));
                if let Some(started) = self.started.take() {
                    drop(started.send(Err(failure)));
                }
                exit
            });
            if exit.is_failure() {
                control.channel().report(&exit);
                let has_work =
                    control.has_started() && !control.is_killed() && !self.mailbox.is_drained();
                if let Some(restarts) = restarts.as_mut().filter(|_| has_work) {
                    backoff = restarts.grant();
                    if backoff.is_none() {
                        exit = Exit::GaveUp(Arc::new(exit));
                    }
                }
            }
            if backoff.is_none() {
                control.mailbox.close();
                self.mailbox.clear(unhandled.as_ref()).await;
            }
            Box::pin(self.stop_state(state.0.as_mut().filter(|_| has_started), &mut exit)).await;
            control.drop_in_stop(&mut exit, state.0.take());
            if backoff.is_none() {
                return exit;
            }
        }
    }

    /// The state stays with the caller even if its start fails, to be dropped after its children.
    async fn start<'a>(
        &mut self,
        factory: &mut StateFactory<A>,
        state: &'a mut Option<A>,
        backoff: Option<Duration>,
    ) -> Result<&'a mut A, Exit> {
        if let Some(wait) = backoff {
            self.back_off(wait).await?;
        }
        let state = state.insert(factory.make().await.map_err(Exit::failed)?);
        state.on_start(&mut self.context).await.map_err(Exit::failed)?;
        self.control.status.has_started.store(true, SeqCst);
        self.started.take().into_iter().for_each(|started| _ = started.send(Ok(())));
        Ok(state)
    }

    /// An actor that is told to stop, and has nothing to drain, is not started again.
    async fn back_off(&mut self, wait: Duration) -> Result<(), Exit> {
        let mut over = std::pin::pin!(tokio::time::sleep(wait));
        loop {
            if let Some(reason) = self.stopping.as_ref().filter(|_| self.mailbox.is_drained()) {
                return Err(reason.clone());
            }
            tokio::select! {
                biased;
                Some(command) = self.commands.next() => self.obey(command, None).await,
                () = &mut over => return Ok(()),
            }
        }
    }

    /// Gives why the state ends. If that is a failure, it has been noted, or told to an asker.
    async fn serve(&mut self, state: &mut A) -> Result<Exit, Exit> {
        (self.source_was_last, self.wants_work) = (false, true);
        loop {
            if let Some(exit) = self.context.pending_exit.take() {
                return Ok(exit);
            }
            self.control.made_progress();
            let all_workers_are_busy =
                self.context.workers.as_ref().is_some_and(|it| it.idle.is_empty())
                    && !self.mailbox.is_drained();
            if all_workers_are_busy && let Some(command) = self.commands.next().await {
                self.obey(command, Some(state)).await;
                continue;
            }
            let next = poll_fn(|context| match self.control.pool {
                None => self.poll_next(context),
                Some(_) => self.poll_as_worker(context),
            });
            match next.await {
                Next::Message(envelope) => {
                    let (control, context) = (&*self.control, &mut self.context);
                    let panic = if let Some(workers) = &mut context.workers {
                        if let Some(refused) = workers.forward(envelope) {
                            self.mailbox.put_back(refused);
                        }
                        None
                    } else if let Some(dispatch) = control.handlers().find(&envelope) {
                        dispatch(state, context, control, envelope).await
                    } else {
                        let mut message = InFlight::new(control.channel(), envelope);
                        run_handler(&mut message, A::CLONE, |it| state.on_message(it, context))
                            .await
                    };
                    if let Some(text) = panic {
                        return Ok(Exit::Panicked(text));
                    }
                    self.wants_work |= !self.source_was_last;
                }
                Next::Signal if self.control.is_killed() => return Ok(Exit::Killed),
                // Also at the end of a drain, during which a child may have failed.
                Next::Signal | Next::Empty if let Ok(command) = self.commands.try_recv() => {
                    // More may be waiting, and this one may end the state before they are read.
                    self.control.mailbox.signal();
                    self.obey(command, Some(state)).await;
                }
                Next::Empty => return Ok(self.stopping.clone().unwrap_or(Exit::Stopped)),
                Next::Unreachable if self.mailbox.close_if_unreachable().await => {
                    return Ok(Exit::Unreachable);
                }
                Next::Signal | Next::Unreachable => {}
            }
        }
    }

    /// The mailbox and the sources take turns, so that neither starves the other.
    #[inline(always)]
    fn poll_next(&mut self, context: &mut std::task::Context<'_>) -> Poll<Next> {
        let mailbox_first = std::mem::take(&mut self.source_was_last);
        if self.context.sources.is_empty() || !self.mailbox.is_open_for_more() {
            return self.mailbox.poll(context);
        }
        if mailbox_first && let Poll::Ready(next) = self.mailbox.poll(context) {
            return Poll::Ready(next);
        }
        let budget = std::task::ready!(tokio::task::coop::poll_proceed(context));
        self.control.status.polls_streams.store(true, Relaxed);
        let request = self.context.sources.poll(context);
        self.control.status.polls_streams.store(false, Relaxed);
        if let Some(request) = request {
            budget.made_progress();
            self.mailbox.set_busy();
            self.source_was_last = true;
            return Poll::Ready(Next::Message(Envelope::new(Message::unique(request))));
        }
        drop(budget);
        if mailbox_first { Poll::Pending } else { self.mailbox.poll(context) }
    }

    /// A worker asks for a message once its own mailbox has nothing for it.
    #[inline(never)]
    fn poll_as_worker(&mut self, context: &mut std::task::Context<'_>) -> Poll<Next> {
        let next = self.poll_next(context);
        self.control.status.is_busy.store(next.is_ready(), Relaxed);
        if (next.is_pending() || self.source_was_last)
            && std::mem::take(&mut self.wants_work)
            && let Some(pool) = &self.control.pool
        {
            pool.command(Command::WorkerIdle(self.control.id));
        }
        next
    }

    async fn obey(&mut self, command: Command, state: Option<&mut A>) {
        match command {
            Command::Stop(reason) => {
                self.stopping = Some(reason);
                self.mailbox.drain().await;
            }
            // The exit of a child that never started was the error of its `start`.
            Command::ChildEnded(id) => {
                let child = self.control.status.children.lock().remove(&id);
                let child = child.filter(|child| child.has_started());
                if let Some((state, exit)) = state.zip(child.and_then(|it| it.exit().cloned())) {
                    state.on_child_exit(id, exit, &mut self.context).await;
                }
            }
            Command::WorkerIdle(worker) => {
                self.context.workers.iter_mut().for_each(|workers| workers.set_idle(worker));
            }
        }
    }

    /// Runs `on_stop` if the state has `started`, and stops the children, whose addresses it holds.
    async fn stop_state(&mut self, mut started: Option<&mut A>, exit: &mut Exit) {
        let control = self.control.clone();
        control.status.polls_streams.store(false, Relaxed);
        // The mailbox outlasts a restart, and the next state must not hear of this one's children.
        self.context.sources.end_watches(|watch| control.drop_in_stop(exit, watch));
        control.await_children(Awaited::Stop);
        if let Some(state) = &mut started {
            let hook = async { state.on_stop(exit, &mut self.context).await.map_err(Exit::failed) };
            let stopped = control.guard(hook).await;
            self.merge_exit(exit, stopped);
        }
        // `on_child_exit` may start a successor. That is stopped too, but gets no successor in turn.
        let first_successor = ActorId::next();
        let mut awaited = None;
        let youngest = || control.status.children.lock().pop_last();
        while let Some((id, child)) = youngest() {
            let why = if exit.is_failure() { Awaited::Failure } else { Awaited::Stop };
            if awaited.replace(why) != Some(why) {
                control.await_children(why);
            }
            child.set_awaited(why);
            *control.status.stopping_child.lock() = Arc::downgrade(&child);
            let limit = exit.is_failure().then_some(STOP_TIMEOUT);
            let in_order = async {
                child.stop(Exit::ParentStopped);
                Ok(child.clone().join_or_kill(limit).await)
            };
            let ended = control.guard(in_order).await;
            if ended.is_err() {
                child.kill();
                child.clone().join().await;
            }
            *control.status.stopping_child.lock() = Weak::new();
            let told = match (ended, &mut started) {
                (Ok(failure), Some(state))
                    if failure.is_failure()
                        && child.has_started()
                        && !exit.is_failure()
                        && id < first_successor =>
                {
                    let hook = async { state.on_child_exit(id, failure, &mut self.context).await };
                    control.guard(hook.map(Ok)).await
                }
                (ended, _) => ended.map(drop),
            };
            self.merge_exit(exit, told);
        }
        self.merge_exit(exit, Ok(()));
        self.context.sources.end(|source| control.drop_in_stop(exit, source));
    }

    /// A hook's error or panic, or its call of `fail`, replaces an exit that is no failure.
    fn merge_exit(&mut self, exit: &mut Exit, hook: Result<(), Exit>) {
        let fault = hook.inspect_err(|fault| self.control.note(fault)).err();
        let failed = self.context.pending_exit.take().filter(Exit::is_failure);
        for fault in failed.into_iter().chain(fault) {
            if fault.is_failure() {
                self.control.channel().report(&fault);
            }
            if !exit.is_failure() {
                *exit = fault;
            }
        }
    }
}
