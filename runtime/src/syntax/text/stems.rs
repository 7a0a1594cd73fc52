//! Which names of the form `x12` are in use, without a string for each.

use std::collections::HashMap;

use rustc_hash::FxHashSet;

/// The numbers that follow one stem in the names so far. 0 stands for the stem alone.
#[derive(Default)]
pub(super) struct Stem {
    /// In the user's names.
    pub taken: FxHashSet<u32>,
    /// All from 1 up to this are in use.
    last: u32,
}

impl Stem {
    pub fn has(&self, number: u32) -> bool {
        (1..=self.last).contains(&number) || self.taken.contains(&number)
    }

    pub fn next_number(&mut self) -> u32 {
        self.last += 1;
        while self.taken.contains(&self.last) {
            self.last += 1;
        }
        self.last
    }
}

#[derive(Default)]
pub(super) struct Stems {
    pub all: Vec<Stem>,
    by_text: HashMap<Box<str>, usize>,
}

impl Stems {
    pub fn index(&mut self, text: &str) -> usize {
        self.by_text.get(text).copied().unwrap_or_else(|| {
            self.by_text.insert(text.into(), self.all.len());
            self.all.push(Stem::default());
            self.all.len() - 1
        })
    }
}

/// A name as a stem and the number after it, if that is written as a made one would be.
pub(super) fn split(text: &str) -> (&str, u32) {
    let (stem, digits) = text.split_at(text.trim_end_matches(|c: char| c.is_ascii_digit()).len());
    let number = digits.parse().ok().filter(|_| !digits.starts_with('0'));
    number.map_or((text, 0), |number| (stem, number))
}
