//! Who is left waiting, in the words of the process.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::store::{Store, Waiter};
use crate::syntax::{Form, Span};

/// How a process waits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum BlockedKind {
    /// For a message.
    Input,
    /// For its message to be taken.
    Output,
    /// For any of its branches.
    Sum,
}

/// Processes that wait in the same place, on the same names.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Blocked {
    /// Where the prefix, or the whole sum, was written.
    pub at: Span,
    /// What it is.
    pub kind: BlockedKind,
    /// Its channels: a free one by its name, and a private one as it is written there.
    pub names: Vec<Arc<str>>,
    /// Whether all of them are private.
    pub private: bool,
    /// Whether it is a server, or part of an unused copy of a replicated process.
    pub replicated: bool,
    /// How many there are.
    pub count: u64,
}

/// In the order of their places.
pub(crate) fn list_blocked(store: &Store) -> Vec<Blocked> {
    let mut counts = BTreeMap::<Blocked, u64>::new();
    for (waiter, count) in store.waiters().0 {
        describe(store, waiter).into_iter().for_each(|it| *counts.entry(it).or_default() += count);
    }
    counts.into_iter().map(|(blocked, count)| Blocked { count, ..blocked }).collect()
}

/// Without a count. `None` if it is only part of a speculation.
pub(super) fn describe(store: &Store, waiter: Waiter) -> Option<Blocked> {
    let Waiter { code, prefixes, replicated, made_in } = waiter;
    if made_in.is_some_and(|speculation| !speculation.is_real()) {
        return None;
    }
    let (process, node) = (&store.code(code.program).process, store.block(code).node);
    let private = prefixes.iter().all(|(_, name)| name.is_none());
    let mut names = Vec::new();
    for (prefix, name) in prefixes {
        let written = process.form(prefix.unwrap_or(node)).uses().next();
        let name = name.or_else(|| Some(process.text(written?).clone()));
        names.extend(name.filter(|name| !names.contains(name)));
    }
    let kind = match process.form(node) {
        Form::Input { .. } => BlockedKind::Input,
        Form::Output { .. } => BlockedKind::Output,
        _ => BlockedKind::Sum,
    };
    Some(Blocked { at: process.span(node), kind, names, private, replicated, count: 0 })
}
