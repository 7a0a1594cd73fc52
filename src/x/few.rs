//! A list of at most two, which is as many operands or premises as a rule has.

use std::ops::{Deref, DerefMut};

/// The places past its length hold the default, so equality may be derived.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Few<T> {
    items: [T; 2],
    len: u8,
}

impl<T: Copy + Default> Few<T> {
    #[inline(always)]
    pub fn of(items: &[T]) -> Self {
        Self::from_fn(items.len(), |index| items[index])
    }

    #[inline(always)]
    pub fn from_fn(len: usize, mut item: impl FnMut(usize) -> T) -> Self {
        assert!(len <= 2, "a rule has at most two operands and two premises");
        let first = if len > 0 { item(0) } else { T::default() };
        let second = if len > 1 { item(1) } else { T::default() };
        Self { items: [first, second], len: len as u8 }
    }

    #[inline]
    pub fn push(&mut self, item: T) {
        self.items[usize::from(self.len)] = item;
        self.len += 1;
    }

    #[inline(always)]
    pub fn map<U: Copy + Default>(self, mut change: impl FnMut(T) -> U) -> Few<U> {
        Few::from_fn(self.len(), |index| change(self.items[index]))
    }
}

impl<T> Deref for Few<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.items[..usize::from(self.len)]
    }
}

impl<T> DerefMut for Few<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.items[..usize::from(self.len)]
    }
}

impl<T> IntoIterator for Few<T> {
    type Item = T;
    type IntoIter = std::iter::Take<std::array::IntoIter<T, 2>>;

    #[inline]
    fn into_iter(self) -> Self::IntoIter {
        self.items.into_iter().take(usize::from(self.len))
    }
}

impl<T: Copy + Default> FromIterator<T> for Few<T> {
    #[inline]
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        let mut few = Self::default();
        items.into_iter().for_each(|item| few.push(item));
        few
    }
}
