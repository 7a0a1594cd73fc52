//! The sequent at the top of the branch in hand, and which of its formulas to take apart next.
//!
//! The branch is read as an attempt at a countermodel: its left is to be true, and its right false.
//! A variable that it does not mention has a presumed value, and every subformula is kept evaluated.
//! Only a formula that this valuation fails is ever split, as in hyper tableaux.

use std::collections::VecDeque;

use super::formulas::{Formulas, Shape, Signed};

/// How many failed formulas are compared before one is split, and how far each is looked into.
const CHOICES: usize = 128;
const LOOKS: usize = 64;

/// Whether the branch makes a formula true, if that is on the left, or false, if on the right.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Support {
    /// Assuming it would close the branch.
    Refuted,
    Doubted,
    Presumed,
    Certain,
}

impl Support {
    fn opposite(self) -> Self {
        match self {
            Self::Refuted => Self::Certain,
            Self::Doubted => Self::Presumed,
            Self::Presumed => Self::Doubted,
            Self::Certain => Self::Refuted,
        }
    }
}

/// The queues of assumed formulas, in the order in which they are served.
#[derive(Clone, Copy)]
enum Queue {
    /// Its rule does not branch.
    Straight,
    /// One of its two premises is refuted.
    Forced,
    /// Both premises are open, and the valuation meets neither.
    Failed,
}

#[derive(Clone, Copy)]
enum Change {
    Assumed(Signed),
    Supported(Signed, Support),
    /// The failed formula at this place was swapped with the first one, and served.
    Served(u32),
}

/// A state to go back to.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    trail: u32,
    lengths: [u32; 3],
    served: [u32; 2],
}

pub(super) struct Branch<'a> {
    formulas: &'a Formulas,
    /// By signed formula, as is `support`.
    assumed: Vec<bool>,
    support: Vec<Support>,
    queues: [Vec<Signed>; 3],
    served: [u32; 3],
    trail: Vec<Change>,
    /// Formulas whose support has changed, and whose parents do not know it yet.
    changed: VecDeque<Signed>,
    /// An assumed formula that the others refute, which closes the branch.
    pub conflict: Option<Signed>,
    /// How many formulas were looked at, on all branches.
    pub work: u64,
}

impl<'a> Branch<'a> {
    /// An empty branch. A variable is presumed to have the value that `sequent` asks for more.
    pub fn new(formulas: &'a Formulas, sequent: &[Signed]) -> Self {
        let count = formulas.all().len();
        let (assumed, support) = (vec![false; count], vec![Support::Doubted; count]);
        let (queues, served, trail, changed, conflict, work) = Default::default();
        let mut branch =
            Self { formulas, assumed, support, queues, served, trail, changed, conflict, work };
        let demand = formulas.demand(sequent);
        for formula in formulas.all().filter(|it| it.is_left()) {
            if demand[formula.index()] > demand[formula.opposite().index()] {
                branch.support[formula.index()] = Support::Presumed;
            }
            branch.set(formula, branch.support_of_parts(formula));
        }
        branch
    }

    pub fn has(&self, formula: Signed) -> bool {
        self.assumed[formula.index()]
    }

    /// If so, its opposite is on the branch, or its parts are refuted as its rule needs.
    pub fn refutes(&self, formula: Signed) -> bool {
        self.support[formula.index()] == Support::Refuted
    }

    /// Whether it holds in the valuation.
    pub fn presumes(&self, formula: Signed) -> bool {
        self.support[formula.index()] >= Support::Presumed
    }

    /// How many changes it remembers, in order to go back.
    pub fn notes(&self) -> usize {
        self.trail.len()
    }

    /// Adds a formula, unless it is there already or the branch is closed. Says whether it did.
    pub fn assume(&mut self, formula: Signed) -> bool {
        self.work += 1;
        if self.has(formula) || self.conflict.is_some() {
            return false;
        }
        if self.refutes(formula) {
            self.conflict = Some(formula);
            return true;
        }
        self.assumed[formula.index()] = true;
        self.trail.push(Change::Assumed(formula));
        self.revise(formula, Support::Certain);
        self.propagate();
        match self.formulas.shape(formula) {
            Shape::Variable => {}
            Shape::All(_) => self.queues[Queue::Straight as usize].push(formula),
            Shape::Any(_) => self.review(formula),
        }
        true
    }

    fn support_of_parts(&self, formula: Signed) -> Support {
        let support = |part: &Signed| self.support[part.index()];
        match self.formulas.shape(formula) {
            Shape::Variable => support(&formula),
            Shape::All(parts) => parts.iter().map(support).min().unwrap_or(Support::Certain),
            Shape::Any(parts) => parts.iter().map(support).max().unwrap_or(Support::Refuted),
        }
    }

