//! A net as a circuit: its connectors are wires, along which values flow from sockets to plugs.

mod dot;
mod svg;

pub(crate) use self::{dot::dot, svg::svg};
use super::derivation::Derivation;
use super::rule::RuleName;
use super::{NAME_CHARS, clipped, in_symbols};
use crate::trace::Printable;
use crate::x::net::{Activity, Net, Polarity};
use crate::x::node::Node;
use crate::x::types::Claim;

/// By connector.
fn names(net: &Net) -> Vec<String> {
    let naming = net.naming();
    let name = |connector| Printable(&clipped(&naming.name(connector), NAME_CHARS)).to_string();
    net.connectors().map(name).collect()
}

/// The net's sequent.
fn caption(net: &Net, claim: Option<&Claim>) -> String {
    let sequent = Derivation::conclusion(net, claim).steps[0].sequent();
    Printable(&clipped(&in_symbols(&sequent), 200)).to_string()
}

fn dagger(activity: Activity) -> &'static str {
    match activity {
        Activity::Inactive => "†",
        Activity::Left => "←†",
        Activity::Right => "†→",
    }
}

/// By node, what its box says: its rule, and its term or variable.
fn labels(net: &Net) -> Vec<String> {
    let naming = net.naming();
    let label = |id| {
        let (node, rule) = (net.get(id), RuleName::of(net.get(id)).in_symbols());
        let symbol = if net.term(id).is_some() { 'T' } else { 'V' };
        match node
            .is_first_order()
            .then(|| naming.annotation(net, id, symbol, NAME_CHARS))
            .flatten()
        {
            Some(text) => format!("{rule} {}", Printable(&clipped(&text, NAME_CHARS))),
            None => rule,
        }
    };
    net.ids().map(label).collect()
}

/// What sort of box a node is. The style sheet of the SVG has a class of each name.
fn class(node: Node) -> &'static str {
    match node {
        Node::Capsule { .. } => "cap",
        Node::Cut { .. } => "cut",
        Node::Rule(rule) if rule.inference.subject() == Polarity::Plug => "right",
        Node::Rule(_) => "left",
        Node::Induction(_) => "right",
    }
}
