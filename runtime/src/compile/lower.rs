//! Flattening a process for the open schedule, in which every source meets every server.

use super::block::{BlockId, Body, Param};
use super::flat::Flat;
use super::op::{Op, Refusal, Sent};
use crate::syntax::{Form, NodeId, Process};

pub(super) fn lower(process: &Process) -> Flat {
    // A free name differs from every private one alike.
    let compares_names = process.ids().any(|id| {
        matches!(process.form(id), Form::Match { left, right, .. }
            if !process.is_free(left) && !process.is_free(right))
    });
    let mut lowering = Lowering {
        process,
        persistent: persistence(process, compares_names),
        flat: Flat { compares_names, ..Flat::new(process) },
        work: Vec::new(),
    };
    lowering.sub_block(process.root(), BlockId::ROOT, process.root(), false);
    while let Some(work) = lowering.work.pop() {
        match work {
            Work::Process(id, block, replicated) => lowering.visit(id, block, replicated),
            Work::Summand(id, block) => lowering.visit_summand(id, block),
            Work::EndIf(block, start) => lowering.end_if(block, start),
        }
    }
    lowering.flat
}

/// Whether one copy of each node does all that many would. Copies of a `new` differ for a match.
fn persistence(process: &Process, compares_names: bool) -> Vec<bool> {
    let mut persistent = Vec::with_capacity(process.node_count());
    for id in process.ids() {
        let is = match process.form(id) {
            Form::Nil | Form::Bang(_) => true,
            Form::Input { .. } | Form::Output { .. } | Form::Tau(_) | Form::Sum(..) => false,
            Form::New { .. } if compares_names => false,
            form => form.children().all(|child| persistent[child.index()]),
        };
        persistent.push(is);
    }
    persistent
}

enum Work {
    /// A node, the block that it belongs to, and whether a `!` is being pushed into it.
    Process(NodeId, BlockId, bool),
    Summand(NodeId, BlockId),
    /// The condition at this place among the actions reaches up to here.
    EndIf(BlockId, usize),
}

struct Lowering<'p> {
    process: &'p Process,
    persistent: Vec<bool>,
    flat: Flat,
    work: Vec<Work>,
}

impl Lowering<'_> {
    fn fill(&mut self, block: BlockId, body: NodeId, replicated: bool) -> BlockId {
        self.flat.at(block).persistent = replicated || self.persistent[body.index()];
        self.work.push(Work::Process(body, block, replicated));
        block
    }

    fn sub_block(&mut self, node: NodeId, parent: BlockId, body: NodeId, banged: bool) -> BlockId {
        let block = self.flat.open(node, parent);
        self.fill(block, body, banged)
    }

    //  !0 = 0     !(P | Q) = !P | !Q     !!P = !P     !new n. R = new n. R  if R is persistent
    fn visit(&mut self, id: NodeId, block: BlockId, replicated: bool) {
        let op = match self.process.form(id) {
            Form::Nil => return,
            Form::Par(left, right) => {
                let parts = [right, left].map(|part| Work::Process(part, block, replicated));
                return self.work.extend(parts);
            }
            Form::Bang(body) => return self.work.push(Work::Process(body, block, true)),
            Form::New { .. }
            | Form::Sum(..)
            | Form::Tau(_)
            | Form::Output { then: Some(_), .. }
                if replicated && !self.persistent[id.index()] =>
            {
                Op::Replicate { body: self.sub_block(id, block, id, false) }
            }
            Form::New { name, body } => {
                self.flat.at(block).locals.push(name);
                return self.work.push(Work::Process(body, block, false));
            }
            Form::Output { channel, data, .. } if replicated => {
                Op::Offer { channel, data: Sent::new(data) }
            }
            Form::Output { channel, data, then } => {
                let then = then.map(|then| self.sub_block(id, block, then, false));
                Op::Send { channel, data: Sent::new(data), then }
            }
            Form::Input { channel, binder, body } => {
                let (inner, body) = self.flat.open_input(self.process, (id, binder, body), block);
                let body = self.fill(inner, body, false);
                if replicated { Op::Serve { channel, body } } else { Op::Listen { channel, body } }
            }
            Form::Let { binders, tuple, body } => {
                let whole = self.flat.fresh_name(tuple);
                let body = self.sub_block(id, block, body, replicated);
                let draft = self.flat.at(body);
                draft.param = Param::opening(id, binders);
                draft.locals.push(whole);
                draft.locals.extend_from_slice(binders.names);
                Op::Open { tuple, body }
            }
            Form::Match { left, right, same, body } => {
                let body = self.sub_block(id, block, body, replicated);
                self.flat.at(body).body = Body::Matched;
                self.flat.add(body, id, Op::If { left, right, same, over: 0 });
                Op::Enter { body }
            }
            Form::Sum(..) | Form::Tau(_) => {
                let body = self.flat.open(id, block);
                self.flat.at(body).body = Body::Choice;
                self.work.push(Work::Summand(id, body));
                Op::Enter { body }
            }
        };
        self.flat.add(block, id, op);
    }

    fn visit_summand(&mut self, id: NodeId, sum: BlockId) {
        let op = match self.process.form(id) {
            Form::Nil | Form::Input { .. } | Form::Output { .. } => {
                return self.visit(id, sum, false);
            }
            Form::Sum(left, right) => {
                return self.work.extend([right, left].map(|part| Work::Summand(part, sum)));
            }
            Form::New { name, body } => {
                self.flat.at(sum).locals.push(name);
                return self.work.push(Work::Summand(body, sum));
            }
            Form::Match { left, right, same, body } => {
                let start = self.flat.at(sum).actions.len();
                self.work.extend([Work::EndIf(sum, start), Work::Summand(body, sum)]);
                Op::If { left, right, same, over: 0 }
            }
            Form::Tau(body) => Op::Tau { body: self.sub_block(id, sum, body, false) },
            Form::Par(..) | Form::Bang(_) | Form::Let { .. } => Op::Refuse(Refusal::Unguarded),
        };
        self.flat.add(sum, id, op);
    }

    fn end_if(&mut self, sum: BlockId, start: usize) {
        let actions = &mut self.flat.at(sum).actions;
        let count = (actions.len() - start - 1) as u32;
        if let Op::If { over, .. } = &mut actions[start].op {
            *over = count;
        }
    }
}
