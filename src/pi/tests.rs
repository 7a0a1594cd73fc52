//! The runtime against the plain rules, on the forms of the textbooks.

use std::collections::BTreeSet;

use tokio::runtime::{Builder, Runtime};
use xpi_runtime::Rng;

use super::generate::{terminating_process, textbook_source};
use super::plain::tests::{file, rows};
use super::plain::{Limits, Options, Question, explore};
use super::waiting::Reason;
use crate::corpus::strings;
use crate::observe::{Run, Runner, Status, Subject};

/// One thread and four.
fn runtimes() -> [Runtime; 2] {
    let one = Builder::new_current_thread().build();
    let four = Builder::new_multi_thread().worker_threads(4).build();
    [one.unwrap(), four.unwrap()]
}

/// With short cuts and without, with nesting and without, and with a collection every few steps.
fn ways() -> impl Iterator<Item = Runner> {
    let collecting = Runner { collect_always: true, most_speculation: Some(300), ..Runner::new() };
    let ways = [(false, true), (false, false), (true, true), (true, false)];
    let ways = ways.map(|(plain, nesting)| Runner::new().plain(plain).nesting(nesting));
    ways.into_iter().chain([collecting]).map(|runner| runner.max_steps(2_000))
}

#[test]
fn the_table_of_choices() {
    let (runtimes, rows) = (runtimes(), rows(include_str!("../../tests/data/choices.jsonl")));
    let mut complete = 0;
    for row in &rows {
        let subject = Subject::from(&file(row["process"].as_str().unwrap()));
        let expected = BTreeSet::from_iter(row["outcomes"].as_array().unwrap().iter().map(strings));
        let ends = |runtime: &Runtime, runner: Runner| {
            let Run { status, messages, .. } = runtime.block_on(runner.run(&subject));
            assert_eq!(status != Status::Quiescent, expected.is_empty(), "{row} {runner:?}");
            assert!(
                expected.is_empty() || expected.contains(&messages),
                "{row}: {messages:?} {runner:?}"
            );
            messages
        };
        runtimes.iter().for_each(|runtime| ways().for_each(|way| _ = ends(runtime, way)));
        let mut missing = expected.clone();
        for seed in 0..2_000 {
            if missing.is_empty() && seed >= 10 {
                break;
            }
            missing.remove(&ends(&runtimes[0], Runner::new().max_steps(2_000).seed(seed)));
        }
        complete += usize::from(missing.is_empty());
    }
    assert!(complete * 100 >= rows.len() * 95, "the seeds found every outcome of only {complete}");
}

#[test]
fn a_run_ends_as_the_plain_rules_allow_and_agrees_on_deadlock() {
    let rounds = std::env::var("XPI_ROUNDS").map_or(300, |rounds| rounds.parse().unwrap());
    let runtimes = runtimes();
    let (mut compared, mut deadlocked, mut took) = (0, 0, 0);
    for seed in 0..rounds {
        let mut rng = Rng::new(seed);
        let size = 3 + rng.below(6);
        let text = match seed % 5 {
            0 => terminating_process(&mut rng, size).to_string(),
            _ => textbook_source(&mut rng, size),
        };
        let take =
            Vec::from_iter(["o", "u"].into_iter().filter(|_| seed % 4 == 0).map(String::from));
        let file = file(&text);
        let question = Question { take: &take, ..file.system().into() };
        let limits = Limits { work: 100_000, ..Limits::default() };
        let found = explore(question, Options { nesting: false, limits }, &|| false);
        if !found.complete() {
            continue;
        }
        let subject = Subject::from(&file);
        let seeded = ways().zip(5 * seed..).map(|(way, seed)| (&runtimes[0], way.seed(seed)));
        let threaded = runtimes.iter().flat_map(|runtime| ways().map(move |way| (runtime, way)));
        for (runtime, runner) in seeded.chain(threaded) {
            let runner = Runner { take: take.clone(), ..runner };
            let run = runtime.block_on(runner.run(&subject));
            let end = (&run.messages, &run.taken, run.is_deadlock());
            let listed =
                found.outcomes.iter().any(|it| (&it.messages, &it.taken, it.is_deadlock()) == end);
            assert!(
                listed && run.status == Status::Quiescent,
                "{text}\ngave {run:?}\nunder {runner:?}"
            );
            if found.states == 1 {
                // A machine lists only those inputs under a `!` that it had to set up.
                let [ran, explored] = [&run.waiting, &found.outcomes[0].waiting].map(|waits| {
                    Vec::from_iter(waits.iter().filter(|it| it.reason != Reason::Replicated))
                });
                assert_eq!(ran, explored, "{text}");
            }
            compared += 1;
            deadlocked += u64::from(run.is_deadlock());
            took += u64::from(!run.taken.is_empty());
        }
    }
    let counts = [compared / 12, deadlocked, 3 * took];
    assert!(counts.iter().all(|&count| count >= rounds), "the processes are dull: {counts:?}");
}
