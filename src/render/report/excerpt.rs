//! The part of a source that a page shows, and places in it as a browser counts them.

use std::ops::Range;

use xpi_runtime::Span;

use crate::x::prove::{outline, tptp};

const MAX_BYTES: usize = 200_000;
const MAX_LINES: usize = 5_000;
/// How far before the first place of interest an excerpt may start.
const LEAD_BYTES: usize = 1_000;

#[derive(Debug, Default)]
pub(super) struct Excerpt<'a> {
    pub text: &'a str,
    pub first_line: usize,
    pub is_whole: bool,
    start: usize,
    /// For each byte and for the end, how many UTF-16 units come before its character.
    units: Vec<u32>,
}

impl<'a> Excerpt<'a> {
    /// All of `source` if it is short, and otherwise a stretch from the line of the byte `focus`.
    pub fn new(source: &'a str, focus: usize) -> Self {
        let mut bytes = stretch(source, 0);
        if bytes.end < source.len() {
            let focus = source.floor_char_boundary(focus);
            let line = source[..focus].rfind('\n').map_or(0, |end| end + 1);
            let start = line.max(source.floor_char_boundary(focus.saturating_sub(LEAD_BYTES)));
            bytes = stretch(source, start);
        }
        let text = &source[bytes.clone()];
        let (mut units, mut count) = (Vec::with_capacity(text.len() + 1), 0);
        for c in text.chars() {
            units.extend(std::iter::repeat_n(count, c.len_utf8()));
            count += c.len_utf16() as u32;
        }
        units.push(count);
        let first_line = 1 + source[..bytes.start].matches('\n').count();
        Self { text, first_line, is_whole: text.len() == source.len(), start: bytes.start, units }
    }

    /// Whether a lemma, or a step of an outline, is written there. Every node of its proof has that place.
    pub fn is_lemma(&self, span: Span) -> bool {
        let start = (span.start as usize).checked_sub(self.start).filter(|_| !span.is_empty());
        start.and_then(|start| self.text.get(start..)).is_some_and(|text| {
            text.starts_with(['{', '｛'])
                || (text.starts_with(['l', 't']) && outline::is_outline(text))
                || (text.starts_with("cnf") && tptp::is_problem(text))
        })
    }

    /// As much of the bytes `start..end` of the source as is shown, if any.
    pub fn place(&self, start: u32, end: u32) -> Option<[u32; 2]> {
        let unit = |byte: u32| {
            self.units.get((byte as usize).saturating_sub(self.start).min(self.text.len())).copied()
        };
        Some([unit(start)?, unit(end)?]).filter(|[start, end]| start < end)
    }
}

fn stretch(source: &str, start: usize) -> Range<usize> {
    let end = source.floor_char_boundary(start + MAX_BYTES);
    let last_line = source[start..end].match_indices('\n').nth(MAX_LINES - 1);
    start..last_line.map_or(end, |(at, _)| start + at + 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn places_count_utf16_units() {
        let excerpt = Excerpt::new("α𝑥<x.a>", 0);
        assert_eq!(excerpt.place(6, 11), Some([3, 8]));
        assert_eq!(excerpt.place(6, u32::MAX), Some([3, 8]));
        assert_eq!(excerpt.place(9, 7), None);
    }

    #[test]
    fn a_long_source_is_shown_from_the_line_of_its_focus() {
        let source = "-- α\n".repeat(10_000) + "  <x.a>";
        let excerpt = Excerpt::new(&source, 60_002);
        assert_eq!(
            (excerpt.text, excerpt.first_line, excerpt.is_whole),
            ("  <x.a>", 10_001, false)
        );
        assert_eq!(excerpt.place(60_002, 60_007), Some([2, 7]));
        assert_eq!(excerpt.place(0, 5), None);
    }
}
