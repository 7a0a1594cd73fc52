//! Habits from other languages, and files of other tools.

use crate::lambda::{Spelling, read};
use crate::text::Warnings;

fn warnings(text: &str, spelling: Spelling) -> Vec<String> {
    let mut warnings = Warnings::default();
    read(text, spelling, &mut warnings).unwrap_or_else(|error| panic!("{text}: {error}"));
    warnings.kept().iter().map(|it| format!("{it}: {}", it.help().unwrap_or_default())).collect()
}

fn error(text: &str) -> String {
    let error = read(text, Spelling::Words, &mut Warnings::default()).unwrap_err();
    format!("{error}: {}", error.help().unwrap_or_default())
}

#[test]
fn a_name_that_was_meant_to_be_bound_gets_a_warning() {
    for (text, words) in [
        (
            r"let go = \n. n (\u. go 0) done in go 1",
            ["`let` is not recursive, so `go`", "go = fix"],
        ),
        ("let go n = go n in go", ["not recursive", "fixed point"]),
        ("def D = let a = b; go = go in go; D", ["not recursive", "fixed point"]),
        ("let even n = odd n\n    odd n = even n\nin even", ["`odd` is free here", "fixed point"]),
        (r"callcc (\k. k a)", ["`callcc` is not built in", r"def callcc = \f. mu k"]),
        (r"call_cc (\k. k a)", ["not built in", r"def call_cc = \f. mu k"]),
    ] {
        for spelling in [Spelling::Words, Spelling::Letters] {
            let [warning] = &warnings(text, spelling)[..] else { panic!("{text} {spelling:?}") };
            assert!(words.iter().all(|it| warning.contains(it)), "{warning}");
        }
    }
    for text in [
        r"\go. let go = go a in go",
        "let go = a; go = go b in go",
        "def go = a; let go = go in go",
        "(let go = a in go) go",
        r"let callcc = \f. mu k.[k] f (\x. mu j.[k] x) in callcc",
        r"let fix = \f. (\x. f (x x)) (\x. f (x x)); go = fix (\go. go) in go",
    ] {
        assert_eq!(warnings(text, Spelling::Words), [""; 0], "{text}");
    }
}

#[test]
fn a_numeral_is_no_name() {
    for text in [
        "0 = \\f x. x\n0",
        "a = b\n1 := a\na",
        "def 0 = a; 0",
        "def F(x, 1) = a; F(a, a)",
        "let 0 = a in 0",
        "let a = b; 1 = a in a",
        "let a = b\n    1 = a\nin a",
        "let f 0 = a in f",
        "pred 0 = a\npred",
        r"\0. a",
        "λx 2. x",
        "mu 1.[1] a",
    ] {
        assert!(
            error(text).contains("is a numeral, and cannot be defined or bound"),
            "{text}: {}",
            error(text)
        );
    }
    for text in ["f 1 )", "f (1", r"\x:0. x", "f 1\n= a", "99999999999"] {
        assert!(!error(text).contains("is a numeral"), "{text}");
    }
}

#[test]
fn call_cc_gets_its_definition() {
    for text in [r"call/cc (\k. k a)", "(call-with-current-continuation f)"] {
        assert!(error(text).contains(r"def callcc = \f. mu k") && !error(text).contains("comment"));
    }
}

#[test]
fn the_formats_of_other_tools_are_named_in_whichever_language_they_are_read() {
    for (text, format, ours) in [
        ("agent A(i, o) = i(x).'o<x>.A(i, o)", "Mobility Workbench and ABC", "def A(i, o)"),
        ("agent Buf i o = i(x).'o<x>.Buf i o", "Mobility Workbench and ABC", "def A(i, o)"),
        ("(* a buffer *)\nagent B(i) = (^m)(A<i, m> | A<m, i>)", "Mobility Workbench", "def A("),
        (r"A = a.'b.A; (A | B) \ {b}", "CCS as CAAL", "def A(b) = a().b<>.A(b)"),
        ("* a machine <3\nVM = coin.(tea.VM + coffee.VM);", "CCS", "def A"),
        ("Clock = 'tick.Clock;", "CCS", "def A"),
        ("c an example\np cnf 2 2\n1 -2 0\n2 0\n", "DIMACS", "p1 | ~p2"),
        ("p cnf 2 1\n1 2 0\n", "DIMACS", "p1 | ~p2"),
    ] {
        let others = [crate::process(text).unwrap_err(), text.parse::<crate::Net>().unwrap_err()];
        let others = others.map(|it| format!("{it}: {}", it.help().unwrap_or_default()));
        for said in others.into_iter().chain([error(text)]) {
            assert!(said.contains(format) && said.contains(ours), "{text}: {said}");
        }
    }
    for text in ["A = a(x).A; new b. A |", "K = \\x.y.x\nK", "def A = a.A; A", "agent(x).0 |"] {
        assert!(!crate::process(text).unwrap_err().message().contains("looks like"), "{text}");
    }
}
