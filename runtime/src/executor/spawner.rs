//! Where tasks run: on tokio, or in this crate's unit tests on shuttle.

use std::pin::pin;
use std::task::{Context, Poll};

#[derive(Clone, Debug)]
pub(crate) struct Spawner(#[cfg(not(test))] tokio::runtime::Handle);

impl Spawner {
    /// Yields from within a `poll`.
    #[cold]
    pub fn poll_yield(context: &mut Context<'_>) -> Poll<()> {
        pin!(Self::yield_now()).poll(context)
    }
}

#[cfg(not(test))]
impl Spawner {
    pub fn current() -> Option<Self> {
        tokio::runtime::Handle::try_current().ok().map(Self)
    }

    pub fn threads(&self) -> usize {
        self.0.metrics().num_workers()
    }

    #[inline(always)]
    pub fn spawn(&self, task: impl Future<Output = ()> + Send + 'static) {
        self.0.spawn(task);
    }

    /// For work that may block, on a thread that runs no task.
    pub fn spawn_blocking(&self, work: impl FnOnce() + Send + 'static) {
        self.0.spawn_blocking(work);
    }

    pub async fn yield_now() {
        tokio::task::yield_now().await;
    }
}

#[cfg(test)]
impl Spawner {
    pub fn current() -> Option<Self> {
        Some(Self())
    }

    pub fn threads(&self) -> usize {
        2
    }

    pub fn spawn(&self, task: impl Future<Output = ()> + Send + 'static) {
        shuttle::future::spawn(task);
    }

    pub fn spawn_blocking(&self, work: impl FnOnce() + Send + 'static) {
        self.spawn(async { work() });
    }

    pub async fn yield_now() {
        shuttle::future::yield_now().await;
    }
}
