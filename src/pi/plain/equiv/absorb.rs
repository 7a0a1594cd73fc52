//! `P | !P ≡ !P`, and `!P | !P`, which is bisimilar to that. An outcome of `explore` lists the copy
//! beside its source, as a run does, so only the game applies these.

use rustc_hash::{FxHashMap, FxHashSet};

use super::super::book::Text;
use super::super::key::Key;
use super::super::limits::{Meter, Stopped};
use super::super::term::{Kind, Name, Part, PartId, TOP, Term};
use crate::pi::labelling::components;

impl Term<'_> {
    /// Drops each copy that stands beside its `!`, in a term that is simplified.
    pub(super) fn absorb_copies(&mut self, meter: &mut Meter) -> Result<(), Stopped> {
        if !self.parts.iter().any(|part| (part.parent, part.kind) == (TOP, Kind::Bang)) {
            return Ok(());
        }
        let children = |parent| self.iter().filter(move |(_, part)| part.parent == parent);
        let threads = children(TOP).filter(|(_, it)| !matches!(it.kind, Kind::New | Kind::Known));
        let threads: Vec<PartId> = threads.map(|(id, _)| id).collect();
        let private = children(TOP).filter(|(_, it)| it.kind == Kind::New);
        let private: FxHashSet<Name> = private.map(|(_, it)| it.names[0]).collect();
        // What a copy is sure to have in common with its original.
        let head = |id: PartId| {
            let part = &self.parts[id];
            (part.kind, part.channel().filter(|name| name.is_free()))
        };
        let mut gone = FxHashSet::default();
        for &bang in threads.iter().filter(|&&id| self.parts[id].kind == Kind::Bang) {
            let body = Vec::from_iter(children(bang).map(|(id, _)| id));
            let may_copy = |&id: &PartId| match self.parts[id].kind {
                Kind::Bang if head(id + 1) == head(bang + 1) || body.len() > 1 => true,
                _ => body.iter().any(|&own| head(own) == head(id)),
            };
            meter.pass(self.size() / 8)?;
            if gone.contains(&bang) || !threads.iter().filter(|&&id| id != bang).any(may_copy) {
                continue;
            }
            meter.pass(self.size())?;
            let uses = |id| self.subtree(id).iter().flat_map(Part::uses);
            let shared: FxHashSet<&Name> = uses(bang).collect();
            let is_own = |name: &Name| private.contains(name) && !shared.contains(name);
            let (mut first_user, mut links) = (FxHashMap::default(), Vec::new());
            for (place, &id) in threads.iter().enumerate() {
                let own = uses(id).filter(|name| is_own(name));
                links.extend(own.map(|name| (place, *first_user.entry(name).or_insert(place))));
            }
            let mut groups = vec![Vec::new(); threads.len()];
            for (group, &id) in
                components(threads.len(), links.into_iter()).into_iter().zip(&threads)
            {
                groups[group].extend((id != bang && !gone.contains(&id)).then_some(id));
            }
            let sources =
                [self.key_of(&body, is_own, meter)?, self.key_of(&[bang], is_own, meter)?];
            for group in groups.into_iter().filter(|group| group.iter().any(may_copy)) {
                if sources.contains(&self.key_of(&group, is_own, meter)?) {
                    gone.extend(group);
                }
            }
        }
        if !gone.is_empty() {
            gone.into_iter().for_each(|id| self.parts[id].kind = Kind::Gone);
            self.simplify(meter)?;
        }
        Ok(())
    }

    /// The key of some parts side by side. It binds the names that are their own, and takes the
    /// others that they do not bind for free ones.
    fn key_of(
        &self,
        roots: &[PartId],
        is_own: impl Fn(&Name) -> bool,
        meter: &mut Meter,
    ) -> Result<Key, Stopped> {
        let mut term = Term { copies: self.copies, ..Term::new(self.book, &[]) };
        let parts = || roots.iter().flat_map(|&root| self.subtree(root));
        let mut bound: FxHashSet<Name> = parts().flat_map(Part::binders).copied().collect();
        for &name in parts().flat_map(Part::uses).filter(|it| is_own(it)) {
            if bound.insert(name) {
                term.declare(Kind::New, name);
            }
        }
        for &root in roots {
            let first = term.size();
            for (id, part) in (root..).zip(self.subtree(root)) {
                let parent = if id == root { TOP } else { part.parent - root + first };
                let part = term.parts.push_mut(Part { parent, ..part.clone() });
                for name in
                    part.uses_mut().iter_mut().filter(|it| !it.is_free() && !bound.contains(it))
                {
                    *name = Name::free(Text(self.book.text_count() as u32 + name.copy));
                }
            }
        }
        term.simplify(meter)?;
        Ok(term.key().0)
    }
}
