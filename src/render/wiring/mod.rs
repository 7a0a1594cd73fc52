//! A net as a circuit: its connectors are wires, along which values flow from sockets to plugs.

mod dot;
mod svg;

pub(crate) use self::{dot::dot, svg::svg};
use super::derivation::Derivation;
use super::{NAME_CHARS, clipped};
use crate::trace::Printable;
use crate::x::net::{Activity, Net};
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
    Printable(&clipped(&sequent.replace("->", "→").replace("|-", "⊢"), 200)).to_string()
}

fn dagger(activity: Activity) -> &'static str {
    match activity {
        Activity::Inactive => "†",
        Activity::Left => "←†",
        Activity::Right => "†→",
    }
}
