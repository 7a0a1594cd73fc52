//! The queue of a channel.

use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};

use super::cell::Letter;

/// Both ends of a tokio mpsc. An mpsc has one consumer and a π channel many, so the ends stay
/// under the channel's lock, and whoever holds that is the consumer.
#[derive(Debug)]
pub(crate) struct Mailbox {
    sender: UnboundedSender<Letter>,
    receiver: UnboundedReceiver<Letter>,
    len: usize,
}

impl Default for Mailbox {
    fn default() -> Self {
        let (sender, receiver) = unbounded_channel();
        Self { sender, receiver, len: 0 }
    }
}

impl Mailbox {
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn push(&mut self, letter: Letter) {
        self.sender.send(letter).expect("the receiving end is kept here");
        self.len += 1;
    }

    pub fn pop(&mut self) -> Option<Letter> {
        self.len = self.len.checked_sub(1)?;
        self.receiver.try_recv().ok()
    }

    /// An mpsc cannot be looked into, so every letter goes round once.
    pub fn inspect(&mut self, mut each: impl FnMut(&Letter)) {
        for _ in 0..self.len {
            if let Some(letter) = self.pop() {
                each(&letter);
                self.push(letter);
            }
        }
    }
}
