//! A run in the open schedule, where every source meets every server.

use std::collections::BTreeSet;
use std::sync::Arc;

use xpi_runtime::{Config, Unwanted};

use super::events::Events;
use super::lookout::Lookout;
use super::observer::Observer;
use super::outside::Taker;
use super::paced::{LONGEST_STRETCH, Paced};
use super::read_back::NoProof;
use super::result::{Limit, Run, Status};
use super::runner::Runner;
use super::subject::Subject;
use super::waiting;
use crate::pi::outcome::canonical;

/// Once it has answered, a run goes on for this many syncs, and some more for each node of the
/// process, so that all but endless runs come to rest and show every barb.
const GRACE: u64 = 4096;
const GRACE_PER_NODE: u64 = 32;

/// An observed net has nothing to wait for, so speculation cannot shorten its run: it gets enough
/// to be seen, and too little to be felt.
const OBSERVED_SPECULATION: u64 = 200;

/// The most messages that are listed for one name.
const MOST_MESSAGES: usize = 100_000;

/// What a run is let go on for, beyond its first proof.
pub(crate) type Goal<'a> = &'a mut (dyn FnMut(&Events) -> bool + Send);

pub(super) struct OpenRun<'a> {
    runner: &'a Runner,
    subject: &'a Subject,
    pub paced: Paced,
    observer: Option<Arc<Observer>>,
    taker: Option<Arc<Taker>>,
    lookout: Option<Arc<Lookout>>,
    has_goal: bool,
    /// Looking costs as much as there are events, so it waits until there are more.
    next_look: u64,
    answered_at: Option<u64>,
}

impl<'a> OpenRun<'a> {
    /// With a goal, unwanted work is done too. `config` has what the runner's settings do not say.
    pub fn start(runner: &'a Runner, subject: &'a Subject, has_goal: bool, config: Config) -> Self {
        let interface = subject.interface.as_ref().filter(|_| !runner.passive);
        let unwanted = match &subject.interface {
            _ if has_goal || (interface.is_some() && !subject.ends_on_plugs) => Unwanted::Run,
            // Every branch of a proof ends on a free plug, so wanted work alone shows the only one.
            Some(free) if interface.is_some() && free.plugs.len() == 1 => Unwanted::Skip,
            Some(free) => Unwanted::UntilBarbs(free.plugs.clone()),
            None => Unwanted::Run,
        };
        let mut config = runner.configure(config).unwanted(unwanted);
        let observed = interface.map(|_| OBSERVED_SPECULATION);
        if let Some(budget) = runner.speculation.or(observed).or(runner.most_speculation) {
            config = config.speculation(budget);
        }
        let mut paced = Paced::start(config);
        let machine = &paced.machine;
        let observer = interface.map(|interface| Observer::attach(machine, interface));
        if observer.is_none() {
            let process = subject.program.process();
            let names: Vec<_> = match &subject.interface {
                Some(interface) => interface.plugs.iter().collect(),
                None => process.free_names().map(|name| process.text(name)).collect(),
            };
            names.into_iter().for_each(|name| machine.channel(name).want());
        }
        let taker = observer.is_none().then(|| Taker::attach(machine, &runner.take)).flatten();
        let lookout = Lookout::attach(machine, runner, subject);
        paced.spawn(&subject.program, runner.is_seeded());
        Self {
            runner,
            subject,
            paced,
            observer,
            taker,
            lookout,
            has_goal,
            next_look: 0,
            answered_at: None,
        }
    }

    pub fn grace(&self) -> u64 {
        GRACE + GRACE_PER_NODE * self.subject.program.process().node_count() as u64
    }

