//! Runs of first-order nets, against the table and the reducer.

use xpi_runtime::{Rng, Strategy};

use super::runtimes;
use super::strategies::{STRATEGIES, follows_the_reducer, net_in, ways};
use crate::compare::{Verdict, compare};
use crate::encode::encode;
use crate::observe::{Runner, Status, Subject};
use crate::x::generate::{Logic, typed_net_of};
use crate::x::reduce::SearchBudget;
use crate::{Net, corpus, pi};

fn net(text: &str) -> Net {
    text.parse().unwrap_or_else(|error| panic!("{text}: {error}"))
}

#[test]
fn the_tables_give_their_normal_forms_in_every_way() {
    let runtimes = runtimes();
    for (seed, row) in (0..).zip(corpus::first_order_nets()) {
        let net = net_in(&row, "net");
        let subject = Subject::from(&net);
        for ((strategy, _), field) in STRATEGIES.into_iter().zip(["cbn", "cbv"]) {
            for (runtime, runner) in
                runtimes.iter().flat_map(|it| ways(strategy, seed).map(|runner| (it, runner)))
            {
                let proof = runtime.block_on(runner.run(&subject)).proof;
                let proof = proof.unwrap_or_else(|| panic!("{net} {runner:?}"));
                assert!(proof.alpha_eq(&net_in(&row, field)), "{net} gave {proof} {runner:?}");
            }
        }
        let runtime = &runtimes[seed as usize % 2];
        let pruned = runtime.block_on(Runner::new().run(&subject)).proof.unwrap();
        assert!(pruned.alpha_eq(&net_in(&row, "pruned")), "{net} gave {pruned}");
        let runner = Runner::new().plain(seed % 3 == 0).max_steps(200_000);
        let compared = runtime.block_on(compare(&net, &subject, &runner, SearchBudget::default()));
        assert_eq!(compared.verdict, Verdict::Agrees, "{net}");
    }
}

#[test]
fn whatever_is_read_back_still_checks() {
    let runtimes = runtimes();
    for seed in 0..400 {
        let net = typed_net_of(Logic::FirstOrder, &mut Rng::new(seed), 5 + seed as usize % 30)
            .with_printed_names();
        let (runtime, claim) = (&runtimes[seed as usize % 2], net.claim().unwrap());
        for both in STRATEGIES {
            let runner = ways(both.0, seed)[seed as usize / 2 % 4].clone();
            assert!(follows_the_reducer(&net, both, [(runtime, runner)]), "{net}");
        }
        let plain = Runner::new().max_steps(20_000).seed(!seed).plain(true);
        // A whole collection after each step takes quadratic time in a run that does not come to rest.
        let collect_always = runtime.block_on(plain.run(&net)).stats.syncs < 500;
        for runner in [Runner::new(), Runner::new().seed(seed), Runner { collect_always, ..plain }]
        {
            let proof = runtime.block_on(runner.run(&net)).proof.unwrap_or_else(|| panic!("{net}"));
            assert!(proof.is_cut_free(), "{net}");
            assert_eq!(claim.check(&proof), Ok(()), "{net} gave {proof}");
        }
    }
}

#[test]
fn the_process_can_be_printed_and_read_again() {
    for seed in 0..100 {
        let process = encode(&typed_net_of(Logic::FirstOrder, &mut Rng::new(seed), 20)).to_string();
        assert_eq!(pi::parse(&process).unwrap().to_string(), process);
    }
}

#[tokio::test]
async fn a_proof_is_found_among_messages_that_never_end() {
    for seed in [727, 1028, 1149, 1325, 1561, 1910] {
        let mut rng = Rng::new(seed);
        let size = 3 + rng.below(19);
        let net = typed_net_of(Logic::FirstOrder, &mut rng, size);
        let (runner, budget) =
            (Runner::new().seed(seed).max_steps(20_000), SearchBudget::of_work(20_000));
        let run = compare(&net, &Subject::from(&net), &runner, budget).await.run;
        assert_eq!(run.status, Status::Answered, "{net}");
        assert_eq!(net.claim().unwrap().check(&run.proof.unwrap()), Ok(()), "{net}");
    }
}

#[tokio::test]
async fn symbols_that_look_like_tags_come_back_as_they_were() {
    let net =
        net("[g(zero, 0, zero', plus(1, new) + let * in, times, def, tau, s(c))] <x.b> ^b . a");
    assert_eq!(Runner::new().run(&net).await.proof.unwrap().to_string(), net.to_string());
    let process = encode(&net).to_string();
    assert_eq!(pi::parse(&process).unwrap().to_string(), process);
}

#[tokio::test]
async fn a_term_that_doubles_stays_shared() {
    let uses = (1..=200).map(|n| format!("def D{n}(t) = D{}(g(t, t));", n - 1));
    let text = format!("def D0(t) = [t] <x.b> ^b . a; {} D200(c)", String::from_iter(uses));
    let net = net(&text);
    for runner in [Runner::new(), Runner::new().seed(1), Runner::new().plain(true)] {
        let proof = runner.run(&net).await.proof.unwrap();
        assert!(proof.alpha_eq(&net) && !proof.is_printable());
        assert!(proof.to_string().len() < 1000 && proof.to_string().contains("..."));
    }
}

#[tokio::test]
async fn a_long_numeral_is_read_and_counted_down() {
    let net = net(
        "induction[30000] (([0] <x.e> ^e . b) ^b, ^[i] ^y (y . ^[n] ^z ([s(n)] <z.e> ^e . c)) ^c) . a",
    );
    for strategy in [Strategy::CallByName, Strategy::CallByValue] {
        let proof = Runner::new().strategy(strategy).run(&net).await.proof.unwrap();
        assert_eq!(proof.to_string(), "[30000] <x.e> ^e . a");
    }
}

#[tokio::test]
async fn an_induction_on_no_numeral_waits_and_is_no_barb() {
    let net = net("^[m] (induction[s(f(m))] (<x.b> ^b, ^[i] ^y <y.c> ^c) . d) ^d . nat");
    let run = Runner::new().run(&net).await;
    assert_eq!((run.status, run.proof.is_none()), (Status::Quiescent, true));
    assert_eq!((run.inductions, run.barbs), (vec!["f(m)".to_owned()], vec!["nat".to_owned()]));
}
