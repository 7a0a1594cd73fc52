//! Who runs next: tokio tasks that take turns, one task for each channel of a plain run, or a seed.

mod between_turns;
mod plain;
pub(crate) mod pool;
pub(crate) mod shared;
pub(crate) mod spawner;
mod tasks;
