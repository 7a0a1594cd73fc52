//! A use of a definition that is a summand cannot be a message to a server, since to send that
//! would settle the choice. It is put in place, and this would never end for
//!
//! ```text
//! def A = a(x).(A + x<b>);         which becomes         def A = a(x).S(x);  def S(x) = A + x<b>;
//! ```

use rustc_hash::FxHashMap;
use xpi_runtime::Span;

use super::program::{Body, Piece, Program};
use crate::text::Parsed;
use crate::text::definitions::{Head, expansion_limit};
use crate::text::symbols::{Reference, Symbol};

/// Makes a definition of each sum that stands under a prefix of a `recursive` definition and has
/// such a definition as a summand, and adds it to them.
pub(super) fn lift_sums(program: &mut Program, recursive: &mut Vec<usize>) -> Parsed<()> {
    let mut is_recursive = vec![false; program.bodies.len()];
    recursive.iter().for_each(|&index| is_recursive[index] = true);
    let mut budget = program.symbols.expansion_budget();
    for index in recursive.clone() {
        let positions = program.bodies[index].positions();
        let old = std::mem::take(&mut program.bodies[index].pieces);
        let mut pieces = Vec::with_capacity(old.len());
        // For each finished sub-process: where it starts, and whether it has such a summand.
        let mut finished: Vec<(usize, bool)> = Vec::new();
        for ((piece, span), at) in old.into_iter().zip(positions) {
            let children = finished.split_off(finished.len() - piece.children());
            let start = children.first().map_or(pieces.len(), |child| child.0);
            let unfolds = match piece {
                Piece::Use { definition, .. } => at.in_sum && is_recursive[definition],
                _ => children.iter().any(|child| child.1),
            };
            pieces.push((piece, span));
            finished.push((start, unfolds && at.in_sum));
            if unfolds && !at.in_sum && at.guarded {
                let arguments = define(program, index, pieces.split_off(start));
                budget = (budget.checked_sub(arguments.len()))
                    .ok_or_else(|| expansion_limit(span, &program.symbols))?;
                let definition = program.bodies.len() - 1;
                pieces.push((Piece::Use { definition, arguments }, span));
                recursive.push(definition);
            }
        }
        program.bodies[index] = renumbered(pieces, &program.bodies[index].binders, |outer| outer);
    }
    Ok(())
}

/// Makes a last definition of `pieces`, which were part of `parent`, and gives its arguments.
fn define(program: &mut Program, parent: usize, pieces: Vec<(Piece, Span)>) -> Box<[Reference]> {
    let (head, binders) = (&program.definitions.heads[parent], &program.bodies[parent].binders);
    let (mut parameters, mut arguments) = (Vec::new(), Vec::new());
    let mut places = FxHashMap::default();
    let body = renumbered(pieces, binders, |outer| {
        let (key, name) = match outer {
            Reference::Free(_) => return outer,
            Reference::Local(old) => ((true, old), binders[old as usize]),
            Reference::Parameter(old) => ((false, old), head.parameters[old as usize]),
        };
        Reference::Parameter(*places.entry(key).or_insert_with(|| {
            parameters.push(name);
            arguments.push(outer);
            arguments.len() as u32 - 1
        }))
    });
    let head = Head { name: head.name, span: head.span, parameters };
    program.definitions.heads.push(head);
    program.bodies.push(body);
    arguments.into()
}

/// A body with only those of `binders` that `pieces` bind. `outer` replaces every other name.
fn renumbered(
    pieces: Vec<(Piece, Span)>,
    binders: &[Symbol],
    mut outer: impl FnMut(Reference) -> Reference,
) -> Body {
    let mut body = Body { pieces, binders: Vec::new() };
    let mut locals = FxHashMap::default();
    // From the root down, so that a binder comes before its uses.
    for (piece, _) in body.pieces.iter_mut().rev() {
        let first = body.binders.len() as u32;
        for old in piece.binders() {
            locals.insert(old, body.binders.len() as u32);
            body.binders.push(binders[old as usize]);
        }
        match piece {
            Piece::New(binder) | Piece::Input { binder, .. } => *binder = first,
            Piece::Let { binders, .. } => *binders = first..body.binders.len() as u32,
            _ => {}
        }
        for reference in piece.references() {
            *reference = match *reference {
                Reference::Local(old) if locals.contains_key(&old) => {
                    Reference::Local(locals[&old])
                }
                other => outer(other),
            };
        }
    }
    body
}
