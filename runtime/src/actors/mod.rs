//! Actors with a typed address, a life cycle, children and timers. This layer sees only channels:
//! each actor is one task, which owns its state and is told all else through a queue of commands.

mod address;
mod behaviour;
mod context;
mod control;
mod exit;
mod pool;
mod recipient;
mod setup;
mod sources;
mod task;

pub use address::{Address, AddressPermit, WeakAddress};
pub use behaviour::{Behaviour, BoxError, Handler};
pub use context::Context;
pub use exit::{ActorId, Exit, StartError};
pub use recipient::{Recipient, Responder};
pub use setup::Setup;
pub use sources::Subscription;
