//! How a source is read. Traces and schedules store it beside the text.

use serde::{Deserialize, Serialize};
use xpi_runtime::Process;

use crate::lambda::{self, Term};
use crate::text::{Parsed, Warnings};
use crate::x::NetFile;
use crate::{pi, x};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Language {
    #[default]
    X,
    Pi,
    Lam,
}

/// What a source holds.
pub(crate) enum Content {
    Net(NetFile),
    Process(Process),
    Terms(Vec<Term>),
}

impl Content {
    /// The net of the file, or of its term number `index`, from 0, with its claim.
    pub fn into_net(self, index: usize) -> Option<NetFile> {
        match self {
            Self::Net(file) => Some(file),
            Self::Process(_) => None,
            Self::Terms(terms) => Some(NetFile { net: terms.get(index)?.to_net(), claim: None }),
        }
    }

    pub fn process(&self) -> Option<&Process> {
        if let Self::Process(process) = self { Some(process) } else { None }
    }
}

impl Language {
    /// The language of which this is a dialect: `X`, `Pi` or `Lam`.
    pub fn base(self) -> Self {
        self
    }

    pub fn read(self, text: &str, _warnings: &mut Warnings) -> Parsed<Content> {
        match self {
            Self::X => x::parse(text).map(Content::Net),
            Self::Pi => pi::parse(text).map(Content::Process),
            Self::Lam => lambda::parse(text).map(Content::Terms),
        }
    }
}
