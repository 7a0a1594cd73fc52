//! Proof search in the sequent calculus.
//!
//! Every rule can be read upwards without loss, so no choice is ever taken back, and a branch that
//! stays open refutes the whole. A rule whose premise did not use the new formula is left out;
//! for a rule with two premises, that also spares the search of the other.

use super::branch::{Branch, Mark};
use super::effort::{Effort, GaveUp};
use super::formulas::{Formulas, Shape, Signed};
use super::steps::{Step, StepId, Steps};
use crate::x::few::Few;

/// A formula that a rule added to the branch, with how often it had been used until then.
#[derive(Clone, Copy)]
struct Added {
    formula: Signed,
    uses: u32,
}

/// What waits for the proof of the branch in hand.
enum Waiting {
    /// A rule with one premise. A part that was on the branch already is `None`.
    Only { subject: Signed, parts: [Option<Added>; 2] },
    /// A rule with two, at the premise number `place`. The other starts from `mark`.
    First { subject: Signed, place: u8, part: Added, mark: Mark },
    /// The same at its other premise, with the proof of the one before.
    Second { subject: Signed, place: u8, part: Added, other: StepId },
}

pub(super) enum Found {
    Proof(Steps, StepId),
    /// By signed formula: whether it holds in the valuation of a branch that stayed open.
    OpenBranch(Vec<bool>),
}

struct Search<'a> {
    formulas: &'a Formulas,
    branch: Branch<'a>,
    steps: Steps,
    stack: Vec<Waiting>,
    /// On a closed branch: the next refuted part on the way to an axiom.
    refuting: Option<Signed>,
}

pub(super) fn search(
    formulas: &Formulas,
    sequent: &[Signed],
    effort: &mut Effort<'_>,
) -> Result<Found, GaveUp> {
    let (branch, steps) = (Branch::new(formulas, sequent), Steps::new(formulas));
    let mut search = Search { formulas, branch, steps, stack: Vec::new(), refuting: None };
    for &formula in sequent {
        search.branch.assume(formula);
        effort.spend(std::mem::take(&mut search.branch.work), 0, search.branch.notes())?;
    }
    loop {
        let work = 1 + std::mem::take(&mut search.branch.work);
        effort.spend(work, search.steps.count(), search.branch.notes())?;
        if let Some(refuted) = search.refuting.take().or_else(|| search.branch.conflict.take()) {
            if let Some(root) = search.refute(refuted).and_then(|leaf| search.close(leaf)) {
                effort.keep(search.steps.count())?;
                return Ok(Found::Proof(search.steps, root));
            }
        } else if let Some(goal) = search.branch.next_goal() {
            search.take_apart(goal);
        } else {
            return Ok(Found::OpenBranch(
                formulas.all().map(|it| search.branch.presumes(it)).collect(),
            ));
        }
    }
}

impl Search<'_> {
    fn added(&self, formula: Signed) -> Added {
        Added { formula, uses: self.steps.uses(formula) }
    }

    fn is_used(&self, part: Added) -> bool {
        self.steps.uses(part.formula) > part.uses
    }

    /// Applies a rule upwards, and goes on with one premise. A refuted one waits until it is known
    /// to be needed.
    fn take_apart(&mut self, subject: Signed) {
        let waiting = match self.formulas.shape(subject) {
            Shape::Variable => return,
            Shape::All(all) => {
                let mut parts = [None; 2];
                for (part, &formula) in parts.iter_mut().zip(all) {
                    *part = self.branch.assume(formula).then(|| self.added(formula));
                }
                Waiting::Only { subject, parts }
            }
            Shape::Any(any) => {
                let (place, mark) = (u8::from(self.branch.refutes(any[0])), self.branch.mark());
                let formula = any[usize::from(place)];
                self.branch.assume(formula);
                Waiting::First { subject, place, part: self.added(formula), mark }
            }
        };
        self.stack.push(waiting);
    }

    /// One step of the proof that a formula closes the branch. Gives that step if it is an axiom.
    fn refute(&mut self, subject: Signed) -> Option<StepId> {
        let (waiting, next) = match self.formulas.shape(subject) {
            _ if self.branch.has(subject.opposite()) => {
                return Some(self.steps.push(Step::Capsule(subject)));
            }
            Shape::Any([]) => return Some(self.join(subject, &[])),
            Shape::Any(any) => {
                let (part, mark) = (self.added(any[0]), self.branch.mark());
                (Waiting::First { subject, place: 0, part, mark }, any[0])
            }
            Shape::All(all) => {
                let refuted = (0..all.len()).filter(|&place| self.branch.refutes(all[place]));
                let place = (refuted.min_by_key(|&place| !self.branch.has(all[place].opposite())))
                    .expect("a formula is refuted by its opposite or by its parts");
                let mut parts = [None; 2];
                parts[place] = Some(self.added(all[place]));
                (Waiting::Only { subject, parts }, all[place])
            }
            Shape::Variable => unreachable!("a variable is refuted only by its opposite"),
        };
        self.stack.push(waiting);
        self.refuting = Some(next);
        None
    }

    /// The rule that has a premise for each part of its subject.
    fn join(&mut self, subject: Signed, premises: &[StepId]) -> StepId {
        let inference = self.formulas.rules(subject).next().expect("it was split by a rule");
        let premises = Few::of(premises);
        self.steps.push(Step::Rule { inference, subject, binds: [true; 2], premises })
    }

    /// Ends a proof in those rules of one premise that bind a part that it uses.
    fn continue_below(&mut self, mut proof: StepId, subject: Signed, used: [bool; 2]) -> StepId {
        for inference in self.formulas.rules(subject).rev() {
            let binds = [0, 1].map(|part| used[part] && inference.premise_of(part).is_some());
            if binds.contains(&true) {
                let premises = Few::of(&[proof]);
                proof = self.steps.push(Step::Rule { inference, subject, binds, premises });
            }
        }
        proof
    }

    /// Hands the proof of a branch down, until another branch opens. Gives the whole proof, if not.
    fn close(&mut self, mut proof: StepId) -> Option<StepId> {
        while let Some(waiting) = self.stack.pop() {
            match waiting {
                Waiting::Only { subject, parts } => {
                    let used = parts.map(|part| part.is_some_and(|part| self.is_used(part)));
                    proof = self.continue_below(proof, subject, used);
                }
                Waiting::First { subject, place, part, mark } if self.is_used(part) => {
                    self.branch.go_back(mark);
                    let place = 1 - place;
                    let formula = self.formulas.parts(subject)[usize::from(place)];
                    let part = self.added(formula);
                    self.branch.assume(formula);
                    self.stack.push(Waiting::Second { subject, place, part, other: proof });
                    return None;
                }
                Waiting::Second { subject, place, part, other } if self.is_used(part) => {
                    let premises = if place == 0 { [proof, other] } else { [other, proof] };
                    proof = self.join(subject, &premises);
                }
                Waiting::Second { other, .. } => self.branch.work += self.steps.discard(other),
                Waiting::First { .. } => {}
            }
        }
        Some(proof)
    }
}
