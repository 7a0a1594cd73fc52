//! Where the definitions of a file start, and which of those places are idle.

use rustc_hash::FxHashSet;
use xpi_runtime::Span;

use super::program::{Body, Piece, Program};
use crate::pi::waiting::{Places, Start};
use crate::text::symbols::Reference;

/// The cycle of uses that a definition lies on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Cycle {
    Unused,
    None,
    /// All on one cycle name the same definition.
    Through(usize),
}

impl Cycle {
    pub fn is_cyclic(self) -> bool {
        matches!(self, Self::Through(_))
    }
}

/// Idle is an input, or a sum of inputs, at the start of a definition by which its cycle is entered.
/// The start of a definition includes that of each one that it uses under no prefix.
pub(super) fn places(program: &Program, cycles: &[Cycle]) -> Places {
    let mut places = Places::default();
    for (index, (head, body)) in program.definitions.heads.iter().zip(&program.bodies).enumerate() {
        let pieces = body.pieces.iter().zip(body.positions()).filter(|(_, at)| !at.guarded);
        let waits = pieces.filter_map(|((piece, span), _)| {
            matches!(piece, Piece::Input { .. } | Piece::Output { .. } | Piece::Sum)
                .then_some(*span)
        });
        let prefixes: Vec<Span> = waits.collect();
        let uses = body.uses().filter(|(_, at)| !at.guarded).map(|(it, _)| it.definition).collect();
        places.start_of.extend(prefixes.iter().map(|&span| (span, index)));
        places.starts.push(Start { name: program.symbols.text(head.name).clone(), prefixes, uses });
        places.heads.extend(cycles[index].is_cyclic().then_some(head.span));
    }

    let sends_first = sends_first(program, &places.starts);
    let users = program.bodies.iter().zip(cycles).chain([(&program.main, &Cycle::None)]);
    let entries = users.filter(|(_, cycle)| **cycle != Cycle::Unused).flat_map(|(body, cycle)| {
        body.uses().map(|(it, _)| it.definition).filter(move |&used| cycles[used] != *cycle)
    });
    let (mut todo, mut seen) = (Vec::from_iter(entries), vec![false; cycles.len()]);
    while let Some(entry) = todo.pop() {
        if cycles[entry].is_cyclic() && !std::mem::replace(&mut seen[entry], true) {
            places.idle.extend(first_inputs(&program.bodies[entry], &sends_first));
            todo.extend(&places.starts[entry].uses);
        }
    }
    places
}

/// By definition: whether it has an output at its start.
fn sends_first(program: &Program, starts: &[Start]) -> Vec<bool> {
    let mut users = vec![Vec::new(); starts.len()];
    for (user, start) in starts.iter().enumerate() {
        start.uses.iter().for_each(|&used| users[used].push(user));
    }
    let sends = |&index: &usize| {
        let body = &program.bodies[index];
        let mut pieces = body.pieces.iter().zip(body.positions());
        pieces.any(|((piece, _), at)| !at.guarded && matches!(piece, Piece::Output { .. }))
    };
    let mut todo = Vec::from_iter((0..starts.len()).filter(sends));
    let mut sends_first = vec![false; starts.len()];
    while let Some(definition) = todo.pop() {
        sends_first[definition] = true;
        todo.append(&mut users[definition]);
    }
    sends_first
}

/// The inputs and the sums of inputs that are under no prefix. An input on a channel that the body
/// has just made waits for a reply, in the middle of a round.
fn first_inputs(body: &Body, sends_first: &[bool]) -> Vec<Span> {
    let made = |it: &(Piece, Span)| if let Piece::New(binder) = it.0 { Some(binder) } else { None };
    let private: FxHashSet<u32> = body.pieces.iter().filter_map(made).collect();
    // For each finished sub-process: whether it has such an input, or an output that is ready.
    let (mut finished, mut found) = (Vec::<bool>::new(), Vec::new());
    for ((piece, span), at) in body.pieces.iter().zip(body.positions()) {
        let children = finished.split_off(finished.len() - piece.children());
        let has_begun = match *piece {
            Piece::Output { .. } => true,
            Piece::Input { channel: Reference::Local(it), .. } if private.contains(&it) => true,
            Piece::Input { .. } | Piece::Tau => false,
            Piece::Use { definition, .. } => sends_first[definition],
            _ => children.contains(&true),
        };
        finished.push(has_begun);
        if !at.guarded && !has_begun && matches!(piece, Piece::Input { .. } | Piece::Sum) {
            found.push(*span);
        }
    }
    found
}
