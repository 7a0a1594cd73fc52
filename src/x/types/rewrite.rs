//! Substitution in terms and formulas, and copying them to another arena. Shared parts stay shared.

use rustc_hash::FxHashMap;

use super::arena::{Formula, TypeId, Types};
use super::term::{Facts, Term, TermId, Terms};

/// The term that takes the place of the variable of each level.
pub(crate) type Images<'a> = &'a mut dyn FnMut(&mut Terms, u32) -> TermId;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Item {
    Term(TermId),
    Formula(TypeId),
}

/// The id of a term or of a formula.
pub(crate) trait Id: Copy {
    fn item(self) -> Item;
    fn at(index: u32) -> Self;
}

impl Id for TermId {
    fn item(self) -> Item {
        Item::Term(self)
    }

    fn at(index: u32) -> Self {
        Self(index)
    }
}

impl Id for TypeId {
    fn item(self) -> Item {
        Item::Formula(self)
    }

    fn at(index: u32) -> Self {
        Self(index)
    }
}

enum Change<'a> {
    Nothing,
    Variables(Images<'a>),
    /// The outermost quantifier is gone, and this stands for its variable.
    Instantiate(TermId),
    /// It is moved under this many quantifiers.
    Shift(u32),
}

impl Change<'_> {
    /// For what lies under `depth` quantifiers.
    fn affects(&self, facts: Facts, depth: u32) -> bool {
        match self {
            Self::Nothing => false,
            Self::Variables(_) => facts.variables > 0,
            Self::Instantiate(_) | Self::Shift(_) => facts.loose > depth,
        }
    }

    fn term(&mut self, types: &mut Types, term: Term, depth: u32) -> TermId {
        let image = match (self, term) {
            (Self::Variables(images), Term::Variable(level)) => images(&mut types.terms, level),
            (Self::Instantiate(image), Term::Bound(index)) if index == depth => *image,
            (Self::Instantiate(_), Term::Bound(index)) if index > depth => {
                return types.terms.add(Term::Bound(index - 1));
            }
            (Self::Shift(by), Term::Bound(index)) if index >= depth => {
                return types.terms.add(Term::Bound(index + *by));
            }
            (_, term) => return types.terms.add(term),
        };
        if depth == 0 { image } else { types.change(image, Change::Shift(depth)) }
    }
}

/// Copies from one arena to another, and remembers what it has copied.
#[derive(Debug, Default)]
pub(crate) struct Importer(FxHashMap<Item, u32>);

impl Importer {
    pub fn import<T: Id>(&mut self, from: &Types, id: T, to: &mut Types) -> T {
        T::at(self.rewrite(Some(from), id.item(), to, Change::Nothing))
    }

    /// The copy has `images`, which are terms of `to`, for its variables.
    pub fn import_with<T: Id>(&mut self, from: &Types, id: T, to: &mut Types, images: Images) -> T {
        T::at(self.rewrite(Some(from), id.item(), to, Change::Variables(images)))
    }

    /// From now on the copy of `constant` is `image`, in which no quantifier's variable is loose.
    pub fn replace(&mut self, constant: TermId, image: TermId) {
        self.0.insert(Item::Term(constant), image.0);
    }

    /// Without `from`, it rewrites within `to`.
    fn rewrite(
        &mut self,
        from: Option<&Types>,
        root: Item,
        to: &mut Types,
        mut change: Change,
    ) -> u32 {
        let mut changed: FxHashMap<(Item, u32), u32> = FxHashMap::default();
        // Each item with its depth and, once they are on their way, how many parts it has.
        let (mut todo, mut done) = (vec![(root, 0, None)], Vec::<u32>::new());
        while let Some((item, depth, parts)) = todo.pop() {
            to.work += 1;
            let source = from.unwrap_or(to);
            let is_affected = change.affects(source.facts_of(item), depth);
            let Some(parts) = parts else {
                let known = match (is_affected, from, item) {
                    (true, ..) => changed.get(&(item, depth)).copied(),
                    (false, Some(_), _) => self.0.get(&item).copied(),
                    (false, None, Item::Term(TermId(index)) | Item::Formula(TypeId(index))) => {
                        Some(index)
                    }
                };
                done.extend(known);
                if known.is_none() {
                    let (parts, binds) = source.parts_of(item);
                    todo.push((item, depth, Some(parts.len())));
                    todo.extend(
                        parts.into_iter().rev().map(|it| (it, depth + u32::from(binds), None)),
                    );
                }
                continue;
            };
            let parts = done.split_off(done.len() - parts);
            let new = match item {
                Item::Term(id) => {
                    let term = match source.terms.get(id) {
                        Term::Apply(symbol, _) => Term::Apply(symbol.clone(), ids(&parts)),
                        leaf => leaf.clone(),
                    };
                    change.term(to, term, depth).0
                }
                Item::Formula(id) => match (source.formula(id).clone(), source.sides(id)) {
                    (_, Some(_)) => to.equivalence(TypeId(parts[0]), TypeId(parts[1])).0,
                    (Formula::Atom(symbol, _), _) => to.add(Formula::Atom(symbol, ids(&parts))).0,
                    (formula, _) => {
                        let mut parts = parts.into_iter();
                        to.add(formula.map(|_| TypeId(parts.next().unwrap_or_default()))).0
                    }
                },
            };
            _ = if is_affected {
                changed.insert((item, depth), new)
            } else {
                self.0.insert(item, new)
            };
            done.push(new);
        }
        done[0]
    }
}

fn ids(indices: &[u32]) -> Box<[TermId]> {
    indices.iter().copied().map(TermId).collect()
}

impl Types {
    /// The body of a quantified formula, with `term` for its variable.
    pub fn instantiate(&mut self, body: TypeId, term: TermId) -> TypeId {
        self.change(body, Change::Instantiate(term))
    }

    /// The term or formula with `images` for its variables.
    pub fn substitute<T: Id>(&mut self, id: T, images: Images) -> T {
        self.change(id, Change::Variables(images))
    }

    /// The term or formula with `image` for the variable of one level.
    pub fn substitute_one<T: Id>(&mut self, id: T, level: u32, image: TermId) -> T {
        self.substitute(id, &mut |terms, it| if it == level { image } else { terms.variable(it) })
    }

    fn change<T: Id>(&mut self, id: T, change: Change) -> T {
        T::at(Importer::default().rewrite(None, id.item(), self, change))
    }

    pub(super) fn facts_of(&self, item: Item) -> Facts {
        match item {
            Item::Term(id) => self.terms.facts(id),
            Item::Formula(id) => self.facts(id),
        }
    }

    /// Its parts as it was written, and whether it binds a variable in them.
    pub(super) fn parts_of(&self, item: Item) -> (Vec<Item>, bool) {
        let terms = |ids: &[TermId]| (ids.iter().copied().map(Item::Term).collect(), false);
        let id = match item {
            Item::Term(id) => return terms(self.terms.get(id).arguments()),
            Item::Formula(id) => id,
        };
        match (self.formula(id), self.sides(id)) {
            (Formula::Atom(_, arguments), _) => terms(arguments),
            (_, Some(sides)) => (sides.map(Item::Formula).into(), false),
            (formula, None) => (
                formula.parts().iter().copied().map(Item::Formula).collect(),
                matches!(formula, Formula::Quantified(..)),
            ),
        }
    }
}
