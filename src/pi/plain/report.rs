//! An outcome, in the user's own names and places.

use std::fmt;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use xpi_runtime::{Process, Span};

use super::rules::Communication;
use super::term::{Fault, Kind, Message, Name, TOP, Term};
use crate::pi::outcome::{Atom, Waiting, canonical};

/// A state with no step left outside a prefix. It stands for all those with the same messages.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Outcome {
    /// What waits on free names, as [`canonical`] writes it.
    pub messages: Vec<String>,
    /// A shortest way to get here.
    pub path: Vec<Step>,
    /// The inputs outside every prefix and `!`, in the order of the text, each place once.
    pub waiting: Vec<WaitingInput>,
    /// What is stuck outside every prefix, in the order of the text, each place once.
    pub stuck: Vec<Stuck>,
}

/// One communication. Where private names of one path are written alike, the later ones are told
/// apart as `n#2`, `n#3`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Step {
    pub channel: String,
    /// `b` or `<b, c>`.
    pub message: String,
    pub sender: Span,
    pub receiver: Span,
    /// The prefix that it was taken under, if any.
    pub under: Option<Span>,
}

impl fmt::Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}<{}>", self.channel, self.message)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct WaitingInput {
    pub span: Span,
    pub channel: Arc<str>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Stuck {
    pub span: Span,
    pub fault: Fault,
}

pub(super) fn messages(process: &Process, term: &Term) -> Vec<String> {
    let mut numbers: FxHashMap<Name, u64> = FxHashMap::default();
    let mut atom = |name: Name| {
        let next = numbers.len() as u64;
        if process.is_free(name.written) {
            Atom::Free(process.text(name.written).clone())
        } else {
            Atom::Private(*numbers.entry(name).or_insert(next))
        }
    };
    let scopes = term.scopes();
    let outside = term.iter().filter(|&(id, _)| scopes[id] == TOP);
    let waiting = outside.filter_map(|(_, part)| {
        let mut atoms = part.kind.uses().map(&mut atom);
        let Atom::Free(channel) = atoms.next()? else { return None };
        // Only an output has more names than one.
        let (first, second) = (atoms.next()?, atoms.next());
        Some(Waiting { channel, first, second, replicated: part.parent != TOP })
    });
    canonical(waiting.collect())
}

pub(super) fn outcome(
    process: &Process,
    term: &Term,
    messages: Vec<String>,
    path: &[Communication],
) -> Outcome {
    let (mut waiting, mut stuck) = (Vec::new(), Vec::new());
    let scopes = term.scopes();
    for (_, part) in term.iter().filter(|&(id, _)| scopes[id] == TOP) {
        let span = process.span(part.origin);
        match part.kind {
            Kind::Input { channel: Name { written, .. }, spare: false, .. }
            | Kind::Abandoned(written)
                if part.parent == TOP =>
            {
                waiting.push(WaitingInput { span, channel: process.text(written).clone() });
            }
            Kind::Stuck(fault) => stuck.push(Stuck { span, fault }),
            _ => {}
        }
    }
    waiting.sort();
    waiting.dedup();
    stuck.sort();
    stuck.dedup();
    Outcome { messages, path: describe(process, path), waiting, stuck }
}

fn describe(process: &Process, path: &[Communication]) -> Vec<Step> {
    let mut written_alike: FxHashMap<&str, usize> =
        process.free_names().map(|name| (&**process.text(name), 1)).collect();
    let mut numbers: FxHashMap<Name, usize> = FxHashMap::default();
    let mut spell = |name: Name| {
        let text = process.text(name.written);
        if process.is_free(name.written) {
            return text.to_string();
        }
        let number = *numbers
            .entry(name)
            .or_insert_with(|| *written_alike.entry(text).and_modify(|n| *n += 1).or_insert(1));
        if number == 1 { text.to_string() } else { format!("{text}#{number}") }
    };
    let steps = path.iter().map(|step| Step {
        channel: spell(step.channel),
        message: match step.message {
            Message::Name(name) => spell(name),
            Message::Pair(first, second) => format!("<{}, {}>", spell(first), spell(second)),
        },
        sender: process.span(step.sender),
        receiver: process.span(step.receiver),
        under: step.under.map(|prefix| process.span(prefix)),
    });
    steps.collect()
}
