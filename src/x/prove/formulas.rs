//! The subformulas of a sequent, each on either side, with what the table's rules make of them.

use crate::x::connective::{Connective, Inference};
use crate::x::few::Few;
use crate::x::net::Polarity;
use crate::x::types::arena::{Formula, TypeId, Types};

/// A formula on one side of the turnstile.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Signed(u32);

impl Signed {
    pub fn new(ty: TypeId, polarity: Polarity) -> Self {
        Self(2 * ty.index() as u32 + u32::from(polarity == Polarity::Plug))
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn is_left(self) -> bool {
        self.0.is_multiple_of(2)
    }

    pub fn polarity(self) -> Polarity {
        if self.is_left() { Polarity::Socket } else { Polarity::Plug }
    }

    /// The same formula on the other side.
    pub fn opposite(self) -> Self {
        Self(self.0 ^ 1)
    }

    fn formula(self) -> usize {
        self.index() / 2
    }
}

/// What becomes of a signed formula when its rules are read upwards.
#[derive(Clone, Copy)]
pub(super) enum Shape<'a> {
    Variable,
    /// Its parts join it on the branch.
    All(&'a [Signed]),
    /// There is a branch for each part: two, or none.
    Any(&'a [Signed]),
}

#[derive(Clone, Copy, Default)]
struct Row {
    connective: Option<Connective>,
    splits: bool,
    parts: Few<Signed>,
}

pub(super) struct Formulas {
    /// By signed formula.
    rows: Vec<Row>,
    /// Those of formula `n` are `parents[starts[n]..starts[n + 1]]`.
    parents: Vec<Signed>,
    starts: Vec<u32>,
}

impl Formulas {
    pub fn new(types: &Types) -> Self {
        let mut rows = Vec::with_capacity(2 * types.ids().len());
        let mut edges = Vec::new();
        for id in types.ids() {
            let Formula::Compound(connective, operands) = *types.formula(id) else {
                rows.extend([Row::default(); 2]);
                continue;
            };
            edges.extend(operands.iter().map(|it| (it.index(), Signed::new(id, Polarity::Socket))));
            rows.extend([Polarity::Socket, Polarity::Plug].map(|subject| {
                let part = |(index, &ty)| Signed::new(ty, connective.operand(subject, index));
                Row {
                    connective: Some(connective),
                    splits: connective.rules(subject).any(|rule| rule.premises().len() != 1),
                    parts: operands.iter().enumerate().map(part).collect(),
                }
            }));
        }
        edges.sort_by_key(|&(operand, _)| operand);
        let start = |formula| edges.partition_point(|&(operand, _)| operand < formula) as u32;
        let starts = (0..=types.ids().len()).map(start).collect();
        Self { rows, parents: edges.into_iter().map(|(_, parent)| parent).collect(), starts }
    }

    /// Each after its parts.
    pub fn all(&self) -> impl ExactSizeIterator<Item = Signed> + DoubleEndedIterator + use<> {
        (0..self.rows.len() as u32).map(Signed)
    }

    /// One for each operand.
    #[inline]
    pub fn parts(&self, formula: Signed) -> &[Signed] {
        &self.rows[formula.index()].parts
    }

    #[inline]
    pub fn shape(&self, formula: Signed) -> Shape<'_> {
        match &self.rows[formula.index()] {
            Row { connective: None, .. } => Shape::Variable,
            Row { splits: true, parts, .. } => Shape::Any(parts),
            Row { splits: false, parts, .. } => Shape::All(parts),
        }
    }

    /// The formulas that have this one as an operand, each on the left.
    #[inline]
    pub fn parents(&self, formula: Signed) -> &[Signed] {
        let formula = formula.formula();
        &self.parents[self.starts[formula] as usize..self.starts[formula + 1] as usize]
    }

    /// By signed formula: how much a countermodel of `sequent` needs it. Each occurrence counts,
    /// and half as much for each split on the way to it, after Jeroslow and Wang.
    pub fn demand(&self, sequent: &[Signed]) -> Vec<f32> {
        let mut demand = vec![0.0; self.rows.len()];
        sequent.iter().for_each(|formula| demand[formula.index()] = 1.0);
        for formula in self.all().rev() {
            let Row { splits, parts, .. } = self.rows[formula.index()];
            let share = demand[formula.index()] * if splits { 0.5 } else { 1.0 };
            parts.iter().for_each(|part| demand[part.index()] += share);
        }
        demand
    }

    /// The rules that can have it as their subject.
    pub fn rules(&self, subject: Signed) -> impl DoubleEndedIterator<Item = Inference> + use<> {
        let connective = self.rows[subject.index()].connective;
        connective.into_iter().flat_map(move |it| it.rules(subject.polarity()))
    }
}
