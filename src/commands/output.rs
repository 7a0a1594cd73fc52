//! Where a command writes.

use std::fmt::Display;
use std::io::{self, BufWriter, Write};
use std::sync::Arc;

use anstyle::{AnsiColor, Style};

use super::host::{Host, Screen};
use super::remark::{Level, Remark};
pub(crate) use crate::render::counted;
use crate::text::{Diagnostic, Source, Warnings};

/// A terminal is shown this many bytes of one value. A pipe or a file gets them all.
const SHOWN: usize = 4000;

pub(crate) const GOOD: Style = AnsiColor::Green.on_default().bold();
pub(crate) const BAD: Style = AnsiColor::Red.on_default().bold();
pub(crate) const UNSURE: Style = AnsiColor::Yellow.on_default().bold();
pub(crate) const FAINT: Style = Style::new().dimmed();

pub(crate) fn listed(names: &[String], separator: &str) -> String {
    if names.is_empty() { "none".to_owned() } else { names.join(separator) }
}

/// A JSON string that is written as it is displayed, and never held whole.
pub(crate) struct Streamed<T>(pub T);

impl<T: Display> serde::Serialize for Streamed<T> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&self.0)
    }
}

/// Buffered results, and remarks beside them. It must be [flushed](Write::flush) for errors to be seen.
pub(crate) struct Out {
    pub host: Arc<dyn Host>,
    writer: BufWriter<Box<dyn Write + Send>>,
    screen: Screen,
}

impl Out {
    pub fn new(host: Arc<dyn Host>) -> Self {
        Self {
            writer: BufWriter::with_capacity(1 << 16, host.results()),
            screen: host.screen(),
            host,
        }
    }

    pub fn note(&self, message: impl Display) {
        self.host.remark(Remark::note(message));
    }

    pub fn warning(&self, warning: &Diagnostic, source: &Source) {
        self.host.remark(Remark::at(Level::Warning, warning, source));
    }

    /// An error that does not end the command.
    pub fn error(&self, error: &Diagnostic, source: &Source) {
        self.host.remark(Remark::at(Level::Error, error, source));
    }

    pub fn warn(&self, warnings: &Warnings, source: &Source) {
        warnings.kept().iter().for_each(|warning| self.warning(warning, source));
        if warnings.omitted() > 0 {
            let more = counted(warnings.omitted() as u64, "more warning");
            self.note(format_args!("{more} not shown"));
        }
        warnings.errors().iter().for_each(|error| self.error(error, source));
    }

    pub fn paint(&self, style: Style, text: impl Display) -> String {
        if self.screen.coloured { format!("{style}{text}{style:#}") } else { text.to_string() }
    }

    /// Text that has its colours in it already.
    pub fn coloured(&mut self, text: &str) -> io::Result<()> {
        if self.screen.coloured {
            write!(self, "{text}")
        } else {
            write!(self, "{}", anstream::adapter::strip_str(text))
        }
    }

    /// One row of two columns.
    pub fn field(&mut self, key: &str, value: impl Display) -> io::Result<()> {
        let key = self.paint(FAINT, format_args!("{key:<9}"));
        if self.screen.columns.is_none() {
            return writeln!(self, "{key} {value}");
        }
        let value = value.to_string();
        match value.floor_char_boundary(SHOWN) {
            end if end == value.len() => writeln!(self, "{key} {value}"),
            end => writeln!(
                self,
                "{key} {} … ({} in all; a pipe or a file gets them)",
                &value[..end],
                counted(value.len() as u64, "byte")
            ),
        }
    }

    pub fn json(&mut self, value: &impl serde::Serialize) -> io::Result<()> {
        serde_json::to_writer(&mut self.writer, value)?;
        writeln!(self)
    }

    pub fn is_terminal(&self) -> bool {
        self.screen.columns.is_some()
    }

    /// The width to lay things out in.
    pub fn columns(&self) -> usize {
        self.screen.columns.unwrap_or(100)
    }
}

impl Write for Out {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}
