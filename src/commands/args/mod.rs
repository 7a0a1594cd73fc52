//! The commands and their flags.

mod check;
mod equiv;
mod input;
mod limits;
mod prove;
mod reduce;
mod run;
mod show;
mod step;
mod verdicts;

use std::str::FromStr;

use clap::Subcommand;

pub(crate) use self::check::*;
pub(crate) use self::equiv::*;
pub(crate) use self::input::*;
pub(crate) use self::limits::*;
pub(crate) use self::prove::*;
pub(crate) use self::reduce::*;
pub(crate) use self::run::*;
pub use self::show::Picture;
pub(crate) use self::show::{DrawingArgs, EncodeArgs, ShowArgs};
pub(crate) use self::step::*;
pub(crate) use self::verdicts::*;

#[derive(Debug, Subcommand)]
pub(crate) enum Command {
    /// Encode and run; print the barbs, the proof read back, and why the run stopped
    #[command(after_help = "Example:\n  xpi-run run examples/nesting.pi --trace --send 'w<k>'")]
    Run(RunArgs),
    /// Print the principal sequent of a net, term or process
    #[command(after_help = "Example:\n  xpi-run check examples/peirce.x --tree")]
    Check(CheckArgs),
    /// Print the π process of a net or term, as text that parses
    #[command(after_help = "Example:\n  xpi-run encode examples/peirce.x > peirce.pi")]
    Encode(EncodeArgs),
    /// Eliminate the cuts symbolically
    #[command(
        after_help = "Example:\n  xpi-run reduce examples/cut-neither.x --strategy cbv --steps"
    )]
    Reduce(ReduceArgs),
    /// Take steps by hand: eliminate the cuts that you choose, or move a process
    #[command(after_help = "Example:\n  xpi-run step examples/cut-neither.x 2")]
    Step(StepArgs),
    /// Hold a run against the symbolic reducer
    #[command(after_help = "Example:\n  xpi-run compare examples/cut-neither.x")]
    Compare(CompareArgs),
    /// List every outcome of a process and find its deadlocks, by the plain rules
    #[command(after_help = "Examples:\n  xpi-run explore examples/race.pi\n  \
                      xpi-run explore examples/philosophers.pi --no-deadlock")]
    Explore(ExploreArgs),
    /// Decide whether two processes are bisimilar, and show how they differ
    #[command(
        after_help = "Example:\n  xpi-run equiv examples/two-buffers.pi examples/two-place-buffer.pi --weak"
    )]
    Equiv(EquivArgs),
    /// Print a net that proves a formula or sequent, or a valuation that refutes it
    #[command(after_help = "Example:\n  xpi-run prove 'A -> B, A |- B'")]
    Prove(ProveArgs),
    /// Print the derivation of a net, or its wiring
    #[command(after_help = "Example:\n  xpi-run show examples/peirce.x --as latex > peirce.tex")]
    Show(ShowArgs),
}

pub(crate) fn positive<T: FromStr>(text: &str) -> Result<T, &'static str> {
    text.parse().map_err(|_| "expected a whole number, from 1 on")
}
