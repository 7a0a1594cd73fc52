//! Running the host's code on one message, and accounting for what comes of it.

use std::any::{Any, TypeId, type_name};
use std::borrow::Borrow;
use std::hash::BuildHasher;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use futures::FutureExt;
use futures::future::BoxFuture;
use rustc_hash::FxBuildHasher;
use tracing::Level;

use super::channel::Channel;
use super::envelope::{Asker, Envelope, ReplySlot};
use super::error::AskError;
use super::message::Message;
use super::port::Port;
use super::registry::{ActorHandle, Awaited, Failure, Registry};
use super::value::{Cloner, HostValue};
use crate::base::sync::SeqCst;
use crate::executor::Shared;
use crate::record::{Event, EventKind};
use crate::store::ChanId;

/// Which handler the current task is.
#[derive(Clone, Copy)]
pub(crate) struct CurrentHandler {
    machine: usize,
    pub channel: ChanId,
    /// The service takes no other message until this handler returns.
    pub is_serial: bool,
    /// The mailbox of the pool that it is a worker of.
    pub pool: Option<ChanId>,
}

tokio::task_local! {
    /// The handler that this task runs, and its actor if that has a parent.
    static CURRENT: (CurrentHandler, Option<Arc<dyn ActorHandle>>);
}

impl CurrentHandler {
    pub fn of(channel: &Channel, is_serial: bool) -> Self {
        let machine = Arc::as_ptr(&channel.shared).addr();
        Self { machine, channel: channel.id(), is_serial, pool: None }
    }

    /// `None` outside the handlers of this machine.
    #[inline]
    pub fn get(shared: &Arc<Shared>) -> Option<Self> {
        let current = CURRENT.try_with(|current| current.0).ok();
        current.filter(|current| current.machine == Arc::as_ptr(shared).addr())
    }
}

/// While it lasts, the machine is not idle.
pub(crate) struct BusyGuard(Arc<Shared>);

impl BusyGuard {
    pub(super) fn new(shared: &Arc<Shared>) -> Self {
        shared.handler_started();
        Self(shared.clone())
    }
}

impl Drop for BusyGuard {
    fn drop(&mut self) {
        self.0.handler_ended();
    }
}

/// While it lasts, a shutdown waits.
struct ShutdownGuard(Arc<Shared>);

impl Drop for ShutdownGuard {
    fn drop(&mut self) {
        if Registry::of(&self.0).tasks.fetch_sub(1, SeqCst) == 1 {
            self.0.changed.notify_waiters();
        }
    }
}

impl Channel {
    /// Starts a task that serves this channel, and ends with the machine, wherever it is. Once the
    /// task is dropped, `after` gets the text of its panic, if it had one.
    pub(crate) fn spawn_handler(
        &self,
        handler: CurrentHandler,
        child: Option<Arc<dyn ActorHandle>>,
        task: impl Future<Output = ()> + Send + 'static,
        after: impl FnOnce(Option<String>) + Send + 'static,
    ) {
        let shared = &self.shared;
        Registry::of(shared).tasks.fetch_add(1, SeqCst);
        let guard = ShutdownGuard(shared.clone());
        // Boxed, or each wrapper would hold its own copy of the host's future.
        let task = shared.clone().until_stopped(CURRENT.scope((handler, child), Box::pin(task)));
        let task = AssertUnwindSafe(task).catch_unwind().map(move |ended| {
            after(ended.err().map(|panic| text_of(&*panic)));
            drop(guard);
        });
        shared.spawn(shared.tracer.log.instrument(task));
    }

