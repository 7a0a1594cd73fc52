//! Simple types, sequents, and the principal types of nets.

mod arena;
mod claim;
mod written;

pub(crate) use claim::Claim;
