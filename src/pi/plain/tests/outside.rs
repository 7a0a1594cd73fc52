//! Who is idle, who waits for the outside, what an open outside does, and patterns of messages.

use super::textbook::{ask, names, patterns, steps};
use super::*;
use crate::pi::pattern::Pattern;
use crate::pi::waiting::Reason::{self, *};

/// Each with the reasons of those that wait in its one outcome, but for servers.
pub(in crate::pi) const REASONS: &[(&str, &[Reason])] = &[
    ("def P(a, b) = a<a>.b(x).P(a, b); new a, b. (P(a, b) | P(b, a))", &[Deadlocked]),
    ("def A(a) = B(a); def B(a) = a(x).A(a); new a. A(a)", &[Idle]),
    ("def Go(a) = A(a); def A(a) = a(x).B(a); def B(a) = a(y).A(a); new a. Go(a)", &[Idle]),
    ("def A(a) = a(x).A(a) + B(a); def B(a) = a<u>.A(a); new a. A(a)", &[Deadlocked]),
    // A round that waits for its own reply has begun.
    ("def C(r) = new k. (r<k> | k(x).C(r)); new r. (C(r) | !r(k).0)", &[Deadlocked]),
    // One that is idle does not hide another that is written alike.
    ("def A(a) = a(x).0 | a(x).A(a); new a. (A(a) | a(x).0)", &[Idle, Idle, Deadlocked]),
    ("new a. (srv(x).a<x> | a(y).done<y>)", &[Outside, Outside]),
    ("new a. (srv(x).x<a> | a(y).done<y>)", &[Outside, Outside]),
    ("new a. (srv(x).a(z) | a(y).done<y>)", &[Outside, Deadlocked]),
    ("new a. (srv(x).a(z) | a<k>.done<k>)", &[Outside, Outside]),
    ("new a. (srv(x).[x = a]o<x> | a(y).done<y>)", &[Outside, Deadlocked]),
    ("new a. (srv(x).[u = v]a<x> | a(y).done<y>)", &[Outside, Deadlocked]),
    ("new a, b. (!srv(x).b<x> | !b => a | a(y).done<y>)", &[Outside]),
    ("new a, b. (srv(x).b<x> | b(y).a<y> | a(z).0)", &[Outside, Outside, Outside]),
    ("new a, b. (srv(x).0 | b(y).a<y> | a(z).b<z>)", &[Outside, Deadlocked, Deadlocked]),
    ("new a, b. (srv(x).b(y).y<x> | b<a> | a(z).0)", &[Outside, Outside]),
    ("new s. (leak<s> | s(x).done<x>)", &[Outside]),
    ("new s. (!leak<s> | s(x).done<x>)", &[Outside]),
    ("new a, b. (srv(x).0 + b(y).a<y> | a(z).0)", &[Outside, Deadlocked]),
    ("new a, b. (srv(x).0 + b(y).a<y> | a(z).0 | req(x).b<x>)", &[Outside, Outside, Outside]),
    ("def S(r, a) = r(x).(a<x> | S(r, a)); new a. (S(req, a) | a(z).0)", &[Idle, Outside]),
    ("def S(r, a) = r(x).a(y).S(r, a); new a. (S(req, a) | a(z).0)", &[Idle, Deadlocked]),
    (
        "def S(r, a, b) = r(x).a(y).S(r, b, a); new a, b. (S(req, a, b) | b(z).0)",
        &[Idle, Deadlocked],
    ),
    ("def S(r, a, b) = r(x).a<x>.S(r, b, a); new a, b. (S(req, a, b) | b(z).0)", &[Idle, Outside]),
    (
        "def S(r, a, b) = r(x).a<x>.S(r, a, b); new a, b. (S(req, a, b) | b(z).0)",
        &[Idle, Deadlocked],
    ),
    (
        "new a, b, c. (c<a, b> | c(z).srv(w).let <x, y> = z in x<w> | a(k).0 | b(k).0)",
        &[Outside, Outside, Deadlocked],
    ),
];

fn reasons(found: &Exploration) -> Vec<Reason> {
    let [outcome] = &found.outcomes[..] else { panic!("{:?}", found.outcomes) };
    let places = outcome.waiting.iter().map(|it| (it.span, it.reason));
    let places = std::collections::BTreeSet::from_iter(places);
    places.into_iter().map(|it| it.1).filter(|&it| it != Replicated).collect()
}

