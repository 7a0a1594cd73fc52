//! The flags of `check`.

use std::path::PathBuf;

use clap::{Args, ValueHint};

use super::InputArgs;

#[derive(Debug, Args)]
pub(crate) struct CheckArgs {
    #[command(flatten)]
    pub input: InputArgs,
    /// Print the whole derivation
    #[arg(long, conflicts_with = "json")]
    pub tree: bool,
    /// Write a page with the derivation
    #[arg(long, value_name = "PATH", value_hint = ValueHint::FilePath)]
    pub report: Option<PathBuf>,
}
