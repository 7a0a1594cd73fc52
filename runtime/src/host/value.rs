//! A value of the host, which may be moved out once, or cloned, however often processes copy it.

use std::any::{Any, type_name};
use std::fmt;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use tracing::Span;

use crate::store::Carried;

type Lent = Box<dyn Any + Send + Sync>;

/// How to clone a `T`, if that is possible.
pub(crate) type Cloner<T> = Option<fn(&T) -> T>;

struct ValueCell<T> {
    /// The value, until it is moved out or lent. This lock is the value's own, and none of the machine's.
    owned: Mutex<Option<T>>,
    /// The value once it has been borrowed. It stays here for as long as there are copies.
    lent: OnceLock<Option<Lent>>,
    /// `None` if it is not known to be `Sync`.
    lend: Option<fn(T) -> Lent>,
}

impl<T: Any + Send> Carried for ValueCell<T> {
    fn type_name(&self) -> &'static str {
        type_name::<T>()
    }

    fn needs_drop(&self) -> bool {
        std::mem::needs_drop::<T>()
    }
}

impl<T: Any> ValueCell<T> {
    fn with_owned<R>(&self, act: impl FnOnce(&mut Option<T>) -> R) -> R {
        act(&mut self.owned.lock().unwrap_or_else(PoisonError::into_inner))
    }

    fn borrow(&self) -> Option<&T> {
        let lend = self.lend?;
        self.lent.get_or_init(|| self.with_owned(Option::take).map(lend)).as_ref()?.downcast_ref()
    }

    fn take_alone(&mut self) -> Option<T> {
        let owned = self.owned.get_mut().unwrap_or_else(PoisonError::into_inner).take();
        owned.or_else(|| Some(*self.lent.take()??.downcast().ok()?))
    }

    fn take_among_copies(&self, clone: Cloner<T>) -> Option<T> {
        match (clone, self.lend) {
            (Some(clone), Some(_)) => self.borrow().map(clone),
            (Some(clone), None) => self.with_owned(|owned| owned.as_ref().map(clone)),
            (None, _) => self.with_owned(Option::take),
        }
    }
}

/// A value with the span of its sender. It goes wherever the value goes, also through a process.
struct Traced(HostValue, Span);

impl Carried for Traced {
    fn type_name(&self) -> &'static str {
        self.0.0.type_name()
    }

    fn needs_drop(&self) -> bool {
        true
    }
}

/// A shared value of any type.
#[derive(Clone)]
pub struct HostValue(pub(super) Arc<dyn Carried>);

impl fmt::Debug for HostValue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0.type_name())
    }
}

impl HostValue {
    pub(super) fn new(value: impl Any + Send + Sync) -> Self {
        Self::wrap(value, Some(|value| Box::new(value)))
    }

    pub(super) fn unique(value: impl Any + Send) -> Self {
        Self::wrap(value, None)
    }

    fn wrap<T: Any + Send>(value: T, lend: Option<fn(T) -> Lent>) -> Self {
        Self(Arc::new(ValueCell { owned: Mutex::new(Some(value)), lent: OnceLock::new(), lend }))
    }

    fn cell<T: Any>(&self) -> Option<&ValueCell<T>> {
        (&*self.0 as &dyn Any).downcast_ref().or_else(|| self.traced()?.0.cell())
    }

    fn traced(&self) -> Option<&Traced> {
        (&*self.0 as &dyn Any).downcast_ref()
    }

    pub(super) fn set_span(&mut self, span: Span) {
        self.take_span();
        *self = Self(Arc::new(Traced(self.clone(), span)));
    }

    pub(super) fn take_span(&mut self) -> Option<Span> {
        let (value, span) = self.traced().map(|it| (it.0.clone(), it.1.clone()))?;
        *self = value;
        Some(span)
    }

    /// Whether it is a `T`, or was one before it was moved out.
    pub(super) fn is<T: Any>(&self) -> bool {
        self.cell::<T>().is_some()
    }

    pub(super) fn get<T: Any>(&self) -> Option<&T> {
        self.cell()?.borrow()
    }

    /// It is cloned only if a copy of the message is still about.
    #[inline]
    pub(super) fn take<T: Any>(mut self, clone: Cloner<T>) -> Result<T, Self> {
        match Arc::get_mut(&mut self.0).and_then(|only| (only as &mut dyn Any).downcast_mut()) {
            Some(only) => ValueCell::take_alone(only).ok_or(self),
            None => self.take_shared(clone),
        }
    }

    #[cold]
    fn take_shared<T: Any>(mut self, clone: Cloner<T>) -> Result<T, Self> {
        if self.is::<T>() && self.take_span().is_some() {
            return self.take(clone);
        }
        self.cell().and_then(|cell| cell.take_among_copies(clone)).ok_or(self)
    }
}
