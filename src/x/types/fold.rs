//! Putting an outline's definitions back into a formula, for people to read.

use rustc_hash::{FxHashMap, FxHashSet};

use super::arena::{TypeId, Types};
use super::definitions::{Definition, Definitions};
use super::rewrite::{Importer, Item};
use super::term::{Term, TermId};

/// The steps of matching, after which formulas stay as they are.
const MOST_WORK: u64 = 5_000_000;

/// Folds the formulas of one arena.
pub(crate) struct Folder {
    definitions: Definitions,
    importer: Importer,
    folded: FxHashMap<TypeId, TypeId>,
}

impl Folder {
    pub fn new(definitions: &Definitions) -> Self {
        let mut definitions = definitions.clone();
        definitions.types.work = 0;
        Self { definitions, importer: Importer::default(), folded: FxHashMap::default() }
    }

    /// The formula with each outermost instance of a definition as an atom, and its arena.
    pub fn fold(&mut self, from: &Types, formula: TypeId) -> (&Types, TypeId) {
        let Self { definitions: Definitions { types, all }, importer, folded } = self;
        let root = importer.import(from, formula, types);
        let mut todo = vec![(root, false)];
        while let Some((id, has_parts)) = todo.pop() {
            let (formula, sides) = (types.formula(id).clone(), types.sides(id));
            let result = match sides {
                _ if folded.contains_key(&id) => continue,
                Some([left, right]) if has_parts => {
                    types.equivalence(folded[&left], folded[&right])
                }
                None if has_parts => types.add(formula.map(|part| folded[&part])),
                _ if let Some(atom) = all.iter().rev().find_map(|it| it.name_for(types, id)) => {
                    atom
                }
                _ => {
                    let parts = sides.as_ref().map_or(formula.parts(), |sides| sides);
                    todo.extend(
                        [(id, true)].into_iter().chain(parts.iter().map(|&it| (it, false))),
                    );
                    continue;
                }
            };
            folded.insert(id, result);
        }
        (types, folded[&root])
    }
}

impl Definition {
    /// Its name with arguments, if that stands for the formula. The arguments are only guessed by
    /// their places, and then tried.
    fn name_for(&self, types: &mut Types, formula: TypeId) -> Option<TypeId> {
        let mut arguments = vec![None; self.parameters];
        let mut todo = vec![(Item::Formula(self.body), Item::Formula(formula), 0)];
        let mut seen = FxHashSet::default();
        while let Some((pattern, target, depth)) = todo.pop() {
            types.work += 1;
            if types.work > MOST_WORK {
                return None;
            } else if types.facts_of(pattern).variables == 0 || !seen.insert(pattern) {
                continue;
            }
            let ((ours, binds), (mut theirs, _)) =
                (types.parts_of(pattern), types.parts_of(target));
            if let (Item::Term(pattern), Item::Term(target)) = (pattern, target) {
                if let Term::Variable(level) = *types.terms.get(pattern) {
                    arguments[level as usize] = Some(outside(types, target, depth)?);
                } else if theirs.is_empty() {
                    theirs.push(Item::Term(types.terms.predecessor(target)?));
                }
            }
            todo.extend(
                ours.into_iter().zip(theirs).map(|it| (it.0, it.1, depth + u32::from(binds))),
            );
        }
        let arguments: Vec<_> = arguments.into_iter().collect::<Option<_>>()?;
        let instance = types.substitute(self.body, &mut |_, level| arguments[level as usize]);
        types.same(instance, formula).then(|| types.atom(self.name.clone(), &arguments))
    }
}

/// A term that lies under so many quantifiers, as it would be written outside them.
fn outside(types: &mut Types, term: TermId, depth: u32) -> Option<TermId> {
    let (zero, atom) = (types.terms.zero(), types.atom("=".into(), &[term, term]));
    let atom = (0..depth).fold(atom, |atom, _| types.instantiate(atom, zero));
    if let [Item::Term(term), _] = types.parts_of(Item::Formula(atom)).0[..] {
        Some(term)
    } else {
        None
    }
}
