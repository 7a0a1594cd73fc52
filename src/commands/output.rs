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

/// The place of the long text in a value that is written by [`Out::json_around`].
pub(crate) struct LongText;

impl serde::Serialize for LongText {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        // JSON has no bytes, so nothing else is taken for this.
        serializer.serialize_bytes(&[])
    }
}

/// Writes a JSON string for [`LongText`], as it is displayed.
struct WithLongText<T>(T);

impl<T: Display> serde_json::ser::Formatter for WithLongText<T> {
    fn write_byte_array<W: Write + ?Sized>(&mut self, writer: &mut W, _: &[u8]) -> io::Result<()> {
        writer.write_all(b"\"")?;
        write!(Escaping(writer), "{}", self.0)?;
        writer.write_all(b"\"")
    }
}

/// Takes whole characters, and writes them as the inside of a JSON string.
struct Escaping<'a, W: ?Sized>(&'a mut W);

impl<W: Write + ?Sized> Write for Escaping<'_, W> {
    fn write(&mut self, text: &[u8]) -> io::Result<usize> {
        // With no early exit this looks at many bytes at once, which `serde_json` does not.
        let is_special = |byte: u8| (byte < b' ') | (byte == b'"') | (byte == b'\\');
        if text.iter().fold(false, |found, &byte| found | is_special(byte)) {
            let quoted = serde_json::to_vec(&String::from_utf8_lossy(text))?;
            self.0.write_all(&quoted[1..quoted.len() - 1])?;
        } else {
            self.0.write_all(text)?;
        }
        Ok(text.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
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

    /// As [`json`](Self::json), with `text` in the place of [`LongText`]. It is never held whole.
    pub fn json_around(
        &mut self,
        value: &impl serde::Serialize,
        text: impl Display,
    ) -> io::Result<()> {
        let formatter = WithLongText(text);
        value
            .serialize(&mut serde_json::Serializer::with_formatter(&mut self.writer, formatter))?;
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
