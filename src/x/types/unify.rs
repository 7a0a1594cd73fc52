//! Solving equations between types.
//!
//! Unification never looks for cycles, which would make it quadratic. One search at the end does.

use std::sync::Arc;

use ena::unify::{InPlaceUnificationTable, NoError, UnifyKey, UnifyValue};
use xpi_runtime::Span;

use super::arena::{Formula, Tuple, TypeId, Types};
use crate::x::connective::Connective;

/// The type of one connector or name, by its index.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Unknown(pub u32);

impl Unknown {
    pub fn at(index: usize) -> Self {
        Self(index as u32)
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Shape {
    Same(Unknown),
    /// Only as many operands count as the connective has.
    Compound(Connective, [Unknown; 2]),
    Tuple(Box<Tuple<Unknown>>),
}

impl Shape {
    #[inline]
    pub fn compound(connective: Connective, operands: impl IntoIterator<Item = Unknown>) -> Self {
        let mut operands = operands.into_iter();
        Self::Compound(connective, [(); 2].map(|()| operands.next().unwrap_or_default()))
    }

    /// The type of a message: that of a connective, if it has the tag and the length of one.
    pub fn tuple(tag: Option<&str>, parts: impl ExactSizeIterator<Item = Unknown>) -> Self {
        match Connective::of_tuple(tag, parts.len()) {
            Some(connective) => Self::compound(connective, parts),
            None => {
                Self::Tuple(Box::new(Tuple { tag: tag.map(Arc::from), parts: parts.collect() }))
            }
        }
    }

    #[expect(non_snake_case, reason = "it stands for a variant")]
    pub fn Arrow(from: Unknown, to: Unknown) -> Self {
        Self::Compound(Connective::Implies, [from, to])
    }

    /// The unknowns that it mentions.
    #[inline]
    pub fn parts(&self) -> &[Unknown] {
        match self {
            Self::Same(other) => std::slice::from_ref(other),
            Self::Compound(connective, operands) => &operands[..connective.arity()],
            Self::Tuple(tuple) => &tuple.parts,
        }
    }

    fn has_the_head_of(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Compound(ours, _), Self::Compound(theirs, _)) => ours == theirs,
            (Self::Tuple(ours), Self::Tuple(theirs)) => {
                ours.tag == theirs.tag && ours.parts.len() == theirs.parts.len()
            }
            _ => false,
        }
    }

    /// The type of this shape, given those of its [`parts`](Self::parts).
    pub(super) fn over(&self, parts: &[TypeId], types: &mut Types) -> TypeId {
        match self {
            Self::Same(_) => parts[0],
            Self::Compound(connective, _) => types.compound(*connective, parts),
            Self::Tuple(tuple) => {
                let tuple = Tuple { tag: tuple.tag.clone(), parts: parts.into() };
                types.add(Formula::Tuple(Box::new(tuple)))
            }
        }
    }
}

/// `subject = shape`, because of what is written at `span`.
#[derive(Clone, Debug)]
pub(crate) struct Equation {
    pub subject: Unknown,
    pub shape: Shape,
    pub span: Span,
}

/// The first equation that gave a class of unknowns its shape, by its index.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Origin(u32);

impl Origin {
    /// It is the greatest, so that any other is preferred.
    const NONE: Self = Self(u32::MAX);
}

impl UnifyKey for Unknown {
    type Value = Origin;

    fn index(&self) -> u32 {
        self.0
    }

    fn from_index(index: u32) -> Self {
        Self(index)
    }

    fn tag() -> &'static str {
        "Unknown"
    }
}

impl UnifyValue for Origin {
    type Error = NoError;

    fn unify_values(first: &Self, second: &Self) -> Result<Self, NoError> {
        Ok(Self(first.0.min(second.0)))
    }
}

/// Why some equations have no solution.
pub(super) enum Fault {
    /// These two equations give one type different heads.
    Clash([usize; 2]),
    /// A class contains itself: each class on the way round, with the part that leads on.
    Cycle(Classes, Vec<(usize, usize)>),
}

/// The most general solution of some equations. Its methods are given those equations again.
pub(super) struct Classes(InPlaceUnificationTable<Unknown>);

impl Classes {
    pub fn new(unknowns: usize, equations: &[Equation]) -> Result<Self, Fault> {
        let mut classes = Self::unify(unknowns, equations).map_err(Fault::Clash)?;
        match classes.cycle(equations) {
            Some(cycle) => Err(Fault::Cycle(classes, cycle)),
            None => Ok(classes),
        }
    }

    /// Every unknown is a variable of its own.
    pub fn apart(unknowns: usize) -> Self {
        let mut table = InPlaceUnificationTable::new();
        table.reserve(unknowns);
        (0..unknowns).for_each(|_| _ = table.new_key(Origin::NONE));
        Self(table)
    }

