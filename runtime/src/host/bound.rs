//! A channel's capacity, and the queue of senders that wait for room.

use std::collections::VecDeque;
use std::task::Waker;

/// The senders are served in order: a sender is admitted only if there is room for it and for all
/// before it. So one that is never polled again holds one place, as in tokio's mpsc.
#[derive(Debug, Default)]
pub(crate) struct Bound {
    pub capacity: Option<usize>,
    /// Room that [permits](super::send::Permit) hold.
    pub reserved: usize,
    /// How many actors have left the channel. A permit holds room only in its own generation.
    pub generation: u64,
    /// In the order of their keys.
    senders: VecDeque<(u64, Waker)>,
    last_key: u64,
    /// How many senders at the front have been woken. It is at least as many as there is room for.
    woken: usize,
}

impl Bound {
    fn position(&self, key: Option<u64>) -> Option<usize> {
        self.senders.binary_search_by_key(&key?, |sender| sender.0).ok()
    }

    /// How many more messages fit, beside those that are `waiting`.
    fn room(&self, waiting: usize) -> usize {
        self.capacity.map_or(usize::MAX, |it| it.saturating_sub(self.reserved + waiting))
    }

    /// A sender without a key comes after all that wait.
    pub fn admits(&self, key: Option<u64>, waiting: usize) -> bool {
        self.position(key).unwrap_or(self.senders.len()) < self.room(waiting)
    }

    /// Queues a sender, unless it has a place already, and gives its key. It must then try again.
    pub fn enqueue(&mut self, key: Option<u64>, waker: &Waker) -> u64 {
        let position = self.position(key).unwrap_or_else(|| {
            self.last_key += 1;
            self.senders.push_back((self.last_key, waker.clone()));
            self.senders.len() - 1
        });
        self.woken = self.woken.min(position);
        self.senders[position].1.clone_from(waker);
        self.senders[position].0
    }

    pub fn dequeue(&mut self, key: Option<u64>) {
        if let Some(position) = self.position(key) {
            self.senders.remove(position);
            self.woken -= usize::from(position < self.woken);
        }
    }

    /// One message has left the channel.
    #[inline]
    pub fn wake_next(&mut self) {
        if let Some((_, waker)) = self.senders.get(self.woken) {
            waker.wake_by_ref();
            self.woken += 1;
        }
    }

    /// Wakes all that there is room for.
    pub fn wake_admitted(&mut self, waiting: usize) {
        (self.woken..self.room(waiting).min(self.senders.len())).for_each(|_| self.wake_next());
    }

    /// The channel has closed, so all senders must try again, and be refused.
    pub fn wake_all(&mut self) {
        self.woken = 0;
        self.senders.drain(..).for_each(|(_, waker)| waker.wake());
    }

    /// An actor has left. Its successor inherits no sender, no permit and no capacity.
    pub fn reset(&mut self, capacity: Option<usize>) {
        self.wake_all();
        (self.capacity, self.reserved, self.generation) = (capacity, 0, self.generation + 1);
    }
}
