//! The definitions of an outline, which are kept for showing its formulas folded.

use std::sync::Arc;

use super::arena::{TypeId, Types};

#[derive(Clone, Debug)]
#[cfg_attr(not(feature = "commands"), expect(dead_code))]
pub(crate) struct Definition {
    pub name: Arc<str>,
    pub parameters: usize,
    /// Its parameters are the variables of the levels from 0 on. It has no definition in it.
    pub body: TypeId,
}

#[derive(Clone, Debug)]
#[cfg_attr(not(feature = "commands"), expect(dead_code))]
pub(crate) struct Definitions {
    pub types: Types,
    pub all: Vec<Definition>,
}
