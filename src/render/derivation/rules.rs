//! What a drawing needs to know of the typing rules, be they those of nets or of processes.

use smallvec::SmallVec;
use xpi_runtime::Span;

use crate::render::rule::RuleName;
pub(super) use crate::x::types::written::Side;

/// A connector or a name, on one side of a sequent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Use {
    pub variable: usize,
    pub side: Side,
}

pub(super) struct Premise {
    pub node: usize,
    /// What the rule adds to the premise's sequent.
    pub binds: SmallVec<[Use; 4]>,
}

/// A tree whose nodes are numbered children first, and whose variables are numbered too.
pub(super) trait Rules {
    /// Whether a variable that is bound but unused is still listed.
    const SHOWS_IDLE: bool;

    fn size(&self) -> usize;
    fn variables(&self) -> usize;
    fn premises(&self, node: usize) -> SmallVec<[Premise; 2]>;
    fn uses(&self, node: usize) -> SmallVec<[Use; 3]>;
    /// The name of the node's rule, and the node as text.
    fn describe(&self, node: usize, name: &mut dyn FnMut(usize) -> String) -> (RuleName, String);
    fn span(&self, node: usize) -> Span;
    fn name(&self, variable: usize) -> String;
    fn is_typed(&self) -> bool;
    /// It may be cut off after `bytes`.
    fn ty(&self, variable: usize, bytes: usize) -> Option<String>;
}
