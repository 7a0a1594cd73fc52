pub(in crate::pi) mod outside;
mod reduction;
mod textbook;
mod types;

use std::cell::Cell;

use xpi_runtime::{Process, Rng, Span};

use super::book::Book;
use super::term::Fault;
use super::*;
use crate::corpus;
use crate::pi::generate::{finite_process, terminating_process};
use crate::pi::{Dialect, File, parse, read};

const NEVER: &dyn Fn() -> bool = &|| false;

fn explore_process(process: &Process, nesting: bool) -> Exploration {
    explore(process, Options { nesting, reduction: false, ..Options::default() }, NEVER)
}

pub(in crate::pi) fn rows(lines: &str) -> Vec<serde_json::Value> {
    lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

pub(in crate::pi) fn file(text: &str) -> File {
    read(text, Dialect::Guess, &mut Default::default()).unwrap_or_else(|it| panic!("{text}: {it}"))
}

/// Explores to the end.
fn explored(text: &str, nesting: bool) -> Exploration {
    let found = explore(file(text).system(), Options { nesting, ..Options::default() }, NEVER);
    assert!(found.complete(), "{text}");
    found
}

/// How many states there are, with every order of steps.
fn states(text: &str, nesting: bool) -> usize {
    let options = Options { nesting, reduction: false, ..Options::default() };
    explore(file(text).system(), options, NEVER).states
}

fn messages(found: &Exploration) -> Vec<Vec<String>> {
    let mut messages = Vec::from_iter(found.outcomes.iter().map(|it| it.messages.clone()));
    messages.dedup();
    messages
}

/// Each outcome's messages, joined by spaces.
fn outcomes(text: &str) -> Vec<String> {
    let found = messages(&explored(text, true));
    assert_eq!(found, messages(&explored(text, false)), "{text}");
    found.iter().map(|messages| messages.join(" ")).collect()
}

fn at(text: &str, span: Span) -> &str {
    &text[span.start as usize..span.end as usize]
}

#[test]
fn the_table_of_processes() {
    for row in corpus::processes() {
        let rows = row["outcomes"].as_array().unwrap();
        let mut expected = Vec::from_iter(rows.iter().map(|list| corpus::strings(list).join(" ")));
        expected.sort();
        assert_eq!(outcomes(row["process"].as_str().unwrap()), expected, "{}", row["name"]);
    }
}

#[test]
fn states_are_counted_up_to_order_and_renaming() {
    // Each of three alike pairs has fired or not: only how many matters.
    let pair = "new a.(a<u> | a(x).new n.o<n>)";
    assert_eq!(states(&[pair; 3].join(" | "), true), 4);
    assert_eq!(states("a<u> | a(x) | b<u> | b(x)", true), 4);
}

#[test]
fn nesting_takes_steps_under_names_pairs_and_one_copy_of_a_server() {
    for prefix in ["w(x)", "w(x, z)", "!w(x)", "w(x).v(z)"] {
        let text = format!("{prefix}.(b<k> | b(y).o<y>)");
        assert_eq!((states(&text, false), states(&text, true)), (1, 2), "{text}");
        assert_eq!(outcomes(&text), [""]);
        assert_eq!(outcomes(&format!("{text} | w<k, k> | v<k>")).len(), 1);
    }
    assert_eq!(states("let <x, y> = w in (b<k> | b(y).o<y>)", true), 1);
}

#[test]
fn nesting_can_use_a_name_that_turns_out_to_be_a_pair() {
    let text = "a<u, v> | a(x).(x<k> | x(y).o<y>)";
    assert_eq!(messages(&explored(text, false)), [[""; 0]]);
    let found = explored(text, true);
    assert_eq!(messages(&found), [vec![], vec!["o<k>"]]);
    let StepKind::Sync { under, .. } = found.outcomes[1].path[0].kind else { panic!() };
    assert!(at(text, under.unwrap()).starts_with("a(x)"));
}

#[test]
fn sources_are_listed_once_and_give_fresh_copies() {
    assert_eq!(outcomes("!o<b> | !!(o<b> | p<b, c>)"), ["!o<b> !p<<b,c>>"]);
    assert_eq!(outcomes("!new n.(!n(x).q<x> | o<n>)"), ["!o<#1>"]);
    assert_eq!(outcomes("new a.(!new n.a<n> | a(x).a(y).o<x, y>)"), ["o<<#1,#2>>"]);
    assert_eq!(outcomes("new a, n.(!a<n> | a(x).a(y).o<x, y>)"), ["o<<#1,#1>>"]);
    assert_eq!(outcomes("new a.(!new n.!a<n> | a(x).a(y).o<x, y>)"), ["o<<#1,#1>>", "o<<#1,#2>>"]);
}

#[test]
fn a_replication_talks_within_one_copy_and_between_two() {
    let first_steps = |text: &str| {
        let limits = Limits::default();
        let mut meter = limits::Meter::new(limits, NEVER);
        let process = parse(text).unwrap();
        let mut book = Book::new(Default::default());
        let main = book.add((&process).into());
        let mut term = term::Term::new(&book, &[main]);
        term.simplify(&mut meter).unwrap();
        let mut reached = Vec::new();
        term.for_each_redex(false, |redex| {
            let (next, _) = term.reduce(redex, &mut meter)?;
            reached.extend(
                crate::pi::outcome::canonical(next.sent())
                    .into_iter()
                    .filter(|m| m.starts_with('o')),
            );
            Ok::<_, Stopped>(())
        })
        .unwrap();
        reached.sort();
        reached
    };
    assert_eq!(first_steps("new a.!new n.(a<n> | a(x).o<x, n>)"), ["o<<#1,#1>>", "o<<#1,#2>>"]);
    assert_eq!(first_steps("!new n.(n<n> | n(x).o<x, n>)"), ["o<<#1,#1>>"]);
}

#[test]
fn a_loop_closes_though_each_round_leaves_something_behind() {
    let litter =
        "new n, m, k.(n<x> | !m(y).k<y> | !k(y).m<y>) | new d.d(y).o<y> | let <y, z> = x in 0";
    let found = explored(&format!("l<l> | !l(x).(l<x> | {litter})"), true);
    assert!(found.outcomes.is_empty() && found.states < 5);
}

#[test]
fn an_outcome_has_a_shortest_path_and_says_what_is_left() {
    let text =
        "new a, d.(a<u, v> | a(x).(b<x> | x<u> | c<x, u>) | d(y).0 | e(y).0 | let <y, z> = u in 0)";
    let outcome = explored(text, true).outcomes.remove(0);
    assert_eq!(outcome.messages, ["b<<u,v>>"]);
    let [step] = &outcome.path[..] else { panic!("{:?}", outcome.path) };
    assert_eq!((step.text.as_str(), at(text, step.sender)), ("a<<u, v>>", "a<u, v>"));
    let StepKind::Sync { receiver, under: None } = step.kind else { panic!("{step:?}") };
    assert!(at(text, receiver).starts_with("a(x)"));
    let waiting =
        outcome.waiting.iter().map(|input| (&*input.channels[0], &at(text, input.span)[..4]));
    assert_eq!(Vec::from_iter(waiting), [("d", "d(y)"), ("e", "e(y)")]);
    let stuck = outcome.stuck.iter().map(|stuck| (stuck.fault, &at(text, stuck.span)[..3]));
    let expected =
        [(Fault::PairAsChannel, "x<u"), (Fault::PairInPair, "c<x"), (Fault::LetOnName, "let")];
    assert_eq!(Vec::from_iter(stuck), expected);

    let two_ways = "new a, b.(a<u> | a(x).(b<x> | b(y).o<y>) | a(x).o<x>)";
    assert_eq!(explored(two_ways, true).outcomes[0].path.len(), 1);
    let copies = explored("new a.(!new n.a<n> | a(x).a(y).o<n>)", false).outcomes.remove(0);
    assert_eq!(Vec::from_iter(copies.path.iter().map(|step| &step.text)), ["a<n#2>", "a<n#3>"]);
}

#[test]
fn each_limit_says_so_and_keeps_what_was_found() {
    let escapes = parse("new a.(a<u> | a(x).o<x> | a(x).(l<x> | !l(y).(l<y> | l<y>)))").unwrap();
    let all = Limits::default();
    for (limits, why) in [
        (Limits { states: 20, ..all }, Stopped::States),
        (Limits { work: 2_000, ..all }, Stopped::Work),
        (Limits { size: 500, ..all }, Stopped::Size),
    ] {
        let found = explore(&escapes, Options { limits, ..Options::default() }, NEVER);
        assert_eq!((found.stopped, messages(&found)), (Some(why), vec![vec!["o<u>".to_owned()]]));
    }
    let polls = Cell::new(0);
    let found = explore(&escapes, Options::default(), &|| polls.replace(polls.get() + 1) >= 2);
    assert_eq!(found.stopped, Some(Stopped::Interrupted));
}

#[test]
fn processes_100_000_deep() {
    let limits = Limits { work: 1_500_000, ..Limits::default() };
    let deep = |prefix: &str, body: &str| {
        let process = parse(&format!("{}{body}", prefix.repeat(100_000))).unwrap();
        explore(&process, Options { limits, reduction: false, ..Options::default() }, NEVER)
    };
    assert_eq!(deep("a(x).", "(x<u> | x(y))").states, 2);
    assert_eq!(messages(&deep("!", "o<u>")), [["!o<u>"]]);
    assert_eq!(messages(&deep("new n.", "o<n>")), [["o<#1>"]]);
    assert_eq!(deep("!a(x).", "(x<u> | x(y))").stopped, Some(Stopped::Work));
}

#[test]
fn nesting_changes_no_outcome() {
    let mut rng = Rng::new(1);
    let (mut nested, mut raced, mut stuck, mut extruded) = (0, 0, 0, 0);
    for round in 0..600 {
        let size = 2 + rng.below(7);
        let process = [finite_process, terminating_process][round % 2](&mut rng, size);
        let [with, without] = [true, false].map(|nesting| explore_process(&process, nesting));
        assert!(with.complete() && without.complete(), "{process}");
        assert_eq!(messages(&with), messages(&without), "{process}");
        assert!(!with.outcomes.is_empty());
        nested += usize::from(with.states > without.states);
        raced += usize::from(with.outcomes.len() > 1);
        stuck += usize::from(!with.outcomes[0].stuck.is_empty());
        extruded += usize::from(with.outcomes[0].messages.concat().contains('#'));
    }
    let counts = [nested, raced, stuck, extruded];
    assert!(counts.iter().all(|&count| count >= 30), "the processes are dull: {counts:?}");
}