    /// If the current task is a descendant of the actor whose mailbox this is: a future that is ready
    /// once that actor [waits](ActorHandle::awaited_by) for it.
    pub(super) fn awaited_by_owner(&self, why: Awaited) -> Option<BoxFuture<'static, ()>> {
        let child = CURRENT.try_with(|current| current.1.clone()).ok()??;
        let owner = Port::of(&mut self.cell().lock())?.owner.as_ref()?.0;
        child.awaited_by(owner, why)
    }

    /// Keeps a failure for the machine's report.
    pub(crate) fn note(&self, failure: Failure) {
        Registry::of(&self.shared).note(self, failure);
    }

    /// The same for a reply that nobody reads, if it is an `Err`.
    pub(crate) fn note_if_err<R>(&self, reply: R, wrap: fn(R) -> Message) {
        if is_err(&reply) {
            self.note_unread_err(wrap(reply));
        }
    }

    fn note_unread_err(&self, reply: Message) {
        self.report(&"the handler returned an error, and nobody had asked");
        self.note(Failure::Returned(reply));
    }

    /// Drops a message that was accepted, and counts it.
    pub(super) fn discard(&self, message: Message) {
        Registry::of(&self.shared).discarded.fetch_add(1, SeqCst);
        self.catch_panic(|| drop(message));
    }

    /// Runs the user's code where a panic must end nothing. It reports the panic, and gives its text.
    pub(crate) fn catch_panic(&self, work: impl FnOnce()) -> Option<String> {
        panic_of(work).inspect(|text| {
            self.report(&AskError::Panicked(text.clone()));
            self.note(Failure::Panicked(text.clone()));
        })
    }

    /// Puts a fault of its handler in the log and the trace.
    pub(crate) fn report(&self, fault: &dyn std::fmt::Display) {
        let shared = &self.shared;
        let log = || tracing::error!(target: "xpi::service", channel = ?self, "{fault}");
        shared.tracer.log.with(Level::ERROR, log);
        if shared.tracer.is_on() {
            let channel = Some(shared.tracer.label(self.id()));
            let event = Event { channel, ..Event::new(EventKind::Stuck, fault.to_string(), &[]) };
            shared.tracer.emit(event);
            shared.flush_as_host();
        }
    }
}

pub(crate) fn text_of(panic: &(dyn Any + Send)) -> String {
    let literal = panic.downcast_ref::<&str>().copied();
    let text = literal.or_else(|| panic.downcast_ref::<String>().map(String::as_str));
    text.unwrap_or("(no message)").to_owned()
}

/// Does the work, and gives the text of its panic, if it had one.
pub(crate) fn panic_of(work: impl FnOnce()) -> Option<String> {
    std::panic::catch_unwind(AssertUnwindSafe(work)).err().map(|panic| text_of(&*panic))
}

/// Whether it is an `Err`, of whichever `Result`. A reply may have any type, so no trait can say.
fn is_err<R>(reply: &R) -> bool {
    fn variant<T>(value: &T) -> u64 {
        FxBuildHasher.hash_one(std::mem::discriminant(value))
    }
    let result = type_name::<Result<(), ()>>();
    type_name::<R>().starts_with(&result[..result.len() - "(), ()>".len()])
        && variant(reply) == variant(&Err::<(), ()>(()))
}

enum ReplyTo {
    Channel(Channel),
    Slot(ReplySlot),
}

/// How a handler's requests and replies are made from messages, and into them.
pub(crate) struct Signature<T, R> {
    pub clone: Cloner<T>,
    pub wrap: fn(R) -> Message,
}

/// A message that has left its channel. If this is dropped unfinished, it was cut off.
pub(crate) struct InFlight<C: Borrow<Channel>> {
    channel: C,
    request: Option<Message>,
    reply: Option<ReplyTo>,
    finished: bool,
}

impl<C: Borrow<Channel>> Drop for InFlight<C> {
    fn drop(&mut self) {
        let shared = &self.channel.borrow().shared;
        if !self.finished {
            shared.interrupted.fetch_add(1, SeqCst);
            if !shared.is_stopped() {
                self.fail(AskError::Interrupted);
            }
        }
    }
}

impl<C: Borrow<Channel>> InFlight<C> {
    #[inline]
    pub fn new(channel: C, Envelope { request, slot }: Envelope) -> Self {
        Self { channel, request: Some(request), reply: slot.map(ReplyTo::Slot), finished: false }
    }

