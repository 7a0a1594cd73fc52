//! The flags of `stress`.

use std::num::NonZeroU64;
use std::path::PathBuf;

use clap::{Args, ValueHint};

use crate::commands::args::{CheckedArgs, InputArgs, LimitArgs, MachineArgs, positive};

#[derive(Debug, Args)]
pub(crate) struct StressArgs {
    #[command(flatten)]
    pub input: InputArgs,
    /// The number of seeded runs
    #[arg(long, value_name = "N", default_value_t = 1000, value_parser = |text: &str| positive(text).map(NonZeroU64::get))]
    pub runs: u64,
    /// The number of further runs on real threads [default: a tenth of --runs]
    #[arg(long, value_name = "N")]
    pub thread_runs: Option<u64>,
    #[command(flatten)]
    pub checks: CheckedArgs,
    /// The folder for the schedules of violations
    #[arg(long, value_name = "FOLDER", default_value = ".", value_hint = ValueHint::DirPath)]
    pub schedules: PathBuf,
    /// Instead of FILE, compare this many random typed nets
    #[arg(long, value_name = "N", conflicts_with_all = ["file", "runs", "passive", "send"])]
    #[arg(conflicts_with_all = ["take", "no_deadlock", "idle"])]
    pub random: Option<u64>,
    /// Give the random nets every connective, and not implication alone
    #[arg(long, requires = "random", conflicts_with_all = ["file", "merge", "replay"])]
    pub connectives: bool,
    /// Make the random nets first-order proofs, with quantifiers and induction
    #[arg(long, requires = "random", conflicts_with_all = ["file", "merge", "replay"])]
    pub quantifiers: bool,
    /// Instead of running, merge the reports that stress --json printed
    #[arg(long, value_name = "REPORT", num_args = 1.., value_hint = ValueHint::FilePath)]
    #[arg(conflicts_with_all = ["file", "random", "runs", "thread_runs", "seed", "always", "never"])]
    #[arg(conflicts_with_all = ["passive", "send", "plain", "no_nesting", "speculation"])]
    #[arg(conflicts_with_all = ["take", "no_deadlock", "idle"])]
    pub merge: Vec<PathBuf>,
    /// Run one saved schedule, and check it again
    #[arg(long, value_name = "SCHEDULE", conflicts_with_all = ["seed", "random", "merge"], value_hint = ValueHint::FilePath)]
    pub replay: Option<PathBuf>,
    /// Write a page to look at: one HTML file that works offline
    #[arg(long, value_name = "PATH", value_hint = ValueHint::FilePath)]
    pub report: Option<PathBuf>,
    #[command(flatten)]
    pub machine: MachineArgs,
    #[command(flatten)]
    pub limits: LimitArgs,
}
