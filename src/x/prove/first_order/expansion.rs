//! The sequent with the instances that a search found: Miller's expansion tree, as a graph.
//!
//! No variable is left in it. A weak quantifier has a part for each of its terms.

use rustc_hash::{FxHashMap, FxHashSet};

use super::clauses::{Clause, Instance};
use super::expr::{Expr, Exprs, Head, Memo, Visit};
use super::occurrences::{Kind, OccurrenceId, Occurrences};
use super::unify::{Renaming, Unifier};
use crate::x::net::Polarity;
use crate::x::prove::{Effort, GaveUp};

/// An instance is tried against so many others of its quantifier, to become one with them.
const MOST_MERGES: usize = 16;

pub(super) struct Node {
    pub formula: Expr,
    pub polarity: Polarity,
    pub splits: bool,
    pub parts: Vec<usize>,
    pub parents: Vec<usize>,
    /// For a quantifier, the term of each part.
    pub terms: Vec<Expr>,
    /// How many rules it lies above its formula of the sequent.
    pub depth: u32,
}

pub(super) struct Expansion {
    pub nodes: Vec<Node>,
    /// The node of each formula of the sequent.
    pub roots: Vec<usize>,
    /// For each Skolem term, the body of the strong quantifier that it stands for.
    pub bodies: FxHashMap<Expr, usize>,
}

/// A weak quantifier under a choice of terms for those around it, which is a [`Scope`].
type Site = (OccurrenceId, Option<usize>);

/// A term for a weak quantifier.
struct Scope {
    site: Site,
    term: Expr,
    memo: Memo<()>,
}

#[derive(Default)]
struct Scopes {
    all: Vec<Scope>,
    at: FxHashMap<Site, Vec<usize>>,
    known: FxHashMap<(Site, Expr), usize>,
}

impl Scopes {
    /// Enters each term of each instance, unless `find` gives a scope at its site that will do.
    fn new(
        occurrences: &Occurrences,
        clauses: &[Clause],
        instances: &[Instance],
        mut find: impl FnMut(&Self, Site, Expr) -> Option<usize>,
    ) -> Self {
        let mut scopes = Self::default();
        for Instance { clause, values } in instances {
            let (quantifiers, mut entered) = (&clauses[*clause].quantifiers, Vec::new());
            for (&weak, &term) in quantifiers.iter().zip(values) {
                let outer =
                    occurrences[weak].scope.and_then(|it| quantifiers.binary_search(&it).ok());
                let site = (weak, outer.map(|place| entered[place]));
                let known = scopes.known.get(&(site, term)).copied();
                entered.push(known.or_else(|| find(&scopes, site, term)).unwrap_or_else(|| {
                    scopes.at.entry(site).or_default().push(scopes.all.len());
                    scopes.known.insert((site, term), scopes.all.len());
                    scopes.all.push(Scope { site, term, memo: Memo::default() });
                    scopes.all.len() - 1
                }));
            }
        }
        scopes
    }

    fn ground(&mut self, exprs: &mut Exprs, expr: Expr, scope: Option<usize>) -> Expr {
        let Some(scope) = scope else { return expr };
        let mut memo = std::mem::take(&mut self.all[scope].memo);
        let ground = exprs.substitute(expr, &mut memo, |exprs, weak| {
            let mut at = &self.all[scope];
            while let (true, Some(outer)) = (at.site.0.0 != weak, at.site.1) {
                (at, exprs.work) = (&self.all[outer], exprs.work + 1);
            }
            at.term
        });
        self.all[scope].memo = memo;
        ground
    }
}

