//! A proof as a tree of events, and as a net.

use xpi_runtime::Span;

use super::{NoProof, Variables};
use crate::observe::events::{Event, EventId, Index};
use crate::x::annotation::Annotation;
use crate::x::connective::Inference;
use crate::x::few::Few;
use crate::x::net::{Connector, Net, NetBuilder, NodeId, Plug, Socket};
use crate::x::node::Node;

/// A node of the proof: its event, its rule unless it is a capsule, and the places of its premises.
#[derive(Clone, Copy)]
pub(super) struct Step {
    pub event: EventId,
    pub inference: Option<Inference>,
    pub below: [u32; 2],
}

impl Step {
    pub fn below(&self) -> &[u32] {
        &self.below[..self.inference.map_or(0, |it| it.premises().len())]
    }
}

pub(super) struct Tree {
    pub steps: Vec<Step>,
    pub root: u32,
}

impl Tree {
    /// Each step on the way down, and again on the way up.
    fn walk(&self) -> impl Iterator<Item = (Step, bool)> {
        let mut pending = vec![(self.root, false)];
        std::iter::from_fn(
            #[inline(always)]
            move || {
                let (place, leaving) = pending.pop()?;
                let step = self.steps[place as usize];
                if !leaving {
                    pending.push((place, true));
                    pending.extend(step.below().iter().rev().map(|&below| (below, false)));
                }
                Some((step, leaving))
            },
        )
    }

    pub fn events_needed(&self, index: &Index) -> usize {
        self.walk().map(|(step, _)| index.count_through(step.event)).max().unwrap_or(0)
    }

    /// Its binders are nameless: stored seeds and stress reports know a proof by its text.
    pub fn to_net(&self, index: &Index) -> Result<Net, NoProof> {
        let mut net = NetBuilder::with_capacity(self.steps.len(), self.steps.len());
        // The proof uses only ports in scope, so each is set before it is read.
        let mut connectors = vec![Connector::default(); index.ports()];
        for (port, polarity, name) in index.interface.ports() {
            connectors[port.index()] = net.free(polarity, name.clone());
        }
        let mut open: Vec<Few<Connector>> = Vec::new();
        let (mut done, mut variables) = (Vec::<NodeId>::new(), Variables::default());
        for (step, leaving) in self.walk() {
            let event = index.get(step.event);
            let first = done.len().saturating_sub(step.below().len());
            let node = match (step.inference, event) {
                (Some(inference), _) if !leaving => {
                    let operands = net.operands(inference);
                    for &operand in inference.premises().iter().copied().flatten() {
                        connectors[step.event.port(operand).index()] = operands[operand];
                    }
                    if inference.binds_variable() {
                        variables.enter(step.event.port(0));
                    }
                    open.push(operands);
                    continue;
                }
                (Some(inference), _) => {
                    let subject = connectors[event.subject().index()];
                    Node::rule(inference, subject, &open.pop().unwrap_or_default(), &done[first..])
                }
                (None, Event::Capsule { socket, plug }) if leaving => {
                    let [socket, plug] = [socket, plug].map(|port| connectors[port.index()]);
                    Node::Capsule { socket: Socket(socket), plug: Plug(plug) }
                }
                _ => continue,
            };
            done.truncate(first);
            if !node.is_first_order() {
                done.push(net.add(node, Span::NONE));
                continue;
            }
            variables.leave(step.event.port(0));
            let term = index
                .term(step.event)
                .map(|it| variables.term(index.types, it, &mut net).ok_or(NoProof::TooLarge));
            let annotation = term.transpose()?.map(Annotation::of_term).unwrap_or_default();
            done.push(net.add_with(node, annotation, Span::NONE));
        }
        Ok(net.finish())
    }
}
