//! A table that grows while it is shared, and never moves an entry.

use std::sync::OnceLock;

/// The first `NEAR` entries are found at once, and the rest through directories that double in size.
pub(crate) struct Paged<T, const NEAR: usize> {
    near: [OnceLock<T>; NEAR],
    directories: [OnceLock<Box<[OnceLock<T>]>>; 28],
}

impl<T, const NEAR: usize> Default for Paged<T, NEAR> {
    fn default() -> Self {
        Self {
            near: [const { OnceLock::new() }; NEAR],
            directories: [const { OnceLock::new() }; 28],
        }
    }
}

impl<T, const NEAR: usize> Paged<T, NEAR> {
    /// The directory of an entry that is not near, and its place there.
    #[inline]
    fn locate(index: usize) -> (usize, usize) {
        let directory = (index / NEAR).ilog2() as usize;
        (directory, index - (NEAR << directory))
    }

    #[inline(always)]
    pub fn get(&self, index: usize) -> Option<&T> {
        if index < NEAR {
            return self.near[index].get();
        }
        let (directory, place) = Self::locate(index);
        self.directories[directory].get()?[place].get()
    }

    #[inline(always)]
    pub fn get_or(&self, index: usize, make: impl FnOnce() -> T) -> &T {
        self.get(index).unwrap_or_else(|| self.insert(index, make))
    }

    #[cold]
    fn insert(&self, index: usize, make: impl FnOnce() -> T) -> &T {
        let entry = self.near.get(index).unwrap_or_else(|| {
            let (directory, place) = Self::locate(index);
            let entries = || (0..NEAR << directory).map(|_| OnceLock::new()).collect();
            &self.directories[directory].get_or_init(entries)[place]
        });
        entry.get_or_init(make)
    }

    pub fn entry(&mut self, index: usize) -> Option<&mut OnceLock<T>> {
        if index < NEAR {
            return Some(&mut self.near[index]);
        }
        let (directory, place) = Self::locate(index);
        Some(&mut self.directories[directory].get_mut()?[place])
    }

    pub fn remove(&mut self, index: usize) -> Option<T> {
        self.entry(index)?.take()
    }
}
