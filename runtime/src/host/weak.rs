//! A reference to a channel that does not count as being able to send on it.

use super::channel::Channel;
use super::port::Port;
use crate::store::Pin;

/// It keeps the channel with all that is on it, and so can always be [revived](Self::revive).
#[derive(Clone, Debug)]
pub(crate) struct WeakChannel(pub(super) Channel);

impl Channel {
    pub(crate) fn downgrade(&self) -> WeakChannel {
        WeakChannel(Self { shared: self.shared.clone(), pin: self.pin.downgrade() })
    }
}

impl WeakChannel {
    fn with(&self, pin: Pin) -> Channel {
        Channel { shared: self.0.shared.clone(), pin }
    }

    #[inline]
    pub fn as_channel(&self) -> &Channel {
        &self.0
    }

    /// The channel, unless it is known that nobody else can send on it.
    pub fn upgrade(&self) -> Option<Channel> {
        self.strengthen(false)
    }

    /// The channel in any case.
    pub fn revive(&self) -> Channel {
        self.strengthen(true).expect("a revival cannot fail")
    }

    fn strengthen(&self, regardless: bool) -> Option<Channel> {
        let Channel { shared, pin } = &self.0;
        if let Some(pin) = pin.upgrade() {
            return Some(self.with(pin));
        }
        // A strong pin may be made from a weak one only under the GC lock, or on a stopped machine.
        let _guard = shared.read_store();
        let mut state = pin.cell().lock();
        let port = Port::at(&mut state, shared);
        if !regardless && port.is_unreachable(pin) {
            return None;
        }
        port.has_no_senders = false;
        Some(self.with(pin.revive(&shared.gc)))
    }
}
