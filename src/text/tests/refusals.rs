//! Bad input: each row has a text, the piece of it that the error points at, and words that it says.

use crate::lambda;
use crate::text::{Diagnostic, DiagnosticKind};

pub(super) fn assert_refused<T>(
    parse: fn(&str) -> Result<T, Diagnostic>,
    rows: &[(&str, &str, &str)],
) {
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
            ("id = x", "x", "definitions alone do nothing"),
            ("let rec f = f in f", "rec", "fixed point"),
            ("val id = a; id", "val", "no keyword"),
            ("lambda x: x", "lambda", "an abstraction is written"),
            ("let a = b\na", "a", "without `let`"),
            ("a b c; (a) = b", "=", "a definition is a name"),
            ("2 = x; a", "2", "needs no definition"),
            ("a = x\na = y\na", "a", "defined twice"),
            ("f x = f x\nf", "f", "fixed point"),
            ("let x = a y = b in x", "=", "`let x = M; y = N in B`"),
            (r"\x:. x", ".", "expected a type"),
            (r"\x:A -> . x", ".", "expected a type"),
            (r"\(x : A. x", ".", "expected `)`"),
            (r"f (x : A)", ":", "expected `)`"),
            (": A; x : A", ":", "once on a whole term"),
            (": A; id = x; id", "id", "after any definitions"),
            ("fun (x : A) x", "x", "`=>`"),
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
