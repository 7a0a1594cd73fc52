//! A finished proof, rule by rule from its root.
//!
//! A rule of one premise stands as high as it can without being applied twice: a run then starts no
//! lemma that its branch does not need, and none a second time.

use super::expansion::Expansion;
use super::expr::{Expr, Exprs, Head};
use super::tableau::{Application, Handle, Step};
use crate::x::connective::{Connective, Inference};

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
    let apply = |uses: &mut [Option<usize>], handle, at| {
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
    let mut lines = Vec::new();
    for (position, below) in positions.iter().zip(below) {
        lines.extend(below.into_iter().rev().map(rule));
        lines.push(match position.step {
            Step::Capsule(both) => Line::Capsule(both),
            Step::Split(split, _) => rule(split),
        });
    }
    lines
}
