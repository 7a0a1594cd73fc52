//! A net in the paper's notation.

use std::fmt::Write;

use super::math::{self, math};
use crate::render::{NAME_CHARS, TooLarge, clipped};
use crate::x::net::{Connector, Net};
use crate::x::node::Node;

/// The letters of the net's names. They must fit on the page above the derivation.
const MAX_LETTERS: usize = 20_000;

/// What the pieces of a node's notation become. `#` stands for each connector in the piece, in turn.
/// Every node ends a line somewhere, since TeX reads only so long a line.
const PIECES: [(&str, &str); 13] = [
    ("<0.1>", r"\xcapsule{#}{#}"),
    ("^0", r"\xbind{#}"),
    ("^1", r"\xbind{#}"),
    (" [s] ", " \\ximport{#}\n  "),
    (" . s", " \\xexport #\n  "),
    ("s . ", "# \\xexport\n  "),
    (" + ", " \\xcut\n  "),
    (" <+ ", " \\xcutleft\n  "),
    (" +> ", " \\xcutright\n  "),
    (" | ", r" \mid "),
    (", ", r",\allowbreak "),
    ("_", r"\_"),
    (" ", r"\,"),
];

pub(super) fn notation(net: &Net) -> Result<String, TooLarge> {
    let naming = net.naming();
    let names: Vec<_> = net.connectors().map(|c| clipped(&naming.name(c), NAME_CHARS)).collect();
    let mentions = net.ids().flat_map(|id| net.get(id).uses().chain(net.get(id).binders()));
    let letters = mentions.map(|connector| math::width(&names[connector.index()])).sum();
    TooLarge::check("LaTeX", "letters in its names", letters, MAX_LETTERS)?;

    let mut out = String::new();
    for (id, stage) in net.walk() {
        let node = net.get(id);
        let passed = stage.passed(node);
        let bracketed = id != net.root() && !matches!(node, Node::Capsule { .. });
        if bracketed && passed == 0 {
            out.push_str("\\allowbreak\n  (");
        }
        write_part(node, passed, |connector| math(&names[connector.index()]), &mut out);
        if bracketed && passed == node.arity() {
            out.push(')');
        }
    }
    Ok(out.trim().to_owned())
}

fn write_part(node: Node, passed: usize, name: impl Fn(Connector) -> String, out: &mut String) {
    let mut rest = node.notation()[passed];
    while !rest.is_empty() {
        let known = PIECES.into_iter().find(|(piece, _)| rest.starts_with(piece));
        let (piece, tex) = known.unwrap_or((&rest[..1], &rest[..1]));
        let mut names = piece.chars().filter_map(|symbol| node.slot(symbol)).map(&name);
        for text in tex.split('#') {
            let _ = write!(out, "{text}{}", names.next().unwrap_or_default());
        }
        rest = &rest[piece.len()..];
    }
}
