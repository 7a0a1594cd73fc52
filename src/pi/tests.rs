//! The runtime against the plain rules, on the forms of the textbooks.

use std::collections::BTreeSet;

use tokio::runtime::{Builder, Runtime};
use xpi_runtime::{Rng, Span};

use super::generate::{looping_source, terminating_process, textbook_source};
use super::pattern::Pattern;
use super::plain::tests::outside::REASONS;
use super::plain::tests::{file, rows};
use super::plain::{Limits, Options, Question, explore, walk};
use super::waiting::{Reason, Wait};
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

/// A machine lists only those inputs under a `!` that it had to set up.
fn reasons(waiting: &[Wait]) -> BTreeSet<(Span, Reason)> {
    let waiting = waiting.iter().filter(|it| it.reason != Reason::Replicated);
    waiting.map(|it| (it.span, it.reason)).collect()
}

/// What waits at the end of each path, from a walk through all of them. `None` if they are many.
fn ends(question: Question) -> Option<BTreeSet<BTreeSet<(Span, Reason)>>> {
    let options = Options { nesting: false, ..Options::default() };
    let (mut paths, mut ends) = (vec![Vec::new()], BTreeSet::new());
    for _ in 0..40 {
        let Some(path) = paths.pop() else { return Some(ends) };
        let here = walk(question, options, &path, &|| false).ok()?;
        ends.extend(here.outcome.map(|it| reasons(&it.waiting)));
        paths.extend((0..here.next.len()).map(|choice| [&path[..], &[choice]].concat()));
    }
    None
}

#[test]
fn a_run_gives_the_reasons_of_the_table() {
    let runtimes = runtimes();
    let taken = ("new s. leak<s>.s(x).0", &[Reason::Outside][..]);
    // More names than a closure of a seeded run copies.
    let names = Vec::from_iter((0..30).map(|n| format!("n{n}")));
    let wide =
        format!("new a, b, {}. (srv(x).tau.(a<x> | o<{0}>) | a(y).0 | b(y).0)", names.join(", "));
    let wide = (&*wide, &[Reason::Outside, Reason::Outside, Reason::Deadlocked][..]);
    for &(text, expected) in REASONS.iter().chain([&taken, &wide]) {
        let subject = Subject::from(&file(text));
        let take = Vec::from_iter((text == taken.0).then(|| "leak".to_owned()));
        for runner in ways().flat_map(|way| [way.clone().seed(1), way]) {
            let run =
                runtimes[0].block_on(Runner { take: take.clone(), ..runner.clone() }.run(&subject));
            let found = reasons(&run.waiting).into_iter().map(|it| it.1);
            assert_eq!(Vec::from_iter(found), expected, "{text} under {runner:?}");
        }
    }
}

#[test]
fn a_seeded_run_sees_messages_that_are_gone_at_its_end() {
    let [runtime, _] = runtimes();
    for (text, pattern, expected) in [
        ("tau.(seat<ann> | seat<bo>) | !seat(x).0", "seat<ann> | seat<bo>", true),
        ("seat<ann> | seat(x).(seat<bo> | seat(y).0)", "seat<_> | seat<_>", false),
        ("seat<ann> | seat(x).seat<bo> | seat(y).0 | seat(z).0", "seat<ann>", true),
        ("seat<ann> + tau.0", "seat<ann>", true),
        ("go(x).new c. (c<x> | c(y).seat<y>) | tau.tau.go<ann> | seat(z).0", "seat<ann>", true),
        ("!seat<ann>", "seat<ann> | seat<_>", true),
    ] {
        let (subject, pattern): (_, Pattern) =
            (Subject::from(&file(text)), pattern.parse().unwrap());
        for seed in 0..30 {
            let runner = Runner { record_choices: true, ..Runner::new().seed(seed) };
            let unwatched = runtime.block_on(runner.run(&subject));
            let run = runtime
                .block_on(Runner { patterns: vec![pattern.clone()], ..runner }.run(&subject));
            assert_eq!(run.has_shown(&pattern), Some(expected), "{text}, seed {seed}");
            assert_eq!(run.choices, unwatched.choices);
        }
    }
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
    let (mut compared, mut deadlocked, mut took, mut woken) = (0, 0, 0, 0);
    for seed in 0..rounds {
        let mut rng = Rng::new(seed);
        let size = 3 + rng.below(6);
        let text = match seed % 5 {
            0 => terminating_process(&mut rng, size).to_string(),
            1 => looping_source(&mut rng),
            _ => textbook_source(&mut rng, size),
        };
        let take =
            Vec::from_iter(["o", "u"].into_iter().filter(|_| seed % 4 == 0).map(String::from));
        let file = file(&text);
        let question = Question { take: &take, ..file.system().into() };
        let limits = Limits { work: 100_000, ..Limits::default() };
        let found =
            explore(question, Options { nesting: false, limits, ..Options::default() }, &|| false);
        let may_loop = seed % 5 == 1;
        if !found.complete() {
            continue;
        }
        let ends = ends(question);
        let subject = Subject::from(&file);
        let seeded = ways().zip(5 * seed..).map(|(way, seed)| (&runtimes[0], way.seed(seed)));
        let threaded = runtimes.iter().flat_map(|runtime| ways().map(move |way| (runtime, way)));
        for (runtime, runner) in seeded.chain(threaded) {
            let runner = Runner { take: take.clone(), ..runner };
            let run = runtime.block_on(runner.run(&subject));
            if may_loop && run.status != Status::Quiescent {
                break;
            }
            let end = (&run.messages, &run.taken, run.is_deadlock());
            let listed =
                found.outcomes.iter().any(|it| (&it.messages, &it.taken, it.is_deadlock()) == end);
            assert!(
                listed && run.status == Status::Quiescent,
                "{text}\ngave {run:?}\nunder {runner:?}"
            );
            if let Some(ends) = &ends {
                let found = reasons(&run.waiting);
                assert!(
                    ends.contains(&found),
                    "{text}\ngave {found:?}, not {ends:?}\nunder {runner:?}"
                );
                let is_free = |name: &str| {
                    file.process.free_names().any(|it| &**file.process.text(it) == name)
                };
                let is_private = |wait: &&Wait| !wait.channels.iter().any(|name| is_free(name));
                woken += run
                    .waiting
                    .iter()
                    .filter(is_private)
                    .filter(|it| it.reason == Reason::Outside)
                    .count() as u64;
            }
            compared += 1;
            deadlocked += u64::from(run.is_deadlock());
            took += u64::from(!run.taken.is_empty());
        }
    }
    let counts = [compared / 12, deadlocked, 3 * took, 3 * woken];
    assert!(counts.iter().all(|&count| count >= rounds), "the processes are dull: {counts:?}");
}
