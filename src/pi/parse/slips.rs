//! Text that is a process, but most likely not the one that was meant.

use rustc_hash::FxHashSet;
use unicode_normalization::UnicodeNormalization;
use xpi_runtime::Span;

use super::Dialect;
use super::grammar::Parser;
use crate::text::symbols::{Symbol, Symbols};
use crate::text::{Diagnostic, Token, Warnings, quoted};

/// How many channels are held against the names of definitions. Each costs a pass over them all.
const SPELLING_CHECKS: usize = 32;

/// The macron and the overline, which textbooks put on the channel of an output.
const BARS: [char; 2] = ['\u{304}', '\u{305}'];

#[derive(Default)]
pub(super) struct Slips {
    /// Channels that were held against the names of definitions, and are no misspelling.
    cleared: FxHashSet<Symbol>,
    /// By symbol: whether some input is on a channel with this text.
    received_on: Vec<bool>,
    /// Outputs on a free name that is also that of a definition.
    on_definitions: Vec<(Symbol, Span)>,
    marked: Vec<Marked>,
}

/// An output on a free name that has a bar or a prime.
struct Marked {
    name: Symbol,
    span: Span,
    /// The name without them.
    bare: Symbol,
    /// Whether it is suspect even if nothing receives on `bare`.
    is_telling: bool,
}

impl Slips {
    fn is_received_on(&self, name: Symbol) -> bool {
        self.received_on.get(name.index()) == Some(&true)
    }
}

impl Parser<'_> {
    /// `Sever(a)` is an input, but beside `def Server` it is far more likely a slip.
    pub(super) fn is_misspelt(&mut self, name: Symbol) -> bool {
        self.symbols.text(name).starts_with(char::is_uppercase)
            && self.slips.cleared.len() < SPELLING_CHECKS
            && self.slips.cleared.insert(name)
            && self.definitions.nearest(name, &self.symbols).is_some()
    }

    pub(super) fn note_input(&mut self, channel: Symbol) {
        self.slips.received_on.resize(self.symbols.count(), false);
        self.slips.received_on[channel.index()] = true;
    }

    /// The cursor stands just after the output.
    pub(super) fn note_output(&mut self, name: Symbol, span: Span) {
        if !self.is_free(name) {
            return;
        }
        if self.definitions.find(name).is_some() {
            self.slips.on_definitions.push((name, span));
        }
        let text = self.symbols.text(name).clone();
        let bars =
            if text.is_ascii() { 0 } else { text.nfd().filter(|c| BARS.contains(c)).count() };
        let (bare, is_telling) = match text.strip_suffix('\'') {
            _ if bars > 0 => {
                let bare: String = text.nfd().filter(|c| !BARS.contains(c)).collect();
                let is_all_barred = bare.chars().filter(|c| c.is_alphabetic()).count() <= bars;
                (bare, is_all_barred)
            }
            Some(bare) if self.dialect != Dialect::Pifra => {
                (bare.to_owned(), self.cursor.token == Token::Dot)
            }
            _ => return,
        };
        let bare = self.symbols.intern(&bare);
        let is_telling = is_telling || (bars > 0 && !self.is_free(bare));
        self.slips.marked.push(Marked { name, span, bare, is_telling });
    }

    /// Gives the warnings about the whole file, which has been read.
    pub(super) fn finish(self, warnings: &mut Warnings) -> Symbols {
        let Self { slips, symbols, .. } = self;
        let mut warned = FxHashSet::default();
        // A name that is also received on was chosen as a channel.
        let mut is_news = |name| !slips.is_received_on(name) && warned.insert(name);
        for &(name, span) in slips.on_definitions.iter().filter(|&&(name, _)| is_news(name)) {
            let text = symbols.text(name);
            let message = format!("this sends a message on a channel called {}", quoted(text));
            let help = format!("to use the definition, write {}", quoted(&format!("{text}(...)")));
            warnings.push(Diagnostic::syntax(message).at(span, "").with_help(help));
        }
        for &Marked { name, span, bare, is_telling } in &slips.marked {
            if !((is_telling || slips.is_received_on(bare)) && is_news(name)) {
                continue;
            }
            let (name, bare) = (symbols.text(name), symbols.text(bare));
            let message = format!(
                "this sends on {}, which is another name than {}",
                quoted(name),
                quoted(bare)
            );
            let or = if name.ends_with('\'') { ", or pass `--lang pifra`" } else { "" };
            let plain = quoted(&format!("{bare}<...>"));
            let help = format!("the angle brackets alone make an output: write {plain}{or}");
            warnings.push(Diagnostic::syntax(message).at(span, "").with_help(help));
        }
        symbols
    }
}
