//! The state of one speculation: the body of a waiting input, run ahead and sealed off.

use std::collections::VecDeque;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::heap::cell::Offer;
use crate::job::Job;
use crate::source::{Source, Trail};
use crate::sync::Mutex;
use crate::value::{ChanId, Closure, Value};

#[derive(Debug)]
pub(crate) struct Seal {
    /// Held while the speculation runs and by its commit, so a commit sees it between two steps.
    /// Whoever holds it may lock cells, and the seals nested in this one.
    pub stage: Mutex<Stage>,
    /// The input, for traces.
    pub under: Option<Arc<str>>,
}

#[derive(Debug)]
pub(crate) enum Stage {
    Unstarted(Closure, Trail),
    Running(Progress),
    Over,
}

#[derive(Debug, Default)]
pub(crate) struct Progress {
    /// The stand-ins for the message, or for its two halves.
    pub placeholders: Vec<ChanId>,
    /// Each other stand-in, with what it stands for.
    pub stand_ins: Vec<(ChanId, Value)>,
    pub jobs: VecDeque<Job>,
    pub deferred: Vec<Job>,
    /// Work that cannot be done, or reported, until the stand-ins are bound.
    pub held: Vec<Job>,
    /// How much of the budget it has used.
    pub spent: u64,
}

/// The sources that a server met on a stand-in, and must not meet again on the real channel.
#[derive(Debug)]
pub(crate) struct MetInSeal {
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

impl MetInSeal {
    pub fn includes(&self, source: &Arc<Source>) -> bool {
        self.order.0.get(&Arc::as_ptr(source).addr()).is_some_and(|&(place, _)| place < self.met)
    }
}
