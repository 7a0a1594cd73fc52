//! The flags of `reduce`.

use clap::Args;

use super::{InputArgs, LimitArgs, StrategyName};

#[derive(Debug, Args)]
pub(in crate::cli) struct ReduceArgs {
    #[command(flatten)]
    pub input: InputArgs,
    /// Which way a cut goes when it could go either way
    #[arg(long, default_value = "cbn", ignore_case = true)]
    pub strategy: StrategyName,
    /// Find every normal form
    #[arg(long, conflicts_with = "steps")]
    pub all: bool,
    /// Show each step with its rule
    #[arg(long)]
    pub steps: bool,
    #[command(flatten)]
    pub limits: LimitArgs,
}
