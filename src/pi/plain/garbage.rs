//! Dropping what can never act. Without this, each call of a server could leave a trace behind,
//! and no loop would come back to a state that was seen before.

use rustc_hash::{FxHashMap, FxHashSet};

use super::term::{Kind, Name, PartId, TOP, Term};

/// Something that a process does on a channel.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Action {
    Send(Name),
    Receive(Name),
}

impl Action {
    fn of(kind: Kind) -> Option<Self> {
        match kind {
            Kind::Output { channel, .. } => Some(Self::Send(channel)),
            Kind::Input { channel, .. } => Some(Self::Receive(channel)),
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

    /// What a part does, and what it lets others do with the names that it sends.
    fn allowed_by(kind: Kind) -> impl Iterator<Item = Self> {
        let sent = kind.uses().skip(1);
        Self::of(kind)
            .into_iter()
            .chain(sent.flat_map(|name| [Self::Send(name), Self::Receive(name)]))
    }
}

impl Term {
    /// `new a. (a(x).P | Q) = new a. Q` if `Q` can never send on `a`; the same for outputs, and for
    /// both when replicated. A plain input leaves a mark, since it may well be a deadlock.
    pub fn collect_garbage(&mut self) -> bool {
        let live = self.live_parts();
        let (mut marks, mut changed) = (FxHashSet::default(), false);
        for (id, part) in self.parts.iter_mut().enumerate().filter(|(_, part)| part.parent == TOP) {
            let kind = match part.kind {
                Kind::Stuck(_) | Kind::Abandoned(_) if !marks.insert((part.origin, part.kind)) => {
                    Kind::Gone
                }
                Kind::Input { channel, spare: false, .. } if !live[id] => {
                    Kind::Abandoned(channel.written)
                }
                Kind::Input { .. } | Kind::Output { .. } | Kind::Bang if !live[id] => Kind::Gone,
                _ => continue,
            };
            (part.kind, changed) = (kind, true);
        }
        changed
    }

    /// Whether each child of [`TOP`] might act. It might if what it offers now has a partner:
    /// outside the process, on offer now, or somewhere in a child that might act.
    fn live_parts(&self) -> Vec<bool> {
        let scopes = self.scopes();
        let private: FxHashSet<Name> = self.iter().flat_map(|(_, p)| p.kind.binders()).collect();
        let mut holder = TOP;
        let mut woken_by: FxHashMap<Action, Vec<PartId>> = FxHashMap::default();
        let (mut possible, mut woken) = (Vec::new(), Vec::new());
        for (id, part) in self.iter().filter(|&(id, _)| scopes[id] == TOP) {
            if part.parent == TOP {
                holder = id;
            }
            match Action::of(part.kind) {
                Some(action) if private.contains(&action.channel()) => {
                    woken_by.entry(action.partner()).or_default().push(holder);
                    possible.push(action);
                }
                None if matches!(part.kind, Kind::Bang | Kind::New(_)) => {}
                _ => woken.push(holder),
            }
        }

        let mut live = vec![false; self.size()];
        loop {
            woken
                .extend(possible.drain(..).filter_map(|action| woken_by.remove(&action)).flatten());
            let Some(id) = woken.pop() else { return live };
            if !std::mem::replace(&mut live[id], true) {
                let below = self.parts[id + 1..].iter().take_while(|part| part.parent != TOP);
                let parts = below.chain([&self.parts[id]]);
                possible.extend(parts.flat_map(|part| Action::allowed_by(part.kind)));
            }
        }
    }
}
