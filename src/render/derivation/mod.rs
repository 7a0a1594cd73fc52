//! The typing derivation of a net or a process, as far up as a budget allows.
//!
//! A sequent lists what is free in its own part of the net, so the two premises of a rule split its
//! context. A connector that is bound but never used is carried to the leftmost axiom above it,
//! which may hold more than it needs.

mod builder;
mod nets;
mod processes;
mod rules;

use std::ops::Range;

use xpi_runtime::{Process, Span};

use self::builder::Builder;
use self::nets::NetRules;
use self::processes::ProcessRules;
use super::counted;
use super::rule::RuleName;
use crate::x::net::{Net, NodeId};
use crate::x::types::Claim;

/// How much of a derivation to build. The steps nearest the conclusion come first.
#[derive(Clone, Copy, Debug)]
pub(super) struct Budget {
    pub steps: usize,
    pub depth: usize,
    /// For one type.
    pub type_bytes: usize,
    /// For all names and types together.
    pub text_bytes: usize,
}

#[derive(Clone, Debug)]
pub(super) struct Entry {
    pub name: String,
    /// In the ASCII syntax.
    pub ty: Option<String>,
    /// Whether the step's rule acts on it.
    pub principal: bool,
}

/// One side of a sequent.
#[derive(Clone, Debug, Default)]
pub(super) struct Context {
    pub entries: Vec<Entry>,
    /// How many entries are left out.
    pub more: usize,
}

#[derive(Clone, Debug)]
pub(super) struct Step {
    pub rule: RuleName,
    /// The index of its node in the net or process.
    node: usize,
    /// The node in the ASCII syntax, with `…` for its operands.
    pub head: String,
    pub left: Context,
    pub right: Context,
    /// Indices of steps.
    pub premises: Range<usize>,
    /// How many steps are left out directly above this one, which then has no premises.
    pub hidden: usize,
    pub depth: usize,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(super) struct Derivation {
    /// The conclusion, then each level from left to right.
    pub steps: Vec<Step>,
    /// If not, sequents hold names alone.
    pub typed: bool,
    /// The step that it was drawn [around](Self::around).
    pub focus: Option<usize>,
    /// Whether it ends in that step, and not in the conclusion of the net.
    is_part: bool,
}

impl Derivation {
    /// With the claimed types if the claim holds, and otherwise the principal ones.
    pub fn of_net(net: &Net, claim: Option<&Claim>, budget: Budget) -> Self {
        Builder::new(&NetRules::new(net, claim), budget).build(net.root().index())
    }

    /// The whole if that shows the premises of `cut`, and otherwise the part that ends in it.
    pub fn around(net: &Net, claim: Option<&Claim>, cut: Option<NodeId>, budget: Budget) -> Self {
        let rules = NetRules::new(net, claim);
        let whole = Builder::new(&rules, budget).build(net.root().index());
        let Some(cut) = cut else { return whole };
        match whole.step_of(cut).filter(|&it| cut == net.root() || whole.steps[it].hidden == 0) {
            Some(focus) => Self { focus: Some(focus), ..whole },
            None => {
                let part = Builder::new(&rules, budget).build(cut.index());
                Self { focus: Some(0), is_part: true, ..part }
            }
        }
    }

    pub fn step_of(&self, node: NodeId) -> Option<usize> {
        self.steps.iter().position(|step| step.node == node.index())
    }

    /// The type of the cut in focus, which its left premise has next to the turnstile.
    pub fn cut_formula(&self) -> Option<&str> {
        self.formula_at(self.focus?)
    }

    /// The same for the cut that is this step.
    pub fn formula_at(&self, cut: usize) -> Option<&str> {
        let left = self.steps[cut].premises.clone().next()?;
        self.steps[left].right.entries.first()?.ty.as_deref()
    }

    /// The last step alone.
    pub fn conclusion(net: &Net, claim: Option<&Claim>) -> Self {
        Self::of_net(net, claim, Budget { steps: 1, depth: 0, type_bytes: 400, text_bytes: 0 })
    }

    pub fn of_process(process: &Process, budget: Budget) -> Self {
        Builder::new(&ProcessRules::new(process), budget).build(process.node_count() - 1)
    }

    /// What a reader must be told: that it has no types, or that steps are left out.
    pub fn remarks(&self) -> Vec<String> {
        let hidden: usize = self.steps.iter().map(|step| step.hidden).sum();
        let untyped = "There is no type, so the sequents show names alone.";
        let cut = format!(
            "Only the {} nearest the conclusion are shown, of {}.",
            counted(self.steps.len() as u64, "step"),
            super::grouped((self.steps.len() + hidden) as u64),
        );
        let part = "The proof is large, so this is only the part that ends in the cut.";
        let remarks = [
            (!self.typed).then(|| untyped.to_owned()),
            self.is_part.then(|| part.to_owned()),
            (hidden > 0).then_some(cut),
        ];
        remarks.into_iter().flatten().collect()
    }
}

impl Step {
    /// The sequent in the ASCII syntax.
    pub fn sequent(&self) -> String {
        let side = |context: &Context| {
            let entries = context.entries.iter().map(|Entry { name, ty, .. }| match ty {
                Some(ty) => format!("{name} : {ty}"),
                None => name.clone(),
            });
            let more = (context.more > 0).then(|| format!("… {} more", context.more));
            entries.chain(more).collect::<Vec<_>>().join(", ")
        };
        format!("{} |- {}", side(&self.left), side(&self.right)).trim().to_owned()
    }
}
