//! Building one cut-free net from the events alone.
//!
//! At each point some connectors are in scope. A capsule between two of them closes the branch;
//! otherwise an event whose subject is in scope is used, which brings its binders in. Using an event
//! only widens the scope, so no choice has to be undone, and a branch that cannot be closed shows
//! that the events hold no proof. A node whose binders its sub-net did not use is dropped.

use xpi_runtime::Span;

use super::events::{Event, EventId, Events, Index, PlugId, SocketId};
use crate::x::net::{Connector, Net, NetBuilder, Node, NodeId, Plug, Socket};

/// The most nodes that a read-back may have. Shared events can make it larger than the run was.
const MOST_NODES: usize = 16_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum NoProof {
    /// The events hold none.
    NotYet,
    /// Finding out would take more than the allowed work, or the proof is too large.
    TooLarge,
}

impl Events {
    /// `work` bounds the steps of the search.
    pub(crate) fn read_back(&self, work: usize) -> Result<Net, NoProof> {
        let index = self.index(self.len());
        Ok(Search::run(&index, work)?.to_net(&index))
    }

    pub(crate) fn hold_a_proof(&self, work: usize) -> bool {
        Search::run(&self.index(self.len()), work).is_ok()
    }

    /// The proof in the shortest run of events, from the first on, that holds one.
    pub(crate) fn first_proof(&self, work: usize) -> Result<Net, NoProof> {
        let attempt = |count| {
            let index = self.index(count);
            Search::run(&index, work).map(|tree| (tree.events_needed(&index), tree))
        };
        let (mut enough, mut tree) = attempt(self.len())?;
        let mut too_few = 0;
        // Most often there is only one proof, which the first probe shows.
        let mut probe = enough - 1;
        while too_few + 1 < enough {
            match attempt(probe) {
                Ok(shorter) => (enough, tree) = shorter,
                Err(_) => too_few = probe,
            }
            probe = too_few.midpoint(enough);
        }
        Ok(tree.to_net(&self.index(enough)))
    }
}

/// A connector, or the side of an import that binds it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Name {
    Socket(SocketId),
    Plug(PlugId),
}

impl Name {
    fn number(self) -> u32 {
        match self {
            Self::Socket(SocketId(number)) | Self::Plug(PlugId(number)) => number,
        }
    }

    fn slot(self) -> usize {
        2 * self.number() as usize + usize::from(matches!(self, Self::Plug(_)))
    }

    /// The other connector that the same event makes.
    fn twin(self) -> Self {
        match self {
            Self::Socket(SocketId(number)) => Self::Plug(PlugId(number)),
            Self::Plug(PlugId(number)) => Self::Socket(SocketId(number)),
        }
    }
}

/// The name that an export or an import is on; a capsule's socket.
fn subject(event: Event) -> Name {
    match event {
        Event::Capsule(socket, _) | Event::Import(socket) => Name::Socket(socket),
        Event::Export(plug) => Name::Plug(plug),
    }
}

fn mentions(event: Event) -> impl Iterator<Item = Name> {
    let plug = if let Event::Capsule(_, plug) = event { Some(Name::Plug(plug)) } else { None };
    std::iter::once(subject(event)).chain(plug)
}

/// A node of the proof: its event, and the places of its sub-proofs as they are written.
#[derive(Clone, Copy)]
struct Step {
    event: EventId,
    below: [u32; 2],
}

struct Tree {
    steps: Vec<Step>,
    root: u32,
}

/// An event in use on the way from the root to the branch being closed.
#[derive(Clone, Copy)]
enum Open {
    Export(EventId),
    /// The side that binds this name is being proved first.
    FirstSide(Name),
    /// Now this side, the other having the given proof.
    SecondSide(Name, u32),
}

struct Search<'a> {
    index: &'a Index<'a>,
    in_scope: Vec<bool>,
    /// How often the finished parts of the proof mention each name that is in scope.
    uses: Vec<u32>,
    /// The plugs in scope, the newest last.
    plugs: Vec<PlugId>,
    /// Names to bring into scope, the next one last, on the way to a message.
    plan: Vec<Name>,
    path: Vec<Open>,
    steps: Vec<Step>,
    work_left: usize,
}

