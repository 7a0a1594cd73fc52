mod readings;
mod slips;
mod spellings;

use super::{Term, parse};
use crate::corpus;
use crate::text::{DiagnosticKind, Source};
use crate::x::net::Net;

fn term(text: &str) -> Term {
    text.parse().unwrap_or_else(|error| panic!("{text}: {error}"))
}

fn printed(text: &str) -> Vec<String> {
    parse(text).unwrap().iter().map(Term::to_string).collect()
}

fn read_back(net: &str) -> Option<String> {
    Term::from_net(&net.parse().unwrap()).map(|term| term.to_string())
}

#[test]
fn sugar() {
    for (text, plain) in [
        (r"\x y. x y z", r"\x.\y.x y z"),
        ("λx.fλy.y x", r"\x.f (\y.y x)"),
        ("μa.[b]x", "mu a.[b] x"),
        ("let x = a; y = x in y b", r"(\x.(\y.y b) x) a"),
        ("f let x = a; in x;", r"f ((\x.x) a)"),
        ("0 2", r"(\f.\x.x) (\f.\x.f (f x))"),
        (r"def I = \x.x; I (a) I()", r"(\x.x) a (\x.x)"),
        (r"def Twice(f) = Both(f, f); def Both(f, g) = f g; Twice(\x.x)", r"(\x.x) (\x.x)"),
        (r"def I = a; \I. I", r"\I.I"),
    ] {
        assert_eq!(term(text).to_string(), plain, "{text}");
    }
}

#[test]
fn definitions_capture_nothing() {
    assert_eq!(term(r"def K(x) = \y.x; \y.K(y)").to_string(), r"\y.\y1.y");
    assert_eq!(term(r"def G = y; \y.G y").to_string(), r"\y1.y y1");
    assert_eq!(
        term("def Throw(k, v) = mu j.[k] v; mu j.[j] Throw(j, x)").to_string(),
        "mu j.[j] mu j1.[j] x"
    );
}

#[test]
fn a_binder_that_would_capture_gets_a_number_that_is_free() {
    let text = r"def G = y y1 y03 z1 z1_1; \y z1 z1_. \y. G (\y. G z1_)";
    let printed = r"\y3.\z1_2.\z1_.\y2.y y1 y03 z1 z1_1 (\y4.y y1 y03 z1 z1_1 z1_)";
    assert!(term(text).alpha_eq(&term(printed)));
    assert_eq!(term(text).to_string(), printed);
}

#[test]
fn a_line_in_column_one_begins_a_term_if_the_last_is_complete() {
    assert_eq!(printed("a\n  b\nc\n-- note\n\\x.\nx\n(d\ne)"), ["a b", "c", r"\x.x", "d e"]);
    assert_eq!(printed("let x = a\nb\nin\nx\ny; z"), [r"(\x.x) (a b)", "y", "z"]);
    assert_eq!(printed("def A = a\nb;\nA\ndef B = c;\nB"), ["a b", "c"]);
    let spans: Vec<_> = parse("a b\n(c)").unwrap().iter().map(Term::span).collect();
    assert_eq!(
        spans.iter().map(|span| (span.start, span.end)).collect::<Vec<_>>(),
        [(0, 3), (4, 7)]
    );
    assert!("a\nb".parse::<Term>().is_err());
}

#[test]
fn the_four_clauses() {
    for (text, net) in [
        ("x", "<x.out>"),
        (r"\x.x", "^x <x.b> ^b . out"),
        ("f a", "<f.g> ^g + ^x (<a.b> ^b [x] ^y <y.out>)"),
        (r"mu c.[c] \x.mu d.[c] x", "^x <x.out> ^b . out"),
        (r"\x.mu c.[out] mu d.[k] mu e.[d] x", "^x <x.out> ^b . out"),
        ("mu c.[k] x", "<x.k>"),
    ] {
        assert!(term(text).to_net().alpha_eq(&net.parse().unwrap()), "{text}");
    }
}

#[test]
fn a_type_error_points_into_the_term() {
    let text = r"\y. y (\x. x x)";
    let error = term(text).to_net().principal_type().unwrap_err();
    let span = error.labels()[0].span;
    assert_eq!(&text[span.start as usize..span.end as usize], "x x");
}

#[test]
fn terms_of_nets() {
    let twice = "^f (^x (<x.b> ^b [f] ^y (<y.c> ^c [f] ^z <z.r>)) ^r . s) ^s . p";
    assert_eq!(read_back(twice).unwrap(), r"\f.\x.f (f x)");
    assert_eq!(read_back("<x.b> ^b [f] ^y (<y.c> ^c [y] ^z <z.out>)").unwrap(), "f x (f x)");
    assert_eq!(read_back("<x.b> ^b [f] ^y (^x <y.c> ^c . out)").unwrap(), r"\x1.f x");
    assert_eq!(read_back("^in <in.b> ^b . a").unwrap(), r"\x.x");
    for net in ["^x <x.out> ^b . out", "<x.a> ^a + ^y <y.out>", "<let.a>", "<out.a>"] {
        assert_eq!(read_back(net), None, "{net}");
    }
}

#[test]
fn an_exponential_term_is_refused() {
    let net = format!("{}<y.out>{}", "<y.b> ^b [y] ^y (".repeat(80), ")".repeat(80));
    assert!(Term::from_net(&net.parse::<Net>().unwrap()).is_none());
}

#[test]
fn numerals() {
    assert_eq!(
        [term("0"), term("7"), term(r"\s z. s z")].map(|it| it.as_numeral()),
        [0, 7, 1].map(Some)
    );
    for text in [r"\f.f", r"\f x. f", r"\f x. x x", r"\f f. f f", r"\f x. g x"] {
        assert_eq!(term(text).as_numeral(), None, "{text}");
    }
    assert_eq!(parse("1000001").unwrap_err().kind(), DiagnosticKind::Limit);
    assert_eq!(parse("99999999999999999999999").unwrap_err().kind(), DiagnosticKind::Limit);
}

#[test]
fn alpha_equality() {
    assert!(term(r"\x.mu a.[a] x z").alpha_eq(&term(r"\y.mu b.[b] y z")));
    for (a, b) in
        [(r"\x y.x", r"\x y.y"), ("x", "y"), (r"\x.x", r"\y.x"), ("mu a.[a] x", "mu b.[a] x")]
    {
        assert!(!term(a).alpha_eq(&term(b)) && !term(b).alpha_eq(&term(a)), "{a} and {b}");
    }
}

#[test]
fn the_published_terms_parse_and_print() {
    let Some(files) = corpus::lambda_files() else { return };
    let read =
        |path| parse(Source::decode("", &std::fs::read(path).unwrap()).unwrap().text()).unwrap();
    let mut count = 0;
    for (terms, normal_forms) in &files {
        let (terms, normal_forms) = (read(terms), read(normal_forms));
        assert_eq!(terms.len(), normal_forms.len());
        count += terms.len();
        for original in terms.iter().chain(&normal_forms) {
            assert!(term(&original.to_string()).alpha_eq(original));
        }
    }
    assert_eq!(count, 847);
}
