//! Random typed nets, and smaller nets that show the same fault.

mod first_order;
#[cfg(test)]
mod tests;
mod types;

use std::sync::Arc;

use rustc_hash::FxHashSet;
use xpi_runtime::{Rng, Span};

use self::types::{Type, Types};
use super::connective::{Connective, Inference};
use super::copy::Copier;
use super::net::{Activity, Connector, Net, NetBuilder, NodeId, Plug, Polarity, Socket};
use super::node::Node;

/// Which rules a random net may have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Logic {
    Implication,
    Propositional,
    /// With quantifiers and induction. Such a net has a claim, and only about the size asked for.
    FirstOrder,
}

#[cfg(test)]
pub(crate) fn typed_net(rng: &mut Rng, size: usize) -> Net {
    typed_net_of(Logic::Implication, rng, size)
}

/// A net that has a type, with `size` nodes (at least one), a cut at the top if there is room, and
/// connectors that are used many times or not at all. Stored seeds depend on the order in which it
/// draws from `rng`.
pub(crate) fn typed_net_of(logic: Logic, rng: &mut Rng, size: usize) -> Net {
    if logic == Logic::FirstOrder {
        return first_order::checked_net(rng, size);
    }
    let mut generator = Generator {
        logic,
        rng,
        net: NetBuilder::default(),
        types: Types::default(),
        bound: Default::default(),
        free: Default::default(),
    };
    let mut todo = vec![Task::Grow { size: size.max(1), is_root: true }];
    let mut built = Vec::new();
    while let Some(task) = todo.pop() {
        match task {
            Task::Grow { size, is_root } => generator.grow(size, is_root, &mut todo),
            Task::Bind(polarity, typed) => generator.bound[polarity as usize].push(typed),
            Task::Unbind(polarity) => _ = generator.bound[polarity as usize].pop(),
            Task::Build(node) => {
                let first = built.len() - node.arity();
                let node = node.rebuilt(&built[first..], |same| same);
                built.truncate(first);
                built.push(generator.net.add(node, Span::NONE));
            }
        }
    }
    generator.net.finish()
}

/// A net that `still_fails`, and in which no one node can give way to a sub-net of its own or to a
/// capsule without losing that. Each net that is tried has a type if `net` has, and proves
/// its claim if it has one. To give up early,
/// answer `false` from then on.
pub(crate) fn shrink(net: &Net, mut still_fails: impl FnMut(&Net) -> bool) -> Net {
    let mut net = net.clone();
    loop {
        let size_before = net.size();
        // From the root down, since the largest gains are there.
        let mut place = 0;
        while let Some(id) = net.ids().nth_back(place) {
            let children = || net.get(id).children();
            let smaller = (children().map(|child| (net.root(), Some(child))))
                .chain(children().filter(|_| id != net.root()).map(|child| (id, Some(child))))
                .chain(children().take(1).map(|_| (id, None)))
                .map(|(old, new)| replace(&net, old, new))
                .filter(|tried| tried.claim().is_none_or(|claim| claim.check(tried).is_ok()))
                .find(&mut still_fails);
            match smaller {
                Some(smaller) => net = smaller,
                None => place += 1,
            }
        }
        if net.size() == size_before {
            return net;
        }
    }
}

/// Puts the sub-net `new`, or else a capsule on new connectors, in the place of `old`. Connectors
/// that lose their binder become free, so the net only loses constraints on its types.
fn replace(net: &Net, old: NodeId, new: Option<NodeId>) -> Net {
    let taken: FxHashSet<_> = net.free_connectors().into_iter().map(|(text, _)| text).collect();
    let unused = |polarity| {
        (0..).map(move |number| free_name(polarity, number)).filter(|text| !taken.contains(text))
    };
    let mut names = [unused(Polarity::Socket), unused(Polarity::Plug)];
    let mut free = |target: &mut NetBuilder, polarity: Polarity| {
        let text = names[polarity as usize].next().expect("there is no end to the names");
        target.free(polarity, text)
    };

    let mut copier = Copier::new(net);
    let mut build = |copier: &mut Copier| match new {
        Some(new) => copier.copy_except(new, |copier, id| {
            for used in net.get(id).uses().filter(|&used| !net.is_free(used)) {
                if !copier.is_renamed(used) {
                    let freed = free(&mut copier.target, net.polarity(used));
                    copier.rename(used, freed);
                }
            }
            None
        }),
        None => {
            let socket = Socket(free(&mut copier.target, Polarity::Socket));
            let plug = Plug(free(&mut copier.target, Polarity::Plug));
            copier.target.add(Node::Capsule { socket, plug }, net.span(old))
        }
    };
    copier.copy_except(net.root(), |copier, id| (id == old).then(|| build(copier)));
    copier.target.finish()
}

