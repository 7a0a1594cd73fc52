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
use std::sync::Arc;

use xpi_runtime::Span;

use super::branch::{Branch, Goal, Mark, Wire};
use crate::text::{Diagnostic, limits};
use crate::x::net::{Connector, Net, NetBuilder, Node, NodeId, Plug, Socket};
use crate::x::types::Sequent;
use crate::x::types::arena::TypeId;
use crate::x::types::written::Side::{self, Left, Right};

/// A node of the proof. Operands are indices into [`Search::steps`].
#[derive(Clone, Copy)]
enum Step {
    Capsule { socket: Wire, plug: Wire },
    Export { socket: Wire, body: u32, plug: Wire, subject: Wire },
    Import { left: u32, plug: Wire, subject: Wire, socket: Wire, right: u32 },
    Dropped,
}

/// What waits for the proof of the branch in hand.
enum Waiting {
    Export {
        subject: Wire,
        socket: Wire,
        plug: Wire,
    },
    /// The left premise of an import. The right one starts from `mark`, and assumes `to`.
    Argument {
        subject: Wire,
        plug: Wire,
        to: TypeId,
        mark: Mark,
    },
    Result {
        subject: Wire,
        left: u32,
        plug: Wire,
        socket: Wire,
    },
}

struct Search<'a> {
    branch: Branch<'a>,
    steps: Vec<Step>,
    /// By wire: how many steps that were not dropped use it.
    uses: Vec<u32>,
    stack: Vec<Waiting>,
}

/// A net, or else a valuation.
pub(super) fn search(sequent: &Sequent) -> Result<Result<Net, BTreeMap<String, bool>>, Diagnostic> {
    let (steps, uses, stack) = Default::default();
    let mut search = Search { branch: Branch::new(&sequent.arena), steps, uses, stack };
    for entry in &sequent.entries {
        search.assume(entry.side, entry.ty);
    }
    while search.branch.work <= limits::PROOF_STEPS {
        if let Some((socket, plug)) = search.branch.axiom.take() {
            let capsule = search.push(Step::Capsule { socket, plug });
            if search.close(capsule) {
                return Ok(Ok(search.net(sequent)));
            }
        } else if let Some(goal) = search.branch.next_goal() {
            search.take_apart(goal);
        } else {
            let value =
                |(name, ty): (&Arc<str>, _)| (name.to_string(), search.branch.has(Left, ty));
            return Ok(Err(sequent.arena.variables().map(value).collect()));
        }
    }
    let limit = limits::PROOF_STEPS;
    Err(Diagnostic::limit(format!("no proof or refutation within the limit of {limit} steps")))
}

impl Search<'_> {
    fn assume(&mut self, side: Side, ty: TypeId) -> Wire {
        let wire = self.uses.len() as Wire;
        self.uses.push(0);
        self.branch.assume(side, ty, wire);
        wire
    }

    /// Applies a rule upwards, and goes on with its first premise.
    fn take_apart(&mut self, Goal { side, subject, from, to }: Goal) {
        let mark = self.branch.mark();
        let waiting = match side {
            Right => Waiting::Export {
                subject,
                socket: self.assume(Left, from),
                plug: self.assume(Right, to),
            },
            Left => Waiting::Argument { subject, plug: self.assume(Right, from), to, mark },
        };
        self.stack.push(waiting);
    }

    /// Hands the proof of a branch down, until another branch opens. Says whether all is proved.
    fn close(&mut self, mut proof: u32) -> bool {
        while let Some(waiting) = self.stack.pop() {
            let is_used = |wire: Wire| self.uses[wire as usize] > 0;
            match waiting {
                Waiting::Export { subject, socket, plug } if is_used(socket) || is_used(plug) => {
                    proof = self.push(Step::Export { socket, body: proof, plug, subject });
                }
                Waiting::Argument { subject, plug, to, mark } if is_used(plug) => {
                    self.branch.go_back(mark);
                    let socket = self.assume(Left, to);
                    self.stack.push(Waiting::Result { subject, left: proof, plug, socket });
                    return false;
                }
                Waiting::Result { subject, left, plug, socket } if is_used(socket) => {
                    proof = self.push(Step::Import { left, plug, subject, socket, right: proof });
                }
                Waiting::Result { left, .. } => self.drop_proof(left),
                Waiting::Export { .. } | Waiting::Argument { .. } => {}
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
