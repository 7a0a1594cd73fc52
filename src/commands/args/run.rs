//! The flags of `run` and `compare`.

use std::path::PathBuf;

use clap::{Args, ValueEnum, ValueHint};
use xpi_runtime::Strategy;

use super::{InputArgs, LimitArgs};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub(crate) enum StrategyName {
    /// Call-by-name
    #[default]
    Cbn,
    /// Call-by-value
    Cbv,
}

impl From<Strategy> for StrategyName {
    fn from(strategy: Strategy) -> Self {
        if strategy == Strategy::CallByName { Self::Cbn } else { Self::Cbv }
    }
}

impl From<StrategyName> for Strategy {
    fn from(name: StrategyName) -> Self {
        if name == StrategyName::Cbn { Self::CallByName } else { Self::CallByValue }
    }
}

#[derive(Clone, Debug, Default, Args)]
#[command(next_help_heading = "How to run")]
pub(crate) struct MachineArgs {
    /// The observer only listens, so the barbs are the paper's
    #[arg(long)]
    pub passive: bool,
    /// Add a message from outside, such as `a<b>`; repeatable
    #[arg(long, value_name = "MESSAGE")]
    pub send: Vec<String>,
    /// The outside takes every message on this name, and they are listed in order; repeatable
    #[arg(long, value_name = "NAME", value_parser = super::verdicts::channel)]
    pub take: Vec<String>,
    /// To wait at the start of this definition is no deadlock; repeatable
    #[arg(long, value_name = "NAME")]
    pub idle: Vec<String>,
    /// The number of threads [default: all cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    /// One repeatable schedule instead of real threads; for stress, the first seed
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
    /// No short cuts: an mpsc for every message, a task for every replica
    #[arg(long)]
    pub plain: bool,
    /// Input blocks: no work is done under an input that still waits
    #[arg(long)]
    pub no_nesting: bool,
    /// How much work may be done ahead under one input
    #[arg(long, value_name = "UNITS", conflicts_with = "no_nesting")]
    pub speculation: Option<u64>,
}

#[derive(Clone, Debug, Default, Args)]
#[command(next_help_heading = "What to record")]
pub(crate) struct RecordArgs {
    /// Print one line for each event, as it happens (with --json, to standard error); without --seed, as --plain
    #[arg(long)]
    pub trace: bool,
    /// Write the events as JSON Lines, each with its id and its causes
    #[arg(long, value_name = "PATH", value_hint = ValueHint::FilePath)]
    pub trace_file: Option<PathBuf>,
    /// Write a page to look at: one HTML file that works offline
    #[arg(long, value_name = "PATH", value_hint = ValueHint::FilePath)]
    pub report: Option<PathBuf>,
    /// Write a timeline for Perfetto
    #[arg(long, value_name = "PATH", value_hint = ValueHint::FilePath)]
    pub perfetto: Option<PathBuf>,
}

impl RecordArgs {
    pub fn is_wanted(&self) -> bool {
        self.trace || self.trace_file.is_some() || self.report.is_some() || self.perfetto.is_some()
    }
}

#[derive(Clone, Debug, Default, Args)]
#[command(next_help_heading = "To compute witnesses")]
#[group(conflicts_with_all = ["replay", "passive", "send", "take"])]
pub(crate) struct ModelArgs {
    /// What a symbol of the claim means, as in 'f(x) = x % 2', or the value of a variable, as in 'm = 20'; repeatable
    #[arg(long, value_name = "DEFINITION")]
    pub given: Vec<String>,
    /// A file of such definitions; --given takes the place of one there
    #[arg(long, value_name = "PATH", value_hint = ValueHint::FilePath)]
    pub model: Option<PathBuf>,
}

#[derive(Clone, Debug, Default, Args)]
pub(crate) struct RunArgs {
    #[command(flatten)]
    pub input: InputArgs,
    /// Give exactly the normal form of this strategy, or run a process by its marks [default: by name, pruned; with --given, whichever answers first]
    #[arg(long, value_enum, conflicts_with_all = ["replay", "passive", "send"])]
    pub strategy: Option<StrategyName>,
    /// Run a schedule that stress saved; FILE may then be left out
    #[arg(long, value_name = "SCHEDULE", conflicts_with = "seed", value_hint = ValueHint::FilePath)]
    pub replay: Option<PathBuf>,
    #[command(flatten)]
    pub model: ModelArgs,
    #[command(flatten)]
    pub record: RecordArgs,
    #[command(flatten)]
    pub machine: MachineArgs,
    #[command(flatten)]
    pub limits: LimitArgs,
}

#[derive(Debug, Default, Args)]
pub(crate) struct CompareArgs {
    #[command(flatten)]
    pub input: InputArgs,
    #[command(flatten)]
    pub record: RecordArgs,
    #[command(flatten)]
    pub machine: MachineArgs,
    #[command(flatten)]
    pub limits: LimitArgs,
}