fn free_name(polarity: Polarity, number: usize) -> Arc<str> {
    let letter = [["u", "v", "w"], ["p", "q", "r"]][polarity as usize][number % 3];
    if number < 3 { letter.into() } else { format!("{letter}{}", number / 3).into() }
}

type Typed = (Connector, Type);

enum Task {
    Grow {
        size: usize,
        is_root: bool,
    },
    Bind(Polarity, Typed),
    Unbind(Polarity),
    /// A node whose sub-nets are still to be put in.
    Build(Node),
}

enum Choice {
    Capsule,
    Rule(Inference),
    Cut,
}

struct Generator<'a> {
    logic: Logic,
    rng: &'a mut Rng,
    net: NetBuilder,
    types: Types,
    /// The sockets and the plugs in scope, the innermost last.
    bound: [Vec<Typed>; 2],
    free: [Vec<Typed>; 2],
}

impl Generator<'_> {
    fn grow(&mut self, size: usize, is_root: bool, todo: &mut Vec<Task>) {
        let types = [self.types.unknown(), self.types.unknown()];
        let later = [NodeId::default(); 2];
        let node = match self.choose(size, is_root) {
            Choice::Capsule => {
                let socket = Socket(self.pick(Polarity::Socket, types[0]));
                Node::Capsule { socket, plug: Plug(self.pick(Polarity::Plug, types[0])) }
            }
            Choice::Rule(inference) => {
                let operands = self.net.operands(inference);
                let whole = self.types.compound(inference.connective(), types);
                let subject = self.pick(inference.subject(), whole);
                Node::rule(inference, subject, &operands, &later[..inference.premises().len()])
            }
            Choice::Cut => {
                let (socket, plug) = (self.net.bound_socket(None), self.net.bound_plug(None));
                Node::Cut {
                    left: later[0],
                    plug,
                    activity: Activity::Inactive,
                    socket,
                    right: later[1],
                }
            }
        };
        todo.push(Task::Build(node));
        let first = if node.arity() == 2 { 1 + self.rng.below(size - 2) } else { size - 1 };
        for (index, premise) in node.premises().enumerate().rev() {
            let typed = |binder| match node {
                Node::Rule(rule) if rule.operands().get(1) == Some(&binder) => (binder, types[1]),
                _ => (binder, types[0]),
            };
            let (bound, size) = (premise.binders, [first, size - 1 - first][index]);
            todo.extend(bound.iter().map(|&it| Task::Unbind(self.net.polarity(it))));
            todo.push(Task::Grow { size, is_root: false });
            todo.extend(bound.iter().map(|&it| Task::Bind(self.net.polarity(it), typed(it))));
        }
    }

    /// The top of a sub-net of `size` nodes.
    fn choose(&mut self, size: usize, is_root: bool) -> Choice {
        let one_of = |premises: usize, rng: &mut Rng| {
            let fitting =
                || Inference::propositional().filter(|it| it.premises().len() == premises);
            let inference = match self.logic {
                Logic::Implication => fitting().find(|it| it.connective() == Connective::Implies),
                _ => fitting().nth(rng.below(fitting().count())),
            };
            inference.map_or(Choice::Capsule, Choice::Rule)
        };
        if size == 1 {
            let is_constant = self.logic == Logic::Propositional && self.rng.below(8) == 0;
            return if is_constant { one_of(0, self.rng) } else { Choice::Capsule };
        }
        // Out of ten. There are more rules with one premise than with two, beyond implication.
        let with_one_premise = if self.logic == Logic::Implication { 3 } else { 4 };
        match if is_root { 9 } else { self.rng.below(10) } {
            roll if size == 2 || roll < with_one_premise => one_of(1, self.rng),
            ..6 => one_of(2, self.rng),
            _ => Choice::Cut,
        }
    }

    /// A connector of type `wanted`: by preference one bound close by, at worst a new free one.
    fn pick(&mut self, polarity: Polarity, wanted: Type) -> Connector {
        let (bound, free) = (&self.bound[polarity as usize], &mut self.free[polarity as usize]);
        for attempt in 0..6 {
            let candidate = if attempt < 4 && self.rng.below(8) > 0 && !bound.is_empty() {
                let distance = self.rng.next_u64().trailing_zeros() as usize % bound.len();
                bound.iter().nth_back(distance)
            } else {
                free.get(self.rng.below(free.len().max(2)))
            };
            match candidate {
                Some(&(connector, has)) if self.types.unify(has, wanted) => return connector,
                _ => {}
            }
        }
        let connector = self.net.free(polarity, free_name(polarity, free.len()));
        free.push((connector, wanted));
        connector
    }
}
