//! The wiring as a graph for Graphviz.

use std::fmt::Write;

use super::{caption, class, dagger, labels, names};
use crate::render::TooLarge;
use crate::x::net::{Net, Polarity};
use crate::x::node::Node;
use crate::x::types::Claim;

const MAX_NODES: usize = 2_000;

/// A graph with a vertex `c…` for each connector, and a vertex `n…` for each node.
pub(crate) fn dot(net: &Net, claim: Option<&Claim>) -> Result<String, TooLarge> {
    TooLarge::check("DOT", "nodes", net.size(), MAX_NODES)?;
    let (names, labels) = (names(net), labels(net));
    let mut out = format!(
        "digraph net {{\n  rankdir=LR;\n  label={};\n  fontname=\"Helvetica\";\n  \
         node [fontname=\"Helvetica\", margin=0.06, width=0.3, height=0.3];\n  \
         edge [arrowsize=0.6];\n",
        quoted(&caption(net, claim)),
    );

    let free = net.free_connectors().into_iter().map(|(_, connector)| connector);
    let bound = |id| net.get(id).premises().flat_map(|premise| premise.binders);
    for connector in free.chain(net.ids().flat_map(bound)) {
        let colour = match net.polarity(connector) {
            Polarity::Socket => "#1d5fc4",
            Polarity::Plug => "#b4480b",
        };
        let shape = if net.is_free(connector) { "ellipse, penwidth=2" } else { "plaintext" };
        let (index, label) = (connector.index(), quoted(&names[connector.index()]));
        let _ = writeln!(
            out,
            "  c{index} [label={label}, shape={shape}, color=\"{colour}\", fontcolor=\"{colour}\"];"
        );
    }

    for id in net.ids() {
        let (node, gate) = (net.get(id), format!("n{}", id.index()));
        let label = match node {
            Node::Cut { activity, .. } => format!("cut {}", dagger(activity)),
            _ => labels[id.index()].clone(),
        };
        let fill = match class(node) {
            "right" => "#e0f3e6",
            "left" => "#e2ecfc",
            "cut" => "#fdeccf",
            _ => "#f1f3f6",
        };
        let _ = writeln!(
            out,
            "  {gate} [label={}, shape=box, style=\"rounded,filled\", fillcolor=\"{fill}\"];",
            quoted(&label)
        );
        let mut edge = |wire: usize, enters: bool, style: &str| {
            let _ = match enters {
                true => writeln!(out, "  c{wire} -> {gate}{style};"),
                false => writeln!(out, "  {gate} -> c{wire}{style};"),
            };
        };
        let style =
            if matches!(node, Node::Rule(_) | Node::Induction(_)) { " [penwidth=2]" } else { "" };
        node.uses().for_each(|it| edge(it.index(), net.polarity(it) == Polarity::Socket, style));
        for wire in bound(id) {
            match (net.polarity(wire), class(node)) {
                // The argument flows back to where the body starts.
                (Polarity::Socket, "right") if node.arity() == 1 => {
                    edge(wire.index(), true, " [dir=back, style=dashed]")
                }
                (polarity, _) => edge(wire.index(), polarity == Polarity::Plug, ""),
            }
        }
    }
    Ok(out + "}\n")
}

/// Graphviz reads escapes and entities in a label.
fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', r"\\").replace('"', "\\\"").replace('&', "&amp;"))
}
