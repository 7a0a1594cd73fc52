//! Names and types in TeX's math mode, using only the fonts that every installation has.

use std::fmt::Write;

use unicode_normalization::char::decompose_canonical;

use crate::render::{SYMBOLS, in_symbols};
use crate::text::naming::continues_name;

const GREEK: &str = "αβγδεζηθικλμνξοπρςστυφχψωϵϑϕϖϱ";
const GREEK_COMMANDS: &str = "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda \
    mu nu xi mathrm{o} pi rho varsigma sigma tau upsilon varphi chi psi omega epsilon vartheta phi \
    varpi varrho";
const CAPITALS: &str = "ΑΒΓΔΕΖΗΘΙΚΛΜΝΞΟΠΡΣΤΥΦΧΨΩ";
const CAPITAL_COMMANDS: &str = "mathrm{A} mathrm{B} Gamma Delta mathrm{E} mathrm{Z} mathrm{H} \
    Theta mathrm{I} mathrm{K} Lambda mathrm{M} mathrm{N} Xi mathrm{O} Pi mathrm{P} Sigma mathrm{T} \
    Upsilon Phi mathrm{X} Psi Omega";
const ACCENTS: &str = "\u{300}\u{301}\u{302}\u{303}\u{304}\u{306}\u{307}\u{308}\u{30a}\u{30c}";
const ACCENT_COMMANDS: &str = "grave acute hat tilde bar breve dot ddot mathring check";
const SUBSCRIPTS: &str = "₀₁₂₃₄₅₆₇₈₉ₐₑₕᵢⱼₖₗₘₙₒₚᵣₛₜᵤᵥₓ";
const SUBSCRIPT_BASES: &str = "0123456789aehijklmnoprstuvx";

/// The most that one character takes, in widths of a letter: `\xchar` prints a code point.
const CODE_POINT_WIDTH: usize = 4;

/// A name or a type. No character of the text is ever passed on as TeX.
pub(super) fn math(text: &str) -> String {
    let mut out = String::new();
    let text = in_symbols(text);
    let mut chars = text.chars().peekable();
    let mut previous = ' ';
    while let Some(c) = chars.next() {
        let is_after_name =
            continues_name(std::mem::replace(&mut previous, c)) || out.ends_with('.');
        // The braces keep one script from meeting another, which TeX refuses.
        if let Some(first) = subscript(c) {
            let rest = std::iter::from_fn(|| chars.next_if_map(|c| subscript(c).ok_or(c)));
            let _ = write!(out, "{{}}_{{{first}{}}}", rest.collect::<String>());
            continue;
        }
        match c {
            '\'' | '′' => out.push_str(r"{}^{\prime}"),
            '_' => out.push_str(r"\_"),
            '…' => out.push_str(r"\ldots{}"),
            // Between the variables of one quantifier.
            ' ' if is_after_name && chars.peek().is_some_and(|it| it.is_alphanumeric()) => {
                out.push_str(r"\,")
            }
            ' ' | '(' | ')' | '.' | ',' | '=' | '<' | '+' => out.push(c),
            '*' => out.push_str(r"\cdot{}"),
            _ => match symbol(c).or_else(|| letter(c)) {
                Some(letter) => out.push_str(&letter),
                None => drop(write!(out, r"\xchar{{{:04X}}}", u32::from(c))),
            },
        }
    }
    out
}

/// No less than the width of `math(text)`, in widths of a letter.
pub(super) fn width(text: &str) -> usize {
    let is_narrow = |c: char| c.is_ascii_graphic() || c == ' ' || GREEK.contains(c);
    text.chars().map(|c| if is_narrow(c) { 1 } else { CODE_POINT_WIDTH }).sum()
}

fn symbol(c: char) -> Option<String> {
    SYMBOLS.iter().find(|(_, symbol, _)| symbol.starts_with(c)).map(|&(_, _, tex)| tex.to_owned())
}

fn subscript(c: char) -> Option<char> {
    SUBSCRIPT_BASES.chars().nth(SUBSCRIPTS.chars().position(|known| known == c)?)
}

fn command(chars: &str, commands: &'static str, c: char) -> Option<&'static str> {
    commands.split_whitespace().nth(chars.chars().position(|known| known == c)?)
}

/// A Latin or Greek letter with its accents, or a digit.
fn letter(c: char) -> Option<String> {
    let mut parts = Vec::new();
    decompose_canonical(c, |part| parts.push(part));
    let (&base, accents) = parts.split_first()?;
    let base = match base.is_ascii_alphanumeric() {
        true => base.to_string(),
        false => {
            let greek = command(GREEK, GREEK_COMMANDS, base);
            format!(r"{{\{}}}", greek.or_else(|| command(CAPITALS, CAPITAL_COMMANDS, base))?)
        }
    };
    accents.iter().try_fold(base, |letter, &accent| {
        Some(format!(r"{{\{}{{{letter}}}}}", command(ACCENTS, ACCENT_COMMANDS, accent)?))
    })
}
