//! The search for a proof among the events.
//!
//! At each point some ports are in scope. A capsule between two of them closes the branch, and so
//! does a constant on one; otherwise an event whose subject is in scope is used, which brings its
//! operands in. Using an event only widens the scope, so no choice has to be undone, and a branch
//! that cannot be closed shows that the events hold no proof. A rule with a premise that did not
//! use its binders is dropped. An event with a term needs that term's variables in scope too.

use std::collections::BTreeSet;

use super::NoProof;
use super::tree::{Step, Tree};
use crate::observe::events::{Event, EventId, Index, Port};
use crate::x::connective::Inference;
use crate::x::net::Polarity;

/// The most nodes that a read-back may have. Shared events can make it larger than the run was.
const MOST_NODES: usize = 16_000_000;

const SHORT_TRY: usize = 100_000;

/// An event in use on the way from the root to the branch being closed.
#[derive(Clone, Copy)]
enum Open {
    /// All its operands are in scope: it has one premise.
    Whole(EventId),
    /// The premise that binds this port is being proved first.
    FirstSide(Port),
    /// Now this one, the other having the given proof.
    SecondSide(Port, u32),
}

enum Closed {
    Whole(u32),
    /// The premise that binds this port is next.
    Side(Port),
}

/// What the search heads for when the branch is not closed.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Aim {
    /// A message on the newest plug that has one, as a run by name would; failing that, a leaf.
    Message,
    /// The first leaf that was seen.
    Leaf,
}

pub(super) struct Search<'a> {
    index: &'a Index<'a>,
    aim: Aim,
    in_scope: Vec<bool>,
    /// How often the finished parts of the proof mention each port that is in scope.
    uses: Vec<u32>,
    /// The plugs in scope, the newest last.
    plugs: Vec<Port>,
    /// Ports to bring into scope, the next one last, on the way to a message.
    plan: Vec<Port>,
    path: Vec<Open>,
    steps: Vec<Step>,
    work_left: usize,
}

/// The rules that an event may stand for.
fn rules(event: Event) -> impl DoubleEndedIterator<Item = Inference> {
    let rules = match event {
        Event::Capsule { .. } => None,
        Event::Rule { connective, polarity, .. } => Some(connective.rules(polarity)),
    };
    rules.into_iter().flatten()
}

#[inline(always)]
fn has_two_premises(event: Event) -> bool {
    rules(event).any(|inference| inference.premises().len() == 2)
}

impl<'a> Search<'a> {
    /// Each fresh variable can bring new messages without end, none of which leads to a leaf. So
    /// where there are quantifiers, both aims get a short try first.
    pub fn run(index: &'a Index<'a>, work: usize) -> Result<Tree, NoProof> {
        let short = work.min(SHORT_TRY + 16 * index.ids().len());
        let tries = [(Aim::Message, short), (Aim::Leaf, short), (Aim::Message, work)];
        let tries = match (index.has_quantifiers, short < work) {
            (false, _) => &tries[2..],
            (true, false) => &tries[..2],
            (true, true) => &tries[..],
        };
        let mut outcomes = tries.iter().map(|&(aim, work)| Self::aiming(index, aim, work));
        outcomes.find(|it| !matches!(it, Err(NoProof::TooLarge))).unwrap_or(Err(NoProof::TooLarge))
    }

