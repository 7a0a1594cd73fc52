//! Environments as chains of bindings: one link to bind, and logarithmic time to look up, by the
//! jump pointers of Myers, *An applicative random-access stack*.

use super::state::{Cut, Env, Environments, Name, Slot, Value};
use crate::x::net::{Net, NodeId};

#[derive(Clone, Copy)]
struct Link {
    slot: Slot,
    /// How deep in the net its binder is. Never less than the parent's.
    depth: u32,
    value: Value,
    length: u32,
    parent: Env,
    jump: Env,
}

impl Link {
    fn for_each_env(&mut self, mut visit: impl FnMut(&mut Env)) {
        visit(&mut self.parent);
        visit(&mut self.jump);
        self.value.for_each_env(visit);
    }
}

pub(super) struct Chains {
    /// A link points only at earlier ones. The first is the empty environment.
    links: Vec<Link>,
    /// For each bound connector, how deep in the net its binder is.
    depths: Vec<u32>,
    /// How many links there have been.
    pub made: usize,
}

impl Chains {
    pub fn new(net: &Net) -> Self {
        let mut depths = vec![0; net.connectors().len()];
        let mut depth_of_node = vec![1; net.size()];
        for id in net.ids().rev() {
            let (node, depth) = (net.get(id), depth_of_node[id.index()]);
            node.binders().for_each(|bound| depths[bound.index()] = depth);
            node.children().for_each(|child| depth_of_node[child.index()] = depth + 1);
        }
        let value = Value::Name(Name::Bound(0));
        let empty = Link {
            slot: Slot::default(),
            depth: 0,
            value,
            length: 0,
            parent: Env(0),
            jump: Env(0),
        };
        Self { links: vec![empty], depths, made: 0 }
    }

    pub fn len(&self) -> usize {
        self.links.len()
    }

    fn link(&self, env: Env) -> &Link {
        &self.links[env.0 as usize]
    }

    /// Drops the links that `roots` do not reach, and slides the others together.
    pub fn collect(&mut self, roots: &mut [Cut]) {
        let mut for_each_root = |visit: &mut dyn FnMut(&mut Env)| {
            for cut in roots.iter_mut() {
                cut.left.for_each_env(&mut *visit);
                cut.right.for_each_env(&mut *visit);
            }
        };
        let mut live = vec![false; self.links.len()];
        live[0] = true;
        for_each_root(&mut |env| live[env.0 as usize] = true);
        for (index, link) in self.links.iter_mut().enumerate().rev() {
            if live[index] {
                link.for_each_env(|env| live[env.0 as usize] = true);
            }
        }
        let mut moved = vec![Env::EMPTY; self.links.len()];
        let mut kept = 0;
        for index in (0..live.len()).filter(|&index| live[index]) {
            self.links[kept] = self.links[index];
            self.links[kept].for_each_env(|env| *env = moved[env.0 as usize]);
            moved[index] = Env(kept as u32);
            kept += 1;
        }
        self.links.truncate(kept);
        for_each_root(&mut |env| *env = moved[env.0 as usize]);
    }
}

impl Environments for Chains {
    #[inline(always)]
    fn bind(&mut self, parent: Env, slot: Slot, value: Value) -> Env {
        let near = self.link(parent);
        let far = self.link(near.jump);
        let even = near.length - far.length == far.length - self.link(far.jump).length;
        let (length, jump) = (near.length + 1, if even { far.jump } else { parent });
        let depth = self.depths[slot.index()];
        self.links.push(Link { slot, depth, value, length, parent, jump });
        self.made += 1;
        Env(self.links.len() as u32 - 1)
    }

    #[inline(always)]
    fn get(&self, env: Env, slot: Slot) -> Value {
        let depth = self.depths[slot.index()];
        let mut link = self.link(env);
        while link.depth > depth {
            let far = self.link(link.jump);
            link = if far.depth > depth { far } else { self.link(link.parent) };
        }
        // What one node binds is bound in any order.
        while link.slot != slot {
            debug_assert!(link.depth == depth, "it is bound");
            link = self.link(link.parent);
        }
        link.value
    }

    fn trim(&mut self, env: Env, _: impl Iterator<Item = NodeId>) -> Env {
        env
    }
}
