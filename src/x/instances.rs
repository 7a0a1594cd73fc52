//! Herbrand's instances: the terms that a proof puts for the weak quantifiers of its claim.

use std::collections::BTreeMap;
use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::connective::Connective;
use super::net::{Connector, Net, NodeId, Polarity};
use super::node::Node;
use super::types::Sequent;
use super::types::arena::{Formula, TypeId, Types};
use super::types::rewrite::Importer;
use super::types::term::TermId;
use super::types::written::Side;
use crate::text::limits;

/// One formula of a claim, with terms for the weak quantifiers that it begins with.
///
/// A `forall` on the left of the claim and an `exists` on its right are weak: the proof chooses the
/// term. Of the instances of `exists x. A` in a cut-free proof, one must be true.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Instance {
    /// A term for each quantifier. Variables have the names that the proof prints them with.
    pub terms: Vec<String>,
    /// The formula with those terms put in.
    pub formula: String,
}

/// By the name of each formula that begins with weak quantifiers, in the order of the proof.
pub type Instances = BTreeMap<String, Vec<Instance>>;

/// A connector that stands for a formula of the claim, some of whose quantifiers have their terms.
#[derive(Clone, Copy)]
struct Partial {
    entry: usize,
    /// What is left of the formula, with loose variables.
    rest: TypeId,
    /// The rule that put the last term, and the connector that it was on.
    last: Option<(NodeId, Connector)>,
}

fn weak(side: Side) -> Connective {
    if side == Side::Left { Connective::Forall } else { Connective::Exists }
}

fn under(types: &Types, formula: TypeId, quantifier: Connective) -> Option<TypeId> {
    match *types.formula(formula) {
        Formula::Quantified(found, _, body) if found == quantifier => Some(body),
        _ => None,
    }
}

impl Net {
    /// Those of the claim that it was written with, or that of the net that it came from.
    pub(crate) fn claimed_instances(&self) -> Instances {
        self.claim().map(|claim| self.instances(claim.sequent())).unwrap_or_default()
    }

    /// Those formulas that have some: the conclusions, and then the assumptions.
    #[cfg(feature = "commands")]
    pub(crate) fn listed_instances(&self) -> Vec<(String, Vec<Instance>)> {
        let mut all =
            Vec::from_iter(self.claimed_instances().into_iter().filter(|it| !it.1.is_empty()));
        all.sort_by_key(|(name, _)| {
            self.claim().is_some_and(|it| it.sequent().find(Side::Right, name).is_none())
        });
        all
    }

    /// The instances of `claim` in this net, each once.
    pub fn instances(&self, claim: &Sequent) -> Instances {
        let (arena, entries) = (&claim.arena, &claim.entries);
        if !arena.is_first_order() {
            return Instances::new();
        }
        let mut found = vec![IndexSet::<Instance>::new(); entries.len()];
        let mut partials: FxHashMap<Connector, Partial> = FxHashMap::default();
        for (name, connector) in
            self.free_connectors().into_iter().filter(|_| self.is_first_order())
        {
            let side =
                if self.polarity(connector) == Polarity::Plug { Side::Right } else { Side::Left };
            if let Some(entry) = claim.place(side, &name) {
                partials.insert(connector, Partial { entry, rest: entries[entry].ty, last: None });
            }
        }
        let mut writer = Writer {
            net: self,
            types: arena.clone(),
            importer: Importer::default(),
            room: limits::PRINTED_TERMS,
        };
        writer.types.work = 0;
        let names = self.variable_names_beside(arena);
        // A proof with an induction left in it is not cut-free, and its terms are no candidates.
        let has_instances = self.is_first_order() && !self.has_induction();
        for id in self.outermost_first().take_while(|_| has_instances) {
            let Node::Rule(rule) = self.get(id) else { continue };
            let Some(&Partial { entry, rest, .. }) = partials.get(&rule.subject) else { continue };
            let quantifier = weak(entries[entry].side);
            let rest = under(arena, rest, quantifier);
            let Some(rest) = rest.filter(|_| rule.inference.connective() == quantifier) else {
                continue;
            };
            let last = Some((id, rule.subject));
            if under(arena, rest, quantifier).is_some() {
                partials.insert(rule.operands()[0], Partial { entry, rest, last });
                continue;
            }
            let rules = std::iter::successors(last, |(_, subject)| partials[subject].last);
            let mut terms: Vec<_> = rules.filter_map(|(rule, _)| self.term(rule)).collect();
            terms.reverse();
            found[entry].insert(
                writer.write(entries[entry].ty, &terms, &|level| names.at(self, id, level)),
            );
        }
        let listed = entries.iter().zip(found);
        (listed.filter(|(entry, _)| under(arena, entry.ty, weak(entry.side)).is_some()))
            .map(|(entry, found)| (entry.name.to_string(), found.into_iter().collect()))
            .collect()
    }
}

struct Writer<'a> {
    net: &'a Net,
    types: Types,
    importer: Importer,
    /// How much may still be printed before terms are cut short.
    room: usize,
}

impl Writer<'_> {
    fn write(
        &mut self,
        mut formula: TypeId,
        terms: &[TermId],
        names: &dyn Fn(u32) -> Arc<str>,
    ) -> Instance {
        let mut print = |types: &Types, size: usize, text: &dyn Fn(&Types, usize) -> String| {
            let fits = self.room.checked_sub(size).inspect(|&left| self.room = left).is_some();
            text(types, if fits { usize::MAX } else { limits::SHORTENED_TERM })
        };
        let mut texts = Vec::new();
        for &term in terms {
            let term = self.importer.import(self.net.types(), term, &mut self.types);
            if let &Formula::Quantified(_, _, body) = self.types.formula(formula)
                && self.types.work <= limits::SUBSTITUTION
            {
                formula = self.types.instantiate(body, term);
            }
            let size = self.types.terms.facts(term).size;
            texts
                .push(print(&self.types, size, &|types, bytes| types.print_in(term, bytes, names)));
        }
        let formula = match self.types.work <= limits::SUBSTITUTION {
            true => print(&self.types, self.types.size(formula), &|types, bytes| {
                types.print_in(formula, bytes, names)
            }),
            false => "...".to_owned(),
        };
        Instance { terms: texts, formula }
    }
}
