//! What a process may come to do with a name, and so whom it may wake. This is an analysis of
//! processes that wait, and no rule of evaluation: a search and a run both use it.

use std::ops::{BitOr, BitOrAssign};

use xpi_runtime::Process;
use xpi_runtime::syntax::{Form, Name, NodeId};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Rights(u8);

impl Rights {
    pub const NONE: Self = Self(0);
    pub const SEND: Self = Self(1);
    pub const RECEIVE: Self = Self(2);
    /// To send the name itself, in a message.
    pub const GIVE: Self = Self(4);

    pub fn is_none(self) -> bool {
        self == Self::NONE
    }

    pub fn has_any(self, of: Self) -> bool {
        self.0 & of.0 != 0
    }

    pub fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }

    /// The prefixes that these rights can answer. Whoever is given a name may do anything with it.
    pub fn answered(self) -> Self {
        Self(if self.has_any(Self::GIVE) { 3 } else { (self.0 & 1) << 1 | (self.0 & 2) >> 1 })
    }
}

impl BitOr for Rights {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitOrAssign for Rights {
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

/// What one node does with the names that it mentions.
pub(crate) fn of_form(form: Form<'_>) -> impl Iterator<Item = (Name, Rights)> {
    let (first, rest) = match form {
        Form::Input { .. } => (Rights::RECEIVE, Rights::NONE),
        Form::Output { .. } => (Rights::SEND, Rights::GIVE),
        _ => (Rights::NONE, Rights::NONE),
    };
    form.uses().zip(std::iter::once(first).chain(std::iter::repeat(rest)))
}

/// For each name, all that is done with it, or with the parts of the tuple that it stands for.
/// `call` gives the arguments and the parameters of a node that is the use of a definition.
pub(crate) fn of_names<'a>(
    process: &Process,
    roots: impl IntoIterator<Item = NodeId>,
    call: impl Fn(NodeId) -> Option<(&'a [Name], &'a [Name])>,
) -> Vec<Rights> {
    let mut rights = vec![Rights::NONE; process.name_count()];
    // For each name, those whose values it may stand for.
    let mut stands_for = vec![Vec::new(); process.name_count()];
    let (mut nodes, mut found) = (Vec::from_iter(roots), Vec::new());
    while let Some(id) = nodes.pop() {
        if let Some((arguments, parameters)) = call(id) {
            let passed = std::iter::zip(arguments, parameters);
            passed.for_each(|(&argument, parameter)| stands_for[parameter.index()].push(argument));
            continue;
        }
        let form = process.form(id);
        if let Form::Let { binders, tuple, .. } = form {
            binders.names.iter().for_each(|part| stands_for[part.index()].push(tuple));
        }
        found.extend(of_form(form));
        nodes.extend(form.children());
    }
    while let Some((name, right)) = found.pop() {
        if !right.without(rights[name.index()]).is_none() {
            rights[name.index()] |= right;
            found.extend(stands_for[name.index()].iter().map(|&other| (other, right)));
        }
    }
    rights
}

/// What one part of a process does with one channel.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Use {
    pub channel: u32,
    /// The prefixes on it that are ready.
    pub now: Rights,
    /// What it may do once it has moved.
    pub later: Rights,
}

/// Sorts by channel, and leaves one use of each.
pub(crate) fn merge(uses: &mut Vec<Use>) {
    uses.sort_unstable_by_key(|it| it.channel);
    uses.dedup_by(|next, kept| {
        let is_same = next.channel == kept.channel;
        if is_same {
            kept.now |= next.now;
            kept.later |= next.later;
        }
        is_same
    });
}

/// The parts of one process, and for each channel those that use it. Channels and parts are small
/// numbers. It is made to be filled many times without allocating.
#[derive(Default)]
pub(crate) struct Users {
    /// In the order of their parts.
    entries: Vec<Entry>,
    /// Where the entries of each part end.
    ends: Vec<u32>,
    channels: Vec<Channel>,
    /// The channels whose `visited` is not empty.
    visited: Vec<u32>,
}

#[derive(Clone, Copy)]
struct Entry {
    what: Use,
    part: u32,
    /// One more than the place of the entry before it with the same channel, or 0.
    earlier: u32,
}

#[derive(Clone, Copy, Default)]
struct Channel {
    last: u32,
    senders: u32,
    receivers: u32,
    visited: Rights,
}

impl Users {
    #[cfg(feature = "commands")]
    pub fn clear(&mut self) {
        for entry in self.entries.drain(..) {
            self.channels[entry.what.channel as usize] = Channel::default();
        }
        self.ends.clear();
        self.visited.clear();
    }

    /// Adds the next part, which has each channel once.
    pub fn push(&mut self, uses: &[Use]) {
        let part = self.ends.len() as u32;
        for &what in uses {
            if self.channels.len() <= what.channel as usize {
                self.channels.resize(what.channel as usize + 1, Channel::default());
            }
            let channel = &mut self.channels[what.channel as usize];
            self.entries.push(Entry { what, part, earlier: channel.last });
            channel.last = self.entries.len() as u32;
            channel.senders += u32::from(what.now.has_any(Rights::SEND));
            channel.receivers += u32::from(what.now.has_any(Rights::RECEIVE));
        }
        self.ends.push(self.entries.len() as u32);
    }

    /// The parts that use a channel, the last first.
    pub fn of(&self, channel: u32) -> impl Iterator<Item = (usize, Use)> {
        let entry = |number: u32| self.entries.get((number as usize).wrapping_sub(1));
        let last = self.channels.get(channel as usize).and_then(|it| entry(it.last));
        std::iter::successors(last, move |it| entry(it.earlier))
            .map(|it| (it.part as usize, it.what))
    }

    /// Whether another part is ready to answer this use of one part.
    #[cfg(feature = "commands")]
    pub fn is_answered(&self, what: Use) -> bool {
        let Channel { senders, receivers, .. } = self.channels[what.channel as usize];
        let [sends, receives] = [Rights::SEND, Rights::RECEIVE].map(|it| what.now.has_any(it));
        (sends && receivers > u32::from(receives)) || (receives && senders > u32::from(sends))
    }

    /// Those of `rights` with which the channel was not visited since [`Self::forget_visits`].
    pub fn visit(&mut self, channel: u32, rights: Rights) -> Rights {
        let visited = &mut self.channels[channel as usize].visited;
        let new = rights.without(*visited);
        if visited.is_none() {
            self.visited.push(channel);
        }
        *visited |= rights;
        new
    }

    pub fn forget_visits(&mut self) {
        for channel in self.visited.drain(..) {
            self.channels[channel as usize].visited = Rights::NONE;
        }
    }

    /// Marks as awake each part that one which is awake could come to answer, itself or by giving the
    /// channel away.
    pub fn wake(&mut self, awake: &mut [bool]) {
        if awake.iter().all(|&is| is) {
            return;
        }
        let mut todo = Vec::from_iter((0..awake.len()).filter(|&part| awake[part]));
        while let Some(part) = todo.pop() {
            let start = part.checked_sub(1).map_or(0, |before| self.ends[before]);
            for place in start..self.ends[part] {
                let Use { channel, later, .. } = self.entries[place as usize].what;
                let answered = self.visit(channel, later.answered());
                for (other, what) in self.of(channel).take_while(|_| !answered.is_none()) {
                    if what.now.has_any(answered) && !std::mem::replace(&mut awake[other], true) {
                        todo.push(other);
                    }
                }
            }
        }
        self.forget_visits();
    }
}
