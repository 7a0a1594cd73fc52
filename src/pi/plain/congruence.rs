//! The laws of `let`, match, `+`, `new` and `!`, used in the direction that makes a term simpler.

use rustc_hash::{FxHashMap, FxHashSet};

use super::limits::{Meter, Stopped};
use super::term::{Fault, Kind, Name, PartId, TOP, Term};
use crate::pi::labelling::components;

impl Term<'_> {
    /// Applies the laws below until none changes anything.
    pub fn simplify(&mut self, meter: &mut Meter) -> Result<(), Stopped> {
        loop {
            meter.pass(self.size())?;
            if self.copies > u32::MAX / 2 {
                return Err(Stopped::Size);
            }
            self.compact();
            let laws = [
                Self::settle_tests,
                Self::drop_needless_sums,
                Self::drop_unused_names,
                Self::drop_needless_bangs,
                Self::split_bangs,
                Self::collect_garbage,
            ];
            if !self.unfold_calls(meter)? && !laws.iter().any(|law| law(self)) {
                return Ok(());
            }
        }
    }

    /// `[a = a]P ≡ P` and `[a = b]P ≡ 0`, and the reverse for `!=`, once both names have arrived.
    /// Only what an input binds can ever become a tuple, so a `let` on another name is stuck.
    fn settle_tests(&mut self) -> bool {
        if !self.parts.iter().any(|part| matches!(part.kind, Kind::Let { .. } | Kind::Match { .. }))
        {
            return false;
        }
        // For each name that is yet to arrive: whether it may be a tuple.
        let mut awaited = FxHashMap::default();
        let mut changed = false;
        for part in &mut self.parts {
            let before = part.kind;
            match part.kind {
                Kind::Input { .. } => _ = awaited.insert(part.names[1], true),
                Kind::Let { .. } if awaited.get(&part.names[0]) == Some(&true) => {
                    awaited.extend(part.binders().iter().map(|&name| (name, false)));
                }
                Kind::Let { .. } => part.kind = Kind::Stuck(Fault::LetOnName),
                Kind::Match { same } if !part.names.iter().any(|it| awaited.contains_key(it)) => {
                    let holds = (part.names[0] == part.names[1]) == same;
                    part.kind = if holds { Kind::Group } else { Kind::Gone };
                }
                _ => {}
            }
            changed |= part.kind != before;
        }
        changed
    }

    /// `P + 0 ≡ P`
    fn drop_needless_sums(&mut self) -> bool {
        let mut children = vec![0_u32; self.size()];
        let mut changed = false;
        for id in (1..self.size()).rev() {
            let part = &mut self.parts[id];
            match (part.kind, children[id]) {
                (Kind::Summand | Kind::Sum, 0) => (part.kind, changed) = (Kind::Gone, true),
                (Kind::Sum, 1) => {
                    children[part.parent] += 1;
                    (part.kind, changed) = (Kind::Group, true);
                }
                _ => children[part.parent] += 1,
            }
        }
        if changed {
            self.drop_summands_without_a_sum(Kind::Group);
        }
        changed
    }

    /// Each summand whose sum has become a `Group` becomes `kind`.
    pub fn drop_summands_without_a_sum(&mut self, kind: Kind) {
        for id in 1..self.size() {
            let part = &self.parts[id];
            if part.kind == Kind::Summand && self.parts[part.parent].kind == Kind::Group {
                self.parts[id].kind = kind;
            }
        }
    }

    /// `new a. P ≡ P` if `a` is not free in `P`.
    fn drop_unused_names(&mut self) -> bool {
        let declares = |kind| matches!(kind, Kind::New | Kind::Known);
        let declared = self.parts.iter().filter(|part| declares(part.kind));
        let mut unused: FxHashSet<u32> = declared.map(|part| part.names[0].copy).collect();
        for name in self.parts.iter().flat_map(|part| part.uses()) {
            unused.remove(&name.copy);
            if unused.is_empty() {
                return false;
            }
        }
        for part in &mut self.parts {
            if declares(part.kind) && unused.contains(&part.names[0].copy) {
                part.kind = Kind::Gone;
            }
        }
        !unused.is_empty()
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
        let children = self.iter().map(|(id, part)| (id, part.parent));
        let children: Vec<_> =
            children.filter(|&(_, parent)| self.parts[parent].kind == Kind::Bang).collect();
        if children.iter().all(|&(id, bang)| id == bang + 1) {
            return false;
        }
        let declared = children.iter().filter(|&&(id, _)| self.parts[id].kind == Kind::New);
        let declared = declared.map(|&(id, _)| (self.parts[id].names[0], id)).collect();
        let group_of = components(self.size(), self.siblings_using(&declared).into_iter());

        // The first group under each `!` keeps it, and each other group gets its own.
        let (mut taken, mut bang_of) = (FxHashSet::default(), FxHashMap::default());
        for (id, bang) in children {
            self.parts[id].parent = *bang_of.entry(group_of[id]).or_insert_with(|| {
                if taken.insert(bang) {
                    return bang;
                }
                self.parts.push(self.parts[bang].clone());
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
            let news = part.uses().iter().filter_map(|name| declared.get(name));
            pairs.extend(news.map(|&new| (new, latest_child[self.parts[new].parent])));
        }
        pairs
    }
}
