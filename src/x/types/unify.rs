//! Solving equations between types.
//!
//! Unification never looks for cycles, which would make it quadratic. One search at the end does.

use std::sync::Arc;

use ena::unify::{InPlaceUnificationTable, NoError, UnifyKey, UnifyValue};
use xpi_runtime::Span;

use super::arena::{TypeId, Types};

/// The type of one connector or name, by its index.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Unknown(pub u32);

impl Unknown {
    pub fn at(index: usize) -> Self {
        Self(index as u32)
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Shape {
    Same(Unknown),
    Arrow(Unknown, Unknown),
}

/// `subject = shape`, because of what is written at `span`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Equation {
    pub subject: Unknown,
    pub shape: Shape,
    pub span: Span,
}

/// The two sides of a class of unknowns, if it is known to be an arrow.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Parts(Option<[Unknown; 2]>);

impl UnifyKey for Unknown {
    type Value = Parts;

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

impl UnifyValue for Parts {
    type Error = NoError;

    fn unify_values(first: &Self, second: &Self) -> Result<Self, NoError> {
        Ok(Self(first.0.or(second.0)))
    }
}

/// The most general solution of some equations, in which a type may contain itself.
pub(super) struct Classes(InPlaceUnificationTable<Unknown>);

impl Classes {
    pub fn new(unknowns: usize, equations: &[Equation]) -> Self {
        let mut table = InPlaceUnificationTable::new();
        table.reserve(unknowns);
        (0..unknowns).for_each(|_| _ = table.new_key(Parts(None)));
        let mut pending: Vec<(Unknown, Unknown)> = Vec::new();
        for &Equation { subject, shape, .. } in equations {
            match shape {
                Shape::Same(other) => pending.push((subject, other)),
                Shape::Arrow(from, to) => match table.inlined_probe_value(subject) {
                    Parts(Some(known)) => pending.extend(known.into_iter().zip([from, to])),
                    Parts(None) => table.union_value(subject, Parts(Some([from, to]))),
                },
            }
            while let Some((first, second)) = pending.pop() {
                let (first, second) = (table.find(first), table.find(second));
                if first == second {
                    continue;
                }
                if let (Some(a), Some(b)) =
                    (table.inlined_probe_value(first).0, table.inlined_probe_value(second).0)
                {
                    pending.extend(a.into_iter().zip(b));
                }
                table.union(first, second);
            }
        }
        Self(table)
    }

    pub fn class(&mut self, unknown: Unknown) -> usize {
        self.0.find(unknown).0 as usize
    }

    pub fn parts(&mut self, unknown: Unknown) -> Option<[Unknown; 2]> {
        self.0.probe_value(unknown).0
    }

    /// A class that contains itself: each class on the way round, with the part that leads on.
    pub fn cycle(&mut self) -> Option<Vec<(usize, usize)>> {
        let (mut seen, mut on_path) = (vec![false; self.0.len()], vec![false; self.0.len()]);
        // Each class with the number of its parts that were entered.
        let mut path: Vec<(usize, usize)> = Vec::new();
        for start in 0..self.0.len() {
            let mut next = Some(Unknown::at(start));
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
                next =
                    self.parts(Unknown::at(*class)).and_then(|parts| parts.get(*entered).copied());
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
    pub(super) classes: Classes,
    pub types: Types,
    by_class: Vec<Option<TypeId>>,
    variables: usize,
}

impl Solution {
    /// `classes` must have no cycle.
    pub(super) fn new(classes: Classes) -> Self {
        let by_class = vec![None; classes.0.len()];
        Self { classes, types: Types::default(), by_class, variables: 0 }
    }

    pub fn type_of(&mut self, unknown: Unknown) -> TypeId {
        let (mut class, mut waiting) = (self.classes.class(unknown), Vec::new());
        loop {
            let ty = match (self.by_class[class], self.classes.parts(Unknown::at(class))) {
                (Some(known), _) => known,
                (None, None) => {
                    self.variables += 1;
                    self.types.variable(variable_name(self.variables - 1))
                }
                (None, Some(parts)) => {
                    let parts = parts.map(|part| self.classes.class(part));
                    match parts.map(|part| self.by_class[part]) {
                        [Some(from), Some(to)] => self.types.arrow(from, to),
                        [from, _] => {
                            waiting.push(class);
                            class = parts[usize::from(from.is_some())];
                            continue;
                        }
                    }
                }
            };
            self.by_class[class] = Some(ty);
            match waiting.pop() {
                Some(parent) => class = parent,
                None => return ty,
            }
        }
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
