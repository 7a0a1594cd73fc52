//! The step at which the normal forms of a net part.

use std::collections::BTreeSet;

use super::budget::{Budget, Meter, Stopped};
use super::textbook::Choice;
use super::{SearchBudget, Strategy, all_normal_forms};
use crate::x::net::Net;

/// How many textbook steps are followed, and how many cuts are tried at the last of them.
const MOST_STEPS: usize = 500;
const MOST_TRIED: usize = 24;

/// The last net of the reduction by name from which every result can still be reached.
#[derive(Debug)]
pub(crate) struct Parting {
    pub net: Net,
    /// The textbook steps that lead to it.
    pub steps: usize,
    /// The step by name, and then others, each with the results that can be reached after it.
    pub ways: Vec<(Choice, BTreeSet<usize>)>,
}

/// `result_of` numbers the normal forms; several may have one number. Without `is_complete` only
/// those by name and by value are looked for. There is no parting if no step loses a result.
pub(crate) fn parting(
    net: &Net,
    is_complete: bool,
    result_of: &dyn Fn(&Net) -> Option<usize>,
    stop: &dyn Fn() -> bool,
) -> Result<Option<Parting>, Stopped> {
    let search = if is_complete { Budget::SEARCH } else { Budget::of_work(0) };
    let budget = SearchBudget { strategy: Budget::STEPS, search };
    let reach = |net: &Net| {
        let found = all_normal_forms(net, budget, stop);
        match found.stopped.filter(|&why| is_complete || why == Stopped::Interrupted) {
            Some(why) => Err(why),
            None => Ok(BTreeSet::from_iter(found.normal_forms.iter().filter_map(result_of))),
        }
    };
    let mut meter = Meter::new(Budget::STEPS, stop);
    let mut net = net.clone().with_printed_names();
    let all = reach(&net)?;
    for steps in 0..MOST_STEPS {
        let Some(first) = Choice::by(&net, Strategy::CallByName).filter(|_| all.len() > 1) else {
            return Ok(None);
        };
        let (after, _) = first.take(&net, Budget::STEPS, stop)?;
        meter.work(after.size())?;
        let mut covered = reach(&after)?;
        if covered.is_superset(&all) {
            net = after;
            continue;
        }
        let mut ways = vec![(first, covered.clone())];
        let mut others = Choice::all(&net);
        others.retain(|&other| other != first);
        others.sort_by_key(|other| other.cut != first.cut);
        for other in others.into_iter().take(MOST_TRIED) {
            let is_here = other.cut == first.cut;
            if is_here || !covered.is_superset(&all) {
                let reached = reach(&other.take(&net, Budget::STEPS, stop)?.0)?;
                if is_here || !covered.is_superset(&reached) {
                    covered.extend(&reached);
                    ways.push((other, reached));
                }
            }
        }
        return Ok(Some(Parting { net, steps, ways }));
    }
    Err(Stopped::Steps)
}
