//! The locks and atomics of the machine. This crate's unit tests swap in shuttle's, which let a
//! test choose every interleaving of threads.

use std::sync::PoisonError;

#[cfg(test)]
use shuttle::sync as base;
#[cfg(not(test))]
use std::sync as base;

pub(crate) use base::atomic::{AtomicBool, AtomicU32, AtomicU64, AtomicUsize};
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
    pub fn get_mut(&mut self) -> &mut T {
        self.0.get_mut().unwrap_or_else(PoisonError::into_inner)
    }

    #[inline]
    pub fn try_lock(&self) -> Option<MutexGuard<'_, T>> {
        self.0.try_lock().ok()
    }
}

/// A read-write lock whose writers only ever try. So a reader never waits behind a queued writer, and
/// may lock again, as an environment that calls the host does.
#[derive(Debug)]
pub(crate) struct GcLock<T> {
    lock: base::RwLock<T>,
    /// Readers that wait for the present writer. They go before the next one.
    queued: AtomicUsize,
}

impl<T> GcLock<T> {
    pub fn new(value: T) -> Self {
        Self { lock: base::RwLock::new(value), queued: AtomicUsize::new(0) }
    }

    #[inline(always)]
    pub fn read(&self) -> RwLockReadGuard<'_, T> {
        self.lock.try_read().ok().unwrap_or_else(|| self.wait_to_read())
    }

    #[cold]
    fn wait_to_read(&self) -> RwLockReadGuard<'_, T> {
        self.queued.fetch_add(1, SeqCst);
        let guard = self.lock.read().unwrap_or_else(PoisonError::into_inner);
        self.queued.fetch_sub(1, SeqCst);
        guard
    }

    pub fn try_write(&self) -> Option<RwLockWriteGuard<'_, T>> {
        if self.queued.load(SeqCst) > 0 {
            return None;
        }
        match self.lock.try_write() {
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
