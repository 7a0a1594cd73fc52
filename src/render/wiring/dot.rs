//! The wiring as a graph for Graphviz.

use std::fmt::Write;

use super::{caption, dagger, names};
use crate::render::TooLarge;
use crate::x::net::{Connector, Net, Node, Polarity};
use crate::x::types::Claim;

const MAX_NODES: usize = 2_000;

/// A graph with a vertex `c…` for each connector, and a vertex `n…` for each node.
pub(crate) fn dot(net: &Net, claim: Option<&Claim>) -> Result<String, TooLarge> {
    TooLarge::check("DOT", "nodes", net.size(), MAX_NODES)?;
    let names = names(net);
    let mut out = format!(
        "digraph net {{\n  rankdir=LR;\n  label={};\n  fontname=\"Helvetica\";\n  \
         node [fontname=\"Helvetica\", margin=0.06, width=0.3, height=0.3];\n  \
         edge [arrowsize=0.6];\n",
        quoted(&caption(net, claim)),
    );

    let free = net.free_connectors().into_iter().map(|(_, connector)| connector);
    for connector in free.chain(net.ids().flat_map(|id| net.node(id).binders())) {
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
        let gate = format!("n{}", id.index());
        let from = |wire: Connector, style| format!("  c{} -> {gate}{style};\n", wire.index());
        let to = |wire: Connector, style| format!("  {gate} -> c{}{style};\n", wire.index());
        let subject = " [penwidth=2]";
        let (label, fill, edges) = match net.node(id) {
            Node::Capsule { socket, plug } => {
                ("cap".to_owned(), "#f1f3f6", from(socket.0, "") + &to(plug.0, ""))
            }
            Node::Export { socket, plug, subject: out, .. } => {
                // The argument flows back to where the body starts.
                let argument = from(socket.0, " [dir=back, style=dashed]");
                ("exp".to_owned(), "#e0f3e6", argument + &from(plug.0, "") + &to(out.0, subject))
            }
            Node::Import { plug, subject: function, socket, .. } => {
                let edges = from(plug.0, "") + &from(function.0, subject) + &to(socket.0, "");
                ("imp".to_owned(), "#e2ecfc", edges)
            }
            Node::Cut { plug, activity, socket, .. } => (
                format!("cut {}", dagger(activity)),
                "#fdeccf",
                from(plug.0, "") + &to(socket.0, ""),
            ),
        };
        let _ = write!(
            out,
            "  {gate} [label=\"{label}\", shape=box, style=\"rounded,filled\", fillcolor=\"{fill}\"];\n{edges}"
        );
    }
    Ok(out + "}\n")
}

/// Graphviz reads escapes and entities in a label.
fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', r"\\").replace('"', "\\\"").replace('&', "&amp;"))
}
