//! Actors with a typed address, a life cycle, children and timers. This layer sees only channels:
//! each actor is one task, which owns its state and is told all else through a queue of commands.

pub(crate) mod address;
pub(crate) mod behaviour;
pub(crate) mod context;
mod control;
pub(crate) mod exit;
mod pool;
pub(crate) mod recipient;
pub(crate) mod setup;
pub(crate) mod sources;
mod task;
