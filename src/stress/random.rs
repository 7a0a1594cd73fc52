//! Testing the paper's theorems on random typed nets.

use std::io;

use tokio::runtime::Runtime;
use xpi_runtime::Rng;

use super::campaign::Campaign;
use super::check::Checks;
use super::findings::{Fault, Violation};
use super::report::Report;
use crate::compare::{Verdict, compare};
use crate::observe::Subject;
use crate::x::generate::{Logic, shrink, typed_net_of};
use crate::x::net::Net;
use crate::x::reduce::SearchBudget;

/// A net has between this many nodes and seven times as many.
const SMALLEST: usize = 3;

const SEARCH_WORK: u64 = 20_000;
const SHRINKING_ATTEMPTS: usize = 2_000;

/// Each seed gives one net and the schedule that it runs under.
pub(crate) fn random_nets(campaign: &Campaign) -> io::Result<Report> {
    random_nets_under(campaign, |net| net.into())
}

fn random_nets_under(
    campaign: &Campaign,
    encode: impl Fn(&Net) -> Subject + Sync,
) -> io::Result<Report> {
    let examine = |runtime: &Runtime, net: &Net, seed| {
        let runner = campaign.runner.clone().seed(seed);
        let comparison = runtime.block_on(compare(
            net,
            &encode(net),
            &runner,
            SearchBudget::of_work(SEARCH_WORK),
        ));
        let mut faults = Checks::new(Some(net), &campaign.settings).faults(&comparison.run);
        if comparison.verdict == Verdict::Missing {
            faults.push((
                Fault::Missing,
                "the run came to rest without one of the normal forms".to_owned(),
            ));
        }
        if comparison.keeps_type == Some(false) {
            faults.push((
                Fault::EncodingType,
                "the encoding does not have the net's sequent".to_owned(),
            ));
        }
        (comparison.verdict, faults)
    };
    let logic = match &campaign.settings {
        settings if settings.quantifiers => Logic::FirstOrder,
        settings if settings.connectives => Logic::Propositional,
        _ => Logic::Implication,
    };
    campaign.for_each_seed(|runtime, seed, report| {
        let mut rng = Rng::new(seed);
        let size = SMALLEST + rng.below(6 * SMALLEST + 1);
        let net = typed_net_of(logic, &mut rng, size);
        let (verdict, faults) = examine(runtime, &net, seed);
        if campaign.control().is_stopped() {
            return false;
        }
        if verdict == Verdict::Unknown {
            report.add_unfinished(1, Some(seed));
        }
        for (kind, message) in faults {
            let mut attempts = 0..SHRINKING_ATTEMPTS;
            let small = shrink(&net, |net| {
                attempts.next().is_some()
                    && examine(runtime, net, seed).1.iter().any(|fault| fault.0 == kind)
            });
            let claim = small.claim().map(|claim| format!(": {}; ", claim.sequent()));
            report.violations.push(Violation {
                net: Some(claim.unwrap_or_default() + &small.anonymous().to_string()),
                ..Violation::new(kind, message, Some(seed))
            });
        }
        true
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::observe::Runner;
    use crate::stress::Settings;
    use crate::x::reduce::{Budget, Strategy, normalise};

    fn campaign(runs: u64) -> Campaign<'static> {
        let runner = Runner::new().max_steps(100_000);
        Campaign {
            settings: Settings::default(),
            runner,
            first_seed: 0,
            runs,
            thread_runs: 0,
            threads: 2,
            progress: &|| {},
        }
    }

    #[test]
    fn every_normal_form_is_exhibited() {
        let report = random_nets(&campaign(1000)).unwrap();
        assert_eq!((report.runs, report.unfinished, report.violations), (1000, 0, vec![]));
    }

    #[test]
    fn every_normal_form_is_exhibited_with_every_connective() {
        let settings = Settings { connectives: true, ..Settings::default() };
        let report = random_nets(&Campaign { settings, ..campaign(1000) }).unwrap();
        assert_eq!((report.runs, report.unfinished, report.violations), (1000, 0, vec![]));
    }

    #[test]
    fn every_normal_form_is_exhibited_with_quantifiers() {
        let settings = Settings { quantifiers: true, ..Settings::default() };
        let report = random_nets(&Campaign { settings, ..campaign(300) }).unwrap();
        assert_eq!((report.runs, report.unfinished, report.violations), (300, 0, vec![]));
    }

    #[test]
    fn a_faulty_encoding_is_found_and_shrunk() {
        // It does only what call-by-name does.
        let by_name =
            |net: &Net| normalise(net, Strategy::CallByName, Budget::NORMALISE, &|| false).unwrap();
        let faulty = |net: &Net| Subject::encoded_as(net, crate::encode::encode(&by_name(net)));
        let report = random_nets_under(&campaign(20), faulty).unwrap();
        let missing = report.violations.iter().filter(|violation| violation.kind == Fault::Missing);
        let smallest = missing
            .map(|violation| violation.net.as_ref().unwrap().parse::<Net>().unwrap().size())
            .min();
        assert_eq!(smallest, Some(3), "a cut of two capsules is enough");
    }
}
