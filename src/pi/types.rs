//! The principal type of a process. A name has the type of what it carries.

use std::sync::Arc;

use xpi_runtime::syntax::{Name, Node, Payload};
use xpi_runtime::{Process, Span};

use crate::text::{Diagnostic, DiagnosticKind, quoted};
use crate::x::types::Sequent;
use crate::x::types::blame::Problem;
use crate::x::types::sequent::Entry;
use crate::x::types::unify::{Equation, Shape, Unknown};
use crate::x::types::written::Side::{self, Left, Right};

/// For each name, where it is first used on the left and on the right.
type Sides = Vec<[Option<Span>; 2]>;

/// The most general sequent of the process: names used for input on the left, and names used for
/// output on the right.
pub(crate) fn principal_type(process: &Process) -> Result<Sequent, Diagnostic> {
    let sides = sides(process);
    check_halves(process, &sides)?;
    sequent(process, |name, side| sides[name.index()][side as usize].is_some())
}

/// The types alone, which are what reduction keeps: every free name is put on both sides, and the
/// halves of a pair may be used either way.
#[cfg(test)]
pub(crate) fn types_without_sides(process: &Process) -> Result<Sequent, Diagnostic> {
    let sides = sides(process);
    sequent(process, |name, _| sides[name.index()] != [None, None])
}

/// ```text
/// a(x).P               a = x        a left
/// a<b>                 a = b        a right, b both
/// a<<b, c>>            a = b → c    a and c right, b left
/// let <x, y> = z in P  z = x → y    z left
/// ```
fn equation(node: Node, span: Span) -> Option<Equation> {
    let unknown = |name: Name| Unknown::at(name.index());
    let (subject, shape) = match node {
        Node::Input { channel, binder: name, .. }
        | Node::Output { channel, payload: Payload::Name(name) } => {
            (channel, Shape::Same(unknown(name)))
        }
        Node::Output { channel: pair, payload: Payload::Pair(first, second) }
        | Node::Let { first, second, pair, .. } => {
            (pair, Shape::Arrow(unknown(first), unknown(second)))
        }
        _ => return None,
    };
    Some(Equation { subject: unknown(subject), shape, span })
}

fn sides(process: &Process) -> Sides {
    let mut sides = vec![[None; 2]; process.name_count()];
    for id in process.ids() {
        let uses: &[(Name, Side)] = match process.node(id) {
            Node::Input { channel: name, .. } | Node::Let { pair: name, .. } => &[(name, Left)],
            Node::Output { channel, payload: Payload::Name(name) } => {
                &[(channel, Right), (name, Left), (name, Right)]
            }
            Node::Output { channel, payload: Payload::Pair(first, second) } => {
                &[(channel, Right), (first, Left), (second, Right)]
            }
            _ => &[],
        };
        for &(name, side) in uses {
            sides[name.index()][side as usize].get_or_insert(process.span(id));
        }
    }
    sides
}

/// In `let <x, y> = z in P`, `x` may stand only on the right of `P`, and `y` only on the left.
fn check_halves(process: &Process, sides: &Sides) -> Result<(), Diagnostic> {
    for id in process.ids() {
        let Node::Let { first, second, .. } = process.node(id) else { continue };
        let halves = [
            (first, Left, "first", "output", "input"),
            (second, Right, "second", "input", "output"),
        ];
        for (half, forbidden, place, allowed, other) in halves {
            let Some(clash) = sides[half.index()][forbidden as usize] else { continue };
            let name = quoted(process.text(half));
            let message = format!("no type: {name} is for {allowed} only, but is used for {other}");
            return Err(Diagnostic::new(DiagnosticKind::Type, message)
                .at(clash, format!("this counts as a use of {name} for {other}"))
                .at(process.span(id), format!("the {place} half of a pair is for {allowed} only"))
                .with_help(
                    "a name that is sent alone counts as used both ways; what has no type can still be run",
                ));
        }
    }
    Ok(())
}

fn sequent(process: &Process, is_on: impl Fn(Name, Side) -> bool) -> Result<Sequent, Diagnostic> {
    let nodes = || process.ids().map(|id| (process.node(id), process.span(id)));
    let equations = nodes().filter_map(|(node, span)| equation(node, span)).collect();
    let problem = Problem { unknowns: process.name_count(), equations };
    let mut solution = problem.solve(|Unknown(index)| {
        let mut names = nodes().flat_map(|(node, _)| node.uses().chain(node.binders()));
        names.find(|name| name.index() == index as usize).map(|name| quoted(process.text(name)))
    })?;
    let mut free: Vec<(&Arc<str>, Name)> =
        process.free_names().map(|name| (process.text(name), name)).collect();
    free.sort();
    let mut entries = Vec::new();
    for side in [Left, Right] {
        for &(text, name) in free.iter().filter(|&&(_, name)| is_on(name, side)) {
            let ty = solution.type_of(Unknown::at(name.index()));
            entries.push(Entry { side, name: text.clone(), ty, span: Span::NONE });
        }
    }
    Sequent::printable(solution.types, entries)
}
