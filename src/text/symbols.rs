//! Names as numbers, and what each stands for at a point of the text.

use std::borrow::Cow;
use std::sync::Arc;

use indexmap::IndexSet;
use unicode_normalization::UnicodeNormalization;

use super::limits;
use super::naming::is_prime;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Symbol(u32);

impl Symbol {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// One spelling for what looks the same. It is NFC, since NFKC would merge `x₁` with `x1`.
pub(crate) fn normalised(text: &str) -> Cow<'_, str> {
    if text.is_ascii() {
        return text.into();
    }
    text.nfc().map(|c| if is_prime(c) { '\'' } else { c }).collect::<String>().into()
}

#[derive(Debug, Default)]
pub(crate) struct Symbols {
    /// It keeps each hash, so that growing does not visit every text again.
    texts: IndexSet<Arc<str>>,
    longest: usize,
}

impl Symbols {
    pub fn intern(&mut self, text: &str) -> Symbol {
        let text = normalised(text);
        self.find(&text).unwrap_or_else(|| {
            self.longest = self.longest.max(text.len());
            Symbol(self.texts.insert_full(text.into()).0 as u32)
        })
    }

    /// The symbol of a text that is normalised, if it was met.
    pub fn find(&self, text: &str) -> Option<Symbol> {
        self.texts.get_index_of(text).map(|index| Symbol(index as u32))
    }

    pub fn text(&self, symbol: Symbol) -> &Arc<str> {
        &self.texts[symbol.index()]
    }

    /// How many nodes definitions and numerals may add to a file with these names.
    pub fn expansion_budget(&self) -> usize {
        limits::EXPANSION / (1 + self.longest / limits::NAME_BYTES_PER_NODE)
    }

    pub fn count(&self) -> usize {
        self.texts.len()
    }
}

/// What a name refers to, within one definition or body.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reference {
    Free(Symbol),
    /// The parameter with this index.
    Parameter(u32),
    /// The binder with this index.
    Local(u32),
}

/// One name space. Binders are left in the reverse of the order in which they were entered.
#[derive(Debug, Default)]
pub(crate) struct Scope {
    meanings: Vec<Option<Reference>>,
    shadowed: Vec<(Symbol, Option<Reference>)>,
}

impl Scope {
    pub fn enter(&mut self, symbol: Symbol, meaning: Reference) {
        if self.meanings.len() <= symbol.index() {
            self.meanings.resize(symbol.index() + 1, None);
        }
        self.shadowed.push((symbol, self.meanings[symbol.index()].replace(meaning)));
    }

    /// Leaves the innermost binder.
    pub fn leave(&mut self) {
        if let Some((symbol, meaning)) = self.shadowed.pop() {
            self.meanings[symbol.index()] = meaning;
        }
    }

    /// Leaves every binder, and enters the parameters of the next definition.
    pub fn restart(&mut self, parameters: &[Symbol]) {
        while !self.shadowed.is_empty() {
            self.leave();
        }
        for (index, &parameter) in (0..).zip(parameters) {
            self.enter(parameter, Reference::Parameter(index));
        }
    }

    pub fn resolve(&self, symbol: Symbol) -> Reference {
        self.meanings.get(symbol.index()).copied().flatten().unwrap_or(Reference::Free(symbol))
    }
}
