//! The sequent at the top of the branch in hand, and which of its implications to take apart next.

use crate::x::types::arena::{Type, TypeId, Types};
use crate::x::types::written::Side::{self, Left, Right};

/// A connector of the proof. The first ones are the entries of the sequent that was asked for.
pub(super) type Wire = u32;

/// `subject : from -> to`, on one side.
#[derive(Clone, Copy)]
pub(super) struct Goal {
    pub side: Side,
    pub subject: Wire,
    pub from: TypeId,
    pub to: TypeId,
}

/// The queues of implications, in the order in which they are served.
#[derive(Clone, Copy)]
enum Queue {
    /// On the right: the rule does not branch.
    Exports,
    /// On the left, with a premise that closes at once.
    Ready,
    /// The others on the left.
    Imports,
}

enum Change {
    Assumed(Side, TypeId),
    Taken(Side, TypeId),
}

/// A state to go back to.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    trail: u32,
    lengths: [u32; 3],
    served: [u32; 3],
}

pub(super) struct Branch<'a> {
    types: &'a Types,
    /// By side and type.
    wires: [Vec<Option<Wire>>; 2],
    taken: [Vec<bool>; 2],
    /// By side and type: the implications that are ready once that type is on that side.
    watchers: [Vec<Vec<TypeId>>; 2],
    queues: [Vec<TypeId>; 3],
    served: [u32; 3],
    trail: Vec<Change>,
    /// A socket and a plug of one type, which close the branch.
    pub axiom: Option<(Wire, Wire)>,
    /// How many formulas were looked at, on all branches.
    pub work: usize,
}

impl<'a> Branch<'a> {
    pub fn new(types: &'a Types) -> Self {
        let count = types.ids().len();
        let mut watchers = [(); 2].map(|()| vec![Vec::new(); count]);
        for id in types.ids() {
            if let Type::Arrow(from, to) = *types.get(id) {
                watchers[Left as usize][from.index()].push(id);
                watchers[Right as usize][to.index()].push(id);
            }
        }
        let wires = [(); 2].map(|()| vec![None; count]);
        let taken = [(); 2].map(|()| vec![false; count]);
        let (queues, served, trail, axiom, work) = Default::default();
        Self { types, wires, taken, watchers, queues, served, trail, axiom, work }
    }

    pub fn has(&self, side: Side, ty: TypeId) -> bool {
        self.wires[side as usize][ty.index()].is_some()
    }

    /// Puts a formula on one side. If it is there already, the new wire stays unused.
    pub fn assume(&mut self, side: Side, ty: TypeId, wire: Wire) {
        self.work += 1;
        if self.has(side, ty) {
            return;
        }
        self.wires[side as usize][ty.index()] = Some(wire);
        self.trail.push(Change::Assumed(side, ty));
        let [socket, plug] = self.wires.each_ref().map(|wires| wires[ty.index()]);
        self.axiom = self.axiom.or(socket.zip(plug));
        if let Type::Arrow(from, to) = *self.types.get(ty) {
            let queue = match side {
                Right => Queue::Exports,
                Left if self.has(Left, from) || self.has(Right, to) => Queue::Ready,
                Left => Queue::Imports,
            };
            self.queues[queue as usize].push(ty);
        }
        let watchers = &self.watchers[side as usize][ty.index()];
        let is_assumed = |watcher: &&TypeId| self.wires[Left as usize][watcher.index()].is_some();
        self.queues[Queue::Ready as usize].extend(watchers.iter().filter(is_assumed));
        self.work += watchers.len();
    }

    /// An implication that was not yet taken apart on this branch.
    pub fn next_goal(&mut self) -> Option<Goal> {
        for (queue, side) in [(Queue::Exports, Right), (Queue::Ready, Left), (Queue::Imports, Left)]
        {
            let served = &mut self.served[queue as usize];
            while let Some(&ty) = self.queues[queue as usize].get(*served as usize) {
                *served += 1;
                self.work += 1;
                if let Type::Arrow(from, to) = *self.types.get(ty)
                    && let Some(subject) = self.wires[side as usize][ty.index()]
                    && !std::mem::replace(&mut self.taken[side as usize][ty.index()], true)
                {
                    self.trail.push(Change::Taken(side, ty));
                    return Some(Goal { side, subject, from, to });
                }
            }
        }
        None
    }

    pub fn mark(&self) -> Mark {
        let lengths = self.queues.each_ref().map(|queue| queue.len() as u32);
        Mark { trail: self.trail.len() as u32, lengths, served: self.served }
    }

    pub fn go_back(&mut self, mark: Mark) {
        for change in self.trail.drain(mark.trail as usize..) {
            match change {
                Change::Assumed(side, ty) => self.wires[side as usize][ty.index()] = None,
                Change::Taken(side, ty) => self.taken[side as usize][ty.index()] = false,
            }
        }
        for (queue, length) in self.queues.iter_mut().zip(mark.lengths) {
            queue.truncate(length as usize);
        }
        self.served = mark.served;
    }
}
