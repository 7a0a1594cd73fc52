//! Servers whose channel another thread is using too.
//!
//! A server stays for good, so handing it a message is always a legal step. A turn that found its
//! channel locked keeps a copy of its closure, and takes that lock no more.

use crate::value::{ChanId, Closure, CodeRef};

const SLOTS: usize = 64;

/// By the low bits of the channel; empty until the first is put in.
#[derive(Default)]
pub(super) struct Contended(Vec<Option<(ChanId, Closure)>>);

impl Contended {
    #[inline]
    pub fn take(&mut self, channel: ChanId) -> Option<Closure> {
        let slot = self.0.get_mut(channel.0 as usize % SLOTS)?;
        slot.take_if(|(known, _)| *known == channel).map(|(_, closure)| closure)
    }

    pub fn put(&mut self, channel: ChanId, closure: Closure) -> CodeRef {
        let code = closure.code;
        self.0.resize(SLOTS, None);
        self.0[channel.0 as usize % SLOTS] = Some((channel, closure));
        code
    }
}
