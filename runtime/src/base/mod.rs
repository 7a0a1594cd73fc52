//! What every layer uses: the settings, locks, and containers.

pub(crate) mod config;
pub(crate) mod one_or_many;
pub(crate) mod paged;
pub(crate) mod queue;
pub(crate) mod rng;
pub(crate) mod sync;
