//! What a run leaves behind: messages on free names, and processes that wait.

use xpi_runtime::{Atom, BlockedKind, Config, Machine, Waiting};

use super::{Status, Subject};
use crate::pi::outcome::{self, Sent, Shape};
use crate::pi::waiting::{Prefix, Wait};

/// A machine that can tell what [waits] in this subject.
pub(super) fn config(subject: &Subject) -> Config {
    Config::new().keep_blocked(subject.interface.is_none())
}

/// As [`Run::messages`](super::Run::messages).
pub(super) fn messages(waiting: Vec<Waiting>) -> Vec<String> {
    let atom = |atom| match atom {
        Atom::Named(name) => outcome::Atom::Free(name),
        Atom::Private(number) => outcome::Atom::Private(number.into()),
        _ => unreachable!("a run sends no host values"),
    };
    let sent = waiting.into_iter().map(
        |Waiting { channel, first, second, replicated, tag, parts, .. }| {
            let shape =
                if parts.is_some() || second.is_some() { Shape::Tuple(tag) } else { Shape::Name };
            let atoms = match parts {
                Some(parts) => parts.into_iter().map(atom).collect(),
                None => [first].into_iter().chain(second).map(atom).collect(),
            };
            Sent { channel, shape, atoms, replicated }
        },
    );
    outcome::canonical(sent.collect())
}

/// What waits in a process that has come to rest. An encoded net leaves inputs behind by design.
pub(super) fn waits(machine: &Machine, subject: &Subject, status: Status) -> Vec<Wait> {
    if subject.interface.is_some() || status != Status::Quiescent {
        return Vec::new();
    }
    let waits = machine.blocked().into_iter().filter_map(|blocked| {
        let reason = subject.places.reason(blocked.at, blocked.replicated, blocked.private)?;
        let prefix = match blocked.kind {
            BlockedKind::Input => Prefix::Input,
            BlockedKind::Output => Prefix::Output,
            _ => Prefix::Sum,
        };
        Some(Wait::new(blocked.at, prefix, blocked.names, reason))
    });
    let mut waits: Vec<Wait> = waits.collect();
    waits.sort();
    waits.dedup();
    waits
}
