//! Files of other tools, which get the name of their format instead of a message about some token.

use xpi_runtime::Span;

use super::{Cursor, Diagnostic, Token};

const WORKBENCH: (&str, &str) = (
    "the format of the Mobility Workbench and ABC",
    "write `agent A(i, o) = i(x).'o<x>.A(i, o)` as `def A(i, o) = i(x).o<x>.A(i, o);` and `(^x)P` \
     as `new x. P`, in a .pi file that ends with the process to run",
);

const CCS: (&str, &str) = (
    "CCS as CAAL has it",
    "write `A = a.'b.A; (A | B) \\ {b}` as `def A(b) = a().b<>.A(b); new b. (A(b) | B(b))`, in a \
     .pi file: a `new` reaches into a definition only through its parameters",
);

const DIMACS: (&str, &str) = (
    "DIMACS",
    "write the clauses `1 -2 0` and `2 0` as `xpi-run prove 'p1 | ~p2, p2 |-'`, which finds a \
     proof if they cannot be satisfied, and otherwise values that satisfy them",
);

/// The error for a text that could not be read, if it is in a format that is known.
pub(crate) fn format_of(text: &str) -> Option<Diagnostic> {
    dimacs(text).or_else(|| calculus(text))
}

fn refusal((format, help): (&str, &str), span: Span) -> Diagnostic {
    let message = format!("this looks like {format}, which xpi does not read");
    Diagnostic::syntax(message).at(span, "").with_help(help)
}

/// `p cnf 3 2` after any comments. Without a negative literal, such a file would pass for λ-terms.
pub(crate) fn dimacs(text: &str) -> Option<Diagnostic> {
    let mut start = 0;
    for line in text.split_inclusive('\n') {
        let words = Vec::from_iter(line.split_whitespace().take(5));
        match words[..] {
            ["p", "cnf" | "wcnf", variables, clauses, ..]
                if [variables, clauses].iter().all(|it| it.parse::<u64>().is_ok()) =>
            {
                return Some(refusal(
                    DIMACS,
                    Span::new(start, start + line.trim_end().len() as u32),
                ));
            }
            [first, ..] if !first.starts_with('c') => return None,
            _ => start += line.len() as u32,
        }
    }
    None
}

fn calculus(text: &str) -> Option<Diagnostic> {
    use Token::*;
    let is_capital = |cursor: Cursor<'_>| cursor.slice().starts_with(char::is_uppercase);
    let (mut agent, mut hiding, mut action) = (None, None, None);
    let (mut is_defining, mut is_no_ccs) = (false, false);
    let mut cursor = Cursor::new(text).ok()?;
    while cursor.token != End {
        let (next, starts) =
            (cursor.next(), cursor.previous == Span::NONE || cursor.is_first_on_line());
        match (cursor.token, next.token) {
            // A comment of CAAL.
            (Times, _) if starts => {
                while cursor.next().token != End && !cursor.next().is_first_on_line() {
                    cursor.bump();
                }
            }
            (Name, Name)
                if cursor.is_word("agent")
                    && (is_capital(next)
                        || matches!(next.next().token, Equals | OpenRound | OpenAngle)) =>
            {
                agent.get_or_insert(cursor.span);
            }
            (Name, Equals) => is_defining |= is_capital(cursor),
            (Lambda, OpenBrace) => {
                _ = hiding.get_or_insert(Span::new(cursor.span.start, next.span.end))
            }
            (Lambda, _) => is_no_ccs |= !is_capital(next),
            (Hat | OpenAngle | Dollar, _) => is_no_ccs = true,
            (Name, OpenRound) => is_no_ccs |= !next.is_first_on_line(),
            (Name, _) if cursor.is_word("def") || cursor.slice().contains('λ') => is_no_ccs = true,
            (Name, Dot) if is_defining && !is_capital(cursor) && !cursor.is_tau() => {
                let then = next.next();
                if is_capital(then)
                    || then.slice() == "0"
                    || then.token == Prime
                    || then.next().token == Dot
                {
                    action.get_or_insert(cursor.span);
                }
            }
            _ => {}
        }
        cursor.bump();
    }
    match (agent, hiding, action) {
        (_, Some(span), _) => Some(refusal(CCS, span)),
        (Some(span), ..) => Some(refusal(WORKBENCH, span)),
        (_, _, Some(span)) if !is_no_ccs => Some(refusal(CCS, span)),
        _ => None,
    }
}