impl<'a> Search<'a> {
    fn run(index: &'a Index<'a>, work: usize) -> Result<Tree, NoProof> {
        let mut search = Self {
            index,
            in_scope: vec![false; 2 * index.size()],
            uses: vec![0; 2 * index.size()],
            plugs: Vec::new(),
            plan: Vec::new(),
            path: Vec::new(),
            steps: Vec::with_capacity(index.size()),
            work_left: work,
        };
        let sockets =
            (0..index.interface.sockets.len() as u32).map(|number| Name::Socket(SocketId(number)));
        let plugs =
            (0..index.interface.plugs.len() as u32).map(|number| Name::Plug(PlugId(number)));
        let mut closing = None;
        for name in sockets.chain(plugs) {
            closing = closing.or(search.enter(name)?);
        }
        loop {
            closing = match closing {
                None => search.widen()?,
                Some(capsule) => match search.close(capsule)? {
                    Closed::Whole(root) => return Ok(Tree { steps: search.steps, root }),
                    Closed::Side(other) => search.enter(other)?,
                },
            };
        }
    }

    #[inline(always)]
    fn spend(&mut self) -> Result<(), NoProof> {
        self.work_left = self.work_left.checked_sub(1).ok_or(NoProof::TooLarge)?;
        Ok(())
    }

    fn has(&self, name: Name) -> bool {
        self.in_scope[name.slot()]
    }

    /// Brings a name into scope, and gives a capsule that this makes usable.
    #[inline(always)]
    fn enter(&mut self, name: Name) -> Result<Option<EventId>, NoProof> {
        self.in_scope[name.slot()] = true;
        let candidates = match name {
            Name::Socket(socket) => self.index.capsules_of(socket),
            Name::Plug(plug) => {
                self.plugs.push(plug);
                self.index.messages_on(plug)
            }
        };
        for id in candidates {
            self.spend()?;
            if let Event::Capsule(socket, plug) = self.index.get(id)
                && self.has(Name::Socket(socket))
                && self.has(Name::Plug(plug))
            {
                return Ok(Some(id));
            }
        }
        Ok(None)
    }

    /// Whether the sub-proof used the name.
    #[inline(always)]
    fn leave(&mut self, name: Name) -> bool {
        self.in_scope[name.slot()] = false;
        if matches!(name, Name::Plug(_)) {
            self.plugs.pop();
        }
        self.uses[name.slot()] > 0
    }

    /// Uses one more event.
    #[inline(always)]
    fn widen(&mut self) -> Result<Option<EventId>, NoProof> {
        self.spend()?;
        if self.plan.is_empty() {
            self.make_plan()?;
        }
        let name = self.plan.pop().ok_or(NoProof::NotYet)?;
        let id = EventId(name.number());
        if let Event::Export(_) = self.index.get(id) {
            self.path.push(Open::Export(id));
            let by_socket = self.enter(Name::Socket(id.socket()))?;
            return Ok(self.enter(Name::Plug(id.plug()))?.or(by_socket));
        }
        self.path.push(Open::FirstSide(name));
        self.enter(name)
    }

    /// Aims at a message on the newest plug that has a reachable one, or else at any capsule.
    fn make_plan(&mut self) -> Result<(), NoProof> {
        for place in (0..self.plugs.len()).rev() {
            self.spend()?;
            for id in self.index.messages_on(self.plugs[place]) {
                let aim = match self.index.get(id) {
                    Event::Capsule(socket, _) => socket,
                    _ => id.socket(),
                };
                if self.plan_for(Name::Socket(aim))? && !self.plan.is_empty() {
                    return Ok(());
                }
            }
        }
        for id in self.index.ids() {
            self.spend()?;
            if let Event::Capsule(socket, plug) = self.index.get(id)
                && self.plan_for(Name::Socket(socket))?
                && self.plan_for(Name::Plug(plug))?
            {
                return Ok(());
            }
        }
        self.plan.clear();
        Ok(())
    }

    /// Plans the events that bring `name` into scope. That cannot be done if the branch is on the
    /// other side of one of them.
    #[inline(always)]
    fn plan_for(&mut self, mut name: Name) -> Result<bool, NoProof> {
        self.plan.clear();
        loop {
            self.spend()?;
            let Some(maker) = self.index.maker(name.number()).filter(|_| !self.has(name)) else {
                return Ok(true);
            };
            if self.has(name.twin()) {
                return Ok(false);
            }
            self.plan.push(name);
            name = subject(self.index.get(maker));
        }
    }

    #[inline(always)]
    fn add(&mut self, event: EventId, below: [u32; 2]) -> Result<u32, NoProof> {
        if self.steps.len() >= MOST_NODES {
            return Err(NoProof::TooLarge);
        }
        mentions(self.index.get(event)).for_each(|name| self.uses[name.slot()] += 1);
        let made = [Name::Socket(event.socket()), Name::Plug(event.plug())];
        made.into_iter().for_each(|name| self.uses[name.slot()] = 0);
        self.steps.push(Step { event, below });
        Ok(self.steps.len() as u32 - 1)
    }

