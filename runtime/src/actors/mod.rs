//! Actors with a typed address, a life cycle, children and timers. This floor sees only channels:
//! each actor is one task, which owns its state and is told all else through a queue of orders.

pub(crate) mod address;
pub(crate) mod behaviour;
pub(crate) mod context;
mod control;
pub(crate) mod exit;
mod life;
pub(crate) mod setup;
mod watch;
