//! Dropping what can never act. Without this, each call of a server could leave a trace behind,
//! and no loop would come back to a state that was seen before.

use rustc_hash::{FxHashMap, FxHashSet};

use super::term::{Kind, Name, Part, PartId, TOP, Term};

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
    /// and for all when replicated.
    pub fn collect_garbage(&mut self) -> bool {
        if self.keeps_garbage {
            return false;
        }
        let (live, mut changed) = (self.live_parts(), false);
        for (part, is_live) in self.parts.iter_mut().zip(live).skip(1) {
            let waits = part.channel().is_some() || matches!(part.kind, Kind::Sum | Kind::Bang);
            if part.kind.is_stuck() || (part.parent == TOP && waits && !is_live) {
                (part.kind, changed) = (Kind::Gone, true);
            }
        }
        changed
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