    fn unify(unknowns: usize, equations: &[Equation]) -> Result<Self, [usize; 2]> {
        let Self(mut table) = Self::apart(unknowns);
        let mut pending: Vec<(Unknown, Unknown)> = Vec::new();
        let meet = |origins: [Origin; 2], pending: &mut Vec<_>| {
            let origins = origins.map(|origin| origin.0 as usize);
            let [Some(first), Some(second)] = origins.map(|it| equations.get(it)) else {
                return Ok(());
            };
            let (first, second) = (&first.shape, &second.shape);
            pending.extend(first.parts().iter().copied().zip(second.parts().iter().copied()));
            if first.has_the_head_of(second) { Ok(()) } else { Err(origins) }
        };
        for (index, Equation { subject, shape, .. }) in (0..).zip(equations) {
            match shape {
                Shape::Same(other) => pending.push((*subject, *other)),
                _ => match table.inlined_probe_value(*subject) {
                    Origin::NONE => table.union_value(*subject, Origin(index)),
                    known => meet([known, Origin(index)], &mut pending)?,
                },
            }
            while let Some((first, second)) = pending.pop() {
                let (first, second) = (table.find(first), table.find(second));
                if first != second {
                    meet([first, second].map(|it| table.inlined_probe_value(it)), &mut pending)?;
                    table.union(first, second);
                }
            }
        }
        Ok(Self(table))
    }

    #[inline]
    pub fn class(&mut self, unknown: Unknown) -> usize {
        self.0.find(unknown).0 as usize
    }

    /// `None` for a variable.
    #[inline]
    pub fn shape<'e>(&mut self, unknown: Unknown, equations: &'e [Equation]) -> Option<&'e Shape> {
        equations.get(self.0.inlined_probe_value(unknown).0 as usize).map(|it| &it.shape)
    }

    fn cycle(&mut self, equations: &[Equation]) -> Option<Vec<(usize, usize)>> {
        let (mut seen, mut on_path) = (vec![false; self.0.len()], vec![false; self.0.len()]);
        // Each class with its parts, and the number of them that were entered.
        let mut path: Vec<(usize, &[Unknown], usize)> = Vec::new();
        // Every class on a cycle has a shape.
        for start in equations.iter().filter(|it| !matches!(it.shape, Shape::Same(_))) {
            let mut next = Some(start.subject);
            loop {
                if let Some(class) = next.map(|unknown| self.class(unknown)) {
                    if on_path[class] {
                        let round = path.iter().skip_while(|&&(on, ..)| on != class);
                        return Some(round.map(|&(on, _, entered)| (on, entered - 1)).collect());
                    }
                    if !std::mem::replace(&mut seen[class], true)
                        && let Some(shape) = self.shape(Unknown::at(class), equations)
                    {
                        on_path[class] = true;
                        path.push((class, shape.parts(), 0));
                    }
                }
                let Some((class, parts, entered)) = path.last_mut() else { break };
                next = parts.get(*entered).copied();
                *entered += 1;
                if next.is_none() {
                    on_path[*class] = false;
                    path.pop();
                }
            }
        }
        None
    }
}

/// A solution without cycles. Its variables are named `A`, `B`, … in the order in which they are asked for.
pub(crate) struct Solution {
    classes: Classes,
    pub(super) equations: Vec<Equation>,
    pub types: Types,
    by_class: Vec<Option<TypeId>>,
    variables: usize,
}

impl Solution {
    /// `classes` solves the first so many of `equations`.
    pub(super) fn new(classes: Classes, equations: Vec<Equation>) -> Self {
        let by_class = vec![None; classes.0.len()];
        Self { classes, equations, types: Types::default(), by_class, variables: 0 }
    }

    pub(super) fn is_variable(&mut self, unknown: Unknown) -> bool {
        self.classes.shape(unknown, &self.equations).is_none()
    }

    pub fn type_of(&mut self, unknown: Unknown) -> TypeId {
        // Each class with whether its parts are done, in which case they are the last of `done`.
        let mut todo = smallvec::SmallVec::<[_; 8]>::from_slice(&[(unknown, false)]);
        let mut done = smallvec::SmallVec::<[TypeId; 8]>::new();
        while let Some((unknown, parts_done)) = todo.pop() {
            let class = self.classes.class(unknown);
            let ty = match (self.by_class[class], self.classes.shape(unknown, &self.equations)) {
                (Some(known), _) => known,
                (None, None) => {
                    self.variables += 1;
                    self.types.variable(variable_name(self.variables - 1))
                }
                (None, Some(shape)) if parts_done => {
                    let first = done.len() - shape.parts().len();
                    let ty = shape.over(&done[first..], &mut self.types);
                    done.truncate(first);
                    ty
                }
                (None, Some(shape)) => {
                    todo.push((unknown, true));
                    todo.extend(shape.parts().iter().rev().map(|&part| (part, false)));
                    continue;
                }
            };
            self.by_class[class] = Some(ty);
            done.push(ty);
        }
        done[0]
    }

    pub(super) fn types_of(&mut self, unknowns: &[Unknown]) -> Vec<TypeId> {
        unknowns.iter().map(|&unknown| self.type_of(unknown)).collect()
    }

    /// The type that the shape of one equation has here.
    pub(super) fn type_asked_by(&mut self, equation: usize) -> TypeId {
        let shape = self.equations[equation].shape.clone();
        shape.over(&self.types_of(shape.parts()), &mut self.types)
    }
}

/// `A` … `Z`, `A1` … `Z1`, `A2` …
pub(super) fn variable_name(index: usize) -> Arc<str> {
    let letter = char::from(b'A' + (index % 26) as u8);
    match index / 26 {
        0 => letter.to_string().into(),
        round => format!("{letter}{round}").into(),
    }
}
