//! An outcome, in the user's own names and places.

use rustc_hash::FxHashMap;
use xpi_runtime::Span;

use super::super::term::{Fault, Kind, Name, Part, PartId, Shape, TOP, Term};
use crate::pi::outcome::{self, Atom, Sent, in_order};
use crate::pi::waiting::{Blocked, Prefix, Wait};

/// A state with no step left outside a prefix. It stands for all those with the same messages that
/// are a deadlock if it is.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Outcome {
    /// What waits on free names, as [`outcome::canonical`] writes it.
    pub messages: Vec<String>,
    /// What the outside took on the way, in order.
    pub taken: Vec<String>,
    /// A shortest way to get here.
    pub path: Vec<Step>,
    /// What waits outside every prefix, in the order of the text, each place once.
    pub waiting: Vec<Wait>,
    /// What is stuck outside every prefix, in the order of the text, each place once.
    pub stuck: Vec<Stuck>,
}

impl Outcome {
    pub fn is_deadlock(&self) -> bool {
        self.waiting.iter().any(Wait::is_deadlocked)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Step {
    /// `a<b>`, `a<<b, c>>` or `tau`.
    pub text: String,
    /// The output or the `tau`.
    pub sender: Span,
    pub kind: StepKind,
    /// The process after it, unless that is too long.
    pub remains: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum StepKind {
    /// `under` is the prefix that it was taken under, if any.
    Sync {
        receiver: Span,
        under: Option<Span>,
    },
    Tau,
    Taken,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Stuck {
    pub span: Span,
    pub fault: Fault,
}

impl Term<'_> {
    /// The message of an output, or one that was taken, if it is on a free name.
    pub(super) fn sent_by(&self, part: &Part, replicated: bool) -> Option<Sent> {
        let text = |text| self.book.text(text).clone();
        let (message, channel) = (part.message()?, part.names[0]);
        let atom = |&name: &Name| match name.is_free() {
            true => Atom::Free(text(name.text)),
            false => Atom::Private(name.copy.into()),
        };
        let shape = match message.shape {
            Shape::Name => outcome::Shape::Name,
            Shape::Tuple(tag) => outcome::Shape::Tuple(tag.map(text)),
        };
        let atoms = message.names.iter().map(atom).collect();
        channel.is_free().then(|| Sent { channel: text(channel.text), shape, atoms, replicated })
    }

    /// The outputs that are ready on free names.
    pub(in crate::pi::plain) fn sent(&self) -> Vec<Sent> {
        let outputs = self.ready().filter(|(_, part)| matches!(part.kind, Kind::Output { .. }));
        outputs.filter_map(|(id, part)| self.sent_by(part, self.is_replicated(id))).collect()
    }

    /// What the outside took, in order.
    pub(super) fn taken(&self) -> Vec<String> {
        let taken = self.parts.iter().filter_map(|part| match part.kind {
            Kind::Taken { nth, .. } => Some((nth, self.sent_by(part, false)?)),
            _ => None,
        });
        let mut taken: Vec<_> = taken.collect();
        taken.sort_by_key(|&(nth, _)| nth);
        in_order(&Vec::from_iter(taken.into_iter().map(|(_, message)| message)))
    }

    pub(super) fn stuck(&self) -> Vec<Stuck> {
        let stuck = self.ready().filter_map(|(_, part)| match part.kind {
            Kind::Stuck(fault) => Some(Stuck { span: self.book.span(part.origin), fault }),
            _ => None,
        });
        let mut stuck: Vec<_> = stuck.collect();
        stuck.sort();
        stuck.dedup();
        stuck
    }

    /// The prefixes and sums that wait in a child of [`TOP`].
    pub(super) fn waits_in(&self, holder: PartId, can_be_woken: bool) -> Vec<Wait> {
        let mut found: Vec<Blocked> = Vec::new();
        // For each part whose children are ready: whether a `!` and whether a sum is over them.
        let mut open = FxHashMap::from_iter([(TOP, (false, false))]);
        for (id, part) in (holder..).zip(self.subtree(holder)) {
            let Some(&(is_replicated, in_sum)) = open.get(&part.parent) else { continue };
            if part.kind.is_transparent() {
                let kind = part.kind;
                open.insert(id, (is_replicated || kind == Kind::Bang, in_sum || kind == Kind::Sum));
            }
            let prefix = match part.kind {
                _ if in_sum => None,
                Kind::Input { spare: false } => Some(Prefix::Input),
                Kind::Output { prefix: true, .. } => Some(Prefix::Output),
                Kind::Sum => Some(Prefix::Sum),
                _ => continue,
            };
            let (span, channels) = (self.book.span(part.origin), Vec::new());
            found.extend(prefix.map(|prefix| Blocked { span, prefix, channels, is_replicated }));
            if let (Some(blocked), Some(channel)) = (found.last_mut(), part.channel()) {
                blocked.channels.push(self.book.text(channel.text).clone());
            }
        }
        let found = found.into_iter().filter(|blocked| !blocked.channels.is_empty());
        found.filter_map(|blocked| self.book.places.wait(blocked, can_be_woken)).collect()
    }
}
