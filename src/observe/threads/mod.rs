//! Observing a run by name or by value.
//!
//! Each thread of control ends in exactly one event, and that event's premises are new threads. So
//! the events are the proof already, and reading it back is no search.

mod observer;
mod prune;
mod read_back;
mod table;

pub(super) use observer::ThreadObserver;
pub(super) use read_back::Outcome;
