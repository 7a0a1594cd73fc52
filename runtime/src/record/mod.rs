//! What a machine tells of its run: barbs, counts, stuck processes, and events.

pub(crate) mod event;
pub(crate) mod findings;
pub(crate) mod log;
pub(crate) mod trace;
