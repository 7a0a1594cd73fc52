//! A table that grows while it is shared, and never moves an entry.

use std::sync::OnceLock;

type Page<T, const N: usize> = OnceLock<Box<[T; N]>>;

/// Pages of `N` entries, found through directories that double in size.
pub(crate) struct Paged<T, const N: usize> {
    directories: [OnceLock<Box<[Page<T, N>]>>; 32],
}

impl<T, const N: usize> Default for Paged<T, N> {
    fn default() -> Self {
        Self { directories: [const { OnceLock::new() }; 32] }
    }
}

impl<T: Default, const N: usize> Paged<T, N> {
    #[inline]
    fn locate(index: usize) -> (usize, usize, usize) {
        let page = index / N + 1;
        let directory = page.ilog2() as usize;
        (directory, page - (1 << directory), index % N)
    }

    #[inline]
    pub fn get(&self, index: usize) -> &T {
        let (directory, page, place) = Self::locate(index);
        let pages = self.directories[directory]
            .get_or_init(|| (0..1 << directory).map(|_| OnceLock::new()).collect());
        &pages[page].get_or_init(Self::new_page)[place]
    }

    #[cold]
    fn new_page() -> Box<[T; N]> {
        let entries: Box<[T]> = (0..N).map(|_| T::default()).collect();
        entries.try_into().unwrap_or_else(|_| unreachable!("the page has N entries"))
    }

    pub fn get_mut(&mut self, index: usize) -> Option<&mut T> {
        let (directory, page, place) = Self::locate(index);
        Some(&mut self.directories[directory].get_mut()?[page].get_mut()?[place])
    }
}
