//! The flags that say what to read.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::{Args, ValueEnum, ValueHint};

use super::positive;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(in crate::cli) enum Lang {
    X,
    Pi,
    Lam,
}

#[derive(Clone, Debug, Args)]
pub(in crate::cli) struct InputArgs {
    /// A .x, .pi or .lam file, or - for standard input
    #[arg(value_hint = ValueHint::FilePath)]
    pub file: Option<PathBuf>,
    /// The language of FILE, whatever its ending
    #[arg(long, ignore_case = true)]
    pub lang: Option<Lang>,
    /// Take only this term of a .lam file, counting from 1
    #[arg(long, value_name = "N", value_parser = positive::<NonZeroUsize>)]
    pub term: Option<NonZeroUsize>,
    /// Print one JSON object a line, one for each term
    #[arg(long)]
    pub json: bool,
}
