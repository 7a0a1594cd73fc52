//! What a run leaves behind: messages on free names, and processes that wait.

use xpi_runtime::{Atom, Config, Machine, Waiting};

use super::{Status, Subject};
use crate::pi::outcome::{self, Sent, Shape};
use crate::pi::waiting::Wait;

/// A machine that can tell what [waits](waits) in this subject.
pub(super) fn config(_subject: &Subject) -> Config {
    Config::new()
}

/// As [`Run::messages`](super::Run::messages).
pub(super) fn messages(waiting: Vec<Waiting>) -> Vec<String> {
    let atom = |atom| match atom {
        Atom::Named(name) => outcome::Atom::Free(name),
        Atom::Private(number) => outcome::Atom::Private(number.into()),
        _ => unreachable!("a run sends no host values"),
    };
    let sent = waiting.into_iter().map(|Waiting { channel, first, second, replicated, .. }| {
        let shape = if second.is_some() { Shape::Tuple(None) } else { Shape::Name };
        Sent {
            channel,
            shape,
            atoms: [first].into_iter().chain(second).map(atom).collect(),
            replicated,
        }
    });
    outcome::canonical(sent.collect())
}

/// What waits in a process that has come to rest. An encoded net leaves inputs behind by design.
pub(super) fn waits(_machine: &Machine, _subject: &Subject, _status: Status) -> Vec<Wait> {
    Vec::new()
}
