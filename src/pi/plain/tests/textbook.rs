//! Sums, matches, output prefixes and definitions; deadlock, and what must hold of barbs.

use super::*;
use crate::pi::generate::textbook_source;
use crate::pi::waiting::{Prefix, Reason};

pub(super) fn ask(
    text: &str,
    question: impl for<'a> Fn(Question<'a>) -> Question<'a>,
) -> Exploration {
    let options =
        Options { limits: Limits { states: 2_000, ..Limits::default() }, ..Options::default() };
    let found = explore(question(file(text).system().into()), options, NEVER);
    assert!(found.complete(), "{text}");
    found
}

pub(super) fn patterns(texts: &[&str]) -> &'static [crate::pi::pattern::Pattern] {
    Vec::from_iter(texts.iter().map(|text| text.parse().unwrap())).leak()
}

pub(super) fn names(names: &[&str]) -> &'static [String] {
    Vec::from_iter(names.iter().map(ToString::to_string)).leak()
}

pub(super) fn steps(path: &[Step]) -> Vec<&str> {
    path.iter().map(|step| step.text.as_str()).collect()
}

#[test]
fn the_table_of_choices() {
    for row in rows(include_str!("../../../../tests/data/choices.jsonl")) {
        let rows = row["outcomes"].as_array().unwrap();
        let mut expected = Vec::from_iter(rows.iter().map(|list| corpus::strings(list).join(" ")));
        expected.sort();
        let mut found = outcomes(row["process"].as_str().unwrap());
        found.sort();
        assert_eq!(found, expected, "{}", row["name"]);
    }
}

#[test]
fn any_process_may_be_a_summand() {
    assert_eq!(outcomes("new a. ((a<u> | a(x).o<x> | p<k>) + tau.q<k>)"), ["o<u> p<k>", "q<k>"]);
    assert_eq!(outcomes("new a. (!a(x).o<x> + b<k> | a<u> | a<v>)"), ["o<u> o<v>"]);
}

#[test]
fn a_tuple_that_does_not_fit_is_stuck() {
    for (text, fault) in [
        ("a<u, v, w> | a(x, y).o<x>", Fault::WrongTuple),
        ("a<and<u, v>> | a(or<x, y>).o<x>", Fault::WrongTuple),
        ("a<u> | a(x, y, z).o<x>", Fault::LetOnName),
        ("a<u, v> | a(x).[x = x]o<x>", Fault::TupleCompared),
    ] {
        let outcome = explored(text, true).outcomes.remove(0);
        assert_eq!((outcome.messages.len(), outcome.stuck[0].fault), (0, fault), "{text}");
    }
}

#[test]
fn a_deadlock_is_a_prefix_on_private_names_that_is_no_server() {
    use {Prefix::*, Reason::*};
    for (text, expected) in [
        ("new a. a<u>", None),
        ("new a. (a<u>.0 + [u = v]a(x))", None),
        ("new a. a(x).o<x>", Some((Input, Deadlocked))),
        ("new a. a<u>.o<u>", Some((Output, Deadlocked))),
        ("new a. (a<u> + a(x))", Some((Sum, Deadlocked))),
        ("new a. (a(x) + b(x))", Some((Sum, Outside))),
        ("b<u>.o<u>", Some((Output, Outside))),
        ("new a. !a(x).o<x>", Some((Input, Replicated))),
        ("def A(a) = a(x).a(y).A(a); new a. A(a)", Some((Input, Idle))),
        ("def A(a) = a(x).a(y).A(a); new a. (A(a) | a<u>)", Some((Input, Deadlocked))),
        (
            "def A(a) = a(x).B(a); def B(a) = a(y).A(a); new a. (A(a) | a<u>)",
            Some((Input, Deadlocked)),
        ),
        ("def A(a) = a<u>.A(a) + a(x).A(a); new a. A(a)", Some((Sum, Deadlocked))),
        ("def A(a, b) = a(x).A(a, b) + b(x).A(a, b); new a, b. A(a, b)", Some((Sum, Idle))),
        ("def A(a) = a(x).0; new a. A(a)", Some((Input, Deadlocked))),
    ] {
        let found = explored(text, true);
        let waits = found.outcomes[0].waiting.iter().map(|wait| (wait.prefix, wait.reason));
        assert_eq!(Vec::from_iter(waits), Vec::from_iter(expected), "{text}");
        assert_eq!(found.deadlock, Some(matches!(expected, Some((_, Deadlocked)))), "{text}");
    }
    let both = explored("new a. (tau.0 + tau.tau.a(x))", true);
    let kinds = both.outcomes.iter().map(|it| (it.path.len(), it.is_deadlock()));
    assert_eq!(Vec::from_iter(kinds), [(1, false), (2, true)]);
}

