//! The flags of `explore` and `stress`.

use std::num::NonZeroU64;
use std::path::PathBuf;

use clap::{Args, ValueHint};

use super::{InputArgs, LimitArgs, MachineArgs, positive};
use crate::text::symbols::normalised;
use crate::text::{Cursor, Token};

/// What must hold of every run.
#[derive(Debug, Args)]
pub(in crate::cli) struct CheckedArgs {
    /// It is a violation if a run comes to rest without having shown this barb; repeatable
    #[arg(long, value_name = "BARB", value_parser = channel)]
    pub always: Vec<String>,
    /// It is a violation if a run shows this barb; repeatable
    #[arg(long, value_name = "BARB", value_parser = channel)]
    pub never: Vec<String>,
    /// It is a violation if a process comes to rest while a part of it waits on private names alone
    #[arg(long)]
    pub no_deadlock: bool,
}

#[derive(Debug, Args)]
pub(in crate::cli) struct ExploreArgs {
    #[command(flatten)]
    pub input: InputArgs,
    /// Add a message from outside, such as `a<b>`; repeatable
    #[arg(long, value_name = "MESSAGE")]
    pub send: Vec<String>,
    /// The outside takes every message on this name, and they are listed in order; repeatable
    #[arg(long, value_name = "NAME", value_parser = channel)]
    pub take: Vec<String>,
    /// Take no step under an input
    #[arg(long)]
    pub no_nesting: bool,
    #[command(flatten)]
    pub checks: CheckedArgs,
    #[command(flatten)]
    pub limits: LimitArgs,
}

#[derive(Debug, Args)]
pub(in crate::cli) struct StressArgs {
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
    #[arg(conflicts_with_all = ["take", "no_deadlock"])]
    pub random: Option<u64>,
    /// Give the random nets every connective, and not implication alone
    #[arg(long, requires = "random", conflicts_with_all = ["file", "merge", "replay"])]
    pub connectives: bool,
    /// Instead of running, merge the reports that stress --json printed
    #[arg(long, value_name = "REPORT", num_args = 1.., value_hint = ValueHint::FilePath)]
    #[arg(conflicts_with_all = ["file", "random", "runs", "thread_runs", "seed", "always", "never"])]
    #[arg(conflicts_with_all = ["passive", "send", "plain", "no_nesting", "speculation"])]
    #[arg(conflicts_with_all = ["take", "no_deadlock"])]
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

/// Anything but a name would never show, so a `--never` of it could not fail.
pub(super) fn channel(text: &str) -> Result<String, String> {
    let cursor = Cursor::new(text).ok().filter(|cursor| cursor.token == Token::Name);
    match cursor.map(|cursor| (normalised(cursor.slice()), cursor.next().token)) {
        Some((name, Token::End)) => Ok(name.into_owned()),
        Some((name, _)) => Err(format!("a barb is the name of one channel, such as `{name}`")),
        None => Err("a barb is the name of one channel".to_owned()),
    }
}
