//! Driving one run from its start to its verdict.

use std::sync::Arc;

use xpi_runtime::{Config, Schedule, Strategy};

use super::control::Control;
use super::events::Events;
use super::open::{Goal, OpenRun};
use super::outside::Outside;
use super::result::Run;
use super::subject::Subject;
use super::waiting;
use crate::pi::pattern::Pattern;

/// Runs a net, a term or a process, with an observer.
///
/// A net gives its call-by-name result, pruned: a rule with a premise that uses none of its binders is
/// replaced by that premise. A [seeded](Self::seed) or [passive](Self::passive) run, and a process,
/// have the open schedule instead, in which every source meets every server.
///
/// ```
/// # #[tokio::main]
/// # async fn main() -> Result<(), xpi::Diagnostic> {
/// let product: xpi::Term = r"(\m n f. m (n f)) 2 3".parse()?;
/// let run = xpi::Runner::new().run(&product).await;
/// assert_eq!(run.term().and_then(|term| term.as_numeral()), Some(6));
/// # Ok(())
/// # }
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Runner {
    pub(crate) schedule: Schedule,
    pub(crate) strategy: Option<Strategy>,
    pub(crate) plain: bool,
    /// No event of it is logged, since it is only a check on another run.
    pub(crate) is_silent: bool,
    pub(crate) passive: bool,
    pub(crate) speculation: Option<u64>,
    /// A lower default for that.
    pub(crate) most_speculation: Option<u64>,
    pub(crate) max_steps: u64,
    pub(crate) outside: Vec<Outside>,
    /// The free names on which the outside takes every message, where there is no observer to.
    pub(crate) take: Vec<String>,
    /// Messages to look out for, beside barbs.
    pub(crate) patterns: Vec<Pattern>,
    /// Give the open schedule's first whole proof, as a seeded run always does.
    pub(crate) first_proof: bool,
    pub(crate) record_choices: bool,
    pub(crate) collect_always: bool,
    /// The program is about to end, and freeing a large heap would only delay that.
    pub(crate) leak: bool,
    pub(crate) control: Arc<Control>,
}

impl Default for Runner {
    fn default() -> Self {
        Self::new()
    }
}

impl Runner {
    /// The default limit on syncs.
    pub const MAX_STEPS: u64 = 100_000_000;

    /// On the threads of the caller's tokio runtime, with short cuts and nesting.
    pub fn new() -> Self {
        Self {
            schedule: Schedule::Threads,
            strategy: None,
            plain: false,
            is_silent: false,
            passive: false,
            speculation: None,
            most_speculation: None,
            max_steps: Self::MAX_STEPS,
            outside: Vec::new(),
            take: Vec::new(),
            patterns: Vec::new(),
            first_proof: false,
            record_choices: false,
            collect_always: false,
            leak: false,
            control: Arc::default(),
        }
    }

    /// One repeatable schedule instead of real threads.
    pub fn seed(self, seed: u64) -> Self {
        Self { schedule: Schedule::Seeded(seed), ..self }
    }

    /// Gives exactly the normal form of this strategy. A process and a passive run have none, and
    /// stay as they are.
    pub fn strategy(self, strategy: Strategy) -> Self {
        Self { strategy: Some(strategy), ..self }
    }

    /// Turns the runtime's [short cuts](Config::plain) off.
    pub fn plain(self, plain: bool) -> Self {
        Self { plain, ..self }
    }

    /// The observer only listens, so the barbs are the paper's and no proof is read back.
    pub fn passive(self, passive: bool) -> Self {
        Self { passive, ..self }
    }

    /// Whether work is done under inputs that are still waiting.
    pub fn nesting(self, nesting: bool) -> Self {
        Self { speculation: (!nesting).then_some(0), ..self }
    }

    /// The most syncs that the run may make.
    pub fn max_steps(self, max_steps: u64) -> Self {
        Self { max_steps, ..self }
    }

    /// Runs until there is an answer or a limit. Dropping the future ends the run.
    ///
    /// # Panics
    ///
    /// Outside a tokio runtime.
    pub async fn run(&self, subject: impl Into<Subject>) -> Run {
        let subject = subject.into();
        let free = subject.interface.as_ref().filter(|_| !self.passive && self.outside.is_empty());
        let mut run = match (free, self.strategy) {
            (Some(free), Some(strategy)) => self.run_by(strategy, &subject, free).await,
            (Some(free), None) if !self.is_seeded() && !self.first_proof => {
                self.run_as_usual(&subject, free).await
            }
            _ => self.run_towards(&subject, None).await.0,
        };
        run.proof = run.proof.map(|proof| proof.with_claim(subject.claim.clone()));
        run
    }

    /// In the open schedule. With a goal, the run is not answered before that is met.
    pub(crate) async fn run_towards(
        &self,
        subject: &Subject,
        goal: Option<Goal<'_>>,
    ) -> (Run, Option<Events>) {
        let mut open = OpenRun::start(self, subject, goal.is_some(), waiting::config(subject));
        let (Ok(status) | Err(status)) = open.drive(self.max_steps, goal).await;
        open.finish(status).await
    }

    pub(super) fn is_seeded(&self) -> bool {
        self.schedule != Schedule::Threads
    }

    pub(crate) fn configure(&self, config: Config) -> Config {
        (config.schedule(self.schedule.clone()).record_choices(self.record_choices))
            .plain(self.plain)
            .collect_always(self.collect_always)
            .logged(!self.is_silent)
    }
}
