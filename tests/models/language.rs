//! Definitions: what they compute, and what is said of those that are wrong.

use xpi::DiagnosticKind;
use xpi::model::{Error, Kind, Theorem};

use crate::run;

/// It holds for whatever `v` is given as.
fn echo() -> Theorem {
    ": |- a : forall v. v = v -> v = v; ^[i] (^x <x.c> ^c . b) ^b . a".parse().unwrap()
}

#[track_caller]
fn value(definitions: &str) -> String {
    run(&echo(), definitions).unwrap().value("v").unwrap().to_string()
}

/// Its kind, its message, and the text at its place.
#[track_caller]
fn fault(theorem: &Theorem, definitions: &str) -> (DiagnosticKind, String, String) {
    let Err(Error::Invalid { diagnostic, text, .. }) = run(theorem, definitions) else {
        panic!("{definitions:?} gave {:?}", run(theorem, definitions));
    };
    let span = diagnostic.labels()[0].span;
    let place = &text.text()[span.start as usize..span.end as usize];
    (diagnostic.kind(), diagnostic.message().to_owned(), place.to_owned())
}

#[test]
fn operators_have_their_meanings_and_precedences() {
    for (expression, expected) in [
        ("2 + 3 * 4", "14"),
        ("(2 + 3) * 4", "20"),
        ("10 - 3 - 2", "5"),
        ("3 - 5 + 1", "1"),
        ("7-2", "5"),
        ("100 / 7 / 2", "7"),
        ("100 % 7 * 3", "6"),
        ("2 ^ 3 ^ 2", "512"),
        ("2 * 3 ^ 2", "18"),
        ("0 ^ 0 + 0 ^ 5 + 1 ^ (10 ^ 30)", "2"),
        ("min(3, 8) + max(3, 8) + s(0)", "12"),
        ("2 ^ 64", "18446744073709551616"),
        ("2 ^ 64 - 1", "18446744073709551615"),
        ("18446744073709551615 + 1", "18446744073709551616"),
        ("4294967296 * 4294967296 / 2 ^ 63", "2"),
        ("5 - 2 ^ 70", "0"),
        ("3 ^ 200 % 1000", "1"),
        ("2 ^ 1048575 / 2 ^ 1048570", "32"),
        ("1 + if 1 < 2 then 10 else 20 + 5", "11"),
        ("if 1 = 2 then 1 else if 2 = 2 then 2 else 3", "2"),
        ("007 -- a comment", "7"),
    ] {
        assert_eq!(value(&format!("v = {expression}")), expected, "{expression}");
    }
    for (test, expected) in [
        ("1 = 1 & 1 != 2 & 1 < 2 & 2 <= 2 & 3 > 2 & 3 >= 3", true),
        ("2 < 2 | 3 <= 2 | 2 > 2 | 2 >= 3 | 1 != 1 | 1 = 2", false),
        ("1<=2&2>=1&1≠2&1≤1", true),
        ("true | false & false", true),
        ("~1 = 2", true),
        ("~true | true", true),
        ("~(true | true)", false),
        ("false -> false -> false", true),
        ("2 ^ 64 > 2 ^ 63 & 2 ^ 65 > 2 ^ 64 & 2 ^ 64 - 1 = 18446744073709551615", true),
        ("true | 1 / 0 = 0", true),
        ("$false & 1 / 0 = 0", false),
    ] {
        let chosen = value(&format!("v = if {test} then 1 else 0"));
        assert_eq!(chosen == "1", expected, "{test}");
    }
}

#[test]
fn the_first_equals_sign_ends_the_head() {
    assert_eq!(value("P(x) = x = 4; v = if P(4) & ~P(5) then 1 else 0"), "1");
}

#[test]
fn definitions_are_recursive_in_any_order_and_remembered() {
    let fibonacci = "v = fib(200)\nfib(n) =\n  if n < 2 then n\n  else fib(n - 1)\n + fib(n - 2)";
    assert_eq!(value(fibonacci), "280571172992510140037611932413038677189525");
    let parity = "Odd(n) = n > 0 & Even(n - 1); v = if Even(m) then 0 else 1; m = 1001
        Even(n) = n = 0 | Odd(n - 1)";
    assert_eq!(value(parity), "1");
}

