//! Reading a trace file, a line at a time.

use std::io::{self, BufRead, Read};

use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::utf8::Utf8;
use super::{End, FORMAT, Log, Printable, Record, Start, VERSION};
use crate::text::guess_encoding;

/// A `start` line holds a whole source file, and an `end` line a whole proof.
const MAX_LINE_BYTES: u64 = 1 << 30;

#[derive(Debug, thiserror::Error)]
pub(crate) enum ReadError {
    #[error(transparent)]
    Io(#[from] io::Error),
    #[error("there is no run in this file; `--trace-file` writes traces")]
    Empty,
    #[error("line {line}: this is not a trace, which opens with a `start` line of format {FORMAT}")]
    NotATrace { line: u64 },
    #[error(
        "line {line}: this trace has version {version}, and {VERSION} is the newest known here; update xpi-run"
    )]
    Newer { line: u64, version: u64 },
    #[error("line {line} is damaged: {}", Printable(why))]
    Damaged { line: u64, why: String },
    #[error("there is no run number {wanted}: the trace holds {runs}")]
    NoSuchRun { wanted: usize, runs: usize },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Line {
    Start(Start),
    Event(Record),
    End(End),
}

/// Checks and hands out the lines of a trace, in constant memory.
pub(crate) struct Reader<R> {
    input: Utf8<R>,
    buffer: Vec<u8>,
    line: u64,
    started: bool,
    in_run: bool,
}

/// What must be known of a line before the rest of it can be understood.
#[derive(Deserialize)]
struct Head {
    kind: String,
    format: Option<String>,
    version: Option<u64>,
}

impl<R: BufRead> Reader<R> {
    pub fn new(input: R) -> Self {
        Self { input: Utf8::new(input), buffer: Vec::new(), line: 0, started: false, in_run: false }
    }

    pub fn next_line(&mut self) -> Result<Option<Line>, ReadError> {
        loop {
            self.buffer.clear();
            let mut input = self.input.by_ref().take(MAX_LINE_BYTES);
            if input.read_until(b'\n', &mut self.buffer)? == 0 {
                return Ok(None);
            }
            self.line += 1;
            if input.limit() == 0 {
                return Err(self.damaged("it is longer than 1 GiB"));
            }
            // Each of several traces that were joined may have a byte-order mark.
            if self.buffer.starts_with("\u{feff}".as_bytes()) {
                self.buffer.drain(.."\u{feff}".len());
            }
            if str::from_utf8(&self.buffer).is_err_and(|error| error.error_len().is_some()) {
                let (text, _) =
                    guess_encoding(&self.buffer).decode_without_bom_handling(&self.buffer);
                self.buffer = text.into_owned().into_bytes();
            }
            if self.buffer.trim_ascii().is_empty() {
                continue;
            }
            return match self.parse() {
                Err(ReadError::Damaged { .. }) if self.stops_midway() => Ok(None),
                line => line.map(Some),
            };
        }
    }

    fn stops_midway(&self) -> bool {
        let parsed = serde_json::from_slice::<serde::de::IgnoredAny>(&self.buffer);
        !self.buffer.ends_with(b"\n") && parsed.is_err_and(|error| error.is_eof())
    }

    fn parse(&mut self) -> Result<Line, ReadError> {
        // Nearly every line is an event, so that is tried first.
        let event = self.json::<Record>();
        if let (true, Ok(record)) = (self.in_run, &event) {
            if record.id == 0 || record.causes.iter().any(|&cause| cause >= record.id) {
                return Err(self.damaged("an event's id must be above 0 and above its causes"));
            }
            return event.map(Line::Event);
        }
        let head = self.json::<Head>();
        if !self.started && !head.as_ref().is_ok_and(|head| head.kind == "start") {
            return Err(ReadError::NotATrace { line: self.line });
        }
        let head = head?;
        match head.kind.as_str() {
            "start" => self.start(&head).map(Line::Start),
            _ if !self.in_run => Err(self.damaged("only a `start` line may follow an `end` line")),
            "end" => {
                self.in_run = false;
                self.json().map(Line::End)
            }
            _ => event.map(Line::Event),
        }
    }

    fn start(&mut self, head: &Head) -> Result<Start, ReadError> {
        let line = self.line;
        match (head.format.as_deref(), head.version) {
            (Some(FORMAT), Some(1..=VERSION)) => {
                (self.started, self.in_run) = (true, true);
                self.json()
            }
            (Some(FORMAT), Some(version @ 1..)) => Err(ReadError::Newer { line, version }),
            _ => Err(ReadError::NotATrace { line }),
        }
    }

    fn json<T: DeserializeOwned>(&self) -> Result<T, ReadError> {
        serde_json::from_slice(self.buffer.trim_ascii_end()).map_err(|error| {
            // The position in the message counts lines within this one line.
            let message = error.to_string();
            let why = message.rsplit_once(" at line ").map_or(&*message, |(why, _)| why);
            self.damaged(&format!("{why:.200}, at column {}", error.column()))
        })
    }

    fn damaged(&self, why: &str) -> ReadError {
        ReadError::Damaged { line: self.line, why: why.to_owned() }
    }
}

/// One run of a trace file.
#[derive(Debug)]
pub(crate) struct SavedRun {
    /// Its `source` is filled in from an earlier run of the same file, if need be.
    pub start: Start,
    pub log: Log,
    /// `None` if the file was cut short.
    pub end: Option<End>,
    /// Which run of the file this is, from 0.
    pub index: usize,
    /// How many runs the file holds.
    pub runs: usize,
}

impl SavedRun {
    /// Checks a whole trace, and keeps its run number `index`, from 0.
    pub fn read(input: impl BufRead, index: usize) -> Result<Self, ReadError> {
        let mut reader = Reader::new(input);
        let mut run = Self { start: Start::default(), log: Log::new(), end: None, index, runs: 0 };
        while let Some(line) = reader.next_line()? {
            let is_wanted = run.runs.checked_sub(1) == Some(index);
            match line {
                Line::Start(mut start) => {
                    if run.runs <= index {
                        if start.source.is_none() && start.file == run.start.file {
                            start.source = run.start.source.take();
                        }
                        run.start = start;
                    }
                    run.runs += 1;
                }
                Line::Event(record) if is_wanted => run.log.push(&record),
                Line::End(end) if is_wanted => run.end = Some(end),
                Line::Event(_) | Line::End(_) => {}
            }
        }
        match run.runs {
            0 => Err(ReadError::Empty),
            runs if runs <= index => {
                Err(ReadError::NoSuchRun { wanted: index.saturating_add(1), runs })
            }
            _ => Ok(run),
        }
    }
}
