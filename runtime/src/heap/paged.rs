//! A table that grows while it is shared, and never moves an entry.

use std::sync::OnceLock;

type Page<T, const N: usize> = OnceLock<Box<[T; N]>>;

/// Pages of `N` entries. The first `NEAR` are found at once, and the rest through directories that
/// double in size.
pub(crate) struct Paged<T, const N: usize, const NEAR: usize> {
    near: [Page<T, N>; NEAR],
    directories: [OnceLock<Box<[Page<T, N>]>>; 32],
}

impl<T, const N: usize, const NEAR: usize> Default for Paged<T, N, NEAR> {
    fn default() -> Self {
        Self {
            near: [const { OnceLock::new() }; NEAR],
            directories: [const { OnceLock::new() }; 32],
        }
    }
}

impl<T: Default, const N: usize, const NEAR: usize> Paged<T, N, NEAR> {
    /// The directory of a page that is not near, and its place there.
    fn locate(page: usize) -> (usize, usize) {
        let number = page - NEAR + 1;
        let directory = number.ilog2() as usize;
        (directory, number - (1 << directory))
    }

    #[inline(always)]
    pub fn get(&self, index: usize) -> &T {
        let near = self.near.get(index / N).and_then(OnceLock::get);
        &near.map_or_else(|| self.page_or_new(index / N), Box::as_ref)[index % N]
    }

    #[inline(never)]
    fn page_or_new(&self, page: usize) -> &[T; N] {
        let page = self.near.get(page).unwrap_or_else(|| {
            let (directory, place) = Self::locate(page);
            let pages = || (0..1 << directory).map(|_| OnceLock::new()).collect();
            &self.directories[directory].get_or_init(pages)[place]
        });
        page.get_or_init(|| {
            let entries: Box<[T]> = (0..N).map(|_| T::default()).collect();
            entries.try_into().unwrap_or_else(|_| unreachable!("the page has N entries"))
        })
    }

    /// The entries below `end` on the pages that have been made.
    pub fn made(&self, end: usize) -> impl Iterator<Item = (usize, &T)> {
        let pages = (0..end.div_ceil(N)).filter_map(move |page| {
            let slot = self.near.get(page).or_else(|| {
                let (directory, place) = Self::locate(page);
                self.directories[directory].get()?.get(place)
            });
            Some((page * N..end).zip(slot?.get()?.iter()))
        });
        pages.flatten()
    }

    pub fn get_mut(&mut self, index: usize) -> Option<&mut T> {
        let page = self.near.get_mut(index / N).or_else(|| {
            let (directory, place) = Self::locate(index / N);
            self.directories[directory].get_mut()?.get_mut(place)
        });
        Some(&mut page?.get_mut()?[index % N])
    }
}
