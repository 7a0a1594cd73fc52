//! Simple types, sequents, and the principal types of nets.

pub(crate) mod arena;
pub(crate) mod blame;
mod claim;
mod infer;
pub(crate) mod sequent;
pub(crate) mod unify;
pub(crate) mod written;

pub(crate) use claim::Claim;
pub(crate) use infer::Typing;
pub use sequent::Sequent;

#[cfg(test)]
mod tests;
