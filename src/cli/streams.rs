//! Standard output and standard error.

use std::fmt::Display;
use std::io::{self, Write};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;

use super::watchdog::waiting;
use crate::commands::Remark;

/// Nothing can be done about a standard error that cannot be written.
pub(super) fn remark(remark: &Remark) {
    let _ = waiting(|| writeln!(anstream::stderr(), "{}", remark.coloured()));
}

pub(super) fn note(message: impl Display) {
    remark(&Remark::note(message));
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
pub(super) struct Results;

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
