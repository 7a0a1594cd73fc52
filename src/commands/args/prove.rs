//! The flags of `prove`.

use std::path::PathBuf;

use clap::{Args, ValueHint};

use super::LimitArgs;

#[derive(Debug, Default, Args)]
#[command(group = clap::ArgGroup::new("goal").required(true))]
#[command(mut_arg("max_steps", |arg| {
    arg.help("Stop after looking at this many formulas and terms [default: 500000000]")
}))]
pub(crate) struct ProveArgs {
    /// A formula such as 'A | ~A' or 'exists x. D(x) -> forall y. D(y)', a sequent such as 'A -> B, A |- B', or - for standard input
    #[arg(group = "goal")]
    pub sequent: Option<String>,
    /// Prove a problem in TPTP syntax; - is standard input
    #[arg(long, value_name = "PATH", group = "goal", value_hint = ValueHint::FilePath)]
    pub file: Option<PathBuf>,
    /// Print one JSON object
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub limits: LimitArgs,
    /// Stop once the proof has this many rules [default: 5000000]
    #[arg(long, value_name = "N", help_heading = "Limits")]
    pub max_rules: Option<u32>,
}
