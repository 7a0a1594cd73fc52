//! A process in the normal form of its structural laws: blocks that still speak of names.

use smallvec::SmallVec;

use super::block::{BlockId, Body, Param};
use super::op::{Action, Op, Sent, Use};
use crate::syntax::{Form, Name, NodeId, Process};

pub(super) struct Flat {
    /// Every block comes after its parent.
    pub blocks: Vec<FlatBlock>,
    /// How many names the process has. Those of the compiler's own come after them.
    pub written_names: usize,
    /// The written name that each of the compiler's own is called after.
    pub own_names: Vec<Name>,
    pub compares_names: bool,
    pub is_closed: bool,
}

/// Most blocks of an encoded net are forwarders, which fit without an allocation.
pub(super) struct FlatBlock {
    pub node: NodeId,
    pub parent: BlockId,
    pub param: Param,
    pub body: Body,
    /// The message and its parts, then the private names.
    pub locals: SmallVec<[Name; 4]>,
    pub actions: SmallVec<[Action<Name>; 1]>,
    pub persistent: bool,
}

impl FlatBlock {
    pub fn params(&self) -> usize {
        let parts = self.param.pattern().map_or(0, |(.., len)| len);
        usize::from(self.param != Param::None) + parts
    }

    pub fn privates(&self) -> &[Name] {
        &self.locals[self.params()..]
    }

    /// The captured name that it passes its message on to, if it does nothing else.
    pub fn forwards_to(&self) -> Option<Name> {
        let (Param::Name, &[message], [action]) = (&self.param, &*self.locals, &*self.actions)
        else {
            return None;
        };
        match action.op {
            Op::Send { channel, data: Sent::Name(sent), then: None } => {
                (sent == message && channel != message).then_some(channel)
            }
            _ => None,
        }
    }
}

/// How often a name is used in each way.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Uses {
    pub sends: u32,
    pub receives: u32,
    pub escapes: bool,
    /// Whether it escapes more than once.
    pub escapes_again: bool,
}

impl Uses {
    pub fn add(&mut self, how: Use) {
        match how {
            Use::Sends => self.sends += 1,
            Use::Receives => self.receives += 1,
            Use::Escapes => self.escapes_again = std::mem::replace(&mut self.escapes, true),
        }
    }
}

impl Flat {
    pub fn new(process: &Process) -> Self {
        // Room that is never written costs nothing, and growing would leave the old copies behind.
        Self {
            blocks: Vec::with_capacity(process.node_count() / 4),
            written_names: process.name_count(),
            own_names: Vec::new(),
            compares_names: false,
            is_closed: true,
        }
    }

    pub fn name_count(&self) -> usize {
        self.written_names + self.own_names.len()
    }

    pub fn fresh_name(&mut self, like: Name) -> Name {
        self.own_names.push(self.written(like));
        Name(self.name_count() as u32 - 1)
    }

    pub fn written(&self, name: Name) -> Name {
        name.index().checked_sub(self.written_names).map_or(name, |own| self.own_names[own])
    }

    pub fn at(&mut self, block: BlockId) -> &mut FlatBlock {
        &mut self.blocks[block.index()]
    }

    /// An empty block without a parameter.
    pub fn open(&mut self, node: NodeId, parent: BlockId) -> BlockId {
        let (locals, actions) = (SmallVec::new(), SmallVec::new());
        let (param, body) = (Param::None, Body::Parallel);
        self.blocks.push(FlatBlock {
            node,
            parent,
            param,
            body,
            locals,
            actions,
            persistent: false,
        });
        BlockId(self.blocks.len() as u32 - 1)
    }

    /// The empty block of `channel(binder).body`, and the process that is to go in it.
    pub fn open_input(
        &mut self,
        process: &Process,
        (input, binder, body): (NodeId, Name, NodeId),
        parent: BlockId,
    ) -> (BlockId, NodeId) {
        let block = self.open(input, parent);
        let draft = self.at(block);
        draft.locals.push(binder);
        match process.form(body) {
            Form::Let { binders, tuple, body: inner } if tuple == binder => {
                draft.param = Param::opening(body, binders);
                draft.locals.extend_from_slice(binders.names);
                (block, inner)
            }
            _ => {
                draft.param = Param::Name;
                (block, body)
            }
        }
    }

    pub fn add(&mut self, block: BlockId, node: NodeId, op: Op<Name>) {
        self.at(block).actions.push(Action { op, node });
    }

    /// The uses of each name. An output prefix or a summand can tell when a message is taken, and so
    /// could tell if a forwarder were removed: its names count as escaping.
    pub fn count_uses(&self) -> Vec<Uses> {
        let mut uses = vec![Uses::default(); self.name_count()];
        for draft in &self.blocks {
            for Action { op, .. } in &draft.actions {
                let waits =
                    draft.body == Body::Choice || matches!(op, Op::Send { then: Some(_), .. });
                op.each_use(|name, how| {
                    uses[name.index()].add(how);
                    if waits {
                        uses[name.index()].add(Use::Escapes);
                    }
                });
            }
        }
        uses
    }
}