#[test]
fn why_each_part_waits() {
    for &(text, expected) in REASONS {
        let found = explored(text, true);
        assert_eq!(reasons(&found), expected, "{text}");
        assert_eq!(found.deadlock, Some(expected.contains(&Deadlocked)), "{text}");
    }
    let taken = ask("new s. leak<s>.s(x).0", |it| Question { take: names(&["leak"]), ..it });
    assert_eq!(reasons(&taken), [Outside]);
}

#[test]
fn only_the_start_by_which_a_cycle_is_entered_is_idle_unless_another_is_declared() {
    let mut file = file(
        "def Phil(l, r) = l(x).Has(l, r); def Has(l, r) = r(y).(l<l> | r<r> | Phil(l, r));
         new f, g. (f<f> | g<g> | Phil(f, g) | Phil(g, f))",
    );
    let found = explore(file.system(), Options::default(), NEVER);
    assert_eq!((found.deadlock, reasons(&found)), (Some(true), vec![Deadlocked]));
    assert_eq!(found.outcomes[0].waiting[0].start_of.as_deref(), Some("Has"));

    assert!(file.declare_idle(names(&["Hass"])).unwrap_err().to_string().contains("`Has`"));
    file.declare_idle(names(&["Has"])).unwrap();
    let found = explore(file.system(), Options::default(), NEVER);
    assert_eq!((found.deadlock, reasons(&found)), (Some(false), vec![Idle]));
}

fn silent_on(text: &str) -> String {
    Vec::from_iter(explored(text, true).silent_on).join(" ")
}

#[test]
fn a_closed_search_says_where_it_assumed_silence() {
    assert_eq!(silent_on("new s. (leak<s> | ask(x).[x = s]bad<x>)"), "ask leak");
    assert_eq!(
        silent_on("new a. (a<b> | a(x).x(y).0) | !srv(z).0 | out<k>.0 + tau.tau.put<k>.tau"),
        "b out put srv"
    );
    assert_eq!(silent_on("def A = tau.A; A | tau.ask(x).0"), "ask");
    assert_eq!(silent_on("new a. (a<u> | a(x).(o<x> | done<> | !src<x>))"), "");
}

fn openly(text: &str, never: &str) -> Option<Vec<String>> {
    let found = ask(text, |it| Question { open: true, never: patterns(&[never]), ..it });
    assert!(found.silent_on.is_empty());
    found.violations.first().map(|it| steps(&it.path).into_iter().map(String::from).collect())
}

#[test]
fn an_open_outside_sends_the_names_that_it_knows() {
    let leak = "new s. (leak<s> | ask(x).[x = s]bad<x>)";
    assert_eq!(openly(leak, "bad").unwrap(), ["leak<s>", "ask<s>"]);
    assert_eq!(openly("new s. (leak<k> | ask(x).[x = s]bad<x>)", "bad"), None);
    assert_eq!(openly("new s. (leak<s> | s(x).bad<x>)", "bad<n>").unwrap(), ["leak<s>", "s<n>"]);
    for messages in ["p<u> | p<b>", "p<b> | p<u>"] {
        assert!(openly(&format!("new b. ({messages} | b(x).o<x>)"), "o | p").is_some());
    }
    assert_eq!(openly("a(x).x<k>", "bad").unwrap(), ["a<bad>"]);
    assert_eq!(
        openly("a(x).a(y).[x != y][x != a][x != o][y != a][y != o]o<x>", "o").unwrap().len(),
        2
    );
    assert_eq!(
        openly("new m. (a => m | m(x, y).[x = y][x != a][x != o]o<x>)", "o").unwrap()[0],
        "a<<n, n>>"
    );
    assert_eq!(
        openly("a(z).(let l<x> = z in 0 | let r<x> = z in o<x>)", "o<a>").unwrap(),
        ["a<r<a>>"]
    );
    assert_eq!(openly("a => o", "o<u, v>").unwrap(), ["a<<u, v>>"]);
    // Its answers do not pile up, and neither do the names that it is given.
    assert_eq!(openly("!ask(r).new k. r<k> | new s. guess(x).[x = s]0", "bad<guess>"), None);
    assert_eq!(
        openly("!ask(x).new k. ok<k> | new s. guess(x).[x = s]bad<x>", "ok<_> | bad<_>"),
        None
    );
    assert_eq!(openly("!ask(x).ok<x>", "ok<_> | ok<_> | ok<ask>").unwrap().len(), 3);
    assert_eq!(openly("new s. (!new k. key<k> | !guess(x).[x = s]bad<x>)", "bad"), None);
}

