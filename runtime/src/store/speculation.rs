//! The state of one speculation: the body of a waiting input, run ahead and sealed off.

use std::collections::VecDeque;
use std::hash::{Hash, Hasher};
use std::sync::atomic::{AtomicI64, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;

use super::closure::{Closure, CodeRef};
use super::entry::Offer;
use super::job::Job;
use super::source::{Origin, Source};
use super::value::{ChanId, Value};
use super::visit::Visit;
use crate::base::sync::Mutex;

#[derive(Debug)]
pub(crate) struct Speculation {
    /// Held while the speculation runs and by its commit, so a commit sees it between two steps.
    /// Whoever holds it may lock cells, and the speculations nested in this one.
    pub stage: Mutex<Stage>,
    pub code: CodeRef,
    pub commit_state: Arc<CommitState>,
    pub visit: Visit,
}

/// Set by a commit: to the enclosing speculation, or to `None` if there is none.
#[derive(Debug, Default)]
pub(crate) struct CommitState(pub OnceLock<Option<Arc<CommitState>>>);

impl CommitState {
    /// Whether it and all the speculations around it have been committed.
    pub fn is_real(&self) -> bool {
        let outward =
            std::iter::successors(Some(self), |commit_state| commit_state.0.get()?.as_deref());
        outward.last().is_some_and(|outermost| outermost.0.get().is_some())
    }
}

/// Compared by address, since each belongs to one speculation.
impl PartialEq for CommitState {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl Eq for CommitState {}

impl Hash for CommitState {
    fn hash<H: Hasher>(&self, state: &mut H) {
        std::ptr::hash(self, state);
    }
}

impl Drop for CommitState {
    fn drop(&mut self) {
        let mut next = self.0.take().flatten();
        while let Some(mut outer) = next.and_then(Arc::into_inner) {
            next = outer.0.take().flatten();
        }
    }
}

#[derive(Debug)]
pub(crate) enum Stage {
    Unstarted(Closure, Origin),
    Running(Progress),
    Over,
}

#[derive(Debug, Default)]
pub(crate) struct Progress {
    /// The stand-ins for the message, or for its parts.
    pub placeholders: Vec<ChanId>,
    /// Each other stand-in, with what it stands for.
    pub stand_ins: Vec<(ChanId, Value)>,
    pub jobs: VecDeque<Job>,
    pub deferred: Vec<Job>,
    /// Work that cannot be done, or reported, until the stand-ins are bound.
    pub after_commit: Vec<Job>,
    pub used: BudgetUse,
}

/// Work that may be done under inputs.
#[derive(Debug, Default)]
pub(crate) struct Budget {
    each: AtomicU64,
    left: AtomicI64,
}

impl Budget {
    pub fn set(&self, each: u64) {
        self.each.store(each, Relaxed);
        self.left.store(each.min(1 << 60) as i64 * 2, Relaxed);
    }

    /// The budget of one input.
    #[inline]
    pub fn each(&self) -> u64 {
        self.each.load(Relaxed)
    }

    pub fn is_used_up(&self) -> bool {
        self.left.load(Relaxed) <= 0
    }

    pub fn spend(&self, units: u64) {
        self.left.fetch_sub(units as i64, Relaxed);
    }

    pub fn repay(&self, units: u64) {
        self.left.fetch_add(units as i64, Relaxed);
    }
}

/// How much of the budget a speculation has used. A commit pays it back, and so does the collector.
#[derive(Debug, Default)]
pub(crate) struct BudgetUse {
    pub spent: u64,
    /// `None` in a seeded run, whose course must not depend on the collector.
    pub refund_to: Option<Arc<Budget>>,
}

impl Drop for BudgetUse {
    fn drop(&mut self) {
        self.refund_to.iter().for_each(|budget| budget.repay(self.spent));
    }
}

/// The sources that a server met on a stand-in, and must not meet again on the real channel.
#[derive(Debug)]
pub(crate) struct MetAhead {
    pub order: Arc<OfferOrder>,
    pub met: u32,
}

/// Each source's place among a stand-in's offers. It keeps them, so that no address is reused.
#[derive(Debug)]
pub(crate) struct OfferOrder(FxHashMap<usize, (u32, Arc<Source>)>);

impl OfferOrder {
    pub fn new(offers: &[Offer]) -> Self {
        let entry = |(offer, place): (&Offer, u32)| {
            (Arc::as_ptr(&offer.source).addr(), (place, offer.source.clone()))
        };
        Self(offers.iter().zip(0..).map(entry).collect())
    }
}

impl MetAhead {
    pub fn includes(&self, source: &Arc<Source>) -> bool {
        self.order.0.get(&Arc::as_ptr(source).addr()).is_some_and(|&(place, _)| place < self.met)
    }
}
