//! Habits from other languages: a `let` that recurs, a numeral as a name, and a built-in `call/cc`.

use rustc_hash::{FxHashMap, FxHashSet};
use xpi_runtime::Span;

use super::lookahead::is_equals;
use super::{Body, Piece};
use crate::text::naming::continues_name;
use crate::text::symbols::{Reference, Symbol, Symbols, normalised};
use crate::text::{Cursor, Diagnostic, DiagnosticKind, Token, Warnings, quoted};

const FIXED_POINT: &str = r"\f. (\x. f (x x)) (\x. f (x x))";
const CALLCC: &str = r"\f. mu k.[k] f (\x. mu j.[k] x)";

fn is_callcc(word: &str) -> bool {
    let letters = word.replace('_', "").to_lowercase();
    ["callcc", "callwithcurrentcontinuation"].contains(&letters.as_str())
}

/// Warns of free names that were meant to be bound or built in, and gives those names.
pub(super) fn warn(
    body: &Body,
    text: Cursor<'_>,
    symbols: &Symbols,
    warnings: &mut Warnings,
) -> FxHashSet<Symbol> {
    // For each name, where its `let`s bind it and where their values end, in the order of the text.
    let mut lets = FxHashMap::<&str, Vec<(Span, u32)>>::default();
    for (piece, binding) in &body.pieces {
        if let Piece::Abstraction { binder, .. } = *piece
            && let binder = body.binders[binder as usize]
            && !binder.is_lambda
        {
            lets.entry(symbols.text(binder.name)).or_default().push((binder.span, binding.end));
        }
    }
    lets.values_mut().for_each(|places| places.sort_unstable());
    let (mut warned, mut words) = (FxHashSet::default(), FxHashSet::default());
    for (piece, span) in &body.pieces {
        let Piece::Name { variable, label } = *piece else { continue };
        let Some(place) = word_at(text, *span) else { continue };
        // With `--letters`, a word falls apart unless it is bound.
        let is_free = matches!((variable, label), (Reference::Free(_), Reference::Free(_)));
        let word = normalised(text.text_at(place));
        if (place == *span && !is_free) || words.contains(&word) {
            continue;
        }
        let name = quoted(&word);
        let places = lets.get(&*word).map_or(&[][..], Vec::as_slice);
        let (before, after) = places.split_at(places.partition_point(|it| it.0 < place));
        warnings.push(match (before.iter().find(|it| place.end <= it.1), after.first()) {
            (Some(&(binder, _)), _) => {
                Diagnostic::syntax(format!("`let` is not recursive, so {name} is free in its own value"))
                    .at(place, "nothing binds it here")
                    .at(binder, "this binds it only after its value")
                    .with_help(format!(
                        r"recur through a fixed point: `let fix = {FIXED_POINT}; {word} = fix (\{word}. …) in …`"
                    ))
            }
            (_, Some(&(binder, _))) => {
                Diagnostic::syntax(format!("{name} is free here, since its `let` comes later"))
                    .at(place, "nothing binds it here")
                    .at(binder, "this binds it only in what follows")
                    .with_help(format!(
                        "`let` is not recursive: put this binding first, or if the two need each \
                         other, recur through a fixed point such as `{FIXED_POINT}`"
                    ))
            }
            _ if is_callcc(&word) => Diagnostic::syntax(format!("{name} is not built in, and is free here"))
                .at(place, "nothing binds or defines it")
                .with_help(format!("define it first: `def {word} = {CALLCC};`")),
            _ => continue,
        });
        warned.extend(symbols.find(&word));
        words.insert(word);
    }
    warned
}

/// The whole word that starts at `span`, if one does.
fn word_at(text: Cursor<'_>, span: Span) -> Option<Span> {
    let before = text.text_at(Span::new(0, span.start));
    let rest = Span::new(span.start, text.span.start + text.rest().len() as u32);
    (!before.ends_with(|c| continues_name(c) && !matches!(c, 'λ' | 'μ')))
        .then(|| text.within(rest).span)
}

/// A better error for a text that could not be read, if its fault is one of these.
pub(super) fn explain(error: &Diagnostic, text: &str) -> Option<Diagnostic> {
    let at = error.labels().first().filter(|_| error.kind() == DiagnosticKind::Syntax)?.span.start;
    let (before, rest) = text.split_at_checked(at as usize)?;
    if before.ends_with("call")
        && let Some(end) =
            ["/cc", "-with-current-continuation"].iter().find(|&end| rest.starts_with(end))
    {
        return Some(
            Diagnostic::syntax(format!("`call{end}` is not built in, and cannot be a name"))
                .at(Span::new(at - 4, at + end.len() as u32), "")
                .with_help(format!(
                    "write `callcc`, and define it first: `def callcc = {CALLCC};`"
                )),
        );
    }
    let cursor = Cursor::for_terms(text).ok()?;
    let numeral = numeral_as_a_name(cursor, at)?;
    let message = format!(
        "{} is a numeral, and cannot be defined or bound as a name",
        quoted(cursor.text_at(numeral))
    );
    let help = "a numeral is the Church numeral already, and needs no definition; a name starts with a letter";
    Some(Diagnostic::syntax(message).at(numeral, "").with_help(help))
}

/// A numeral among the binders, or before the `=`, at which reading stopped.
fn numeral_as_a_name(mut cursor: Cursor<'_>, stopped_at: u32) -> Option<Span> {
    let (mut binds, mut numeral) = (false, None);
    while cursor.token != Token::End {
        let has_stopped = cursor.span.start >= stopped_at;
        if cursor.is_first_on_line() && !binds {
            if cursor.span.start > stopped_at {
                return None;
            }
            numeral = None;
        }
        match (cursor.token, cursor.slice()) {
            (Token::Number, _) if binds && has_stopped => return Some(cursor.span),
            (Token::Number, _) => numeral = numeral.or(Some(cursor.span)),
            _ if has_stopped && is_equals(cursor) => return numeral,
            (Token::Lambda | Token::Mu, _) | (_, "let" | "def" | "fun" | "fn" | "mu")
                if !has_stopped =>
            {
                (binds, numeral) = (true, None);
            }
            (Token::Name, word) if word != "in" => {}
            (Token::OpenRound | Token::Comma | Token::CloseRound, _) if binds => {}
            _ if has_stopped => return None,
            _ => (binds, numeral) = (false, None),
        }
        cursor.bump();
    }
    None
}
