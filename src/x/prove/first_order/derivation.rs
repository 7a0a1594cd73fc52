//! A finished proof, rule by rule from its root.
//!
//! The order of the rules decides what a run of the proof costs. A left rule of one premise stands as
//! high as it can without being applied twice: no lemma is then started that its branch does not
//! need, and none a second time. A right rule stands as low as it can, so that a lemma gives its
//! witness before it works out why that is one. Only one of several witnesses waits for its case.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::expansion::Expansion;
use super::expr::{Expr, Exprs, Head};
use super::tableau::{Application, Handle, Step};
use crate::x::connective::{Connective, Inference};
use crate::x::net::Polarity;

#[derive(Clone, Copy)]
pub(super) enum Line {
    /// A socket and a plug.
    Capsule([Handle; 2]),
    /// The lines of its premises follow it. A strong quantifier has its Skolem term.
    Rule { application: usize, inference: Inference, subject: Handle, term: Option<Expr> },
}

/// A step of the tableau, by its number from the root.
struct Position {
    step: Step,
    parent: usize,
    /// Those above it have numbers up to this.
    last: usize,
}

fn positions(steps: &[Step], root: usize) -> Vec<Position> {
    let (mut positions, mut todo) = (Vec::new(), vec![(root, 0)]);
    while let Some((step, parent)) = todo.pop() {
        if let Step::Split(_, premises) = steps[step] {
            todo.extend(premises.iter().rev().map(|&premise| (premise, positions.len())));
        }
        positions.push(Position { step: steps[step], parent, last: positions.len() });
    }
    for at in (0..positions.len()).rev() {
        let Position { parent, last, .. } = positions[at];
        positions[parent].last = positions[parent].last.max(last);
    }
    positions
}

pub(super) fn lines(
    exprs: &Exprs,
    expansion: &Expansion,
    applications: &[Application],
    steps: &[Step],
    root: usize,
) -> Vec<Line> {
    let positions = positions(steps, root);
    let lower = |place: &mut Option<usize>, to: usize| {
        let (mut at, other) = place.map_or((to, to), |old| (old.min(to), old.max(to)));
        while positions[at].last < other {
            at = positions[at].parent;
        }
        *place = Some(at);
    };
    // By application: the highest position below all that use its part, and its variable.
    let (mut uses, mut mentions) = (vec![None; applications.len()], vec![None; applications.len()]);
    let mut subjects = FxHashMap::default();
    let mut apply = |uses: &mut [Option<usize>], handle, at| {
        *subjects.entry(handle).or_default() += 1;
        if let Handle::Operand(application, _) = handle
            && !expansion.nodes[applications[application].node].splits
        {
            lower(&mut uses[application], at);
        }
    };
    for (at, position) in positions.iter().enumerate() {
        match position.step {
            Step::Capsule(both) => both.into_iter().for_each(|it| apply(&mut uses, it, at)),
            Step::Split(split, _) => apply(&mut uses, applications[split].subject, at),
        }
    }
    let mut below = vec![Vec::new(); positions.len()];
    for (id, application) in applications.iter().enumerate().rev() {
        if let (Some(_), Some(at)) = (uses[id], mentions[id]) {
            lower(&mut uses[id], at);
        }
        let Some(at) = uses[id] else { continue };
        below[at].push(id);
        apply(&mut uses, application.subject, at);
        application.binders.iter().for_each(|&binder| lower(&mut mentions[binder], at));
    }
    let rule = |id: usize| {
        let Application { node, subject, part, .. } = applications[id];
        let node = &expansion.nodes[node];
        let connective = match exprs.head(node.formula) {
            Head::Connective(connective) => connective,
            Head::Forall => Connective::Forall,
            _ => Connective::Exists,
        };
        let term = node.terms.get(part).copied();
        let binds =
            |rule: &Inference| node.splits || term.is_some() || rule.premise_of(part).is_some();
        let inference = connective.rules(node.polarity).find(binds).expect("each part has a rule");
        Line::Rule { application: id, inference, subject, term }
    };
    let mut order = Order::new(exprs, expansion, applications, &uses, &subjects);
    let mut lines = Vec::new();
    for (at, (position, mut below)) in positions.iter().zip(below).enumerate() {
        match positions[position.parent].step {
            _ if at == 0 => order.follow((0..expansion.roots.len()).map(Handle::Root)),
            Step::Split(split, _) => {
                order.follow([Handle::Operand(split, usize::from(at != position.parent + 1))]);
            }
            Step::Capsule(_) => {}
        }
        // A run of quantifiers is not begun before it can be finished.
        let inner: FxHashSet<_> = below.iter().flat_map(|&id| applications[id].needs()).collect();
        below.retain(|id| !inner.contains(id));
        below.into_iter().rev().for_each(|id| order.demand(id));
        lines.extend(order.applied.drain(..).map(rule));
        lines.push(match position.step {
            Step::Capsule(both) => Line::Capsule(both),
            Step::Split(split, _) => rule(split),
        });
    }
    lines
}

