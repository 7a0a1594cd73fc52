//! Runs by name and by value, against the reducer.

use serde_json::Value;
use tokio::runtime::Runtime;
use xpi_runtime::{Rng, Strategy};

use super::runtimes;
use crate::corpus::{self, strings};
use crate::observe::{Limit, Provenance, Run, Runner, Status, Subject};
use crate::x::generate::{Logic, typed_net_of};
use crate::x::reduce::{self, Budget, normalise};
use crate::{Net, Term};

pub const STRATEGIES: [(Strategy, reduce::Strategy); 2] = [
    (Strategy::CallByName, reduce::Strategy::CallByName),
    (Strategy::CallByValue, reduce::Strategy::CallByValue),
];

pub fn net_in(row: &Value, field: &str) -> Net {
    row[field].as_str().unwrap().parse().unwrap()
}

/// With short cuts and without, under a seed, and with a collection every few steps.
pub fn ways(strategy: Strategy, seed: u64) -> [Runner; 4] {
    let runner = Runner::new().strategy(strategy);
    let collecting =
        Runner { collect_always: true, ..runner.clone() }.plain(seed.is_multiple_of(3));
    [runner.clone(), runner.clone().plain(true), runner.seed(seed), collecting]
}

/// False if the reducer gave up.
pub fn follows_the_reducer<'a>(
    net: &Net,
    (strategy, reducer): (Strategy, reduce::Strategy),
    ways: impl IntoIterator<Item = (&'a Runtime, Runner)>,
) -> bool {
    let budget = Budget { steps: 1_000_000, ..Budget::NORMALISE };
    let Ok(expected) = normalise(net, reducer, budget, &|| false) else { return false };
    let subject = Subject::from(net);
    for (runtime, runner) in ways {
        let run = runtime.block_on(runner.run(&subject));
        assert_eq!(run.status, Status::Quiescent, "{net} {strategy:?}");
        match run.proof {
            Some(proof) => assert_eq!(proof.to_string(), expected.to_string(), "{net} {runner:?}"),
            None => assert!(!expected.is_cut_free() && !run.stuck.is_empty(), "{net} {runner:?}"),
        }
    }
    true
}

#[test]
fn our_nets_give_their_normal_forms_in_every_way() {
    let runtimes = runtimes();
    for (seed, row) in (0..).zip(corpus::all_nets()) {
        let net = net_in(&row, "net");
        for (both, field) in STRATEGIES.into_iter().zip(["cbn", "cbv"]) {
            let all = runtimes.iter().flat_map(|it| ways(both.0, seed).map(|runner| (it, runner)));
            assert!(follows_the_reducer(&net, both, all));
            let run = runtimes[0].block_on(Runner::new().strategy(both.0).run(&net));
            assert!(run.proof.unwrap().alpha_eq(&net_in(&row, field)), "{net}");
        }
        let run = runtimes[seed as usize % 2].block_on(Runner::new().run(&net));
        assert_eq!(run.barbs, strings(&row["barbs"]), "{net}");
        if row["pruned"].is_string() {
            assert!(run.proof.unwrap().alpha_eq(&net_in(&row, "pruned")), "{net}");
            assert_eq!(run.provenance == Provenance::Pruned, row["pruned"] != row["cbn"], "{net}");
        }
    }
}

#[test]
fn so_do_random_nets_whichever_way_their_cuts_are_active() {
    let runtimes = runtimes();
    for seed in 0..1500 {
        let mut rng = Rng::new(seed);
        let size = 3 + rng.below(40);
        let text = typed_net_of(Logic::Propositional, &mut rng, size).to_string();
        let mut cut =
            || [" + ", " + ", " + ", " <+ ", " +> "][rng.below(3 + 2 * (seed as usize % 2))];
        let text = text.split(" + ").map(str::to_owned).reduce(|left, right| left + cut() + &right);
        let net: Net = text.unwrap().parse().unwrap();
        for both in STRATEGIES {
            let runner = ways(both.0, seed)[seed as usize / 2 % 4].clone();
            assert!(follows_the_reducer(&net, both, [(&runtimes[seed as usize / 8 % 2], runner)]));
        }
    }
}

