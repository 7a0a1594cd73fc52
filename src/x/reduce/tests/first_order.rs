//! Quantifiers and induction.

use xpi_runtime::Rng;

use super::*;
use crate::corpus;
use crate::x::generate::{Logic, typed_net_of};

#[test]
fn the_tables_of_first_order_nets() {
    for row in corpus::first_order_nets() {
        let field = |name: &str| net(row[name].as_str().unwrap());
        let (start, found) = (field("net"), all(&field("net")));
        assert!(net(&start.to_string()).alpha_eq(&start));
        for (strategy, name) in STRATEGIES.into_iter().zip(["cbn", "cbv"]) {
            let expected = text(&field(name));
            assert_eq!(text(&fast(&start, strategy)), expected, "{name} of {start}");
            assert_eq!(text(&slow(&start, strategy)), expected, "{name} steps of {start}");
            assert!(texts(&found.normal_forms).contains(&expected));
        }
    }
}

#[test]
fn every_step_and_every_normal_form_still_checks() {
    let mut principal = BTreeSet::new();
    for seed in 0..300 {
        let start = typed_net_of(Logic::FirstOrder, &mut Rng::new(seed), 4 + seed as usize % 20);
        let claim = start.claim().unwrap();
        let check = |net: &Net| assert_eq!(claim.check(net), Ok(()), "{net} from {start}");
        let written = crate::x::parse(&format!(": {};\n{start}", claim.sequent())).unwrap();
        assert!(written.net.alpha_eq(&start), "{start}");
        assert_eq!(written.claim.unwrap().check(&written.net), Ok(()), "{start}");
        reducts(&start).iter().for_each(|(_, reduct)| check(reduct));
        for strategy in STRATEGIES {
            let last = steps(&start, strategy, Budget::STEPS, NEVER, |step| {
                principal.extend(step.rule.is_logical().then(|| step.rule.to_string()));
                check(step.after);
            });
            assert_eq!(text(&last.unwrap()), text(&fast(&start, strategy)), "{start}");
        }
        let budget = SearchBudget::of_work(5_000);
        all_normal_forms(&start, budget, NEVER).normal_forms.iter().for_each(check);
    }
    let wanted = ["exists", "forall", "induction-successor", "induction-zero"];
    assert!(wanted.iter().all(|&rule| principal.contains(rule)), "{principal:?}");
}

#[test]
fn a_term_that_goes_under_a_binder_is_not_captured() {
    let cut = "([i] <x.b> ^b . a) ^a + ^y (y . ^[j] ^z (^[i] ([g(i, j)] <z.e> ^e . d) ^d . c))";
    for result in [fast(&net(cut), CallByName), slow(&net(cut), CallByValue)] {
        assert_eq!(result.to_string(), "^[i1] ([g(i1, i)] <x.e> ^e . d) ^d . c");
    }
}

#[test]
fn a_cut_that_waits_for_an_induction_stays_and_still_checks() {
    let start = net(": x : ~P(0), h : forall n. ~P(n) -> ~P(s(n)), p : P(s(m)) |- ;
        (induction[s(m)] (<x.b> ^b, ^[i] ^(y : ~P(i)) (h . [i] ^f ((^q (y . <q.r> ^r) . e) ^e [f] ^w <w.c>)) ^c) . a)
            ^(a : ~P(s(m))) + ^z (z . <p.d> ^d)");
    for strategy in STRATEGIES {
        let result = fast(&start, strategy);
        assert_eq!(text(&result), text(&slow(&start, strategy)));
        assert!(result.to_string().contains("induction[m]") && !result.is_cut_free(), "{result}");
        assert_eq!(start.claim().unwrap().check(&result), Ok(()));
    }
}
