//! Requests of several kinds to one actor, and answers that come after the handler has returned.

use std::any::{Any, TypeId, type_name};
use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::time::Duration;

use futures::future::BoxFuture;
use tokio::sync::oneshot;
use tokio::time::Instant;

use super::address::Address;
use super::behaviour::{Behaviour, Handler};
use super::context::Context;
use super::control::Control;
use super::exit::ActorId;
use crate::base::sync::Mutex;
use crate::host::{
    Admission, AskError, Channel, Cloner, Envelope, FailedAsk, Failure, InFlight, Message,
    SendError, Signature,
};

/// Handles one message, and gives the text of the handler's panic, if it had one.
#[inline]
pub(super) fn run_handler<M: Any, R: Any + Send, F: Future<Output = R>>(
    message: &mut InFlight<&Channel>,
    clone: Cloner<M>,
    handler: impl FnOnce(M) -> F,
) -> impl Future<Output = Option<String>> {
    let panic = |error: &AskError| match error {
        AskError::Panicked(text) => Some(text.clone()),
        _ => None,
    };
    message.handle(Signature { clone, wrap: Message::unique }, handler, panic)
}

type Dispatch<A> = for<'a> fn(
    &'a mut A,
    &'a mut Context<A>,
    &'a Control,
    Envelope,
) -> BoxFuture<'a, Option<String>>;

/// Whether an envelope holds a request of one kind, and the [`Dispatch`] for that kind.
type HandlerEntry = (TypeId, fn(&Envelope) -> bool, Box<dyn Any + Send>);

/// The kinds of request that recipients of an actor were made for. A request travels as it is, so
/// errors and reports hold it with its own type.
#[derive(Default)]
pub(super) struct HandlerTable {
    is_used: AtomicBool,
    entries: Mutex<Vec<HandlerEntry>>,
}

impl HandlerTable {
    fn add<A: Handler<M>, M: Any + Send>(&self) {
        let dispatch: Dispatch<A> = |state, context, control, envelope| {
            let mut message = InFlight::new(control.channel(), envelope);
            Box::pin(async move {
                run_handler(&mut message, None, |it| state.handle(it, context)).await
            })
        };
        let (mut entries, kind) = (self.entries.lock(), TypeId::of::<M>());
        if entries.iter().all(|entry| entry.0 != kind) {
            entries.push((kind, Envelope::holds::<M>, Box::new(dispatch)));
        }
        self.is_used.store(true, SeqCst);
    }

    #[inline]
    pub fn find<A: Behaviour>(&self, envelope: &Envelope) -> Option<Dispatch<A>> {
        let entries = self.is_used.load(SeqCst).then(|| self.entries.lock())?;
        entries.iter().find(|entry| entry.1(envelope))?.2.downcast_ref().copied()
    }
}

impl Control {
    /// The workers of a pool share its table.
    #[inline]
    pub fn handlers(&self) -> &HandlerTable {
        &self.pool.as_deref().unwrap_or(self).handlers
    }
}

/// One actor, whatever its type. Unlike its channel, this never reaches a successor under its name.
#[derive(Clone)]
pub(super) struct Target {
    pub channel: Channel,
    pub control: Arc<Control>,
}

impl Target {
    /// The request as a message, with the actor's id. An ended actor is `Stopped`, even after a shutdown.
    #[inline]
    pub fn admit(&self, request: impl Any + Send) -> Result<(Message, Option<u64>), SendError> {
        match (Message::unique(request), self.control.exit()) {
            (message, None) => Ok((message, Some(self.control.id.0))),
            (message, Some(_)) => Err(SendError::Stopped(message)),
        }
    }

    pub async fn send(&self, request: impl Any + Send) -> Result<(), SendError> {
        let (message, to) = self.admit(request)?;
        self.channel.send_to(message, to).await
    }

    pub fn try_send(&self, request: impl Any + Send) -> Result<(), SendError> {
        let (message, to) = self.admit(request)?;
        self.channel.send_now(message, Admission::to(to))
    }

    #[inline]
    pub async fn ask<M: Any + Send, R: Any>(
        &self,
        request: M,
        timeout: Duration,
        returns_request: bool,
    ) -> Result<R, FailedAsk<M>> {
        let answer = match self.admit(request) {
            Ok((message, to)) => self.channel.request(message, timeout, to, returns_request).await,
            Err(ended) => Err(FailedAsk::boxed(AskError::Stopped, Some(ended.into_message()))),
        };
        let answer = answer.map_err(|failed| {
            let FailedAsk { error, request } = *failed;
            FailedAsk { error, request: request.and_then(|it| it.take_unique().ok()) }
        })?;
        answer.take_unique().map_err(|wrong| FailedAsk { error: wrong.into(), request: None })
    }

