//! Dropping what can never act. Without this, each call of a server could leave a trace behind,
//! and no loop would come back to a state that was seen before.

use rustc_hash::{FxHashMap, FxHashSet};

use super::term::{Kind, Name, Names, Part, PartId, TOP, Term};
use crate::pi::waiting::Prefix;

/// Something that a process does on a channel.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Action {
    Send(Name),
    Receive(Name),
}

impl Action {
    fn of(part: &Part) -> Option<Self> {
        match part.kind {
            Kind::Output { .. } => Some(Self::Send(part.names[0])),
            Kind::Input { .. } => Some(Self::Receive(part.names[0])),
            _ => None,
        }
    }

    fn channel(self) -> Name {
        let (Self::Send(channel) | Self::Receive(channel)) = self;
        channel
    }

    fn partner(self) -> Self {
        match self {
            Self::Send(channel) => Self::Receive(channel),
            Self::Receive(channel) => Self::Send(channel),
        }
    }

    /// What a part does, and what it lets others do with the names that it passes on.
    fn allowed_by(part: &Part) -> impl Iterator<Item = Self> {
        let passed = match part.kind {
            Kind::Output { .. } => &part.names[1..],
            Kind::Call(_) | Kind::Argument { .. } => &part.names[..],
            _ => &[],
        };
        let passed = passed.iter().flat_map(|&name| [Self::Send(name), Self::Receive(name)]);
        Self::of(part).into_iter().chain(passed)
    }
}

impl Term<'_> {
    /// `new a. (a(x).P | Q) = new a. Q` if `Q` can never send on `a`; the same for outputs and sums,
    /// and for all when replicated. What waits leaves a mark, since it may well be a deadlock.
    pub fn collect_garbage(&mut self) -> bool {
        let live = self.live_parts();
        let (mut marks, mut changed) = (FxHashSet::default(), false);
        for (id, &is_live) in live.iter().enumerate().skip(1) {
            let part = &self.parts[id];
            let is_garbage = match part.kind {
                _ if part.parent != TOP => false,
                Kind::Stuck(_) => !marks.insert((part.origin, part.kind, Vec::new())),
                Kind::Abandoned(..) => !marks.insert((
                    part.origin,
                    part.kind,
                    part.names.iter().map(|it| it.text).collect(),
                )),
                Kind::Input { .. } | Kind::Output { .. } | Kind::Sum | Kind::Bang => !is_live,
                _ => false,
            };
            if is_garbage {
                let waits = self.waits_in(id);
                self.keep_as_litter(id);
                self.parts[id].kind = Kind::Gone;
                self.parts.extend(waits);
                changed = true;
            }
        }
        changed
    }

    fn keep_as_litter(&mut self, holder: PartId) {
        let Some(mut litter) = self.litter.take() else { return };
        let first = litter.len();
        let moved = |parent| if parent == TOP { TOP } else { parent - holder + first };
        let parts = self.subtree(holder).iter().filter(|_| !self.parts[holder].kind.is_mark());
        litter.extend(parts.map(|part| Part { parent: moved(part.parent), ..part.clone() }));
        self.litter = Some(litter);
    }

    /// The term with its litter put back.
    pub fn with_litter(&self) -> Self {
        let mut whole = Self { litter: None, parts: self.parts.clone(), ..*self };
        let litter = self.litter.iter().flatten().skip(1);
        let moved = |parent| if parent == TOP { TOP } else { parent + self.size() - 1 };
        whole
            .parts
            .extend(litter.clone().map(|it| Part { parent: moved(it.parent), ..it.clone() }));
        let mut bound: FxHashSet<Name> =
            whole.parts.iter().flat_map(Part::binders).copied().collect();
        for &name in litter.flat_map(Part::uses).filter(|&&it| !it.is_free() && bound.insert(it)) {
            let names = Names::from_slice(&[name]);
            whole.parts.push(Part { kind: Kind::New, names, ..self.parts[TOP].clone() });
        }
        whole
    }

    /// A mark for each prefix or sum that waits in a child of [`TOP`].
    pub fn waits_in(&self, holder: PartId) -> Vec<Part> {
        let mut waits: Vec<(Prefix, bool, Part)> = Vec::new();
        // For each part whose children are ready: whether a `!` and whether a sum is over them.
        let mut open = FxHashMap::from_iter([(TOP, (false, false))]);
        for (id, part) in (holder..).zip(self.subtree(holder)) {
            let Some(&(replicated, in_sum)) = open.get(&part.parent) else { continue };
            if part.kind.is_transparent() {
                let kind = part.kind;
                open.insert(id, (replicated || kind == Kind::Bang, in_sum || kind == Kind::Sum));
            }
            let prefix = match part.kind {
                _ if in_sum => None,
                Kind::Input { spare: false } => Some(Prefix::Input),
                Kind::Output { prefix: true, .. } => Some(Prefix::Output),
                Kind::Sum => Some(Prefix::Sum),
                _ => continue,
            };
            let mark = Part { parent: TOP, names: Names::new(), ..*part };
            waits.extend(prefix.map(|prefix| (prefix, replicated, mark)));
            if let Some((_, _, mark)) = waits.last_mut() {
                mark.names.extend(part.channel());
            }
        }
        let marks = waits.into_iter().filter(|(_, _, mark)| !mark.names.is_empty());
        let marks = marks.filter_map(|(prefix, replicated, mark)| {
            let private = mark.names.iter().all(|name| !name.is_free());
            let reason =
                self.book.places.reason(self.book.span(mark.origin), replicated, private)?;
            Some(Part { kind: Kind::Abandoned(prefix, reason), ..mark })
        });
        marks.collect()
    }

    /// Whether each child of [`TOP`] might act. It might if what it offers now has a partner:
    /// outside the process, on offer now, or somewhere in a child that might act.
    fn live_parts(&self) -> Vec<bool> {
        let known = self.parts.iter().filter(|part| part.kind == Kind::Known);
        let known: FxHashSet<Name> = known.map(|part| part.names[0]).collect();
        let is_private = |name: Name| !name.is_free() && !known.contains(&name);
        let mut holder = TOP;
        let mut woken_by: FxHashMap<Action, Vec<PartId>> = FxHashMap::default();
        let (mut possible, mut woken) = (Vec::new(), Vec::new());
        for (id, part) in self.ready() {
            if part.parent == TOP {
                holder = id;
            }
            match Action::of(part) {
                Some(action) if is_private(action.channel()) => {
                    woken_by.entry(action.partner()).or_default().push(holder);
                    possible.push(action);
                }
                None if part.kind.is_transparent() || part.kind == Kind::New => {}
                _ => woken.push(holder),
            }
        }

        let mut live = vec![false; self.size()];
        loop {
            woken
                .extend(possible.drain(..).filter_map(|action| woken_by.remove(&action)).flatten());
            let Some(id) = woken.pop() else { return live };
            if !std::mem::replace(&mut live[id], true) && !woken_by.is_empty() {
                possible.extend(self.subtree(id).iter().flat_map(Action::allowed_by));
            }
        }
    }
}
