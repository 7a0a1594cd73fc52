//! The flags of `step`.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::{Args, ValueHint};

use super::{InputArgs, LimitArgs, positive};

#[derive(Debug, Args)]
pub(crate) struct StepArgs {
    #[command(flatten)]
    pub input: InputArgs,
    /// The steps to take, each by its number among those that are then possible
    #[arg(value_name = "STEP", value_parser = positive::<NonZeroUsize>)]
    pub steps: Vec<NonZeroUsize>,
    /// Add a message from outside to a process, such as `a<b>`; repeatable
    #[arg(long, value_name = "MESSAGE")]
    pub send: Vec<String>,
    /// The outside of a process may take what is sent, and send any name that it knows, or a fresh one
    #[arg(long)]
    pub open: bool,
    /// Write a page with what the steps lead to
    #[arg(long, value_name = "PATH", value_hint = ValueHint::FilePath)]
    pub report: Option<PathBuf>,
    #[command(flatten)]
    pub limits: LimitArgs,
}
