//! A file of the π-calculus: its process, and what its definitions were before they became servers.

use std::sync::Arc;

use indexmap::IndexMap;
use xpi_runtime::Process;
use xpi_runtime::syntax::{Name, NodeId};

use super::waiting::Places;

#[derive(Clone, Debug)]
pub(crate) struct File {
    /// What a machine runs. Recursive definitions are servers in it.
    pub process: Process,
    /// `None` if the process uses no recursive definition.
    #[cfg_attr(not(feature = "commands"), expect(dead_code))]
    pub(super) recursion: Option<Recursion>,
    pub places: Arc<Places>,
}

/// `new A, B. (main | !A(…).… | !B(…).…)`, in which an output on `A` is no message but a use of `A`.
#[derive(Clone, Debug)]
pub(super) struct Recursion {
    pub process: Process,
    pub main: NodeId,
    /// By the channel that stands for each.
    pub definitions: IndexMap<Name, Definition>,
}

#[derive(Clone, Debug)]
pub(crate) struct Definition {
    pub parameters: Vec<Name>,
    pub body: NodeId,
}
