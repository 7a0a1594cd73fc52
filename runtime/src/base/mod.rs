//! What every floor uses: the settings, locks, and two containers.

pub(crate) mod config;
pub(crate) mod one_or_many;
pub(crate) mod paged;
pub(crate) mod sync;
