//! The short spelling of the textbooks, `λxy.xy`: its letters, and the signs that it was meant.

use std::collections::HashMap;

use rustc_hash::FxHashSet;
use unicode_normalization::char::is_combining_mark;
use xpi_runtime::Span;

use super::{Body, Piece};
use crate::text::definitions::Definitions;
use crate::text::symbols::{Reference, Symbol, Symbols};
use crate::text::{Diagnostic, Warnings, quoted};

/// A longer word is no run of variables.
const MOST_BYTES: usize = 32;

/// The letters of a word at `span`, each with its digits, primes and subscripts. All that
/// follows a `_` is a subscript.
pub(super) fn letters(word: &str, span: Span) -> impl Iterator<Item = (&str, Span)> {
    let begins_letter = |&(_, c): &(usize, char)| {
        let is_subscript = matches!(c, 'ₐ'..='ₜ' | 'ᵢ'..='ᵪ' | 'ⱼ');
        c.is_alphabetic() && !is_subscript && !is_combining_mark(c)
    };
    let later = word.char_indices().take_while(|&(_, c)| c != '_').skip(1).filter(begins_letter);
    later.map(|(at, _)| at).chain([word.len()]).scan(0, move |next, end| {
        let start = std::mem::replace(next, end);
        Some((&word[start..end], Span::new(span.start + start as u32, span.start + end as u32)))
    })
}

fn spelt(word: &str) -> Vec<&str> {
    let is_short = word.len() <= MOST_BYTES;
    letters(word, Span::NONE).take_while(|_| is_short).map(|(letter, _)| letter).collect()
}

struct Reviewer<'a> {
    body: &'a Body,
    text: &'a str,
    definitions: &'a Definitions,
    symbols: &'a Symbols,
    is_used: Vec<bool>,
    /// The binders that would bind each letter in the short spelling, the innermost last.
    binders_of: HashMap<&'a str, Vec<u32>>,
}

/// Warns of the free names that the short spelling would not leave free, but for those `warned` of.
pub(super) fn warn(
    body: &Body,
    text: &str,
    definitions: &Definitions,
    symbols: &Symbols,
    mut warned: FxHashSet<Symbol>,
    warnings: &mut Warnings,
) {
    enum Task {
        Visit(u32),
        Leave(u32),
    }
    if !body.pieces.iter().any(|(piece, _)| free_name(piece).is_some()) {
        return;
    }
    let mut is_used = vec![false; body.binders.len()];
    for (piece, _) in &body.pieces {
        if let Piece::Name { variable: Reference::Local(binder), .. } = *piece {
            is_used[binder as usize] = true;
        }
    }
    let binders_of = HashMap::new();
    let mut reviewer = Reviewer { body, text, definitions, symbols, is_used, binders_of };
    let mut tasks = vec![Task::Visit(body.pieces.len() as u32 - 1)];
    while let Some(task) = tasks.pop() {
        let (piece, span) = match task {
            Task::Visit(piece) => &body.pieces[piece as usize],
            Task::Leave(binder) => {
                reviewer.each_letter(binder, |binders| _ = binders.pop());
                continue;
            }
        };
        match *piece {
            Piece::Abstraction { binder, body } => {
                reviewer.each_letter(binder, |binders| binders.push(binder));
                tasks.extend([Task::Leave(binder), Task::Visit(body)]);
            }
            Piece::Application { function, argument } => {
                tasks.extend([Task::Visit(argument), Task::Visit(function)]);
            }
            Piece::Mu { body, .. } => tasks.push(Task::Visit(body)),
            Piece::Use { ref arguments, .. } => {
                tasks.extend(arguments.iter().rev().copied().map(Task::Visit));
            }
            Piece::Name { .. } | Piece::Numeral(_) => {
                if let Some(name) = free_name(piece).filter(|name| !warned.contains(name))
                    && let Some(warning) = reviewer.review(name, *span)
                {
                    warned.insert(name);
                    warnings.push(warning);
                }
            }
        }
    }
}

fn free_name(piece: &Piece) -> Option<Symbol> {
    match *piece {
        Piece::Name { variable: Reference::Free(name), label: Reference::Free(_) } => Some(name),
        _ => None,
    }
}

impl<'a> Reviewer<'a> {
    fn word(&self, binder: u32) -> &'a str {
        self.symbols.text(self.body.binders[binder as usize].name)
    }

    fn each_letter(&mut self, binder: u32, mut change: impl FnMut(&mut Vec<u32>)) {
        let letters = spelt(self.word(binder));
        if letters.len() == 1 || self.body.binders[binder as usize].is_lambda {
            letters.into_iter().for_each(|it| change(self.binders_of.entry(it).or_default()));
        }
    }

    fn review(&self, name: Symbol, span: Span) -> Option<Diagnostic> {
        let word = &**self.symbols.text(name);
        let letters = spelt(word);
        // In `λfx.f(fx)` the binder is used, but only by chance.
        let is_tight = letters.len() == 1 && self.text[span.end as usize..].starts_with('(');
        let binder_of = |letter: &str| {
            let binder = *self.binders_of.get(letter)?.last()?;
            let is_meant = self.is_used[binder as usize] && self.word(binder) != letter;
            (!is_meant || is_tight).then_some(binder)
        };
        let is_defined = |letter: &str| {
            self.symbols.find(letter).and_then(|it| self.definitions.find(it)).is_some()
        };
        let is_known = |letter: &&str| binder_of(letter).is_some() || is_defined(letter);
        let is_usual = |letter: &&str| letter.starts_with(['u', 'v', 'w', 'x', 'y', 'z']);
        let is_run = letters.iter().any(is_known)
            && (letters.iter().all(is_known) || letters.iter().all(is_usual));
        if !is_run {
            return None;
        }
        let long = letters.iter().find_map(|&it| binder_of(it).filter(|&b| self.word(b) != it));
        Some(match long {
            Some(binder) => {
                let long = self.word(binder);
                Diagnostic::syntax(format!("{} is one variable, not several", quoted(long)))
                    .at(
                        self.body.binders[binder as usize].span,
                        format!("this binds only `{long}`"),
                    )
                    .at(span, format!("so {} is free", quoted(word)))
                    .with_help(help(&format!(r"\{}.", spelt(long).join(" "))))
            }
            None => Diagnostic::syntax(format!("{} is one name, not an application", quoted(word)))
                .at(span, "nothing binds or defines it")
                .with_help(help(&letters.join(" "))),
        })
    }
}

fn help(spaced: &str) -> String {
    format!("write `{spaced}` with spaces, or pass --letters, with which each letter is a variable")
}
