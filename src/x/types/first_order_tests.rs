use super::Sequent;
use crate::text::{Diagnostic, DiagnosticKind};
use crate::x::parse;

fn check(text: &str) -> Result<(), Diagnostic> {
    let file = parse(text)?;
    file.claim.unwrap().check(&file.net)
}

fn printed(formula: &str) -> String {
    let sequent: Sequent =
        format!("|- a : {formula}").parse().unwrap_or_else(|error| panic!("{formula}: {error}"));
    let text = sequent.types().remove("a").unwrap();
    let again: Sequent = format!("|- a : {text}").parse().unwrap();
    assert!(again.is_instance_of(&sequent) && sequent.is_instance_of(&again), "{text}");
    text
}

#[test]
fn formulas_are_read_as_logicians_write_them() {
    for (written, meant) in [
        ("∀x, y. ∃z. P(x) ∧ y ≤ z", "forall x y. exists z. P(x) & y <= z"),
        ("forall x. forall y. A -> x < y | B", "forall x y. A -> x < y | B"),
        ("(forall x. P(x)) -> ~forall y. P(y) & A", "(forall x. P(x)) -> ~(forall y. P(y) & A)"),
        ("s(s(0)) + s(n) = s(2)", "2 + s(n) = 3"),
        ("((a + b)) * c = a * c + (b * c) + (a + b)", "(a + b) * c = a * c + b * c + (a + b)"),
        ("~(a = b) & ~ a < b & a != b & ~a != b", "a != b & ~(a < b) & a != b & ~(a != b)"),
        ("a > b | a >= b | (a) ≥ (b)", "b < a | b <= a | b <= a"),
        ("forall -> exists & (forall)", "forall -> exists & forall"),
        ("(P(c) <-> exists x. P(x)) & A", "(P(c) <-> exists x. P(x)) & A"),
        ("P(x) -> forall x. P(x)", "P(x) -> (forall x1. P(x1))"),
    ] {
        assert_eq!(printed(written), meant);
    }
}

#[test]
fn slips_in_formulas_are_named_at_their_place() {
    for (text, message, places) in [
        (
            ": x : P(c) |- a : P(c, c); <x.a>",
            "`P` is used with 1 argument, and with 2 arguments",
            &["P(c, c)", "P(c)"][..],
        ),
        (
            ": x : P(f(c)) |- ; [f] <x.b> ^b . a",
            "`f` is used with 1 argument, and with 0 arguments",
            &["f", "f(c)"],
        ),
        (
            "def D(t) = [t] <x.b> ^b . a; [f(c)] D(f) ^a . e",
            "`f` is used with 1 argument, and with 0 arguments",
            &["f", "f(c)"],
        ),
        (
            "[g(s, 2)] <x.b> ^b . a",
            "`s` is used with 0 arguments, and with 1 argument",
            &["2", "s"],
        ),
        (": |- a : forall A. A -> A; <x.a>", "`A` is a variable, and is no formula", &["A"]),
        (
            "^[f] ([f(c)] <x.d> ^d . b) ^b . a",
            "`f` is a variable, and takes no arguments",
            &["f(c)"],
        ),
        (": |- a : forall x P(x); <x.a>", "expected `.`, found `(`", &["("]),
        ("[1000001] <x.b> ^b . a", "this numeral is past the limit of 1000000", &["1000001"]),
        (
            "def D(y) = <y.a>; D(f(c))",
            "a term is given where the name of a connector belongs",
            &["f(c)", "y"],
        ),
    ] {
        let error = parse(text).unwrap_err();
        let found =
            error.labels().iter().map(|it| &text[it.span.start as usize..it.span.end as usize]);
        assert_eq!((error.message(), &found.collect::<Vec<_>>()[..]), (message, places));
    }
}

#[test]
fn a_variable_cannot_escape_its_rule() {
    let drinker = ": x : exists i. P(i) |- a : forall i. P(i);";
    assert!(check(&format!("{drinker} x . ^[i] ^y (^[i] <y.b> ^b . a)")).is_err());
    // Outside the rule its name is that of a constant, in a term and in a cut's formula alike.
    let swap = ": x : forall i. exists j. R(i, j) |- a : exists j. forall i. R(i, j);";
    assert!(
        check(&format!("{swap} [j] (^[i] (x . [i] ^y (y . ^[j] ^z <z.c>)) ^c . b) ^b . a"))
            .is_err()
    );
    let cut = "(x . ^[i] ^y <y.b>) ^(b : P(i)) + ^z (^[i] <z.c> ^c . a)";
    assert!(check(&format!("{drinker} {cut}")).is_err());
    let back = ": x : exists j. forall i. R(i, j) |- a : forall i. exists j. R(i, j);";
    assert_eq!(
        check(&format!("{back} x . ^[j] ^y (^[i] ([j] (y . [i] ^z <z.c>) ^c . b) ^b . a)")),
        Ok(())
    );
}

