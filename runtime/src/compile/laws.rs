//! Removing the forwarders that two laws of the asynchronous π-calculus make needless.
//!
//! ```text
//! new a. (P | !a => t)            =  P[t/a]          if P only sends on a
//! new x. (!f => x | !x(z).P | Q)  =  !f(z).P | Q     if x is in neither P nor Q
//! ```
//!
//! They are applied to the flat process, so it does not matter how `|`, `new` and `!` were laid out.

use super::block::{BlockId, Body};
use super::flat::{Flat, Uses};
use super::op::Op;
use crate::syntax::Name;

pub(super) struct Renaming {
    /// The name that takes each one's place, which is mostly itself.
    to: Vec<Name>,
    uses: Vec<Uses>,
    /// The block that has the name as a private one, and serves it.
    served_in: Vec<Option<BlockId>>,
}

impl Renaming {
    /// The end of a chain, which is halved on the way.
    pub fn find(&mut self, mut name: Name) -> Name {
        while self.to[name.index()] != name {
            self.to[name.index()] = self.to[self.to[name.index()].index()];
            name = self.to[name.index()];
        }
        name
    }

    fn is_only_served(&self, name: Name, block: BlockId) -> bool {
        self.served_in[name.index()] == Some(block)
            && matches!(self.uses[name.index()], Uses { receives: 1, escapes: false, .. })
    }

    fn joins_senders(&mut self, from: Name, to: Name, block: BlockId) -> bool {
        let applies = from != to && self.is_only_served(from, block);
        if applies {
            self.to[from.index()] = to;
            self.uses[to.index()].sends += self.uses[from.index()].sends;
            self.uses[to.index()].sends -= 1;
        }
        applies
    }

    fn moves_server(&mut self, from: Name, to: Name, block: BlockId) -> bool {
        let applies =
            from != to && self.is_only_served(to, block) && self.uses[to.index()].sends == 1;
        if applies {
            self.to[to.index()] = from;
        }
        applies
    }
}

pub(super) fn drop_forwarders(flat: &mut Flat) -> Renaming {
    let names = flat.name_count();
    let mut renaming = Renaming {
        to: (0..names as u32).map(Name).collect(),
        uses: flat.count_uses(),
        served_in: vec![None; names],
    };
    let mut private_in = vec![None; names];
    // From the inside out, since a block may become a forwarder itself.
    for block in (0..flat.blocks.len() as u32).rev().map(BlockId) {
        let draft = flat.at(block);
        if draft.privates().is_empty() || draft.body == Body::Choice {
            continue;
        }
        draft.privates().iter().for_each(|name| private_in[name.index()] = Some(block));
        for action in &draft.actions {
            if let Op::Serve { channel, .. } = action.op
                && private_in[channel.index()] == Some(block)
            {
                renaming.served_in[channel.index()] = Some(block);
            }
        }
        let mut actions = std::mem::take(&mut draft.actions);
        for law in [Renaming::joins_senders, Renaming::moves_server] {
            actions.retain(|action| {
                let Op::Serve { channel, body } = action.op else { return true };
                let Some(to) = flat.at(body).forwards_to() else { return true };
                let (from, to) = (renaming.find(channel), renaming.find(to));
                let needless = law(&mut renaming, from, to, block);
                if needless {
                    flat.at(body).actions.clear();
                }
                !needless
            });
        }
        actions.iter_mut().for_each(|action| action.op = action.op.map(|it| renaming.find(it)));
        let draft = flat.at(block);
        draft.actions = actions;
        draft.locals.retain(|&mut name| renaming.find(name) == name);
    }
    for action in flat.blocks.iter_mut().flat_map(|draft| &mut draft.actions) {
        action.op = action.op.map(|name| renaming.find(name));
    }
    renaming
}
