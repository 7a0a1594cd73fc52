use xpi_runtime::{Process, Rng, StuckKind};

mod first_order;
mod strategies;

use super::*;
use crate::corpus::{self, strings};
use crate::encode::encode;
use crate::pi::generate::{finite_process, terminating_process};
use crate::pi::plain::{Limits, Options, explore};
use crate::x::generate::typed_net;
use crate::{Net, Sequent, Source, Term, lambda, pi};

/// One thread and four.
fn runtimes() -> [tokio::runtime::Runtime; 2] {
    let one = tokio::runtime::Builder::new_current_thread().build();
    let four = tokio::runtime::Builder::new_multi_thread().worker_threads(4).build();
    [one.unwrap(), four.unwrap()]
}

/// Every way of running that must give the same results.
fn ways(seed: u64) -> [Runner; 6] {
    let collecting = Runner {
        collect_always: true,
        most_speculation: Some(300),
        ..Runner::new().max_steps(1000)
    };
    [
        Runner::new(),
        Runner::new().plain(true),
        Runner::new().nesting(false),
        Runner::new().seed(seed),
        collecting.clone(),
        collecting.plain(seed.is_multiple_of(2)).seed(!seed),
    ]
}

fn process(text: &str) -> Process {
    pi::parse(text).unwrap()
}

async fn run_process(text: &str) -> Run {
    Runner::new().max_steps(100_000).run(process(text)).await
}

async fn run_open(subject: impl Into<Subject>) -> Run {
    Runner::new().nesting(false).run_towards(&subject.into(), None).await.0
}

fn sequent_of(row: &serde_json::Value) -> Sequent {
    let stated = |name: &str| row["sequent"][name].as_str().unwrap().to_owned();
    format!("|- out : {}, bot : {}", stated("out"), stated("bot")).parse().unwrap()
}

#[test]
fn corpus_nets_show_their_barbs() {
    for runtime in runtimes() {
        for (seed, row) in (0..).zip(corpus::nets()) {
            let net: Net = row["net"].as_str().unwrap().parse().unwrap();
            let (subject, printed) =
                (Subject::from(&net), Subject::from(process(&encode(&net).to_string())));
            for runner in ways(seed) {
                let barbs = |runner: &Runner, subject| runtime.block_on(runner.run(subject)).barbs;
                assert_eq!(barbs(&runner, &subject), strings(&row["barbs"]), "{net} {runner:?}");
                assert_eq!(
                    barbs(&runner, &printed),
                    strings(&row["passive_barbs"]),
                    "{net} {runner:?}"
                );
                assert_eq!(
                    barbs(&runner.passive(true), &subject),
                    strings(&row["passive_barbs"]),
                    "{net}"
                );
            }
        }
    }
}