#[test]
fn an_open_outside_can_cause_a_deadlock() {
    let text = "new a. srv(x).([x = a]a<x> | a(y).done<y>)";
    assert_eq!(explored(text, true).deadlock, Some(false));
    assert_eq!(ask(text, |it| Question { open: true, ..it }).deadlock, Some(true));
}

#[test]
fn a_pattern_asks_for_messages_at_once() {
    let breaks = |text: &str, never: &str| {
        !ask(text, |it| Question { never: patterns(&[never]), ..it }).violations.is_empty()
    };
    let guests = "def G(me, lock) = lock().(seat<me> | seat(x).(lock<> | G(me, lock)));
                  new lock. (G(ann, lock) | G(bo, lock) | lock<>";
    for never in ["seat<ann> | seat<bo>", "seat<_> | seat<_>", "seat<_> | seat<ann>", "seat | seat"]
    {
        assert!(!breaks(&format!("{guests})"), never), "{never}");
        assert!(breaks(&format!("{guests} | lock<>)"), never), "{never}");
    }
    assert!(
        breaks(&format!("{guests})"), "seat<bo>") && !breaks(&format!("{guests})"), "seat<cy>")
    );
    assert!(breaks("!a<u>", "a<u> | a<_>") && breaks("a<u, v> | a<>", "a<_, v> | a<>"));
    assert!(
        breaks("a<t<u>>", "a<_>") && !breaks("a<t<u>>", "a<u>") && !breaks("a<t<u>>", "a<s<_>>")
    );

    let always = patterns(&["a<u> | b<u>"]);
    let found = |text| ask(text, |it| Question { always, ..it }).violations.len();
    assert_eq!([found("a<u> | a(x) | tau.b<u>"), found("a<u> | a(x) | b<u>")], [1, 0]);
    for text in
        ["", "a |", "a<b", "a<b>.c<d>", "a(x)", "_<a>", "a<b> + c<d>", "!a<b>", "new a. a<b>"]
    {
        assert!(text.parse::<Pattern>().is_err(), "{text}");
    }
}

#[test]
fn the_graph_and_a_walk_have_every_order() {
    let file = file("new a. (tau.bad<k> | tau.a(x))");
    let question = Question { never: patterns(&["bad"]), ..file.system().into() };
    let drawn = graph(question, Options::default(), 10, NEVER);
    let steps = drawn.states.iter().map(|it| Vec::from_iter(it.steps.iter().map(|step| step.1)));
    assert_eq!(Vec::from_iter(steps), [vec![1, 2], vec![3], vec![3], vec![]]);
    assert_eq!((drawn.omitted, drawn.is_reduced), (0, false));
    assert_eq!(drawn.violations, [(Breach::Never(0), vec![0, 1])]);
    let last = &drawn.states[3];
    assert_eq!(
        (last.text.as_deref(), &last.path[..]),
        (Some("new a. (bad<k> | a(x).0)"), &[0, 1, 3][..])
    );
    assert!(last.outcome.as_ref().is_some_and(Outcome::is_deadlock));
    // The way to a deadlock is there, however few states are asked for.
    assert_eq!(graph(question, Options::default(), 1, NEVER).states.last().unwrap().path.len(), 3);

    let after = |choices: &[usize]| walk(question, Options::default(), choices, NEVER).unwrap();
    assert_eq!(after(&[]).next.len(), 2);
    assert_eq!(after(&[1]).text.as_deref(), Some("new a. (tau.bad<k> | a(x).0)"));
    assert_eq!((after(&[1, 7]).path.len(), after(&[1]).outcome), (1, None));
    assert_eq!(after(&[1, 0]).outcome.unwrap().messages, ["bad<k>"]);
}
