//! The flags of `prove`.

use clap::Args;

#[derive(Debug, Args)]
pub(in crate::cli) struct ProveArgs {
    /// A formula such as 'A -> A', a sequent such as 'A -> B, A |- B', or - for standard input
    pub sequent: String,
    /// Print one JSON object
    #[arg(long)]
    pub json: bool,
}
