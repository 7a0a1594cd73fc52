//! The Knuth–Bendix order, matching, and places in terms.
//!
//! These recurse, on terms no deeper than [`MOST_DEPTH`].

use smallvec::SmallVec;

use crate::x::prove::first_order::clauses::Literal;
use crate::x::prove::first_order::expr::{Arguments, Expr, Exprs, Head};

/// A clause with a deeper or larger atom is set aside.
const MOST_DEPTH: u32 = 100;
const MOST_SIZE: u32 = 1_000;

/// The arguments that lead to a subterm.
pub(super) type Path = SmallVec<[u16; 8]>;

pub(super) fn is_small(exprs: &Exprs, expr: Expr) -> bool {
    exprs.depth(expr) <= MOST_DEPTH && exprs.size(expr) <= MOST_SIZE
}

pub(super) fn is_variable(exprs: &Exprs, expr: Expr) -> bool {
    matches!(exprs.head(expr), Head::Variable(_))
}

/// Whether `left` is the greater one under every substitution. Each symbol weighs 1.
pub(super) fn is_greater(exprs: &mut Exprs, left: Expr, right: Expr) -> bool {
    exprs.work += 1;
    if left == right || exprs.size(left) < exprs.size(right) || is_variable(exprs, left) {
        return false;
    }
    if !exprs.is_ground(right) {
        let mut balance = SmallVec::new();
        count_variables(exprs, left, 1, &mut balance);
        count_variables(exprs, right, -1, &mut balance);
        exprs.work += u64::from(exprs.size(left));
        if balance.iter().any(|&count| count < 0) {
            return false;
        }
    }
    let precedence = |expr| (exprs.arguments(expr).len(), exprs.head(expr));
    if exprs.size(left) > exprs.size(right) || precedence(left) != precedence(right) {
        return exprs.size(left) > exprs.size(right) || precedence(left) > precedence(right);
    }
    let pairs = exprs.arguments(left).iter().copied().zip(exprs.arguments(right).iter().copied());
    let differing = { pairs }.find(|(left, right)| left != right);
    differing.is_some_and(|(left, right)| is_greater(exprs, left, right))
}

fn count_variables(exprs: &Exprs, expr: Expr, sign: i32, balance: &mut SmallVec<[i32; 16]>) {
    if let Head::Variable(number) = exprs.head(expr) {
        balance.resize(balance.len().max(number as usize + 1), 0);
        balance[number as usize] += sign;
    } else if !exprs.is_ground(expr) {
        exprs.arguments(expr).iter().for_each(|&part| count_variables(exprs, part, sign, balance));
    }
}

/// Whether one side of `left` is greater than all of `right`, which makes it the greater literal.
pub(super) fn dominates(exprs: &mut Exprs, left: Literal, right: Literal) -> bool {
    let [ours, theirs] = [left, right].map(|it| exprs.sides(it.atom).unwrap_or([it.atom; 2]));
    ours.into_iter().any(|side| theirs.into_iter().all(|other| is_greater(exprs, side, other)))
}

/// Values for a pattern's variables.
#[derive(Default)]
pub(super) struct Matcher {
    bindings: Vec<(u32, Expr)>,
    turns: bool,
    pub work: u64,
}

impl Matcher {
    pub fn clear(&mut self) {
        self.bindings.clear();
    }

    pub fn value(&self, variable: u32) -> Option<Expr> {
        self.bindings.iter().find(|it| it.0 == variable).map(|it| it.1)
    }

    /// After a failure some variables may be bound.
    pub fn matches(&mut self, exprs: &Exprs, pattern: Expr, target: Expr) -> bool {
        self.work += 1;
        match exprs.head(pattern) {
            _ if exprs.is_ground(pattern) => pattern == target,
            Head::Variable(variable) => {
                self.value(variable).map(|it| it == target).unwrap_or_else(|| {
                    self.bindings.push((variable, target));
                    true
                })
            }
            head if head != exprs.head(target) || exprs.size(pattern) > exprs.size(target) => false,
            _ => (exprs.arguments(pattern).iter().zip(exprs.arguments(target)))
                .all(|(&pattern, &target)| self.matches(exprs, pattern, target)),
        }
    }

    /// Matches an atom. An equation is turned round if `is_turned`.
    pub fn matches_atom(
        &mut self,
        exprs: &Exprs,
        pattern: Expr,
        target: Expr,
        is_turned: bool,
    ) -> bool {
        if !is_turned {
            return self.matches(exprs, pattern, target);
        }
        exprs.sides(pattern).zip(exprs.sides(target)).is_some_and(|(ours, theirs)| {
            self.matches(exprs, ours[0], theirs[1]) && self.matches(exprs, ours[1], theirs[0])
        })
    }

    /// Whether an instance of `general` is a part of `special`, each literal for another one.
    /// It may fail to see that, where it would take long. With `turns`, `=` is symmetric.
    pub fn subsumes(
        &mut self,
        exprs: &Exprs,
        general: &[Literal],
        special: &[Literal],
        turns: bool,
    ) -> bool {
        self.clear();
        self.turns = turns;
        general.len() <= special.len()
            && special.len() <= 64
            && self.embeds(exprs, general, special, 0, self.work + 2_000)
    }

    fn embeds(
        &mut self,
        exprs: &Exprs,
        general: &[Literal],
        special: &[Literal],
        taken: u64,
        until: u64,
    ) -> bool {
        let Some((first, rest)) = general.split_first() else { return true };
        let bound = self.bindings.len();
        for (place, other) in special.iter().enumerate() {
            if taken >> place & 1 == 1
                || other.is_positive != first.is_positive
                || self.work > until
            {
                continue;
            }
            for is_turned in [false, true].into_iter().take(1 + usize::from(self.turns)) {
                if self.matches_atom(exprs, first.atom, other.atom, is_turned)
                    && self.embeds(exprs, rest, special, taken | 1 << place, until)
                {
                    return true;
                }
                self.bindings.truncate(bound);
            }
        }
        false
    }
}

pub(super) fn replaced(exprs: &mut Exprs, expr: Expr, path: &[u16], by: Expr) -> Expr {
    let Some((&place, rest)) = path.split_first() else { return by };
    let mut arguments = Arguments::from_slice(exprs.arguments(expr));
    arguments[usize::from(place)] = replaced(exprs, arguments[usize::from(place)], rest, by);
    exprs.make(exprs.head(expr), &arguments)
}

/// Whether an equal term may be put for an argument. The sequent has no axioms for the others.
pub(super) fn is_open(head: Head) -> bool {
    matches!(head, Head::Symbol(_) | Head::Equals)
}

/// The subterms below `path` that may be replaced and are no variables, inner ones first.
pub(super) fn places(exprs: &Exprs, expr: Expr, path: &mut Path, found: &mut Vec<(Expr, Path)>) {
    if is_open(exprs.head(expr)) {
        for (place, &part) in (0..).zip(exprs.arguments(expr)) {
            path.push(place);
            places(exprs, part, path, found);
            path.pop();
        }
    }
    if !path.is_empty() && !is_variable(exprs, expr) {
        found.push((expr, path.clone()));
    }
}
