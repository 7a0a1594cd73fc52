//! A named text, and the lines and columns in it.

use super::{Diagnostic, decode};

/// A column is counted from the nearest multiple of this, so a long line costs no more than a short one.
const BLOCK: usize = 128;

/// A text with the name that messages call it by.
///
/// Its lines end in `\n` and it has no byte-order mark. Parse [`text`](Self::text), so that every
/// span is an offset into it.
#[derive(Clone, Debug)]
pub struct Source {
    name: String,
    text: String,
    line_starts: Vec<usize>,
    chars_before_block: Vec<usize>,
}

impl Source {
    /// A source from text that is decoded already.
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Self {
        let text = with_plain_lines(text.into());
        let breaks = text.match_indices('\n').map(|(at, _)| at + 1);
        let line_starts = std::iter::once(0).chain(breaks).collect();
        let totals = text.as_bytes().chunks(BLOCK).scan(0, |total, block| {
            *total += count_chars(block);
            Some(*total)
        });
        let chars_before_block = std::iter::once(0).chain(totals).collect();
        Self { name: name.into(), text, line_starts, chars_before_block }
    }

    /// A source from the bytes of a file: UTF-8, UTF-16, Latin-1 or Windows-1252.
    ///
    /// # Errors
    /// If the bytes are too many, or are not text. The message holds `name`.
    pub fn decode(name: impl Into<String>, bytes: &[u8]) -> Result<Self, Diagnostic> {
        let name = name.into();
        let text = decode::decode(&name, bytes)?;
        Ok(Self::new(name, text))
    }

    /// What messages call it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The decoded text.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The line and the column of a byte offset. Both start at 1, and columns count characters.
    pub fn position(&self, offset: u32) -> (usize, usize) {
        let offset = self.text.floor_char_boundary(offset as usize);
        let line = self.line_starts.partition_point(|&start| start <= offset);
        (line, self.chars_before(offset) - self.chars_before(self.line_starts[line - 1]) + 1)
    }

    /// The bytes of a line, without its ending.
    pub(crate) fn line_range(&self, line: usize) -> std::ops::Range<usize> {
        let end = self.line_starts.get(line).map_or(self.text.len(), |next| next - 1);
        self.line_starts[line - 1]..end
    }

    fn chars_before(&self, offset: usize) -> usize {
        let block = offset / BLOCK;
        self.chars_before_block[block] + count_chars(&self.text.as_bytes()[block * BLOCK..offset])
    }
}

fn count_chars(bytes: &[u8]) -> usize {
    bytes.iter().filter(|&&byte| byte & 0xc0 != 0x80).count()
}

pub(super) fn ends_line(c: char) -> bool {
    matches!(c, '\n' | '\r' | '\u{85}' | '\u{2028}' | '\u{2029}')
}

fn with_plain_lines(mut text: String) -> String {
    if text.starts_with('\u{feff}') {
        text.remove(0);
    }
    if text.contains(|c| c != '\n' && ends_line(c)) {
        text = text.replace("\r\n", "\n").replace(ends_line, "\n");
    }
    text
}
