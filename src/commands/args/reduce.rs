//! The flags of `reduce`.

use clap::Args;

use super::{DrawingArgs, InputArgs, LimitArgs, StrategyName};

#[derive(Debug, Default, Args)]
pub(crate) struct ReduceArgs {
    #[command(flatten)]
    pub input: InputArgs,
    /// Which way a cut goes when it could go either way
    #[arg(long, default_value = "cbn", ignore_case = true)]
    pub strategy: StrategyName,
    /// Find every normal form
    #[arg(long, conflicts_with_all = ["steps", "logical"])]
    pub all: bool,
    /// Show each step with its rule, and mark the cut that goes next
    #[arg(long)]
    pub steps: bool,
    /// Show only the steps that remove a connective, one line each
    #[arg(long)]
    pub logical: bool,
    #[command(flatten)]
    pub drawings: DrawingArgs,
    #[command(flatten)]
    pub limits: LimitArgs,
}

impl ReduceArgs {
    pub fn shows_steps(&self) -> bool {
        self.steps || self.logical
    }
}
