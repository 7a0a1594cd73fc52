//! A net in the paper's notation.

use std::fmt::Write;

use super::math::{self, math};
use crate::render::{NAME_CHARS, TERM_CHARS, TooLarge, clipped};
use crate::x::net::Net;
use crate::x::node::Node;

/// The letters of the net's names. They must fit on the page above the derivation.
const MAX_LETTERS: usize = 20_000;

/// What the pieces of a node's notation become. `#` stands for each connector or annotation in the piece, in turn.
/// Every node ends a line somewhere, since TeX reads only so long a line.
const PIECES: [(&str, &str); 21] = [
    ("<0.1>", r"\xcapsule{#}{#}"),
    ("induction", "\\mathrm{induction}\n  "),
    ("^[V]", r"[\xbind{#}]"),
    ("T", "#"),
    ("^(0 : F)", "(\\xbind{#} :\n  #)"),
    ("^(1 : F)", "(\\xbind{#} :\n  #)"),
    ("^2", r"\xbind{#}"),
    ("[", "{[}"),
    ("]", "{]}"),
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
    let letters: usize = mentions.map(|connector| math::width(&names[connector.index()])).sum();
    let annotation = |id, symbol| {
        naming.annotation(net, id, symbol, TERM_CHARS).map(|it| clipped(&it, 2 * TERM_CHARS))
    };
    let symbols = net
        .ids()
        .flat_map(|id| net.notation(id).iter().flat_map(|it| it.chars()).map(move |it| (id, it)));
    let annotations = symbols
        .take_while(|_| net.is_annotated())
        .filter_map(|(id, symbol)| annotation(id, symbol));
    let letters = annotations.map(|it| math::width(&it)).fold(letters, usize::saturating_add);
    TooLarge::check("LaTeX", "letters in its names", letters, MAX_LETTERS)?;

    let mut out = String::new();
    for (id, stage) in net.walk() {
        let node = net.get(id);
        let passed = stage.passed(node);
        let bracketed = id != net.root() && !matches!(node, Node::Capsule { .. });
        if bracketed && passed == 0 {
            out.push_str("\\allowbreak\n  (");
        }
        let name = |symbol| node.slot(symbol).map(|it| names[it.index()].clone());
        let text = |symbol| name(symbol).or_else(|| annotation(id, symbol)).map(|it| math(&it));
        write_part(net.notation(id)[passed], text, &mut out);
        if bracketed && passed == node.arity() {
            out.push(')');
        }
    }
    Ok(out.trim().to_owned())
}

fn write_part(mut rest: &str, slot: impl Fn(char) -> Option<String>, out: &mut String) {
    while !rest.is_empty() {
        let known = PIECES.into_iter().find(|(piece, _)| rest.starts_with(piece));
        let (piece, tex) = known.unwrap_or((&rest[..1], &rest[..1]));
        let mut names = piece.chars().filter_map(&slot);
        for text in tex.split('#') {
            let _ = write!(out, "{text}{}", names.next().unwrap_or_default());
        }
        rest = &rest[piece.len()..];
    }
}
