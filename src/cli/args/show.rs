//! The flags of `show` and `report`, and those with which `reduce` draws.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::{Args, ValueEnum, ValueHint};

use super::{InputArgs, positive};

#[derive(Clone, Copy, Debug, ValueEnum)]
pub(in crate::cli) enum Picture {
    Latex,
    Dot,
    Svg,
}

#[derive(Debug, Args)]
pub(in crate::cli) struct ShowArgs {
    #[command(flatten)]
    pub input: InputArgs,
    /// The format
    #[arg(long = "as", value_name = "FORMAT")]
    pub format: Picture,
}

#[derive(Debug, Args)]
#[command(group = clap::ArgGroup::new("output").required(true).multiple(true))]
pub(in crate::cli) struct ReportArgs {
    /// A file that --trace-file wrote
    #[arg(value_hint = ValueHint::FilePath)]
    pub trace: PathBuf,
    /// Which run of the trace, counting from 1
    #[arg(long, value_name = "N", default_value = "1", value_parser = positive::<NonZeroUsize>)]
    pub term: NonZeroUsize,
    /// Write the page here
    #[arg(long, value_name = "PATH", group = "output", value_hint = ValueHint::FilePath)]
    pub report: Option<PathBuf>,
    /// Write a timeline for Perfetto here
    #[arg(long, value_name = "PATH", group = "output", value_hint = ValueHint::FilePath)]
    pub perfetto: Option<PathBuf>,
}

#[derive(Debug, Args)]
pub(in crate::cli) struct DrawingArgs {
    /// Write a page that steps through the proof trees, with each cut marked
    #[arg(long, value_name = "PATH", conflicts_with = "all", value_hint = ValueHint::FilePath)]
    pub report: Option<PathBuf>,
    /// Write those trees as LaTeX: the logical steps, or all of them with --steps
    #[arg(long, value_name = "PATH", conflicts_with = "all", value_hint = ValueHint::FilePath)]
    pub latex: Option<PathBuf>,
}
