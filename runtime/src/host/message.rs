//! Messages as the host sees them.

use std::any::{Any, type_name};
use std::fmt;
use std::sync::Arc;

use super::channel::Channel;
use super::error::WrongType;
use crate::engine::Outside;
use crate::engine::environment::{Reply, Seen};
use crate::executor::shared::Shared;
use crate::store::Store;
use crate::store::foreign::{Carried, Foreign};
use crate::store::value::{Boxed, Value};

/// What travels on a channel.
///
/// Methods that send take any value, and make of it what [`Message::new`] makes; methods that
/// receive give any type, as [`Message::take`] does.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Message {
    /// A channel.
    Name(Channel),
    /// A pair. Pairs do not nest: to a process, a half that is a pair is just a value of the host.
    Pair(Box<(Message, Message)>),
    /// A value of the host, which processes can pass on and copy but not look into.
    Value(HostValue),
    /// Any other tuple, with its tag. These do not nest either.
    Tuple(Option<Arc<str>>, Box<[Message]>),
}

/// A shared value of any type.
#[derive(Clone)]
pub struct HostValue(Arc<dyn Carried>);

impl fmt::Debug for HostValue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0.type_name())
    }
}

impl HostValue {
    fn new(value: impl Any + Send + Sync) -> Self {
        Self(Arc::new(Some(value)))
    }

    fn get<T: Any>(&self) -> Option<&T> {
        self.0.value()?.downcast_ref()
    }

    /// It is cloned only if a copy of the message is still about.
    fn take<T: Any + Clone>(mut self) -> Result<T, Self> {
        if let Some(only) = Arc::get_mut(&mut self.0)
            && let Some(slot) = only.slot().downcast_mut::<Option<T>>()
            && let Some(value) = slot.take()
        {
            return Ok(value);
        }
        self.get().cloned().ok_or(self)
    }
}

/// `from` as a `To`, if that is its type.
fn cast<From: Any, To: Any>(from: From) -> Result<To, From> {
    let mut slot = Some(from);
    let to = (&mut slot as &mut dyn Any).downcast_mut::<Option<To>>().and_then(Option::take);
    to.ok_or_else(|| slot.expect("it was not taken"))
}

impl Message {
    /// A [`Channel`] becomes a name, a `Message` stays as it is, and all else is a host value.
    pub fn new(value: impl Any + Send + Sync) -> Self {
        cast(value)
            .or_else(|value| cast(value).map(Self::Name))
            .unwrap_or_else(|value| Self::Value(HostValue::new(value)))
    }

    /// A pair, whose halves a process can take apart with `a(x, y)`.
    pub fn pair(first: impl Any + Send + Sync, second: impl Any + Send + Sync) -> Self {
        Self::Pair(Box::new((Self::new(first), Self::new(second))))
    }

    /// A tuple, which a process can take apart with `a(x, y, z)` or `a(tag<x>)`.
    pub fn tuple(tag: Option<&str>, parts: impl IntoIterator<Item = Self>) -> Self {
        match (tag, <[Self; 2]>::try_from(Vec::from_iter(parts))) {
            (None, Ok([first, second])) => Self::pair(first, second),
            (_, parts) => Self::Tuple(tag.map(Arc::from), parts.map_or_else(Box::from, Box::from)),
        }
    }

    /// Looks at a host value, if it is a `T`.
    pub fn get<T: Any>(&self) -> Option<&T> {
        match self {
            Self::Value(value) => value.get(),
            _ => None,
        }
    }

    /// The inverse of [`Message::new`].
    pub fn take<T: Any + Clone>(self) -> Result<T, WrongType> {
        let taken = cast(self).or_else(|message| match message {
            Self::Name(channel) => cast(channel).map_err(Self::Name),
            Self::Value(value) => value.take().map_err(Self::Value),
            pair => Err(pair),
        });
        taken.map_err(|message| WrongType { expected: type_name::<T>(), message })
    }

    /// The inverse of [`Message::pair`].
    pub fn take_pair<A: Any + Clone + Send + Sync, B: Any + Clone>(
        self,
    ) -> Result<(A, B), WrongType> {
        let wrong = |message| WrongType { expected: type_name::<(A, B)>(), message };
        let Self::Pair(halves) = self else { return Err(wrong(self)) };
        let (first, second) = *halves;
        match (first.take::<A>(), second) {
            (Err(first), second) => Err(wrong(Self::pair(first.message, second))),
            (Ok(first), second) => match second.take::<B>() {
                Ok(second) => Ok((first, second)),
                Err(second) => Err(wrong(Self::pair(first, second.message))),
            },
        }
    }

    /// Only inside the gate: the channels are no longer pinned afterwards.
    pub(crate) fn into_value(self, shared: &Arc<Shared>) -> Value {
        match self {
            Self::Pair(halves) => {
                Value::pair(halves.0.into_half(shared), halves.1.into_half(shared))
            }
            Self::Tuple(tag, parts) => {
                Value::tuple(tag, parts.into_iter().map(|part| part.into_half(shared)).collect())
            }
            single => single.into_half(shared),
        }
    }

    pub(crate) fn into_half(self, shared: &Arc<Shared>) -> Value {
        let value = match self {
            Self::Name(channel) if Arc::ptr_eq(&channel.shared, shared) => {
                return Value::Name(channel.pin.publish());
            }
            Self::Value(value) => value,
            // Another machine's channel, or a tuple in a tuple.
            other => HostValue::new(Wrapped(other)),
        };
        Value::Boxed(Arc::new(Boxed::Host(Foreign::new(value.0, &shared.ledger.bin))))
    }

    /// No cell may be locked.
    pub(crate) fn from_value(shared: &Arc<Shared>, store: &Store, value: Value) -> Self {
        let atom = |value| {
            let value = match store.resolve(value) {
                Value::Name(id) | Value::Hole(id) => {
                    return Self::Name(Channel::new(shared, store, id));
                }
                Value::Boxed(boxed) => match Arc::try_unwrap(boxed) {
                    Ok(Boxed::Host(only)) => Some(only.into_inner()),
                    Err(ref boxed) if let Boxed::Host(copied) = &**boxed => Some(copied.share()),
                    _ => None,
                },
                _ => None,
            };
            let value = HostValue(value.expect("a part is a name or a host value"));
            value.take().map_or_else(Self::Value, |Wrapped(message)| message)
        };
        let value = store.resolve(value);
        let parts = value.parts();
        match parts {
            Some((tag, parts)) => {
                // So that the parts are not shared with the tuple, and can be taken without a clone.
                drop(value);
                Self::tuple(tag.as_deref(), parts.into_iter().map(atom))
            }
            None => atom(value),
        }
    }
}

impl<'a> Reply<'a> {
    /// As [`Channel::offer`].
    pub fn offer(&mut self, name: Seen<'a>, value: impl Any + Send + Sync) {
        self.put(name, Outside::Constant(Message::new(value).into_value(Shared::of(self.owner))));
    }

    /// A handle on it that outlasts this call.
    pub fn keep(&self, seen: Seen<'a>) -> Message {
        Message::from_value(Shared::of(self.owner), self.store, seen.0)
    }
}

/// A message that travels as a host value, and is itself again when it comes out.
#[derive(Clone)]
struct Wrapped(Message);
