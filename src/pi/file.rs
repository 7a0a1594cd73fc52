//! A file of the π-calculus: its process, and what its definitions were before they became servers.

use rustc_hash::{FxHashMap, FxHashSet};
use xpi_runtime::syntax::{Data, Form, Name, NodeId};
use xpi_runtime::{Process, Span};

#[derive(Clone, Debug)]
pub(crate) struct File {
    /// What a machine runs. Recursive definitions are servers in it.
    pub process: Process,
    /// `None` if the process uses no recursive definition.
    pub(super) recursion: Option<Recursion>,
}

/// `new A, B. (main | !A(…).… | !B(…).…)`, in which an output on `A` is no message but a use of `A`.
#[derive(Clone, Debug)]
pub(super) struct Recursion {
    pub process: Process,
    pub main: NodeId,
    /// By the channel that stands for each.
    pub definitions: FxHashMap<Name, Definition>,
    pub places: Places,
}

#[derive(Clone, Debug)]
pub(crate) struct Definition {
    pub parameters: Vec<Name>,
    pub body: NodeId,
}

/// What the places in a text say about a process that waits there.
#[derive(Clone, Debug, Default)]
pub(crate) struct Places {
    pub(super) heads: FxHashSet<Span>,
    pub(super) first_prefixes: FxHashSet<Span>,
}

impl Places {
    /// Whether this is the server that a definition became, which the user never wrote.
    pub fn is_plumbing(&self, place: Span) -> bool {
        self.heads.contains(&place)
    }

    /// Whether this is where a recursive definition waits between its rounds.
    pub fn is_first_prefix(&self, place: Span) -> bool {
        self.first_prefixes.contains(&place)
    }
}

/// A process as the textbooks have it: to use a recursive definition is no step.
#[derive(Clone, Copy)]
pub(crate) struct System<'a> {
    /// It holds the nodes and names of `main` and of every definition.
    pub process: &'a Process,
    pub main: NodeId,
    recursion: Option<&'a Recursion>,
}

/// `A(arguments)`
#[derive(Clone, Copy)]
pub(crate) struct Call<'a> {
    pub name: Name,
    pub arguments: &'a [Name],
    pub definition: &'a Definition,
}

impl File {
    pub fn system(&self) -> System<'_> {
        match &self.recursion {
            Some(it) => System { process: &it.process, main: it.main, recursion: Some(it) },
            None => System::from(&self.process),
        }
    }
}

impl<'a> From<&'a Process> for System<'a> {
    fn from(process: &'a Process) -> Self {
        Self { process, main: process.root(), recursion: None }
    }
}

impl<'a> System<'a> {
    /// The use of a definition, if that is what the node is.
    pub fn call(self, id: NodeId) -> Option<Call<'a>> {
        let Form::Output { channel: name, data: Data::Tuple(tuple), .. } = self.process.form(id)
        else {
            return None;
        };
        Some(Call { name, arguments: tuple.names, definition: self.definition(name)? })
    }

    pub fn definition(self, name: Name) -> Option<&'a Definition> {
        self.recursion?.definitions.get(&name)
    }

    pub fn places(self) -> Option<&'a Places> {
        self.recursion.map(|recursion| &recursion.places)
    }
}
