//! What a proof computes in a model.

use std::fmt;

use indexmap::IndexMap;
use xpi_runtime::{Stats, Strategy};

use super::natural::Natural;
use super::run::Witnesses;
use super::statement::Statement;
use crate::x::net::Polarity;

/// The two ways in which a run in a model can answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// The theorem is true at these values.
    Holds,
    /// An assumption is false at these values.
    Fails,
}

impl Kind {
    /// Its name in JSON.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Holds => "holds",
            Self::Fails => "fails",
        }
    }
}

/// The theorem with its witnesses, or an assumption with the values at which it is false. Either has
/// been checked by evaluating it. `Display` says it in words.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Answer {
    /// Which of the two it is.
    pub kind: Kind,
    /// The name of the theorem, or of the assumption.
    pub formula: String,
    /// The formula with the values put in.
    pub instance: String,
    /// The strategy that found it. There is none if the formula has no quantifiers, so that nothing ran.
    pub strategy: Option<Strategy>,
    /// What that strategy took.
    pub stats: Stats,
    values: IndexMap<String, Natural>,
}

impl Answer {
    pub(super) fn new(
        statement: &Statement,
        place: usize,
        mut witnesses: Witnesses,
        strategy: Option<Strategy>,
        stats: Stats,
    ) -> Self {
        witnesses.sort();
        let formula = &statement.formulas[place];
        let is_theorem = statement.part(formula.root).polarity == Polarity::Plug;
        let mut values = IndexMap::new();
        for (quantifier, value) in &witnesses {
            let Some(variable) = statement.part(*quantifier).variable() else { continue };
            let mut name = variable.name.to_string();
            while values.contains_key(&name) {
                name.push('\'');
            }
            values.insert(name, value.clone());
        }
        Self {
            kind: if is_theorem { Kind::Holds } else { Kind::Fails },
            formula: formula.name.to_string(),
            instance: statement.instance(place, &witnesses),
            strategy,
            stats,
            values,
        }
    }

    /// The value of a variable of the formula.
    pub fn value(&self, variable: &str) -> Option<&Natural> {
        self.values.get(variable)
    }

    /// The variables with their values, in the order of the formula. A name that it binds again gets a
    /// prime, as in `x'`. A part that the answer does not need, such as the other side of an `|`, has none.
    pub fn values(&self) -> impl ExactSizeIterator<Item = (&str, &Natural)> {
        self.values.iter().map(|(name, value)| (name.as_str(), value))
    }

    /// Such as `root holds with n = 1000, r = 31`.
    pub(crate) fn headline(&self) -> String {
        let (subject, verb, preposition) = match self.kind {
            Kind::Holds => ("", "holds", "with"),
            Kind::Fails => ("the assumption ", "fails", "at"),
        };
        let values: Vec<_> =
            self.values().map(|(name, value)| format!("{name} = {value}")).collect();
        let start = format!("{subject}{} {verb}", self.formula);
        if values.is_empty() {
            start
        } else {
            format!("{start} {preposition} {}", values.join(", "))
        }
    }
}

impl fmt::Display for Answer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ending = if self.kind == Kind::Fails { " is false" } else { "" };
        write!(f, "{}: {}{ending}", self.headline(), self.instance)
    }
}
