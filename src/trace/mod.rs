//! Traces: the stored format, a bounded log of one run, and the line shown in a terminal.
//!
//! A trace file is JSON Lines. Each run in it is a `start` line, its events, and an `end` line;
//! every line has an `id`, a `kind` and `causes`. `docs/seeing.md` describes the fields.

mod language;
mod line;
mod log;
#[cfg(feature = "cli")]
mod read;
mod record;
#[cfg(feature = "cli")]
mod utf8;
mod write;

#[cfg(test)]
pub(crate) mod tests;

#[cfg(feature = "cli")]
pub(crate) use self::read::SavedRun;
pub(crate) use self::{
    language::{Content, Language},
    line::{Printable, TerminalLine},
    log::{Event, Log, Ordered},
    record::{End, InModel, InstanceFields, Kind, Place, Record, Said, Start, Stats},
    write::Writer,
};

/// The `format` of every `start` line.
const FORMAT: &str = "xpi-trace";

/// The version that is written, and the newest that is read.
const VERSION: u64 = 1;
