//! Terms and formulas as the searches hold them: one graph, in which equal expressions are one node.
//!
//! A formula is an expression like any other, so two quantified formulas can be unified whole.

use std::hash::Hash;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::x::connective::Connective;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Expr(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Head {
    /// Unification may bind it.
    Variable(u32),
    /// A quantifier's own variable, by its de Bruijn index.
    Bound(u32),
    /// A name that the clause form gives to a subformula.
    Definition(u32),
    Equals,
    /// A function or a predicate of the sequent, or a variable of the net around it.
    Symbol(u32),
    /// Stands for the variable of a strong quantifier.
    Skolem(u32),
    Connective(Connective),
    Forall,
    Exists,
}

impl Head {
    pub fn is_quantifier(self) -> bool {
        matches!(self, Self::Forall | Self::Exists)
    }

    pub fn is_logical(self) -> bool {
        self.is_quantifier() || matches!(self, Self::Connective(_))
    }
}

pub(super) type Arguments = SmallVec<[Expr; 4]>;

#[derive(Clone, Copy)]
struct Row {
    head: Head,
    /// Its arguments are `arguments[start..end]`.
    start: u32,
    end: u32,
    size: u32,
    depth: u32,
    rank: u32,
    /// How many quantifiers around it would bind all its de Bruijn indices.
    loose: u32,
    is_ground: bool,
    has_skolem: bool,
}

#[derive(Default)]
pub(super) struct Exprs {
    rows: Vec<Row>,
    arguments: Vec<Expr>,
    known: FxHashMap<(Head, Arguments), Expr>,
    /// The steps taken on expressions since the searches last counted them.
    pub work: u64,
}

/// What making or finding an expression costs, in steps of unification.
const LOOKUP_STEPS: u64 = 4;

/// What [`Exprs::rebuild`] does at an expression.
pub(super) enum Visit<C> {
    Replace(Expr),
    /// Keeps the head of this expression, and visits its arguments in this context.
    Enter(Expr, C),
}

pub(super) type Memo<C> = FxHashMap<(Expr, C), Expr>;

impl Exprs {
    pub fn make(&mut self, head: Head, arguments: &[Expr]) -> Expr {
        self.work += LOOKUP_STEPS;
        let next = Expr(self.rows.len() as u32);
        let id = *self.known.entry((head, Arguments::from_slice(arguments))).or_insert(next);
        if id != next {
            return id;
        }
        let start = self.arguments.len() as u32;
        self.arguments.extend_from_slice(arguments);
        let mut row = Row {
            head,
            start,
            end: self.arguments.len() as u32,
            size: 1,
            depth: 1,
            rank: u32::from(head.is_logical()),
            loose: if let Head::Bound(index) = head { index + 1 } else { 0 },
            is_ground: !matches!(head, Head::Variable(_)),
            has_skolem: matches!(head, Head::Skolem(_)),
        };
        for part in arguments.iter().map(|part| &self.rows[part.0 as usize]) {
            row.size = row.size.saturating_add(part.size);
            row.depth = row.depth.max(part.depth + 1);
            row.rank = row.rank.max(part.rank + u32::from(head.is_logical()));
            row.loose = row.loose.max(part.loose.saturating_sub(head.is_quantifier().into()));
            row.is_ground &= part.is_ground;
            row.has_skolem |= part.has_skolem;
        }
        self.rows.push(row);
        id
    }

    pub fn variable(&mut self, number: u32) -> Expr {
        self.make(Head::Variable(number), &[])
    }

    pub fn count(&self) -> usize {
        self.rows.len()
    }

    #[inline]
    pub fn head(&self, expr: Expr) -> Head {
        self.rows[expr.0 as usize].head
    }

    #[inline]
    pub fn arguments(&self, expr: Expr) -> &[Expr] {
        let row = &self.rows[expr.0 as usize];
        &self.arguments[row.start as usize..row.end as usize]
    }

    /// The two sides of an equation.
    pub fn sides(&self, atom: Expr) -> Option<[Expr; 2]> {
        self.arguments(atom).try_into().ok().filter(|_| self.head(atom) == Head::Equals)
    }

    /// Its symbols as a tree, saturating.
    #[inline]
    pub fn size(&self, expr: Expr) -> u32 {
        self.rows[expr.0 as usize].size
    }

    pub fn depth(&self, expr: Expr) -> u32 {
        self.rows[expr.0 as usize].depth
    }

    /// How deeply its connectives and quantifiers are nested. No substitution changes that.
    pub fn rank(&self, formula: Expr) -> u32 {
        self.rows[formula.0 as usize].rank
    }

    /// Whether it has no variable that unification may bind.
    #[inline]
    pub fn is_ground(&self, expr: Expr) -> bool {
        self.rows[expr.0 as usize].is_ground
    }

    /// Whether it has the variable of a quantifier that stands outside it.
    #[inline]
    pub fn is_loose(&self, expr: Expr) -> bool {
        self.rows[expr.0 as usize].loose > 0
    }

    pub fn has_skolem(&self, expr: Expr) -> bool {
        self.rows[expr.0 as usize].has_skolem
    }

    /// Builds an expression anew from the leaves up. A part is visited once in each context.
    pub fn rebuild<C: Copy + Eq + Hash>(
        &mut self,
        root: (Expr, C),
        memo: &mut Memo<C>,
        mut visit: impl FnMut(&mut Self, Expr, C) -> Visit<C>,
    ) -> Expr {
        let mut todo: SmallVec<[((Expr, C), bool); 16]> = SmallVec::from_slice(&[(root, false)]);
        let mut built: SmallVec<[Expr; 16]> = SmallVec::new();
        while let Some(((expr, context), has_arguments)) = todo.pop() {
            self.work += 1;
            if has_arguments {
                let first = built.len() - self.arguments(expr).len();
                let made = self.make(self.head(expr), &built[first..]);
                built.truncate(first);
                built.push(made);
                memo.insert((expr, context), made);
                continue;
            }
            match visit(self, expr, context) {
                Visit::Replace(made) => built.push(made),
                Visit::Enter(expr, context) => match memo.get(&(expr, context)) {
                    Some(&made) => built.push(made),
                    None => {
                        todo.push(((expr, context), true));
                        let arguments = self.arguments(expr).iter().rev();
                        todo.extend(arguments.map(|&part| ((part, context), false)));
                    }
                },
            }
        }
        built[0]
    }

    /// The body of a quantified formula, with a term for its variable.
    pub fn open(&mut self, quantified: Expr, term: Expr) -> Expr {
        let body = self.arguments(quantified)[0];
        self.rebuild((body, 0), &mut Memo::default(), |exprs, expr, depth| match exprs.head(expr) {
            _ if exprs.rows[expr.0 as usize].loose <= depth => Visit::Replace(expr),
            Head::Bound(_) => Visit::Replace(term),
            head => Visit::Enter(expr, depth + u32::from(head.is_quantifier())),
        })
    }

    /// Puts a value for each variable. `memo` must have seen no other values.
    pub fn substitute(
        &mut self,
        expr: Expr,
        memo: &mut Memo<()>,
        mut value: impl FnMut(&mut Self, u32) -> Expr,
    ) -> Expr {
        self.rebuild((expr, ()), memo, |exprs, expr, ()| match exprs.head(expr) {
            _ if exprs.is_ground(expr) => Visit::Replace(expr),
            Head::Variable(number) => Visit::Replace(value(exprs, number)),
            _ => Visit::Enter(expr, ()),
        })
    }

    /// The formula without the arguments of its atoms.
    pub fn skeleton(&mut self, formula: Expr, memo: &mut Memo<()>) -> Expr {
        self.rebuild((formula, ()), memo, |exprs, expr, ()| match exprs.head(expr) {
            head if head.is_logical() => Visit::Enter(expr, ()),
            head => Visit::Replace(exprs.make(head, &[])),
        })
    }
}
