//! From an [`Expansion`] to a proof in the sequent calculus.
//!
//! What is left to find is propositional, but for the order of the rules. An instance whose term has
//! the variable of a strong quantifier must wait until that is bound, and may force a split for it.
//! On a branch that can no longer reach that quantifier, any constant does for the variable.
//!
//! A split is left out if one premise does without its formula. A rule of one premise is applied
//! only where something needs it; [`derivation`](super::derivation) then finds its place.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::branch::{Branch, Mark, Origin};
use super::expansion::Expansion;
use super::expr::Exprs;
use crate::x::few::Few;
use crate::x::prove::{Effort, GaveUp};

/// So many tests on one branch are made first. Each may double the proof.
const MOST_TESTS: usize = 4;

/// Where a formula of the proof comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Handle {
    /// The sequent.
    Root(usize),
    /// An application, as this one of its operands.
    Operand(usize, usize),
}

/// A rule on a node. Those that it depends on are made before it.
pub(super) struct Application {
    pub node: usize,
    pub subject: Handle,
    /// For a rule of one premise: the part that it was made for.
    pub part: usize,
    /// The applications that bind the variables of its term.
    pub binders: Vec<usize>,
}

#[derive(Clone, Copy)]
pub(super) enum Step {
    /// A socket and a plug.
    Capsule([Handle; 2]),
    /// An application that splits, with the steps above it.
    Split(usize, Few<usize>),
}

/// A node's formula on the branch.
#[derive(Clone, Copy)]
struct Derived {
    handle: Handle,
    /// The level of the split that it is a part of, or 0.
    source: usize,
    /// It stands as long as this level has this premise in hand.
    level: usize,
    premise: u64,
}

/// A step that closes a branch, and the levels whose formulas it uses.
struct Closed {
    step: usize,
    levels: BTreeSet<usize>,
}

/// A split that waits for the proof of a premise.
struct Level {
    application: usize,
    subject: Derived,
    place: usize,
    premise: u64,
    mark: Mark,
    other: Option<Closed>,
}

pub(super) struct Tableau<'a> {
    expansion: &'a Expansion,
    branch: Branch<'a>,
    /// By node: the strong bodies that its own term needs, once they were looked for.
    needs: Vec<Option<Box<[usize]>>>,
    derived: Vec<Option<Derived>>,
    levels: Vec<Level>,
    /// The splits that are made before all others: see [`Branch::tests`].
    tests: Vec<(usize, bool)>,
    premises: u64,
    pub applications: Vec<Application>,
    pub steps: Vec<Step>,
}

impl<'a> Tableau<'a> {
    pub fn new(exprs: &Exprs, expansion: &'a Expansion) -> Self {
        Self {
            expansion,
            branch: Branch::new(exprs, expansion),
            needs: vec![None; expansion.nodes.len()],
            derived: vec![None; expansion.nodes.len()],
            levels: Vec::new(),
            tests: Vec::new(),
            premises: 0,
            applications: Vec::new(),
            steps: Vec::new(),
        }
    }

    /// One that asks before it guesses, if there is anything to ask. Otherwise a test ends up at
    /// a leaf, and a bisection tries both halves.
    pub fn testing_first(exprs: &Exprs, expansion: &'a Expansion) -> Option<Self> {
        let tableau = Self::new(exprs, expansion);
        let tests = tableau.branch.tests(exprs);
        (!tests.is_empty()).then_some(Self { tests, ..tableau })
    }

    /// Gives the last step, or nothing if the instances do not contradict each other.
    pub fn close(
        &mut self,
        exprs: &mut Exprs,
        effort: &mut Effort<'_>,
    ) -> Result<Option<usize>, GaveUp> {
        loop {
            let work = std::mem::take(&mut self.branch.work) + std::mem::take(&mut exprs.work);
            effort.spend(1 + work, self.steps.len() + self.applications.len(), 0)?;
            let conflict = self.branch.conflict();
            let mut wanted = match conflict.map(|id| (id, self.branch.opposite(id))) {
                Some((id, Some(other))) => match self.capsule(exprs, [id, other]) {
                    Ok(closed) => match self.hand_down(closed) {
                        Some(root) => return Ok(Some(root)),
                        None => continue,
                    },
                    Err(split) => split,
                },
                Some((id, None)) => id,
                None => match self
                    .free_test(exprs)
                    .or_else(|| self.free_unit(exprs))
                    .or_else(|| self.branch.best_split())
                {
                    Some(id) => id,
                    None => return Ok(None),
                },
            };
            let subject = loop {
                match self.derive(exprs, wanted) {
                    Ok(subject) => break subject,
                    Err(earlier) => wanted = earlier,
                }
            };
            if let Some(root) = self.split(wanted, subject).and_then(|it| self.hand_down(it)) {
                return Ok(Some(root));
            }
        }
    }

