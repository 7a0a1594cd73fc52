//! Driving one run from its start to its verdict.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use xpi_runtime::{Activity, Config, Machine, Schedule, Unwanted};

use super::control::Control;
use super::events::Events;
use super::observer::{MOST_EVENTS, Observer};
use super::outside::{Outside, Taker};
use super::read_back::NoProof;
use super::result::{Limit, Run, Status};
use super::subject::Subject;
use super::waiting;

/// The run pauses to be looked at after this many syncs, then after twice as many in all, and so
/// on. Counting syncs and not seconds keeps a seeded run the same on every computer.
const FIRST_CHECKPOINT: u64 = 1024;
const LONGEST_STRETCH: u64 = 1 << 20;

/// Once it has answered, a run goes on for this many syncs, and some more for each node of the
/// process, so that all but endless runs come to rest and show every barb.
const GRACE: u64 = 4096;
const GRACE_PER_NODE: u64 = 32;

/// An observed net has nothing to wait for, so speculation cannot shorten its run: it gets enough
/// to be seen, and too little to be felt.
const OBSERVED_SPECULATION: u64 = 200;

/// The most messages that are listed for one name.
const MOST_MESSAGES: usize = 100_000;

/// Runs a net, a term or a process, with an observer.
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
    pub(crate) plain: bool,
    pub(crate) passive: bool,
    pub(crate) speculation: Option<u64>,
    /// A lower default for that.
    pub(crate) most_speculation: Option<u64>,
    pub(crate) max_steps: u64,
    pub(crate) outside: Vec<Outside>,
    /// The free names on which the outside takes every message, where there is no observer to.
    pub(crate) take: Vec<String>,
    /// Give the first whole proof that could be read back, as a seeded run always does.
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

/// What a run is let go on for, beyond its first proof.
pub(crate) type Goal<'a> = &'a mut (dyn FnMut(&Events) -> bool + Send);

impl Runner {
    /// The default limit on syncs.
    pub const MAX_STEPS: u64 = 100_000_000;

