//! Depth on the default stack, and the limits.

use crate::encode::encode;
use crate::lambda::{self, Term};
use crate::text::{Diagnostic, DiagnosticKind, limits};
use crate::x::net::Net;
use crate::x::types::Sequent;
use crate::{pi, x};

const DEEP: usize = 100_000;

fn nested(before: &str, middle: &str, after: &str) -> String {
    format!("{}{middle}{}", before.repeat(DEEP), after.repeat(DEEP))
}

#[test]
fn deep_nets() {
    for text in [
        nested("^x (", "^x <x.b> ^b . b", ") ^b . b"),
        nested("<x.a> ^a + ^x (", "<x.a> ^a + ^x <x.a>", ")"),
        nested("(", "<x.a> ^a [f] ^y <y.a>", ") ^a [f] ^y <y.a>"),
    ] {
        let net: Net = text.parse().unwrap();
        assert!(net.to_string() == text && net.anonymous().alpha_eq(&net));
        let sequent = net.principal_type().unwrap().to_string();
        assert!(pi::principal_type(&encode(&net)).unwrap().to_string() == sequent);
    }
}

#[test]
fn deep_processes() {
    for text in [nested("!a(x).new y. (x<y> | ", "0", ")"), nested("a(x, y).", "0", " | 0")] {
        let process = pi::parse(&text).unwrap();
        let printed = process.to_string();
        assert!(printed.lines().all(|line| line.len() < 200));
        assert_eq!(pi::parse(&printed).unwrap().node_count(), process.node_count());
        assert_eq!(pi::principal_type(&process).unwrap().inputs(), ["a"]);
    }
}

#[test]
fn deep_terms() {
    for text in [nested(r"\x.mu a.[a] ", "x", ""), nested("f (", "f x", ")"), nested("", "f", " x")]
    {
        let term: Term = text.parse().unwrap();
        assert!(term.to_string() == text && term.alpha_eq(&term));
        assert!(term.to_net().principal_type().is_ok());
    }
    let numeral =
        format!("^f (^x ({}) ^a . b) ^b . out", nested("<x.c> ^c [f] ^x (", "<x.a>", ")"));
    assert_eq!(Term::from_net(&numeral.parse().unwrap()).unwrap().as_numeral(), Some(DEEP as u64));
}

#[test]
fn deep_types() {
    for ty in [nested("(", "A -> A", ") -> A"), nested("A -> ", "A", "")] {
        let text = format!("|- a : {ty}");
        let sequent: Sequent = text.parse().unwrap();
        assert!(sequent.to_string() == text && sequent.is_instance_of(&sequent));
    }
    let chain: String = (0..DEEP).map(|link| format!("A{link} -> A{}, ", link + 1)).collect();
    let x::Verdict::Proved(proof) = x::prove(&format!("{chain} A0 |- A{DEEP}")).unwrap() else {
        panic!("a chain of implications was refuted");
    };
    assert_eq!(proof.net.size(), 2 * DEEP + 1);
}

#[test]
fn a_deep_type_error_is_short() {
    let net: Net = nested("^x (", "^x <x.a> ^b . b", ") ^b . b").parse().unwrap();
    let looped: Net = format!("({net}) ^b + ^y (<y.c> ^c [y] ^z <z.d>)").parse().unwrap();
    let error = looped.principal_type().unwrap_err();
    assert!(error.kind() == DiagnosticKind::Type && error.message().len() < 400, "{error}");
}

/// Definitions `D0` to `D{count}`, of which each but the first is `step` of the one before.
fn tower(base: &str, count: usize, step: impl Fn(&str) -> String) -> String {
    let steps = (0..count).map(|at| format!("def D{} = {};", at + 1, step(&format!("D{at}"))));
    format!("def D0 = {base}; {} D{count}", steps.collect::<String>())
}

#[test]
fn long_chains_of_definitions() {
    assert_eq!(x::parse(&tower("<x.a>", DEEP, str::to_owned)).unwrap().net.size(), 1);
    assert_eq!(pi::parse(&tower("0", DEEP, str::to_owned)).unwrap().node_count(), 1);
    assert_eq!(lambda::parse(&tower("x", DEEP, str::to_owned)).unwrap()[0].size(), 1);
}

fn assert_limit<T>(result: Result<T, Diagnostic>) {
    assert_eq!(result.err().map(|error| error.kind()), Some(DiagnosticKind::Limit));
}

#[test]
fn exponential_definitions_are_refused() {
    assert_limit(x::parse(&tower("<x.a>", 200, |it| format!("{it} ^a + ^x {it}"))));
    assert_limit(pi::parse(&tower("0", 200, |it| format!("{it} | {it}"))));
    assert_limit(pi::parse(&tower("a().D200", 200, |it| format!("{it} | {it}"))));
    assert_limit(lambda::parse(&tower("x", 200, |it| format!("{it} {it}"))));
    assert_limit(lambda::parse(&format!("def T(m) = m m; {}x{}", "T(".repeat(99), ")".repeat(99))));
    assert_limit(lambda::parse("1000000\n1000000\n1000000"));
}

#[test]
fn a_long_name_is_not_copied_without_end() {
    let name = "n".repeat(100_000);
    assert_limit(x::parse(&tower(&format!("<x.{name}>"), 16, |it| format!("{it} ^a + ^x {it}"))));
    assert_limit(pi::parse(&tower(&format!("{name}<>"), 16, |it| format!("{it} | {it}"))));
    assert_limit(lambda::parse(&tower(&name, 16, |it| format!("{it} {it}"))));
}

#[test]
fn nesting_is_limited() {
    let brackets = "(".repeat(limits::NESTING + 1);
    assert_limit(x::parse(&brackets));
    assert_limit(pi::parse(&brackets));
    assert_limit(lambda::parse(&brackets));
    assert_limit(x::prove(&brackets));
}
