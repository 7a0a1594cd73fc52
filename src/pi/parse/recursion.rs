//! Recursive definitions, as replicated inputs.

use super::{Body, Piece, Program};
use crate::text::Parsed;
use crate::text::definitions::{Definitions, Head, Use, check_expansion, dependency_order};
use crate::text::symbols::{Reference, Symbols};

/// Every cycle of uses must pass under an input.
pub(super) fn check_guarded(
    bodies: &[Body],
    definitions: &Definitions,
    symbols: &Symbols,
) -> Parsed<()> {
    dependency_order(&uses_where(bodies, |guarded| !guarded)).map(drop).map_err(|used| {
        let help = "a definition may be recursive only under an input, as in `def A = a(x).A;`";
        definitions.circular(used, symbols).with_help(help)
    })
}

/// The definitions that the process needs as servers. Every other use is expanded in place.
pub(super) fn servers(program: &mut Program) -> Parsed<Vec<usize>> {
    for (index, body) in program.bodies.iter_mut().enumerate() {
        close_loop(index, &program.definitions.heads[index], body);
    }

    let servers = cycle_breakers(&program.main, &uses_where(&program.bodies, |_| true));
    let mut is_server = vec![false; program.bodies.len()];
    servers.iter().for_each(|&server| is_server[server] = true);
    check_size(program, &servers, &is_server)?;
    Ok(servers)
}

fn uses_where(bodies: &[Body], keep: impl Fn(bool) -> bool) -> Vec<Vec<Use>> {
    let kept = |body: &Body| {
        body.uses().filter_map(|(used, guarded)| keep(guarded).then_some(used)).collect()
    };
    bodies.iter().map(kept).collect()
}

/// A definition that passes its own parameters to itself need not send them:
///
/// ```text
/// def A(x) = … A(x) …      becomes      def A(x) = new A. (!A(_). … A<A> … | A<A>)
/// ```
fn close_loop(index: usize, head: &Head, body: &mut Body) {
    let calls: Vec<(usize, bool)> = (body.pieces.iter().enumerate())
        .filter_map(|(at, (piece, _))| match piece {
            Piece::Use { definition, arguments, .. } if *definition == index => {
                let own = (0..head.parameters.len() as u32).map(Reference::Parameter);
                Some((at, own.eq(arguments.iter().copied())))
            }
            _ => None,
        })
        .collect();
    if calls.is_empty() || calls.iter().any(|&(_, unchanged)| !unchanged) {
        return;
    }
    let (local, binder) = (body.bind(head.name), body.bind(head.name));
    let channel = Reference::Local(local);
    let call = Piece::Output { channel, first: channel, second: None };
    calls.iter().for_each(|&(at, _)| body.pieces[at].0 = call.clone());
    let wrapping =
        [Piece::Input { channel, binder }, Piece::Bang, call, Piece::Par, Piece::New(local)];
    body.pieces.extend(wrapping.map(|piece| (piece, head.span)));
}

/// The targets of the back edges in a depth-first search from `main`. Every cycle has one.
fn cycle_breakers(main: &Body, uses: &[Vec<Use>]) -> Vec<usize> {
    let roots: Vec<Use> = main.uses().map(|(used, _)| used).collect();
    let [mut seen, mut on_path, mut breaks] = [(); 3].map(|()| vec![false; uses.len()]);
    let mut path = vec![(None, roots.iter())];
    while let Some((current, rest)) = path.last_mut() {
        match rest.next().map(|used| used.definition) {
            Some(next) if seen[next] => breaks[next] |= on_path[next],
            Some(next) => {
                (seen[next], on_path[next]) = (true, true);
                path.push((Some(next), uses[next].iter()));
            }
            None => {
                current.iter().for_each(|&done| on_path[done] = false);
                path.pop();
            }
        }
    }
    (0..uses.len()).filter(|&definition| breaks[definition]).collect()
}

fn check_size(program: &Program, servers: &[usize], is_server: &[bool]) -> Parsed<()> {
    /// The nodes that pass one argument to a server, or take it.
    const PASSING: usize = 7;
    let heads = &program.definitions.heads;
    let mut inlined = vec![Vec::new(); heads.len()];
    let mut sizes = vec![0; heads.len()];
    let is_inlined = |used: &Use| !is_server[used.definition];
    let roots: Vec<Use> = (program.main.uses().map(|(used, _)| used).filter(is_inlined))
        .chain(servers.iter().map(|&definition| Use { definition, span: heads[definition].span }))
        .collect();
    // Only what is reached counts: a cycle that nothing uses has no server to break it.
    let mut pending: Vec<usize> = roots.iter().map(|used| used.definition).collect();
    while let Some(index) = pending.pop() {
        if sizes[index] > 0 {
            continue;
        }
        sizes[index] = program.bodies[index].pieces.len() + heads[index].parameters.len();
        for (used, _) in program.bodies[index].uses() {
            if is_inlined(&used) {
                inlined[index].push(used);
                pending.push(used.definition);
            } else {
                sizes[index] += PASSING * heads[used.definition].parameters.len();
            }
        }
    }
    let order = dependency_order(&inlined)
        .map_err(|used| program.definitions.circular(used, &program.symbols))?;
    check_expansion(sizes, &inlined, &order, roots, &program.symbols)
}
