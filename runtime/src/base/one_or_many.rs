//! A list that is nearly always empty or of one element.

use std::ops::{Deref, DerefMut};

/// Unlike `SmallVec<[T; 1]>` it has no length field, and every channel holds three of them.
#[derive(Debug, Default)]
pub(crate) enum OneOrMany<T> {
    #[default]
    None,
    One(T),
    #[expect(clippy::box_collection, reason = "keeps the common cases small")]
    Many(Box<Vec<T>>),
}

impl<T> OneOrMany<T> {
    #[inline(always)]
    pub fn push(&mut self, item: T) {
        match self {
            Self::None => *self = Self::One(item),
            _ => self.push_another(item),
        }
    }

    #[inline(never)]
    fn push_another(&mut self, item: T) {
        if let Self::Many(items) = self {
            return items.push(item);
        }
        let mut items = Vec::with_capacity(4);
        self.drain(|first| items.push(first));
        items.push(item);
        *self = Self::Many(Box::new(items));
    }

    pub fn retain(&mut self, mut keep: impl FnMut(&T) -> bool) {
        match self {
            Self::One(item) if !keep(item) => *self = Self::None,
            Self::Many(items) => items.retain(keep),
            _ => {}
        }
    }

    /// Hands over every element, oldest first.
    #[inline(always)]
    pub fn drain(&mut self, mut each: impl FnMut(T)) {
        match std::mem::take(self) {
            Self::None => {}
            Self::One(item) => each(item),
            Self::Many(items) => items.into_iter().for_each(each),
        }
    }
}

impl<T> Deref for OneOrMany<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        match self {
            Self::None => &[],
            Self::One(item) => std::slice::from_ref(item),
            Self::Many(items) => items,
        }
    }
}

impl<T> DerefMut for OneOrMany<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        match self {
            Self::None => &mut [],
            Self::One(item) => std::slice::from_mut(item),
            Self::Many(items) => items,
        }
    }
}
