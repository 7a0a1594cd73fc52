//! What a run leaves behind: messages on free names, and processes that wait.

use std::collections::BTreeMap;

use xpi_runtime::{Atom, Blocked, BlockedKind, Config, Machine, Waiting};

use super::{Status, Subject, waking};
use crate::pi::outcome::{self, Sent, Shape};
use crate::pi::waiting::{self, Prefix, Wait};

/// A machine that can tell what [waits] in this subject.
pub(super) fn config(subject: &Subject) -> Config {
    Config::new().keep_blocked(subject.interface.is_none())
}

pub(super) fn sent(waiting: Vec<Waiting>) -> Vec<Sent> {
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
    sent.collect()
}

/// What waits in a process that has come to rest. An encoded net leaves inputs behind by design.
pub(super) fn waits(machine: &Machine, subject: &Subject, status: Status) -> Vec<Wait> {
    if subject.interface.is_some() || status != Status::Quiescent {
        return Vec::new();
    }
    let (blocked, places) = (machine.blocked(), &subject.places);
    let wait = |blocked: &Blocked, can_be_woken| {
        let prefix = match blocked.kind {
            BlockedKind::Input => Prefix::Input,
            BlockedKind::Output => Prefix::Output,
            _ => Prefix::Sum,
        };
        let (span, channels, is_replicated) =
            (blocked.at, blocked.names.clone(), blocked.replicated);
        places.wait(waiting::Blocked { span, prefix, channels, is_replicated }, can_be_woken)
    };
    // How many of each the outside could wake, if that makes a difference.
    let mut woken = BTreeMap::<Blocked, u64>::new();
    if blocked.iter().any(|it| it.private && wait(it, false).is_some_and(|it| it.is_deadlocked())) {
        let parts = machine.parts();
        let is_woken = waking::woken(&parts, subject.program.process(), places);
        for (part, _) in parts.into_iter().zip(is_woken).filter(|it| it.1) {
            part.blocked.into_iter().for_each(|it| *woken.entry(it).or_default() += 1);
        }
    }
    let mut waits = Vec::new();
    for mut blocked in blocked {
        let count = std::mem::take(&mut blocked.count);
        let woken = if blocked.private { woken.get(&blocked).copied().unwrap_or(0) } else { count };
        waits.extend((woken > 0).then(|| wait(&blocked, true)).flatten());
        waits.extend((woken < count).then(|| wait(&blocked, false)).flatten());
    }
    waits.sort();
    waits.dedup();
    waits
}
