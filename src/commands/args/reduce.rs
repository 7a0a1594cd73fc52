//! The flags of `reduce`.

use clap::Args;

use super::{DrawingArgs, InputArgs, LimitArgs, StrategyName};
use crate::render::Grain;

#[derive(Debug, Default, Args)]
pub(crate) struct ReduceArgs {
    #[command(flatten)]
    pub input: InputArgs,
    /// Which way a cut goes when it could go either way
    #[arg(long, default_value = "cbn", ignore_case = true)]
    pub strategy: StrategyName,
    /// Find every normal form
    #[arg(long, conflicts_with_all = ["steps", "logical", "textbook"])]
    pub all: bool,
    /// Show each step with its rule, and mark the cut that goes next
    #[arg(long)]
    pub steps: bool,
    /// Show steps of a textbook's size: one for each principal cut, and one for each whole propagation
    #[arg(long, conflicts_with = "logical")]
    pub textbook: bool,
    /// Show only the steps that remove a connective, one line each
    #[arg(long)]
    pub logical: bool,
    #[command(flatten)]
    pub drawings: DrawingArgs,
    #[command(flatten)]
    pub limits: LimitArgs,
}

impl ReduceArgs {
    /// Which steps are shown, if any.
    pub fn grain(&self) -> Option<Grain> {
        let flags = [
            (self.logical, Grain::Logical),
            (self.textbook, Grain::Textbook),
            (self.steps, Grain::All),
        ];
        flags.into_iter().find_map(|(is_given, grain)| is_given.then_some(grain))
    }

    pub fn shows_steps(&self) -> bool {
        self.grain().is_some()
    }
}
