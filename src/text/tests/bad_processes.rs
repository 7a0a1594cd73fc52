//! Texts that are not processes, and what is said of each.

use super::refusals::assert_refused;
use crate::pi::parse;

#[test]
fn bad_processes_are_refused() {
    assert_refused(
        parse,
        &[
            ("", "", "empty"),
            ("a(x).0 +", "+", "expected a process"),
            ("[x y] a<b>", "y", "`=` or `!=`"),
            ("[x = y a<b>", "a", "`]`"),
            ("a(x).if x = y then 0", "if", "`[x = y]P + [x != y]Q`"),
            ("a.b.0", ".", "`a<>.P`"),
            ("'a<b>.0", "'", "no mark"),
            ("a => b.0", ".", "a forwarder"),
            ("a(x, y, x).0", "a(x, y, x)", "two parts"),
            ("new x a<b>", "a", "`.` or `in`"),
            ("def A = 0; B = 0; A", "=", "`def Name"),
            ("def A = $x.0; A", "$", "pifra's dialect"),
            ("def A = A + a(x); A", "A", "under an input"),
            ("def A(x) = [x = x]A(x); 0", "A(x)", "under an input"),
            ("P = a(x).Q\nP", "Q", "not defined"),
            ("P = a(x).q(x)\nP", "q", "not defined"),
            ("P(a) = a(x).P(a, x)\nP(a)", "P(a, x)", "takes 1 argument"),
            ("P = 0\nP = 0\nP", "P", "defined twice"),
            ("P = a(x).0", "0", "the main process"),
            ("P = 0\nP\nP", "P", "a definition"),
            ("a<b, t<c>>", "<", "tuples do not nest"),
            ("a<<b, <c, d>>>", "<", "tuples do not nest"),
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
