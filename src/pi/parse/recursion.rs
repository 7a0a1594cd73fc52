//! Recursive definitions, as replicated inputs.

use super::calls::Passing;
use super::expand::{Plan, expand};
use super::lift::lift_sums;
use super::program::{Body, Message, Piece, Position, Program};
use crate::pi::file::{File, Recursion};
use crate::pi::waiting::Places;
use crate::text::Parsed;
use crate::text::definitions::{Definitions, Head, Use, check_expansion, dependency_order};
use crate::text::symbols::{Reference, Symbols};

/// Every cycle of uses must pass under a prefix.
pub(super) fn check_guarded(
    bodies: &[Body],
    definitions: &Definitions,
    symbols: &Symbols,
) -> Parsed<()> {
    dependency_order(&uses_where(bodies, |position| !position.guarded)).map(drop).map_err(|used| {
        let help = "a definition may be recursive only under an input, an output or `tau`, \
                    as in `def A = a(x).A;`";
        definitions.circular(used, symbols).with_help(help)
    })
}

/// Puts the definitions in place, or makes servers of them.
pub(super) fn file(mut program: Program) -> Parsed<File> {
    let mut recursive = Reached::from(&program).recursive();
    let recursion = (!recursive.is_empty()).then(|| kept(&program, &recursive)).transpose()?;
    let plan = if program.is_textbook() {
        lift_sums(&mut program, &mut recursive)?;
        Plan { servers: recursive, passing: Passing::together(&program) }
    } else {
        for (index, body) in program.bodies.iter_mut().enumerate() {
            close_loop(index, &program.definitions.heads[index], body);
        }
        Plan { servers: Reached::from(&program).cycle_breakers(), passing: Passing::OneByOne }
    };
    check_size(&program, &plan)?;
    Ok(File { process: expand(&program, &plan)?.process, recursion })
}

/// The process with its `recursive` definitions kept as definitions.
fn kept(program: &Program, recursive: &[usize]) -> Parsed<Recursion> {
    let plan = Plan { servers: recursive.to_vec(), passing: Passing::Kept };
    check_size(program, &plan)?;
    let mut places = Places::default();
    for &index in recursive {
        let body = &program.bodies[index];
        let pieces = body.pieces.iter().zip(body.positions());
        places.first_prefixes.extend(pieces.filter(|(_, at)| !at.guarded).map(|(it, _)| it.1));
        places.heads.insert(program.definitions.heads[index].span);
    }
    Ok(Recursion { places: places.into(), ..expand(program, &plan)? })
}