#[test]
fn a_path_shows_what_remains_and_no_use_of_a_definition_is_a_step() {
    let text =
        "def Cell(i, o) = i(x).o<x>.Cell(i, o); new a, b. (Cell(a, b) | a<u, v> | b(y).tau.o<y>)";
    let path = explored(text, false).outcomes.remove(0).path;
    assert_eq!(steps(&path), ["a<<u, v>>", "b<<u, v>>", "tau"]);
    let remains = Vec::from_iter(path.iter().map(|step| step.remains.as_deref().unwrap()));
    assert_eq!(
        remains,
        [
            "new a, b. (b<<u, v>>.Cell(a, b) | b(y).tau.o<y>)",
            "new a, b. (tau.o<<u, v>> | a(x).b<x>.Cell(a, b))",
            "new a, b. (o<<u, v>> | a(x).b<x>.Cell(a, b))"
        ]
    );
}

#[test]
fn barbs_are_checked_along_the_way() {
    let text = "tau.(flash<k> | flash(x).done<k>) + tau.tau.tau.bad<k>";
    let (always, never) = (patterns(&["flash", "done"]), patterns(&["absent", "flash", "bad"]));
    let found = ask(text, |question| Question { always, never, ..question });
    let breaches = found.violations.iter().map(|it| (it.breach, it.path.len()));
    let expected = [
        (Breach::Always(0), 3),
        (Breach::Always(1), 3),
        (Breach::Never(1), 1),
        (Breach::Never(2), 3),
    ];
    assert_eq!(Vec::from_iter(breaches), expected);
    // A barb that was taken away again has shown.
    let always = patterns(&["flash"]);
    assert_eq!(ask("flash<k> | flash(x)", |it| Question { always, ..it }).violations, []);
}

#[test]
fn the_outside_takes_messages_in_every_order() {
    let take = names(&["o"]);
    let found = ask("new n. o<n>.o<u, n>.done<k> | o<v>", |it| Question { take, ..it });
    let orders = Vec::from_iter(found.outcomes.iter().map(|it| it.taken.join(" ")));
    assert_eq!(orders, ["o<#1> o<<u,#1>> o<v>", "o<#1> o<v> o<<u,#1>>", "o<v> o<#1> o<<u,#1>>"]);
    let endless = ask("def Clock = o<tick>.Clock; Clock", |it| Question { take, ..it });
    assert_eq!((endless.states, endless.outcomes.len(), endless.deadlock), (1, 0, Some(false)));
}

#[test]
fn definitions_and_the_servers_that_they_become_have_the_same_outcomes() {
    let mut rng = Rng::new(4);
    let (mut recursive, mut raced, mut deadlocked) = (0, 0, 0);
    for _ in 0..400 {
        let text = textbook_source(&mut rng, 5);
        let (kept, file) = (explored(&text, true), file(&text));
        assert_eq!(messages(&kept), messages(&explore_process(&file.process, false)), "{text}");
        crate::fuzz::check_process(&file.process, &crate::Source::new("", &text));
        recursive += usize::from(file.system().definitions().count() > 0);
        raced += usize::from(messages(&kept).len() > 1);
        deadlocked += usize::from(kept.deadlock == Some(true));
    }
    let counts = [recursive, raced, deadlocked];
    assert!(counts.iter().all(|&count| count >= 50), "the processes are dull: {counts:?}");
}
