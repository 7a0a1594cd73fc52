//! The steps of a proof while it is searched for. They speak of formulas, since a branch holds each
//! only once; connectors come when the proof is whole.

use super::formulas::{Formulas, Signed};
use crate::x::connective::Inference;
use crate::x::few::Few;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct StepId(u32);

#[derive(Clone, Copy, Debug)]
pub(super) enum Step {
    /// A formula and its opposite.
    Capsule(Signed),
    /// `binds` says which parts of the subject the premises use.
    Rule { inference: Inference, subject: Signed, binds: [bool; 2], premises: Few<StepId> },
}

impl Step {
    fn uses(self) -> Few<Signed> {
        match self {
            Self::Capsule(formula) => Few::of(&[formula, formula.opposite()]),
            Self::Rule { subject, .. } => Few::of(&[subject]),
        }
    }
}

pub(super) struct Steps {
    steps: Vec<Step>,
    /// The places of those that were discarded.
    vacant: Vec<StepId>,
    /// By signed formula: how many steps use it.
    uses: Vec<u32>,
}

impl Steps {
    pub fn new(formulas: &Formulas) -> Self {
        Self { steps: Vec::new(), vacant: Vec::new(), uses: vec![0; formulas.all().len()] }
    }

    pub fn count(&self) -> usize {
        self.steps.len() - self.vacant.len()
    }

    pub fn get(&self, id: StepId) -> Step {
        self.steps[id.0 as usize]
    }

    pub fn uses(&self, formula: Signed) -> u32 {
        self.uses[formula.index()]
    }

    pub fn push(&mut self, step: Step) -> StepId {
        step.uses().into_iter().for_each(|formula| self.uses[formula.index()] += 1);
        if let Some(id) = self.vacant.pop() {
            self.steps[id.0 as usize] = step;
            return id;
        }
        self.steps.push(step);
        StepId(self.steps.len() as u32 - 1)
    }

    /// Forgets a proof that turned out not to be needed. Gives its size.
    pub fn discard(&mut self, proof: StepId) -> u64 {
        let first = self.vacant.len();
        self.vacant.push(proof);
        let mut next = first;
        while let Some(&id) = self.vacant.get(next) {
            let step = self.get(id);
            step.uses().into_iter().for_each(|formula| self.uses[formula.index()] -= 1);
            if let Step::Rule { premises, .. } = step {
                self.vacant.extend(premises);
            }
            next += 1;
        }
        (next - first) as u64
    }
}
