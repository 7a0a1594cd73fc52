//! The flags that say what to read.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::{Args, ValueEnum, ValueHint};

use super::positive;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(crate) enum Lang {
    X,
    Pi,
    Pifra,
    Lam,
    Proof,
    Tstp,
}

#[derive(Clone, Debug, Default, Args)]
pub(crate) struct InputArgs {
    /// A .x, .pi, .lam, .proof or .tstp file, or - for standard input
    #[arg(value_hint = ValueHint::FilePath)]
    pub file: Option<PathBuf>,
    /// The language of FILE, whatever its ending
    #[arg(long, ignore_case = true)]
    pub lang: Option<Lang>,
    /// In a term, each letter is a variable: λxy.xy is λx.λy.x y
    #[arg(long)]
    pub letters: bool,
    /// Take only this term of a .lam file, counting from 1
    #[arg(long, value_name = "N", value_parser = positive::<NonZeroUsize>)]
    pub term: Option<NonZeroUsize>,
    /// Print one JSON object a line, one for each term
    #[arg(long)]
    pub json: bool,
}

impl InputArgs {
    /// The flags that another command needs to read FILE in the same way.
    #[cfg(feature = "cli")]
    pub fn reading_flags(&self) -> Vec<String> {
        let lang = self.lang.and_then(|lang| lang.to_possible_value());
        let lang = lang.into_iter().flat_map(|lang| ["--lang".into(), lang.get_name().into()]);
        lang.chain(self.letters.then(|| "--letters".into())).collect()
    }
}
