//! The inputs, prefixes and sums that wait, whether or not anybody can still reach them.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::cell::State;
use super::closure::CodeRef;
use super::entry::{Claim, Extras};
use super::speculation::CommitState;
use crate::syntax::NodeId;

/// Each prefix of a waiter, with its channel's name if that is free. A sum has several.
pub(crate) type Prefixes = SmallVec<[(Option<NodeId>, Option<Arc<str>>); 1]>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Waiter {
    /// The body of its prefix, or the sum itself.
    pub code: CodeRef,
    pub prefixes: Prefixes,
    pub replicated: bool,
    /// The speculation that made it. The waiter counts only once that is committed.
    pub made_in: Option<Arc<CommitState>>,
}

impl Waiter {
    /// The waiter of an entry that goes on with `code`. An asynchronous message has none.
    pub fn of(
        code: Option<CodeRef>,
        extra: &Extras,
        is_server: bool,
        name: Option<&Arc<str>>,
    ) -> Option<Self> {
        let (code, prefixes) = match extra.claim() {
            Some(claim) => {
                let branches = claim.branches.iter();
                (claim.code, branches.map(|(node, name)| (Some(*node), name.clone())).collect())
            }
            None => (code?, Prefixes::from_buf([(None, name.cloned())])),
        };
        let replicated = is_server || extra.is_replicated();
        let made_in = extra.get().and_then(|it| it.made_in.clone()).filter(|it| !it.is_real());
        Some(Self { code, prefixes, replicated, made_in })
    }
}

/// How many there are of each.
#[derive(Clone, Debug, Default)]
pub(crate) struct Waiters(pub FxHashMap<Waiter, u64>);

impl Waiters {
    /// Adds those on one channel. `counts` says whether this is the branch that stands for its sum.
    pub(super) fn add(
        &mut self,
        state: &State,
        name: Option<&Arc<str>>,
        mut counts: impl FnMut(&Arc<Claim>) -> bool,
    ) {
        let mut add = |code: Option<CodeRef>, extra: &Extras, is_server: bool| {
            if extra.claim().is_none_or(&mut counts)
                && let Some(waiter) = Waiter::of(code, extra, is_server, name)
            {
                *self.0.entry(waiter).or_default() += 1;
            }
        };
        for message in state.each_message() {
            let then = message.extra.get().and_then(|extra| extra.then.as_ref());
            add(then.map(|then| then.code), &message.extra, false);
        }
        for (continuation, extra, is_server) in state.listeners() {
            add(continuation.code(), extra, is_server);
        }
    }
}
