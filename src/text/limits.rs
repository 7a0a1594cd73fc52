//! Every limit on text, in one place. The manual's table of limits repeats these figures.

/// The bytes in one file. It also keeps every offset within a `u32`.
pub(crate) const FILE_BYTES: usize = 256 << 20;

/// The brackets, binders and prefixes that are open at one point of a text.
pub(crate) const NESTING: usize = 5_000_000;

/// The largest numeral that may be written in decimal, in a λ-term or in a first-order term.
pub(crate) const NUMERAL: usize = 1_000_000;

/// The nodes and arguments that definitions and numerals may add to one file.
pub(crate) const EXPANSION: usize = 5_000_000;

/// A node counts once more for each so many bytes in the file's longest name, which it may repeat.
pub(crate) const NAME_BYTES_PER_NODE: usize = 64;

/// The variables and arrows in one printed sequent.
pub(crate) const PRINTED_TYPE: usize = 10_000_000;

/// The nodes of a λ-term read from a net.
pub(crate) const PRINTED_TERM: usize = 20_000_000;

/// The characters in the first-order terms and the formulas of one printed net.
pub(crate) const PRINTED_TERMS: usize = 20_000_000;

/// Past that limit, each is cut short after this many.
pub(crate) const SHORTENED_TERM: usize = 200;

/// The parts of terms and formulas that are visited in checking one net.
pub(crate) const SUBSTITUTION: u64 = 50_000_000;

/// The bits of a number in a model.
pub(crate) const NUMBER_BITS: u64 = 1 << 20;

/// The calls that a model may take for one value, beside those that it remembers.
pub(crate) const MODEL_CALLS: u64 = 12_000_000;
