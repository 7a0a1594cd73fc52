//! A queue that grows a chunk at a time. One that doubles briefly needs twice its memory, and a
//! channel that fills without end would so jump past a limit on that.

use std::collections::VecDeque;
use std::ops::{Index, IndexMut};

const CHUNK: usize = 1024;

#[derive(Debug)]
pub(crate) struct Queue<T> {
    /// Empty only if the whole queue is.
    front: VecDeque<T>,
    /// All but the last are full.
    rest: VecDeque<Vec<T>>,
}

impl<T> Default for Queue<T> {
    fn default() -> Self {
        Self { front: VecDeque::new(), rest: VecDeque::new() }
    }
}

impl<T> Queue<T> {
    #[inline]
    pub fn len(&self) -> usize {
        let rest = self.rest.back().map_or(0, |last| (self.rest.len() - 1) * CHUNK + last.len());
        self.front.len() + rest
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.front.is_empty()
    }

    pub fn push_back(&mut self, item: T) {
        match self.rest.back_mut() {
            None if self.front.len() < CHUNK => self.front.push_back(item),
            Some(last) if last.len() < CHUNK => last.push(item),
            _ => self.rest.push_back(vec![item]),
        }
    }

    /// Takes out the item at `index`, and puts the oldest in its place.
    pub fn swap_remove_front(&mut self, index: usize) -> Option<T> {
        let oldest = (index < self.len()).then(|| self.front.pop_front())??;
        if self.front.is_empty()
            && let Some(next) = self.rest.pop_front()
        {
            self.front = next.into();
        }
        Some(if index == 0 { oldest } else { std::mem::replace(&mut self[index - 1], oldest) })
    }

    /// Takes out some items, and leaves the others in their order.
    pub fn extract_if(&mut self, mut goes: impl FnMut(&T) -> bool) -> Vec<T> {
        let mut gone = Vec::new();
        for _ in 0..self.len() {
            let Some(item) = self.swap_remove_front(0) else { break };
            if goes(&item) { gone.push(item) } else { self.push_back(item) }
        }
        gone
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = &T> {
        self.front.iter().chain(self.rest.iter().flatten())
    }

    pub fn iter_mut(&mut self) -> impl DoubleEndedIterator<Item = &mut T> {
        self.front.iter_mut().chain(self.rest.iter_mut().flatten())
    }
}

impl<T> Index<usize> for Queue<T> {
    type Output = T;

    fn index(&self, index: usize) -> &T {
        match index.checked_sub(self.front.len()) {
            None => &self.front[index],
            Some(later) => &self.rest[later / CHUNK][later % CHUNK],
        }
    }
}

impl<T> IndexMut<usize> for Queue<T> {
    fn index_mut(&mut self, index: usize) -> &mut T {
        match index.checked_sub(self.front.len()) {
            None => &mut self.front[index],
            Some(later) => &mut self.rest[later / CHUNK][later % CHUNK],
        }
    }
}

#[test]
fn it_does_what_a_deque_does() {
    let (mut ours, mut model) = (Queue::default(), VecDeque::new());
    for item in 0..6 * CHUNK {
        ours.push_back(item);
        model.push_back(item);
        let index = item * 7919 % (model.len() + 1);
        if item % 3 == 0 {
            assert_eq!(ours.swap_remove_front(index), model.swap_remove_front(index));
        }
    }
    let (odd, even): (Vec<usize>, Vec<_>) = model.into_iter().partition(|item| item % 2 == 1);
    assert_eq!(ours.extract_if(|item| item % 2 == 1), odd);
    assert!(ours.iter().eq(&even) && (0..ours.len()).map(|index| &ours[index]).eq(&even));
}
