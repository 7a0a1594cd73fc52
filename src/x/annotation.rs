//! The terms, variables and formulas that stand in a net. They are kept beside its nodes, so that a
//! propositional net pays nothing for them.

use std::sync::{Arc, LazyLock};

use rustc_hash::{FxHashMap, FxHashSet};

use super::net::{Net, NodeId};
use super::types::arena::{TypeId, Types};
use super::types::print::unused_name;
use super::types::rewrite::Importer;
use super::types::term::TermId;
use crate::text::limits;

/// What one node has besides its connectors and sub-nets.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Annotation {
    /// The `t` of a weak quantifier's rule, or of an induction.
    pub term: Option<TermId>,
    /// The name of the variable that the node binds. Without one, whoever prints the net chooses.
    pub variable: Option<Arc<str>>,
    /// The formula that a cut states, or an induction, which may mention its own variable.
    pub formula: Option<TypeId>,
}

impl Annotation {
    pub fn of_term(term: TermId) -> Self {
        Self { term: Some(term), ..Self::default() }
    }

    pub fn of_variable(name: Option<Arc<str>>) -> Self {
        Self { variable: name, ..Self::default() }
    }

    pub fn of_formula(formula: Option<TypeId>) -> Self {
        Self { formula, ..Self::default() }
    }
}

/// Those of a whole net.
#[derive(Clone, Debug, Default)]
pub(super) struct Annotations {
    pub types: Types,
    pub by_node: FxHashMap<NodeId, Annotation>,
    /// Whether it has a quantifier's rule or an induction.
    is_first_order: bool,
    /// By node: how many variables are in scope, and its place in the order of reading.
    places: Vec<(u32, u32)>,
    /// By level: the nodes that bind a variable of that level, each after the place where its
    /// scope begins, in that order.
    binders: Vec<Vec<(u32, NodeId)>>,
}

impl Annotations {
    pub fn new(net: &Net, types: Types, by_node: FxHashMap<NodeId, Annotation>) -> Self {
        let places = vec![(0, 0); net.size()];
        let mut all = Self { types, by_node, places, ..Self::default() };
        for (place, id) in (0..).zip(net.outermost_first()) {
            let (node, level) = (net.get(id), all.places[id.index()].0);
            all.places[id.index()].1 = place;
            all.is_first_order |= node.is_first_order();
            for (premise, child) in node.children().enumerate() {
                all.places[child.index()].0 = level + u32::from(node.binds_variable_in(premise));
            }
        }
        for id in net.ids().filter(|&id| net.get(id).binds_variable()) {
            let (level, scope) = (
                all.places[id.index()].0 as usize,
                net.get(id).children().next_back().unwrap_or(id),
            );
            all.binders.resize(all.binders.len().max(level + 1), Vec::new());
            all.binders[level].push((all.places[scope.index()].1, id));
        }
        all.binders.iter_mut().for_each(|binders| binders.sort_unstable());
        all
    }
}

/// The name that each variable of one net is printed with, by the node that binds it.
#[derive(Clone, Debug, Default)]
pub(crate) struct VariableNames(FxHashMap<NodeId, Arc<str>>);

impl VariableNames {
    pub fn of(&self, binder: NodeId) -> Arc<str> {
        self.0[&binder].clone()
    }

    /// That of the variable which has this level at a node.
    pub fn at(&self, net: &Net, node: NodeId, level: u32) -> Arc<str> {
        self.of(net.binder_of(node, level))
    }
}

impl Net {
    /// Whether it has a rule for a quantifier, or an induction. Such a net has no principal type.
    pub fn is_first_order(&self) -> bool {
        self.annotations.as_ref().is_some_and(|all| all.is_first_order)
    }

    /// The arena of its terms and formulas.
    pub(crate) fn types(&self) -> &Types {
        static NONE: LazyLock<Types> = LazyLock::new(Types::default);
        self.annotations.as_ref().map_or(&NONE, |all| &all.types)
    }

    #[inline]
    pub(crate) fn is_annotated(&self) -> bool {
        self.annotations.is_some()
    }

    #[inline]
    pub(crate) fn annotation(&self, id: NodeId) -> Option<&Annotation> {
        self.annotations.as_ref()?.by_node.get(&id)
    }

    #[inline]
    pub(crate) fn term(&self, id: NodeId) -> Option<TermId> {
        self.annotation(id)?.term
    }

    #[inline]
    pub(crate) fn formula(&self, id: NodeId) -> Option<TypeId> {
        self.annotation(id)?.formula
    }