    /// Goes on until it has ended, or has made `limit` syncs in all.
    pub async fn drive(
        &mut self,
        limit: u64,
        mut goal: Option<Goal<'_>>,
    ) -> Result<Status, Status> {
        let mut outside = &self.runner.outside[..];
        // A seeded run lets messages from outside race with all else. On threads they come once
        // the process waits for them, as messages from outside do.
        if self.runner.is_seeded() {
            std::mem::take(&mut outside).iter().for_each(|it| it.send(&self.paced.machine));
        }
        loop {
            self.paced.go_on(limit);
            let mut rests = self.paced.rests(&self.runner.control).await?;
            if !outside.is_empty() {
                std::mem::take(&mut outside).iter().for_each(|it| it.send(&self.paced.machine));
                rests = self.paced.rests(&self.runner.control).await?;
            }
            if self.lookout.as_ref().is_some_and(|it| it.gave_up()) {
                return Ok(Status::Limit(Limit::Size));
            }
            let allowed = self.paced.allowed;
            if let Some(events) = self.observer.as_deref().map(Observer::events) {
                if events.is_full() {
                    return Ok(Status::Limit(Limit::Size));
                }
                let due = allowed >= self.next_look || allowed == limit;
                if !rests && self.answered_at.is_none() && due {
                    self.next_look =
                        allowed.saturating_mul(if allowed < LONGEST_STRETCH { 4 } else { 8 });
                    let has_proof = events.hold_a_proof(quick_work(&events));
                    // What closes a branch on no plug is work that nothing wants.
                    if has_proof || !self.subject.ends_on_plugs {
                        self.paced.machine.hurry_unwanted();
                    }
                    let answered = has_proof && goal.as_mut().is_none_or(|goal| goal(&events));
                    self.answered_at = answered.then_some(allowed);
                }
            }
            match self.answered_at {
                _ if rests => return Ok(Status::Quiescent),
                Some(at) if allowed >= (at + self.grace()).min(limit) => {
                    return Ok(Status::Answered);
                }
                _ if allowed >= limit => return Ok(Status::Limit(Limit::Steps)),
                _ => {}
            }
        }
    }

    pub fn has_proof(&self) -> bool {
        let holds = |events: &Events| events.hold_a_proof(quick_work(events));
        self.answered_at.is_some() || self.observer.as_ref().is_some_and(|it| holds(&it.events()))
    }

    /// Goes on for the sake of these barbs alone, up to `limit` syncs in all. False if more might show.
    pub async fn await_barbs(&mut self, plugs: &[&Arc<str>], limit: u64) -> Result<bool, Status> {
        loop {
            let shown: BTreeSet<_> = self.paced.machine.barbs().into_iter().collect();
            let all_shown = plugs.iter().all(|&plug| shown.contains(plug));
            if all_shown || self.paced.allowed >= limit {
                return Ok(all_shown);
            }
            self.paced.go_on(limit);
            if self.paced.rests(&self.runner.control).await? {
                return Ok(true);
            }
            self.paced.machine.hurry_unwanted();
        }
    }

    /// All that it has shown but its proof, and its events.
    pub async fn end(self, status: Status) -> (Run, Option<Events>) {
        let (machine, subject) = (&self.paced.machine, self.subject);
        machine.pause().await;
        let mut run = Run::of(machine, status);
        let observed = subject.interface.as_ref().filter(|_| self.observer.is_some());
        let (waiting, omitted) =
            machine.waiting(if observed.is_some() { 1 } else { MOST_MESSAGES });
        run.add_barbs(waiting.iter().map(|message| message.channel.to_string()));
        match observed {
            Some(free) => {
                run.barbs.retain(|it| free.plugs.binary_search_by_key(&&**it, |it| it).is_ok())
            }
            None => {
                let sent = waiting::sent(waiting);
                run.shown = self.lookout.as_ref().map_or_else(Vec::new, |it| it.finish(&sent));
                (run.messages, run.messages_omitted) = (canonical(sent), omitted);
            }
        }
        if let Some(observer) = &self.observer {
            run.add_inductions(&observer.player.state(), &|_| None);
        }
        run.waiting = waiting::waits(machine, subject, status);
        (run.taken, run.taken_omitted) = self.taker.map(|it| it.finish()).unwrap_or_default();
        self.paced.end(self.runner.leak);
        (run, self.observer.map(|observer| std::mem::take(&mut *observer.events())))
    }

    /// The same with its proof.
    pub async fn finish(self, status: Status) -> (Run, Option<Events>) {
        let (first, has_goal) = (self.runner.first_proof || self.runner.is_seeded(), self.has_goal);
        let (mut run, events) = self.end(status).await;
        let Some(seen) = &events else { return (run, events) };
        let finished = matches!(status, Status::Quiescent | Status::Answered);
        let work = if finished { 200_000_000 } else { quick_work(seen) };
        match if first { seen.first_proof(work) } else { seen.read_back(work) } {
            Ok(proof) => {
                run.proof = Some(proof);
                if matches!(status, Status::Limit(_)) && !has_goal {
                    run.status = Status::Answered;
                }
            }
            Err(NoProof::TooLarge) if finished && !has_goal => {
                run.status = Status::Limit(Limit::Size)
            }
            Err(_) => {}
        }
        (run, events)
    }
}

/// Enough for a proof of about the size of the run.
fn quick_work(events: &Events) -> usize {
    100_000 + 16 * events.len()
}
