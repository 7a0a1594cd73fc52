//! Nets and runs for people to look at: proof trees, wiring diagrams, timelines and a report page.
//!
//! Every renderer has a limit. Past it, it either refuses with [`TooLarge`], or leaves something
//! out and says so in what it writes.

mod derivation;
mod latex;
mod perfetto;
mod reduction;
pub(crate) mod report;
mod rule;
mod tree;
mod wiring;

#[cfg(test)]
mod tests;

pub(crate) use self::{
    latex::{latex, reduction_latex},
    perfetto::Perfetto,
    reduction::{Grain, Reduction, claim_of},
    tree::{net_tree, process_tree},
    wiring::{dot, svg},
};

use crate::text::naming::{continues_name, starts_name};

/// The characters of a name that are shown.
const NAME_CHARS: usize = 48;

/// The characters of a term or a cut's formula that are shown.
const TERM_CHARS: usize = 120;

/// Each symbol of logic in ASCII, in Unicode and in TeX. None comes after one that is part of it.
const SYMBOLS: [(&str, &str, &str); 12] = [
    ("forall ", "∀", r"\forall{}"),
    ("exists ", "∃", r"\exists{}"),
    ("!=", "≠", r"\neq{}"),
    ("<=", "≤", r"\leq{}"),
    ("|-", "⊢", r"\vdash{}"),
    ("<->", "↔", r"\leftrightarrow{}"),
    ("->", "→", r"\to{}"),
    ("~", "¬", r"\lnot{}"),
    ("&", "∧", r"\land{}"),
    ("|", "∨", r"\lor{}"),
    ("$true", "⊤", r"\top{}"),
    ("$false", "⊥", r"\bot{}"),
];

/// A net that is too large for a format to show.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error(
    "this net has {size} {unit}, and {format} can show at most {limit}; \
     `check --tree` and `--report` show the first steps of any derivation"
)]
pub(crate) struct TooLarge {
    format: &'static str,
    unit: &'static str,
    size: usize,
    limit: usize,
}

impl TooLarge {
    fn check(
        format: &'static str,
        unit: &'static str,
        size: usize,
        limit: usize,
    ) -> Result<(), Self> {
        if size > limit { Err(Self { format, unit, size, limit }) } else { Ok(()) }
    }
}

/// The first `chars` characters, and an ellipsis if there were more.
fn clipped(text: &str, chars: usize) -> String {
    match text.char_indices().nth(chars) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}

/// A formula or a sequent with the symbols of logic in place of their ASCII spellings.
fn in_symbols(ascii: &str) -> String {
    let (mut out, mut rest) = (String::new(), ascii);
    while let Some(next) = rest.chars().next() {
        // `forall` is a quantifier only as a whole word before a name.
        let is_quantifier =
            |after: &str| !out.ends_with(continues_name) && after.starts_with(starts_name);
        let spelt = SYMBOLS.iter().find_map(|&(ascii, symbol, _)| {
            let after = rest.strip_prefix(ascii)?;
            (!ascii.ends_with(' ') || is_quantifier(after)).then_some((symbol, after))
        });
        let (symbol, after) = spelt.unwrap_or_else(|| rest.split_at(next.len_utf8()));
        out.push_str(symbol);
        rest = after;
    }
    out
}

/// `1 step`, `12,345 steps`.
pub(crate) fn counted(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", grouped(count), if count == 1 { "" } else { "s" })
}

/// `12,345`
pub(crate) fn grouped(count: u64) -> String {
    if count < 1000 {
        count.to_string()
    } else {
        format!("{},{:03}", grouped(count / 1000), count % 1000)
    }
}
