//! What the host gives to a proof, and gets from it.

use std::any::Any;
use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use futures::FutureExt;
use futures::future::BoxFuture;
use xpi_runtime::{Address, Behaviour, Channel, Message};

use super::error::CallError;
use super::session::Origin;

pub(super) type Function =
    Arc<dyn Fn(Value) -> BoxFuture<'static, Result<Value, CallError>> + Send + Sync>;

/// Data or a function of the host, an argument from a proof, or one of these applied to another.
///
/// It is lazy: nothing is computed until a result depends on it.
#[derive(Clone)]
pub struct Value {
    pub(super) kind: Arc<Kind>,
    /// The call that it can be computed in, if any part of it comes from one.
    pub(super) origin: Option<Origin>,
}

pub(super) enum Kind {
    Data(Message),
    Function(Function),
    /// Whatever the proof offers on this channel.
    Argument(Channel),
    /// The function and its argument.
    Apply(Vec<Value>),
}

impl Drop for Kind {
    fn drop(&mut self) {
        let Self::Apply(parts) = self else { return };
        while let Some(part) = parts.pop() {
            if let Some(Self::Apply(inner)) = &mut Arc::into_inner(part.kind) {
                parts.append(inner);
            }
        }
    }
}

impl fmt::Debug for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &*self.kind {
            Kind::Data(message) => message.fmt(f),
            Kind::Function(_) => f.write_str("Function"),
            Kind::Argument(_) => f.write_str("Argument"),
            Kind::Apply(_) => f.write_str("Application"),
        }
    }
}

impl Value {
    /// Data, which a proof can pass on and copy but not look into. A `Value` stays as it is.
    pub fn new(value: impl Any + Send + Sync) -> Self {
        match (&value as &dyn Any).downcast_ref::<Self>() {
            Some(value) => value.clone(),
            None => Self::of(Kind::Data(Message::new(value)), None),
        }
    }

    /// An async function on data. To take a second argument, it returns another function.
    pub fn function<T, R, F>(function: impl Fn(T) -> F + Send + Sync + 'static) -> Self
    where
        T: Any + Clone + Send,
        R: Any + Send + Sync,
        F: Future<Output = R> + Send + 'static,
    {
        let function = Arc::new(function);
        Self::lazy_function(move |argument| {
            let function = function.clone();
            async move {
                let argument = argument.get().await?;
                Ok(Self::new(function(argument).await))
            }
        })
    }

    /// An async function that gets its argument uncomputed, to [`get`](Self::get),
    /// [`apply`](Self::apply), return or ignore. Returning an application is a tail call.
    ///
    /// An error that it returns appears among the call's answers, except for
    /// [`CallError::NoValue`], which only means that this function has no result.
    pub fn lazy_function<F>(function: impl Fn(Self) -> F + Send + Sync + 'static) -> Self
    where
        F: Future<Output = Result<Self, CallError>> + Send + 'static,
    {
        Self::of(Kind::Function(Arc::new(move |argument| function(argument).boxed())), None)
    }

    /// An actor as a function: each application asks it, and waits for at most `timeout`. A proof may
    /// use an argument several times, so the request must be `Clone`.
    pub fn actor<A: Behaviour<Request: Clone>>(address: Address<A>, timeout: Duration) -> Self {
        Self::lazy_function(move |argument| {
            let address = address.clone();
            async move {
                let reply = address.ask(argument.get().await?, timeout).await?;
                Ok(Self::of_reply(Message::unique(reply)))
            }
        })
    }

    /// The same for whatever serves a channel, of any machine.
    pub fn service(channel: Channel, timeout: Duration) -> Self {
        Self::lazy_function(move |argument| {
            let channel = channel.clone();
            async move {
                let request: Message = argument.get().await?;
                Ok(Self::of_reply(channel.ask(request, timeout).await?))
            }
        })
    }

    /// A reply that is a `Value` stays one, so that an actor can take a second argument.
    fn of_reply(reply: Message) -> Self {
        reply.take().unwrap_or_else(|data| Self::of(Kind::Data(data.message), None))
    }

    /// This applied to an argument, which is data or a `Value`.
    #[must_use = "nothing is computed until the result is returned or awaited"]
    pub fn apply(&self, argument: impl Any + Send + Sync) -> Self {
        let argument = Self::new(argument);
        let origin = self.origin.as_ref().or(argument.origin.as_ref()).cloned();
        Self::of(Kind::Apply(vec![self.clone(), argument]), origin)
    }

    /// Computes it, and gives the first data that comes. An argument is computed only once, however
    /// often it is asked for.
    ///
    /// When the proof is at rest and every running host function waits here, the latest wait fails
    /// with [`CallError::NoValue`].
    pub async fn get<T: Any + Clone>(&self) -> Result<T, CallError> {
        let message = match &*self.kind {
            Kind::Data(message) => message.clone(),
            Kind::Function(_) => return Err(CallError::NotAValue),
            _ => Origin::of(self).ok_or(CallError::OutsideCall)?.wait_for(self.clone()).await?,
        };
        Ok(message.take()?)
    }

    pub(super) fn of(kind: Kind, origin: Option<Origin>) -> Self {
        Self { kind: Arc::new(kind), origin }
    }
}
