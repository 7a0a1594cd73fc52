//! Random typed nets, and smaller nets that show the same fault.

#[cfg(test)]
mod tests;

use std::sync::Arc;

use rustc_hash::FxHashSet;
use xpi_runtime::{Rng, Span};

use super::copy::Copier;
use super::net::{Activity, Connector, Net, NetBuilder, Node, NodeId, Plug, Polarity, Socket};

/// A net that has a type, with `size` nodes (at least one), a cut at the top if there is room, and
/// connectors that are used many times or not at all.
pub(crate) fn typed_net(rng: &mut Rng, size: usize) -> Net {
    let mut generator = Generator {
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
            Task::Build(shape) => {
                let node = shape.over(|| built.pop().expect("children are built first"));
                built.push(generator.net.push(node, Span::NONE));
            }
        }
    }
    generator.net.finish()
}

/// A net that `still_fails`, and in which no one node can give way to a sub-net of its own or to a
/// capsule without losing that. Each net that is tried has a type if `net` has. To give up early,
/// answer `false` from then on.
pub(crate) fn shrink(net: &Net, mut still_fails: impl FnMut(&Net) -> bool) -> Net {
    let mut net = net.clone();
    loop {
        let size_before = net.size();
        // From the root down, since the largest gains are there.
        let mut place = 0;
        while let Some(id) = net.ids().nth_back(place) {
            let children = || net.node(id).children();
            let smaller = (children().map(|child| (net.root(), Some(child))))
                .chain(children().filter(|_| id != net.root()).map(|child| (id, Some(child))))
                .chain(children().take(1).map(|_| (id, None)))
                .map(|(old, new)| replace(&net, old, new))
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
        declare_free(target, polarity, text)
    };

    let mut copier = Copier::new(net);
    let mut build = |copier: &mut Copier| match new {
        Some(new) => copier.copy_except(new, |copier, id| {
            for used in net.node(id).uses().filter(|&used| !net.is_free(used)) {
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
            copier.target.push(Node::Capsule { socket, plug }, net.span(old))
        }
    };
    copier.copy_except(net.root(), |copier, id| (id == old).then(|| build(copier)));
    copier.target.finish()
}

fn free_name(polarity: Polarity, number: usize) -> Arc<str> {
    let letter = [["u", "v", "w"], ["p", "q", "r"]][polarity as usize][number % 3];
    if number < 3 { letter.into() } else { format!("{letter}{}", number / 3).into() }
}

fn declare_free(net: &mut NetBuilder, polarity: Polarity, text: Arc<str>) -> Connector {
    match polarity {
        Polarity::Socket => net.free_socket(text).0,
        Polarity::Plug => net.free_plug(text).0,
    }
}

type Typed = (Connector, Type);

enum Task {
    Grow { size: usize, is_root: bool },
    Bind(Polarity, Typed),
    Unbind(Polarity),
    Build(Shape),
}

/// A node without its children.
enum Shape {
    Capsule(Socket, Plug),
    Export(Socket, Plug, Plug),
    Import(Plug, Socket, Socket),
    Cut(Plug, Socket),
}

impl Shape {
    /// `child` gives the children from right to left.
    fn over(self, mut child: impl FnMut() -> NodeId) -> Node {
        match self {
            Self::Capsule(socket, plug) => Node::Capsule { socket, plug },
            Self::Export(socket, plug, subject) => {
                Node::Export { socket, body: child(), plug, subject }
            }
            Self::Import(plug, subject, socket) => {
                Node::Import { right: child(), left: child(), plug, subject, socket }
            }
            Self::Cut(plug, socket) => {
                let activity = Activity::Inactive;
                Node::Cut { right: child(), left: child(), plug, activity, socket }
            }
        }
    }
}

struct Generator<'a> {
    rng: &'a mut Rng,
    net: NetBuilder,
    types: Types,
    /// The sockets and the plugs in scope, the innermost last.
    bound: [Vec<Typed>; 2],
    free: [Vec<Typed>; 2],
}

impl Generator<'_> {
    fn grow(&mut self, size: usize, is_root: bool, todo: &mut Vec<Task>) {
        use Polarity::{Plug as Out, Socket as In};
        let (first, second) = (self.types.unknown(), self.types.unknown());
        if size == 1 {
            let (socket, plug) = (Socket(self.pick(In, first)), Plug(self.pick(Out, first)));
            return todo.push(Task::Build(Shape::Capsule(socket, plug)));
        }
        let (socket, plug) = (self.net.bound_socket(None), self.net.bound_plug(None));
        let arrow = self.types.arrow(first, second);
        let grow = |size| Task::Grow { size, is_root: false };
        let roll = if is_root { 9 } else { self.rng.below(10) };
        if size == 2 || roll < 3 {
            let subject = Plug(self.pick(Out, arrow));
            todo.push(Task::Build(Shape::Export(socket, plug, subject)));
            todo.extend([Task::Unbind(In), Task::Unbind(Out), grow(size - 1)]);
            todo.extend([Task::Bind(In, (socket.0, first)), Task::Bind(Out, (plug.0, second))]);
            return;
        }
        let (shape, socket_type) = match roll {
            ..6 => (Shape::Import(plug, Socket(self.pick(In, arrow)), socket), second),
            _ => (Shape::Cut(plug, socket), first),
        };
        let left = 1 + self.rng.below(size - 2);
        todo.push(Task::Build(shape));
        todo.extend([Task::Unbind(In), grow(size - 1 - left)]);
        todo.push(Task::Bind(In, (socket.0, socket_type)));
        todo.extend([Task::Unbind(Out), grow(left), Task::Bind(Out, (plug.0, first))]);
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
        let connector = declare_free(&mut self.net, polarity, free_name(polarity, free.len()));
        free.push((connector, wanted));
        connector
    }
}

/// A place in [`Types`].
type Type = usize;

#[derive(Clone, Copy)]
enum Known {
    Nothing,
    SameAs(Type),
    Arrow(Type, Type),
}

/// Unification that takes back a failed attempt, and calls a long one failed. It is apart from the
/// type checker, which is tested on these nets.
#[derive(Default)]
struct Types(Vec<Known>);

const STEPS_OF_AN_ATTEMPT: usize = 200;

impl Types {
    fn unknown(&mut self) -> Type {
        self.0.push(Known::Nothing);
        self.0.len() - 1
    }

    fn arrow(&mut self, from: Type, to: Type) -> Type {
        self.0.push(Known::Arrow(from, to));
        self.0.len() - 1
    }

    fn unify(&mut self, one: Type, other: Type) -> bool {
        let (mut solved, mut steps) = (Vec::new(), STEPS_OF_AN_ATTEMPT);
        let unified = self.attempt(one, other, &mut solved, &mut steps).is_some();
        if !unified {
            solved.into_iter().for_each(|unknown| self.0[unknown] = Known::Nothing);
        }
        unified
    }

    fn attempt(
        &mut self,
        a: Type,
        b: Type,
        solved: &mut Vec<Type>,
        steps: &mut usize,
    ) -> Option<()> {
        *steps = steps.checked_sub(1)?;
        match (self.0[a], self.0[b]) {
            _ if a == b => Some(()),
            (Known::SameAs(a), _) => self.attempt(a, b, solved, steps),
            (_, Known::SameAs(b)) => self.attempt(a, b, solved, steps),
            (Known::Arrow(a_from, a_to), Known::Arrow(b_from, b_to)) => {
                self.attempt(a_from, b_from, solved, steps)?;
                self.attempt(a_to, b_to, solved, steps)
            }
            (_, Known::Nothing) => {
                self.check_absent(b, a, steps)?;
                self.0[b] = Known::SameAs(a);
                solved.push(b);
                Some(())
            }
            (Known::Nothing, _) => self.attempt(b, a, solved, steps),
        }
    }

    fn check_absent(&self, unknown: Type, within: Type, steps: &mut usize) -> Option<()> {
        *steps = steps.checked_sub(1)?;
        match self.0[within] {
            Known::Nothing => (within != unknown).then_some(()),
            Known::SameAs(within) => self.check_absent(unknown, within, steps),
            Known::Arrow(from, to) => {
                self.check_absent(unknown, from, steps)?;
                self.check_absent(unknown, to, steps)
            }
        }
    }
}
