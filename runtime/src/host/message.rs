//! Messages as the host sees them.

use std::any::{Any, type_name};
use std::fmt;
use std::sync::Arc;

use super::channel::Channel;
use super::error::WrongType;
use crate::shared::Shared;
use crate::value::{Boxed, Value};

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
}

/// A shared value of any type.
#[derive(Clone)]
pub struct HostValue(Arc<Boxed>);

impl fmt::Debug for HostValue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &*self.0 {
            Boxed::Host(value) => value.fmt(f),
            _ => f.write_str("?"),
        }
    }
}

/// `Any`, and the name of the type for error messages.
pub(crate) trait Carried: Any + Send + Sync {
    fn type_name(&self) -> &'static str;
}

impl<T: Any + Send + Sync> Carried for T {
    fn type_name(&self) -> &'static str {
        type_name::<T>()
    }
}

impl fmt::Debug for dyn Carried {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.type_name())
    }
}

impl HostValue {
    fn new(value: impl Any + Send + Sync) -> Self {
        Self(Arc::new(Boxed::Host(Box::new(value))))
    }

    fn get<T: Any>(&self) -> Option<&T> {
        match &*self.0 {
            Boxed::Host(value) => (&**value as &dyn Any).downcast_ref(),
            _ => None,
        }
    }

    /// It is cloned only if a copy of the message is still about.
    fn take<T: Any + Clone>(self) -> Result<T, Self> {
        if self.get::<T>().is_none() {
            return Err(self);
        }
        match Arc::try_unwrap(self.0) {
            Ok(Boxed::Host(value)) => {
                Ok(*(value as Box<dyn Any>).downcast().expect("its type was just checked"))
            }
            Ok(other) => Err(Self(Arc::new(other))),
            Err(shared) => {
                let shared = Self(shared);
                shared.get().cloned().ok_or(shared)
            }
        }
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
            single => single.into_half(shared),
        }
    }

    pub(crate) fn into_half(self, shared: &Arc<Shared>) -> Value {
        match self {
            Self::Name(channel) if Arc::ptr_eq(&channel.shared, shared) => Value::Name(channel.id),
            Self::Value(value) => Value::Boxed(value.0),
            // Another machine's channel, or a pair in a pair.
            other => Value::Boxed(HostValue::new(Wrapped(other)).0),
        }
    }

    /// Only inside the gate, with no cell locked.
    pub(crate) fn from_value(shared: &Arc<Shared>, value: Value) -> Self {
        let atom = |value| match shared.resolve(value) {
            Value::Name(id) | Value::Hole(id) => Self::Name(Channel::new(shared, id)),
            Value::Boxed(boxed) => {
                HostValue(boxed).take().map_or_else(Self::Value, |Wrapped(message)| message)
            }
            Value::Pair(..) | Value::Frame(_) => unreachable!("a half is a name or a host value"),
        };
        let value = shared.resolve(value);
        match value.halves() {
            Some((first, second)) => {
                // So that the halves are not shared with the pair, and can be taken without a clone.
                drop(value);
                Self::Pair(Box::new((atom(first), atom(second))))
            }
            None => atom(value),
        }
    }
}

/// A message that travels as a host value, and is itself again when it comes out.
#[derive(Clone)]
struct Wrapped(Message);
