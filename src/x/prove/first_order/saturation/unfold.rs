//! From a refutation to the ground instances of the clauses that it starts from.

use rustc_hash::FxHashSet;

use super::Saturation;
use crate::x::prove::first_order::clauses::Instance;
use crate::x::prove::first_order::equality::{Replacement, turning};
use crate::x::prove::first_order::expr::{Expr, Exprs, Memo};
use crate::x::prove::{Effort, GaveUp};

impl Saturation {
    pub(super) fn unfold(
        &self,
        exprs: &mut Exprs,
        empty: usize,
        filler: Expr,
        effort: &mut Effort<'_>,
    ) -> Result<Vec<Instance>, GaveUp> {
        let (mut instances, mut uses) = (Vec::new(), Vec::new());
        let mut todo = vec![(empty, Box::<[Expr]>::default())];
        let mut seen = FxHashSet::default();
        while let Some((id, values)) = todo.pop() {
            let (clause, mut memo) = (&self.clauses[id], Memo::default());
            let mut ground = |exprs: &mut Exprs, expr| {
                let value =
                    |_: &mut Exprs, number| values.get(number as usize).map_or(filler, |&it| it);
                exprs.substitute(expr, &mut memo, value)
            };
            for (premise, terms) in &clause.premises {
                let terms =
                    terms.as_ref().map(|it| it.iter().map(|&it| ground(exprs, it)).collect());
                let next = (*premise, terms.unwrap_or_else(|| values.clone()));
                todo.extend(seen.insert(next.clone()).then_some(next));
            }
            let replacement = clause.replacement.map(|Replacement { from, to, depth }| {
                Replacement { from: ground(exprs, from), to: ground(exprs, to), depth }
            });
            let ends = replacement.into_iter().flat_map(|it| [it.from, it.to]);
            for atom in clause.literals.iter().map(|it| it.atom).chain(ends) {
                let atom = ground(exprs, atom);
                self.equation(exprs, atom).into_iter().for_each(|sides| turning(sides, &mut uses));
            }
            replacement.into_iter().for_each(|it| it.uses(exprs, &mut uses));
            if clause.premises.is_empty() {
                let value = |it| values.get(it).map_or(filler, |&it| it);
                let values = (0..clause.variables as usize).map(value).collect();
                instances.push(Instance { clause: clause.input, values });
            }
            effort.spend(1 + std::mem::take(&mut exprs.work), seen.len() + uses.len(), 0)?;
        }
        let axioms = uses
            .into_iter()
            .map(|(axiom, values)| Instance { clause: self.axioms[&axiom], values });
        instances.extend(axioms);
        Ok(instances)
    }
}
