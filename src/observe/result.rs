//! What a run showed.

use std::fmt;
use std::sync::Arc;

use xpi_runtime::{Machine, Stats, Stuck};

use super::player::State;
use crate::lambda::Term;
use crate::pi::pattern::Pattern;
use crate::pi::waiting::Wait;
use crate::text::limits;
use crate::x::instances::Instances;
use crate::x::net::Net;

/// Why a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// No wanted work is left, and no other could add a barb.
    Quiescent,
    /// A whole proof was read back and the rest was dropped; the barbs may be short.
    Answered,
    /// A limit was reached before an answer.
    Limit(Limit),
    /// The user stopped it.
    Interrupted,
}

impl Status {
    /// Its name in JSON.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Quiescent => "quiescent",
            Self::Answered => "answered",
            Self::Limit(_) => "limit",
            Self::Interrupted => "interrupted",
        }
    }
}

/// What a run ran out of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Limit {
    /// Syncs.
    Steps,
    /// Time.
    Time,
    /// Memory.
    Memory,
    /// The proof is too large to read back.
    Size,
}

impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Steps => "steps",
            Self::Time => "time",
            Self::Memory => "memory",
            Self::Size => "size",
        })
    }
}

/// Which of the results that a net may have a proof is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Provenance {
    /// The normal form of the strategy.
    Strategy,
    /// The same, with some rules pruned.
    Pruned,
    /// One that the open schedule found.
    Open,
    /// The same, where there was none by name.
    OpenInstead,
}

/// All that was seen of a run, however it ended.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Run {
    /// Why it ended.
    pub status: Status,
    /// The free names that carried a message, sorted.
    pub barbs: Vec<String>,
    /// The cut-free net that was read back. A process and a passive run have none.
    pub proof: Option<Net>,
    /// Without a proof, the first nodes of one, as far as a run by name or by value has shown them.
    /// A hole is a capsule whose socket is called `…`.
    pub prefix: Option<Net>,
    pub(crate) provenance: Provenance,
    /// For a process or a passive run, what waits on free names at the end, sorted: `o<b>`,
    /// `o<<b,c>>`, private names as `#1`, a source once after a `!`.
    pub messages: Vec<String>,
    /// How many more messages wait than are listed.
    pub messages_omitted: usize,
    /// What the outside took, in order.
    pub(crate) taken: Vec<String>,
    /// How many more it took than are listed.
    pub(crate) taken_omitted: usize,
    /// For a process that came to rest, what waits in it.
    pub(crate) waiting: Vec<Wait>,
    /// Each of the runner's patterns of which it is known whether it showed.
    pub(crate) shown: Vec<(Pattern, bool)>,
    /// The parts that can never go on.
    pub stuck: Vec<Stuck>,
    /// The terms on which inductions wait, since they are neither zero nor a successor.
    pub(crate) inductions: Vec<String>,
    /// What it took.
    pub stats: Stats,
    /// The schedule, if it was asked for.
    #[cfg_attr(not(feature = "cli"), expect(dead_code))]
    pub(crate) choices: Vec<u32>,
}

impl Run {
    /// One in which nothing has happened.
    pub(crate) fn blank(status: Status) -> Self {
        Self {
            status,
            barbs: Vec::new(),
            proof: None,
            prefix: None,
            provenance: Provenance::Open,
            messages: Vec::new(),
            messages_omitted: 0,
            taken: Vec::new(),
            taken_omitted: 0,
            waiting: Vec::new(),
            shown: Vec::new(),
            stuck: Vec::new(),
            inductions: Vec::new(),
            stats: Stats::default(),
            choices: Vec::new(),
        }
    }

    /// What any machine can tell of itself.
    pub(crate) fn of(machine: &Machine, status: Status) -> Self {
        let (stuck, stats, choices) = (machine.stuck(), machine.stats(), machine.choices());
        let mut run = Self { stuck, stats, choices, ..Self::blank(status) };
        run.add_barbs(machine.barbs().iter().map(ToString::to_string));
        run
    }

    /// `name` tells what a variable is called, by the port of its rule.
    pub(super) fn add_inductions(
        &mut self,
        player: &State,
        name: &dyn Fn(u32) -> Option<Arc<str>>,
    ) {
        let name = |port| name(port).unwrap_or_else(|| "i".into());
        let print = |&term| player.types().print_in(term, limits::SHORTENED_TERM, &name);
        self.inductions.extend(player.waiting.iter().map(print));
        self.inductions.sort_unstable();
        self.inductions.dedup();
    }

    pub(super) fn add_barbs(&mut self, barbs: impl IntoIterator<Item = String>) {
        self.barbs.extend(barbs);
        self.barbs.sort_unstable();
        self.barbs.dedup();
    }

    /// Adds what the open schedule showed beside a run by name.
    pub(super) fn add_open(&mut self, open: Self) {
        self.add_barbs(open.barbs);
        self.stats = self.stats + open.stats;
        if self.proof.is_none() && open.proof.is_some() {
            (self.proof, self.prefix, self.provenance) =
                (open.proof, None, Provenance::OpenInstead);
            if self.status != Status::Interrupted {
                self.status = Status::Answered;
            }
        }
    }

    /// `None` if the run could not tell.
    #[cfg(feature = "cli")]
    pub(crate) fn has_shown(&self, pattern: &Pattern) -> Option<bool> {
        match pattern.as_barb() {
            Some(barb) => Some(self.barbs.iter().any(|it| it == barb)),
            None => self.shown.iter().find(|(it, _)| it == pattern).map(|&(_, shown)| shown),
        }
    }

    #[cfg(feature = "commands")]
    pub(crate) fn is_deadlock(&self) -> bool {
        self.waiting.iter().any(Wait::is_deadlocked)
    }

    /// The terms that the proof puts for the weak quantifiers of the net's claim: its witnesses.
    /// There are none without a proof or a claim.
    ///
    /// ```
    /// # #[tokio::main]
    /// # async fn main() -> Result<(), xpi::Diagnostic> {
    /// let net: xpi::Net = ": x : P(f(c)) |- a : exists i. P(i); [f(c)] <x.b> ^b . a".parse()?;
    /// let instances = xpi::Runner::new().run(&net).await.instances();
    /// assert_eq!(instances["a"][0].terms, ["f(c)"]);
    /// assert_eq!(instances["a"][0].formula, "P(f(c))");
    /// # Ok(())
    /// # }
    /// ```
    pub fn instances(&self) -> Instances {
        self.proof.as_ref().map(Net::claimed_instances).unwrap_or_default()
    }

    /// The λ-term of the proof, where it is one. Its binders are named in order, so equal results
    /// print alike; [`Term::from_net`] keeps the proof's names.
    pub fn term(&self) -> Option<Term> {
        Term::from_net(self.proof.as_ref()?).map(Term::anonymous)
    }
}
