//! What the connectors of a term's net stand for in the term. They are the channels of its run.

use std::collections::BTreeMap;

use xpi_runtime::Span;

use crate::lambda::RESULT;
use crate::x::connective::Inference;
use crate::x::net::{Net, Polarity};
use crate::x::node::Node;

/// A phrase, which the text at the place completes.
pub(super) type Role = (&'static str, Span);

/// By name.
pub(super) fn roles(net: &Net) -> BTreeMap<String, Role> {
    let (naming, mut roles) = (net.naming(), BTreeMap::new());
    let mut note = |connector, role: Role| {
        // Only the user's own names come twice.
        let entry = roles.entry(naming.name(connector));
        entry.and_modify(|it| *it = ("a variable of the term", Span::NONE)).or_insert(role);
    };
    for (name, free) in net.free_connectors() {
        let role = match net.polarity(free) {
            Polarity::Socket => "a free variable of the term",
            Polarity::Plug if &*name == RESULT => "where the result of the whole term goes",
            Polarity::Plug => "a free continuation of the term",
        };
        note(free, (role, Span::NONE));
    }
    for id in net.ids() {
        match net.get(id) {
            Node::Cut { left, plug, socket, .. } => {
                note(plug.0, ("the result of", net.span(left)));
                note(socket.0, ("the function that is called in", net.span(id)));
            }
            Node::Rule(rule) => match (rule.inference, rule.operands(), rule.children()) {
                (Inference::Export, &[variable, result], &[body]) => {
                    note(variable, ("a variable of", net.span(id)));
                    note(result, ("the result of the body", net.span(body)));
                }
                (Inference::Import, &[given, result], &[argument, call]) => {
                    note(given, ("the argument", net.span(argument)));
                    note(result, ("the result of the call", net.span(call)));
                }
                _ => {}
            },
            Node::Capsule { .. } | Node::Induction(_) => {}
        }
    }
    roles
}
