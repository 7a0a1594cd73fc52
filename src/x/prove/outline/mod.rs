//! Outlines: assumptions, lemmas and a theorem, each step small enough for a search.
//!
//! An outline stands for one net, which cuts each lemma into the rest. A `.proof` file is one, and
//! so is a prover's [refutation](super::tptp::refutation).

mod definitions;
mod grammar;
mod steps;
#[cfg(test)]
mod tests;
mod to_net;

use std::sync::Arc;

use xpi_runtime::Span;

pub(crate) use self::grammar::{is_outline, parse};
use super::Effort;
use crate::text::{Parsed, Warnings};
use crate::x::NetFile;
use crate::x::types::arena::{TypeId, Types};
use crate::x::types::definitions::Definition;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Assumption,
    Lemma,
    Theorem,
    /// A lemma of a refutation. Its last clause is `$false`.
    Clause,
}

impl Role {
    pub fn word(self) -> &'static str {
        match self {
            Self::Assumption => "assumption",
            Self::Lemma => "lemma",
            Self::Theorem => "theorem",
            Self::Clause => "clause",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Method {
    Search,
    /// On the formula's first variable.
    Induction,
    /// A search too. This is what a prover called its rules.
    #[cfg_attr(not(feature = "commands"), expect(dead_code))]
    Inference(String),
}

pub(super) struct Statement {
    pub name: Arc<str>,
    /// The place of its name, and of all of it.
    pub span: Span,
    pub whole: Span,
    pub formula: TypeId,
    pub role: Role,
    pub method: Method,
    /// The statements that it may use, if it names them.
    pub from: Option<Vec<usize>>,
}

pub(crate) struct Outline {
    pub(super) types: Types,
    pub(super) statements: Vec<Statement>,
    pub(super) definitions: Vec<Definition>,
}

/// A step that was proved.
#[derive(Clone, Debug)]
#[cfg_attr(not(feature = "commands"), expect(dead_code))]
pub(crate) struct Step {
    pub name: Arc<str>,
    pub role: Role,
    pub method: Method,
    pub span: Span,
    /// The statements and the axioms of equality that its proof has.
    pub uses: Vec<Arc<str>>,
    pub rules: usize,
    /// Whether it is a part of the net.
    pub is_needed: bool,
}

impl Step {
    /// `by induction from none, more`
    #[cfg(feature = "commands")]
    pub fn reason(&self) -> String {
        let how = if self.method == Method::Induction { "by induction " } else { "" };
        let what = if self.uses.is_empty() { "logic alone".into() } else { self.uses.join(", ") };
        format!("{how}from {what}{}", if self.is_needed { "" } else { " (not needed)" })
    }
}

/// Reads a `.proof` file, and proves its steps. The net has been checked against its claim.
pub(crate) fn read(text: &str, warnings: &mut Warnings) -> Parsed<NetFile> {
    parse(text, warnings)?.prove(&mut Effort::default(), warnings)
}

impl Outline {
    /// Tries every step. If several fail, the error counts them, and each is among `warnings`.
    pub fn prove(mut self, effort: &mut Effort<'_>, warnings: &mut Warnings) -> Parsed<NetFile> {
        let proofs = self.prove_steps(effort, warnings)?;
        self.into_net(proofs, warnings)
    }
}