    fn free_test(&mut self, exprs: &mut Exprs) -> Option<usize> {
        self.branch.work += self.tests.len() as u64;
        let made =
            self.tests.iter().filter(|it| it.1 && self.branch.level_of_split(it.0).is_some());
        if made.count() >= MOST_TESTS {
            return None;
        }
        self.tests.clone().into_iter().find_map(|(id, is_test)| {
            let is_unit =
                self.expansion.nodes[id].parts.iter().any(|&it| self.branch.is_refuted(it));
            let is_due = self.branch.is_undecided(id) && (is_test || is_unit);
            (is_due && self.derive(exprs, id).is_ok()).then_some(id)
        })
    }

    /// A split with a refuted part that forces no other.
    fn free_unit(&mut self, exprs: &mut Exprs) -> Option<usize> {
        loop {
            let id = self.branch.next_unit()?;
            if self.derive(exprs, id).is_ok() {
                return Some(id);
            }
        }
    }

    fn capsule(&mut self, exprs: &mut Exprs, mut pair: [usize; 2]) -> Result<Closed, usize> {
        pair.sort_by_key(|&id| self.expansion.nodes[id].polarity as u8);
        let both = [self.derive(exprs, pair[0])?, self.derive(exprs, pair[1])?];
        Ok(self.step(Step::Capsule(both.map(|it| it.handle)), both.map(|it| it.source).into()))
    }

    fn step(&mut self, step: Step, levels: BTreeSet<usize>) -> Closed {
        self.steps.push(step);
        Closed { step: self.steps.len() - 1, levels }
    }

    /// Goes on with one premise, if there is any. A refuted one waits until it is known to be needed.
    fn split(&mut self, node: usize, subject: Derived) -> Option<Closed> {
        let application = self.apply(node, subject.handle, 0, Vec::new());
        let Some(&first) = self.expansion.nodes[node].parts.first() else {
            return Some(
                self.step(Step::Split(application, Few::default()), [subject.source].into()),
            );
        };
        let (place, mark) = (usize::from(self.branch.is_refuted(first)), self.branch.mark());
        self.enter(Level { application, subject, place, premise: 0, mark, other: None });
        None
    }

    fn enter(&mut self, level: Level) {
        self.premises += 1;
        let (node, place) = (self.applications[level.application].node, level.place);
        self.levels.push(Level { premise: self.premises, ..level });
        self.branch.choose(node, place, self.levels.len());
    }

    /// Hands the proof of a branch down, until another branch opens. Gives the whole proof, if not.
    fn hand_down(&mut self, mut closed: Closed) -> Option<usize> {
        while let Some(level) = self.levels.pop() {
            if !closed.levels.remove(&(self.levels.len() + 1)) {
                continue;
            }
            let Some(other) = level.other else {
                self.branch.go_back(level.mark);
                self.enter(Level { place: 1 - level.place, other: Some(closed), ..level });
                return None;
            };
            let premises = if level.place == 0 {
                [closed.step, other.step]
            } else {
                [other.step, closed.step]
            };
            let mut sets = [closed.levels, other.levels];
            sets.sort_by_key(BTreeSet::len);
            let [fewer, mut levels] = sets;
            levels.extend(fewer.into_iter().chain([level.subject.source]));
            closed = self.step(Step::Split(level.application, Few::of(&premises)), levels);
        }
        Some(closed.step)
    }

    fn apply(&mut self, node: usize, subject: Handle, part: usize, binders: Vec<usize>) -> usize {
        self.applications.push(Application { node, subject, part, binders });
        self.applications.len() - 1
    }

