//! Proof search in the sequent calculus.
//!
//! ```text
//!                       Γ, A ⊢ B, Δ            Γ ⊢ A, Δ    Γ, B ⊢ Δ
//! ─────────── (cap)    ────────────── (exp)    ──────────────────── (imp)
//! Γ, A ⊢ A, Δ           Γ ⊢ A → B, Δ               Γ, A → B ⊢ Δ
//! ```
//!
//! Both rules can be read upwards without loss, so no choice is ever taken back, and a branch that
//! stays open refutes the whole. A rule whose premise did not use the new formula is left out;
//! for an import that also spares the search of the other premise.

use std::collections::BTreeMap;

use xpi_runtime::Span;

use crate::text::{Diagnostic, limits};
use crate::x::net::{Connector, Net, NetBuilder, Node, NodeId, Plug, Socket};
use crate::x::types::Sequent;
use crate::x::types::arena::{Type, TypeId, Types};
use crate::x::types::written::Side::{self, Left, Right};

/// How many waiting implications are looked at for one that closes a branch at once.
const LOOKAHEAD: usize = 64;

/// A connector of the proof. The first ones are the sequent's entries.
type Wire = u32;

/// A node of the proof. Operands are indices into [`Search::steps`].
#[derive(Clone, Copy)]
enum Step {
    Capsule { socket: Wire, plug: Wire },
    Export { socket: Wire, body: u32, plug: Wire, subject: Wire },
    Import { left: u32, plug: Wire, subject: Wire, socket: Wire, right: u32 },
    Dropped,
}

/// An implication that is being taken apart.
#[derive(Clone, Copy)]
struct Goal {
    subject: Wire,
    to: TypeId,
    /// How long the trail was.
    mark: usize,
    /// Where it stood among the waiting implications.
    place: usize,
}

/// What waits for the proof of the branch in hand.
enum Waiting {
    Export { goal: Goal, socket: Wire, plug: Wire },
    Argument { goal: Goal, plug: Wire },
    Result { goal: Goal, left: u32, plug: Wire, socket: Wire },
}

/// One side of the branch in hand.
struct Context {
    /// By type.
    wires: Vec<Option<Wire>>,
    implications: Vec<(Wire, TypeId, TypeId)>,
    /// How many of them were taken apart.
    taken: usize,
}

struct Search<'a> {
    types: &'a Types,
    sides: [Context; 2],
    trail: Vec<(Side, TypeId)>,
    /// A socket and a plug of one type, which close the branch.
    axiom: Option<(Wire, Wire)>,
    steps: Vec<Step>,
    /// By wire: how many steps that were not dropped use it.
    uses: Vec<u32>,
    stack: Vec<Waiting>,
}

pub(super) fn search(sequent: &Sequent) -> Result<Result<Net, BTreeMap<String, bool>>, Diagnostic> {
    let types = &sequent.arena;
    let side =
        || Context { wires: vec![None; types.ids().len()], implications: Vec::new(), taken: 0 };
    let (trail, axiom, steps, uses, stack) = Default::default();
    let mut search = Search { types, sides: [side(), side()], trail, axiom, steps, uses, stack };
    for entry in &sequent.entries {
        search.assume(entry.side, entry.ty);
    }
    for _ in 0..limits::PROOF_STEPS {
        if let Some((socket, plug)) = search.axiom.take() {
            let capsule = search.push(Step::Capsule { socket, plug });
            if search.close(capsule) {
                return Ok(Ok(search.net(sequent)));
            }
        } else if !search.take_apart() {
            let is_true = |ty: TypeId| search.sides[Left as usize].wires[ty.index()].is_some();
            return Ok(Err(types
                .variables()
                .map(|(name, ty)| (name.to_string(), is_true(ty)))
                .collect()));
        }
    }
    let limit = limits::PROOF_STEPS;
    Err(Diagnostic::limit(format!("no proof or refutation within the limit of {limit} steps")))
}

