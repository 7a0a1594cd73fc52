//! Writing a trace file.

use std::io::{self, Write};

use serde::Serialize;

use super::{End, FORMAT, Record, Start, VERSION};

/// Writes runs line by line. Give it a buffered output.
#[derive(Debug)]
pub(crate) struct Writer<W> {
    out: W,
    greatest_id: u64,
}

/// A line that is no event, with the fields that every line has.
#[derive(Serialize)]
struct Frame<T> {
    id: u64,
    kind: &'static str,
    causes: [u64; 0],
    #[serde(flatten)]
    body: T,
}

#[derive(Serialize)]
struct Versioned<'a> {
    format: &'static str,
    version: u64,
    #[serde(flatten)]
    start: &'a Start,
}

impl<W: Write> Writer<W> {
    pub fn new(out: W) -> Self {
        Self { out, greatest_id: 0 }
    }

    pub fn start(&mut self, start: &Start) -> io::Result<()> {
        self.greatest_id = 0;
        let body = Versioned { format: FORMAT, version: VERSION, start };
        self.line(&Frame { id: 0, kind: "start", causes: [], body })
    }

    pub fn event(&mut self, record: &Record) -> io::Result<()> {
        self.greatest_id = self.greatest_id.max(record.id);
        self.line(record)
    }

    /// Closes the run and flushes, so that a later crash cannot lose it.
    pub fn end(&mut self, end: &End) -> io::Result<()> {
        let id = self.greatest_id.saturating_add(1);
        self.line(&Frame { id, kind: "end", causes: [], body: end })?;
        self.out.flush()
    }

    pub fn into_inner(self) -> W {
        self.out
    }

    fn line(&mut self, line: &impl Serialize) -> io::Result<()> {
        serde_json::to_writer(&mut self.out, line)?;
        self.out.write_all(b"\n")
    }
}
