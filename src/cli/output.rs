//! Standard output and standard error.

use std::fmt::Display;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;

use anstream::{AutoStream, ColorChoice};
use anstyle::{AnsiColor, Style};

use super::watchdog::waiting;
use crate::text::{Source, Warnings};
use crate::trace::Printable;

/// A terminal is shown this many bytes of one value. A pipe or a file gets them all.
const SHOWN: usize = 4000;

pub(super) const GOOD: Style = AnsiColor::Green.on_default().bold();
pub(super) const BAD: Style = AnsiColor::Red.on_default().bold();
pub(super) const UNSURE: Style = AnsiColor::Yellow.on_default().bold();
pub(super) const FAINT: Style = Style::new().dimmed();

pub(super) fn error_line(message: impl Display) -> String {
    format!("{BAD}error{BAD:#}: {}", Printable(&message.to_string()))
}

/// Nothing can be done about a standard error that cannot be written.
pub(super) fn to_stderr(text: impl Display) {
    let _ = waiting(|| writeln!(anstream::stderr(), "{text}"));
}

pub(super) fn note(message: impl Display) {
    to_stderr(format_args!("{UNSURE}note{UNSURE:#}: {message}"));
}

pub(super) fn warn(warnings: &Warnings, source: &Source) {
    for warning in warnings.kept() {
        to_stderr(warning.render_as_warning(source, true).trim_end());
    }
    if warnings.omitted() > 0 {
        note(format_args!("{} not shown", counted(warnings.omitted() as u64, "more warning")));
    }
}

/// `1 sync`, `12,345 syncs`.
pub(super) fn counted(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", indicatif::HumanCount(count), if count == 1 { "" } else { "s" })
}

pub(super) fn listed(names: &[String], separator: &str) -> String {
    if names.is_empty() { "none".to_owned() } else { names.join(separator) }
}

/// A JSON string that is written as it is displayed, and never held whole.
pub(super) struct Streamed<T>(pub T);

impl<T: Display> serde::Serialize for Streamed<T> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&self.0)
    }
}

/// Whether standard output is a file that a report, a trace or a timeline needs for itself.
static IS_TAKEN: AtomicBool = AtomicBool::new(false);

/// Whether any of the current term's result was written.
static IS_BEGUN: AtomicBool = AtomicBool::new(false);

/// Whether the watchdog is ending the program.
static IS_CLOSED: AtomicBool = AtomicBool::new(false);

pub(super) fn send_results_to_stderr() {
    IS_TAKEN.store(true, SeqCst);
}

pub(super) fn expect_result() {
    IS_BEGUN.store(false, SeqCst);
}

/// Lets nothing through but the [`last_line`], and says whether a result is still due.
pub(super) fn close() -> bool {
    IS_CLOSED.store(true, SeqCst);
    !IS_BEGUN.load(SeqCst)
}

pub(super) fn last_line(line: impl Display) {
    let _ = with_results(|stream| writeln!(stream, "{line}"));
}

fn with_results<T>(write: impl FnOnce(&mut dyn Write) -> T) -> T {
    waiting(
        || if IS_TAKEN.load(SeqCst) { write(&mut io::stderr()) } else { write(&mut io::stdout()) },
    )
}

/// Where results go, without a buffer.
struct Results;

impl Write for Results {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        IS_BEGUN.store(true, SeqCst);
        while IS_CLOSED.load(SeqCst) {
            std::thread::park();
        }
        with_results(|stream| stream.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        with_results(|stream| stream.flush())
    }
}

/// Where the coloured lines of `--trace` go: with the results, unless those are JSON.
pub(super) fn trace_lines(json: bool) -> Box<dyn Write + Send> {
    struct Lines {
        /// `None` if they go to standard error in any case.
        stdout: Option<anstream::Stdout>,
        stderr: anstream::Stderr,
    }
    impl Write for Lines {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            waiting(|| match self.stdout.as_mut().filter(|_| !IS_TAKEN.load(SeqCst)) {
                Some(stdout) => stdout.write_all(bytes),
                None => self.stderr.write_all(bytes),
            })?;
            Ok(bytes.len())
        }

        fn flush(&mut self) -> io::Result<()> {
            io::stdout().flush()
        }
    }
    Box::new(Lines { stdout: (!json).then(anstream::stdout), stderr: anstream::stderr() })
}

/// Buffered standard output. It must be [flushed](Write::flush) for errors to be seen.
pub(super) struct Out {
    writer: BufWriter<Results>,
    coloured: bool,
    terminal: bool,
}

impl Out {
    pub fn new() -> Self {
        let stdout = io::stdout();
        let coloured = AutoStream::choice(&stdout) != ColorChoice::Never;
        Self {
            coloured,
            terminal: stdout.is_terminal(),
            writer: BufWriter::with_capacity(1 << 16, Results),
        }
    }

    pub fn paint(&self, style: Style, text: impl Display) -> String {
        if self.coloured { format!("{style}{text}{style:#}") } else { text.to_string() }
    }

    /// Text that has its colours in it already.
    pub fn coloured(&mut self, text: &str) -> io::Result<()> {
        if self.coloured {
            write!(self, "{text}")
        } else {
            write!(self, "{}", anstream::adapter::strip_str(text))
        }
    }

    /// One row of two columns.
    pub fn field(&mut self, key: &str, value: impl Display) -> io::Result<()> {
        let key = self.paint(FAINT, format_args!("{key:<9}"));
        if !self.terminal {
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

    /// The width to lay things out in.
    pub fn columns(&self) -> usize {
        let width = self.terminal.then(|| console::Term::stdout().size_checked()).flatten();
        width.map_or(100, |(_, columns)| columns.into())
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