/// Gives the variables that a proof left open such values that fewer instances differ, and `filler`
/// to the rest. A proof stays one under any substitution.
pub(super) fn close(
    exprs: &mut Exprs,
    occurrences: &Occurrences,
    clauses: &[Clause],
    instances: &mut [Instance],
    filler: Expr,
) {
    let (mut count, mut memo) = (0, Memo::default());
    for &value in instances.iter().flat_map(|it| &it.values) {
        exprs.substitute(value, &mut memo, |_, number| {
            count = count.max(number + 1);
            filler
        });
    }
    if count == 0 {
        return;
    }
    let mut unifier = Unifier::default();
    unifier.fresh(count as usize);
    Scopes::new(occurrences, clauses, instances, |scopes, site, term| {
        scopes.at.get(&site)?.iter().copied().take(MOST_MERGES).find(|&other| {
            let mark = unifier.mark();
            let unifies = unifier.unify(exprs, (term, 0), (scopes.all[other].term, 0));
            if !unifies {
                unifier.go_back(mark);
            }
            unifies
        })
    });
    let (mut renaming, mut memo) = (Renaming::default(), Memo::default());
    for value in instances.iter_mut().flat_map(|it| &mut it.values) {
        let merged = unifier.apply(exprs, (*value, 0), &mut renaming);
        *value = exprs.substitute(merged, &mut memo, |_, _| filler);
    }
}

impl Expansion {
    /// The instances must be ground.
    pub fn new(
        exprs: &mut Exprs,
        occurrences: &Occurrences,
        roots: &[OccurrenceId],
        clauses: &[Clause],
        instances: &[Instance],
        effort: &mut Effort<'_>,
    ) -> Result<Self, GaveUp> {
        let mut scopes = Scopes::new(occurrences, clauses, instances, |_, _, _| None);
        let mut sites = indexmap::IndexMap::<Site, u32, rustc_hash::FxBuildHasher>::default();
        let find = |sites: &mut indexmap::IndexMap<_, _, _>, site: Site, depth: u32| {
            let entry = sites.entry(site);
            let number = entry.index();
            entry.or_insert(depth);
            number
        };
        let roots = roots.iter().map(|&root| find(&mut sites, (root, None), 0)).collect();
        let (mut nodes, mut bodies) = (Vec::new(), FxHashMap::default());
        while let Some((&(id, scope), &depth)) = sites.get_index(nodes.len()) {
            let occurrence = occurrences[id];
            let mut part = |id, scope| find(&mut sites, (id, scope), depth + 1);
            let (parts, terms): (Vec<_>, Vec<_>) = match occurrence.kind {
                Kind::Weak => (scopes.at.get(&(id, scope)).into_iter().flatten())
                    .map(|&it| (part(occurrence.parts[0], Some(it)), scopes.all[it].term))
                    .unzip(),
                Kind::Strong(skolem) => {
                    let (body, term) =
                        (part(occurrence.parts[0], scope), scopes.ground(exprs, skolem, scope));
                    bodies.insert(term, body);
                    (vec![body], vec![term])
                }
                _ => (occurrence.parts.iter().map(|&it| part(it, scope)).collect(), Vec::new()),
            };
            nodes.push(Node {
                formula: scopes.ground(exprs, occurrence.formula, scope),
                polarity: occurrence.polarity,
                splits: matches!(occurrence.kind, Kind::Any),
                parts,
                parents: Vec::new(),
                terms,
                depth,
            });
            effort.spend(1 + std::mem::take(&mut exprs.work), 0, 0)?;
            effort.hold(nodes.len() + exprs.count())?;
        }
        for parent in 0..nodes.len() {
            for place in 0..nodes[parent].parts.len() {
                let part = nodes[parent].parts[place];
                nodes[part].parents.push(parent);
            }
        }
        Ok(Self { nodes, roots, bodies })
    }

    /// The bodies of the strong quantifiers whose variables a term has.
    pub fn needs(&self, exprs: &mut Exprs, term: Expr) -> Vec<usize> {
        let (mut needs, mut seen) = (Vec::new(), FxHashSet::default());
        exprs.rebuild((term, ()), &mut Memo::default(), |exprs, part, ()| {
            if let Head::Skolem(_) = exprs.head(part) {
                needs.extend(self.bodies.get(&part).filter(|&&body| seen.insert(body)));
            } else if exprs.has_skolem(part) {
                return Visit::Enter(part, ());
            }
            Visit::Replace(part)
        });
        needs
    }
}
