//! Expressions over numbers and truth values, in one flat vector.
//!
//! The bodies of definitions and the formulas of a claim both become these, and one evaluator serves them.

use smallvec::SmallVec;
use xpi_runtime::Span;

use super::natural::{Natural, Undefined};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sort {
    Number,
    Truth,
}

impl Sort {
    pub(super) fn noun(self) -> &'static str {
        match self {
            Self::Number => "a number",
            Self::Truth => "a truth value",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Operator {
    Implies,
    Or,
    And,
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Plus,
    Minus,
    Times,
    Quotient,
    Remainder,
    Power,
    Min,
    Max,
}

impl Operator {
    /// The sort of its operands, and that of its result.
    pub fn sorts(self) -> [Sort; 2] {
        use Operator::*;
        match self {
            Implies | Or | And => [Sort::Truth; 2],
            Equal | Unequal | Less | AtMost | Greater | AtLeast => [Sort::Number, Sort::Truth],
            Plus | Minus | Times | Quotient | Remainder | Power | Min | Max => [Sort::Number; 2],
        }
    }

    /// For a connective: the value of its first operand that decides it, and what it then is.
    pub fn decided_by(self) -> Option<(bool, bool)> {
        match self {
            Self::Implies => Some((false, true)),
            Self::Or => Some((true, true)),
            Self::And => Some((false, false)),
            _ => None,
        }
    }

    pub fn apply(self, left: Natural, right: Natural) -> Result<Natural, Undefined> {
        let truth = |truth| Ok(Natural::of_truth(truth));
        match self {
            Self::Implies => truth(left <= right),
            Self::Equal => truth(left == right),
            Self::Unequal => truth(left != right),
            Self::Less => truth(left < right),
            Self::AtMost => truth(left <= right),
            Self::Greater => truth(left > right),
            Self::AtLeast => truth(left >= right),
            Self::Plus => left.plus(&right),
            Self::Minus => Ok(left.minus(&right)),
            Self::Times => left.times(&right),
            Self::Quotient => left.quotient(&right),
            Self::Remainder => left.remainder(&right),
            Self::Power => left.power(&right),
            Self::Min | Self::And => Ok(left.min(right)),
            Self::Max | Self::Or => Ok(left.max(right)),
        }
    }
}

/// A symbol that means the same in every model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Usual {
    Constant(Sort, u64),
    Successor,
    Operator(Operator),
}

impl Usual {
    /// With another number of arguments, the name is a symbol like any other.
    pub fn of(name: &str, arity: usize) -> Option<Self> {
        Some(match (name, arity) {
            ("s", 1) => Self::Successor,
            ("+", 2) => Self::Operator(Operator::Plus),
            ("*", 2) => Self::Operator(Operator::Times),
            ("min", 2) => Self::Operator(Operator::Min),
            ("max", 2) => Self::Operator(Operator::Max),
            ("=", 2) => Self::Operator(Operator::Equal),
            ("<", 2) => Self::Operator(Operator::Less),
            ("<=", 2) => Self::Operator(Operator::AtMost),
            _ => return None,
        })
    }

    pub fn sort(self) -> Sort {
        match self {
            Self::Constant(sort, _) => sort,
            Self::Successor => Sort::Number,
            Self::Operator(operator) => operator.sorts()[1],
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct ExprId(u32);

impl ExprId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

pub(super) type Arguments = SmallVec<[ExprId; 4]>;

/// `F` is what a call names: a text as it is read, and then a function of the model.
#[derive(Clone, Debug)]
pub(super) enum Expr<F> {
    Literal(Sort, Natural),
    /// By its place among the parameters.
    Parameter(usize),
    Call(F, Arguments),
    Not(ExprId),
    Binary(Operator, ExprId, ExprId),
    If([ExprId; 3]),
}

impl<F> Expr<F> {
    /// The same over other parts. `callee` is also told the number of arguments.
    pub fn map<G>(
        &self,
        part: impl Fn(ExprId) -> ExprId,
        callee: impl FnOnce(&F, usize) -> G,
    ) -> Expr<G> {
        match *self {
            Self::Literal(sort, ref value) => Expr::Literal(sort, value.clone()),
            Self::Parameter(place) => Expr::Parameter(place),
            Self::Call(ref name, ref parts) => {
                Expr::Call(callee(name, parts.len()), parts.iter().copied().map(part).collect())
            }
            Self::Not(operand) => Expr::Not(part(operand)),
            Self::Binary(it, first, second) => Expr::Binary(it, part(first), part(second)),
            Self::If(parts) => Expr::If(parts.map(part)),
        }
    }
}

/// Each expression stands after its parts.
#[derive(Clone, Debug)]
pub(super) struct Exprs<F>(Vec<(Expr<F>, Span)>);

impl<F> Default for Exprs<F> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<F> Exprs<F> {
    pub fn add(&mut self, expr: Expr<F>, span: Span) -> ExprId {
        self.0.push((expr, span));
        ExprId(self.0.len() as u32 - 1)
    }

    /// `arguments` are as many as the symbol takes.
    pub fn add_usual(&mut self, usual: Usual, arguments: &[ExprId], span: Span) -> ExprId {
        let expr = match usual {
            Usual::Constant(sort, value) => Expr::Literal(sort, value.into()),
            Usual::Successor => {
                let one = self.add(Expr::Literal(Sort::Number, Natural::ONE), span);
                Expr::Binary(Operator::Plus, arguments[0], one)
            }
            Usual::Operator(operator) => Expr::Binary(operator, arguments[0], arguments[1]),
        };
        self.add(expr, span)
    }

    /// The same expressions, under the same ids, with other callees.
    pub fn map<G>(&self, callee: impl Fn(&F) -> G) -> Exprs<G> {
        let map = |expr: &Expr<F>| expr.map(|part| part, |name, _| callee(name));
        Exprs(self.0.iter().map(|(expr, span)| (map(expr), *span)).collect())
    }

    pub fn get(&self, id: ExprId) -> &Expr<F> {
        &self.0[id.index()].0
    }

    pub fn span(&self, id: ExprId) -> Span {
        self.0[id.index()].1
    }

    pub fn ids(&self) -> impl DoubleEndedIterator<Item = ExprId> + ExactSizeIterator + use<F> {
        (0..self.0.len() as u32).map(ExprId)
    }
}
