//! Parts of a process that can never go on.

use std::fmt;

use crate::syntax::Span;

/// A part of a process that can never go on. The rest does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Stuck {
    /// Where it was written.
    pub at: Span,
    /// What is wrong.
    pub kind: StuckKind,
}

/// Why a process is stuck.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum StuckKind {
    /// A `let` got something that is no pair.
    NotAPair,
    /// A pair, or another tuple, is used as a channel.
    PairAsChannel,
    /// A value of the host is used as a channel.
    ValueAsChannel,
    /// A pair, or another tuple, is put inside one.
    PairInPair,
    /// A `let` got a tuple of another tag or length, or a name where it opens no pair.
    WrongTuple,
    /// A match got a tuple, and compares only names.
    TupleInMatch,
    /// A summand is [not guarded](crate::Process::unguarded_summand).
    Unguarded,
    /// A [strategy](crate::Config::strategy) cannot run this.
    Unmarked,
}

impl fmt::Display for StuckKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::NotAPair => "a name arrived where a pair is opened",
            Self::PairAsChannel => "a pair is used as a channel",
            Self::ValueAsChannel => "a value of the host is used as a channel",
            Self::PairInPair => "a pair is put inside a pair",
            Self::WrongTuple => "the message has another tag or length than is opened here",
            Self::TupleInMatch => "a tuple is compared, where a match takes names",
            Self::Unguarded => "this summand has no prefix",
            Self::Unmarked => "a strategy runs only marked replications, links and tuples",
        })
    }
}