    /// Takes back the uses that a dropped sub-proof made of the names still in scope.
    fn discard(&mut self, proof: u32) {
        let mut pending = vec![proof];
        while let Some(step) = pending.pop().map(|place| self.steps[place as usize]) {
            let event = self.index.get(step.event);
            for name in mentions(event) {
                self.uses[name.slot()] =
                    if self.has(name) { self.uses[name.slot()] - 1 } else { 0 };
            }
            pending.extend(&step.below[..arity(event)]);
        }
    }

    /// Closes the branch, and finishes the nodes above it until one has a side still to prove.
    fn close(&mut self, capsule: EventId) -> Result<Closed, NoProof> {
        self.plan.clear();
        let mut proof = self.add(capsule, [0; 2])?;
        while let Some(open) = self.path.pop() {
            match open {
                Open::Export(id) => {
                    if self.leave(Name::Plug(id.plug())) | self.leave(Name::Socket(id.socket())) {
                        proof = self.add(id, [proof, 0])?;
                    }
                }
                Open::FirstSide(name) => {
                    if self.leave(name) {
                        self.path.push(Open::SecondSide(name.twin(), proof));
                        return Ok(Closed::Side(name.twin()));
                    }
                }
                Open::SecondSide(name, first) => {
                    if self.leave(name) {
                        let below = if matches!(name, Name::Plug(_)) {
                            [proof, first]
                        } else {
                            [first, proof]
                        };
                        proof = self.add(EventId(name.number()), below)?;
                    } else {
                        self.discard(first);
                    }
                }
            }
        }
        Ok(Closed::Whole(proof))
    }
}

enum Closed {
    Whole(u32),
    /// The side of an import that binds this name is next.
    Side(Name),
}

fn arity(event: Event) -> usize {
    match event {
        Event::Capsule(..) => 0,
        Event::Export(_) => 1,
        Event::Import(_) => 2,
    }
}

impl Tree {
    /// Each step on the way down, and again on the way up.
    fn walk<'t>(&'t self, index: &'t Index) -> impl Iterator<Item = (Step, bool)> + 't {
        let mut pending = vec![(self.root, false)];
        std::iter::from_fn(
            #[inline(always)]
            move || {
                let (place, leaving) = pending.pop()?;
                let step = self.steps[place as usize];
                if !leaving {
                    pending.push((place, true));
                    for &below in step.below[..arity(index.get(step.event))].iter().rev() {
                        pending.push((below, false));
                    }
                }
                Some((step, leaving))
            },
        )
    }

    fn events_needed(&self, index: &Index) -> usize {
        self.walk(index).map(|(step, _)| index.count_through(step.event)).max().unwrap_or(0)
    }

    fn to_net(&self, index: &Index) -> Net {
        let free = index.interface.sockets.len() + index.interface.plugs.len();
        let mut net = NetBuilder::with_capacity(self.steps.len(), 2 * self.steps.len() + free);
        // The proof uses only names in scope, so each is set before it is read.
        let mut connectors = vec![Connector::default(); 2 * index.size()];
        for (number, name) in (0..).zip(&index.interface.sockets) {
            connectors[Name::Socket(SocketId(number)).slot()] = net.free_socket(name.clone()).0;
        }
        for (number, name) in (0..).zip(&index.interface.plugs) {
            connectors[Name::Plug(PlugId(number)).slot()] = net.free_plug(name.clone()).0;
        }
        let mut done: Vec<NodeId> = Vec::new();
        for (Step { event: id, .. }, leaving) in self.walk(index) {
            let event = index.get(id);
            if !leaving {
                if arity(event) > 0 {
                    connectors[Name::Socket(id.socket()).slot()] = net.bound_socket(None).0;
                    connectors[Name::Plug(id.plug()).slot()] = net.bound_plug(None).0;
                }
                continue;
            }
            let bound = |name: Name| connectors[name.slot()];
            let (socket, plug) =
                (|id| Socket(bound(Name::Socket(id))), |id| Plug(bound(Name::Plug(id))));
            let below = done.len() - arity(event);
            let node = match event {
                Event::Capsule(x, a) => Node::Capsule { socket: socket(x), plug: plug(a) },
                Event::Export(a) => Node::Export {
                    socket: socket(id.socket()),
                    body: done[below],
                    plug: plug(id.plug()),
                    subject: plug(a),
                },
                Event::Import(x) => Node::Import {
                    left: done[below],
                    plug: plug(id.plug()),
                    subject: socket(x),
                    socket: socket(id.socket()),
                    right: done[below + 1],
                },
            };
            done.truncate(below);
            done.push(net.push(node, Span::NONE));
        }
        net.finish()
    }
}
