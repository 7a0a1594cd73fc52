//! What the observer makes of each shape of claim, and the race of the two strategies.

use xpi::model::{Error, Kind, Model, Theorem};
use xpi::{Limit, Runner, Strategy};

use crate::{example, number, run, runtime};

#[track_caller]
fn said(text: &str, definitions: &str) -> String {
    run(&text.parse().unwrap(), definitions).unwrap().to_string()
}

#[test]
fn the_drinker_takes_a_guess_back() {
    let drinker = "theorem drinker : exists x. D(x) -> forall y. D(y);";
    for (drinks, expected) in [
        ("true", "x = 0, y = 1: D(0) -> D(1)"),
        ("x != 1", "x = 1: D(1) -> (forall y. D(y))"),
        ("false", "x = 0: D(0) -> (forall y. D(y))"),
    ] {
        let answer = said(drinker, &format!("y(x) = x + 1; D(x) = {drinks}"));
        assert_eq!(answer, format!("drinker holds with {expected}"));
    }
}

#[test]
fn a_conjunction_gives_the_witnesses_of_both_sides() {
    let text =
        "assume p : P(3); assume q : Q(5); theorem both : (exists x. P(x)) & (exists y. Q(y));";
    let model = "P(x) = x = 3; Q(x) = x = 5";
    assert_eq!(said(text, model), "both holds with x = 3, y = 5: P(3) & Q(5)");
    let alike = text.replace("y. Q(y)", "x. Q(x)");
    assert_eq!(said(&alike, model), "both holds with x = 3, x' = 5: P(3) & Q(5)");
    assert_eq!(said(text, "P(x) = true; Q(x) = false"), "the assumption q fails: Q(5) is false");
}

#[test]
fn a_capsule_of_quantified_formulas_is_expanded() {
    let formula = |[a, b, c]: [&str; 3]| {
        format!("forall {a}. ~(exists {b}. R({a}, {b})) | P({a}) & exists {c}. R({c}, {a})")
    };
    let [given, wanted] = [["u", "v", "w"], ["x", "y", "z"]].map(formula);
    let theorem: Theorem = format!(": h : {given} |- t : {wanted}; <h.t>").parse().unwrap();
    for (model, expected) in [
        ("R(a, b) = false; P(a) = true", "t holds with x = 5, y = 6"),
        ("R(a, b) = true; P(a) = true", "t holds with x = 5, z = 10"),
        ("R(a, b) = a < b; P(a) = true", "the assumption h fails at u = 5, v = 6, w = 10"),
        ("R(a, b) = true; P(a) = false", "the assumption h fails at u = 5, v = 6"),
    ] {
        let answer = run(&theorem, &format!("x = 5; y(x) = x + 1; w(u) = 2 * u; {model}")).unwrap();
        assert_eq!(answer.to_string().split(':').next(), Some(expected));
    }
}

#[test]
fn a_choice_names_the_variables_before_it_or_takes_them_in_order() {
    let text = ": |- t : forall m. exists x. forall y. y = y -> y = y;
        ^[i] ([s(i)] (^[k] (^u <u.e> ^e . d) ^d . c) ^c . b) ^b . t";
    for (choice, y) in [
        ("y = 9", 9),
        ("y(m) = m", 4),
        ("y(x, m) = 10 * x + m", 54),
        ("y(a, b) = 10 * a + b", 45),
        ("y(a) = a", 5),
    ] {
        let answer = run(&text.parse().unwrap(), &format!("m = 4; {choice}")).unwrap();
        assert_eq!(number(&answer, "y"), y, "{choice}");
    }
}

#[test]
fn a_symbol_that_only_the_proof_has_is_zero_unless_given() {
    let text = ": h : forall x. P(x) |- t : exists y. P(y); [c] (h . [c] ^u <u.b>) ^b . t";
    assert_eq!(said(text, "P(x) = true"), "t holds with y = 0: P(0)");
    assert_eq!(said(text, "P(x) = x < 7; c = 7"), "the assumption h fails at x = 7: P(7) is false");
}

#[test]
fn a_shared_term_is_read_once() {
    // The witness is a term of 2^200 leaves.
    let text = "assume one : Q(0, 1); assume twice : forall n x. Q(n, x) -> Q(s(n), x + x);
        theorem t : forall n. exists x. Q(n, x) by induction from one, twice;";
    let answer = run(&text.parse().unwrap(), "n = 200; Q(n, x) = x = 2 ^ n").unwrap();
    assert_eq!(answer.value("x").unwrap().to_string().len(), 61);
    assert!(answer.stats.syncs < 20_000, "{}", answer.stats.syncs);
}

#[test]
fn the_strategy_with_fewer_syncs_wins_however_it_is_run() {
    let many = "f(x) = x % 2; m = 12
        count(v, n) = if n = 0 then 0 else count(v, n - 1) + if f(n - 1) = v then 1 else 0";
    let mut winners = Vec::new();
    for (name, definitions) in [("many", many), ("root", "n = 150"), ("minimum", "f(x) = 60 - x")] {
        let (theorem, model) = (example(name), definitions.parse::<Model>().unwrap());
        let outcome = |runner: Runner, threads| {
            let answer = runtime(threads).block_on(runner.run_in(&theorem, &model)).unwrap();
            (answer.stats.syncs, answer.strategy, answer.to_string())
        };
        let sides = [Strategy::CallByName, Strategy::CallByValue];
        let alone = sides.map(|strategy| outcome(Runner::new().strategy(strategy), 1));
        let best = alone.iter().min_by_key(|it| it.0).unwrap();
        for (runner, threads) in [
            (Runner::new(), 1),
            (Runner::new(), 4),
            (Runner::new().plain(true), 4),
            (Runner::new().seed(7), 1),
        ] {
            assert_eq!(outcome(runner, threads), *best, "{name}");
        }
        winners.push(best.1);
    }
    assert!(
        winners.contains(&Some(Strategy::CallByName))
            && winners.contains(&Some(Strategy::CallByValue))
    );
}

#[test]
fn a_long_run_meets_the_limit_on_steps() {
    let (theorem, model) = (example("root"), "n = 10 ^ 30".parse().unwrap());
    let result = runtime(1).block_on(Runner::new().max_steps(5000).run_in(&theorem, &model));
    assert!(matches!(result, Err(Error::Limit(Limit::Steps))), "{result:?}");
}

#[test]
fn the_textbook_proofs_compute() {
    let answer = run(&example("division"), "n = 100; d = 7").unwrap();
    assert_eq!((answer.kind, number(&answer, "q"), number(&answer, "r")), (Kind::Holds, 14, 2));
    let answer = run(&example("primes"), include_str!("../../examples/primes.model")).unwrap();
    assert_eq!(number(&answer, "p"), 329_891);
}

#[test]
fn only_a_true_claim_is_a_theorem() {
    for text in
        ["<x.a>", ": |- a : exists x. P(x); [0] <y.b> ^b . a", "theorem t : exists x. P(x);"]
    {
        assert!(text.parse::<Theorem>().is_err(), "{text}");
    }
}
