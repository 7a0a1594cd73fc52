//! Terms, formulas and sequents; the principal types of nets, and the checker of first-order ones.

pub(crate) mod arena;
pub(crate) mod blame;
mod check;
mod claim;
pub(crate) mod definitions;
#[cfg(feature = "commands")]
pub(crate) mod fold;
mod infer;
pub(crate) mod print;
pub(crate) mod rewrite;
pub(crate) mod sequent;
pub(crate) mod term;
pub(crate) mod unify;
pub(crate) mod vocabulary;
pub(crate) mod written;

pub(crate) use claim::Claim;
#[cfg(feature = "commands")]
pub(crate) use infer::Typing;
pub use sequent::Sequent;

#[cfg(test)]
mod first_order_tests;
#[cfg(test)]
mod tests;
