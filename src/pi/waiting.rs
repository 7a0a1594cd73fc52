//! What is left waiting when a process has come to rest, and whether that is a deadlock.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use xpi_runtime::Span;
use xpi_runtime::syntax::{Name, NodeId};

use super::rights::Rights;

/// What the places in a text say about a process that waits there.
#[derive(Clone, Debug, Default)]
pub(crate) struct Places {
    /// The servers that definitions became, which the user never wrote.
    pub(super) heads: FxHashSet<Span>,
    /// Where a process may wait for ever, as at an end label of SPIN.
    pub(super) idle: FxHashSet<Span>,
    /// The nodes of a run's process that stand for the use of a definition, and what that may do with
    /// each argument.
    pub calls: FxHashMap<NodeId, Box<[(Name, Rights)]>>,
    /// By definition.
    pub(super) starts: Vec<Start>,
    /// The definition at whose start each prefix stands.
    pub(super) start_of: FxHashMap<Span, usize>,
}

/// What stands under no prefix in a definition.
#[derive(Clone, Debug)]
pub(super) struct Start {
    pub name: Arc<str>,
    /// The prefixes and the sums.
    #[cfg_attr(not(feature = "commands"), expect(dead_code))]
    pub prefixes: Vec<Span>,
    /// The definitions that it uses there.
    pub uses: Vec<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Prefix {
    Input,
    /// One with a continuation. A plain message waits for nobody.
    Output,
    Sum,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Reason {
    /// It is no server, and nobody can ever answer it.
    Deadlocked,
    /// The outside could answer it, or could wake a part that can.
    Outside,
    /// It waits between the rounds of a definition.
    Idle,
    Replicated,
}

/// The processes that wait at one place on names that are written alike.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Wait {
    pub span: Span,
    pub prefix: Prefix,
    /// Sorted. Only a sum has more than one.
    pub channels: Vec<Arc<str>>,
    pub reason: Reason,
    /// For a deadlock at the start of a definition: the name of that.
    pub start_of: Option<Arc<str>>,
}

/// A prefix or a sum that nobody is ready to answer.
pub(crate) struct Blocked {
    pub span: Span,
    pub prefix: Prefix,
    pub channels: Vec<Arc<str>>,
    pub is_replicated: bool,
}

impl Places {
    /// Why a process waits, given whether the outside can wake it. `None` if the user wrote no
    /// prefix there.
    pub fn wait(&self, blocked: Blocked, can_be_woken: bool) -> Option<Wait> {
        let Blocked { span, prefix, mut channels, is_replicated } = blocked;
        let reason = match (is_replicated, can_be_woken) {
            _ if self.heads.contains(&span) => return None,
            (true, _) => Reason::Replicated,
            _ if self.idle.contains(&span) => Reason::Idle,
            (false, true) => Reason::Outside,
            (false, false) => Reason::Deadlocked,
        };
        channels.sort();
        channels.dedup();
        let start_of = self.start_of.get(&span).filter(|_| reason == Reason::Deadlocked);
        let start_of = start_of.map(|&definition| self.starts[definition].name.clone());
        Some(Wait { span, prefix, channels, reason, start_of })
    }

    /// Makes all idle that waits at the start of a definition. False if there is none of that name.
    #[cfg(feature = "commands")]
    pub(super) fn declare_idle(&mut self, name: &str) -> bool {
        let mut todo = Vec::from_iter(self.starts.iter().position(|it| &*it.name == name));
        let mut seen = FxHashSet::from_iter(todo.clone());
        while let Some(definition) = todo.pop() {
            let start = &self.starts[definition];
            self.idle.extend(&start.prefixes);
            todo.extend(start.uses.iter().filter(|&&used| seen.insert(used)));
        }
        !seen.is_empty()
    }
}

impl Wait {
    pub fn is_deadlocked(&self) -> bool {
        self.reason == Reason::Deadlocked
    }
}
