//! Holding a run against the symbolic reducer: the paper's theorems, tested on one net.
//!
//! Simulation: a run that is let go on exhibits every normal form. Typing: the encoding has the
//! sequent of the net. And a run by name or by value gives the normal form of that strategy.

#[cfg(test)]
mod tests;

use std::collections::BTreeSet;

use xpi_runtime::Strategy;

use crate::observe::{Events, Run, Runner, Status, Subject};
use crate::x::net::{Net, Polarity};
use crate::x::reduce::NormalForms;
#[cfg(feature = "cli")]
use crate::x::reduce::{SearchBudget, all_normal_forms};

/// The steps of matching one normal form against the events, beyond some for each of its nodes.
const MATCHING_WORK: usize = 2_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    /// The run exhibits every normal form that was found.
    Agrees,
    /// The run came to rest without one of them, or a strategy's run gave another.
    Missing,
    /// A limit cut the run or the reducer short, or an induction waits for a number.
    Unknown,
}

impl Verdict {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Agrees => "agrees",
            Self::Missing => "missing",
            Self::Unknown => "unknown",
        }
    }
}

/// What a cut-free net is to the net that was run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Standing {
    ByNameAndValue,
    ByName,
    ByValue,
    Another,
    /// It is no normal form. The paper allows a process to do more than its net.
    Extra,
    /// It is not among those found, but the search gave up.
    NotFound,
}

impl Standing {
    pub fn at(forms: &NormalForms, place: usize) -> Self {
        match (forms.by_name == Ok(place), forms.by_value == Ok(place)) {
            (true, true) => Self::ByNameAndValue,
            (true, false) => Self::ByName,
            (false, true) => Self::ByValue,
            (false, false) => Self::Another,
        }
    }

    pub fn of(forms: &NormalForms, proof: &Net) -> Self {
        match forms.normal_forms.iter().position(|form| form.alpha_eq(proof)) {
            Some(place) => Self::at(forms, place),
            None if forms.complete() => Self::Extra,
            None => Self::NotFound,
        }
    }

    pub fn as_str(self) -> &'static str {
        match self {
            Self::ByNameAndValue => "call-by-name and call-by-value normal form",
            Self::ByName => "call-by-name normal form",
            Self::ByValue => "call-by-value normal form",
            Self::Another => "another normal form",
            Self::Extra => "extra behaviour",
            Self::NotFound => "not among the normal forms found",
        }
    }
}

pub(crate) struct Comparison {
    pub verdict: Verdict,
    pub forms: NormalForms,
    /// For each normal form; `None` where matching it reached its limit.
    pub exhibited: Vec<Option<bool>>,
    pub run: Run,
    /// The free plugs of the normal forms.
    pub reducer_barbs: Vec<String>,
    /// The barbs of the run that no normal form has.
    pub extra_barbs: Vec<String>,
    /// For a typed net, whether the process has the same principal sequent.
    pub keeps_type: Option<bool>,
    /// Whether the runs by name and by value give what the reducer does; `None` where either did not end.
    pub strategies: [Option<bool>; 2],
}

/// `subject` is the net's encoding.
#[cfg(feature = "cli")]
pub(crate) async fn compare(
    net: &Net,
    subject: &Subject,
    runner: &Runner,
    budget: SearchBudget,
) -> Comparison {
    let forms = all_normal_forms(net, budget, &|| runner.control.is_stopped());
    compare_with(forms, net, subject, runner).await
}

/// The same, for normal forms that have been found.
pub(crate) async fn compare_with(
    forms: NormalForms,
    net: &Net,
    subject: &Subject,
    runner: &Runner,
) -> Comparison {
    let nets = &forms.normal_forms;
    let work = MATCHING_WORK + 64 * nets.iter().map(Net::size).max().unwrap_or(0);
    // Events are never taken back, so a form that was exhibited once need not be matched again.
    let mut exhibited = vec![Some(false); nets.len()];
    let mut look = |events: &Events| {
        let open: Vec<usize> =
            (0..nets.len()).filter(|&place| exhibited[place] != Some(true)).collect();
        let stop = || runner.control.reason() == Some(Status::Interrupted);
        let found =
            events.exhibit(open.iter().map(|&place| &nets[place]).take_while(|_| !stop()), work);
        open.into_iter().zip(found).for_each(|(place, found)| exhibited[place] = found);
        exhibited.iter().all(|&found| found == Some(true))
    };
    // These come first, since the open schedule may use up all the time.
    let strategies = [
        follows(Strategy::CallByName, forms.by_name.ok().map(|it| &nets[it]), subject, runner)
            .await,
        follows(Strategy::CallByValue, forms.by_value.ok().map(|it| &nets[it]), subject, runner)
            .await,
    ];
    let (run, events) = runner.run_towards(subject, Some(&mut look)).await;
    let all = events.is_some_and(|events| look(&events));

    let at_rest = run.status == Status::Quiescent && !runner.control.is_stopped();
    let verdict = if strategies.contains(&Some(false)) {
        Verdict::Missing
    } else if !run.inductions.is_empty() {
        Verdict::Unknown
    } else if all && !nets.is_empty() {
        Verdict::Agrees
    } else if at_rest && exhibited.contains(&Some(false)) {
        Verdict::Missing
    } else {
        Verdict::Unknown
    };
    let plugs = |net: &Net| {
        let free = net.free_connectors().into_iter();
        free.filter(|&(_, free)| net.polarity(free) == Polarity::Plug)
            .map(|(name, _)| name.to_string())
            .collect::<Vec<_>>()
    };
    let reducer_barbs: BTreeSet<String> = nets.iter().flat_map(plugs).collect();
    let extra_barbs =
        run.barbs.iter().filter(|&barb| !reducer_barbs.contains(barb)).cloned().collect();
    let keeps_type = net.principal_type().ok().map(|sequent| {
        let encoded = crate::pi::principal_type(subject.program.process());
        encoded.is_ok_and(|encoded| {
            encoded.is_instance_of(&sequent) && sequent.is_instance_of(&encoded)
        })
    });
    Comparison {
        verdict,
        forms,
        exhibited,
        run,
        reducer_barbs: reducer_barbs.into_iter().collect(),
        extra_barbs,
        keeps_type,
        strategies,
    }
}

/// A cut that stays in the normal form is a stuck process in the run.
async fn follows(
    strategy: Strategy,
    form: Option<&Net>,
    subject: &Subject,
    runner: &Runner,
) -> Option<bool> {
    let form = form.filter(|_| runner.outside.is_empty() && !runner.control.is_stopped())?;
    let runner = Runner { is_silent: true, leak: false, ..runner.clone() }.strategy(strategy);
    let run = runner.run(subject).await;
    match &run.proof {
        _ if run.status != Status::Quiescent => None,
        Some(proof) => Some(proof.alpha_eq(form)),
        // The rules can go past an induction that waits, and drop it. A run cannot.
        None if !run.inductions.is_empty() => None,
        None => Some(!form.is_cut_free() && !run.stuck.is_empty()),
    }
}
