//! How far definitions would expand, found without expanding them.

use super::expand::Plan;
use super::program::{Message, Piece, Program};
use crate::text::Parsed;
use crate::text::definitions::{Use, check_expansion, dependency_order};

/// The plan without the servers that nothing would call, unless it expands past the limit.
///
/// As a summand a definition expands further than elsewhere, so each has two numbers here: twice
/// its own, and one more as a summand.
pub(super) fn fitted(mut plan: Plan, program: &Program) -> Parsed<Plan> {
    let heads = &program.definitions.heads;
    let [mut is_server, mut is_called] = [(); 2].map(|()| vec![false; heads.len()]);
    plan.servers.iter().for_each(|&server| is_server[server] = true);
    let main = 2 * heads.len();
    let (mut inlined, mut sizes) = (vec![Vec::new(); main + 1], vec![0; main + 1]);
    // Only what is reached counts: a cycle that nothing uses has no server to break it.
    let mut pending = vec![main];
    while let Some(index) = pending.pop() {
        if sizes[index] > 0 {
            continue;
        }
        let body = program.bodies.get(index / 2).unwrap_or(&program.main);
        let parameters = heads.get(index / 2).map_or(0, |head| head.parameters.len());
        sizes[index] =
            parameters + body.pieces.iter().map(|(piece, _)| weight(piece)).sum::<usize>();
        for (used, position) in body.uses() {
            let is_summand = plan.passing.unfolds_summands() && position.is_summand(index % 2 == 1);
            let definition = *pending.push_mut(2 * used.definition + usize::from(is_summand));
            if is_server[used.definition] && !is_summand {
                is_called[used.definition] = true;
                sizes[index] +=
                    plan.passing.nodes_per_argument() * heads[used.definition].parameters.len();
            } else {
                inlined[index].push(Use { definition, ..used });
            }
        }
    }
    plan.servers.retain(|&server| is_called[server]);
    let servers = plan.servers.iter().map(|&at| Use { definition: 2 * at, span: heads[at].span });
    let roots: Vec<Use> = inlined[main].drain(..).chain(servers).collect();
    let order = dependency_order(&inlined).map_err(|used| {
        let used = Use { definition: used.definition / 2, ..used };
        program.definitions.circular(used, &program.symbols)
    })?;
    check_expansion(sizes, &inlined, &order, roots, &program.symbols)?;
    Ok(plan)
}

/// A long tuple counts as several nodes.
fn weight(piece: &Piece) -> usize {
    match piece {
        Piece::Output { message: Message::Tuple { parts, .. }, .. } => 1 + parts.len() / 3,
        _ => 1 + piece.binders().len() / 3,
    }
}