#[test]
fn nothing_recurses_on_the_stack() {
    let work = || {
        assert_eq!(value("v = f(200000); f(n) = if n = 0 then 0 else 2 + f(n - 1)"), "400000");
        assert_eq!(
            value(&format!("v = {}0{}", "(1 + ".repeat(50_000), ")".repeat(50_000))),
            "50000"
        );
    };
    std::thread::Builder::new().stack_size(256 << 10).spawn(work).unwrap().join().unwrap();
}

#[test]
fn endless_recursion_and_huge_numbers_meet_a_limit() {
    for (definitions, phrase, place) in [
        ("v = f(2 ^ 500000); f(n) = f(n + 1)", "calls", "f(n + 1)"),
        ("v = f(2); f(n) = f(n * n)", "bits", "n * n"),
        ("v = 2 ^ 1048576", "bits", "2 ^ 1048576"),
        ("v = 9 ^ 9 ^ 9 ^ 9", "bits", "9 ^ 9 ^ 9"),
    ] {
        let (kind, message, at) = fault(&echo(), definitions);
        assert!(kind == DiagnosticKind::Limit && message.contains(phrase), "{message}");
        assert_eq!(at, place);
    }
}

/// From `forall x. P(f(x))`, for a `y` of the user's choice.
fn instance() -> Theorem {
    ": h : forall x. P(f(x)) |- t : forall y. exists z. P(z);
     ^[i] ([f(i)] (h . [i] ^u <u.c>) ^c . b) ^b . t"
        .parse()
        .unwrap()
}

#[test]
fn each_fault_is_an_error_at_its_place() {
    let theorem = instance();
    for (definitions, phrase, place) in [
        ("f(x) = 1 + 6 / (x - 3)", "division by zero", "6 / (x - 3)"),
        ("f(x) = x % 0", "division by zero", "x % 0"),
        ("f(x, y) = x", "1 argument in the claim", "f"),
        ("f = 3", "1 argument in the claim", "f"),
        ("f(x) = g(x, 1); g(x) = x", "takes 1 argument", "g(x, 1)"),
        ("f(x) = max(x)", "takes 2 arguments", "max(x)"),
        ("f(x) = x(1)", "takes no arguments", "x"),
        ("f(x) = x < 2", "a truth value stands where a number belongs", "x < 2"),
        ("f(x) = 1 + P(x)", "a truth value stands where a number belongs", "P(x)"),
        ("f(x) = if x then 1 else 0", "a number stands where a truth value belongs", "x"),
        ("f(x) = if 0 < x < 5 then 1 else 0", "a truth value stands", "0 < x"),
        ("f(x) = x; g(x) = 1", "the claim does not have the name `g`", "g"),
        ("F(x) = x", "the claim does not have the name `F`", "F"),
        ("f(x) = x; z = 1", "the proof chooses `z`", "z"),
        ("f(x) = w", "`w` is no parameter", "w"),
        ("f(x) = 1; f(w) = 2", "defined twice", "f"),
        ("f(x) = x; max(x, y) = x", "usual meaning", "max"),
        ("f(0) = 1", "expected a variable", "0"),
        ("f(x, x) = 1", "two parameters", "x"),
        ("f(x) = 2 x", "expected an operator", "x"),
        ("f(x) = -1", "expected an expression", "-"),
        ("f(x) = (x + 1", "expected `)`", "1"),
        ("f(x) = if x = 0 then 1", "expected `else`", "1"),
    ] {
        let (kind, message, at) = fault(&theorem, &format!("y = 3; P(x) = true; {definitions}"));
        assert!(
            kind == DiagnosticKind::Syntax && message.contains(phrase),
            "{definitions}: {message}"
        );
        assert_eq!(at, place, "{definitions}");
    }
}

#[test]
fn all_that_is_missing_is_listed_with_examples_that_work() {
    let Err(Error::Missing(missing)) = run(&instance(), "") else { panic!() };
    let mut names: Vec<_> = missing.iter().map(|it| it.name.as_str()).collect();
    names.sort_unstable();
    assert_eq!(names, ["P", "f", "y"]);
    let examples: Vec<_> = missing.iter().map(|it| it.example.as_str()).collect();
    assert_eq!(run(&instance(), &examples.join("\n")).unwrap().kind, Kind::Holds);
}