impl Search<'_> {
    /// Puts a formula on one side. If it is there already, the new wire stays unused.
    fn assume(&mut self, side: Side, ty: TypeId) -> Wire {
        let wire = self.uses.len() as Wire;
        self.uses.push(0);
        let context = &mut self.sides[side as usize];
        if context.wires[ty.index()].is_none() {
            context.wires[ty.index()] = Some(wire);
            if let Type::Arrow(from, to) = *self.types.get(ty) {
                context.implications.push((wire, from, to));
            }
            self.trail.push((side, ty));
            let [socket, plug] = self.sides.each_ref().map(|context| context.wires[ty.index()]);
            self.axiom = self.axiom.or(socket.zip(plug));
        }
        wire
    }

    /// Takes back the formulas that were assumed since the goal was taken.
    fn retract(&mut self, goal: Goal) {
        for (side, ty) in self.trail.drain(goal.mark..) {
            self.sides[side as usize].wires[ty.index()] = None;
            if matches!(self.types.get(ty), Type::Arrow(..)) {
                self.sides[side as usize].implications.pop();
            }
        }
    }

    /// Applies a rule upwards, if any implication is left. Exports go first: they do not branch.
    fn take_apart(&mut self) -> bool {
        let [left, right] = &self.sides;
        if right.taken < right.implications.len() {
            let (goal, from) = self.take(Right, right.taken);
            let (socket, plug) = (self.assume(Left, from), self.assume(Right, goal.to));
            self.stack.push(Waiting::Export { goal, socket, plug });
            return true;
        }
        let closed_premises = |&place: &usize| {
            let (_, from, to) = left.implications[place];
            u8::from(left.wires[from.index()].is_some())
                + u8::from(right.wires[to.index()].is_some())
        };
        let candidates = (left.taken..left.implications.len()).take(LOOKAHEAD);
        let Some(place) = candidates.rev().max_by_key(closed_premises) else { return false };
        let (goal, from) = self.take(Left, place);
        let plug = self.assume(Right, from);
        self.stack.push(Waiting::Argument { goal, plug });
        true
    }

    fn take(&mut self, side: Side, place: usize) -> (Goal, TypeId) {
        let context = &mut self.sides[side as usize];
        let (subject, from, to) = context.implications[place];
        context.implications.swap(place, context.taken);
        context.taken += 1;
        (Goal { subject, to, mark: self.trail.len(), place }, from)
    }

    fn put_back(&mut self, side: Side, goal: Goal) {
        self.retract(goal);
        let context = &mut self.sides[side as usize];
        context.taken -= 1;
        context.implications.swap(goal.place, context.taken);
    }

    /// Hands the proof of a branch down, until another branch opens. Says whether all is proved.
    fn close(&mut self, mut proof: u32) -> bool {
        while let Some(waiting) = self.stack.pop() {
            let is_used = |wire: Wire| self.uses[wire as usize] > 0;
            match waiting {
                Waiting::Export { goal, socket, plug } => {
                    if is_used(socket) || is_used(plug) {
                        proof = self.push(Step::Export {
                            socket,
                            body: proof,
                            plug,
                            subject: goal.subject,
                        });
                    }
                    self.put_back(Right, goal);
                }
                Waiting::Argument { goal, plug } if is_used(plug) => {
                    self.retract(goal);
                    let socket = self.assume(Left, goal.to);
                    self.stack.push(Waiting::Result { goal, left: proof, plug, socket });
                    return false;
                }
                Waiting::Argument { goal, .. } => self.put_back(Left, goal),
                Waiting::Result { goal, left, plug, socket } => {
                    if is_used(socket) {
                        let subject = goal.subject;
                        proof =
                            self.push(Step::Import { left, plug, subject, socket, right: proof });
                    } else {
                        self.drop_proof(left);
                    }
                    self.put_back(Left, goal);
                }
            }
        }
        true
    }

    fn push(&mut self, step: Step) -> u32 {
        step.wires().for_each(|wire| self.uses[wire as usize] += 1);
        self.steps.push(step);
        self.steps.len() as u32 - 1
    }

    fn drop_proof(&mut self, proof: u32) {
        let mut pending = vec![proof];
        while let Some(index) = pending.pop() {
            let step = std::mem::replace(&mut self.steps[index as usize], Step::Dropped);
            step.wires().for_each(|wire| self.uses[wire as usize] -= 1);
            match step {
                Step::Export { body, .. } => pending.push(body),
                Step::Import { left, right, .. } => pending.extend([left, right]),
                Step::Capsule { .. } | Step::Dropped => {}
            }
        }
    }

    fn net(&self, sequent: &Sequent) -> Net {
        let mut builder = NetBuilder::default();
        let mut connectors: Vec<Option<Connector>> = vec![None; self.uses.len()];
        let mut ids: Vec<Option<NodeId>> = Vec::with_capacity(self.steps.len());
        for &step in &self.steps {
            let mut wire = |wire: Wire, side| {
                let name = sequent.entries.get(wire as usize).map(|entry| entry.name.clone());
                *connectors[wire as usize].get_or_insert_with(|| match (side, name) {
                    (Left, Some(name)) => builder.free_socket(name).0,
                    (Right, Some(name)) => builder.free_plug(name).0,
                    (Left, None) => builder.bound_socket(None).0,
                    (Right, None) => builder.bound_plug(None).0,
                })
            };
            let id =
                |index: u32| ids[index as usize].expect("a step that is kept keeps its operands");
            let node = match step {
                Step::Capsule { socket, plug } => Some(Node::Capsule {
                    socket: Socket(wire(socket, Left)),
                    plug: Plug(wire(plug, Right)),
                }),
                Step::Export { socket, body, plug, subject } => Some(Node::Export {
                    socket: Socket(wire(socket, Left)),
                    body: id(body),
                    plug: Plug(wire(plug, Right)),
                    subject: Plug(wire(subject, Right)),
                }),
                Step::Import { left, plug, subject, socket, right } => Some(Node::Import {
                    left: id(left),
                    plug: Plug(wire(plug, Right)),
                    subject: Socket(wire(subject, Left)),
                    socket: Socket(wire(socket, Left)),
                    right: id(right),
                }),
                Step::Dropped => None,
            };
            ids.push(node.map(|node| builder.push(node, Span::NONE)));
        }
        builder.finish()
    }
}

impl Step {
    /// The wires that the step uses without binding them.
    fn wires(self) -> impl Iterator<Item = Wire> {
        let wires = match self {
            Self::Capsule { socket, plug } => [Some(socket), Some(plug)],
            Self::Export { subject, .. } | Self::Import { subject, .. } => [Some(subject), None],
            Self::Dropped => [None, None],
        };
        wires.into_iter().flatten()
    }
}
