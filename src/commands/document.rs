//! The commands as methods, with typed results.

use std::path::Path;
use std::time::Duration;

use xpi_runtime::Strategy;

use super::args::{
    CheckedArgs, CompareArgs, ExploreArgs, InputArgs, LimitArgs, Picture, ProveArgs, ReduceArgs,
};
use super::exit::{Error, Exit, Failure};
use super::input::{Input, Item, decode};
use super::output::Out;
use super::remark::{Level, Remark};
use super::results::{Comparison, Equivalence, Exploration, NormalForms, Provability};
use super::workspace::Workspace;
use super::{check, compare, equiv, explore, reduce, show};
use crate::observe::Subject;
use crate::x::net::Net;
use crate::x::types::Sequent;

/// A file that `xpi-run` can read: a net, a process or λ-terms. Of several terms, the first is taken.
pub struct Document {
    input: Input,
    warnings: Vec<Remark>,
    limits: LimitArgs,
}

/// What must hold of every run of a process, as the flags of `explore` of the same names say.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Properties {
    /// Barbs such as `done`, or messages at once such as `seat<ann> | seat<_>`. Each must have
    /// shown when a run comes to rest.
    pub always: Vec<String>,
    /// None may show.
    pub never: Vec<String>,
    /// No run may end in a deadlock.
    pub no_deadlock: bool,
    /// All that must hold whatever the outside takes and sends, and not only if it is silent.
    pub open: bool,
}

fn perform<T>(
    work: impl FnOnce(&mut Out) -> Result<T, Failure>,
) -> Result<(T, Vec<Remark>), Error> {
    let (result, output) = Workspace::new().perform(work);
    Ok((result?, output.remarks))
}

/// Proves a formula or a sequent, such as `A -> B, A |- B`, or refutes it.
///
/// # Errors
/// If it cannot be read, or the search meets a limit.
pub fn prove(sequent: &str) -> Result<Provability, Error> {
    let args = ProveArgs { sequent: Some(sequent.to_owned()), ..ProveArgs::default() };
    Ok(perform(|out| super::prove::provability(&args, out))?.0)
}

impl Document {
    /// The ending of `name` says what language `text` is in. Without one, that is guessed.
    pub fn new(name: &str, text: &str) -> Result<Self, Error> {
        let (input, mut warnings) = perform(|out| {
            let (path, args) = (Path::new(name), InputArgs::default());
            Input::of(decode(path, text.as_bytes())?, path, &args, out)
        })?;
        warnings.retain(|remark| remark.level() == Level::Warning);
        Ok(Self { input, warnings, limits: LimitArgs::default() })
    }

    /// Where the text may not mean what its writer thinks.
    pub fn warnings(&self) -> &[Remark] {
        &self.warnings
    }

    /// The limit on the steps of a reduction or a run, and on the states of a search.
    #[must_use]
    pub fn max_steps(mut self, max_steps: u64) -> Self {
        self.limits.max_steps = Some(max_steps);
        self
    }

    /// The limit on the time of each such piece of work, which is 20 s at first.
    #[must_use]
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.limits.timeout = Some(timeout);
        self
    }

    /// To wait at the start of this definition of a process is no deadlock, as with `--idle`.
    pub fn idle(self, definition: &str) -> Result<Self, Error> {
        Ok(Self { input: self.input.declare_idle(&[definition.to_owned()])?, ..self })
    }

    /// Does `work` on the document, unless its claim is false.
    fn on<T>(&self, work: impl FnOnce(&Item, &mut Out) -> Result<T, Failure>) -> Result<T, Error> {
        let item = self.input.first()?;
        item.check_claim()?;
        Ok(perform(|out| work(&item, out))?.0)
    }

    /// What a [`Runner`](crate::Runner) runs.
    pub fn subject(&self) -> Result<Subject, Error> {
        self.on(|item, _| Ok(item.subject()))
    }

    /// Its principal sequent. It is an error if there is none, or if its claim is false.
    pub fn check(&self) -> Result<Sequent, Error> {
        self.on(|item, out| {
            check::sequent(item, out).map_err(|error| Failure::answer(&error, &self.input.source))
        })
    }

    /// Its derivation, as text of this width.
    pub fn tree(&self, columns: usize) -> Result<String, Error> {
        self.on(|item, _| Ok(anstream::adapter::strip_str(&check::tree(item, columns)).to_string()))
    }

    /// A net's derivation or wiring.
    pub fn draw(&self, picture: Picture) -> Result<String, Error> {
        self.on(|item, _| show::draw(item, picture))
    }

    /// The normal form of a net or a term, by symbolic reduction.
    pub fn reduce(&self, strategy: Strategy) -> Result<Net, Error> {
        let (strategy, limits) = (strategy.into(), self.limits.clone());
        let args = ReduceArgs { strategy, limits, ..ReduceArgs::default() };
        let found = self.on(|item, out| reduce::normal_forms(&args, item, out))?;
        let limit = || Failure::new(Exit::Limit, "a limit was reached before the normal form");
        Ok(found.nets.into_iter().next().ok_or_else(limit)?)
    }

    /// All of its normal forms, or those that were found within the limits.
    pub fn normal_forms(&self) -> Result<NormalForms, Error> {
        let args = ReduceArgs { all: true, limits: self.limits.clone(), ..ReduceArgs::default() };
        self.on(|item, out| reduce::normal_forms(&args, item, out))
    }

    /// Runs a net or a term, and holds the run against its normal forms.
    pub fn compare(&self) -> Result<Comparison, Error> {
        let args = CompareArgs { limits: self.limits.clone(), ..CompareArgs::default() };
        self.on(|item, out| compare::comparison(&args, item, out))
    }

    /// Tries every order of a process's steps.
    pub fn explore(&self, properties: &Properties) -> Result<Exploration, Error> {
        let Properties { always, never, no_deadlock, open } = properties;
        self.on(|item, out| {
            let checks = CheckedArgs::parse(always, never, *no_deadlock).map_err(Failure::usage)?;
            let limits = self.limits.clone();
            explore::exploration(
                &ExploreArgs { checks, limits, open: *open, ..Default::default() },
                item,
                out,
            )
        })
    }

    /// Whether two processes are strongly bisimilar.
    pub fn equiv(&self, other: &Self) -> Result<Equivalence, Error> {
        self.on(|_, out| equiv::equivalence([&self.input, &other.input], false, &self.limits, out))
    }

    /// Whether they are bisimilar when silent steps are not seen.
    pub fn weak_equiv(&self, other: &Self) -> Result<Equivalence, Error> {
        self.on(|_, out| equiv::equivalence([&self.input, &other.input], true, &self.limits, out))
    }
}

impl std::fmt::Debug for Document {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Document").field(&self.input.source.name()).finish()
    }
}
