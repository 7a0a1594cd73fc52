//! A value of the host, which may be moved out once, or cloned, however often processes copy it.

use std::any::{Any, type_name};
use std::fmt;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use crate::store::foreign::Carried;

type Lent = Box<dyn Any + Send + Sync>;

/// How to clone a `T`, if that is possible.
pub(crate) type Cloner<T> = Option<fn(&T) -> T>;

struct Held<T> {
    /// Until it is moved out, or lent. This lock is the value's own, and none of the machine's.
    loose: Mutex<Option<T>>,
    /// Once somebody has borrowed it, it stays here for as long as there are copies.
    lent: OnceLock<Option<Lent>>,
    /// `None` if it is not known to be `Sync`.
    lend: Option<fn(T) -> Lent>,
}

impl<T: Any + Send> Carried for Held<T> {
    fn type_name(&self) -> &'static str {
        type_name::<T>()
    }

    fn needs_drop(&self) -> bool {
        std::mem::needs_drop::<T>()
    }
}

impl<T: Any> Held<T> {
    fn with_loose<R>(&self, act: impl FnOnce(&mut Option<T>) -> R) -> R {
        act(&mut self.loose.lock().unwrap_or_else(PoisonError::into_inner))
    }

    fn borrow(&self) -> Option<&T> {
        let lend = self.lend?;
        self.lent.get_or_init(|| self.with_loose(Option::take).map(lend)).as_ref()?.downcast_ref()
    }

    fn take_alone(&mut self) -> Option<T> {
        let loose = self.loose.get_mut().unwrap_or_else(PoisonError::into_inner).take();
        loose.or_else(|| Some(*self.lent.take()??.downcast().ok()?))
    }

    fn take_among_copies(&self, clone: Cloner<T>) -> Option<T> {
        match (clone, self.lend) {
            (Some(clone), Some(_)) => self.borrow().map(clone),
            (Some(clone), None) => self.with_loose(|loose| loose.as_ref().map(clone)),
            (None, _) => self.with_loose(Option::take),
        }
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
        Self::hold(value, Some(|value| Box::new(value)))
    }

    pub(super) fn unique(value: impl Any + Send) -> Self {
        Self::hold(value, None)
    }

    fn hold<T: Any + Send>(value: T, lend: Option<fn(T) -> Lent>) -> Self {
        Self(Arc::new(Held { loose: Mutex::new(Some(value)), lent: OnceLock::new(), lend }))
    }

    fn held<T: Any>(&self) -> Option<&Held<T>> {
        (&*self.0 as &dyn Any).downcast_ref()
    }

    /// Whether it is a `T`, or was one before it was moved out.
    pub(super) fn is<T: Any>(&self) -> bool {
        self.held::<T>().is_some()
    }

    pub(super) fn get<T: Any>(&self) -> Option<&T> {
        self.held()?.borrow()
    }

    /// It is cloned only if a copy of the message is still about.
    #[inline]
    pub(super) fn take<T: Any>(mut self, clone: Cloner<T>) -> Result<T, Self> {
        let taken = match Arc::get_mut(&mut self.0) {
            Some(only) => (only as &mut dyn Any).downcast_mut().and_then(Held::take_alone),
            None => self.held().and_then(|held| held.take_among_copies(clone)),
        };
        taken.ok_or(self)
    }
}
