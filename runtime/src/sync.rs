//! The locks and atomics of the machine. This crate's unit tests swap in shuttle's, which let a
//! test choose every interleaving of threads.

use std::sync::PoisonError;

#[cfg(test)]
use shuttle::sync as base;
#[cfg(not(test))]
use std::sync as base;

pub(crate) use base::atomic::{AtomicBool, AtomicI64, AtomicU32, AtomicU64, AtomicUsize};
pub(crate) use base::{MutexGuard, RwLockReadGuard, RwLockWriteGuard};
pub(crate) use std::sync::atomic::Ordering::{Relaxed, SeqCst};

/// A mutex without poisoning: a panic inside the machine stops it, and what is left is only dropped.
#[derive(Debug, Default)]
pub(crate) struct Mutex<T>(base::Mutex<T>);

impl<T> Mutex<T> {
    pub fn new(value: T) -> Self {
        Self(base::Mutex::new(value))
    }

    #[inline]
    pub fn lock(&self) -> MutexGuard<'_, T> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    #[inline]
    pub fn try_lock(&self) -> Option<MutexGuard<'_, T>> {
        self.0.try_lock().ok()
    }
}

/// Lets in many at once, or one alone. Nobody ever queues to be alone, so a thread that is inside
/// may enter again, as a host value's `Drop` might.
#[derive(Debug, Default)]
pub(crate) struct Gate<T>(base::RwLock<T>);

impl<T> Gate<T> {
    pub fn enter(&self) -> RwLockReadGuard<'_, T> {
        self.0.read().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn try_alone(&self) -> Option<RwLockWriteGuard<'_, T>> {
        match self.0.try_write() {
            Ok(guard) => Some(guard),
            Err(std::sync::TryLockError::Poisoned(poisoned)) => Some(poisoned.into_inner()),
            Err(std::sync::TryLockError::WouldBlock) => None,
        }
    }
}

pub(crate) fn yield_thread() {
    #[cfg(test)]
    shuttle::thread::yield_now();
    #[cfg(not(test))]
    std::thread::yield_now();
}

/// Where tasks run.
#[derive(Clone, Debug)]
pub(crate) struct Executor(#[cfg(not(test))] tokio::runtime::Handle);

#[cfg(not(test))]
impl Executor {
    pub fn current() -> Option<Self> {
        tokio::runtime::Handle::try_current().ok().map(Self)
    }

    pub fn threads(&self) -> usize {
        self.0.metrics().num_workers()
    }

    pub fn spawn(&self, task: impl Future<Output = ()> + Send + 'static) {
        self.0.spawn(task);
    }

    pub async fn yield_now() {
        tokio::task::yield_now().await;
    }
}

#[cfg(test)]
impl Executor {
    pub fn current() -> Option<Self> {
        Some(Self())
    }

    pub fn threads(&self) -> usize {
        2
    }

    pub fn spawn(&self, task: impl Future<Output = ()> + Send + 'static) {
        shuttle::future::spawn(task);
    }

    pub async fn yield_now() {
        shuttle::future::yield_now().await;
    }
}
