//! The flags of `check`.

use clap::Args;

use super::InputArgs;

#[derive(Debug, Args)]
pub(crate) struct CheckArgs {
    #[command(flatten)]
    pub input: InputArgs,
    /// Print the whole derivation
    #[arg(long, conflicts_with = "json")]
    pub tree: bool,
}
