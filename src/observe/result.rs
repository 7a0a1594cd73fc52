//! What a run showed.

use std::fmt;

use xpi_runtime::{Stats, Stuck};

use crate::lambda::Term;
use crate::pi::waiting::Wait;
use crate::x::net::Net;

/// Why a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// No wanted work is left, and no other could add a barb.
    Quiescent,
    /// A whole proof was read back and the rest was dropped; the barbs may be short.
    Answered,
    /// A limit was reached before an answer.
    Limit(Limit),
    /// The user stopped it.
    Interrupted,
}

impl Status {
    /// Its name in JSON.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Quiescent => "quiescent",
            Self::Answered => "answered",
            Self::Limit(_) => "limit",
            Self::Interrupted => "interrupted",
        }
    }
}

/// What a run ran out of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Limit {
    /// Syncs.
    Steps,
    /// Time.
    Time,
    /// Memory.
    Memory,
    /// The proof is too large to read back.
    Size,
}

impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Steps => "steps",
            Self::Time => "time",
            Self::Memory => "memory",
            Self::Size => "size",
        })
    }
}

/// All that was seen of a run, however it ended.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Run {
    /// Why it ended.
    pub status: Status,
    /// The free names that carried a message, sorted.
    pub barbs: Vec<String>,
    /// The cut-free net that was read back. A process and a passive run have none.
    pub proof: Option<Net>,
    /// For a process or a passive run, what waits on free names at the end, sorted: `o<b>`,
    /// `o<<b,c>>`, private names as `#1`, a source once after a `!`.
    pub messages: Vec<String>,
    /// How many more messages wait than are listed.
    pub messages_omitted: usize,
    /// What the outside took, in order.
    pub(crate) taken: Vec<String>,
    /// How many more it took than are listed.
    pub(crate) taken_omitted: usize,
    /// For a process that came to rest, what waits in it.
    pub(crate) waiting: Vec<Wait>,
    /// The parts that can never go on.
    pub stuck: Vec<Stuck>,
    /// What it took.
    pub stats: Stats,
    /// The schedule, if it was asked for.
    pub(crate) choices: Vec<u32>,
}

impl Run {
    pub(crate) fn is_deadlock(&self) -> bool {
        self.waiting.iter().any(Wait::is_deadlocked)
    }

    /// The λ-term of the proof, where it is one.
    pub fn term(&self) -> Option<Term> {
        Term::from_net(self.proof.as_ref()?)
    }
}
