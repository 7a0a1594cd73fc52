//! Running the host's functions, and telling when a call is over.
//!
//! Only the driver acts on the machine. So a machine that it finds idle stays idle, and all that the
//! machine had to say is in the queue by then.

use std::any::Any;
use std::collections::BTreeMap;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use futures::channel::mpsc::UnboundedReceiver;
use futures::future::BoxFuture;
use futures::stream::FuturesUnordered;
use futures::{FutureExt, StreamExt};
use rustc_hash::FxHashMap;
use xpi_runtime::{Activity, Channel, Message, Tag};

use super::call::Answer;
use super::error::CallError;
use super::session::{Happening, Invocation, Origin, Slot};
use super::value::{Kind, Value};
use super::wiring::Wiring;

type Item = Result<Answer, CallError>;

struct Returned {
    invocation: Invocation,
    result: Channel,
    outcome: Result<Value, CallError>,
}

enum Turn {
    Happened(Happening),
    Returned(Returned),
    AtRest(Activity),
}

/// The running host functions, and the values that they wait for.
#[derive(Default)]
struct Waits {
    /// The latest has the highest tag.
    slots: BTreeMap<Tag, (Invocation, Slot)>,
    /// How many each running function has.
    counts: FxHashMap<Invocation, usize>,
    /// The running functions that have none, and so may yet give the machine work.
    at_work: usize,
}

impl Waits {
    fn began(&mut self, invocation: Invocation) {
        self.counts.insert(invocation, 0);
        self.at_work += 1;
    }

    fn returned(&mut self, invocation: Invocation) {
        self.at_work -= usize::from(self.counts.remove(&invocation) == Some(0));
    }

    fn add(&mut self, tag: Tag, by: Invocation, slot: Slot) {
        self.slots.insert(tag, (by, slot));
        if let Some(count) = self.counts.get_mut(&by) {
            self.at_work -= usize::from(*count == 0);
            *count += 1;
        }
    }

    /// A wait ends once: what comes for it later is dropped.
    fn end(&mut self, tag: Tag, outcome: Result<Message, CallError>) {
        let Some((by, slot)) = self.slots.remove(&tag) else { return };
        if let Some(count) = self.counts.get_mut(&by) {
            *count -= 1;
            self.at_work += usize::from(*count == 0);
        }
        drop(slot.send(outcome));
    }
}

pub(super) struct Driver {
    wiring: Wiring,
    happenings: UnboundedReceiver<Happening>,
    plugs: Arc<[Arc<str>]>,
    max_steps: u64,
    running: FuturesUnordered<BoxFuture<'static, Returned>>,
    invocations: u64,
    waits: Waits,
    reported_stuck: bool,
}

impl Driver {
    pub fn new(
        wiring: Wiring,
        happenings: UnboundedReceiver<Happening>,
        plugs: Arc<[Arc<str>]>,
        max_steps: u64,
    ) -> Self {
        let (running, waits) = Default::default();
        let (invocations, reported_stuck) = (0, false);
        Self { wiring, happenings, plugs, max_steps, running, invocations, waits, reported_stuck }
    }

    /// The next answer or error, and the driver again unless that was the last.
    pub async fn next(mut self: Box<Self>) -> Option<(Item, Option<Box<Self>>)> {
        loop {
            let item = match self.turn().await {
                Turn::Happened(happening) => self.happened(happening),
                Turn::Returned(returned) => self.returned(returned).map(Err),
                Turn::AtRest(Activity::Paused) => {
                    return Some((Err(CallError::StepLimit(self.max_steps)), None));
                }
                Turn::AtRest(Activity::Stopped) => return Some((Err(CallError::NoRuntime), None)),
                Turn::AtRest(_) if !self.reported_stuck && self.is_stuck() => {
                    self.reported_stuck = true;
                    Some(Err(CallError::NotAFunction))
                }
                // The latest is the innermost, whose function may recover and feed the others.
                Turn::AtRest(_) => {
                    let latest = *self.waits.slots.last_key_value()?.0;
                    self.waits.end(latest, Err(CallError::NoValue));
                    None
                }
            };
            if let Some(item) = item {
                return Some((item, Some(self)));
            }
        }
    }

    /// An encoded net can get stuck in only one way: by opening what is no pair.
    fn is_stuck(&self) -> bool {
        !self.wiring.machine.stuck().is_empty()
    }

    async fn turn(&mut self) -> Turn {
        tokio::task::coop::consume_budget().await;
        tokio::select! {
            biased;
            Some(happening) = self.happenings.next() => Turn::Happened(happening),
            Some(returned) = self.running.next() => Turn::Returned(returned),
            activity = self.wiring.machine.idle(), if self.waits.at_work == 0 => {
                // The machine's last notices may have come since the queue was looked at.
                let last = self.happenings.next().now_or_never().flatten();
                last.map_or(Turn::AtRest(activity), Turn::Happened)
            }
        }
    }

    fn happened(&mut self, happening: Happening) -> Option<Item> {
        match happening {
            Happening::Arrived(tag, data) => match self.plugs.get(tag.0 as usize) {
                Some(plug) => return Some(Ok(Answer { plug: plug.clone(), data })),
                None => self.waits.end(tag, data.ok_or(CallError::NotAValue)),
            },
            Happening::Called { function, argument, result } => {
                self.invoke(function, argument, result)
            }
            Happening::Wait { tag, by, value, slot } => {
                self.waits.add(tag, by, slot);
                match self.wiring.channel_of(&value) {
                    Ok(channel) => channel.watch(tag),
                    Err(error) => self.waits.end(tag, Err(error)),
                }
            }
            Happening::GaveUp(tag) => self.waits.end(tag, Err(CallError::NoValue)),
        }
        None
    }

    fn invoke(&mut self, function: Tag, argument: Channel, result: Channel) {
        self.invocations += 1;
        let invocation = Invocation(self.invocations);
        let origin = Origin { session: self.wiring.session.clone(), invocation };
        let argument = Value::of(Kind::Argument(argument), Some(origin.clone()));
        let function = self.wiring.function(function);
        let work = AssertUnwindSafe(origin.run(async move { function(argument).await }));
        self.waits.began(invocation);
        self.running.push(Box::pin(work.catch_unwind().map(move |outcome| {
            let outcome =
                outcome.unwrap_or_else(|panic| Err(CallError::Panicked(panic_text(&*panic))));
            Returned { invocation, result, outcome }
        })));
    }

    fn returned(
        &mut self,
        Returned { invocation, result, outcome }: Returned,
    ) -> Option<CallError> {
        self.waits.returned(invocation);
        let placed = outcome.and_then(|value| self.wiring.place(&value, result));
        placed.err().filter(|error| !matches!(error, CallError::NoValue))
    }
}

pub(crate) fn panic_text(panic: &(dyn Any + Send)) -> String {
    let literal = panic.downcast_ref::<&str>().copied();
    let text = literal.or_else(|| panic.downcast_ref::<String>().map(String::as_str));
    text.unwrap_or("(no message)").to_owned()
}
