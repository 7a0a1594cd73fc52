//! A file as the plain rules and the commands see it.

use std::sync::Arc;

use xpi_runtime::Process;
use xpi_runtime::syntax::{Data, Form, Name, NodeId};

use super::file::{Definition, File, Recursion};
use super::rights::{self, Rights};
use super::waiting::Places;
use crate::text::{Diagnostic, Parsed};

/// A process as the textbooks have it: to use a recursive definition is no step.
#[derive(Clone, Copy)]
pub(crate) struct System<'a> {
    /// It holds the nodes and names of `main` and of every definition.
    pub process: &'a Process,
    pub main: NodeId,
    recursion: Option<&'a Recursion>,
    places: Option<&'a Arc<Places>>,
}

/// `A(arguments)`
#[derive(Clone, Copy)]
pub(crate) struct Call<'a> {
    /// Its place among the [definitions](System::definitions).
    pub index: usize,
    pub arguments: &'a [Name],
    pub parameters: &'a [Name],
}

impl File {
    pub fn system(&self) -> System<'_> {
        let recursion = self.recursion.as_ref();
        let (process, main) =
            recursion.map_or((&self.process, self.process.root()), |it| (&it.process, it.main));
        System { process, main, recursion, places: Some(&self.places) }
    }

    /// To wait at the start of these definitions is no deadlock.
    pub fn declare_idle(&mut self, names: &[String]) -> Result<(), UnknownDefinition> {
        let places = Arc::make_mut(&mut self.places);
        let Some(name) = names.iter().find(|name| !places.declare_idle(name)) else {
            return Ok(());
        };
        let defined = places.starts.iter().map(|start| &start.name);
        let nearest = defined.min_by_key(|other| strsim::levenshtein(name, other)).cloned();
        Err(UnknownDefinition { name: name.clone(), nearest })
    }
}

#[derive(Debug, thiserror::Error)]
#[error("--idle takes the name of a definition, and `{name}` is none{}",
    .nearest.as_ref().map_or(String::new(), |it| format!("; the nearest is `{it}`")))]
pub(crate) struct UnknownDefinition {
    name: String,
    nearest: Option<Arc<str>>,
}

impl<'a> From<&'a Process> for System<'a> {
    fn from(process: &'a Process) -> Self {
        Self { process, main: process.root(), recursion: None, places: None }
    }
}

impl<'a> System<'a> {
    /// The use of a definition, if that is what the node is.
    pub fn call(self, id: NodeId) -> Option<Call<'a>> {
        let Form::Output { channel: name, data: Data::Tuple(tuple), .. } = self.process.form(id)
        else {
            return None;
        };
        let (index, _, definition) = self.recursion?.definitions.get_full(&name)?;
        Some(Call { index, arguments: tuple.names, parameters: &definition.parameters })
    }

    /// The recursive ones, each with the name that bears its text.
    pub fn definitions(self) -> impl Iterator<Item = (Name, &'a Definition)> {
        self.recursion.into_iter().flat_map(|it| &it.definitions).map(|(&name, it)| (name, it))
    }

    /// The nodes of the main process and of the definitions, parents first.
    pub fn nodes(self) -> impl Iterator<Item = NodeId> {
        let mut pending: Vec<_> = self.definitions().map(|(_, it)| it.body).collect();
        pending.push(self.main);
        std::iter::from_fn(move || {
            let id = pending.pop()?;
            pending.extend(self.process.form(id).children().rev());
            Some(id)
        })
    }

    pub fn places(self) -> Arc<Places> {
        self.places.cloned().unwrap_or_default()
    }

    /// By name: all that the process and its definitions do with it.
    pub fn rights(self) -> Vec<Rights> {
        let roots = self.definitions().map(|(_, it)| it.body).chain([self.main]);
        let call = |id| self.call(id).map(|call| (call.arguments, call.parameters));
        rights::of_names(self.process, roots, call)
    }
}

/// A machine can choose only between prefixes.
pub(crate) fn check_guarded(process: &Process) -> Parsed<()> {
    let Some(mut summand) = process.unguarded_summand() else { return Ok(()) };
    while let Form::New { body, .. } | Form::Match { body, .. } = process.form(summand) {
        summand = body;
    }
    Err(Diagnostic::syntax("a run cannot make this choice, since one of its summands is unguarded")
        .at(process.span(summand), "a summand must be a prefix, an output or `0`")
        .with_help(
            "`explore` and `equiv` take it as it is; to run it, put `tau.` before the summand",
        ))
}