    /// The request, which is the `whole` message or its first half.
    #[inline]
    fn unpack(&mut self, whole: bool) -> Message {
        let mut message = self.request.take().expect("a message is handled once");
        match self.reply.take() {
            Some(ReplyTo::Slot(slot)) if whole => {
                let envelope = Envelope { request: message, slot: Some(slot) };
                message = envelope.into_message(self.channel.borrow());
            }
            Some(reply) => {
                self.reply = Some(reply);
                return message;
            }
            None => {}
        }
        let Message::Pair(halves) = message else { return message };
        let Message::Name(reply) = &halves.1 else { return Message::Pair(halves) };
        self.reply = Some(ReplyTo::Channel(reply.clone()));
        if whole { Message::Pair(halves) } else { halves.0 }
    }

    /// Fails the ask, and gives whether an asker was waiting.
    fn fail(&mut self, error: AskError) -> bool {
        let slot = self.reply.take().and_then(|reply| match reply {
            ReplyTo::Slot(slot) => Some(slot),
            ReplyTo::Channel(reply) => Asker::take(reply.cell()).map(|asker| asker.slot),
        });
        slot.is_some_and(|slot| slot.fail(error))
    }

    /// Runs the handler and answers. After a fault it gives the result of `on_fault`, which is called
    /// before an asker hears of it.
    pub async fn handle<T: Any, R, F: Future<Output = R>, U>(
        &mut self,
        Signature { clone, wrap }: Signature<T, R>,
        handler: impl FnOnce(T) -> F,
        on_fault: impl FnOnce(&AskError) -> Option<U>,
    ) -> Option<U> {
        let whole = TypeId::of::<T>() == TypeId::of::<Message>();
        let mut request = self.unpack(whole);
        let channel = self.channel.borrow();
        let span = channel.shared.tracer.log.with(Level::DEBUG, || {
            let span = tracing::debug_span!(target: "xpi", "handle", ?channel);
            if let Some(sender) = request.first_value().and_then(HostValue::take_span) {
                span.follows_from(&sender);
            }
            span
        });
        // Taking the request may run its `Clone`, which is the user's code too.
        let work = async move {
            let request = request.take_with(clone)?;
            Ok::<_, super::error::WrongType>(handler(request).await)
        };
        let span = span.unwrap_or_else(tracing::Span::none);
        let work = AssertUnwindSafe(tracing::Instrument::instrument(work, span));
        let outcome = work.catch_unwind().await;
        self.finished = true;
        let (error, failure) = match outcome {
            Ok(Ok(answer)) => {
                self.answer(answer, wrap, whole);
                return None;
            }
            Ok(Err(wrong)) => {
                let error = if wrong.taken { AskError::Taken } else { AskError::Rejected };
                (error(wrong.expected), Failure::Rejected(self.repack(wrong.message)))
            }
            Err(panic) => {
                let text = text_of(&*panic);
                (AskError::Panicked(text.clone()), Failure::Panicked(text))
            }
        };
        self.channel.borrow().report(&error);
        let reaction = on_fault(&error);
        if !self.fail(error) {
            self.channel.borrow().note(failure);
        }
        reaction
    }

    /// The message as it came.
    fn repack(&self, request: Message) -> Message {
        match &self.reply {
            Some(ReplyTo::Channel(reply)) => Message::pair(request, reply.clone()),
            _ => request,
        }
    }

    #[inline]
    fn answer<R>(&mut self, answer: R, wrap: fn(R) -> Message, whole: bool) {
        let (channel, failed) = (self.channel.borrow(), is_err(&answer));
        let has_left = |reply: &Channel| {
            Asker::on(&reply.cell().lock()).is_some_and(|asker| asker.slot.sender.is_closed())
        };
        match self.reply.take() {
            Some(ReplyTo::Slot(slot)) => match slot.sender.send(Ok(wrap(answer))) {
                Err(Ok(unread)) if failed => channel.note_unread_err(unread),
                _ => {}
            },
            Some(ReplyTo::Channel(to)) if !(whole || failed && has_left(&to)) => {
                to.answer(wrap(answer));
            }
            _ => channel.note_if_err(answer, wrap),
        }
    }
}
