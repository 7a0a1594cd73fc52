//! Those who are to hear of an actor's end.

use std::sync::Weak;

use futures::stream::AbortHandle;

use super::exit::Exit;
use crate::host::handler::panic_of;

pub(super) struct Watcher {
    /// It lasts as long as the state that asked.
    pub life: Weak<()>,
    pub subscription: AbortHandle,
    pub tell: Option<Box<dyn FnOnce(Exit) + Send>>,
}

/// The watched actor's task was dropped with its machine, and the watcher may be on another.
impl Drop for Watcher {
    fn drop(&mut self) {
        self.tell(&Exit::Killed);
    }
}

impl Watcher {
    fn still_cares(&self) -> bool {
        self.life.strong_count() > 0 && !self.subscription.is_aborted()
    }

    /// Its closure is another actor's code, whose panic is no fault of this one.
    pub fn tell(&mut self, exit: &Exit) {
        if let Some(tell) = self.tell.take().filter(|_| self.still_cares()) {
            panic_of(|| tell(exit.clone()));
        }
    }
}

#[derive(Default)]
pub(super) struct Watchers(Vec<Watcher>);

impl Watchers {
    /// Those that no longer care go before the list grows, so it follows those that do.
    pub fn add(&mut self, watcher: Watcher) {
        if self.0.len() == self.0.capacity() {
            self.0.retain(Watcher::still_cares);
            self.0.reserve(self.0.len());
        }
        self.0.push(watcher);
    }

    pub fn tell(self, exit: &Exit) {
        self.0.into_iter().for_each(|mut watcher| watcher.tell(exit));
    }
}