impl Application {
    /// The applications that must come before it, the binders of its term first.
    fn needs(&self) -> impl DoubleEndedIterator<Item = usize> {
        let subject = if let Handle::Operand(id, _) = self.subject { Some(id) } else { None };
        self.binders.iter().copied().chain(subject)
    }
}

/// Puts the rules of one premise in a row.
struct Order<'a> {
    applications: &'a [Application],
    /// By application: whether the proof has it, and it is still to come.
    is_due: Vec<bool>,
    /// The right rules that come as early as they can, by the formula that each waits for.
    early: FxHashMap<Handle, Vec<usize>>,
    applied: Vec<usize>,
}

impl<'a> Order<'a> {
    /// `subjects` says how many rules and capsules have each formula.
    fn new(
        exprs: &Exprs,
        expansion: &Expansion,
        applications: &'a [Application],
        uses: &[Option<usize>],
        subjects: &FxHashMap<Handle, u32>,
    ) -> Self {
        let mut early = FxHashMap::<_, Vec<_>>::default();
        for (id, application) in applications.iter().enumerate().filter(|it| uses[it.0].is_some()) {
            let node = &expansion.nodes[application.node];
            let is_a_guess =
                exprs.head(node.formula) == Head::Exists && subjects[&application.subject] > 1;
            if node.polarity == Polarity::Plug && !is_a_guess {
                early.entry(application.subject).or_default().push(id);
            }
        }
        Self {
            applications,
            is_due: uses.iter().map(Option::is_some).collect(),
            early,
            applied: Vec::new(),
        }
    }

    /// Applies the early rules that new formulas allow, all on one formula before any on its parts.
    fn follow(&mut self, formulas: impl IntoIterator<Item = Handle>) {
        let mut formulas = VecDeque::from_iter(formulas);
        while let Some(formula) = formulas.pop_front() {
            for id in self.early.remove(&formula).unwrap_or_default() {
                if let Some(&binder) =
                    self.applications[id].binders.iter().find(|&&it| self.is_due[it])
                {
                    self.early.entry(Handle::Operand(binder, 0)).or_default().push(id);
                } else if std::mem::take(&mut self.is_due[id]) {
                    self.applied.push(id);
                    formulas.extend([0, 1].map(|operand| Handle::Operand(id, operand)));
                }
            }
        }
    }

    /// Applies a rule after those that it needs.
    fn demand(&mut self, id: usize) {
        let mut todo = vec![(id, false)];
        while let Some((id, is_ready)) = todo.pop() {
            if self.is_due[id] && is_ready {
                self.is_due[id] = false;
                self.applied.push(id);
                self.follow([0, 1].map(|operand| Handle::Operand(id, operand)));
            } else if self.is_due[id] {
                todo.push((id, true));
                todo.extend(self.applications[id].needs().rev().map(|earlier| (earlier, false)));
            }
        }
    }
}