#[test]
fn real_classical_proofs_are_answered() {
    let runtimes = runtimes();
    let rows = [corpus::principia(), corpus::hilbert()].into_iter().flatten().flatten();
    for (index, row) in rows.enumerate() {
        let (net, runtime) = (net_in(&row, "net"), &runtimes[index % 2]);
        let is_plain = index % 4 < 2 && net.size() < 2_000;
        let way = |strategy| [(runtime, Runner::new().strategy(strategy).plain(is_plain))];
        assert!(follows_the_reducer(&net, STRATEGIES[0], way(Strategy::CallByName)));
        if net.size() < 2_000 {
            follows_the_reducer(&net, STRATEGIES[1], way(Strategy::CallByValue));
        }
        let run = runtime.block_on(Runner::new().max_steps(2_000_000).run(&net));
        assert_ne!(run.provenance, Provenance::OpenInstead, "{}", row["id"]);
        let sequent = run.proof.unwrap().principal_type().unwrap();
        assert!(super::sequent_of(&row).is_instance_of(&sequent), "{}", row["id"]);
    }
}

async fn run_term(text: &str, max_steps: u64) -> Run {
    Runner::new().max_steps(max_steps).run(&text.parse::<Term>().unwrap()).await
}

fn shown(run: &Run) -> String {
    run.term().unwrap().to_string()
}

#[tokio::test]
async fn the_usual_run_is_by_name_and_pruned() {
    assert_eq!(shown(&run_term(r"(\x. a) (mu j.[out] b)", 1000).await), "a");
    let early = r"let plus = \m n f x. m f (n f x); callcc = \f. mu a.[a] f (\x. mu d.[a] x)
        in plus 1 (callcc (\k. plus 2 (k 3)))";
    let run = run_term(early, 10_000).await;
    assert_eq!((run.term().unwrap().as_numeral(), run.provenance), (Some(4), Provenance::Pruned));
}

#[tokio::test]
async fn a_net_that_loops_by_name_still_throws_its_answer() {
    for max_steps in [400, 300_000] {
        let run = run_term(r"(\u. (\x.x x) (\x.x x)) (mu j.[out] y)", max_steps).await;
        assert_eq!((&*shown(&run), run.status), ("y", Status::Answered));
        assert!(run.provenance == Provenance::OpenInstead && run.stats.syncs <= max_steps);
    }
}

#[tokio::test]
async fn a_tower_of_shared_booleans_is_evaluated_once() {
    let floors: String = (1..=40).map(|at| format!("; x{at} = and x{0} x{0}", at - 1)).collect();
    let tower = format!(r"let and = \p q. p q p; x0 = \t f. t{floors} in ");
    for body in ["x40 yes no", "mu k.[k] x40 (mu j.[k] yes) no", "mu k.[k] f (mu j.[k] x40 yes no)"]
    {
        let run = run_term(&format!("{tower}{body}"), 1000).await;
        assert_eq!((&*shown(&run), run.status), ("yes", Status::Quiescent), "{body}");
    }
}

#[test]
fn a_message_is_not_kept_past_a_throw_or_a_look_from_outside() {
    let [runtime, _] = runtimes();
    for text in [
        r"(\t. f (t a) (t b)) (mu k.[k] \x. mu j.[k] \y. x)",
        r"(\t. f t t) (g (\x. x))",
        r"(\t. t (t a)) ((\u. \x. u) (mu j.[out] b))",
    ] {
        let net: Net = text.parse::<Term>().unwrap().to_net().to_string().parse().unwrap();
        let way = [(&runtime, Runner::new().strategy(Strategy::CallByName))];
        assert!(follows_the_reducer(&net, STRATEGIES[0], way));
    }
}

#[tokio::test]
async fn a_run_that_is_cut_short_has_a_prefix() {
    let run = run_term(r"\f. (\x. f (x x)) (\x. f (x x))", 9).await;
    assert_eq!((run.status, run.proof.is_none()), (Status::Limit(Limit::Steps), true));
    let start = crate::lambda::Reading::start_of(&run.prefix.unwrap()).unwrap();
    assert!(start.starts_with(r"\f. f (f ") && start.contains('…'), "{start}");
}
