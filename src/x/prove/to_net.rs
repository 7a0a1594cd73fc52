//! From the steps of a finished proof to its net.

use xpi_runtime::Span;

use super::formulas::{Formulas, Signed};
use super::signed;
use super::steps::{Step, StepId, Steps};
use crate::x::few::Few;
use crate::x::net::{Connector, Net, NetBuilder, NodeId, Plug, Socket};
use crate::x::node::Node;
use crate::x::types::Sequent;

enum Task {
    Start(StepId),
    /// From here on, this connector stands for the formula.
    Bind(Signed, Connector),
    /// The premises are built.
    Finish(StepId, Few<Connector>),
}

pub(super) fn to_net(sequent: &Sequent, formulas: &Formulas, steps: &Steps, root: StepId) -> Net {
    let mut builder = NetBuilder::with_capacity(steps.count(), steps.count());
    // No branch binds a formula twice, so a binding need never be undone.
    let mut connectors = vec![Connector::default(); formulas.all().len()];
    for entry in sequent.entries.iter().rev() {
        let formula = signed(entry);
        connectors[formula.index()] = builder.free(formula.polarity(), entry.name.clone());
    }
    let (mut tasks, mut built) = (vec![Task::Start(root)], Vec::<NodeId>::new());
    while let Some(task) = tasks.pop() {
        let (id, operands) = match task {
            Task::Bind(formula, connector) => {
                connectors[formula.index()] = connector;
                continue;
            }
            Task::Finish(id, operands) => (id, operands),
            Task::Start(id) => {
                if let Step::Rule { inference, subject, binds, premises } = steps.get(id) {
                    let (operands, parts) = (builder.operands(inference), formulas.parts(subject));
                    tasks.push(Task::Finish(id, operands));
                    for (&premise, bound) in premises.iter().zip(inference.premises()).rev() {
                        tasks.push(Task::Start(premise));
                        let used = bound.iter().filter(|&&part| binds[part]);
                        tasks.extend(used.map(|&part| Task::Bind(parts[part], operands[part])));
                    }
                    continue;
                }
                (id, Few::default())
            }
        };
        let node = match steps.get(id) {
            Step::Capsule(formula) => {
                let left = if formula.is_left() { formula } else { formula.opposite() };
                let [socket, plug] = [left, left.opposite()].map(|it| connectors[it.index()]);
                Node::Capsule { socket: Socket(socket), plug: Plug(plug) }
            }
            Step::Rule { inference, subject, premises, .. } => {
                let children: Few<_> = built.drain(built.len() - premises.len()..).collect();
                Node::rule(inference, connectors[subject.index()], &operands, &children)
            }
        };
        built.push(builder.add(node, Span::NONE));
    }
    builder.finish()
}