    /// How many variables are in scope at a node. That is the level of the one that it binds.
    pub(crate) fn level(&self, id: NodeId) -> u32 {
        self.annotations.as_ref().map_or(0, |all| all.places[id.index()].0)
    }

    /// The node that binds the variable which has this level at `node`.
    pub(crate) fn binder_of(&self, node: NodeId, level: u32) -> NodeId {
        let all = self.annotations.as_ref().expect("a net with a variable has annotations");
        let ((own, place), binders) = (all.places[node.index()], &all.binders[level as usize]);
        // The formula of an induction mentions that node's own variable.
        if level == own {
            node
        } else {
            binders[binders.partition_point(|&(start, _)| start <= place) - 1].1
        }
    }

    /// Whether `Display` writes every term and formula out. If not, it cuts each one short.
    pub fn is_printable(&self) -> bool {
        let Some(all) = &self.annotations else { return true };
        let sizes = all.by_node.values().flat_map(|it| {
            let term = it.term.map(|term| all.types.terms.facts(term).size);
            term.into_iter().chain(it.formula.map(|formula| all.types.size(formula)))
        });
        sizes.fold(0, usize::saturating_add) <= limits::PRINTED_TERMS
    }

    /// Names that hide no variable in scope, and no symbol of the net or of its claim.
    pub(crate) fn variable_names(&self) -> VariableNames {
        self.variable_names_beside(self.claim().map_or(self.types(), |it| &it.sequent().arena))
    }

    /// Names that hide no variable in scope, and no symbol of the net or of `other`.
    pub(crate) fn variable_names_beside(&self, other: &Types) -> VariableNames {
        let mut names = VariableNames::default();
        if !self.is_first_order() {
            return names;
        }
        let (mut scope, mut in_scope) = (Vec::<NodeId>::new(), FxHashSet::default());
        for id in self.outermost_first() {
            let level = self.level(id) as usize;
            if let Some(outer) = self.level(id).checked_sub(1) {
                let innermost = self.binder_of(id, outer);
                if scope.get(outer as usize) != Some(&innermost) {
                    scope
                        .drain(outer as usize..)
                        .for_each(|left| _ = in_scope.remove(&names.of(left)));
                    scope.push(innermost);
                    in_scope.insert(names.of(innermost));
                }
            }
            scope.drain(level..).for_each(|left| _ = in_scope.remove(&names.of(left)));
            if self.get(id).binds_variable() {
                let given = self.annotation(id).and_then(|it| it.variable.clone());
                let wanted =
                    given.unwrap_or_else(|| ["i", "j", "k"].get(level).map_or("i", |it| it).into());
                let is_taken = |name: &str| {
                    in_scope.contains(name)
                        || self.types().has_symbol(name)
                        || other.has_symbol(name)
                };
                names.0.insert(id, unused_name(&wanted, level, is_taken));
            }
        }
        names
    }

    #[cfg(feature = "commands")]
    pub(super) fn set_variable_names(&mut self, names: &VariableNames) {
        let Some(all) = self.annotations.as_mut().map(Arc::make_mut) else { return };
        all.by_node.iter_mut().for_each(|(id, it)| it.variable = names.0.get(id).cloned());
    }

    /// Forgets the names of variables, and the symbols that do not occur.
    pub(super) fn forget_variable_names(&mut self) {
        let Some(all) = self.annotations.as_mut().map(Arc::make_mut) else { return };
        let (old, mut importer) = (std::mem::take(&mut all.types), Importer::default());
        for it in all.by_node.values_mut() {
            it.variable = None;
            it.term = it.term.map(|term| importer.import(&old, term, &mut all.types));
            it.formula =
                it.formula.map(|ty| importer.import(&old, old.nameless(ty), &mut all.types));
        }
    }
}

/// Compares the annotations of two nets.
#[derive(Default)]
pub(super) struct Comparer {
    types: Types,
    importers: [Importer; 2],
}

impl Comparer {
    /// Whether two nodes have one term and one formula.
    pub fn agree(&mut self, nodes: [(&Net, NodeId); 2]) -> bool {
        let [ours, theirs] = [0, 1].map(|side| {
            let ((net, id), importer) = (nodes[side], &mut self.importers[side]);
            let (from, to) = (net.types(), &mut self.types);
            let term = net.term(id).map(|term| importer.import(from, term, to));
            (term, net.formula(id).map(|ty| importer.import(from, from.nameless(ty), to)))
        });
        ours == theirs
    }
}