    /// On the threads of the caller's tokio runtime, with short cuts and nesting.
    pub fn new() -> Self {
        Self {
            schedule: Schedule::Threads,
            plain: false,
            passive: false,
            speculation: None,
            most_speculation: None,
            max_steps: Self::MAX_STEPS,
            outside: Vec::new(),
            take: Vec::new(),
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
        self.run_towards(&subject.into(), None).await.0
    }

    /// With a goal, unwanted work is done too, and the run is not answered before the goal is met.
    pub(crate) async fn run_towards(
        &self,
        subject: &Subject,
        goal: Option<Goal<'_>>,
    ) -> (Run, Option<Events>) {
        let interface = subject.interface.as_ref().filter(|_| !self.passive);
        let machine =
            self.config(subject, goal.is_some()).start().unwrap_or_else(|error| panic!("{error}"));
        let observer = interface.map(|interface| Observer::attach(&machine, interface));
        if observer.is_none() {
            let process = subject.program.process();
            let names: Vec<_> = match &subject.interface {
                Some(interface) => interface.plugs.iter().collect(),
                None => process.free_names().map(|name| process.text(name)).collect(),
            };
            names.into_iter().for_each(|name| machine.channel(name).want());
        }
        let taker = observer.is_none().then(|| Taker::attach(&machine, &self.take)).flatten();
        machine.spawn(&subject.program);

        let grace = GRACE + GRACE_PER_NODE * subject.program.process().node_count() as u64;
        let has_goal = goal.is_some();
        let status = self.drive(&machine, observer.as_deref(), goal, grace).await;
        machine.pause().await;
        let mut run = self.findings(&machine, subject, status);
        (run.taken, run.taken_omitted) = taker.map(|taker| taker.finish()).unwrap_or_default();
        if self.leak {
            std::mem::forget(machine)
        } else {
            drop(machine)
        }

        let events = observer.map(|observer| std::mem::take(&mut *observer.events()));
        if let Some(events) = &events {
            self.read_back(events, &mut run, has_goal);
        }
        (run, events)
    }

    fn is_seeded(&self) -> bool {
        self.schedule != Schedule::Threads
    }

    fn config(&self, subject: &Subject, has_goal: bool) -> Config {
        let observed = subject.interface.is_some() && !self.passive;
        let unwanted = match &subject.interface {
            _ if observed && !subject.ends_on_plugs => Unwanted::Run,
            // Every branch of a proof ends on a free plug, so wanted work alone shows the only one.
            Some(interface) if observed && !has_goal && interface.plugs.len() == 1 => {
                Unwanted::Skip
            }
            Some(interface) if !has_goal => Unwanted::UntilBarbs(interface.plugs.clone()),
            _ => Unwanted::Run,
        };
        let config = waiting::config(subject)
            .schedule(self.schedule.clone())
            .record_choices(self.record_choices)
            .plain(self.plain)
            .collect_always(self.collect_always)
            .unwanted(unwanted)
            // A seeded run must not begin before all of its start is there to choose from.
            .max_syncs(if self.is_seeded() { 0 } else { FIRST_CHECKPOINT.min(self.max_steps) });
        match self
            .speculation
            .or(observed.then_some(OBSERVED_SPECULATION))
            .or(self.most_speculation)
        {
            Some(budget) => config.speculation(budget),
            None => config,
        }
    }

    async fn drive(
        &self,
        machine: &Machine,
        observer: Option<&Observer>,
        mut goal: Option<Goal<'_>>,
        grace: u64,
    ) -> Status {
        let mut allowed = FIRST_CHECKPOINT.min(self.max_steps);
        // A seeded run lets messages from outside race with all else. On threads they come once
        // the process waits for them, as messages from outside do.
        let mut outside = &self.outside[..];
        if self.is_seeded() {
            std::mem::take(&mut outside).iter().for_each(|message| message.send(machine));
            machine.allow(allowed);
        }
        let (mut next_look, mut answered_at) = (0, None);
        loop {
            let activity = tokio::select! {
                biased;
                reason = self.control.stopped() => return reason,
                activity = machine.settled() => activity,
            };
            if !outside.is_empty() {
                std::mem::take(&mut outside).iter().for_each(|message| message.send(machine));
                continue;
            }
            self.control.syncs.store(allowed, Relaxed);
            if let Some(events) = observer.map(Observer::events) {
                if events.len() >= MOST_EVENTS {
                    return Status::Limit(Limit::Size);
                }
                // Looking costs as much as there are events, so it waits until there are more.
                let due = allowed >= next_look || allowed == self.max_steps;
                if activity == Activity::Paused && answered_at.is_none() && due {
                    next_look =
                        allowed.saturating_mul(if allowed < LONGEST_STRETCH { 4 } else { 8 });
                    let has_proof = events.hold_a_proof(quick_work(&events));
                    if has_proof {
                        machine.hurry_unwanted();
                    }
                    let answered = has_proof && goal.as_mut().is_none_or(|goal| goal(&events));
                    answered_at = answered.then_some(allowed);
                }
            }
            match answered_at {
                _ if activity != Activity::Paused => return Status::Quiescent,
                Some(at) if allowed >= (at + grace).min(self.max_steps) => return Status::Answered,
                _ if allowed == self.max_steps => return Status::Limit(Limit::Steps),
                _ => {}
            }
            let more = allowed.min(LONGEST_STRETCH).min(self.max_steps - allowed);
            allowed += more;
            machine.allow(more);
        }
    }

    fn findings(&self, machine: &Machine, subject: &Subject, status: Status) -> Run {
        let observed = subject.interface.as_ref().filter(|_| !self.passive);
        let (waiting, messages_omitted) =
            machine.waiting(if observed.is_some() { 1 } else { MOST_MESSAGES });
        let barbs: BTreeSet<_> = machine
            .barbs()
            .into_iter()
            .chain(waiting.iter().map(|message| message.channel.clone()))
            .collect();
        let is_barb = |name: &Arc<str>| {
            observed.is_none_or(|interface| interface.plugs.binary_search(name).is_ok())
        };
        Run {
            status,
            barbs: barbs.into_iter().filter(is_barb).map(|name| name.to_string()).collect(),
            proof: None,
            messages: if observed.is_some() { Vec::new() } else { waiting::messages(waiting) },
            messages_omitted: if observed.is_some() { 0 } else { messages_omitted },
            taken: Vec::new(),
            taken_omitted: 0,
            waiting: waiting::waits(machine, subject, status),
            stuck: machine.stuck(),
            stats: machine.stats(),
            choices: machine.choices(),
        }
    }

    fn read_back(&self, events: &Events, run: &mut Run, has_goal: bool) {
        let finished = matches!(run.status, Status::Quiescent | Status::Answered);
        let work = if finished { 200_000_000 } else { quick_work(events) };
        let first = self.first_proof || self.is_seeded();
        match if first { events.first_proof(work) } else { events.read_back(work) } {
            Ok(proof) => {
                run.proof = Some(proof);
                if matches!(run.status, Status::Limit(_)) && !has_goal {
                    run.status = Status::Answered;
                }
            }
            Err(NoProof::TooLarge) if finished && !has_goal => {
                run.status = Status::Limit(Limit::Size)
            }
            Err(_) => {}
        }
    }
}

/// Enough for a proof of about the size of the run.
fn quick_work(events: &Events) -> usize {
    100_000 + 16 * events.len()
}
