//! The partial-order reduction: what it saves, and that it loses nothing.

use super::textbook::{ask, names, patterns};
use super::*;
use crate::pi::generate::{looping_source, textbook_source};

fn side_by_side(count: usize, part: impl Fn(usize) -> String) -> String {
    Vec::from_iter((0..count).map(part)).join(" | ")
}

#[test]
fn independent_steps_are_tried_in_one_order() {
    let pairs = side_by_side(200, |n| format!("new c. (c<m{n}> | c(x).o{n}<x>)"));
    let found = explored(&pairs, true);
    assert_eq!(
        (found.states, found.outcomes.len(), found.outcomes[0].messages.len()),
        (201, 1, 200)
    );

    // A server does not tie its clients together, nor does a check that each of them makes.
    let client = |n| format!("new r. (s<m{n}, r> | r(x).([x != m{n}]bad<x> | o{n}<x>))");
    let clients = format!("new s. (!s(x, r).r<x> | {})", side_by_side(50, client));
    let found = ask(&clients, |it| Question { never: patterns(&["bad", "o49"]), ..it });
    assert_eq!(found.states, 101);
    let [violation] = &found.violations[..] else { panic!("{:?}", found.violations) };
    assert_eq!((violation.breach, violation.path.len()), (Breach::Never(1), 2));
}

#[test]
fn fourteen_philosophers_are_explored_whole() {
    let table = |last: &str| {
        let forks = Vec::from_iter((0..14).map(|n| format!("f{n}"))).join(", ");
        let seats = side_by_side(13, |n| format!("f{n}<> | P(f{n}, f{})", n + 1));
        format!(
            "def P(l, r) = l().r().(l<> | r<> | P(l, r)); new {forks}. ({seats} | f13<> | {last})"
        )
    };
    assert_eq!(explored(&table("P(f0, f13)"), true).deadlock, Some(false));
    assert_eq!(explored(&table("P(f13, f0)"), true).outcomes[0].path.len(), 14);
}

#[test]
fn a_loop_does_not_put_off_a_violation_for_ever() {
    let never = patterns(&["bad"]);
    for endless in ["def A = tau.A;", "def A = tau.(more<k> | A);"] {
        let file = file(&format!("{endless} A | new c. (tau.c<k> | c(x).tau.bad<x>)"));
        let options =
            Options { limits: Limits { states: 500, ..Limits::default() }, ..Options::default() };
        let found = explore(Question { never, ..file.system().into() }, options, NEVER);
        assert_eq!(
            Vec::from_iter(found.violations.iter().map(|it| it.path.len())),
            [3],
            "{endless}"
        );
    }
}

#[test]
fn the_reduction_keeps_every_outcome_deadlock_and_violation() {
    let rounds = std::env::var("XPI_ROUNDS").map_or(2_000, |rounds| rounds.parse().unwrap());
    let never =
        patterns(&["o<v>", "seat<_> | seat<_>", "seat<u>", "o<_> | o<_>", "o<_> | seat<_>", "u"]);
    let always = patterns(&["o", "seat<u>", "o<u> | seat<_>"]);
    let take = names(&["o"]);
    let mut counts = [0; 6];
    for seed in 0..rounds {
        let mut rng = Rng::new(seed);
        let size = 3 + rng.below(5);
        let text = match seed % 4 {
            0 => textbook_source(&mut rng, size),
            1 => [(); 2].map(|()| terminating_process(&mut rng, size - 1).to_string()).join(" | "),
            _ => looping_source(&mut rng),
        };
        let file = file(&text);
        let mut some = |all: &'static [_]| &all[rng.below(all.len() - 1)..][..rng.below(3)];
        let question = Question {
            never: some(never),
            always: some(always),
            take: &take[..usize::from(rng.below(6) == 0)],
            open: rng.below(6) == 0,
            ..file.system().into()
        };
        let (nesting, limits) = (rng.below(2) == 0, Limits { work: 30_000, ..Limits::default() });
        let search = |reduction| explore(question, Options { nesting, reduction, limits }, NEVER);
        let whole = search(false);
        if !whole.complete() {
            continue;
        }
        // Where the outside takes a message only to send it again, a path may be longer.
        let length = |path: &[Step]| if question.open { 0 } else { path.len() };
        let verdicts = |found: &Exploration| {
            let outcomes = found.outcomes.iter();
            let mut outcomes = Vec::from_iter(outcomes.map(|it| {
                (it.messages.clone(), it.taken.clone(), it.is_deadlock(), length(&it.path))
            }));
            outcomes.sort();
            let violations =
                Vec::from_iter(found.violations.iter().map(|it| (it.breach, length(&it.path))));
            (outcomes, violations, found.deadlock)
        };
        let reduced = explore(question, Options { nesting, ..Options::default() }, NEVER);
        assert_eq!(verdicts(&reduced), verdicts(&whole), "seed {seed}: {text}");
        assert_eq!(whole.deadlock, Some(whole.outcomes.iter().any(Outcome::is_deadlock)), "{text}");
        assert!(
            reduced.complete() && reduced.silent_on.is_empty() == whole.silent_on.is_empty()
                || whole.outcomes.is_empty(),
            "{text}"
        );
        let seen = [
            reduced.states < whole.states,
            whole.deadlock == Some(true),
            whole.outcomes.is_empty(),
            whole.outcomes.len() > 1,
            whole.violations.iter().any(|it| matches!(it.breach, Breach::Never(_))),
            question.open,
        ];
        counts.iter_mut().zip(seen).for_each(|(count, seen)| *count += u64::from(seen));
    }
    assert!(counts.iter().all(|&count| count >= rounds / 50), "the processes are dull: {counts:?}");
}