    /// The request goes as an ask, so that a panic or a refusal fails this too.
    pub async fn ask_with<M: Any + Send, R: Any + Send, T>(
        &self,
        request: impl FnOnce(Responder<T>) -> M,
        timeout: Duration,
    ) -> Result<T, AskError> {
        let (start, (responder, mut answer)) = (Instant::now(), oneshot::channel());
        let handled = tokio::select! {
            biased;
            handled = self.ask::<M, R>(request(Responder(responder)), timeout, false) => handled,
            Ok(answer) = &mut answer => return Ok(answer),
        };
        match handled.map_err(|failed| failed.error) {
            Ok(reply) => self.channel.note_if_err(reply, Message::unique),
            // An answer that was sent stands, whatever became of its handler afterwards.
            Err(error) if let Ok(answer) = answer.try_recv() => {
                if let AskError::Panicked(text) = error {
                    self.channel.note(Failure::Panicked(text));
                }
                return Ok(answer);
            }
            Err(error) => return Err(error),
        }
        if answer.is_terminated() {
            return Err(AskError::NoReply);
        }
        let left = timeout.saturating_sub(start.elapsed());
        self.channel.wait_for(answer, left, self.channel.ticket()).await
    }
}

/// The answer to an [`ask_with`](Address::ask_with), which the actor may keep, or give to another
/// task, while it goes on with its mailbox. Dropping it fails the ask with [`AskError::NoReply`].
#[must_use = "the ask fails when this is dropped"]
pub struct Responder<T>(oneshot::Sender<T>);

impl<T> Responder<T> {
    /// Answers. The value comes back if the asker has timed out or was cancelled.
    pub fn send(self, answer: T) -> Result<(), T> {
        self.0.send(answer)
    }

    /// Whether the asker has timed out or was cancelled.
    pub fn is_closed(&self) -> bool {
        self.0.is_closed()
    }
}

impl<T> fmt::Debug for Responder<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Responder<{}>", type_name::<T>())
    }
}

/// An address for requests of type `M` with replies of type `R`, whatever the actor's type. It keeps
/// the actor alive, and its errors give a refused request back.
///
/// [`Address::recipient`] makes one for a [`Handler`], and `into` one for the actor's own `Request`.
#[must_use = "an actor ends when its last address is dropped"]
pub struct Recipient<M, R = ()> {
    pub(super) target: Target,
    types: PhantomData<fn(M) -> R>,
}

impl<A: Behaviour> Address<A> {
    /// An address for the requests of one of the actor's [handlers](Handler). They share its mailbox,
    /// its bound and its order with all other requests.
    pub fn recipient<M: Any + Send>(&self) -> Recipient<M, A::Output>
    where
        A: Handler<M>,
    {
        self.target.control.handlers().add::<A, M>();
        Recipient { target: self.target.clone(), types: PhantomData }
    }
}

impl<A: Behaviour> From<Address<A>> for Recipient<A::Request, A::Reply> {
    fn from(address: Address<A>) -> Self {
        Self { target: address.target, types: PhantomData }
    }
}

impl<M: Any + Send, R: Any + Send> Recipient<M, R> {
    /// As [`Address::send_or_return`].
    pub async fn send(&self, request: M) -> Result<(), SendError<M>> {
        self.target.send(request).await.map_err(SendError::typed)
    }

    /// As [`Address::try_send_or_return`].
    pub fn try_send(&self, request: M) -> Result<(), SendError<M>> {
        self.target.try_send(request).map_err(SendError::typed)
    }

    /// As [`Address::ask_or_return`].
    pub async fn ask(&self, request: M, timeout: Duration) -> Result<R, FailedAsk<M>> {
        self.target.ask(request, timeout, true).await
    }

    /// As [`Address::ask_with`].
    pub async fn ask_with<T>(
        &self,
        request: impl FnOnce(Responder<T>) -> M,
        timeout: Duration,
    ) -> Result<T, AskError> {
        self.target.ask_with::<M, R, T>(request, timeout).await
    }

    /// As [`Address::id`].
    pub fn id(&self) -> ActorId {
        self.target.control.id
    }

    /// As [`Address::is_alive`].
    pub fn is_alive(&self) -> bool {
        self.target.control.exit().is_none()
    }
}

impl<M, R> Clone for Recipient<M, R> {
    fn clone(&self) -> Self {
        Self { target: self.target.clone(), types: PhantomData }
    }
}
