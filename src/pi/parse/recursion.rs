//! Recursive definitions, as replicated inputs.

use super::calls::Passing;
use super::expand::{Plan, expand};
use super::lift::lift_sums;
use super::places::{Cycle, places};
use super::program::{Body, Message, Piece, Position, Program};
use super::size::fitted;
use crate::pi::file::{File, Recursion};
use crate::pi::rights;
use crate::text::Parsed;
use crate::text::definitions::{Definitions, Head, Use, dependency_order};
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
    let cycles = Reached::from(&program).cycles();
    let mut recursive = Vec::from_iter((0..cycles.len()).filter(|&it| cycles[it].is_cyclic()));
    let recursion = (!recursive.is_empty()).then(|| kept(&program, &recursive)).transpose()?;
    let mut places = places(&program, &cycles);
    let plan = if program.is_textbook() {
        lift_sums(&mut program, &mut recursive)?;
        Plan { servers: recursive, passing: Passing::together(&program) }
    } else {
        for (index, body) in program.bodies.iter_mut().enumerate() {
            close_loop(index, &program.definitions.heads[index], body);
        }
        Plan { servers: Reached::from(&program).cycle_breakers(), passing: Passing::OneByOne }
    };
    let plan = fitted(plan, &program)?;
    let (Recursion { process, main, definitions }, calls) = expand(&program, &plan)?;
    if !calls.is_empty() {
        let call = |id| {
            let (server, arguments) = calls.get(&id)?;
            Some((&arguments[..], &definitions[server].parameters[..]))
        };
        let rights =
            rights::of_names(&process, definitions.values().map(|it| it.body).chain([main]), call);
        for (id, (arguments, parameters)) in calls.keys().filter_map(|&id| Some((id, call(id)?))) {
            let of_parameters = parameters.iter().map(|name| rights[name.index()]);
            places.calls.insert(id, arguments.iter().copied().zip(of_parameters).collect());
        }
    }
    Ok(File { process, recursion, places: places.into() })
}

/// The process with its `recursive` definitions kept as definitions.
fn kept(program: &Program, recursive: &[usize]) -> Parsed<Recursion> {
    let plan = fitted(Plan { servers: recursive.to_vec(), passing: Passing::Kept }, program)?;
    Ok(expand(program, &plan)?.0)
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
    let wrapping = [
        Piece::Input { channel, binder },
        Piece::Bang(Default::default()),
        call,
        Piece::Par,
        Piece::New(local),
    ];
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

    /// The strongly connected components, by Kosaraju's algorithm.
    fn cycles(&self) -> Vec<Cycle> {
        let mut users = vec![Vec::new(); self.uses.len()];
        for &user in &self.left {
            self.uses[user].iter().for_each(|used| users[used.definition].push(user));
        }
        let mut cycles = vec![Cycle::Unused; users.len()];
        for &root in self.left.iter().rev() {
            // The search entered each component at its root, so a cycle leads back to that.
            let cycle = if self.breaks[root] { Cycle::Through(root) } else { Cycle::None };
            let mut pending = vec![root];
            while let Some(member) = pending.pop() {
                if cycles[member] == Cycle::Unused {
                    cycles[member] = cycle;
                    pending.extend(&users[member]);
                }
            }
        }
        cycles
    }
}