#[test]
fn corpus_processes_end_in_one_of_their_outcomes() {
    let runtimes = runtimes();
    for row in corpus::processes() {
        let subject = Subject::from(process(row["process"].as_str().unwrap()));
        let outcomes: Vec<_> = row["outcomes"].as_array().unwrap().iter().map(strings).collect();
        for round in 0..100 {
            let runner =
                Runner { speculation: Some(1000), ..ways(round)[round as usize / 2 % 6].clone() };
            let run = runtimes[round as usize % 2].block_on(runner.run(&subject));
            assert_eq!(run.status, Status::Quiescent, "{}", row["name"]);
            assert!(outcomes.contains(&run.messages), "{}: {:?}", row["name"], run.messages);
        }
    }
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn principia_comes_to_rest_with_its_barbs_and_a_proof() {
    for row in corpus::principia().unwrap_or_default() {
        let net: Net = row["net"].as_str().unwrap().parse().unwrap();
        let term: Term = row["term"].as_str().unwrap().parse().unwrap();
        for subject in [Subject::from(&net), Subject::from(&term)] {
            let run = Runner::new().run(subject).await;
            assert_eq!(
                (run.status, &run.barbs),
                (Status::Quiescent, &strings(&row["barbs"])),
                "{}",
                row["id"]
            );
            let proof = run.proof.unwrap();
            assert!(
                proof.is_cut_free()
                    && sequent_of(&row).is_instance_of(&proof.principal_type().unwrap()),
                "{}",
                row["id"]
            );
        }
    }
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn lambda_terms_read_back_as_their_published_normal_forms() {
    let Some(files) = corpus::lambda_files() else { return };
    let terms = |path| {
        lambda::parse(Source::decode("", &std::fs::read(path).unwrap()).unwrap().text()).unwrap()
    };
    let mut count = 0;
    for (file, normal) in &files {
        for (term, expected) in terms(file).iter().zip(terms(normal)) {
            count += 1;
            for runner in [Runner::new(), Runner::new().seed(count)] {
                let run = runner.run(term).await;
                assert_eq!(run.status, Status::Quiescent, "{file:?}");
                assert!(run.term().unwrap().alpha_eq(&expected), "{file:?}: {term}");
            }
        }
    }
    assert_eq!(count, 847);
}

#[test]
fn a_typed_net_reads_back_as_a_cut_free_proof_of_its_sequent() {
    let runtimes = runtimes();
    for seed in 0..1200 {
        let mut rng = Rng::new(seed);
        let size = 3 + rng.below(30);
        let net = typed_net(&mut rng, size);
        let (subject, runtime) = (Subject::from(&net), &runtimes[seed as usize / 6 % 2]);
        let (run, _) = runtime.block_on(ways(seed)[seed as usize % 6].run_towards(&subject, None));
        let proof = run.proof.unwrap_or_else(|| panic!("{net}: {:?}", run.status));
        assert!(proof.is_cut_free() && run.stuck.is_empty(), "{net}");
        assert!(
            net.principal_type().unwrap().is_instance_of(&proof.principal_type().unwrap()),
            "{net} gave {proof}"
        );
        // Skipping unwanted work, and removing forwarders, must hide no barb.
        let thorough = Runner::new().plain(true).max_steps(20_000);
        let (all, _) = runtime.block_on(thorough.run_towards(&subject, Some(&mut |_| false)));
        if run.status == Status::Quiescent && all.status == Status::Quiescent {
            assert_eq!(run.barbs, all.barbs, "{net}");
        }
    }
}

#[test]
fn every_outcome_of_the_runtime_is_one_of_the_plain_rules() {
    let runtimes = runtimes();
    let (mut compared, mut nested) = (0, 0);
    for seed in 0..600 {
        let mut rng = Rng::new(seed);
        let size = 4 + rng.below(14);
        let process = if seed % 2 == 0 {
            finite_process(&mut rng, size)
        } else {
            terminating_process(&mut rng, size)
        };
        let limits = Limits { work: 100_000, ..Limits::default() };
        let exploration =
            explore(&process, Options { nesting: false, limits, ..Options::default() }, &|| false);
        if !exploration.complete() {
            continue;
        }
        let subject = Subject::from(process.clone());
        let seeded = (0..6).map(|offset| Runner::new().seed(seed * 6 + offset));
        for runner in ways(seed).into_iter().chain(seeded) {
            for runtime in &runtimes {
                let run = runtime.block_on(runner.run(&subject));
                let listed =
                    exploration.outcomes.iter().any(|outcome| outcome.messages == run.messages);
                assert!(
                    listed && run.status == Status::Quiescent,
                    "{} gave {:?} under {runner:?}",
                    process,
                    run.messages
                );
                compared += 1;
                nested += u32::from(run.stats.nested_syncs > 0);
            }
        }
    }
    assert!(compared > 12_000, "too many processes were too large to explore: {compared} runs");
    assert!(nested * 50 > compared, "only {nested} of {compared} runs made a nested sync");
}

#[test]
fn a_seed_means_the_same_whenever_the_collector_runs() {
    let [runtime, _] = runtimes();
    for seed in (0..2000).chain([21_066]) {
        let mut rng = Rng::new(seed);
        let size = 3 + rng.below(25);
        let subject = match seed % 2 {
            0 => Subject::from(&typed_net(&mut rng, size)),
            _ => Subject::from(terminating_process(&mut rng, size)),
        };
        let [rarely, always] = [false, true].map(|collect_always| {
            let runner = Runner::new().seed(seed).max_steps(1000);
            let runner = Runner { collect_always, record_choices: true, ..runner };
            let run = runtime.block_on(runner.run(&subject));
            (run.choices, run.barbs, run.messages, run.proof.map(|proof| proof.to_string()))
        });
        assert_eq!(rarely, always, "seed {seed}");
    }
}

#[tokio::test]
async fn replication_is_on_demand() {
    for (text, messages) in [
        ("new a, b. (!a<v> | !(a => b) | !(b => a) | !(b => o))", &["!o<v>"][..]),
        ("new a. (!a<v> | !a(x).(a<x> | o<x, x>))", &["!o<<v,v>>"]),
        ("new a. (!new n. a<n> | !a(x).o<x, x>)", &["!o<<#1,#1>>"]),
        (
            "new a, b. (!new n. a<n> | !a(x).new m. b<x, m> | b(x, y).b(z, w).o<x, z>)",
            &["o<<#1,#2>>"],
        ),
        ("new a. (!new n. (a<n> | n<u>) | a(x).a(y).x(p).y(q).o<p, q>)", &["o<<u,u>>"]),
        ("new a. (!new n. (n<u> | a(x).n(y).x<y>) | a<o> | a<p>)", &["o<u>", "p<u>"]),
        ("new a. (!new n. (n<u> | !new m. (m<m> | a(x).n(y).x<y>)) | a<o>)", &["o<u>"]),
        ("!new n. (n<u> | n(x).o<x>)", &["!o<u>"]),
        ("new a. (!new n. (a<n> | n(x).o<x>) | !(a => b))", &["!b<#1>"]),
        ("new a. (!new n. (a<n> | n(x).o<x>) | !a(y).!y<u>)", &["!o<u>"]),
        ("new a, c. (!new n. (a<n> | !c(x).x<u>) | c<o>)", &["o<u>"]),
        ("!!0 | !new n. !n(x).0", &[]),
        // Each copy has one token on its own name, so no copy can take two.
        ("new a, b. (!new n. a<n> | !a(x).(x<u> | x(y).x(z).bad<z> | b<x>))", &[]),
    ] {
        let run = run_process(text).await;
        assert_eq!(
            (run.status, run.messages),
            (Status::Quiescent, messages.iter().map(|m| m.to_string()).collect()),
            "{text}"
        );
    }
}

#[tokio::test]
async fn a_result_skips_its_forwarder_only_where_that_changes_nothing() {
    let callees = [
        "!(y => b) | f<y, b>",
        "!b<k> | !y(z).b<z, z> | f<y, b>",
        "!b<k> | !(b => p) | f<y, b>",
        "!b<k> | !y(z).!(b => z) | f<y, b>",
        "!b<k> | !y(z).z<b> | f<y, b>",
        "!b<k> | f<b, b>",
        "!b<k> | new c. (!c<y> | !(c => b)) | f<y, b>",
        "!k<k> | f<y, k>",
    ];
    let callers = [
        "!v<u> | !(d => o)",
        "!v<u> | new r. !(d => r | r => o)",
        "!v<u> | !(d => o) | !(d => q)",
        "!v<u> | !(d => o) | !q<d>",
        "!v<u> | !(d => o) | !d<w>",
        "!v<u> | !(d => v) | !(v => o)",
        "!v<u> | !(d => o) | !(v => q)",
        "!v<u> | !(d => o) | !q<pair>",
        "!v<u> | new r. (!(d => r) | !(r => o) | !(r => q))",
        "!v<u> | !(o => u) | !(d => o)",
    ];
    let mut shortened = 0;
    for (callee, caller) in callees.iter().flat_map(|callee| callers.map(|it| (callee, it))) {
        let text =
            format!("new f. (!new y, b. ({callee}) | !f(pair).let <v, d> = pair in ({caller}))");
        let subject = Subject::from(process(&text));
        let (short, plain) = (Runner::new().nesting(false), Runner::new().plain(true));
        let (short, plain) = (short.run(&subject).await, plain.nesting(false).run(&subject).await);
        assert_eq!((short.status, &short.messages), (plain.status, &plain.messages), "{text}");
        let has_alias = text.contains("new r. !(") || text.contains("new c.");
        shortened += u32::from(!has_alias && short.stats.channels < plain.stats.channels);
    }
    assert!(shortened >= 4, "the short cut was taken {shortened} times");
}

#[tokio::test]
async fn what_is_stuck_is_reported_where_it_was_written() {
    for (text, kind, place) in [
        ("new a. (a<u> | a(x, y).0) | o<u>", StuckKind::NotAPair, "a(x, y)"),
        ("new a. (a<u, v> | a(x).x<u>) | o<u>", StuckKind::PairAsChannel, "x<u>"),
        ("new a. (a<u, v> | a(x).b<x, u>) | o<u>", StuckKind::PairInPair, "b<x, u>"),
        ("new a. (!a<u, v> | !a(x).new n. b<x, n>) | o<u>", StuckKind::PairInPair, "b<x, n>"),
    ] {
        for seed in 0..20 {
            let run = Runner::new().seed(seed).run(process(text)).await;
            let found: Vec<_> = run
                .stuck
                .iter()
                .map(|stuck| (stuck.kind, &text[stuck.at.start as usize..stuck.at.end as usize]))
                .collect();
            assert_eq!(
                (found, run.messages),
                (vec![(kind, place)], vec!["o<u>".to_owned()]),
                "{text}"
            );
        }
    }
}

#[tokio::test]
async fn work_under_an_input_is_no_barb_until_the_message_comes() {
    let text = "w(x).(b<k> | b(y).o<y>)";
    let waiting = run_process(text).await;
    assert_eq!((waiting.stats.nested_syncs, waiting.barbs.len()), (1, 0));
    let runner = Runner { outside: vec![Outside::parse("w<k>").unwrap()], ..Runner::new() };
    let sent = runner.run(process(text)).await;
    assert_eq!(
        (sent.stats.nested_syncs, sent.stats.syncs, sent.barbs),
        (1, 1, vec!["o".to_owned()])
    );
    assert_eq!(Runner::new().nesting(false).run(process(text)).await.stats.nested_syncs, 0);
    assert_eq!(run_process("a(x).b(y, z).!c(w).(d<w> | d(v).0)").await.stats.nested_syncs, 1);

    let net: Net = "((^i <i.r> ^r . a) ^a + ^x <x.g>) ^g [u] ^y <y.p>".parse().unwrap();
    let run = Runner::new().passive(true).plain(true).run(&net).await;
    assert!(run.stats.nested_syncs > 0 && run.stats.syncs == 0 && run.barbs.is_empty());
}

#[tokio::test]
async fn a_speculation_that_assumed_the_wrong_kind_of_message_leaves_no_trace() {
    for (text, message, stuck) in [
        ("w(x).(x<k> | x(y).o<y>)", "w<a, b>", StuckKind::PairAsChannel),
        ("w(x).new c. (c<x, k> | c(p, q).o<q>)", "w<a, b>", StuckKind::PairInPair),
        ("w(x, z).new c. (c<k> | c(y).o<y>)", "w<a>", StuckKind::NotAPair),
    ] {
        let runner = Runner { outside: vec![Outside::parse(message).unwrap()], ..Runner::new() };
        let run = runner.run(process(text)).await;
        assert_eq!(
            (run.stats.nested_syncs, run.barbs.len(), run.stuck[0].kind),
            (1, 0, stuck),
            "{text}"
        );
    }
}

#[tokio::test]
async fn an_endless_dialogue_is_answered_and_a_diverging_term_is_not() {
    let net: Net = include_str!("../../../examples/never-rests.x").parse().unwrap();
    let run = run_open(&net).await;
    assert_eq!(run.status, Status::Answered);
    assert!(run.stats.syncs < 100_000 && run.proof.is_some());

    // Beside that dialogue, work that nothing wants still gets its turn.
    let unwanted: Net = include_str!("../../../examples/unwanted-work.x").parse().unwrap();
    let both: Net =
        format!("({net}) ^g + ^z ({unwanted})").replace("<v.p>", "<v.q>").parse().unwrap();
    let run = run_open(&both).await;
    assert_eq!(
        (run.status, run.barbs),
        (Status::Answered, ["d", "p", "q"].map(String::from).to_vec())
    );

    let omega: Term = r"(\x.x x) (\x.x x)".parse().unwrap();
    let run = Runner::new().max_steps(50_000).run(&omega).await;
    assert_eq!((run.status, run.stats.syncs), (Status::Limit(Limit::Steps), 50_000));
}

#[tokio::test]
async fn a_tail_call_leaves_no_forwarder_for_its_result() {
    // Each function ends by calling the next, and the last gives `y`.
    let syncs = async |calls: usize| {
        let text = format!("{}y{}", r"(\x.".repeat(calls), ") z".repeat(calls));
        run_open(&text.parse::<Term>().unwrap()).await.stats.syncs
    };
    assert_eq!(syncs(200).await - syncs(100).await, 100);
}

#[tokio::test]
async fn the_work_of_a_run_is_in_proportion_to_its_result() {
    let mut syncs = Vec::new();
    for (text, number) in [("8 2", 256), ("12 2", 4096)] {
        let run = Runner::new().run(&text.parse::<Term>().unwrap()).await;
        assert_eq!(run.term().unwrap().as_numeral(), Some(number));
        syncs.push(run.stats.syncs);
    }
    assert!(syncs[1] < 17 * syncs[0], "{syncs:?}");
}

#[tokio::test]
async fn a_hundred_thousand_levels_run_on_the_default_stack() {
    const DEPTH: usize = 100_000;
    let names = |separator: &str| {
        (0..DEPTH).map(|level| format!("x{level}")).collect::<Vec<_>>().join(separator)
    };
    for text in [
        DEPTH.to_string(),
        format!(r"\{0}. {0}", names(" ")),
        format!("{}y{}", r"(\x.x) (".repeat(DEPTH), ")".repeat(DEPTH)),
    ] {
        let term: Term = text.parse().unwrap();
        let expected = if text.starts_with('(') { "y".parse().unwrap() } else { term.clone() };
        assert!(Runner::new().run(&term).await.term().unwrap().alpha_eq(&expected));
    }
    for (text, message) in [
        (format!("new a. (!a<k> | a({}).o<x0>)", names(").a(")), "o<k>"),
        (format!("{}o<k>", "!new n. (n(x).0 | ".repeat(DEPTH)) + &")".repeat(DEPTH), "!o<k>"),
        (format!("{}(b<k> | b(y).0) | o<k>", "a(x).".repeat(DEPTH)), "o<k>"),
    ] {
        assert_eq!(Runner::new().run(process(&text)).await.messages, [message]);
    }
}
