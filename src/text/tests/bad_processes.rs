//! Texts that are not processes, and what is said of each.

use super::refusals::assert_refused;
use crate::pi::parse;

#[test]
fn bad_processes_are_refused() {
    assert_refused(
        parse,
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
