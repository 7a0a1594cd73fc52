//! What a machine tells of its run: barbs, counts, stuck processes, and events.

mod event;
mod findings;
mod log;
mod trace;

pub use event::{Event, EventKind, Missed};
pub(crate) use findings::Findings;
pub use findings::Stats;
pub use log::EVENT_TARGET;
pub(crate) use trace::Tracer;