fn uses_where(bodies: &[Body], keep: impl Fn(Position) -> bool) -> Vec<Vec<Use>> {
    let kept =
        |body: &Body| body.uses().filter_map(|(used, at)| keep(at).then_some(used)).collect();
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
            Piece::Use { definition, arguments } if *definition == index => {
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
    let call = Piece::Output { channel, message: Message::Name(channel), continues: false };
    calls.iter().for_each(|&(at, _)| body.pieces[at].0 = call.clone());
    let wrapping =
        [Piece::Input { channel, binder }, Piece::Bang, call, Piece::Par, Piece::New(local)];
    body.pieces.extend(wrapping.map(|piece| (piece, head.span)));
}

/// A depth-first search of the definitions, from the main process.
struct Reached {
    uses: Vec<Vec<Use>>,
    /// Those that were reached, in the order in which they were left.
    left: Vec<usize>,
    /// By definition: whether a back edge leads to it.
    breaks: Vec<bool>,
}

impl From<&Program> for Reached {
    fn from(program: &Program) -> Self {
        let uses = uses_where(&program.bodies, |_| true);
        let roots: Vec<Use> = program.main.uses().map(|(used, _)| used).collect();
        let [mut seen, mut on_path, mut breaks] = [(); 3].map(|()| vec![false; uses.len()]);
        let (mut path, mut left) = (vec![(None, roots.iter())], Vec::new());
        while let Some((current, rest)) = path.last_mut() {
            match rest.next().map(|used| used.definition) {
                Some(next) if seen[next] => breaks[next] |= on_path[next],
                Some(next) => {
                    (seen[next], on_path[next]) = (true, true);
                    path.push((Some(next), uses[next].iter()));
                }
                None => {
                    current.iter().for_each(|&done| on_path[done] = false);
                    left.extend(*current);
                    path.pop();
                }
            }
        }
        Self { uses, left, breaks }
    }
}

impl Reached {
    /// The targets of the back edges. Every cycle has one.
    fn cycle_breakers(&self) -> Vec<usize> {
        (0..self.uses.len()).filter(|&definition| self.breaks[definition]).collect()
    }

    /// Those that lie on a cycle, by Kosaraju's algorithm.
    fn recursive(&self) -> Vec<usize> {
        let mut users = vec![Vec::new(); self.uses.len()];
        for &user in &self.left {
            self.uses[user].iter().for_each(|used| users[used.definition].push(user));
        }
        let (mut placed, mut recursive) = (vec![false; users.len()], Vec::new());
        for &root in self.left.iter().rev() {
            let (mut pending, before) = (vec![root], recursive.len());
            while let Some(member) = pending.pop() {
                if !std::mem::replace(&mut placed[member], true) {
                    recursive.push(member);
                    pending.extend(&users[member]);
                }
            }
            // The search entered each component at its root, so a cycle leads back to that.
            if !self.breaks[root] {
                recursive.truncate(before);
            }
        }
        recursive.sort_unstable();
        recursive
    }
}

/// Refuses a plan that would expand past the limit, without expanding it.
fn check_size(program: &Program, plan: &Plan) -> Parsed<()> {
    let heads = &program.definitions.heads;
    let mut is_server = vec![false; heads.len()];
    plan.servers.iter().for_each(|&server| is_server[server] = true);
    // Each definition counts twice, since as a summand it expands further than elsewhere.
    let inlined_as = |(used, at): (Use, Position), body_is_summand: bool| {
        let is_summand = plan.passing.unfolds_summands() && at.is_summand(body_is_summand);
        let definition = 2 * used.definition + usize::from(is_summand);
        (is_summand || !is_server[used.definition]).then_some(Use { definition, ..used })
    };
    let mut inlined = vec![Vec::new(); 2 * heads.len()];
    let mut sizes = vec![0; 2 * heads.len()];
    let servers = plan.servers.iter().map(|&at| Use { definition: 2 * at, span: heads[at].span });
    let roots: Vec<Use> =
        program.main.uses().filter_map(|used| inlined_as(used, false)).chain(servers).collect();
    // Only what is reached counts: a cycle that nothing uses has no server to break it.
    let mut pending: Vec<usize> = roots.iter().map(|used| used.definition).collect();
    while let Some(index) = pending.pop() {
        if sizes[index] > 0 {
            continue;
        }
        let body = &program.bodies[index / 2];
        let long_tuples = body.pieces.iter().map(|(piece, _)| match piece {
            Piece::Output { message: Message::Tuple { parts, .. }, .. } => parts.len() / 3,
            _ => piece.binders().len() / 3,
        });
        sizes[index] =
            body.pieces.len() + heads[index / 2].parameters.len() + long_tuples.sum::<usize>();
        for used in body.uses() {
            if let Some(used) = inlined_as(used, index % 2 == 1) {
                inlined[index].push(used);
                pending.push(used.definition);
            } else {
                let arguments = heads[used.0.definition].parameters.len();
                sizes[index] += plan.passing.nodes_per_argument() * arguments;
            }
        }
    }
    let order = dependency_order(&inlined).map_err(|used| {
        let used = Use { definition: used.definition / 2, ..used };
        program.definitions.circular(used, &program.symbols)
    })?;
    check_expansion(sizes, &inlined, &order, roots, &program.symbols)
}
