//! Evaluating the claim itself, without the process.

use rustc_hash::FxHashMap;

use super::super::error::Error;
use super::super::evaluate::Evaluator;
use super::super::natural::Natural;
use super::super::statement::{PartId, Shape, Statement};
use super::race::Oracle;
use super::search::Found;

/// A formula of the claim that has no quantifiers, and is settled. A false assumption comes first.
pub(super) async fn settled_at_once(
    statement: &Statement,
    oracle: &mut Oracle<'_>,
    evaluator: &mut Evaluator,
) -> Result<Option<usize>, Error> {
    for (place, formula) in statement.formulas.iter().enumerate() {
        let part = statement.part(formula.root);
        if let Some(test) = part.test
            && part.is_settled_by(&oracle.evaluate(evaluator, test, &[]).await?)
        {
            return Ok(Some(place));
        }
    }
    Ok(None)
}

enum Work {
    /// With this many variables bound around it.
    Check(PartId, usize),
    /// The second operand is checked if the first came out like this.
    Second(PartId, usize, bool),
}

/// Evaluates the formula with the witnesses put in, so that the answer needs no trust in the run.
pub(super) async fn confirm(
    statement: &Statement,
    found: &Found,
    oracle: &mut Oracle<'_>,
    evaluator: &mut Evaluator,
) -> Result<(), Error> {
    let witnesses: FxHashMap<_, _> = found.witnesses.iter().cloned().collect();
    let (mut values, mut is_settled) = (Vec::<Natural>::new(), false);
    let mut work = vec![Work::Check(statement.formulas[found.formula].root, 0)];
    while let Some(next) = work.pop() {
        let (id, depth) = match next {
            Work::Second(.., wanted) if wanted != is_settled => continue,
            Work::Check(id, depth) | Work::Second(id, depth, _) => (id, depth),
        };
        let part = statement.part(id);
        values.truncate(depth);
        is_settled = false;
        match (part.test, &part.shape) {
            (Some(test), _) => {
                is_settled = part.is_settled_by(&oracle.evaluate(evaluator, test, &values).await?)
            }
            (None, Shape::Quantifier(variable, body)) => {
                let Some(value) = witnesses.get(&id) else { continue };
                let choice = variable.is_strong.then(|| oracle.meaning.choice(id));
                if let Some(choice) = choice
                    && oracle.evaluate(evaluator, choice, &values).await? != *value
                {
                    continue;
                }
                values.push(value.clone());
                work.push(Work::Check(*body, depth + 1));
            }
            (None, Shape::Either(operands)) => {
                work.extend(operands.get(1).map(|&second| Work::Second(second, depth, false)));
                work.extend(operands.first().map(|&first| Work::Check(first, depth)));
            }
            (None, &Shape::Both([first, second])) => {
                work.extend([Work::Second(second, depth, true), Work::Check(first, depth)])
            }
            (None, Shape::Atom) => {}
        }
    }
    is_settled.then_some(()).ok_or(Error::Unsound("the answer that it found is not true"))
}
