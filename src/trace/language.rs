//! How a source is read. Traces and schedules store it beside the text.

use serde::{Deserialize, Serialize};

use crate::lambda::{self, Spelling, Term};
use crate::text::{Parsed, Warnings};
use crate::x::NetFile;
use crate::x::prove::outline;
use crate::x::prove::tptp::refutation;
use crate::{pi, x};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Language {
    #[default]
    X,
    Pi,
    /// Processes in the dialect of pifra.
    Pifra,
    Lam,
    /// Terms in which each letter is a variable.
    Letters,
    /// An outline, which stands for a net.
    Proof,
    /// A prover's refutation, which does so too.
    Tstp,
}

/// What a source holds.
pub(crate) enum Content {
    Net(Box<NetFile>),
    Process(Box<pi::File>),
    Terms(Vec<Term>),
}

impl Content {
    /// The net of the file, or of its term number `index`, from 0, with its claim.
    #[cfg(feature = "cli")]
    pub fn into_net(self, index: usize) -> Option<NetFile> {
        match self {
            Self::Net(file) => Some(*file),
            Self::Process(_) => None,
            Self::Terms(terms) => {
                let term = terms.get(index)?;
                Some(NetFile { net: term.to_net(), claim: term.claim().cloned(), outline: None })
            }
        }
    }

    pub fn process_file(&self) -> Option<&pi::File> {
        if let Self::Process(file) = self { Some(file) } else { None }
    }
}

impl Language {
    /// The language of which this is a dialect: `X`, `Pi` or `Lam`.
    pub fn base(self) -> Self {
        match self {
            Self::Pifra => Self::Pi,
            Self::Letters => Self::Lam,
            Self::Proof | Self::Tstp => Self::X,
            base => base,
        }
    }

    pub fn read(self, text: &str, warnings: &mut Warnings) -> Parsed<Content> {
        match self {
            Self::X => x::read(text, warnings).map(Box::new).map(Content::Net),
            Self::Proof => outline::read(text, warnings).map(Box::new).map(Content::Net),
            Self::Tstp => refutation::read(text, warnings).map(Box::new).map(Content::Net),
            Self::Pi => {
                pi::read(text, pi::Dialect::Guess, warnings).map(Box::new).map(Content::Process)
            }
            Self::Pifra => {
                pi::read(text, pi::Dialect::Pifra, warnings).map(Box::new).map(Content::Process)
            }
            Self::Lam => lambda::read(text, Spelling::Words, warnings).map(Content::Terms),
            Self::Letters => lambda::read(text, Spelling::Letters, warnings).map(Content::Terms),
        }
    }
}
