//! Doing jobs: the rules of the calculus, on the channels of the store.
//!
//! A *server* is a replicated input, `!a(x).P`. A *source* is a replicated output, `!a<p>` or
//! `!new n. (R | a<p>)`, and an *offer* is a source on one of the channels that it has reached. The
//! *open schedule* is a run without a [strategy]: in it, every source meets every server.
//!
//! How a message travels in the open schedule, once [`evaluate`](Worker::evaluate) is at its output:
//!
//! | [`Mode`] | to its channel | to a receiver | and on, in |
//! | --- | --- | --- | --- |
//! | `Direct` | `send`, as the next step | `deliver_at_once` | `run_receiver` |
//! | `Stepwise`, `Seeded` | `send`, as a job | `deliver`, `meet` | `sync`, `run_receiver` |
//! | `Plain` | `send`, into the channel's mpsc | `match_from_mpsc`, on the channel's task | `sync`, on a new task |
//!
//! A strategy calls neither `send` nor `deliver`. An output or an input is a `connect`, and `join`
//! then finds the source and the receiver at the two ends. From there:
//!
//! | [`Mode`] | the source's message goes | and on, in |
//! | --- | --- | --- |
//! | `Direct` | straight to the receiver | `run_receiver` |
//! | `Stepwise`, `Seeded` | by `send_copy` to `meet` | `sync`, `run_receiver` |
//! | `Plain` | by `send_copy` into the mpsc, and to `match_from_mpsc` | `sync`, on a new task |
//!
//! `run_receiver` evaluates the receiver's block, and so the next message sets out.
//!
//! A run that is both seeded and plain is `Seeded`: it has one task and no mpsc, and being plain
//! only makes a job of each message's sync, and of each copy that a strategy starts.

mod agenda;
mod blocked;
mod channel;
mod choice;
mod describe;
mod environment;
mod evaluate;
mod heap;
mod meet;
mod message;
mod parts;
mod replicate;
mod schedule;
mod server_cache;
mod speculate;
mod strategy;
mod turn;
mod waiting;
mod want;
mod worker;

use std::sync::{Arc, OnceLock};

use dashmap::DashMap;

pub(crate) use agenda::{Agenda, MOST_CANDIDATES, Route};
pub(crate) use blocked::list_blocked;
pub use blocked::{Blocked, BlockedKind};
pub use environment::{Environment, HeldName, Notice, Reply, Seen};
pub(crate) use parts::list_parts;
pub use parts::{BoundValue, Part};
pub(crate) use schedule::Chooser;
pub(crate) use strategy::HostEnd;
pub(crate) use waiting::list_waiting;
pub use waiting::{Atom, SendObserver, Waiting};
use worker::Mode;
pub(crate) use worker::Worker;

use crate::base::config::Config;
use crate::base::sync::{AtomicBool, AtomicU32, AtomicU64, AtomicUsize};
use crate::compile::Variant;
use crate::record::{Findings, Tracer};
use crate::store::{Budget, ChanId, GcState, Store};

/// What the workers of one machine share outside the GC lock.
pub(crate) struct Core {
    pub config: Config,
    pub gc: GcState,
    pub tracer: Tracer,
    pub findings: Findings,
    pub budget: Arc<Budget>,
    /// Only a seeded machine can have one.
    pub send_observer: OnceLock<Arc<dyn SendObserver>>,
    /// The free names, which are pinned for good.
    pub names: DashMap<Arc<str>, ChanId>,
    /// Whether a program was loaded that can tell private names apart.
    compares_names: AtomicBool,
    next_tag: AtomicU32,
    next_region: AtomicU64,
    /// How many sums have had several branches ready. The next such choice is a hash of it.
    free_choices: AtomicUsize,
}

/// What the workers of one machine share under the GC lock.
pub(crate) struct World {
    pub store: Store,
    /// It is here so that the machine's end can take it out: it may hold channels.
    pub environment: OnceLock<Arc<dyn Environment>>,
}

impl Core {
    pub fn new(config: Config) -> Self {
        let budget = Arc::new(Budget::default());
        budget.set(config.speculation_budget());
        Self {
            gc: GcState::new(),
            tracer: Tracer::new(&config),
            findings: Findings::new(&config.unwanted),
            budget,
            send_observer: OnceLock::new(),
            // The default is four shards for each core, which a short-lived machine would feel.
            names: DashMap::with_shard_amount(4),
            compares_names: AtomicBool::new(false),
            next_tag: AtomicU32::new(0),
            next_region: AtomicU64::new(1),
            free_choices: AtomicUsize::new(0),
            config,
        }
    }

    /// Which compilation of a program runs here. A trace must show the process as it was written.
    pub fn code_variant(&self) -> Variant {
        let short = !self.config.plain && !self.tracer.is_on();
        match self.config.strategy {
            // Recording must not change a seeded run.
            Some(strategy) => {
                Variant::Marked { strategy, short: short && !self.config.is_seeded() }
            }
            None if self.config.is_seeded() => Variant::Seeded,
            None if short => Variant::Short,
            None => Variant::AsWritten,
        }
    }
}
