//! The laws of `let`, `new` and `!`, used in the direction that makes a term simpler.

use rustc_hash::{FxHashMap, FxHashSet};

use super::limits::{Meter, Stopped};
use super::term::{Fault, Kind, Message, Name, Part, PartId, TOP, Term};
use crate::pi::labelling::components;

impl Term {
    /// `P[message/binder]`, and with it `let <x, y> = <a, b> in P ≡ P[a/x, b/y]`.
    pub fn substitute(&mut self, binder: Name, message: Message) {
        let mut names = FxHashMap::default();
        if let Message::Name(name) = message {
            names.insert(binder, name);
        }
        for part in &mut self.parts {
            part.kind = part.kind.rename(|name| names.get(&name).copied().unwrap_or(name));
            let Message::Pair(left, right) = message else { continue };
            if part.kind.uses().all(|name| name != binder) {
                continue;
            }
            part.kind = match part.kind {
                Kind::Let { first, second, .. } => {
                    names.extend([(first, left), (second, right)]);
                    Kind::Group
                }
                Kind::Output { channel, message: Message::Name(_) } if channel != binder => {
                    Kind::Output { channel, message }
                }
                Kind::Output { channel, .. } if channel != binder => Kind::Stuck(Fault::PairInPair),
                _ => Kind::Stuck(Fault::PairAsChannel),
            };
        }
    }

    /// `!P ≡ P | !P`. Returns where in the new copy each part of `P` went.
    pub fn unfold(&mut self, bang: PartId) -> FxHashMap<PartId, PartId> {
        let mut places = FxHashMap::from_iter([(bang, self.parts[bang].parent)]);
        let mut names = FxHashMap::default();
        let copy_start = self.size();
        for id in bang + 1..copy_start {
            let part = self.parts[id];
            if let Some(&parent) = places.get(&part.parent) {
                names.extend(part.kind.binders().map(|name| (name, self.fresh(name))));
                places.insert(id, self.size());
                self.parts.push(Part { parent, ..part });
            }
        }
        for part in &mut self.parts[copy_start..] {
            part.kind = part.kind.rename(|name| names.get(&name).copied().unwrap_or(name));
        }
        places
    }

    /// Applies the laws below until none changes anything.
    pub fn simplify(&mut self, meter: &mut Meter) -> Result<(), Stopped> {
        loop {
            meter.pass(self.size())?;
            self.compact();
            let laws = [
                Self::mark_lets_on_names,
                Self::drop_unused_names,
                Self::drop_needless_bangs,
                Self::split_bangs,
                Self::collect_garbage,
            ];
            if !laws.iter().any(|law| law(self)) {
                return Ok(());
            }
        }
    }

    /// Only what an input binds can ever become a pair.
    fn mark_lets_on_names(&mut self) -> bool {
        let mut received = FxHashSet::default();
        let mut changed = false;
        for part in &mut self.parts {
            match part.kind {
                Kind::Input { binder, .. } => _ = received.insert(binder),
                Kind::Let { pair, .. } if !received.contains(&pair) => {
                    (part.kind, changed) = (Kind::Stuck(Fault::LetOnName), true);
                }
                _ => {}
            }
        }
        changed
    }

    /// `new a. P ≡ P` if `a` is not free in `P`.
    fn drop_unused_names(&mut self) -> bool {
        let used: FxHashSet<Name> = self.parts.iter().flat_map(|part| part.kind.uses()).collect();
        let mut changed = false;
        for part in &mut self.parts {
            if matches!(part.kind, Kind::New(name) if !used.contains(&name)) {
                (part.kind, changed) = (Kind::Gone, true);
            }
        }
        changed
    }

    /// `!0 = 0` and `!!P = !P`, and so `!(!P | !Q) = !P | !Q`.
    fn drop_needless_bangs(&mut self) -> bool {
        let mut needed = vec![false; self.size()];
        self.iter().for_each(|(_, part)| needed[part.parent] |= part.kind != Kind::Bang);
        let mut changed = false;
        for (part, needed) in self.parts.iter_mut().zip(needed) {
            if part.kind == Kind::Bang && !needed {
                (part.kind, changed) = (Kind::Group, true);
            }
        }
        changed
    }

    /// `!(P | Q) = !P | !Q`, where `P` and `Q` share no name that is made afresh for each copy.
    /// So a step unfolds no more than it needs.
    fn split_bangs(&mut self) -> bool {
        let replicated = |&(_, part): &(PartId, Part)| self.parts[part.parent].kind == Kind::Bang;
        let children: Vec<_> = self.iter().filter(replicated).collect();
        let declared = children.iter().filter_map(|&(id, part)| match part.kind {
            Kind::New(name) => Some((name, id)),
            _ => None,
        });
        let group_of =
            components(self.size(), self.siblings_using(&declared.collect()).into_iter());

        // The first group under each `!` keeps it, and each other group gets its own.
        let (mut taken, mut bang_of) = (FxHashSet::default(), FxHashMap::default());
        for (id, Part { parent: bang, .. }) in children {
            self.parts[id].parent = *bang_of.entry(group_of[id]).or_insert_with(|| {
                if taken.insert(bang) {
                    return bang;
                }
                self.parts.push(self.parts[bang]);
                self.size() - 1
            });
        }
        bang_of.len() > taken.len()
    }

    /// Pairs each `new` in `declared` with the parts beside it in or below which its name is used.
    fn siblings_using(&self, declared: &FxHashMap<Name, PartId>) -> Vec<(PartId, PartId)> {
        // In the order of reading, a use lies in the latest child of each part above it.
        let mut latest_child = vec![TOP; self.size()];
        let mut pairs = Vec::new();
        for (id, part) in self.iter() {
            latest_child[part.parent] = id;
            let news = part.kind.uses().filter_map(|name| declared.get(&name));
            pairs.extend(news.map(|&new| (new, latest_child[self.parts[new].parent])));
        }
        pairs
    }
}
