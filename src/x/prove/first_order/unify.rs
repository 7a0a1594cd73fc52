//! Unification that copies nothing: a copy of a clause is the clause, and where its variables start.

use rustc_hash::{FxHashMap, FxHashSet};

use super::expr::{Expr, Exprs, Head, Memo, Visit};

/// An expression whose variable `n` is the unifier's variable `base + n`.
pub(super) type Placed = (Expr, u32);

/// After so many steps a walk notes what it has seen, since a graph may be a huge tree.
const PLAIN_STEPS: u64 = 128;

#[derive(Default)]
pub(super) struct Unifier {
    values: Vec<Option<Placed>>,
    trail: Vec<u32>,
    pairs: Vec<[Placed; 2]>,
    parts: Vec<Placed>,
    pub work: u64,
}

/// A state to go back to.
#[derive(Clone, Copy, Default)]
pub(super) struct Mark {
    variables: u32,
    bindings: u32,
}

/// Numbers the variables that stay unbound, in the order in which they are met.
#[derive(Default)]
pub(super) struct Renaming {
    numbers: FxHashMap<u32, u32>,
    memo: Memo<u32>,
}

impl Renaming {
    pub fn count(&self) -> u32 {
        self.numbers.len() as u32
    }
}

impl Unifier {
    /// Makes so many new variables, and gives the first.
    #[inline]
    pub fn fresh(&mut self, count: usize) -> u32 {
        let base = self.values.len();
        self.values.resize(base + count, None);
        base as u32
    }

    #[inline]
    pub fn mark(&self) -> Mark {
        Mark { variables: self.values.len() as u32, bindings: self.trail.len() as u32 }
    }

    /// Whether anything was bound since the mark.
    pub fn has_bound(&self, mark: Mark) -> bool {
        self.trail[mark.bindings as usize..].iter().any(|&variable| variable < mark.variables)
    }

    #[inline]
    pub fn go_back(&mut self, mark: Mark) {
        while self.trail.len() > mark.bindings as usize {
            let variable = self.trail.pop().unwrap_or_default();
            self.values[variable as usize] = None;
        }
        self.values.truncate(mark.variables as usize);
    }

    /// Follows bindings. Gives the variable too, if that is what is left.
    #[inline]
    fn resolve(&self, exprs: &Exprs, mut placed: Placed) -> (Placed, Option<u32>) {
        while let Head::Variable(number) = exprs.head(placed.0) {
            match self.values[(placed.1 + number) as usize] {
                Some(value) => placed = value,
                None => return (placed, Some(placed.1 + number)),
            }
        }
        (placed, None)
    }

    /// After a failure some variables may be bound: go back to a mark.
    pub fn unify(&mut self, exprs: &Exprs, left: Placed, right: Placed) -> bool {
        self.compare(exprs, [left, right], true)
    }

    /// Whether the two are equal as the variables are bound now.
    pub fn are_equal(&mut self, exprs: &Exprs, left: Placed, right: Placed) -> bool {
        self.compare(exprs, [left, right], false)
    }

    fn compare(&mut self, exprs: &Exprs, pair: [Placed; 2], may_bind: bool) -> bool {
        self.pairs.clear();
        self.pairs.push(pair);
        let (mut seen, plain_until) = (FxHashSet::default(), self.work + PLAIN_STEPS);
        while let Some([left, right]) = self.pairs.pop() {
            self.work += 1;
            let (left, ours) = self.resolve(exprs, left);
            let (right, theirs) = self.resolve(exprs, right);
            let holds = match (ours, theirs) {
                (Some(_), Some(_)) if ours == theirs => true,
                // The later variable is bound, so that chains stay short.
                (Some(variable), _) if ours > theirs => {
                    may_bind && self.bind(exprs, variable, right)
                }
                (_, Some(variable)) => may_bind && self.bind(exprs, variable, left),
                _ if exprs.is_ground(left.0) && exprs.is_ground(right.0) => left.0 == right.0,
                _ if exprs.head(left.0) != exprs.head(right.0) => false,
                _ if left == right || (self.work > plain_until && !seen.insert([left, right])) => {
                    true
                }
                _ => {
                    let (ours, theirs) = (exprs.arguments(left.0), exprs.arguments(right.0));
                    for place in (0..ours.len()).rev() {
                        self.pairs.push([(ours[place], left.1), (theirs[place], right.1)]);
                    }
                    true
                }
            };
            if !holds {
                return false;
            }
        }
        true
    }

    fn bind(&mut self, exprs: &Exprs, variable: u32, value: Placed) -> bool {
        if exprs.is_loose(value.0) || self.occurs(exprs, variable, value) {
            return false;
        }
        self.values[variable as usize] = Some(value);
        self.trail.push(variable);
        true
    }

    fn occurs(&mut self, exprs: &Exprs, variable: u32, value: Placed) -> bool {
        if exprs.is_ground(value.0) {
            return false;
        }
        self.parts.clear();
        self.parts.push(value);
        let (mut seen, plain_until) = (FxHashSet::default(), self.work + PLAIN_STEPS);
        while let Some(part) = self.parts.pop() {
            self.work += 1;
            let (part, found) = self.resolve(exprs, part);
            if found == Some(variable) {
                return true;
            }
            if !exprs.is_ground(part.0) && (self.work <= plain_until || seen.insert(part)) {
                self.parts.extend(exprs.arguments(part.0).iter().map(|&it| (it, part.1)));
            }
        }
        false
    }

    /// The expression with the values of its variables put in.
    pub fn apply(&self, exprs: &mut Exprs, placed: Placed, renaming: &mut Renaming) -> Expr {
        let Renaming { numbers, memo } = renaming;
        exprs.rebuild(placed, memo, |exprs, expr, base| match self.resolve(exprs, (expr, base)) {
            (_, Some(variable)) => {
                let next = numbers.len() as u32;
                Visit::Replace(exprs.variable(*numbers.entry(variable).or_insert(next)))
            }
            ((expr, _), None) if exprs.is_ground(expr) => Visit::Replace(expr),
            ((expr, base), None) => Visit::Enter(expr, base),
        })
    }

    /// The values of so many variables from `base` on.
    pub fn values(
        &self,
        exprs: &mut Exprs,
        base: u32,
        count: usize,
        renaming: &mut Renaming,
    ) -> Box<[Expr]> {
        let first = exprs.variable(0);
        (base..base + count as u32).map(|it| self.apply(exprs, (first, it), renaming)).collect()
    }
}
