//! The open schedule's observer, on nets with every connective.

use xpi_runtime::Rng;

use crate::compare::{Verdict, compare};
use crate::corpus::{self, strings};
use crate::observe::{Runner, Subject};
use crate::x::generate::{Logic, typed_net_of};
use crate::x::net::Net;
use crate::x::reduce::SearchBudget;

fn net(text: &str) -> Net {
    text.parse().unwrap()
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn the_stored_nets_show_their_barbs_and_exhibit_their_normal_forms() {
    for (seed, row) in (0..).zip(corpus::connectives()) {
        let net = net(row["net"].as_str().unwrap());
        let (subject, seeded) =
            (Subject::from(&net), Runner::new().seed(seed).plain(seed % 2 == 0));
        assert_eq!(seeded.run(&subject).await.barbs, strings(&row["barbs"]), "{net}");
        let passive = Runner::new().passive(true).run(&subject).await;
        assert_eq!(passive.barbs, strings(&row["passive_barbs"]), "{net}");
        let compared = compare(&net, &subject, &Runner::new(), SearchBudget::default()).await;
        assert_eq!((compared.verdict, compared.keeps_type), (Verdict::Agrees, Some(true)), "{net}");
    }
}

#[tokio::test]
async fn a_typed_net_reads_back_as_a_proof_of_its_sequent() {
    for seed in 0..500 {
        let mut rng = Rng::new(seed);
        let size = 3 + rng.below(25);
        let net = typed_net_of(Logic::Propositional, &mut rng, size);
        let run = Runner::new().seed(seed).max_steps(100_000).run(&net).await;
        let proof = run.proof.unwrap_or_else(|| panic!("{net}: {:?}", run.status));
        assert!(proof.is_cut_free() && run.stuck.is_empty(), "{net}");
        let [asked, proved] = [&net, &proof].map(|net| net.principal_type().unwrap());
        assert!(asked.is_instance_of(&proved), "{net} gave {proof}");
    }
}

#[tokio::test]
async fn a_proof_that_needs_all_its_rules_reads_back_as_itself() {
    for text in [
        "((x . (_, ^z) <z.b>) ^b, (x . (^y, _) <y.c>) ^c) . a",
        "^y <y.p> . a",
        "x . (^y <y.a> | ^z (z . ()))",
        "((() . b) ^b, <u.c> ^c) . a",
        "x . (^y, _) (y . (x . (_, ^z) <z.b>) ^b)",
    ] {
        let proof = Runner::new().seed(0).run(&net(text)).await.proof.unwrap();
        assert!(proof.alpha_eq(&net(text)), "{text} gave {proof}");
    }
}

#[tokio::test]
async fn a_branch_that_ends_on_no_free_plug_is_run() {
    for (branch, expected) in [("z . ()", "y . ()"), ("u . <z.c> ^c", "u . <y.c> ^c")] {
        let start = net(&format!("^y (<y.b> ^b + ^z ({branch})) . a"));
        let proof = Runner::new().seed(0).run(&start).await.proof.unwrap();
        assert!(proof.alpha_eq(&net(&format!("^y ({expected}) . a"))), "{proof}");
    }
}

#[tokio::test]
async fn the_other_operand_is_not_exhibited() {
    let subject = Subject::from(&net("x . (^y, _) (<y.b> (_ | ^b) . a)"));
    let (_, events) = Runner::new().seed(0).run_towards(&subject, Some(&mut |_| false)).await;
    let nets = [
        "x . (^y, _) (<y.b> (_ | ^b) . a)",
        "x . (_, ^y) (<y.b> (_ | ^b) . a)",
        "x . (^y, _) (<y.b> (^b | _) . a)",
        "x . (^y, _) (() . a)",
        "x . ()",
    ];
    let exhibited = events.unwrap().exhibit(&nets.map(net), 1_000);
    assert_eq!(exhibited, [true, false, false, false, false].map(Some));
}

#[tokio::test]
async fn no_event_is_asked_of_a_stuck_cut() {
    let stuck = net("((() . a) ^a + ^x (x . ())) (^b | _) . p");
    let compared = compare(&stuck, &(&stuck).into(), &Runner::new(), SearchBudget::default()).await;
    assert_eq!((compared.verdict, compared.run.stuck.len()), (Verdict::Agrees, 1));
}
