//! What the methods of a [`Document`](super::Document) find. Each has what a program most often
//! wants; a [`Workspace`](super::Workspace) gives the rest, with `--json`.

use std::collections::BTreeMap;

use crate::observe::Run;
use crate::x::net::Net;

/// The results of eliminating the cuts in every order.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct NormalForms {
    /// That by name comes first, and that by value next.
    pub nets: Vec<Net>,
    /// Whether there is no other.
    pub complete: bool,
}

/// A run, held against the reducer.
#[derive(Debug)]
#[non_exhaustive]
pub struct Comparison {
    /// Whether the run exhibits every normal form that was found, and keeps the net's type.
    /// `None` if a limit came first.
    pub agrees: Option<bool>,
    /// What the reducer found.
    pub normal_forms: NormalForms,
    /// What the runtime did.
    pub run: Run,
}

/// Every way in which a process can go.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Exploration {
    /// Whether no limit cut the search short.
    pub complete: bool,
    /// How many states were seen.
    pub states: usize,
    /// The ways to come to rest.
    pub outcomes: Vec<Outcome>,
    /// `None` if that is not known, or the document is no process.
    pub deadlock: Option<bool>,
    /// Each of the [properties](super::Properties) that fails, in words, with the steps that lead there.
    pub violations: Vec<(String, Vec<String>)>,
    /// The free names on which something waits. All the above assumes that nobody answers it.
    pub silent_on: Vec<String>,
}

/// One way for a process to come to rest.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// Those left on free names.
    pub messages: Vec<String>,
    /// Whether a part waits for ever.
    pub deadlock: bool,
    /// The steps that lead there.
    pub path: Vec<String>,
}

/// Whether two processes are bisimilar.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Equivalence {
    /// They are.
    Equivalent,
    /// These moves tell them apart.
    Different(Vec<String>),
    /// The search could not decide.
    Unknown,
}

/// Whether a sequent is valid.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Provability {
    /// A cut-free proof, as the text of a `.x` file with its claim.
    Proved(String),
    /// There is no proof. A propositional sequent is false when its variables have these values.
    Refuted(BTreeMap<String, bool>),
}
