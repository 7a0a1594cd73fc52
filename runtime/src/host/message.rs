//! Messages as the host sees them.

use std::any::{Any, TypeId, type_name};
use std::sync::Arc;

use smallvec::SmallVec;

use super::channel::Channel;
use super::error::WrongType;
use super::value::{Cloner, HostValue};
use crate::engine::{HostEnd, Reply, Seen};
use crate::executor::Shared;
use crate::store::{Boxed, Foreign, Store, Value};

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

    /// The same for a value that need not be `Sync`. It can be taken, but not [looked at](Self::get).
    pub fn unique(value: impl Any + Send) -> Self {
        cast(value)
            .or_else(|value| cast(value).map(Self::Name))
            .unwrap_or_else(|value| Self::Value(HostValue::unique(value)))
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

    /// Looks at a host value, if it is a `T`. A [unique](Self::unique) one cannot be looked at, and
    /// neither can what goes to or from an [`Address`](crate::Address).
    pub fn get<T: Any>(&self) -> Option<&T> {
        match self {
            Self::Value(value) => value.get(),
            _ => None,
        }
    }

    /// The inverse of [`Message::new`].
    pub fn take<T: Any + Clone>(self) -> Result<T, WrongType> {
        self.take_with(Some(T::clone))
    }

    /// Moves the value out, so its type need not be `Clone`. If a process has copied the message,
    /// only the first to do this gets it, and for the others it is [taken](WrongType::taken).
    pub fn take_unique<T: Any>(self) -> Result<T, WrongType> {
        self.take_with(None)
    }

    #[inline(always)]
    pub(crate) fn take_with<T: Any>(self, clone: Cloner<T>) -> Result<T, WrongType> {
        match self {
            Self::Value(value) if TypeId::of::<T>() != TypeId::of::<Self>() => {
                value.take(clone).map_err(|value| Self::Value(value).refuse::<T>())
            }
            Self::Name(channel) if TypeId::of::<T>() != TypeId::of::<Self>() => {
                cast(channel).map_err(|channel| Self::Name(channel).refuse::<T>())
            }
            other => cast(other).map_err(Self::refuse::<T>),
        }
    }

    /// Whether it is a channel or a host value of this type.
    pub(super) fn is<T: Any>(&self) -> bool {
        match self {
            Self::Value(value) => value.is::<T>(),
            other => matches!(other, Self::Name(_)) && TypeId::of::<T>() == TypeId::of::<Channel>(),
        }
    }

    /// The value that carries the sender's span: the message itself, or the request in a pair.
    pub(super) fn first_value(&mut self) -> Option<&mut HostValue> {
        let first = if let Self::Pair(halves) = self { &mut halves.0 } else { self };
        if let Self::Value(value) = first { Some(value) } else { None }
    }

    #[cold]
    fn refuse<T: Any>(self) -> WrongType {
        let taken = matches!(&self, Self::Value(value) if value.is::<T>());
        WrongType { expected: type_name::<T>(), message: self, taken }
    }

    /// The inverse of [`Message::pair`].
    pub fn take_pair<A: Any + Clone + Send + Sync, B: Any + Clone>(
        self,
    ) -> Result<(A, B), WrongType> {
        let wrong = |message, taken| WrongType { expected: type_name::<(A, B)>(), message, taken };
        let Self::Pair(halves) = self else { return Err(wrong(self, false)) };
        let (first, second) = *halves;
        match (first.take::<A>(), second) {
            (Err(first), second) => Err(wrong(Self::pair(first.message, second), first.taken)),
            (Ok(first), second) => match second.take::<B>() {
                Ok(second) => Ok((first, second)),
                Err(second) => Err(wrong(Self::pair(first, second.message), second.taken)),
            },
        }
    }

    /// Does the part of [`Self::into_value`] for which no cell may be locked. The caller keeps the
    /// channels until none is: dropping a channel's last handle locks its cell.
    pub(super) fn publish(&self, shared: &Arc<Shared>, store: &Store) -> SmallVec<[Channel; 1]> {
        let mut channels = SmallVec::new();
        let mut publish = |part: &Self| match part {
            Self::Name(channel) if Arc::ptr_eq(&channel.shared, shared) => {
                channel.publish(store);
                channels.push(channel.clone());
            }
            _ => {}
        };
        match self {
            Self::Pair(halves) => [&halves.0, &halves.1].into_iter().for_each(publish),
            Self::Tuple(_, parts) => parts.iter().for_each(publish),
            single => publish(single),
        }
        channels
    }

    /// Only under the GC lock: the channels are no longer pinned afterwards.
    pub(crate) fn into_value(self, shared: &Arc<Shared>, store: &Store) -> Value {
        match self {
            Self::Pair(halves) => {
                Value::pair(halves.0.into_half(shared, store), halves.1.into_half(shared, store))
            }
            Self::Tuple(tag, parts) => {
                let parts = parts.into_iter().map(|part| part.into_half(shared, store));
                Value::tuple(tag, parts.collect())
            }
            single => single.into_half(shared, store),
        }
    }

    pub(crate) fn into_half(self, shared: &Arc<Shared>, store: &Store) -> Value {
        let value = match self {
            Self::Name(channel) if Arc::ptr_eq(&channel.shared, shared) => {
                return Value::Name(channel.publish(store));
            }
            Self::Value(value) => value,
            // Another machine's channel, or a tuple in a tuple.
            other => HostValue::new(Wrapped(other)),
        };
        Value::Boxed(Arc::new(Boxed::Host(Foreign::new(value.0, &shared.gc.drop_queue))))
    }

    /// No cell may be locked.
    pub(crate) fn from_value(shared: &Arc<Shared>, store: &Store, value: Value) -> Self {
        let atom = |value| {
            let value = match store.resolve(value) {
                Value::Name(id) | Value::StandIn(id) => {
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
            value.take(Some(Wrapped::clone)).map_or_else(Self::Value, |Wrapped(message)| message)
        };
        let value = store.resolve(value);
        match value.parts() {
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
        let value = Message::new(value).into_value(Shared::of(self.shared), self.store);
        self.put(name, HostEnd::Constant(Box::new(value)));
    }

    /// A handle on it that outlasts this call.
    pub fn keep(&self, seen: Seen<'a>) -> Message {
        Message::from_value(Shared::of(self.shared), self.store, seen.0)
    }
}

/// A message that travels as a host value, and is itself again when it comes out.
#[derive(Clone)]
struct Wrapped(Message);
