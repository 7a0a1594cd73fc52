//! The flags of `equiv`.

use std::path::PathBuf;

use clap::{Args, ValueHint};

use super::{Lang, LimitArgs};

#[derive(Debug, Args)]
pub(crate) struct EquivArgs {
    /// A .pi file, or - for standard input
    #[arg(value_hint = ValueHint::FilePath)]
    pub left: PathBuf,
    /// The one to compare it with
    #[arg(value_hint = ValueHint::FilePath)]
    pub right: PathBuf,
    /// Silent steps are not seen
    #[arg(long)]
    pub weak: bool,
    /// The language of both files, whatever their endings
    #[arg(long, ignore_case = true)]
    pub lang: Option<Lang>,
    /// Print one JSON object
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub limits: LimitArgs,
}
