//! From syntax to blocks that still speak of names.

use smallvec::{SmallVec, smallvec};

use super::{Action, BlockId, Op, Param};
use crate::syntax::{Name, Node, NodeId, Payload, Process};

type Locals = SmallVec<[Name; 4]>;

/// Most blocks of an encoded net are forwarders, which fit without an allocation.
pub(super) struct Draft {
    pub node: NodeId,
    pub parent: BlockId,
    pub param: Param,
    /// The message and its halves, then the private names.
    pub locals: Locals,
    pub params: usize,
    pub actions: SmallVec<[Action<Name>; 1]>,
    pub persistent: bool,
}

/// Every block comes after its parent.
pub(super) fn lower(process: &Process) -> Vec<Draft> {
    let has_body = |&id: &NodeId| matches!(process.node(id), Node::Input { .. } | Node::Let { .. });
    let mut lowering = Lowering {
        process,
        persistent: persistence(process),
        drafts: Vec::with_capacity(1 + process.ids().filter(has_body).count()),
        work: Vec::new(),
    };
    let root = process.root();
    lowering.open(root, BlockId::ROOT, Param::None, Locals::new(), root, false);
    while let Some((id, block, replicated)) = lowering.work.pop() {
        lowering.visit(id, block, replicated);
    }
    lowering.drafts
}

fn persistence(process: &Process) -> Vec<bool> {
    let mut persistent = Vec::with_capacity(process.node_count());
    for id in process.ids() {
        let is = match process.node(id) {
            Node::Nil | Node::Bang(_) => true,
            Node::Input { .. } | Node::Output { .. } => false,
            node => node.children().all(|child| persistent[child.index()]),
        };
        persistent.push(is);
    }
    persistent
}

struct Lowering<'p> {
    process: &'p Process,
    persistent: Vec<bool>,
    drafts: Vec<Draft>,
    /// A node, the block that it belongs to, and whether a `!` is being pushed into it.
    work: Vec<(NodeId, BlockId, bool)>,
}

impl Lowering<'_> {
    fn open(
        &mut self,
        node: NodeId,
        parent: BlockId,
        param: Param,
        locals: Locals,
        body: NodeId,
        replicated: bool,
    ) -> BlockId {
        let block = BlockId(self.drafts.len() as u32);
        let persistent = replicated || self.persistent[body.index()];
        let params = locals.len();
        self.drafts.push(Draft {
            node,
            parent,
            param,
            locals,
            params,
            actions: SmallVec::new(),
            persistent,
        });
        self.work.push((body, block, replicated));
        block
    }

    //  !0 = 0     !(P | Q) = !P | !Q     !!P = !P     !new n. R = new n. R  if R is persistent
    fn visit(&mut self, id: NodeId, block: BlockId, replicated: bool) {
        let op = match self.process.node(id) {
            Node::Nil => return,
            Node::Par(left, right) => {
                return self.work.extend([(right, block, replicated), (left, block, replicated)]);
            }
            Node::Bang(body) => return self.work.push((body, block, true)),
            Node::New { .. } if replicated && !self.persistent[id.index()] => {
                Op::Replicate { body: self.open(id, block, Param::None, Locals::new(), id, false) }
            }
            Node::New { name, body } => {
                self.drafts[block.index()].locals.push(name);
                return self.work.push((body, block, false));
            }
            Node::Output { channel, payload } => {
                let (first, second) = match payload {
                    Payload::Name(name) => (name, None),
                    Payload::Pair(first, second) => (first, Some(second)),
                };
                if replicated {
                    Op::Offer { channel, first, second }
                } else {
                    Op::Send { channel, first, second }
                }
            }
            Node::Input { channel, binder, body } => {
                let body = match self.process.node(body) {
                    Node::Let { first, second, pair, body: inner } if pair == binder => self.open(
                        id,
                        block,
                        Param::Pair(body),
                        smallvec![binder, first, second],
                        inner,
                        false,
                    ),
                    _ => self.open(id, block, Param::Name, smallvec![binder], body, false),
                };
                if replicated { Op::Serve { channel, body } } else { Op::Listen { channel, body } }
            }
            Node::Let { first, second, pair, body } => {
                // The message's slot has no name of its own here; `first` fills it, and is overridden.
                let locals = smallvec![first, first, second];
                Op::Open {
                    pair,
                    body: self.open(id, block, Param::Pair(id), locals, body, replicated),
                }
            }
        };
        self.drafts[block.index()].actions.push(Action { op, node: id, skippable: false });
    }
}
