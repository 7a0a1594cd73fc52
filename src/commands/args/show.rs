//! The flags of `show`, and those with which `reduce` draws.

use std::path::PathBuf;

use clap::{Args, ValueEnum, ValueHint};

use super::InputArgs;

/// A way to draw a net.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
#[non_exhaustive]
pub enum Picture {
    /// Its derivation, for bussproofs
    Latex,
    /// Its wiring, for Graphviz
    Dot,
    /// Its wiring, as an image
    Svg,
    /// The net itself with its claim, as a .x file in which all is written out
    Net,
}

#[derive(Debug, Args)]
pub(crate) struct ShowArgs {
    #[command(flatten)]
    pub input: InputArgs,
    /// The format
    #[arg(long = "as", value_name = "FORMAT")]
    pub format: Picture,
}

#[derive(Debug, Default, Args)]
pub(crate) struct DrawingArgs {
    /// Write a page that steps through the proof trees, with each cut marked; with --all, the results side by side
    #[arg(long, value_name = "PATH", value_hint = ValueHint::FilePath)]
    pub report: Option<PathBuf>,
    /// Write those trees as LaTeX: the logical steps, or those of --steps or --textbook
    #[arg(long, value_name = "PATH", conflicts_with = "all", value_hint = ValueHint::FilePath)]
    pub latex: Option<PathBuf>,
}

#[derive(Args, Clone, Debug, Default)]
pub(crate) struct EncodeArgs {
    #[command(flatten)]
    pub input: InputArgs,
    /// Print the marks of replications too, so that `run --strategy` can run the process
    #[arg(long)]
    pub marks: bool,
}
