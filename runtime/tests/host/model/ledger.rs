//! What the actors of one run did, written down beside the machine's own report.

use std::collections::{BTreeMap, BTreeSet};

use xpi_runtime::{Failure, Message, Shutdown};

use super::node::Request;

/// What a sender knows of its message.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Fate {
    /// An ask that was cancelled or may have run, a timer, or a notice.
    #[default]
    Unknown,
    /// It was refused, or its send was cancelled.
    NeverRuns,
    Accepted,
    Answered,
}

#[derive(Debug, Default)]
pub struct MessageRecord {
    pub fate: Fate,
    pub handled: usize,
    pub dropped: usize,
    /// How often it was found in `unhandled` or `undelivered`.
    listed: usize,
}

#[derive(Debug, Default)]
pub struct StateRecord {
    /// Which `start` it came from. Restarts keep this.
    pub actor: usize,
    pub parent: Option<usize>,
    pub started: bool,
    pub stopped: usize,
    pub dropped: usize,
}

#[derive(Debug, Default)]
pub struct Ledger {
    pub messages: Vec<MessageRecord>,
    pub states: Vec<StateRecord>,
    pub actors: usize,
    /// The state that has each name.
    pub names: BTreeMap<usize, usize>,
    /// The failures that must be reported, and those that an ask or a start has reported.
    pub failures: BTreeSet<String>,
    pub told: Vec<String>,
    /// A state may end without its `on_stop`.
    pub has_kills: bool,
    /// The machine may drop states in any order.
    pub is_ending: bool,
    /// Assertions cannot panic inside an actor, where that would pass for its failure.
    pub violations: Vec<String>,
}

impl Ledger {
    pub fn require(&mut self, holds: bool, what: &str) {
        if !holds {
            self.violations.push(what.to_owned());
        }
    }

    pub fn live_states(&self) -> impl Iterator<Item = &StateRecord> {
        self.states.iter().filter(|state| state.dropped == 0)
    }

    /// The ids of the requests that a report lists, and the text of its failures.
    pub fn read(report: Shutdown) -> (Vec<usize>, Vec<String>) {
        let reply = |it: Message| format!("{:?}", it.take_unique::<Result<usize, String>>());
        let failed = report.failed.into_iter().map(|(_, failure)| match failure {
            Failure::Returned(returned) => reply(returned),
            failure => format!("{failure:?}"),
        });
        let (mut listed, mut failed) = (Vec::new(), Vec::from_iter(failed));
        for (_, message) in report.undelivered {
            let request = if let Message::Pair(halves) = message { halves.0 } else { message };
            match request.take_unique::<Request>() {
                Ok(request) => listed.push(request.id),
                // An answer that was on its way when the machine stopped, which may be an `Err`.
                Err(answer) => failed.push(reply(answer.message)),
            }
        }
        (listed, failed)
    }

    /// `unlisted` is how many messages the report only counts, at least and at most.
    pub fn check(&mut self, listed: &[usize], failed: &[String], [least, most]: [usize; 2]) {
        listed.iter().for_each(|&id| self.messages[id].listed += 1);
        let (mut lost, mut unknown) = (0, 0);
        for (id, message) in self.messages.iter().enumerate() {
            let seen = message.handled + message.listed;
            let is_sound = match message.fate {
                Fate::NeverRuns => message.handled == 0,
                Fate::Answered => message.handled == 1,
                Fate::Accepted | Fate::Unknown => true,
            };
            if !is_sound || seen > 1 || message.dropped != 1 {
                self.violations.push(format!("message {id}: {message:?}"));
            }
            lost += usize::from(seen == 0 && message.fate == Fate::Accepted);
            unknown += usize::from(seen == 0 && message.fate == Fate::Unknown);
        }
        let counted = format!("{lost} lost and {unknown} unknown, but {least} to {most} counted");
        self.require(lost <= most && least <= lost + unknown, &counted);

        for (id, state) in self.states.iter().enumerate() {
            let stops = usize::from(state.started && !self.has_kills)..=state.started.into();
            if state.dropped != 1 || !stops.contains(&state.stopped) {
                self.violations.push(format!("state {id}: {state:?}"));
            }
        }
        for failure in &self.failures {
            let count = |texts: &[String]| texts.iter().filter(|it| it.contains(failure)).count();
            let (reported, told) = (count(failed), count(&self.told));
            if reported + told != 1 {
                self.violations.push(format!("{failure}: reported {reported}, told {told} times"));
            }
        }
    }
}