    fn revise(&mut self, formula: Signed, support: Support) {
        let old = self.support[formula.index()];
        if old != support {
            self.trail.push(Change::Supported(formula, old));
            self.set(formula, support);
            self.changed.push_back(formula);
        }
    }

    fn set(&mut self, formula: Signed, support: Support) {
        self.support[formula.index()] = support;
        self.support[formula.opposite().index()] = support.opposite();
    }

    fn propagate(&mut self) {
        while let Some(formula) = self.changed.pop_front() {
            for &parent in self.formulas.parents(formula) {
                self.work += 1;
                match [parent, parent.opposite()].into_iter().find(|&it| self.has(it)) {
                    Some(assumed) => self.review(assumed),
                    None => self.revise(parent, self.support_of_parts(parent)),
                }
                if self.conflict.is_some() {
                    return self.changed.clear();
                }
            }
        }
    }

    /// Sees what the parts of an assumed formula say of it.
    fn review(&mut self, formula: Signed) {
        let queue = match (self.support_of_parts(formula), self.formulas.shape(formula)) {
            (Support::Refuted, _) => return self.conflict = self.conflict.or(Some(formula)),
            (Support::Certain, _) | (_, Shape::Variable | Shape::All(_)) => return,
            (_, Shape::Any(parts)) if parts.iter().any(|&it| self.refutes(it)) => Queue::Forced,
            (Support::Doubted, _) => Queue::Failed,
            (Support::Presumed, _) => return,
        };
        self.queues[queue as usize].push(formula);
    }

    /// The formula to take apart. If there is none, the valuation is a countermodel.
    pub fn next_goal(&mut self) -> Option<Signed> {
        for queue in [Queue::Straight as usize, Queue::Forced as usize] {
            while let Some(&formula) = self.queues[queue].get(self.served[queue] as usize) {
                self.served[queue] += 1;
                self.work += 1;
                if self.support_of_parts(formula) != Support::Certain {
                    return Some(formula);
                }
            }
        }
        self.narrowest_failure()
    }

    /// Of the latest formulas that the valuation fails, the one that opens the fewest branches.
    fn narrowest_failure(&mut self) -> Option<Signed> {
        const FAILED: usize = Queue::Failed as usize;
        let (mut best, mut fewest, mut choices) = (None, usize::MAX, CHOICES);
        let mut end = self.queues[FAILED].len();
        while end > self.served[FAILED] as usize && choices > 0 && fewest > 2 {
            let formula = self.queues[FAILED][end - 1];
            self.work += 1;
            if self.support_of_parts(formula) != Support::Doubted {
                self.queues[FAILED].swap(self.served[FAILED] as usize, end - 1);
                self.served[FAILED] += 1;
                self.trail.push(Change::Served(end as u32 - 1));
                continue;
            }
            let open = self.open_branches(formula, fewest);
            if open < fewest {
                (best, fewest) = (Some(formula), open);
            }
            (end, choices) = (end - 1, choices - 1);
        }
        best
    }

    /// The unrefuted literals of a clause. The count stops at `enough`.
    fn open_branches(&mut self, clause: Signed, enough: usize) -> usize {
        let mut pending = smallvec::SmallVec::<[Signed; 8]>::from_slice(&[clause]);
        let mut open = 0;
        for _ in 0..LOOKS {
            let Some(formula) = (open < enough).then(|| pending.pop()).flatten() else { break };
            self.work += 1;
            match self.formulas.shape(formula) {
                Shape::Any(parts) => {
                    pending.extend(parts.iter().rev().copied().filter(|&it| !self.refutes(it)));
                }
                _ => open += 1,
            }
        }
        open + pending.len()
    }

    pub fn mark(&self) -> Mark {
        let lengths = self.queues.each_ref().map(|queue| queue.len() as u32);
        Mark { trail: self.trail.len() as u32, lengths, served: [self.served[0], self.served[1]] }
    }

    pub fn go_back(&mut self, mark: Mark) {
        const FAILED: usize = Queue::Failed as usize;
        while self.trail.len() > mark.trail as usize {
            match self.trail.pop() {
                Some(Change::Assumed(formula)) => self.assumed[formula.index()] = false,
                Some(Change::Supported(formula, old)) => self.set(formula, old),
                Some(Change::Served(place)) => {
                    self.served[FAILED] -= 1;
                    self.queues[FAILED].swap(self.served[FAILED] as usize, place as usize);
                }
                None => {}
            }
        }
        for (queue, length) in self.queues.iter_mut().zip(mark.lengths) {
            queue.truncate(length as usize);
        }
        self.served[..2].copy_from_slice(&mark.served);
        self.conflict = None;
    }
}
