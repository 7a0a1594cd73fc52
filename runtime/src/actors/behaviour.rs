//! What the user writes.

use std::any::Any;
use std::error::Error;

use super::context::Context;
use super::exit::{ActorId, Exit};
use crate::host::{Actor, Cloner};

/// Any error. `?` makes one of an `io::Error`, an `anyhow::Error` or a string.
pub type BoxError = Box<dyn Error + Send + Sync>;

/// State that takes one message at a time, from its [start](crate::Machine::start) to its [`Exit`].
/// Every method may be written as an `async fn`, and every [`Actor`] is one of these too.
///
/// ```
/// use std::time::Duration;
/// use xpi_runtime::{Behaviour, Context, Exit, Machine};
///
/// struct Total(u32);
///
/// impl Behaviour for Total {
///     type Request = u32;
///     type Reply = u32;
///
///     async fn on_message(&mut self, n: u32, _: &mut Context<Self>) -> u32 {
///         self.0 += n;
///         self.0
///     }
/// }
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<(), Box<dyn std::error::Error>> {
/// let machine = Machine::new();
/// let total = machine.start(Total(0)).await?;
/// total.send(40).await?;
/// assert_eq!(total.ask(2, Duration::from_secs(5)).await?, 42);
/// total.stop();
/// assert!(matches!(total.join().await, Exit::Stopped));
/// # Ok(())
/// # }
/// ```
pub trait Behaviour: Send + Sized + 'static {
    /// What it is sent. With [`Message`](crate::Message), it gets each message whole, as an [`Actor`] does.
    type Request: Any + Send;
    /// What it answers. An `Err` that nobody waits for is a [`Failure`](crate::Failure).
    type Reply: Any + Send;

    /// Write `Some(Clone::clone)` if processes copy its requests. Otherwise a request is moved to
    /// the first actor that takes it, and is [taken](crate::AskError::Taken) for all others.
    const CLONE: Cloner<Self::Request> = None;

    /// Handles one request.
    fn on_message(
        &mut self,
        request: Self::Request,
        context: &mut Context<Self>,
    ) -> impl Future<Output = Self::Reply> + Send;

    /// Runs before the first message, and again for the state of each restart.
    fn on_start(
        &mut self,
        context: &mut Context<Self>,
    ) -> impl Future<Output = Result<(), BoxError>> + Send {
        let _ = context;
        async { Ok(()) }
    }

    /// Runs after the last message of a state that has started, and before its children stop. A kill
    /// skips it. Its error is [reported](crate::Failure), and becomes the actor's exit unless that is
    /// a failure already.
    fn on_stop(
        &mut self,
        exit: &Exit,
        context: &mut Context<Self>,
    ) -> impl Future<Output = Result<(), BoxError>> + Send {
        let _ = (exit, context);
        async { Ok(()) }
    }

    /// A child has ended for good. By default its failure is [escalated](Context::escalate). Of the
    /// children that end because this actor stops, it is called only for those that fail, after `on_stop`.
    fn on_child_exit(
        &mut self,
        child: ActorId,
        exit: Exit,
        context: &mut Context<Self>,
    ) -> impl Future<Output = ()> + Send {
        let _ = child;
        if exit.is_failure() {
            context.escalate(exit);
        }
        async {}
    }
}

/// A further kind of request that an actor takes, with its own type of reply. It is sent through a
/// [`Recipient`](crate::Recipient). `M` must not be the actor's own [`Request`](Behaviour::Request).
pub trait Handler<M: Any + Send>: Behaviour {
    /// What it answers to an `M`.
    type Output: Any + Send;

    /// Handles one request, as [`on_message`](Behaviour::on_message) does.
    fn handle(
        &mut self,
        request: M,
        context: &mut Context<Self>,
    ) -> impl Future<Output = Self::Output> + Send;
}

impl<A: Actor> Behaviour for A {
    type Request = A::Request;
    type Reply = A::Reply;

    const CLONE: Cloner<A::Request> = Some(Clone::clone);

    fn on_message(
        &mut self,
        request: A::Request,
        _: &mut Context<Self>,
    ) -> impl Future<Output = A::Reply> + Send {
        Actor::handle(self, request)
    }
}
