//! The tag that a function symbol has in a message. It is a name, so that the process can be
//! printed and read again, and no two symbols share one.

use std::borrow::Cow;

/// That of the constant `0`.
pub(crate) const ZERO: &str = "zero";

const OPERATORS: [(&str, &str); 2] = [("+", "plus"), ("*", "times")];

/// A symbol that is spelt like one of these tags, or like a keyword, gets one more prime.
fn is_reserved(name: &str) -> bool {
    let stem = name.trim_end_matches('\'');
    stem == ZERO || OPERATORS.iter().any(|&(_, tag)| tag == stem) || KEYWORDS.contains(&stem)
}

const KEYWORDS: [&str; 4] = ["def", "in", "let", "new"];

pub(super) fn tag_of(symbol: &str) -> Cow<'_, str> {
    match OPERATORS.iter().find(|&&(operator, _)| operator == symbol) {
        Some(&(_, tag)) => tag.into(),
        None if is_reserved(symbol) => format!("{symbol}'").into(),
        None => symbol.into(),
    }
}

/// The symbol of any tag but [`ZERO`].
pub(crate) fn symbol_of(tag: &str) -> &str {
    match OPERATORS.iter().find(|&&(_, known)| known == tag) {
        Some(&(operator, _)) => operator,
        None => tag.strip_suffix('\'').filter(|_| is_reserved(tag)).unwrap_or(tag),
    }
}
