//! Sequents: named inputs and outputs with their types.

use std::collections::BTreeMap;
use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use xpi_runtime::Span;

use super::arena::{Formula, TypeId, Types};
use super::rewrite::Importer;
use super::written::{Side, Written};
use crate::text::{Cursor, Diagnostic, Parsed, limits, quoted};

#[derive(Clone, Debug)]
pub(crate) struct Entry {
    pub side: Side,
    pub name: Arc<str>,
    pub ty: TypeId,
    /// Where it was written, if it was.
    pub span: Span,
}

/// `x : A |- a : B`: the inputs of a net or process on the left, and its outputs on the right.
///
/// A name of a process may stand on both sides, with one type.
///
/// ```
/// let net: xpi::Net = "^y <y.b> ^b . a".parse()?;
/// let principal = net.principal_type()?;
/// assert_eq!(principal.to_string(), "|- a : A -> A");
/// assert!("|- a : (P -> Q) -> P -> Q".parse::<xpi::Sequent>()?.is_instance_of(&principal));
/// # Ok::<(), xpi::Diagnostic>(())
/// ```
#[derive(Clone, Debug)]
pub struct Sequent {
    pub(crate) arena: Types,
    /// Sorted by side, then by name.
    pub(crate) entries: Vec<Entry>,
}

/// Why a sequent is no instance of a more general one. Types are `general` or `special` by their arena.
pub(super) struct Mismatch<'a> {
    pub general: &'a Entry,
    pub special: &'a Entry,
    pub how: Difference,
}

pub(super) enum Difference {
    /// A general connective stands where the special type has a variable, or another one.
    Head { general: TypeId, special: TypeId },
    /// One general type stands for two special ones.
    Both { general: TypeId, first: TypeId, second: TypeId },
}

impl Sequent {
    /// A sequent that was inferred, unless it is too large to print.
    pub(crate) fn printable(arena: Types, mut entries: Vec<Entry>) -> Result<Self, Diagnostic> {
        let sizes = entries.iter().map(|entry| arena.size(entry.ty));
        if sizes.fold(0, usize::saturating_add) > limits::PRINTED_TYPE {
            let largest = entries.iter().max_by_key(|entry| arena.size(entry.ty));
            let help = largest.map(|entry| {
                format!(
                    "the largest is that of {}: {}",
                    quoted(&entry.name),
                    arena.quoted(entry.ty)
                )
            });
            return Err(Diagnostic::limit(format!(
                "there is a type, but it is too large to print: past the limit of {} symbols",
                limits::PRINTED_TYPE
            ))
            .or_help(help));
        }
        sort(&mut entries);
        Ok(Self { arena, entries })
    }

    /// Every formula must have a name, and every name one type.
    pub(crate) fn from_written(written: Written) -> Parsed<Self> {
        let sequent = Self::of_connectors(written)?;
        for input in sequent.side(Side::Left) {
            if let Some(output) = sequent
                .find(Side::Right, &input.name)
                .filter(|it| !sequent.arena.same(it.ty, input.ty))
            {
                return Err(listed_twice(input, output));
            }
        }
        Ok(sequent)
    }

    /// Every formula must have a name. A socket and a plug may share one, and are still apart.
    pub(crate) fn of_connectors(written: Written) -> Parsed<Self> {
        let mut entries = Vec::new();
        for entry in written.entries {
            let Some(name) = entry.name else {
                return Err(Diagnostic::syntax("this type belongs to no connector")
                    .at(entry.span, "")
                    .with_help("name each one, as in `x : A |- a : B`"));
            };
            entries.push(Entry { side: entry.side, name, ty: entry.ty, span: entry.span });
        }
        sort(&mut entries);
        for [first, second] in entries.array_windows() {
            if (first.side, &first.name) == (second.side, &second.name) {
                return Err(listed_twice(first, second));
            }
        }
        Ok(Self { arena: written.types, entries })
    }

    /// Adds entries, whose names must be new.
    pub(crate) fn extend(&mut self, entries: impl IntoIterator<Item = Entry>) {
        self.entries.extend(entries);
        sort(&mut self.entries);
    }

    /// The names on the left, sorted.
    pub fn inputs(&self) -> Vec<&str> {
        self.side(Side::Left).map(|entry| &*entry.name).collect()
    }

