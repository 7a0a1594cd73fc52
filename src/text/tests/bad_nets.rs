//! Texts that are not nets, and what is said of each.

use super::refusals::assert_refused;
use crate::x;

#[test]
fn bad_nets_are_refused() {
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
            ("<u.a> ^a + ^x x . ()", "x", "round brackets"),
            ("<u.a> ^a + ^x () . b", ")", "round brackets"),
            ("<u.a> ^a + ^x (<x.b> ^b, <x.c> ^c) . d", ",", "round brackets"),
            ("x . <u.b> ^b ^a + ^y <y.c>", "^", "round brackets"),
            ("x . (^y, _) <y.b> (^b | _) . a", "(", "round brackets"),
            ("x . (_, _) <u.a>", "(_, _)", "binds nothing"),
            ("x . (y, _) <y.a>", "y", "write `^y`"),
            ("<u.b> (^b | ^c, _) . a", ",", "expected `)`"),
            ("(<u.b> ^b, <u.c> ^c)", ")", "the plug of the rule"),
            ("^y <y.a> | ^z <z.a>", "|", "`x . (^y P | ^z Q)`"),
            ("x . (^y <y.a> | ^z <z.a>", ">", "expected `)`"),
            ("{ A |- a : A }", "A", "name each one"),
            ("{ x : A, x : A |- a : A }", "x : A", "listed twice"),
            ("{ x : A |- x : A }", "x : A", "both a socket and a plug"),
            ("{ x : A |- a : A", "A", "`}`"),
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
fn bad_sequents_are_refused() {
    assert_refused(
        x::prove,
        &[
            ("", "", "empty"),
            ("A ->", "->", "expected a type"),
            ("A, B", "B", "`|-`"),
            ("!A -> A", "!", "`~` (not)"),
            ("not A", "A", "`~` (not)"),
            ("(A and B) -> A", "and", "`&` (and)"),
            ("A v B", "v", "`|` (or)"),
            ("A -> $bottom", "$", "`$false`"),
            ("A & | B", "|", "expected a type"),
            ("~(A | B", "B", "expected `)`"),
            ("x : A |- x : A", "x : A", "listed twice"),
        ],
    );
}