    fn aiming(index: &'a Index<'a>, aim: Aim, work: usize) -> Result<Tree, NoProof> {
        let mut search = Self {
            index,
            aim,
            in_scope: vec![false; index.ports()],
            uses: vec![0; index.ports()],
            plugs: Vec::new(),
            plan: Vec::new(),
            path: Vec::new(),
            steps: Vec::with_capacity(index.ids().len()),
            work_left: work,
        };
        let mut closing = None;
        for (port, ..) in index.interface.ports() {
            closing = closing.or(search.enter(port)?);
        }
        loop {
            closing = match closing {
                None => search.widen()?,
                Some(leaf) => match search.close(leaf)? {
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

    fn has(&self, port: Port) -> bool {
        self.in_scope[port.index()]
    }

    /// Brings a port into scope, and gives a leaf that this makes usable.
    #[inline(always)]
    fn enter(&mut self, port: Port) -> Result<Option<EventId>, NoProof> {
        self.in_scope[port.index()] = true;
        let candidates = match self.index.polarity(port) {
            Polarity::Socket => self.index.leaves_of(port),
            Polarity::Plug => {
                self.plugs.push(port);
                self.index.messages_on(port)
            }
        };
        for id in candidates {
            self.spend()?;
            let event = self.index.get(id);
            if event.arity() == 0 && event.mentions().all(|port| self.has(port)) {
                return Ok(Some(id));
            }
        }
        Ok(None)
    }

    /// Whether the sub-proof used the port.
    #[inline(always)]
    fn leave(&mut self, port: Port) -> bool {
        self.in_scope[port.index()] = false;
        self.plugs.pop_if(|newest| *newest == port);
        self.uses[port.index()] > 0
    }

    /// Uses one more event.
    #[inline(always)]
    fn widen(&mut self) -> Result<Option<EventId>, NoProof> {
        self.spend()?;
        if self.plan.is_empty() {
            self.make_plan()?;
        }
        let port = self.plan.pop().ok_or(NoProof::NotYet)?;
        let id = EventId(port.0 / 2);
        let event = self.index.get(id);
        if has_two_premises(event) {
            self.path.push(Open::FirstSide(port));
            return self.enter(port);
        }
        self.path.push(Open::Whole(id));
        let mut leaf = None;
        for operand in 0..event.arity() {
            leaf = self.enter(id.port(operand))?.or(leaf);
        }
        Ok(leaf)
    }

    fn make_plan(&mut self) -> Result<(), NoProof> {
        let plugs = if self.aim == Aim::Message { self.plugs.len() } else { 0 };
        for place in (0..plugs).rev() {
            self.spend()?;
            for id in self.index.messages_on(self.plugs[place]) {
                let event = self.index.get(id);
                let aim = if event.arity() == 0 { event.subject() } else { id.port(0) };
                if self.plan_for(aim)? && !self.plan.is_empty() {
                    return Ok(());
                }
            }
        }
        for id in self.index.ids() {
            self.spend()?;
            let is_reachable = match self.index.get(id) {
                Event::Capsule { socket, plug } if self.index.has_quantifiers => {
                    self.plan_with_variables(&[socket, plug])?
                }
                Event::Capsule { socket, plug } => self.plan_for(socket)? && self.plan_for(plug)?,
                event => event.arity() == 0 && self.plan_for(event.subject())?,
            };
            if is_reachable {
                return Ok(());
            }
        }
        self.plan.clear();
        Ok(())
    }

    /// Plans the events that bring `port` into scope. That cannot be done if the branch is in the
    /// other premise of one of them.
    #[inline(always)]
    fn plan_for(&mut self, mut port: Port) -> Result<bool, NoProof> {
        self.plan.clear();
        if self.index.has_quantifiers {
            return self.plan_with_variables(&[port]);
        }
        loop {
            self.spend()?;
            let Some(maker) = self.index.maker(port).filter(|_| !self.has(port)) else {
                return Ok(true);
            };
            if self.has(port.twin()) {
                return Ok(false);
            }
            self.plan.push(port);
            port = self.index.get(maker).subject();
        }
    }

    /// The same where events have terms. All that an event needs was seen before it.
    fn plan_with_variables(&mut self, ports: &[Port]) -> Result<bool, NoProof> {
        self.plan.clear();
        let mut needed = BTreeSet::from_iter(ports.iter().copied());
        while let Some(port) = needed.pop_last() {
            self.spend()?;
            let Some(maker) = self.index.maker(port).filter(|_| !self.has(port)) else { continue };
            let (event, has_twin) = (self.index.get(maker), self.plan.last() == Some(&port.twin()));
            if self.has(port.twin()) || (has_twin && has_two_premises(event)) {
                self.plan.clear();
                return Ok(false);
            } else if !has_twin {
                self.plan.push(port);
                needed.insert(event.subject());
                let variables = self.index.term(maker).map(|term| self.index.types.levels_in(term));
                needed.extend(variables.into_iter().flatten().map(Port));
            }
        }
        Ok(true)
    }

    #[inline(always)]
    fn add(&mut self, step: Step) -> Result<u32, NoProof> {
        if self.steps.len() >= MOST_NODES {
            return Err(NoProof::TooLarge);
        }
        self.index.get(step.event).mentions().for_each(|port| self.uses[port.index()] += 1);
        (0..2).for_each(|operand| self.uses[step.event.port(operand).index()] = 0);
        self.steps.push(step);
        Ok(self.steps.len() as u32 - 1)
    }

    /// The step for an event that can stand for one rule at most.
    #[inline(always)]
    fn only(&self, event: EventId, below: [u32; 2]) -> Step {
        Step { event, inference: rules(self.index.get(event)).next(), below }
    }

    /// Takes back the uses that a dropped sub-proof made of the ports still in scope.
    fn discard(&mut self, proof: u32) {
        let mut pending = vec![proof];
        while let Some(step) = pending.pop().map(|place| self.steps[place as usize]) {
            for port in self.index.get(step.event).mentions() {
                self.uses[port.index()] =
                    if self.has(port) { self.uses[port.index()] - 1 } else { 0 };
            }
            pending.extend(step.below());
        }
    }

    /// Closes the branch, and finishes the rules above it until one has a premise still to prove.
    fn close(&mut self, leaf: EventId) -> Result<Closed, NoProof> {
        self.plan.clear();
        let mut proof = self.add(self.only(leaf, [0; 2]))?;
        while let Some(open) = self.path.pop() {
            match open {
                Open::Whole(id) => proof = self.conclude(id, proof)?,
                Open::FirstSide(port) => {
                    if self.leave(port) {
                        self.path.push(Open::SecondSide(port.twin(), proof));
                        return Ok(Closed::Side(port.twin()));
                    }
                }
                Open::SecondSide(port, first) => {
                    if self.leave(port) {
                        let mut below = [first; 2];
                        below[port.operand()] = proof;
                        proof = self.add(self.only(EventId(port.0 / 2), below))?;
                    } else {
                        self.discard(first);
                    }
                }
            }
        }
        Ok(Closed::Whole(proof))
    }

    /// Puts under `proof` each rule of the event whose binders it used: both, for `x . (^y, ^z) P`.
    fn conclude(&mut self, id: EventId, mut proof: u32) -> Result<u32, NoProof> {
        let event = self.index.get(id);
        let mut used = [false; 2];
        for operand in (0..event.arity()).rev() {
            used[operand] = self.leave(id.port(operand));
        }
        for inference in rules(event).rev() {
            if inference.premises()[0].iter().any(|&operand| used[operand]) {
                proof =
                    self.add(Step { event: id, inference: Some(inference), below: [proof, 0] })?;
            }
        }
        Ok(proof)
    }
}
