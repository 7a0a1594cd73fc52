//! Running a net or a process, and what an observer makes of it.
//!
//! The observer plays the environment through the runtime's public interface. All that it reports
//! comes from the events that it saw: it knows the net's free connectors, and what the process calls
//! its binders, and nothing else of it.

#[cfg(feature = "commands")]
pub(crate) mod by_marks;
mod by_strategy;
mod control;
mod events;
#[cfg(feature = "commands")]
mod exhibit;
mod lookout;
mod observer;
mod open;
mod outside;
mod paced;
mod player;
mod read_back;
mod result;
mod runner;
mod subject;
pub(crate) mod terms;
#[cfg(test)]
mod tests;
mod threads;
mod waiting;
mod waking;

pub(crate) use control::Control;
pub use result::{Limit, Run, Status};
pub use runner::Runner;
pub use subject::Subject;
#[cfg(feature = "commands")]
pub(crate) use {events::Events, outside::Outside, result::Provenance};
