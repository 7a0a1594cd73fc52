//! Bad input: each row has a text, the piece of it that the error points at, and words that it says.

use crate::text::{Diagnostic, DiagnosticKind};
use crate::{lambda, pi, x};

fn assert_refused<T>(parse: fn(&str) -> Result<T, Diagnostic>, rows: &[(&str, &str, &str)]) {
    for &(text, place, words) in rows {
        let error = parse(text).err().unwrap_or_else(|| panic!("{text} was accepted"));
        let said = format!("{error} {}", error.help().unwrap_or_default());
        assert!(said.contains(words), "{text}: {said}");
        let span = error.labels().first().map(|label| label.span).unwrap_or_default();
        assert_eq!(&text[span.start as usize..span.end as usize], place, "{text}: {said}");
        assert_eq!(error.kind(), DiagnosticKind::Syntax, "{text}");
    }
}

#[test]
fn nets() {
    assert_refused(
        x::parse,
        &[
            ("", "", "empty"),
            (" -- nothing\n", "", "empty"),
            ("def I = <x.a>;", ";", "expected a net"),
            ("y <y.b> ^b . a", "y", "write `^y`"),
            ("y (^z <y.c> ^c . b) ^b . a", "y", "write `^y`"),
            ("^y <y.b> b . a", "b", "write `^b`"),
            ("<x.a> a + ^y <y.b>", "a", "write `^a`"),
            ("<x.a> ^a [f] y <y.b>", "y", "write `^y`"),
            ("^y <y.b> ^b . ^a", "^", "only a binder"),
            ("^x ^y <x.b> ^b . c ^c . a", "^", "round brackets"),
            ("^y <y.b> ^b . a ^a + ^x <x.c>", "^", "round brackets"),
            ("<u.a> ^a + ^x <x.b> ^b + ^y <y.c>", "^", "round brackets"),
            ("^y <y.a> ^a + ^x <x.b> ^b . c", "+", "round brackets"),
            ("<y.b> ^b . a", ".", "binds a socket first"),
            ("def P = <y.b>; ^yP^b.a", "yP", "a space"),
            ("def I(a) = <y.a>; <u.a>^a+^xI(b)", "xI", "a space"),
            ("<x.x>", "x", "both a socket and a plug"),
            ("<x,a>", ",", "`<x.a>`"),
            ("(<x.a>", ">", "expected `)`"),
            ("<x.a>)", ")", "closes nothing"),
            ("def Identity = <x.a>; Idnetity", "Idnetity", "did you mean `Identity`?"),
            ("def I(a) = <x.a>; I", "I", "takes 1 argument, but is given 0"),
            ("def I(a, a) = <x.a>; I", "a", "two parameters"),
            ("def I = <x.a>; def I = <y.a>; I", "I", "defined twice"),
            ("def I = <x.a>\nI", "I", "`;`"),
            ("def A = A; A", "A", "in terms of itself"),
            ("def A = A;", "A", "in terms of itself"),
            ("def A = B; def B = ^x A ^b . a; <x.a>", "A", "in terms of itself"),
            ("<x.a>; def I = <x.a>;", "def", "before the body"),
            (": |- A -> A; <x.a>", "A -> A", "name each one"),
            (": |- a : A\n<x.a>", "<", "`;` to end the claim"),
            ("a<b> | a(x).0", "a", "`.pi`"),
            (r"\x.x", "\\", "`.lam`"),
            ("// note\n<x.a>", "/", "a comment starts"),
            ("?x.a?", "?", "encoding"),
        ],
    );
}

#[test]
fn processes() {
    assert_refused(
        pi::parse,
        &[
            ("", "", "empty"),
            ("a(x).0 + b(y).0", "+", "no sum"),
            ("[x = y] a<b>", "[", "no match"),
            ("a(x).if x = y then 0", "if", "no match"),
            ("a<b>.c<d>", ".", "no output prefix"),
            ("a<b, c, d>", ",", "pairs do not nest"),
            ("a<<b, <c, d>>>", "<", "pairs do not nest"),
            ("a<1>", "1", "messages are names"),
            ("a(x, x).0", "a(x, x)", "both halves"),
            ("a!b", "!", "an output is written"),
            ("a<b> c<d>", "c", "`|`"),
            ("a<b> |", "|", "expected a process"),
            ("let <x, y> = z 0", "0", "`in`"),
            ("def Server = 0; Sever", "Sever", "did you mean `Server`?"),
            ("def Server(a) = 0; Sever(b)", "Sever", "did you mean `Server`?"),
            ("def P(a) = 0; P(b).0", ".", "nothing can follow"),
            ("def A = A;", "A", "under an input"),
            ("def A = a<b> | !B; def B = new c. A; A", "A", "under an input"),
            ("<x.a>", "<", "`.x`"),
        ],
    );
}

#[test]
fn terms() {
    assert_refused(
        lambda::parse,
        &[
            ("", "", "empty"),
            (r"\x.", ".", "expected a term"),
            (r"\x (x)", "(", r"`\x y. M`"),
            (r"\in.x", "in", "keywords"),
            ("(a\nb", "b", "expected `)`"),
            ("a b)", ")", "closes nothing"),
            ("id = x", "=", "`def Name"),
            ("let f x = x in f", "x", r"`let f = \x. M`"),
            ("let x = a\n y = b in x", "=", "`let x = M; y = N in B`"),
            ("mu a. x", "x", "`mu a.[b] M`"),
            ("f out", "out", "cannot be called `out`"),
            ("mu a.[k] k", "k", "both a variable and a label"),
            ("def K(x) = x; K a", "K", "in brackets"),
            ("def T(k) = mu j.[k] x; T(a b)", "a b", "name of a label"),
            ("def A = A;", "A", "fixed point"),
            ("^x <x.b> ^b . a", "^", "`.x`"),
        ],
    );
}

#[test]
fn sequents() {
    assert_refused(
        x::prove,
        &[
            ("", "", "empty"),
            ("A ->", "->", "expected a type"),
            ("A, B", "B", "`|-`"),
            ("~A -> A", "~", "the only connective"),
            ("(A & B) -> A", "&", "the only connective"),
            ("A | B", "|", "the only connective"),
            ("x : A |- x : A", "x : A", "listed twice"),
        ],
    );
}
