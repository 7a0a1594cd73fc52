//! What a rule is called in a picture.

use std::fmt;

use crate::x::connective::{Connective, Inference};
use crate::x::net::Polarity;
use crate::x::node::Node;

/// `Display` gives the name in the manual, such as `and-l1`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum RuleName {
    Word(&'static str),
    /// One that the paper has no word for.
    Gentzen(Inference),
}

impl RuleName {
    pub fn of(node: Node) -> Self {
        match node {
            Node::Capsule { .. } => Self::Word("cap"),
            Node::Cut { .. } => Self::Word("cut"),
            Node::Induction(_) => Self::Word("induction"),
            Node::Rule(rule) => Self::of_rule(rule.inference),
        }
    }

    pub fn of_rule(inference: Inference) -> Self {
        match inference.connective() {
            Connective::Implies => Self::Word(inference.name()),
            _ => Self::Gentzen(inference),
        }
    }

    pub fn symbol(connective: Connective) -> &'static str {
        let row = super::SYMBOLS.iter().find(|(ascii, ..)| ascii.trim_end() == connective.symbol());
        row.map_or("", |(_, symbol, _)| symbol)
    }

    /// As a textbook has it, such as `∧L₁`.
    pub fn in_symbols(self) -> String {
        let Self::Gentzen(inference) = self else { return self.to_string() };
        let (connective, subject) = (inference.connective(), inference.subject());
        let side = if subject == Polarity::Socket { "L" } else { "R" };
        let which = match connective.rules(subject).position(|rule| rule == inference) {
            Some(place) if connective.rules(subject).count() > 1 => ["₁", "₂"][place],
            _ => "",
        };
        format!("{}{side}{which}", Self::symbol(connective))
    }
}

impl fmt::Display for RuleName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Word(word) => word,
            Self::Gentzen(inference) => inference.name(),
        })
    }
}