    /// The names on the right, sorted.
    pub fn outputs(&self) -> Vec<&str> {
        self.side(Side::Right).map(|entry| &*entry.name).collect()
    }

    /// Each name with its type as text.
    pub fn types(&self) -> BTreeMap<String, String> {
        let printed =
            |entry: &Entry| (entry.name.to_string(), self.arena.print(entry.ty, usize::MAX));
        self.entries.iter().map(printed).collect()
    }

    /// Whether this is `general` with types put for its variables, and perhaps with more names.
    pub fn is_instance_of(&self, general: &Sequent) -> bool {
        let pairs = general.entries.iter().map(|it| Some((it, self.find(it.side, &it.name)?)));
        let pairs: Option<Vec<_>> = pairs.collect();
        pairs.is_some_and(|pairs| self.instantiate(&general.arena, pairs).is_ok())
    }

    /// What each of the general types stands for here, if each general entry is its special one.
    pub(super) fn instantiate<'a>(
        &self,
        arena: &Types,
        entries: Vec<(&'a Entry, &'a Entry)>,
    ) -> Result<Vec<Option<TypeId>>, Mismatch<'a>> {
        let mut images = vec![None; arena.ids().len()];
        // Nothing is put for what stands in an atom or under a quantifier.
        let mut both = None;
        for (general, special) in entries {
            let differs = |how| Mismatch { general, special, how };
            let mut pairs = vec![(general.ty, special.ty)];
            while let Some((general, special)) = pairs.pop() {
                match images[general.index()].replace(special) {
                    Some(first) if self.arena.same(first, special) => {}
                    Some(first) => {
                        return Err(differs(Difference::Both { general, first, second: special }));
                    }
                    None => match (arena.formula(general), self.arena.formula(special)) {
                        (Formula::Variable(_), _) => {}
                        (Formula::Atom(..) | Formula::Quantified(..), _) => {
                            let both = both
                                .get_or_insert_with(|| (self.arena.clone(), Importer::default()));
                            let copy = both.1.import(arena, general, &mut both.0);
                            if !both.0.same(copy, special) {
                                return Err(differs(Difference::Head { general, special }));
                            }
                        }
                        (theirs, ours) if theirs.has_the_head_of(ours) => {
                            let [theirs, ours] =
                                [theirs, ours].map(|it| it.parts().iter().copied());
                            pairs.extend(theirs.zip(ours).rev());
                        }
                        _ => return Err(differs(Difference::Head { general, special })),
                    },
                }
            }
        }
        Ok(images)
    }

    pub(crate) fn place(&self, side: Side, name: &str) -> Option<usize> {
        self.entries.binary_search_by(|it| (it.side, &*it.name).cmp(&(side, name))).ok()
    }

    pub(crate) fn find(&self, side: Side, name: &str) -> Option<&Entry> {
        Some(&self.entries[self.place(side, name)?])
    }

    fn side(&self, side: Side) -> impl Iterator<Item = &Entry> {
        self.entries.iter().filter(move |entry| entry.side == side)
    }
}

fn sort(entries: &mut [Entry]) {
    entries.sort_by(|a, b| (a.side, &a.name).cmp(&(b.side, &b.name)));
}

pub(crate) fn listed_twice(first: &Entry, second: &Entry) -> Diagnostic {
    Diagnostic::syntax(format!("{} is listed twice", quoted(&first.name)))
        .at(second.span, "here")
        .at(first.span, "and here")
}

impl fmt::Display for Sequent {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let list = |side| {
            let entry =
                |it: &Entry| format!("{} : {}", it.name, self.arena.print(it.ty, usize::MAX));
            self.side(side).map(entry).collect::<Vec<_>>().join(", ")
        };
        f.write_str(format!("{} |- {}", list(Side::Left), list(Side::Right)).trim())
    }
}

impl FromStr for Sequent {
    type Err = Diagnostic;

    fn from_str(text: &str) -> Parsed<Self> {
        let mut cursor = Cursor::new(text)?;
        let written = Written::parse(&mut cursor)?;
        cursor.finish("the end of the sequent")?;
        Self::from_written(written)
    }
}