    fn premise_at(&self, level: usize) -> Option<u64> {
        level.checked_sub(1).map_or(Some(0), |index| Some(self.levels.get(index)?.premise))
    }

    fn standing(&self, id: usize) -> Option<Derived> {
        self.derived[id].filter(|it| self.premise_at(it.level) == Some(it.premise))
    }

    fn stand(&mut self, id: usize, handle: Handle, source: usize, level: usize) {
        let premise = self.premise_at(level).unwrap_or_default();
        self.derived[id] = Some(Derived { handle, source, level, premise });
    }

    /// Applies the rules that lead to a node of the branch, or gives a split that must come first.
    fn derive(&mut self, exprs: &mut Exprs, goal: usize) -> Result<Derived, usize> {
        let mut todo = vec![goal];
        loop {
            self.branch.work += 1;
            let id = todo[todo.len() - 1];
            match (self.standing(id), self.branch.origin(id)) {
                (Some(derived), _) if todo.len() == 1 => return Ok(derived),
                (Some(_), _) => _ = todo.pop(),
                (None, Some(Origin::Root(root))) => self.stand(id, Handle::Root(root), 0, 0),
                (None, Some(Origin::Part(parent, place))) => {
                    todo.extend(self.derive_part(exprs, parent, place)?);
                }
                (None, None) => unreachable!("only what is on the branch is asked for"),
            }
        }
    }

    /// Derives a part of a node, or gives the nodes that must be derived before it.
    fn derive_part(
        &mut self,
        exprs: &mut Exprs,
        parent: usize,
        place: usize,
    ) -> Result<Vec<usize>, usize> {
        let node = &self.expansion.nodes[parent];
        let id = node.parts[place];
        if let Some(level) = self.branch.level_of_split(parent) {
            self.stand(
                id,
                Handle::Operand(self.levels[level - 1].application, place),
                level,
                level,
            );
            return Ok(Vec::new());
        }
        let Some(subject) = self.standing(parent) else { return Ok(vec![parent]) };
        let term = node.terms.get(place);
        let needs = self.needs[id].get_or_insert_with(|| {
            let needs = term.map(|&term| self.expansion.needs(exprs, term)).unwrap_or_default();
            needs.into_iter().filter(|&body| body != id).collect()
        });
        let (mut level, mut binders, mut missing) = (subject.level, Vec::new(), Vec::new());
        for body in needs.clone() {
            match self.standing(body) {
                Some(Derived { handle: Handle::Operand(binder, _), level: since, .. }) => {
                    binders.push(binder);
                    level = level.max(since);
                }
                _ if self.branch.origin(body).is_some() => missing.push(body),
                _ => level = level.max(self.out_of_reach(body)?),
            }
        }
        if missing.is_empty() {
            let application = self.apply(parent, subject.handle, place, binders);
            let operand = if term.is_some() { 0 } else { place };
            self.stand(id, Handle::Operand(application, operand), subject.source, level);
            // The rule of `->` binds both its parts at once.
            if let &[first, second] = &node.parts[..]
                && term.is_none()
                && self.expansion.nodes[first].polarity != self.expansion.nodes[second].polarity
                && self.standing(node.parts[1 - place]).is_none()
            {
                let handle = Handle::Operand(application, 1 - place);
                self.stand(node.parts[1 - place], handle, subject.source, level);
            }
        }
        Ok(missing)
    }

    /// The level since which the branch cannot come to have a node, or a split that leads to it.
    fn out_of_reach(&mut self, id: usize) -> Result<usize, usize> {
        let (mut todo, mut seen, mut level) = (vec![id], FxHashSet::default(), 0);
        while let Some(id) = todo.pop() {
            self.branch.work += 1;
            for &parent in self.expansion.nodes[id].parents.iter().filter(|&&it| seen.insert(it)) {
                match (self.branch.origin(parent), self.branch.level_of_split(parent)) {
                    (None, _) => todo.push(parent),
                    (Some(_), None) => return Err(parent),
                    (Some(_), Some(since)) => level = level.max(since),
                }
            }
        }
        Ok(level)
    }
}
