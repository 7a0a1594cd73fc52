//! The calculus X.

pub(crate) mod net;