#[test]
fn a_variable_does_not_capture_a_constant_of_its_name() {
    let error = check(": x : P(c) |- a : forall i. P(i); ^[c] <x.b> ^b . a").unwrap_err();
    assert_eq!(error.kind(), DiagnosticKind::FalseClaim);
    assert_eq!(
        error.message(),
        "the claim is false: the rule `cap` wants `P(c)` on `b`, but finds `P(c1)`"
    );
    assert!(error.help().unwrap().contains("fresh"));
    // The constant of a definition stays one, wherever that is used.
    let used =
        "def D(a) = x . [c] ^y <y.a>; : x : forall i. P(i) |- a : forall i. P(i); ^[c] D(b) ^b . a";
    assert!(check(used).is_err());
    assert_eq!(parse(used).unwrap().net.to_string(), "^[c1] (x . [c] ^y <y.b>) ^b . a");
    assert_eq!(check(&used.replace("D(a)", "D(a, c)").replace("D(b)", "D(b, c)")), Ok(()));
}

#[test]
fn an_error_shows_the_rule_and_both_formulas() {
    let message = |text| check(text).unwrap_err().message().to_owned();
    assert_eq!(
        message(": x : P(c) |- a : forall i. P(i); [c] <x.b> ^b . a"),
        "the claim is false: the rule `exists-r` wants a formula `exists i. A` on `a`, but finds `forall i. P(i)`"
    );
    assert_eq!(
        message(": x : P(0) |- a : P(2); induction[1] (<x.b> ^b, ^[i] ^(y : P(i)) <y.c> ^c) . a"),
        "the claim is false: the rule `induction` wants `P(1)` on `a`, but finds `P(2)`"
    );
    assert_eq!(
        message(": x : P(0) |- a : P(2); induction[2] (<x.b> ^b, ^[i] ^(y : P(i)) <y.c> ^c) . a"),
        "the claim is false: the rule `cap` wants `P(i)` on `c`, but finds `P(s(i))`"
    );
    assert_eq!(
        message(": x : P(c) |- a : exists i. P(i); <x.d> ^d + ^y ([c] <y.b> ^b . a)"),
        "this cut does not state its formula"
    );
}

#[test]
fn a_lemma_gives_its_formula_to_its_cut() {
    let claim = ": x : forall i. P(i) & A |- a : forall j. P(j);";
    assert_eq!(
        check(&format!(
            "{claim} ^[k] (x . [k] ^y ({{ y : P(k) & A |- c : P(k) }} ^c + ^z <z.b>)) ^b . a"
        )),
        Ok(())
    );
}

#[test]
fn a_propositional_net_is_held_to_the_formulas_that_it_states() {
    assert_eq!(check(": x : forall i. P(i) |- a : forall j. P(j); <x.b> ^b + ^y <y.a>"), Ok(()));
    assert_eq!(check(": x : A |- a : A; <x.b> ^(b : A) + ^y <y.a>"), Ok(()));
    assert!(check(": x : A |- a : A; <x.b> ^(b : B) + ^y <y.a>").is_err());
    assert!(check(": x : P(c) |- a : P(d); <x.a>").is_err());
}

#[test]
fn deep_terms_and_formulas_overflow_nothing() {
    let deep = 100_000;
    let term = format!("{}c{}", "f(".repeat(deep), ")".repeat(deep));
    let text = format!(
        ": x : P({term}, 1000000) |- a : exists i j. P(i, j); [{term}] ([1000000] <x.c> ^c . b) ^b . a"
    );
    assert_eq!(check(&text), Ok(()));
    assert_eq!(parse(&text).unwrap().net.claimed_instances()["a"][0].terms, [&term, "1000000"]);
    let nested = format!("{}<x.a>{}", "(^[i] ".repeat(deep), " ^a . a)".repeat(deep));
    let text = format!(": x : A |- a : {}A; {nested}", "forall i. ".repeat(deep));
    assert_eq!(check(&text), Ok(()));
    let net = parse(&text).unwrap().net;
    assert!(parse(&net.to_string()).unwrap().net.alpha_eq(&net));
}

#[test]
fn many_long_numerals_meet_the_limit() {
    let text = format!("{}<x.a>{}", "([1000000] ".repeat(6), " ^a . a)".repeat(6));
    assert_eq!(parse(&text).unwrap_err().kind(), DiagnosticKind::Limit);
}
