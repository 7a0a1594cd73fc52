//! Who runs next: tokio tasks that take turns, one task for each channel of a plain run, or a seed.

mod between_turns;
mod plain;
mod pool;
mod shared;
mod spawner;
mod tasks;

pub use pool::Activity;
pub(crate) use shared::Shared;
pub(crate) use spawner::Spawner;
