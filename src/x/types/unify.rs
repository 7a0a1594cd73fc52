//! Solving equations between types.
//!
//! Unification never looks for cycles, which would make it quadratic. One search at the end does.

use std::sync::Arc;

use ena::unify::{InPlaceUnificationTable, NoError, UnifyKey, UnifyValue};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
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
    #[cfg_attr(not(feature = "commands"), expect(dead_code))]
    Tuple(Box<Tuple<Unknown>>),
}

impl Shape {
    #[inline]
    pub fn compound(connective: Connective, operands: impl IntoIterator<Item = Unknown>) -> Self {
        let mut operands = operands.into_iter();
        let mut next = || operands.next().unwrap_or_default();
        Self::Compound(connective, [next(), next()])
    }

    /// The type of a message: that of a connective, if it has the tag and the length of one.
    #[cfg(feature = "commands")]
    pub fn tuple(tag: Option<&str>, parts: impl ExactSizeIterator<Item = Unknown>) -> Self {
        match Connective::of_tuple(tag, parts.len()).filter(|it| !it.is_quantifier()) {
            Some(connective) => Self::compound(connective, parts),
            None => {
                Self::Tuple(Box::new(Tuple { tag: tag.map(Arc::from), parts: parts.collect() }))
            }
        }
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

/// The shape of a class of unknowns, by its place in [`Classes::shapes`].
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

type Pair = (Unknown, Unknown);

/// Two shapes of one type: their parts are to be unified.
#[inline]
fn meet(first: &Shape, second: &Shape, pending: &mut Vec<Pair>) -> Result<(), [Shape; 2]> {
    if !first.has_the_head_of(second) {
        return Err([first.clone(), second.clone()]);
    }
    for (&ours, &theirs) in first.parts().iter().zip(second.parts()) {
        pending.push((ours, theirs));
    }
    Ok(())
}

/// Why some equations have no solution.
pub(super) enum Fault {
    /// One type has both of these shapes, whose heads differ.
    Clash([Shape; 2]),
    /// A class contains itself: each class on the way round, with the part that leads on.
    Cycle(Classes, Vec<(usize, usize)>),
}

/// The most general solution of some equations.
pub(super) struct Classes {
    table: InPlaceUnificationTable<Unknown>,
    /// Each shape that was the first of its class, with an unknown of that class.
    shapes: Vec<(Shape, Unknown)>,
}

impl Classes {
    pub fn new(unknowns: usize, equations: impl Iterator<Item = Equation>) -> Result<Self, Fault> {
        let mut classes = Self::apart(unknowns);
        let mut pending = Vec::new();
        for equation in equations {
            classes.unify(equation, &mut pending).map_err(Fault::Clash)?;
        }
        match classes.cycle() {
            Some(cycle) => Err(Fault::Cycle(classes, cycle)),
            None => Ok(classes),
        }
    }

    /// Every unknown is a variable of its own.
    pub fn apart(unknowns: usize) -> Self {
        let mut table = InPlaceUnificationTable::new();
        table.reserve(unknowns);
        (0..unknowns).for_each(|_| _ = table.new_key(Origin::NONE));
        Self { table, shapes: Vec::new() }
    }

    #[inline]
    fn unify(&mut self, equation: Equation, pending: &mut Vec<Pair>) -> Result<(), [Shape; 2]> {
        let Equation { subject, shape, .. } = equation;
        if let Shape::Same(other) = shape {
            pending.push((subject, other));
        } else if let Some(known) = self.shape(subject) {
            meet(known, &shape, pending)?;
        } else {
            self.table.union_value(subject, Origin(self.shapes.len() as u32));
            self.shapes.push((shape, subject));
        }
        while let Some((first, second)) = pending.pop() {
            let (first, second) = (self.table.find(first), self.table.find(second));
            if first == second {
                continue;
            }
            let shape = |root| self.shapes.get(self.table.try_probe_value(root)?.0 as usize);
            if let (Some((first, _)), Some((second, _))) = (shape(first), shape(second)) {
                meet(first, second, pending)?;
            }
            self.table.union(first, second);
        }
        Ok(())
    }

    #[inline]
    pub fn class(&mut self, unknown: Unknown) -> usize {
        self.table.find(unknown).0 as usize
    }

    /// `None` for a variable.
    #[inline]
    pub fn shape(&mut self, unknown: Unknown) -> Option<&Shape> {
        self.shapes.get(self.table.inlined_probe_value(unknown).0 as usize).map(|(shape, _)| shape)
    }

    fn cycle(&mut self) -> Option<Vec<(usize, usize)>> {
        let (mut seen, mut on_path) =
            (vec![false; self.table.len()], vec![false; self.table.len()]);
        // Each class with the number of its parts that were entered.
        let mut path: Vec<(usize, usize)> = Vec::new();
        // Every class on a cycle has a shape.
        for start in 0..self.shapes.len() {
            let mut next = Some(self.shapes[start].1);
            loop {
                if let Some(class) = next.map(|unknown| self.class(unknown)) {
                    if on_path[class] {
                        let round = path.iter().skip_while(|&&(on, _)| on != class);
                        return Some(round.map(|&(on, entered)| (on, entered - 1)).collect());
                    }
                    if !std::mem::replace(&mut seen[class], true) {
                        on_path[class] = true;
                        path.push((class, 0));
                    }
                }
                let Some((class, entered)) = path.last_mut() else { break };
                next = self
                    .shape(Unknown::at(*class))
                    .and_then(|it| it.parts().get(*entered).copied());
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
    pub types: Types,
    by_class: FxHashMap<usize, TypeId>,
    variables: usize,
}

impl Solution {
    pub(super) fn new(classes: Classes) -> Self {
        let by_class = FxHashMap::default();
        Self { classes, types: Types::default(), by_class, variables: 0 }
    }

    pub(super) fn is_variable(&mut self, unknown: Unknown) -> bool {
        self.classes.shape(unknown).is_none()
    }

    pub fn type_of(&mut self, unknown: Unknown) -> TypeId {
        // Each class with whether its parts are done, in which case they are the last of `done`.
        let mut todo = SmallVec::<[_; 8]>::from_slice(&[(unknown, false)]);
        let mut done = SmallVec::<[TypeId; 8]>::new();
        while let Some((unknown, parts_done)) = todo.pop() {
            let class = self.classes.class(unknown);
            let ty = match (self.by_class.get(&class).copied(), self.classes.shape(unknown)) {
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
            self.by_class.insert(class, ty);
            done.push(ty);
        }
        done[0]
    }

    pub(super) fn types_of(&mut self, unknowns: &[Unknown]) -> Vec<TypeId> {
        unknowns.iter().map(|&unknown| self.type_of(unknown)).collect()
    }

    pub(super) fn type_of_shape(&mut self, shape: &Shape) -> TypeId {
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
