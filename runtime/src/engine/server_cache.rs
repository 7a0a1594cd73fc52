//! Servers that this turn can reach without their channel's lock.
//!
//! A server stays for good, so handing it a message is always a legal step. A turn keeps a copy of
//! the closures that it uses, above all of those whose lock another thread wants too.

use crate::store::{ChanId, Closure};

const SLOTS: usize = 64;

/// A turn with less work than this behind it may well end before the copies have paid off.
const WARM_UP: u64 = 300;

/// By the low bits of the channel; empty until the first is put in.
#[derive(Default)]
pub(super) struct ServerCache(Vec<Option<(ChanId, Closure)>>);

impl ServerCache {
    #[inline]
    pub fn get(&self, channel: ChanId) -> Option<&Closure> {
        let (known, closure) = self.0.get(channel.index() % SLOTS)?.as_ref()?;
        (*known == channel).then_some(closure)
    }

    #[inline]
    pub fn should_learn(&self, channel: ChanId, contended: bool, work: u64) -> bool {
        contended
            || (work > WARM_UP && self.0.get(channel.index() % SLOTS).is_none_or(Option::is_none))
    }

    #[cold]
    pub fn put(&mut self, channel: ChanId, closure: &Closure) {
        self.0.resize(SLOTS, None);
        self.0[channel.index() % SLOTS] = Some((channel, closure.clone()));
    }
}
