//! Servers whose channel another thread is using too.
//!
//! A server stays for good, so handing it a message is always a legal step. A turn that found its
//! channel locked keeps a copy of its closure, and takes that lock no more.

use crate::value::{ChanId, Closure};

const SLOTS: usize = 64;

/// By the low bits of the channel; empty until the first is put in.
#[derive(Default)]
pub(super) struct Contended(Vec<Option<(ChanId, Closure)>>);

impl Contended {
    #[inline]
    pub fn get(&self, channel: ChanId) -> Option<&Closure> {
        let (known, closure) = self.0.get(channel.0 % SLOTS)?.as_ref()?;
        (*known == channel).then_some(closure)
    }

    pub fn put(&mut self, channel: ChanId, closure: Closure) {
        self.0.resize(SLOTS, None);
        self.0[channel.0 % SLOTS] = Some((channel, closure));
    }
}
