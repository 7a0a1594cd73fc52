//! A stream of JSON Lines as UTF-8 with `\n`, however a shell or an editor saved it.

use std::io::{self, BufRead, Read};

use encoding_rs::{Decoder, UTF_16BE, UTF_16LE};

/// Enough to tell a byte-order mark, or the zeros of UTF-16.
const TELLING_BYTES: u64 = 4;

pub(super) struct Utf8<R> {
    input: R,
    /// Bytes as they came.
    raw: Vec<u8>,
    is_begun: bool,
    utf16: Option<Decoder>,
    ready: Vec<u8>,
    taken: usize,
    after_return: bool,
}

impl<R: BufRead> Utf8<R> {
    pub fn new(input: R) -> Self {
        let (raw, is_begun, utf16, ready, taken, after_return) = Default::default();
        Self { input, raw, is_begun, utf16, ready, taken, after_return }
    }

    fn begin(&mut self) -> io::Result<()> {
        self.input.by_ref().take(TELLING_BYTES).read_to_end(&mut self.raw)?;
        let encoding = match self.raw[..] {
            [_, _, 0, 0] | [0, 0, _, _] => {
                return Err(io::Error::other(
                    "it is binary or in UTF-32; a trace is in UTF-8 or UTF-16",
                ));
            }
            [0xff, 0xfe, ..] | [_, 0, ..] => Some(UTF_16LE),
            [0xfe, 0xff, ..] | [0, _, ..] => Some(UTF_16BE),
            _ => None,
        };
        self.utf16 = encoding.map(|encoding| encoding.new_decoder_with_bom_removal());
        Ok(())
    }

    /// Makes the next piece ready, and says whether there was one.
    fn refill(&mut self) -> io::Result<bool> {
        self.raw.clear();
        if std::mem::replace(&mut self.is_begun, true) {
            self.raw.extend_from_slice(self.input.fill_buf()?);
            self.input.consume(self.raw.len());
        } else {
            self.begin()?;
        }
        let has_more = !self.raw.is_empty();
        match &mut self.utf16 {
            Some(decoder) => {
                let room = decoder.max_utf8_buffer_length(self.raw.len());
                self.ready.resize(room.ok_or(io::ErrorKind::OutOfMemory)?, 0);
                let (_, _, written, _) = decoder.decode_to_utf8(&self.raw, &mut self.ready, false);
                self.ready.truncate(written);
            }
            None => std::mem::swap(&mut self.raw, &mut self.ready),
        }
        if self.after_return || self.ready.contains(&b'\r') {
            // JSON has no return inside a string, so each one ends a line.
            self.ready.retain_mut(|byte| {
                let is_second_half = self.after_return && *byte == b'\n';
                self.after_return = *byte == b'\r';
                *byte = if self.after_return { b'\n' } else { *byte };
                !is_second_half
            });
        }
        self.taken = 0;
        Ok(has_more)
    }
}

impl<R: BufRead> BufRead for Utf8<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.taken == self.ready.len() && self.refill()? {}
        Ok(&self.ready[self.taken..])
    }

    fn consume(&mut self, amount: usize) {
        self.taken += amount;
    }
}

impl<R: BufRead> Read for Utf8<R> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let amount = self.fill_buf()?.read(bytes)?;
        self.consume(amount);
        Ok(amount)
    }
}
