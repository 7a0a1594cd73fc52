//! Terms as students type them.

use crate::lambda::{Spelling, Term, read};
use crate::text::{DiagnosticKind, Warnings};
use crate::x::types::Typing;

fn read_as(spelling: Spelling, text: &str) -> (Vec<Term>, Vec<String>) {
    let mut warnings = Warnings::default();
    let terms =
        read(text, spelling, &mut warnings).unwrap_or_else(|error| panic!("{text}: {error}"));
    (terms, warnings.kept().iter().map(ToString::to_string).collect())
}

fn assert_read(spelling: Spelling, rows: &[(&str, &str)]) {
    for (text, plain) in rows {
        let (terms, warnings) = read_as(spelling, text);
        let printed: Vec<_> = terms.iter().map(Term::to_string).collect();
        assert_eq!((&*printed.join("; "), &warnings[..]), (*plain, &[][..]), "{text}");
    }
}

#[test]
fn abstractions() {
    let first = r"\x.\y.x";
    let texts = [
        r"\x\y.x",
        "λxλy.x",
        "fun x y => x",
        "fun x -> fn y => x",
        "fun x ↦ λ y ⇒ x",
        "λx:A.λy:A→B.x",
        r"\x:A \y:B. x",
        r"\x : A y : B. x",
        r"\(x y : A). x",
        "fun (x : A) (y : A => B) => x",
        "fun x y : A -> B => x",
    ];
    assert_read(Spelling::Words, &texts.map(|text| (text, first)));
}

#[test]
fn fun_without_an_arrow_is_a_name() {
    assert_read(
        Spelling::Words,
        &[("fun x y", "fun x y"), (r"\fun x -> fun x", r"\fun.\x.fun x"), ("fn (a b)", "fn (a b)")],
    );
}

#[test]
fn definitions_without_def() {
    assert_read(
        Spelling::Words,
        &[
            ("I = \\x.x\nI a", r"(\x.x) a"),
            ("I := \\x.x; K ≔ I; K", r"\x.x"),
            ("K a\nK = \\x\n  y. x\nK", r"(\x.\y.x) a; \x.\y.x"),
            ("I ≡ λx.x\nrec = I\nrec :: A ≡ B", r"\x.x"),
            ("  p = a\n  q = p b\nq", "a b"),
            ("twice f x = f (f x)\ntwice", r"\f.\x.f (f x)"),
            ("Dup(m) = m m\nDup(a)", "a a"),
            ("def I := \\x.x;\np = let y = a\n q = y in q\nI p", r"(\x.x) ((\y.(\q.q) y) a)"),
        ],
    );
}

#[test]
fn line_breaks_end_bindings() {
    let both = r"(\x.(\y.y) x) (a b)";
    assert_read(
        Spelling::Words,
        &[
            ("let x = a b\n    y = x\nin y", both),
            ("let\nx = a\n  b\ny := x\nin\ny", both),
            ("let x : A = a b -- note\n y : A = x in y", both),
            ("let x = a b; y\n = x in y", both),
            ("let f x = x\n    g y = f\nin g", r"(\f.(\g.g) (\y.f)) (\x.x)"),
        ],
    );
}

#[test]
fn each_letter_is_a_variable_if_that_is_asked_for() {
    assert_read(
        Spelling::Letters,
        &[
            ("(λxy.x)ab", r"(\x.\y.x) a b"),
            ("λxyz.xz(yz)", r"\x.\y.\z.x z (y z)"),
            ("λx'x1y₂.x1x'y₂x_max", r"\x'.\x1.\y₂.x1 x' y₂ x_max"),
            ("λfin.fin", r"\f.\i.\n.f i n"),
            ("K = λxy.x\nSK", r"S (\x.\y.x)"),
            ("id = λx.x\nlet one = λfx.fx in id one", r"(\one.(\x.x) one) (\f.\x.f x)"),
            ("def T(k, v) = mu j.[k] v; mu top.[top] T(top, ab)", "mu top.[top] mu j.[top] a b"),
        ],
    );
}

#[test]
fn the_short_spelling_is_warned_of() {
    for (text, warning) in [
        ("(λxy.x) a b", "`xy` is one variable, not several"),
        ("λxyz.xz(yz)", "`xyz` is one variable, not several"),
        ("λfx.f(fx)", "`fx` is one variable, not several"),
        ("K = λxy.x\nK", "`xy` is one variable, not several"),
        ("(λx.xx)(λx.xx)", "`xx` is one name, not an application"),
        ("λf.λx.f(fx)", "`fx` is one name, not an application"),
        ("λx.xy", "`xy` is one name, not an application"),
        ("S = a; K = b; SKK", "`SKK` is one name, not an application"),
    ] {
        assert_eq!(read_as(Spelling::Words, text).1, [warning], "{text}");
    }
    for ordinary in [
        r"\unused. result",
        r"\xs. cons x xs",
        r"\x1 x2. x",
        r"\_x. x",
        r"\t f. true",
        r"\x. xs",
        r"(\xy. a) x",
        r"let succ = a in s",
        r"\ab a. a",
        "xy",
    ] {
        assert!(read_as(Spelling::Words, ordinary).1.is_empty(), "{ordinary}");
    }
}

fn sequents(text: &str) -> Vec<Result<String, (DiagnosticKind, &str)>> {
    let sequent = |term: &Term| {
        let net = term.to_net();
        let typing = Typing::new(&net, term.claim()).map_err(|error| {
            let span = error.labels()[0].span;
            (error.kind(), &text[span.start as usize..span.end as usize])
        })?;
        Ok(typing.sequent(&net).unwrap().to_string())
    };
    read_as(Spelling::Words, text).0.iter().map(sequent).collect()
}

#[test]
fn written_types_are_taken() {
    for (text, sequent) in [
        (r"\x:P -> Q. x", "|- out : (P -> Q) -> P -> Q"),
        (r"\x:A & B. \y. y", "|- out : A & B -> C -> C"),
        (r": P -> P; \x.x", "|- out : P -> P"),
        (": |- out : P -> P\n\\x.x", "|- out : P -> P"),
        (r"\x.x : P -> P", "|- out : P -> P"),
        (": f : P -> Q, a : P |- Q; f a", "a : P, f : P -> Q |- out : Q"),
        ("f a : Q", "a : A, f : A -> Q |- out : Q"),
        ("let x : P = a in x", "a : P |- out : P"),
        ("I = \\x:P. x\nI a", "a : P |- out : P"),
    ] {
        assert_eq!(sequents(text), [Ok(sequent.to_owned())], "{text}");
    }
}

#[test]
fn false_types_are_refused_at_their_place() {
    for (text, place) in [
        (r"\f:P. \x:Q. f x", "P"),
        (r"\f:P -> Q. \x:R. f x", "R"),
        (r"\x:P. x : Q -> Q", "Q -> Q"),
        (r": P -> Q; \x.x", "P -> Q"),
        (r": |- out : P; a", "|- out : P"),
        ("I = \\x:P. x\nI (\\y.y)", "P"),
    ] {
        assert_eq!(sequents(text), [Err((DiagnosticKind::FalseClaim, place))], "{text}");
    }
    assert!(matches!(sequents(r"\x:A. x x")[..], [Err((DiagnosticKind::Type, _))]));
}

#[test]
fn a_claim_bears_on_one_term() {
    let sequents = sequents("a : P\nv\n: Q;\nb\n\\x.x");
    let expected = ["a : P |- out : P", "v : A |- out : A", "b : Q |- out : Q", "|- out : A -> A"];
    assert_eq!(sequents, expected.map(|it| Ok(it.to_owned())));
}
